"""A serial arm, in floating point."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import empty  # Looking it up in numpy each time is a measurable share of a call.
from numpy.typing import ArrayLike, NDArray

from fracgen.errors import InputError
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracgen.units import POSE_AXES
from fracmotion import poses
from fracmotion.errors import OutOfReach
from fracmotion.mechanics import bodies, simulation
from fracmotion.mechanics.arm import chain, dynamics, inverse, kinematics, lines, task_space
from fracmotion.mechanics.arm.chain import REASONS
from fracmotion.mechanics.arm.solver import Solver
from fracmotion.mechanics.motion import DEFAULT_SAMPLES, Motion, quintic, sample_times
from fracmotion.mechanics.samples import Shape, as_batch, as_batches, deliver, is_sample

if TYPE_CHECKING:
    from fracmotion.mechanics.arm.symbolic import SymbolicModel

_SINGULAR = "the arm is singular there: the tool cannot move along every axis asked for"


class Arm:
    """Joint values `q` are radians or metres. A pose `T` is the tool's 4 x 4 matrix in the world's frame.

    The common calls first try their arguments as one plain sample, which saves several microseconds.
    """

    def __init__(self, description: ArmDescription) -> None:
        self._description = description
        self._chain = chain.chain_of(description)
        self._shape = (len(description.joints),)
        self._has_masses = description.has_masses
        links: dict[Any, Any] = {("joint", j): joint.body for j, joint in enumerate(description.joints)}
        bodies.warn_of_impossible_inertia(description, links)

    def __repr__(self) -> str:
        return f"<arm {self.name!r} with {self._shape[0]} joints>"

    @property
    def name(self) -> str:
        return self._description.name

    @property
    def tolerance(self) -> float:
        return self._description.tolerance

    @property
    def home(self) -> Floats:
        return self._description.home.copy()

    @property
    def limits(self) -> Floats:
        """One row for each joint: low, high."""
        return self._description.limits

    @property
    def family(self) -> str:
        """How `inverse` works: "spherical wrist", "stanford", "cylindrical", "scara" or "numeric"."""
        return self._solver.family.name

    @property
    def branches(self) -> list[dict[str, str]]:
        """The flags of each row of `inverse_all`. Empty without a closed form."""
        return [dict(flags) for flags in self._solver.family.branches]

    def to_matrix(self, pose: ArrayLike) -> Floats:
        """T from x, y, z, rx, ry, rz, in the robot file's order of rotations."""
        return poses.to_matrix(pose, self._description.rotation)

    def to_pose(self, T: ArrayLike) -> Floats:
        """x, y, z, rx, ry, rz from T, in the robot file's order of rotations."""
        return poses.from_matrix(T, self._description.rotation)

    def forward(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        """The tool's pose. The limits do not restrict it."""
        if is_sample(q, self._shape) and not kinematics.forward(self._chain, q, T := empty((4, 4))):
            return T
        return self._each(kinematics.forward_rows, (4, 4), strict, q=q)

    def jacobian(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        """The velocity of the tool's origin and its angular velocity (rows), for each joint (columns)."""
        shape = (6, *self._shape)
        if is_sample(q, self._shape) and not kinematics.jacobian(self._chain, q, result := empty(shape)):
            return result
        return self._each(kinematics.jacobian_rows, shape, strict, q=q)

    def inverse(
        self,
        T: ArrayLike,
        near: ArrayLike | None = None,
        *,
        arm: str | None = None,
        elbow: str | None = None,
        wrist: str | None = None,
        position_only: bool = False,
        strict: bool = True,
    ) -> Floats:
        """The joint values for a pose that are within the limits and nearest to `near` (default home).

        Nearest is by the sum of squared differences, in radians and metres. Flags narrow the branches.
        """
        solver, near = self._solver, self._description.home if near is None else near
        allowed = solver.allowed({"arm": arm, "elbow": elbow, "wrist": wrist}, position_only)
        if is_sample(T, (4, 4)) and is_sample(near, self._shape):
            (matrices, starts), leading = [T[None], near[None]], tuple[int, ...]()
        else:
            (matrices, starts), leading = as_batches((T, (4, 4), "T"), (near, self._shape, "near"))
        q, status = solver.nearest(matrices, starts, allowed, position_only, inverse.ON_ITS_OWN)
        return deliver(
            q, leading, status, lambda row: solver.reason(status[row], q[row], allowed, position_only), strict
        )

    def inverse_all(self, T: ArrayLike, *, strict: bool = True) -> Floats:
        """A row of joint values for each of `branches`, within the limits or not; NaN where it is missing."""
        solver, home = self._solver, self._description.home
        solver.need_closed_form("its branches cannot be listed")
        if is_sample(T, (4, 4)):
            result = empty((len(solver.family.branches), len(home)))
            if not inverse.branches(self._chain, solver.family.plan, T, home, result):
                return result
        matrices, leading = as_batch(T, (4, 4), "T")
        solutions, status = solver.branches(matrices, home[None])
        return deliver(solutions, leading, status, lambda row: solver.reason(status[row], home), strict)

    def branch(self, q: ArrayLike) -> NDArray[np.intp]:
        """Which of `branches` these joint values are on. At a singularity, one of those that meet there."""
        self._solver.need_closed_form("it has no branches")
        rows, leading = as_batch(q, self._shape, "q")
        matrices = self.forward(q).reshape(-1, 4, 4)
        return self._solver.distances_to_branches(rows, matrices).argmin(axis=1).reshape(leading)[()]

    def joint_trajectory(
        self, start: ArrayLike, end: ArrayLike, duration: float, samples: int = DEFAULT_SAMPLES
    ) -> Motion:
        """From rest to rest along a quintic in joint space. The limits do not restrict it."""
        times = sample_times(duration, samples)
        (starts, ends), leading = as_batches((start, self._shape, "start"), (end, self._shape, "end"))
        if not np.isfinite(ends - starts).all():
            raise OutOfReach(REASONS[chain.NOT_FINITE])
        share, rate, acceleration = (values[:, None] for values in quintic(times))
        first, last = (rows.reshape(*leading, 1, *self._shape) for rows in (starts, ends))
        q = (1 - share) * first + share * last
        return Motion(times, q, rate * (last - first), acceleration * (last - first))

    def line_trajectory(
        self,
        start: ArrayLike,
        end: ArrayLike,
        duration: float,
        samples: int = DEFAULT_SAMPLES,
        *,
        position_only: bool = False,
    ) -> Motion:
        """Move the tool in a straight line from joint values `start` to the pose `end`, from rest to rest.

        Raises `OutOfReach` if the line leaves the reach, the limits or the branch that it starts on.
        """
        times = sample_times(duration, samples)
        (starts, ends), leading = as_batches((start, self._shape, "start"), (end, (4, 4), "end"))
        results = empty((3, len(starts), samples, *self._shape))
        for row, (q, T) in enumerate(zip(starts, ends, strict=True)):
            try:
                results[:, row] = lines.straight_line(self._solver, q, T, times, position_only)[1:]
            except OutOfReach as failure:
                raise OutOfReach(failure.reason, row if leading else None) from None
        return Motion(times, *results.reshape(3, *leading, samples, *self._shape))

    def inverse_dynamics(self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike, *, strict: bool = True) -> Floats:
        """The torque or force at each joint, with motor inertia and friction."""
        shape = self._shape
        if self._has_masses and is_sample(q, shape) and is_sample(qd, shape) and is_sample(qdd, shape):
            tau = empty(shape)
            if not dynamics.inverse_dynamics(self._chain, q, qd, qdd, tau):
                return tau
        self._need_masses()
        return self._each(dynamics.inverse_dynamics_rows, shape, strict, q=q, qd=qd, qdd=qdd)

    def forward_dynamics(self, q: ArrayLike, qd: ArrayLike, tau: ArrayLike, *, strict: bool = True) -> Floats:
        """The joints' accelerations under `tau`: the inverse of `inverse_dynamics`."""
        shape = self._shape
        if is_sample(q, shape) and is_sample(qd, shape) and is_sample(tau, shape):
            qdd = empty(shape)
            if not dynamics.forward_dynamics(self._chain, q, qd, tau, qdd):
                return qdd
        self._need_masses()
        return self._each(dynamics.forward_dynamics_rows, shape, strict, q=q, qd=qd, tau=tau)

    def mass_matrix(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        """M in tau = M qdd + C qd + G + friction, with the motors' inertia."""
        if self._has_masses and is_sample(q, self._shape):
            result = empty(self._shape * 2)
            if not dynamics.mass_matrix(self._chain, q, result):
                return result
        self._need_masses()
        return self._each(dynamics.mass_matrix_rows, self._shape * 2, strict, q=q)

    def coriolis_matrix(self, q: ArrayLike, qd: ArrayLike, *, strict: bool = True) -> Floats:
        """C, from the Christoffel symbols, so that the rate of M minus 2 C is skew-symmetric."""
        (rows, rates), leading = as_batches((q, self._shape, "q"), (qd, self._shape, "qd"))
        matrices = bodies.coriolis_matrices(lambda rate: self._coriolis(rows, rate), rates)
        status = (~np.isfinite(matrices)).sum(axis=(1, 2))
        return deliver(matrices, leading, status, lambda _: REASONS[chain.NOT_FINITE], strict)

    def gravity_torque(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        """G: what holds the arm still."""
        rest = np.zeros(self._shape)
        return self.inverse_dynamics(q, rest, rest, strict=strict)

    def task_space(
        self, q: ArrayLike, qd: ArrayLike, axes: Sequence[str] = POSE_AXES, *, strict: bool = True
    ) -> task_space.TaskSpace:
        """The inertia, Coriolis and gravity terms at the tool, along `axes`, without friction."""
        picked = task_space.rows_of(axes)
        (rows, rates), leading = as_batches((q, self._shape, "q"), (qd, self._shape, "qd"))
        status = empty(len(rows), np.int64)
        dynamics.forward_dynamics_rows(self._chain, rows, rates, rates, np.empty_like(rows), status)
        good = status == 0
        rows, rates = rows[good], rates[good]
        jacobians = self.jacobian(rows)
        terms = self.mass_matrix(rows), self._coriolis(rows, rates), self.gravity_torque(rows)
        drifts = task_space.drift(jacobians, rates)
        model, singular = task_space.project(jacobians[:, picked], drifts[:, picked], *terms)
        status[good] = -1 * singular
        results = []
        for term in model:
            full = empty((len(status), *term.shape[1:]))
            full[good] = term
            results.append(
                deliver(full, leading, status, lambda r: REASONS.get(status[r], _SINGULAR), strict)
            )
        return task_space.TaskSpace(*results)

    def simulate(
        self,
        q: ArrayLike,
        qd: ArrayLike,
        duration: float,
        torque: simulation.Force = None,
        *,
        method: str = "adaptive",
        step: float | None = None,
        tolerance: float = 1e-10,
        samples: int | None = None,
    ) -> Motion:
        """The motion from q and qd under no torque, a constant one, or a function torque(t, q, qd).

        `method` is "adaptive", "rk4" or "euler". A joint at rest sticks while its friction can hold it.
        """
        self._need_masses()
        joints = self._chain[: chain.BASE]
        sticks = joints[:, chain.COULOMB_FORWARDS] - joints[:, chain.COULOMB_BACKWARDS]
        names = "q", "qd", "torque"
        plant = simulation.Plant(self._chain, dynamics.accelerate, dynamics.simulate, sticks, names, REASONS)
        return simulation.simulate(plant, q, qd, duration, torque, method, step, tolerance, samples)

    def without_friction(self) -> Arm:
        """The same arm with no viscous or Coulomb friction. Its motors keep their inertia."""
        arm = copy.copy(self)
        arm._chain = chain.without_friction(self._chain)
        return arm

    def symbolic_model(self, *, symbols: bool = False) -> SymbolicModel:
        """T, M, C and G as sympy matrices. With `symbols`, lengths and masses are names, not numbers."""
        try:
            from fracmotion.mechanics.arm.symbolic import lagrange_euler
        except ModuleNotFoundError as error:
            if not (error.name or "").startswith("sympy"):
                raise
            hint = "Install it with: pip install 'fracmotion[symbolic]'"
            raise InputError("symbolic models need sympy, which is not installed", hint=hint) from None
        return lagrange_euler(self._description, symbols)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._description, self._chain)

    def _each(self, kernel: Callable[..., None], shape: Shape, strict: bool, **given: ArrayLike) -> Floats:
        """Run a kernel over rows of joint values, giving a result of `shape` for each."""
        batches, leading = as_batches(*((values, self._shape, name) for name, values in given.items()))
        results, status = empty((len(batches[0]), *shape)), empty(len(batches[0]), np.int64)
        kernel(self._chain, *batches, results, status)
        return deliver(results, leading, status, lambda row: REASONS[status[row]], strict)

    def _coriolis(self, q: Floats, qd: Floats) -> Floats:
        """C qd, for rows."""
        self._need_masses()
        coasting, tau = chain.without_gravity(chain.without_friction(self._chain)), np.empty_like(q)
        status = empty(len(q), np.int64)
        dynamics.inverse_dynamics_rows(coasting, q, qd, np.zeros_like(q), tau, status)
        tau[status != 0] = np.nan
        return tau

    def _need_masses(self) -> None:
        if not self._has_masses:
            hint = "Give each [[joint]] a mass, com and inertia. The bundled puma560 shows how."
            raise self._description.file.error(
                ("joint",), "this arm has no masses, so it has no dynamics", hint
            )
