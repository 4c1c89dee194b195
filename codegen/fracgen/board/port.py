"""The port's C files, and the header that fits them to one machine's wiring."""

import math
from collections.abc import Iterable, Sequence

from fracgen.board.description import BUNDLED, PLL_HZ, Board, baud_divider
from fracgen.board.pins import SERIAL_PINS, counting_timer, split
from fracgen.board.schema import Actuator
from fracgen.board.wiring import connect
from fracgen.cost.weights import CLOCK_HZ
from fracgen.files import read_text
from fracgen.shipped import shipped_folder

_WATCHDOG_MS = 8
_CRYSTAL_CYCLES_A_WATCHDOG_COUNT = 1024


def port_files(board: Board, channels: Sequence[str]) -> dict[str, str]:
    """`channels` has "encoder", "potentiometer" or "servo" for each actuator.

    A file beside the board file replaces the bundled one of the same name.
    """
    actuators = connect(board, channels)
    files = {}
    for bundled in sorted((shipped_folder("boards") / BUNDLED).glob("*.[ch]")):
        own = board.path.with_name(bundled.name)
        files[bundled.name] = read_text(own if own.exists() else bundled)
    sections = [_timing(board), _vectors(board), _pins(board, actuators), _feedback(board, actuators)]
    files["board_config.h"] = (
        "/* One machine's wiring. Generated from the board file: edit that, not this. */\n"
        "#ifndef BOARD_CONFIG_H\n#define BOARD_CONFIG_H\n\n"
        + "\n".join([*sections, _drives(board, actuators)])
        + "\n#endif\n"
    )
    return files


def _define(**values: object) -> str:
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


def _each(name: str, columns: str, rows: Iterable[Sequence[object]]) -> str:
    """A list as a macro, which keeps every address a constant and needs no loop."""
    calls = "".join(f" \\\n    DO({', '.join(map(str, row))})" for row in rows)
    return f"/* {columns} */\n#define EACH_{name}(DO){calls}\n"


def _word(bits: Iterable[int]) -> str:
    return f"0x{sum(1 << bit for bit in set(bits)):04X}u"


def _on(letter: str, pins: Iterable[str | None]) -> str:
    return _word(split(pin)[1] for pin in pins if pin and split(pin)[0] == letter)


def _gpio(pin: str) -> tuple[str, str]:
    port, number = split(pin)
    return f"GPIO{port}", _word([number])


def _unit(kind: str, pin: str) -> tuple[str, int]:
    module, number = split(pin)
    return kind + module, number


def _timer(name: str) -> str:
    module, channel = split(name)
    return f"TIMER({'ABCD'.index(module)}, {channel})"


def _timing(board: Board) -> str:
    chip = board.settings.chip
    return _define(
        PLL_MULTIPLIER=f"{PLL_HZ // chip.crystal_hz - 1}u",
        WATCHDOG_COUNTS=f"{chip.crystal_hz * _WATCHDOG_MS // 1000 // _CRYSTAL_CYCLES_A_WATCHDOG_COUNT - 1}u",
        TICK_TIMER=_timer(chip.tick_timer),
        TIMER_PERIOD_EXTRA=f"{chip.timer_period_extra}u",
        SERIAL=board.settings.serial.port,
        BAUD_DIVIDER=f"{baud_divider(board.baud)}u",
    )


def _vectors(board: Board) -> str:
    numbers: dict[str, int] = {}
    for vector, handler in sorted(board.vectors.items(), reverse=True):
        name = handler.removeprefix("board_").removesuffix("_interrupt").upper()
        # The receive handler also has the error vector, just below its own.
        numbers[f"{name}_ERROR_VECTOR" if f"{name}_VECTOR" in numbers else f"{name}_VECTOR"] = vector
    return _define(**numbers)


