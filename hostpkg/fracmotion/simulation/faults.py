"""Ways to break a simulated machine on purpose. Each acts on the machine or the chip, never on the firmware."""

import math

from fracemu import world
from fracgen.errors import InputError, suggest
from fracgen.firmware.project import CYCLES_A_TICK
from fracmotion.simulation import drives, loop
from fracmotion.simulation.rig import Rig

_ON_AN_ACTUATOR = ("following-error", "dead-feedback", "reversed-feedback", "homing")
INJECTABLE = ("emergency-stop", "travel-limit", *_ON_AN_ACTUATOR, "tick-overrun", "watchdog")
_DRAG = 12


def check_injection(rig: Rig, fault: str, actuator: int) -> None:
    axes = rig.project.axes
    if fault not in INJECTABLE:
        raise InputError(f"unknown fault '{fault}'", hint=suggest(fault, INJECTABLE))
    if not 0 <= actuator < len(axes):
        raise InputError(f"this robot has {len(axes)} actuators")
    channel = axes[actuator].actuator.channel
    if fault in _ON_AN_ACTUATOR and (channel == "servo" or (fault, channel) == ("homing", "potentiometer")):
        raise InputError(f"an actuator with a {channel} cannot have the fault '{fault}'")


def inject(rig: Rig, fault: str, actuator: int) -> None:
    check_injection(rig, fault, actuator)
    row = rig.bench.drives[actuator]
    reading = row[drives.COUNTS_AT_ZERO] + row[drives.COUNTS] * row[drives.POSITION]
    match fault:
        case "emergency-stop":
            rig.bench.world[world.EMERGENCY_STOP] = 1
        case "travel-limit":
            rig.bench.figures[loop.LIMIT_FORCED] = 1
        case "following-error":
            row[drives.VISCOUS] += _DRAG * (row[drives.VISCOUS] + row[drives.BACK_EMF])
        case "dead-feedback" | "reversed-feedback":
            row[drives.COUNTS] *= 0 if fault == "dead-feedback" else -1
            row[drives.COUNTS_AT_ZERO] = reading - row[drives.COUNTS] * row[drives.POSITION]
        case "homing":
            row[drives.HOME_SWITCH] = math.inf
        case "tick-overrun":
            rig.chip.set_tick_cycles(CYCLES_A_TICK * 11 // 10)
        case "watchdog":
            rig.chip.hang()


def release_circuits(rig: Rig) -> None:
    rig.bench.world[world.EMERGENCY_STOP] = rig.bench.figures[loop.LIMIT_FORCED] = 0
