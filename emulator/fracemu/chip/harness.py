"""Tells the register model what is wired to each pin. These are facts about the board, not about the port."""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from fracemu import world
from fracgen.board import Board
from fracgen.board.pins import SERIAL_PINS, split
from fracgen.board.wiring import connect

OUTBOUND_SIZE = 1 << 20


class Kept(IntEnum):
    """Places in the array of 64-bit integers that outlasts a reset. Inbound is from the host to the chip."""

    RESET_STATUS = 0
    TICK_CYCLES = 1
    HOST_BAUD = 2
    INBOUND = 3
    INBOUND_COUNT = 4
    INBOUND_DONE = 5
    OUTBOUND = 6
    OUTBOUND_COUNT = 7


# Each timer module has two pairs of pins, and a decoder shares the first pair of module A or B.
_PAIRS = {
    "decoder0": 0,
    "timerA23": 1,
    "decoder1": 2,
    "timerB23": 3,
    "timerC01": 4,
    "timerD01": 6,
    "timerD23": 7,
}


def _number(pin: str, pins_a_unit: int = 16) -> int:
    letter, number = split(pin)
    return "ABCDEF".index(letter) * pins_a_unit + number


def _channel(pin: str) -> tuple[int, int]:
    return divmod(_number(pin), 16)


def _each(rows: Iterable[Sequence[object]]) -> str:
    return " ".join(f"DO({', '.join(map(str, row))})" for row in rows)


def wiring_header(board: Board, channels: Sequence[str]) -> str:
    settings, chip = board.settings, board.settings.chip
    drives, controls, signals = settings.drives, settings.controls, settings.signals
    actuators = list(enumerate(connect(board, channels)))
    transmit, receive = SERIAL_PINS[settings.serial.port]
    encoders = [
        (n, _PAIRS[a.encoder], *map(_number, getattr(chip.counter_pins, a.encoder)))
        for n, a in actuators
        if a.encoder
    ]
    homes = [(n, _number(a.home)) for n, a in actuators if a.home]
    sensed = [controls.stop, controls.limit, controls.start, receive, *signals.inputs, *chip.reserved_pins]
    not_outputs = {
        *map(_number, sensed),
        *(pin for _, pin in homes),
        *(pin for e in encoders for pin in e[2:]),
    }
    masks = [sum(1 << pin % 16 for pin in not_outputs if pin // 16 == port) for port in range(6)]
    values = {
        **{f"WORLD_{name}": place for name, place in vars(world).items() if name.isupper()},
        **{f"KEPT_{place.name}": place.value for place in Kept},
        "OUTBOUND_SIZE": OUTBOUND_SIZE,
        "CRYSTAL_HZ": chip.crystal_hz,
        "TIMER_PERIOD_EXTRA": chip.timer_period_extra,
        "ADC_LIMIT_HZ": chip.adc_limit_hz,
        "FAULT_LATCH_MODE": chip.fault_latch_mode,
        "DECODER_PASS_MODE": chip.decoder_pass_mode,
        "SERIAL_UNIT": settings.serial.port[-1],
        "TRANSMIT_PIN": _number(transmit),
        "RECEIVE_PIN": _number(receive),
        "ENABLE_PIN": _number(drives.enable),
        "BRAKE_PIN": _number(drives.brake),
        "GRIPPER_PIN": _number(drives.gripper),
        "STOP_PIN": _number(controls.stop),
        "LIMIT_PIN": _number(controls.limit),
        "START_PIN": _number(controls.start),
        "STOP_FAULT_PIN": controls.stop_fault_pin,
        "HOME_ACTIVE_LOW": int(controls.home_active == "low"),
        "INPUTS_ACTIVE_LOW": int(signals.inputs_active == "low"),
        "FORCE_INPUT": _number(signals.force, 8),
        "NOT_OUTPUTS": f"{{{', '.join(map(str, masks))}}}",
        "TICK_VECTOR": next(n for n, handler in board.vectors.items() if handler == "board_tick_interrupt"),
        "EACH_VECTOR(DO)": _each(board.vectors.items()),
        "EACH_ENCODER(DO)": _each(encoders),
        "EACH_HOME_SWITCH(DO)": _each(homes),
        "EACH_POTENTIOMETER(DO)": _each((n, _number(a.analog, 8)) for n, a in actuators if a.analog),
        "EACH_BRIDGE(DO)": _each(
            (n, *_channel(a.pwm), _number(a.direction)) for n, a in actuators if a.pwm and a.direction
        ),
        "EACH_SERVO(DO)": _each((n, *_channel(a.servo)) for n, a in actuators if a.servo),
        "EACH_INPUT(DO)": _each(enumerate(map(_number, signals.inputs))),
        "EACH_OUTPUT(DO)": _each(enumerate(map(_number, signals.outputs))),
    }
    return "".join(f"#define {name} {value}\n" for name, value in values.items())
