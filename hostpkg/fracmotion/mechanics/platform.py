"""A Stewart platform, with linear legs or servo horns, in floating point."""

from __future__ import annotations

import warnings
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracgen.errors import InputError
from fracgen.robot.common import Floats
from fracgen.robot.platform import LEGS, PlatformDescription
from fracmotion.errors import GeometryWarning
from fracmotion.mechanics import bodies
from fracmotion.mechanics import platform_kinematics as kinematics
from fracmotion.mechanics.samples import Statuses, as_batch, as_batches, deliver

if TYPE_CHECKING:
    from fracmotion.mechanics.motion import Motion
    from fracmotion.mechanics.platform_dynamics import Model
    from fracmotion.mechanics.simulation import Force

NEARLY_SINGULAR = 200.0
"""The condition number at home from which a geometry draws a warning. Sound designs are below 20."""
MOST_LOOSENESS = 4
"""As in the firmware: a platform this many times as loose as at home counts as singular."""

_REASONS = {
    kinematics.NOT_FINITE: "a value is not a finite number",
    kinematics.SINGULAR: "the platform is singular there: its actuators do not hold it in one pose",
    kinematics.NO_SOLUTION: "no pose near the starting one fits these actuator positions",
    kinematics.NO_INERTIA: "the mass matrix is singular: the body lacks inertia, or rotation axes line up",
} | {kinematics.HORN_SHORT + leg: f"horn {leg + 1} and its rod cannot reach this pose" for leg in range(LEGS)}


def _dynamics() -> ModuleType:
    """Imported on first use: most commands need the kinematics alone."""
    from fracmotion.mechanics import platform_dynamics

    return platform_dynamics


