"""How a platform's kernel is judged."""

import numpy as np

from fracgen.graph.nodes import Status
from fracgen.robot.common import Floats
from fracgen.units import POSE_AXES
from fracmotion.firmware import PlatformFirmware
from fracmotion.mechanics.platform import Platform
from fracmotion.verification.trial import Measure, Trial

_HORN_ANGLES_TRIED = (0.0, np.pi / 2, np.pi)


def platform_trials(firmware: PlatformFirmware) -> list[Trial]:
    robot, description = firmware._robot, firmware._robot._description

    def errors(poses: Floats) -> Floats:
        actuators, status = firmware._kernel("inverse").run(poses)
        if description.horns:
            error = np.abs(robot._linearise(poses, actuators)[1]).max(axis=1)
            refused = status == Status.OUT_OF_REACH
            # Refusing a pose that is barely within reach is an error of the size of that margin.
            error[refused] = np.maximum(_spare_reach(robot, description.horns.rod, poses[refused]), 0)
            status[refused] = Status.OK
        else:
            error = np.abs(actuators - robot.inverse(poses)).max(axis=1)
        return np.where(status == Status.OK, error, np.inf)[:, None]

    name = "implied rod length" if description.horns else "leg length"
    measure = Measure(name, description.length_unit, description.tolerance, firmware.proven_bound)
    columns = dict(zip(POSE_AXES, description.pose_units, strict=True))
    return [Trial(firmware._kernel("inverse"), columns, description.workspace, [measure], errors)]


def _spare_reach(robot: Platform, rod: float, poses: Floats) -> Floats:
    """How much longer or shorter the rods could be before some horn fails to reach; negative if one does."""
    # The square of the distance from horn tip to anchor is a sinusoid of the angle, which three values fix.
    first, quarter, opposite = (
        (robot._linearise(poses, np.full(poses.shape, angle))[1] + rod) ** 2 for angle in _HORN_ANGLES_TRIED
    )
    mean = (first + opposite) / 2
    swing = np.hypot(first - mean, quarter - mean)
    nearest, farthest = np.sqrt(np.maximum(mean - swing, 0)), np.sqrt(mean + swing)
    return np.minimum(rod - nearest, farthest - rod).min(axis=1)
