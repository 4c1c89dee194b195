"""The names of the chip's pins, and the check that no two wires share one."""

from fracgen.board.schema import Settings
from fracgen.errors import suggest
from fracgen.robot.tomlfile import Key, TomlFile

SERIAL_PINS = {"SCI0": ("E0", "E1"), "SCI1": ("D6", "D7")}
"""Transmit, then receive."""
_PWM_PINS = [f"PWM{module}{channel}" for module in "AB" for channel in range(6)]
_ANALOG_PINS = [f"AN{module}{channel}" for module in "AB" for channel in range(8)]
_TIMERS = [f"{module}{channel}" for module in "ABCD" for channel in range(4)]


def split(pin: str) -> tuple[str, int]:
    """The letter of a pin's port or module, and its number there: C10, PWMA3 and ANB0 alike."""
    letters = pin.rstrip("0123456789")
    return letters[-1], int(pin[len(letters) :])


def counting_timer(encoder: str) -> str | None:
    """The timer channel that counts for timerD23 is D2. A decoder needs none."""
    return encoder[5:7] if encoder.startswith("timer") else None


class _Claims:
    def __init__(self, file: TomlFile, widths: dict[str, int]) -> None:
        self._file = file
        self._general = [f"{port}{number}" for port, width in widths.items() for number in range(width)]
        self._ranges = ", ".join(f"{port}0 to {port}{width - 1}" for port, width in widths.items() if width)
        self._owners: dict[str, tuple[str, Key]] = {}

    def take(self, what: str, owner: str, key: Key) -> None:
        if what in self._owners:
            claims = [self._owners[what], (owner, key)]
            (first, first_key), (second, second_key) = sorted(claims, key=lambda c: self._file.line_of(c[1]))
            raise self._file.error(
                second_key,
                f"{what} is used twice: by {second}, and by {first} on line {self._file.line_of(first_key)}",
                "Move one of them.",
            )
        self._owners[what] = owner, key

    def check_general(self, pin: str, owner: str, key: Key) -> None:
        if pin not in self._general:
            cause = f"unknown pin {pin!r:.40} for {owner}"
            raise self._file.error(key, cause, f"It needs a general-purpose pin: {self._ranges}.")

    def general(self, pin: str | None, owner: str, key: Key) -> None:
        if pin is not None:
            self.check_general(pin, owner, key)
            self.take(f"pin {pin}", owner, key)

    def one_of(self, known: list[str], kind: str, name: str | None, owner: str, key: Key) -> None:
        if name is not None:
            if name not in known:
                raise self._file.error(key, f"unknown {kind} {name!r:.40} for {owner}", suggest(name, known))
            self.take(f"{kind} {name}", owner, key)


def check_pins(file: TomlFile, settings: Settings) -> None:
    chip, signals, port = settings.chip, settings.signals, settings.serial.port
    claims = _Claims(file, dict(chip.port_widths))
    counters: dict[str, tuple[str, str]] = dict(chip.counter_pins)
    for counter, pins in counters.items():
        for pin in pins:
            claims.check_general(pin, counter, ("chip", "counter_pins", counter))
    for pin in chip.reserved_pins:
        claims.general(pin, "reserved_pins", ("chip", "reserved_pins"))
    for pin in SERIAL_PINS[port]:
        claims.general(pin, f"the serial port {port}", ("serial", "port"))
    claims.one_of(_TIMERS, "timer", chip.tick_timer, "the tick", ("chip", "tick_timer"))

    for table, names in (("drives", "enable brake gripper"), ("controls", "stop limit start")):
        for name in names.split():
            claims.general(getattr(getattr(settings, table), name), f"{table}.{name}", (table, name))
    claims.one_of(_ANALOG_PINS, "pin", signals.force, "the force sensor", ("signals", "force"))
    for name, listed in (("input", signals.inputs), ("output", signals.outputs)):
        for number, pin in enumerate(listed, 1):
            claims.general(pin, f"digital {name} {number}", ("signals", f"{name}s"))

    if len(settings.actuator) > len(_PWM_PINS):
        cause = (
            f"the file has {len(settings.actuator)} actuators, and the chip has PWM pins for {len(_PWM_PINS)}"
        )
        raise file.error(("actuator", len(_PWM_PINS)), cause)
    for index, actuator in enumerate(settings.actuator):
        whose, at = f"actuator {index + 1}'s", ("actuator", index)
        claims.one_of(_PWM_PINS, "pin", actuator.pwm, f"{whose} pwm", (*at, "pwm"))
        # An actuator is a bridge or a servo, never both, so the two may share a pin.
        if actuator.servo != actuator.pwm:
            claims.one_of(_PWM_PINS, "pin", actuator.servo, f"{whose} servo", (*at, "servo"))
        claims.one_of(_ANALOG_PINS, "pin", actuator.analog, f"{whose} analog input", (*at, "analog"))
        claims.general(actuator.direction, f"{whose} direction", (*at, "direction"))
        claims.general(actuator.home, f"{whose} home switch", (*at, "home"))
        if actuator.encoder is not None:
            key = (*at, "encoder")
            claims.one_of(list(counters), "counter", actuator.encoder, f"{whose} encoder", key)
            claims.one_of(_TIMERS, "timer", counting_timer(actuator.encoder), f"{whose} encoder", key)
            for pin in counters[actuator.encoder]:
                claims.general(pin, f"{whose} encoder ({actuator.encoder})", key)
