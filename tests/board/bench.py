"""A virtual chip that holds the port and a small test firmware."""

import re
from pathlib import Path

import numpy as np

from fracemu.chip import VirtualChip
from fracgen.board import port_files, read_board
from fracgen.shipped import shipped_folder

ENCODERS = ["encoder"] * 6
MIXED = ["encoder", "potentiometer", "encoder", "servo", "potentiometer", "servo"]

_FIRMWARE = Path(__file__).with_name("bench_firmware.c").read_text()
_NAMES = re.findall(r"\w+", _FIRMWARE.split("enum {")[1].split("LEVELS")[0].lower())


def firmware_files(channels, board=None):
    shared = {name: (shipped_folder("firmware") / name).read_text() for name in ("fm_board.h", "main.c")}
    return {**shared, **port_files(board or read_board(), channels), "bench.c": _FIRMWARE}


def edited_board(folder, *changes):
    """A copy of the bundled board file, with each (old, new) replaced once."""
    text = read_board().path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "board.toml").write_text(text)
    return folder / "board.toml"


class Bench:
    """bench["ticks"] is the firmware's word of that name. `spoil` is (old, new), replaced throughout the port."""

    def __init__(self, channels=MIXED, *, board=None, spoil=None, checked=False):
        board = board or read_board()
        files = firmware_files(channels, board)
        if spoil:
            spoiled = {name: text.replace(*spoil) for name, text in files.items()}
            assert spoiled != files
            files = spoiled
        self.chip = VirtualChip(files, board, channels, checked=checked)
        self.world, self.count = self.chip.world, len(channels)

    def _words(self):
        return np.frombuffer(
            self.chip.ffi.buffer(self.chip.c.bench_words(), 4 * (len(_NAMES) + 23)), np.int32
        )

    def __getitem__(self, name):
        return int(self._words()[_NAMES.index(name)])

    def tell(self, levels=(), **orders):
        self._words()[len(_NAMES) + 11 :][: len(levels)] = levels
        for name, value in orders.items():
            self._words()[_NAMES.index(name)] = value

    def readings(self):
        return self._words()[len(_NAMES) - 1 :][: self.count].tolist()

    def at(self, place):
        """One value for each actuator."""
        return self.world[place : place + self.count]

    def run(self, steps):
        """The world after each step."""
        rows = []
        for _ in range(steps):
            self.chip.step()
            rows.append(self.world.copy())
        return np.array(rows)

    def steps_to_reset(self, most=50):
        return next((step for step in range(1, most + 1) if self.chip.step()), None)