class Platform:
    """Poses are x, y, z, rx, ry, rz; actuators are leg lengths or horn angles. All in metres and radians."""

    def __init__(self, description: PlatformDescription) -> None:
        self._description = description
        arms = description.platform - description.pivot
        first, second, third = ("xyz".index(axis) for axis in description.rotation)
        horns = description.horns
        self._geometry = kinematics.Geometry(
            base=description.base - description.origin - description.pivot,
            arms=arms,
            order=(first, second, third),
            horn=horns.length if horns else 0.0,
            rod=horns.rod if horns else 0.0,
            azimuth=horns.azimuth if horns else np.zeros(LEGS),
            radius=float(np.linalg.norm(arms - arms.mean(axis=0), axis=1).mean()) or 1.0,
        )
        self._warn_if_doubtful()
        if description.body:
            bodies.warn_of_impossible_inertia(description, {("body",): description.body})

    def __repr__(self) -> str:
        return f"<{self._description.kind} platform {self.name!r}>"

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
    def workspace(self) -> Floats:
        """One row for each pose axis: low, high."""
        return self._description.workspace.copy()

    def inverse(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """The actuator positions that hold a pose. Neither the workspace nor the travel limits it."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._inverse(poses)
        return deliver(actuators, leading, status, lambda row: _REASONS[status[row]], strict)

    def forward(self, actuators: ArrayLike, near: ArrayLike | None = None, *, strict: bool = True) -> Floats:
        """The pose at these positions, found from `near` (default home) without crossing a singularity."""
        start = self.home if near is None else near
        (rows, poses), leading = as_batches((actuators, (LEGS,), "actuators"), (start, (6,), "near"))
        poses, status = poses.copy(), np.empty(len(rows), np.int64)
        kinematics.forward(self._geometry, rows, poses, status)
        return deliver(poses, leading, status, lambda row: _REASONS[status[row]], strict)

    def jacobian(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """The derivative of each actuator (rows) by each of the pose's six numbers (columns)."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._inverse(poses)
        slopes, _, leverage = self._linearise(poses, actuators)
        with np.errstate(all="ignore"):
            jacobians = slopes / leverage[:, :, None]
        status[(status == 0) & ~np.isfinite(jacobians).all(axis=(1, 2))] = kinematics.SINGULAR
        return deliver(jacobians, leading, status, lambda row: _REASONS[status[row]], strict)

    def inverse_dynamics(
        self, pose: ArrayLike, rate: ArrayLike, acceleration: ArrayLike, *, strict: bool = True
    ) -> Floats:
        """Each leg's push or horn's torque. `rate` and `acceleration` are those of the pose's numbers."""
        kernel = _dynamics().inverse_dynamics_rows
        return self._each(kernel, strict, pose=pose, rate=rate, acceleration=acceleration)

    def forward_dynamics(
        self, pose: ArrayLike, rate: ArrayLike, forces: ArrayLike, *, strict: bool = True
    ) -> Floats:
        """The acceleration of the pose's numbers under these leg forces or horn torques."""
        return self._each(_dynamics().forward_dynamics_rows, strict, pose=pose, rate=rate, forces=forces)

    def mass_matrix(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """M in M acceleration + C rate + G = J' forces."""
        poses, leading = as_batch(pose, (6,), "a pose")
        matrices, _, status = self._mass_and_bias(self._model, poses, np.zeros_like(poses))
        return deliver(matrices, leading, status, lambda row: _REASONS[status[row]], strict)

    def coriolis_matrix(self, pose: ArrayLike, rate: ArrayLike, *, strict: bool = True) -> Floats:
        """C, from the Christoffel symbols, so that the rate of M minus 2 C is skew-symmetric."""
        (poses, rates), leading = as_batches((pose, (6,), "pose"), (rate, (6,), "rate"))
        weightless = self._model._replace(gravity=(0.0, 0.0, 0.0))
        matrices = bodies.coriolis_matrices(lambda r: self._mass_and_bias(weightless, poses, r)[1], rates)
        status = (~np.isfinite(poses + rates)).sum(axis=1)
        return deliver(matrices, leading, status, lambda _: _REASONS[kinematics.NOT_FINITE], strict)

    def gravity_load(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """G: the load on each of the pose's numbers that holds the platform still."""
        poses, leading = as_batch(pose, (6,), "a pose")
        _, loads, status = self._mass_and_bias(self._model, poses, np.zeros_like(poses))
        return deliver(loads, leading, status, lambda row: _REASONS[status[row]], strict)

    def simulate(
        self,
        pose: ArrayLike,
        rate: ArrayLike,
        duration: float,
        forces: Force = None,
        *,
        method: str = "adaptive",
        step: float | None = None,
        tolerance: float = 1e-10,
        samples: int | None = None,
    ) -> Motion:
        """The motion under no forces, constant ones, or a function forces(t, pose, rate).

        `method` is "adaptive", "rk4" or "euler". Neither the workspace nor the travel stops the platform.
        """
        from fracmotion.mechanics.simulation import Plant, simulate

        kernels, names = _dynamics(), ("pose", "rate", "forces")
        plant = Plant(self._model, kernels.accelerate, kernels.simulate, np.zeros(6), names, _REASONS)
        return simulate(plant, pose, rate, duration, forces, method, step, tolerance, samples)

    @cached_property
    def _model(self) -> Model:
        description = self._description
        if description.body is None:
            hint = "Add a [body] table with mass, or with plate_thickness and plate_density."
            raise InputError(
                "this platform has no mass, so it has no dynamics", description.file.path, hint=hint
            )
        return _dynamics().model_of(description, description.body, self._geometry)

    def _each(self, kernel: Any, strict: bool, **given: ArrayLike) -> Floats:
        batches, leading = as_batches(*((values, (6,), name) for name, values in given.items()))
        results, status = np.empty_like(batches[0]), np.empty(len(batches[0]), np.int64)
        kernel(self._model, *batches, results, status)
        return deliver(results, leading, status, lambda row: _REASONS[status[row]], strict)

    def _mass_and_bias(self, model: Model, poses: Floats, rates: Floats) -> tuple[Floats, Floats, Statuses]:
        matrices, biases = np.empty((len(poses), 6, 6)), np.empty_like(poses)
        status = np.empty(len(poses), np.int64)
        _dynamics().mass_and_bias_rows(model, poses, rates, matrices, biases, status)
        return matrices, biases, status

    def _inverse(self, poses: Floats) -> tuple[Floats, Statuses]:
        actuators, status = np.empty((len(poses), LEGS)), np.empty(len(poses), np.int64)
        kinematics.inverse(self._geometry, poses, actuators, status)
        return actuators, status

    def _follow(self, actuators: Floats, start: Floats) -> Floats:
        """The poses along closely spaced actuator positions, beginning near the pose `start`."""
        poses, status = np.tile(start, (len(actuators), 1)), np.zeros(len(actuators), np.int64)
        kinematics.follow(self._geometry, np.ascontiguousarray(actuators), poses, status)
        reason = "these positions do not assemble into a pose without crossing a singularity"
        return deliver(poses, (len(poses),), status, lambda row: reason, True)

    def _is_firm(self, poses: Floats, actuators: Floats) -> NDArray[np.bool_]:
        """Whether poses are on home's side of the singularities, and as clear of them as the firmware asks."""
        ratios = self._looseness(poses, actuators) / self._looseness_at_home
        return (ratios > 0) & (ratios <= MOST_LOOSENESS)

    @cached_property
    def _looseness_at_home(self) -> float:
        return float(self._looseness(self.home[None], self._inverse(self.home[None])[0])[0])

    def _looseness(self, poses: Floats, actuators: Floats) -> Floats:
        """How far the platform moves, in all, for a change in each leg. The sign is the determinant's."""
        slopes = np.nan_to_num(self._linearise(poses, actuators)[0])
        slopes[:, :, 3:] /= np.linalg.norm(self._geometry.arms, axis=1).max()
        signs = np.sign(np.linalg.det(slopes))
        slopes[signs == 0] = np.eye(6)
        return signs * np.abs(np.linalg.inv(slopes)).sum(axis=(1, 2))

    def _linearise(self, poses: Floats, actuators: Floats) -> tuple[Floats, Floats, Floats]:
        """For each leg or rod: its length's derivative by the pose, its misfit, its actuator's leverage."""
        slopes = np.empty((len(poses), LEGS, 6))
        misfit, leverage = np.empty((2, len(poses), LEGS))
        kinematics.linearise(self._geometry, poses, actuators, slopes, misfit, leverage)
        return slopes, misfit, leverage

    def _warn_if_doubtful(self) -> None:
        home = self.home[None]
        actuators, status = self._inverse(home)
        if status[0]:
            doubt = f"at home, {_REASONS[status[0]]}. Check horn, rod, origin and home."
        else:
            slopes = np.nan_to_num(self._linearise(home, actuators)[0][0])
            # Moments are taken about the anchors' centre, so that a distant pivot does not count.
            offset = np.cross(self._geometry.arms.mean(axis=0), slopes[:, :3])
            slopes[:, 3:] = (slopes[:, 3:] - offset) / self._geometry.radius
            condition = np.linalg.cond(slopes)
            if condition < NEARLY_SINGULAR:
                return
            doubt = (
                f"the geometry is nearly singular at home (condition number {condition:.3g}): the platform "
                "will be floppy and its legs overloaded. Give base and platform less similar shapes, "
                "or raise home."
            )
        warnings.warn(f"{self._description.file.path}: {doubt}", GeometryWarning, stacklevel=5)
