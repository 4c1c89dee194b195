"""Robot kinematics as fixed-point C for the 56F8367, with a proven error bound.

The names in `__all__` are the public interface. Everything is in SI units.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fracgen.errors import FracmotionError, InputError
from fracmotion.errors import BoardError, GeometryWarning, OutOfReach

__all__ = [
    "BoardError",
    "FracmotionError",
    "GeometryWarning",
    "InputError",
    "OutOfReach",
    "build",
    "connect",
    "load",
    "load_c",
    "virtual_board",
]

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


def virtual_board(
    robot: Any,
    *,
    board: str | os.PathLike[str] = "mc56f8367evm",
    start: Any = None,
    program: str | os.PathLike[str] | None = None,
) -> Any:
    """The robot's complete firmware on a virtual 56F8367, wired to a simulated machine, just powered on.

    `board` is a board file with your own wiring. `start` is where the actuators are; by default near home.
    `program` is a motion program for the firmware to hold.
    """
    from fracgen.firmware.project import project_for
    from fracmotion.simulation.board import VirtualBoard

    machine = load(robot) if isinstance(robot, str | os.PathLike) else robot
    return VirtualBoard(
        machine, project_for(machine._description, board, Path(program) if program else None), start
    )


def connect(robot: Any, port: str, *, baud: int = 115_200, verified: bool = True) -> Any:
    """A board that runs this robot's firmware, at a port's name or a pyserial URL. Connecting moves nothing.

    The firmware is first verified against the floats, unless `verified` is False.
    """
    from fracgen.firmware.project import project_for
    from fracmotion.link.remote import RemoteBoard

    machine = load(robot) if isinstance(robot, str | os.PathLike) else robot
    return RemoteBoard(machine, project_for(machine._description), port, baud, verified)


def load_c(
    *files: str | os.PathLike[str],
    int16: bool = False,
    saturation: bool = True,
    include: Sequence[str | os.PathLike[str]] = (),
    define: Sequence[str] = (),
) -> Any:
    """Compile a hand-written CodeWarrior program, with the options of `fracmotion exec`."""
    from fracmotion import c_programs

    return c_programs.load_c(*files, int16=int16, saturation=saturation, include=include, define=define)