def _pins(board: Board, actuators: list[Actuator]) -> str:
    settings = board.settings
    drives, controls, signals = settings.drives, settings.controls, settings.signals
    driven = {"ENABLE": drives.enable, "BRAKE": drives.brake, "GRIPPER": drives.gripper}
    sensed = {"STOP": controls.stop, "LIMIT": controls.limit, "START_BUTTON": controls.start}
    homes = {index: actuator.home for index, actuator in enumerate(actuators) if actuator.home}
    outputs = [*driven.values(), *signals.outputs, *(actuator.direction for actuator in actuators)]
    inputs = [*sensed.values(), *signals.inputs, *homes.values()]
    peripherals = list(SERIAL_PINS[settings.serial.port])
    peripherals += [
        pin for a in actuators if a.encoder for pin in getattr(settings.chip.counter_pins, a.encoder)
    ]
    ports = sorted({split(pin)[0] for pin in outputs + inputs + peripherals if pin})
    named = {
        f"{name}_{part}": value
        for name, pin in (driven | sensed).items()
        for part, value in zip(("PORT", "BIT"), _gpio(pin), strict=True)
    }
    return (
        _each(
            "PORT",
            "port, outputs, inputs, pins that a peripheral owns",
            [
                (f"GPIO{port}", _on(port, outputs), _on(port, inputs), _on(port, peripherals))
                for port in ports
            ],
        )
        + _each("HOME_SWITCH", "actuator, port, bit", [(n, *_gpio(pin)) for n, pin in homes.items()])
        + _each("INPUT", "place, port, bit", [(n, *_gpio(pin)) for n, pin in enumerate(signals.inputs)])
        + _each("OUTPUT", "place, port, bit", [(n, *_gpio(pin)) for n, pin in enumerate(signals.outputs)])
        + _define(
            HOME_SWITCHES_ACTIVE_LOW=_word(homes if controls.home_active == "low" else ()),
            INPUTS_ACTIVE_LOW=_word(range(board.input_count) if signals.inputs_active == "low" else ()),
            **named,
        )
    )


def _feedback(board: Board, actuators: list[Actuator]) -> str:
    chip = board.settings.chip
    counters, timers = [], []
    for index, actuator in enumerate(actuators):
        if actuator.encoder and (timer := counting_timer(actuator.encoder)):
            counters.append((index, f"{_timer(timer)} + TIMER_CNTR"))
            timers.append((_timer(timer), f"{split(timer)[1]}u"))
        elif actuator.encoder:
            counters.append((index, f"DECODER({actuator.encoder[-1]}) + DECODER_LPOS"))
    analog = [(index, *_unit("ADC", a.analog)) for index, a in enumerate(actuators) if a.analog]
    force_adc, force_input = _unit("ADC", board.settings.signals.force)
    return (
        _each("ENCODER", "actuator, counter register", counters)
        + _each("QUADRATURE_TIMER", "timer, its module's pin for phase A", timers)
        + _each("POTENTIOMETER", "actuator, converter, input", analog)
        + _each("ADC", "converter", sorted({(force_adc,), *((adc,) for _, adc, _ in analog)}))
        + _define(
            ACTUATOR_COUNT=len(actuators),
            FORCE_ADC=force_adc,
            FORCE_INPUT=force_input,
            ADC_DIVIDER=f"{math.ceil(CLOCK_HZ / 2 / chip.adc_limit_hz) - 1}u",
            DECODER_PASS_MODE=f"{chip.decoder_pass_mode}u",
            DECODER_FILTER=f"{chip.decoder_filter}u",
        )
    )


def _drives(board: Board, actuators: list[Actuator]) -> str:
    fault = board.settings.controls.stop_fault_pin
    bridges = [
        (index, *_unit("PWM", a.pwm), *_gpio(a.direction))
        for index, a in enumerate(actuators)
        if a.pwm and a.direction
    ]
    servos = [(index, *_unit("PWM", a.servo)) for index, a in enumerate(actuators) if a.servo]
    return (
        _each("BRIDGE", "actuator, module, channel, direction port, direction bit", bridges)
        + _each("SERVO", "actuator, module, channel", servos)
        + _define(
            **{f"BRIDGES_ON_{module}": _on(module, (a.pwm for a in actuators)) for module in "AB"},
            **{f"SERVOS_ON_{module}": _on(module, (a.servo for a in actuators)) for module in "AB"},
            BRIDGE_PERIOD=round(CLOCK_HZ / board.settings.drives.bridge_hz),
            STOP_FAULT_MAP=_word([fault]),
            STOP_FAULT_FLAG=_word([8 + 2 * fault]),
            FAULT_LATCH_MODE=f"{board.settings.chip.fault_latch_mode}u",
        )
    )
