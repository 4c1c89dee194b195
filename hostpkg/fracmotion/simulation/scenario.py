"""What happens around a running program: scripted inputs, a surface to touch, and injected faults."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from fracemu import world
from fracgen.errors import InputError
from fracgen.firmware.words import TICK
from fracgen.robot.common import Description
from fracmotion.simulation import faults
from fracmotion.simulation.board import VirtualBoard
from fracmotion.simulation.rig import FORCE_AT_REST

_STIFFNESS = 10_000.0
"""N/m."""
_FASTEST_TOOL = 5.0
"""m/s. A tool that is far from the surface is looked at only as often as this could close the gap."""
_TIME = r"\d{1,6}\.?\d*|\.\d+"
_LEVELS = {"1": True, "on": True, "0": False, "off": False}


class Injection(NamedTuple):
    fault: str
    actuator: int
    after: float
    """Seconds into the program. A homing fault is there from power-on."""


class InputChange(NamedTuple):
    after: float
    number: int
    on: bool


class Surface(NamedTuple):
    """A plane square to an axis, solid on the side away from where the program starts."""

    axis: int
    at: float
    stiffness: float


@dataclass(frozen=True)
class Scenario:
    inputs: Sequence[InputChange] = ()
    surface: Surface | None = None
    seconds: float | None = None
    """After this long the program is stopped. Without it, a program must end by itself."""
    injections: Sequence[Injection] = ()

    @classmethod
    def parse(
        cls,
        robot: Description,
        inputs: Sequence[str] | None = None,
        surface: str | None = None,
        seconds: float | None = None,
        injections: Sequence[str] | None = None,
    ) -> "Scenario":
        if seconds is not None and not 0 < seconds <= 1e6:
            raise InputError("--for takes from 0 to 1000000 seconds")
        return cls(
            [_parse_input(text) for text in inputs or []],
            None if surface is None else _parse_surface(surface, robot),
            seconds,
            [_parse_injection(text) for text in injections or []],
        )

    def prepare(self, board: VirtualBoard) -> None:
        """Before the program is started."""
        for fault, actuator, _ in self.injections:
            faults.check_injection(board._rig, fault, actuator)
            if fault == "homing":
                board.inject(fault, actuator)
        for change in self.inputs:
            board.set_input(change.number, False)
        for change in (change for change in self.inputs if change.after == 0):
            board.set_input(change.number, change.on)

    def begin(self, board: VirtualBoard) -> None:
        """At its first statement."""
        events = [(after, partial(board.set_input, number, on)) for after, number, on in self.inputs]
        events += [
            (after, partial(board.inject, fault, actuator)) for fault, actuator, after in self.injections
        ]
        board._rig.alarms += [(round((board.time + after) / TICK), event) for after, event in events]
        if self.surface:
            _touch(board, self.surface, 1.0 if board.pose[self.surface.axis] < self.surface.at else -1.0)


def _touch(board: VirtualBoard, surface: Surface, inwards: float) -> None:
    """The force sensor reads a spring. It does not push back on the machine."""
    rig, depth = board._rig, (board.pose[surface.axis] - surface.at) * inwards
    assert rig.project.program
    share = surface.stiffness * max(depth, 0.0) / rig.project.program.force_range
    rig.bench.world[world.FORCE] = min(FORCE_AT_REST + share, 1.0)
    ticks = max(int(-depth / _FASTEST_TOOL / TICK), 1)
    rig.alarms.append((round(board.time / TICK) + ticks, partial(_touch, board, surface, inwards)))


def _parse_injection(text: str) -> Injection:
    if not (match := re.fullmatch(rf"([a-z_-]+)(?::(\d{{1,3}}))?(?:@({_TIME}))?", text.lower())):
        raise InputError(f"cannot read the fault '{text}'", hint="Write it as in dead-feedback:3@1.5")
    return Injection(match[1].replace("_", "-"), int(match[2] or 1) - 1, float(match[3] or 0.5))


def _parse_input(text: str) -> InputChange:
    if not (match := re.fullmatch(rf"(\d{{1,3}})(?:=(0|1|on|off))?(?:@({_TIME}))?", text.lower())):
        raise InputError(f"cannot read the input '{text}'", hint="Write it as in 1=on@2.5")
    return InputChange(float(match[3] or 0), int(match[1]), _LEVELS[match[2] or "on"])


def _parse_surface(text: str, robot: Description) -> Surface:
    if not (match := re.fullmatch(rf"([xyz])=([-+]?(?:{_TIME}))(?::({_TIME}))?", text.lower())):
        hint = f"Write it as in z=400, or z=400:50 for a stiffness of 50 N/{robot.length_unit.name}."
        raise InputError(f"cannot read the surface '{text}'", hint=hint)
    unit = robot.length_unit.si
    return Surface(
        "xyz".index(match[1]), float(match[2]) * unit, float(match[3]) / unit if match[3] else _STIFFNESS
    )
