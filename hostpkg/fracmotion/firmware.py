"""A robot's generated C, compiled for this computer and callable like its float mechanics."""

import numpy as np
from numpy.typing import ArrayLike

from fracemu.kernel import EmulatedKernel
from fracemu.toolchain import find_compiler
from fracgen.compiler import Generated, generate
from fracgen.graph.nodes import LENGTH, Status
from fracgen.mechanisms.scales import MM
from fracgen.robot.common import Floats
from fracmotion import limits
from fracmotion.mechanics.platform import Platform
from fracmotion.mechanics.samples import as_batch, deliver


class PlatformFirmware:
    def __init__(self, robot: Platform, generated: Generated) -> None:
        self._robot = robot
        self._generated = generated
        self._inverse = EmulatedKernel(generated.files, generated.plans["inverse"])

    @property
    def sources(self) -> dict[str, str]:
        """The C files, by name."""
        return dict(self._generated.files)

    @property
    def proven_bound(self) -> float:
        """In metres: what the robot file's `tolerance` bounds is never off by more than this."""
        return self._generated.plans["inverse"].bound(LENGTH) * MM

    def inverse(self, pose: ArrayLike, *, strict: bool = True) -> Floats:
        """As the robot's `inverse`, computed by the C, which refuses a pose outside the workspace."""
        poses, leading = as_batch(pose, (6,), "a pose")
        actuators, status = self._inverse.run(poses)

        def reason(row: int) -> str:
            if status[row] == Status.OUT_OF_REACH:
                return "a horn and its rod cannot reach this pose"
            outside = limits.outside_workspace(self._robot._description, poses[row : row + 1])
            return (
                outside.reason
                if outside and np.isfinite(poses[row]).all()
                else "a value is not a finite number"
            )

        return deliver(actuators, leading, status, reason, strict)


def firmware_for(robot: Platform) -> PlatformFirmware:
    find_compiler()  # A missing compiler is reported before the wait, not after.
    return PlatformFirmware(robot, generate(robot._description))
