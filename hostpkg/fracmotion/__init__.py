"""Robot kinematics as fixed-point C for the 56F8367, with a proven error bound.

The names in `__all__` are the public interface. Everything is in SI units.
"""

from __future__ import annotations

import os
from typing import Any

from fracgen.errors import FracmotionError, InputError
from fracmotion.errors import GeometryWarning, OutOfReach

__all__ = ["FracmotionError", "GeometryWarning", "InputError", "OutOfReach", "build", "load"]

# The functions import late, so that `fracmotion --help` does not wait for numba.


def load(robot: str | os.PathLike[str]) -> Any:
    """Read a robot, given a bundled name or the path of a robot file."""
    from fracgen.robot import read_robot
    from fracmotion.mechanics import mechanics_for

    return mechanics_for(read_robot(robot))


def build(robot: Any) -> Any:
    """Generate a robot's C, compile it for this computer and load it. `robot` is loaded, or as for `load`."""
    from fracmotion.firmware import firmware_for

    return firmware_for(load(robot) if isinstance(robot, str | os.PathLike) else robot)
