"""Steps a program's moves through the emulated kernel, one millisecond at a time."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracgen.program.reader import Move
from fracgen.robot.common import Floats
from fracmotion import limits
from fracmotion.errors import OutOfReach
from fracmotion.firmware import PlatformFirmware
from fracmotion.mechanics.platform import Platform

TICK = 1e-3
_PATH_POINTS = 1001
_TICKS_A_BLOCK = 65_536


@dataclass(frozen=True)
class Run:
    final_pose: Floats
    final_actuators: Floats
    duration: float
    max_tracking_error: float
    realtime_factor: float


def run_moves(firmware: PlatformFirmware, moves: Sequence[Move]) -> Run:
    """Start at home. Every move is checked along its whole path before the first one runs."""
    robot = firmware._robot
    targets = [robot.home, *(_target(robot, move) for move in moves)]
    legs = [
        (start, end, _ticks(robot, move, start, end))
        for move, start, end in zip(moves, targets, targets[1:], strict=False)
    ]
    began, worst, actuators = time.perf_counter(), 0.0, firmware.inverse(robot.home)
    for move, (start, end, ticks) in zip(moves, legs, strict=True):
        for first in range(1, ticks + 1, _TICKS_A_BLOCK):
            poses = _path(start, end, np.arange(first, min(first + _TICKS_A_BLOCK, ticks + 1)) / ticks)
            try:
                computed = firmware.inverse(poses)
                worst = max(worst, float(np.abs(computed - robot.inverse(poses)).max()))
            except OutOfReach as failure:
                raise move.place.error(failure.reason) from None
            actuators = computed[-1]
    duration = sum(ticks for *_, ticks in legs) * TICK
    return Run(targets[-1], actuators, duration, worst, duration / (time.perf_counter() - began))


def _target(robot: Platform, move: Move) -> Floats:
    if len(move.arguments) != 6:
        raise move.place.error(f"mover takes x, y, z, rx, ry, rz, but got {len(move.arguments)} values")
    return np.array(move.arguments) * [unit.si for unit in robot._description.pose_units]


def _path(start: Floats, end: Floats, shares_of_time: Floats) -> Floats:
    """A straight line in the pose's six numbers, from rest to rest."""
    t = shares_of_time[:, None]
    return start + (end - start) * t**3 * (10 - 15 * t + 6 * t**2)


def _ticks(robot: Platform, move: Move, start: Floats, end: Floats) -> int:
    """Check a move, and return how long it takes with its fastest actuator at the robot's speed."""
    description, poses = robot._description, _path(start, end, np.linspace(0, 1, _PATH_POINTS))
    for where, part in (("", poses[-1:]), ("on the way, ", poses)):
        try:
            failure = limits.outside_workspace(description, part)
            failure = failure or limits.beyond_travel(description, actuators := robot.inverse(part))
        except OutOfReach as unreachable:
            failure = unreachable
        if failure:
            raise move.place.error(where + failure.reason, "Choose a pose nearer to home.")
    sides = np.sign(np.linalg.det(robot._linearise(poses, actuators)[0]))
    if (sides != sides[0]).any():
        hint = "The actuators lose hold of the platform there. Use smaller angles, or another height."
        raise move.place.error("this move would cross a singularity", hint)
    fastest = np.abs(np.diff(actuators, axis=0)).max() * (_PATH_POINTS - 1)
    return math.ceil(fastest / description.speed / TICK)
