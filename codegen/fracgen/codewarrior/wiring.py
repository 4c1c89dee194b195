"""The wires that one machine needs, for the project's wiring table."""

from typing import NamedTuple

from fracgen.board.pins import SERIAL_PINS, split
from fracgen.board.wiring import connect
from fracgen.firmware.project import Project

_DOWN, _UP = "**Pull-down**", "Pull-up"


class Wire(NamedTuple):
    signal: str
    pins: str
    resistor: str
    meaning: str


def wiring_rows(project: Project) -> list[Wire]:
    settings = project.board.settings
    drives, controls, signals = settings.drives, settings.controls, settings.signals
    actuators = connect(project.board, project.channels)
    modules = sorted(
        {split(pin)[0] for actuator in actuators for pin in (actuator.pwm, actuator.servo) if pin}
    )
    stop = ", ".join([controls.stop, *(f"FAULT{module}{controls.stop_fault_pin}" for module in modules)])
    rows = [
        Wire("Drive enable", drives.enable, _DOWN, "High while the drives are on"),
        Wire("Brakes", drives.brake, _DOWN, "High powers them, which releases them"),
        Wire("Gripper", drives.gripper, _DOWN, "High closes it, so it opens in a reset"),
        Wire("Stop circuit", stop, _UP, "One normally closed loop to ground, joined to each of these pins"),
        Wire("Limit circuit", controls.limit, _UP, "A normally closed loop to ground"),
        Wire("Start button", controls.start, _UP, "To ground while pressed"),
    ]
    for number, actuator in enumerate(actuators, 1):
        phases = actuator.encoder and ", ".join(getattr(settings.chip.counter_pins, actuator.encoder))
        home = actuator.encoder and actuator.home
        wires = (
            ("PWM", actuator.pwm, _DOWN, f"To the H-bridge, at {drives.bridge_hz:,} Hz"),
            ("direction", actuator.direction, _DOWN, "High for a negative duty"),
            ("servo", actuator.servo, _DOWN, "Pulses at 50 Hz"),
            ("encoder", phases, "", "Phases A and B"),
            ("home switch", home, _UP, f"{controls.home_active.title()} on the whole upper side of `zero`"),
            ("potentiometer", actuator.analog, "", "The wiper, between ground and the converter's reference"),
        )
        rows += [Wire(f"Actuator {number} {what}", pins, *rest) for what, pins, *rest in wires if pins]
    rows += [Wire(f"Output {n}", pin, _DOWN, "High is on") for n, pin in enumerate(signals.outputs, 1)]
    active = f"{signals.inputs_active.title()} is on"
    rows += [Wire(f"Input {n}", pin, "", active) for n, pin in enumerate(signals.inputs, 1)]
    serial = f"{settings.serial.port} transmit and receive, {settings.serial.baud:,} baud, 8N1"
    return [
        *rows,
        Wire(
            "Force sensor", signals.force, "", "From ground to the converter's reference; ground it if unused"
        ),
        Wire("Serial line", ", ".join(SERIAL_PINS[settings.serial.port]), "", serial),
    ]
