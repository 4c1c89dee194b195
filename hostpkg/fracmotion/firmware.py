"""A robot's generated C, compiled for this computer and callable like its float mechanics."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fracemu.kernel import EmulatedKernel
from fracemu.toolchain import find_compiler
from fracgen.compiler import Generated, generate
from fracgen.graph.nodes import LENGTH, Status
from fracgen.mechanisms.arm.quaternions import from_matrices
from fracgen.mechanisms.scales import HALF_TURN, MM
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracmotion import limits
from fracmotion.mechanics.samples import as_batch, as_batches, deliver

if TYPE_CHECKING:
    from fracmotion.mechanics.arm.robot import Arm
    from fracmotion.mechanics.platform import Platform

_NOT_FINITE = "a value is not a finite number"
# Lets through a matrix that was typed with four decimals, or computed in 16 bits.
_ROTATION_SLOP = 1e-3


class Firmware:
    _proven_kernel = "inverse"
    _lanes = True

    def __init__(self, robot: Any, generated: Generated, checked: bool = False) -> None:
        self._robot = robot
        self._generated = generated
        self._checked = checked
        self._kernels: dict[str, EmulatedKernel] = {}
        self._kernel(self._proven_kernel)

    @property
    def sources(self) -> dict[str, str]:
        """The C files, by name."""
        return dict(self._generated.files)

    @property
    def proven_bound(self) -> float:
        """In metres. It bounds a platform's `inverse`, as its `tolerance` does, and an arm's `forward`."""
        return self._generated.plans[self._proven_kernel].bound(LENGTH) * MM

    def _kernel(self, name: str) -> EmulatedKernel:
        if name not in self._kernels:
            plan = self._generated.plans[name]
            self._kernels[name] = EmulatedKernel(
                self._generated.files, plan, checked=self._checked, lanes=self._lanes
            )
        return self._kernels[name]


class PlatformFirmware(Firmware):
    _robot: Platform

    def inverse(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """As the robot's `inverse`, computed by the C, which refuses a pose outside the workspace."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._kernel("inverse").run(poses)

        def reason(row: int) -> str:
            if status[row] == Status.OUT_OF_REACH:
                return "a horn and its rod cannot reach this pose"
            outside = limits.outside_workspace(self._robot._description, poses[row : row + 1])
            return outside.reason if outside and np.isfinite(poses[row]).all() else _NOT_FINITE

        return deliver(actuators, leading, status, reason, strict)


_ARM_REASONS = {
    Status.OUTSIDE_WORKSPACE: "the pose is out of reach",
    Status.OUT_OF_REACH: "the pose is out of reach",
    Status.JOINT_LIMIT: "every solution for this pose breaks a joint limit",
    Status.BRANCH_CHANGE: "the nearest solution is more than max_step away: it would change branch",
    Status.NOT_A_ROTATION: "T is not a pose: its numbers must be finite and its rotation orthonormal",
}


class ArmFirmware(Firmware):
    _robot: Arm
    _proven_kernel = "forward"
    _lanes = False  # Vectors would cost an arm's long kernels more in compiling than they save.

    def forward(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        """As the robot's `forward`, computed by the C, which refuses joint values well past their limits."""
        return self._of_joints("forward", q, strict)

    def gravity_torque(self, q: ArrayLike, *, strict: bool = True) -> Floats:
        if "gravity" not in self._generated.plans:
            hint = "Give each [[joint]] a mass and com."
            raise self._robot._description.file.error(("joint",), "this arm has no masses", hint)
        return self._of_joints("gravity", q, strict)

    def inverse(
        self,
        T: ArrayLike,
        near: ArrayLike | None = None,
        *,
        max_step: float | None = None,
        strict: bool = True,
    ) -> Floats:
        """As the robot's `inverse`, computed by the C.

        During a move, give `max_step`: a solution further than that from `near` is refused as a change of branch.
        """
        if "inverse" not in self._generated.plans:
            raise self._robot._description.file.error(("joint",), self._generated.notes[0])
        home = self._robot.home
        (matrices, starts), leading = as_batches(
            (T, (4, 4), "T"), (home if near is None else near, home.shape, "near")
        )
        q, status = self._kernel("inverse").run(self._inverse_inputs(matrices, starts, max_step))
        status[~_are_poses(matrices)] = Status.NOT_A_ROTATION

        def reason(row: int) -> str:
            return _ARM_REASONS[status[row]] if np.isfinite(starts[row]).all() else _NOT_FINITE

        return deliver(q, leading, status, reason, strict)

    def _inverse_inputs(self, matrices: Floats, near: Floats, max_step: float | None = None) -> Floats:
        with np.errstate(all="ignore"):
            quaternions = from_matrices(matrices)
            quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
        *_, (_, longest) = (node.span or (0, 0) for node in self._generated.plans["inverse"].kernel.inputs)
        stride = longest if max_step is None else np.clip(max_step / HALF_TURN, 0, longest)
        near = np.clip(near, *self._robot.limits.T)
        return np.column_stack([matrices[:, :3, 3], quaternions, near, np.full(len(near), stride)])

    def _of_joints(self, kernel: str, q: ArrayLike, strict: bool) -> Floats:
        rows, leading = as_batch(q, self._robot.home.shape, "q")
        results, status = self._kernel(kernel).run(rows)
        if kernel == "forward":
            matrices = np.tile(np.eye(4), (len(rows), 1, 1))
            matrices[:, :3, 3], matrices[:, :3, :3] = results[:, :3], results[:, 3:].reshape(-1, 3, 3)
            results = matrices

        def reason(row: int) -> str:
            return "a joint is past its limits" if np.isfinite(rows[row]).all() else _NOT_FINITE

        return deliver(results, leading, status, reason, strict)


def _are_poses(matrices: Floats) -> np.ndarray:
    x, y, z = matrices[:, :3, :3].transpose(2, 0, 1)
    with np.errstate(all="ignore"):
        flaws = [np.cross(x, y) - z, np.cross(y, z) - x, (x * x).sum(axis=1, keepdims=True) - 1]
        flaws += [matrices[:, 3] - [0, 0, 0, 1], matrices[:, :3, 3] * 0]
        return np.abs(np.hstack(flaws)).max(axis=1) < _ROTATION_SLOP


def firmware_for(robot: Any, checked: bool = False) -> Firmware:
    find_compiler()  # A missing compiler is reported before the wait, not after.
    return firmware_of(robot, generate(robot._description), checked)


def firmware_of(robot: Any, generated: Generated, checked: bool = False) -> Firmware:
    kind = ArmFirmware if isinstance(robot._description, ArmDescription) else PlatformFirmware
    return kind(robot, generated, checked)
