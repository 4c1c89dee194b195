"""Runs a program on a virtual board: power on, arm, home, go to the home pose, then the program."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fracgen.errors import InputError
from fracgen.firmware.words import TICK
from fracgen.program.reader import Move
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.errors import BoardError
from fracmotion.simulation import faults
from fracmotion.simulation.board import VirtualBoard
from fracmotion.simulation.tracing import error_unit, tracing

SETTLING = 0.3
"""Seconds that the machine is given before and after the program."""


class Injection(NamedTuple):
    fault: str
    actuator: int
    after: float
    """Seconds into the program. A homing fault is there from power-on."""


@dataclass(frozen=True)
class Run:
    final_pose: Floats
    final_actuators: Floats
    duration: float
    max_tracking_error: float
    error_unit: Unit
    realtime_factor: float
    tick_cycles: int
    fault: BoardError | None
    notes: list[str]


def parse_injection(text: str) -> Injection:
    if not (match := re.fullmatch(r"([a-z_-]+)(?::(\d{1,3}))?(?:@(\d{1,6}\.?\d*))?", text.lower())):
        raise InputError(f"cannot read the fault '{text}'", hint="Write it as in dead-feedback:3@1.5")
    return Injection(match[1].replace("_", "-"), int(match[2] or 1) - 1, float(match[3] or 0.5))


def run_moves(
    board: VirtualBoard,
    moves: Sequence[Move],
    injections: Sequence[Injection] = (),
    trace: Path | None = None,
) -> Run:
    rig, fault, started, ended = board._rig, None, None, None
    for injection in injections:
        faults.check_injection(rig, injection.fault, injection.actuator)
    began, first = time.perf_counter(), board.time
    with tracing(rig, trace):
        try:
            for injection in (injection for injection in injections if injection.fault == "homing"):
                board.inject(injection.fault, injection.actuator)
            _go_home(board)
            started = board.time
            for name, actuator, after in injections:
                rig.alarms.append((round((started + after) / TICK), partial(board.inject, name, actuator)))
            for move in moves:
                _queue(board, move)
            board.wait()
            ended = board.time
            board.step(SETTLING)
            board.wait()
        except BoardError as error:
            fault, ended = error, board.time
            board.step(SETTLING)
    return Run(
        final_pose=board.pose,
        final_actuators=board.actuators,
        duration=round(ended - started, 3) if started else 0.0,
        max_tracking_error=board.take_max_tracking_error(),
        error_unit=error_unit(rig),
        realtime_factor=(board.time - first) / (time.perf_counter() - began),
        tick_cycles=rig.project.budget.tick_cycles,
        fault=fault,
        notes=rig.project.notes,
    )


def _go_home(board: VirtualBoard) -> None:
    board.arm()
    board.home()
    board.move_actuators([axis.home for axis in board._rig.project.axes])
    board.wait()
    board.step(SETTLING)
    board.take_max_tracking_error()


def _queue(board: VirtualBoard, move: Move) -> None:
    if len(move.arguments) != 6:
        raise move.place.error(f"mover takes x, y, z, rx, ry, rz, but got {len(move.arguments)} values")
    pose = np.array(move.arguments) * [unit.si for unit in board._rig.project.robot.pose_units]
    try:
        board.move_to(pose, straight=not board._rig.is_arm)
    except BoardError as error:
        raise error if error.fault else move.place.error(str(error)) from None
