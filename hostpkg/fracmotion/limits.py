"""Finds the first row that breaks a platform's limits, and says how in the robot file's units."""

import numpy as np

from fracgen.robot.common import Floats
from fracgen.robot.platform import PlatformDescription
from fracgen.units import POSE_AXES
from fracmotion.errors import OutOfReach

# A limit that has been through a change of units still counts as inside itself.
_ROUNDING = 1e-12


def outside_workspace(description: PlatformDescription, poses: Floats) -> OutOfReach | None:
    if (breach := _first_breach(poses, description.workspace)) is None:
        return None
    row, axis = breach
    value, low, high = map(description.pose_units[axis].show, (poses[breach], *description.workspace[axis]))
    return OutOfReach(f"{POSE_AXES[axis]} = {value} is outside the workspace, {low} to {high}", row)


def beyond_travel(description: PlatformDescription, actuators: Floats) -> OutOfReach | None:
    if (breach := _first_breach(actuators, description.travel)) is None:
        return None
    row, leg = breach
    part, unit = ("horn", description.angle_unit) if description.horns else ("leg", description.length_unit)
    value, low, high = map(unit.show, (actuators[breach], *description.travel[leg]))
    return OutOfReach(f"{part} {leg + 1} would need {value}; its travel is {low} to {high}", row)


def _first_breach(rows: Floats, spans: Floats) -> tuple[int, int] | None:
    inside = (rows >= spans[:, 0] - _ROUNDING) & (rows <= spans[:, 1] + _ROUNDING)
    return None if inside.all() else divmod(int(np.argmin(inside)), rows.shape[1])
