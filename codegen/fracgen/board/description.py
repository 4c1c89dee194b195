"""Finds, reads and checks a board file."""

import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path

from fracgen.board.pins import check_pins, split
from fracgen.board.schema import Memory, Settings
from fracgen.cost.weights import CLOCK_HZ
from fracgen.errors import InputError
from fracgen.robot.tomlfile import Key, TomlFile
from fracgen.shipped import shipped_folder

BUNDLED = "mc56f8367evm"
PLL_HZ = 4 * CLOCK_HZ
VECTOR_TABLE_WORDS = 0xAC
VECTOR_TABLE_ALIGNMENT = 128
# A frame fails at about 4% between the two ends; the host gets the other half.
_BAUD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Board:
    path: Path
    settings: Settings
    file: TomlFile = field(compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def baud(self) -> int:
        return self.settings.serial.baud

    @property
    def input_count(self) -> int:
        return len(self.settings.signals.inputs)

    @property
    def output_count(self) -> int:
        return len(self.settings.signals.outputs)

    @property
    def program_words(self) -> int:
        """Program flash between the vector table and the configuration field."""
        memory = self.settings.memory
        return memory.flash_configuration[0] - memory.program_flash[0] - VECTOR_TABLE_WORDS

    @property
    def constant_words(self) -> int:
        """Data flash below the serial loader's words."""
        return self.settings.memory.boot_configuration[0] - self.settings.memory.data_flash[0]

    @property
    def ram_words(self) -> int:
        """For variables and the stack. Nothing may sit at address 0, the null pointer."""
        first, last = self.settings.memory.data_ram
        return last + 1 - max(first, 1)

    @property
    def vectors(self) -> dict[int, str]:
        """The port's handler on each interrupt vector that it uses."""
        module, channel = split(self.settings.chip.tick_timer)
        serial = {"SCI0": 68, "SCI1": 42}[self.settings.serial.port]
        return {
            52 + 4 * "DCBA".index(module) + channel: "board_tick_interrupt",
            serial: "board_transmit_interrupt",
            serial + 3: "board_receive_interrupt",
            serial + 4: "board_receive_interrupt",
            77: "board_servo_b_interrupt",
            78: "board_servo_a_interrupt",
        }


class _BoardFile(TomlFile):
    def error(self, key: Key, cause: str, hint: str = "") -> InputError:
        # The usual advice for a missing key is about robot files.
        if "' is missing" in cause:
            hint = f"Add it. {shipped_folder('boards') / BUNDLED / 'board.toml'} has every key."
        return super().error(key, cause, hint)


def baud_divider(baud: int) -> int:
    return round(CLOCK_HZ / 16 / baud)


def read_board(board: str | os.PathLike[str] = BUNDLED) -> Board:
    """`board` is a bundled name, a board file, or a folder that holds a board.toml."""
    path = shipped_folder("boards") / BUNDLED if board == BUNDLED else Path(board)
    if os.path.isdir(path):
        path /= "board.toml"
    if not os.path.exists(path):
        hint = f"Give a board.toml, the folder that holds one, or the bundled board: {BUNDLED}."
        raise InputError("no such board file", path, hint=hint)
    file = _BoardFile(path)
    settings = file.validate(Settings)
    check_pins(file, settings)
    _check_rates(file, settings)
    _check_memory(file, settings.memory)
    if settings.loader.xon == settings.loader.xoff:
        raise file.error(("loader", "xoff"), "xon and xoff are the same character")
    return Board(path.absolute(), settings, file)


def _check_rates(file: TomlFile, settings: Settings) -> None:
    if PLL_HZ % settings.chip.crystal_hz:
        raise file.error(
            ("chip", "crystal_hz"),
            f"the PLL cannot make 60 MHz from a crystal of {settings.chip.crystal_hz} Hz",
            "The crystal's frequency must divide 240 MHz.",
        )
    baud = settings.serial.baud
    nearest = CLOCK_HZ / 16 / baud_divider(baud)
    if abs(nearest / baud - 1) > _BAUD_TOLERANCE:
        raise file.error(
            ("serial", "baud"),
            f"the chip cannot come within {_BAUD_TOLERANCE:.0%} of {baud} baud; its nearest rate is {nearest:.0f}",
            "Use that, or 57600, 115200, 230400 or 250000.",
        )


def _check_memory(file: TomlFile, memory: Memory) -> None:
    regions: dict[str, tuple[int, int]] = dict(memory)
    for name, (first, last) in regions.items():
        if first > last:
            raise file.error(("memory", name), f"{name} ends before it begins", "Write [first, last].")
    for inner, outer, room in (
        ("flash_configuration", "program_flash", VECTOR_TABLE_WORDS),
        ("boot_configuration", "data_flash", 0),
    ):
        if regions[inner][0] <= regions[outer][0] + room or regions[inner][1] != regions[outer][1]:
            raise file.error(("memory", inner), f"{inner} must be the last words of {outer}")
    if memory.boot_configuration[1] - memory.boot_configuration[0] != 2:
        raise file.error(("memory", "boot_configuration"), "boot_configuration must be three words")
    if memory.program_flash[0] % VECTOR_TABLE_ALIGNMENT:
        cause = f"program_flash must begin at a multiple of {VECTOR_TABLE_ALIGNMENT}, for the vector table"
        raise file.error(("memory", "program_flash"), cause)
    for space in (("program_flash", "boot_flash", "program_ram"), ("data_ram", "data_flash")):
        for one, other in itertools.combinations(space, 2):
            if regions[one][0] <= regions[other][1] and regions[other][0] <= regions[one][1]:
                raise file.error(("memory", other), f"{other} overlaps {one}")
