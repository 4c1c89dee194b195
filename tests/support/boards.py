"""Virtual boards for tests."""

from functools import cache

import numpy as np

import fracmotion
from fracgen.firmware.project import project_for
from fracmotion.simulation.board import VirtualBoard


@cache
def built(name):
    robot = fracmotion.load(name)
    return robot, project_for(robot._description)


def powered(name, **options):
    return VirtualBoard(*built(name), **options)


def ready(name, **options):
    """Armed, homed, and settled at home."""
    board = powered(name, **options)
    board.arm()
    board.home()
    board.move_actuators([axis.home for axis in board._rig.project.axes])
    board.wait()
    board.step(0.3)
    board.take_max_tracking_error()
    return board


def recorded(board, action):
    """Runs `action`, and returns the commanded and the true positions at each tick."""
    rows, count = [], len(board.actuators)
    board._rig.on_rows = rows.append
    action()
    board._rig.on_rows = None
    table = np.vstack(rows)
    return table[:, 2 : 2 + count], table[:, -count:]


def is_safe(board):
    return not (board.drives_on or board.brakes_released or board.duty.any() or any(board.outputs))
