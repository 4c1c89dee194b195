"""Which of a board's wires one machine uses."""

from collections.abc import Sequence

from fracgen.board.description import Board
from fracgen.board.pins import split
from fracgen.board.schema import Actuator
from fracgen.errors import InputError, suggest

_NEEDS = {
    "encoder": ("pwm", "direction", "encoder", "home"),
    "potentiometer": ("pwm", "direction", "analog"),
    "servo": ("servo",),
}


def connect(board: Board, channels: Sequence[str]) -> list[Actuator]:
    """Each actuator's wires, with None for those that its kind of channel leaves unused."""
    wired = board.settings.actuator
    if not channels:
        raise InputError("a machine needs at least one actuator")
    if len(channels) > len(wired):
        raise board.file.error(
            ("actuator", len(wired) - 1),
            f"the robot has {len(channels)} actuators, but this board wires {len(wired)}",
            "Add an [[actuator]] table for each to a copy of the board file.",
        )
    used = []
    for index, (kind, actuator) in enumerate(zip(channels, wired, strict=False)):
        if kind not in _NEEDS:
            raise InputError(f"unknown kind of channel {kind!r}", hint=suggest(kind, _NEEDS))
        wires = {name: getattr(actuator, name) for name in _NEEDS[kind]}
        if missing := [name for name, pin in wires.items() if pin is None]:
            cause = f"actuator {index + 1} has no '{missing[0]}', which the robot's {kind} needs"
            raise board.file.error(("actuator", index), cause, "Add it to this table.")
        used.append(Actuator(**{"home": actuator.home, **wires}))

    bridges = {split(actuator.pwm)[0] for actuator in used if actuator.pwm}
    for index, actuator in enumerate(used):
        if actuator.servo and split(actuator.servo)[0] in bridges:
            raise board.file.error(
                ("actuator", index, "servo"),
                f"the servo on {actuator.servo} shares its PWM module with an H-bridge",
                "A module has one period. Put the bridges on one and the servos on the other.",
            )
    return used
