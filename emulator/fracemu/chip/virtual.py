"""The virtual chip as Python sees it."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from fracemu import world
from fracemu.chip.harness import OUTBOUND_SIZE, Kept, wiring_header
from fracemu.chip.loading import PrivateLibrary
from fracemu.library import Finding
from fracgen.board import Board
from fracgen.errors import InputError

# Bits of the reset status register.
_POWER_ON, _RESET_PIN = 0x04, 0x08
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)


@cache
def _model_files() -> Mapping[str, str]:
    folder = Path(__file__).parent / "c"
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.[ch]"))}


class VirtualChip:
    """Powers up a chip that holds `files`, the firmware and its port, and runs fm_start().

    Functions marked FRACEMU_EXPORT in `extra` appear on `c`. Every reset unloads the code and loads it anew,
    so `c`, its functions and `step_address` must not be kept across one.
    """

    def __init__(
        self,
        files: Mapping[str, str],
        board: Board,
        channels: Sequence[str],
        *,
        extra: Mapping[str, str] = MappingProxyType({}),
        checked: bool = False,
    ) -> None:
        model = {**_model_files(), "fracemu_wiring.h": wiring_header(board, channels)}
        self._library = PrivateLibrary({**files, **extra, **model}, checked)
        self.ffi = self._library.ffi
        self.world = np.zeros(world.SIZE)
        self._world = self.ffi.from_buffer("double[]", self.world)
        self._inbound = np.zeros(0, np.uint8)
        self._outbound = np.zeros(OUTBOUND_SIZE, np.uint8)
        self._kept = np.zeros(len(Kept), np.int64)
        self._kept[Kept.OUTBOUND] = self._outbound.ctypes.data
        self._kept[Kept.HOST_BAUD] = board.baud
        self._kept[Kept.RESET_STATUS] = _POWER_ON
        self._complaints = _check_handlers(files, board)
        self._findings: list[Finding] = []
        self._boot()

    @property
    def c(self) -> Any:
        return self._library.c

    def _boot(self) -> None:
        self._library.load_afresh()
        self.step_address = int(self.ffi.cast("uintptr_t", self.c.fracemu_chip_step))
        """Of `int step(double *world)`, which runs one millisecond. After a result other than 0, call reboot()."""
        self.c.fracemu_chip_boot(self._world, self.ffi.from_buffer("int64_t[]", self._kept))

    def step(self) -> int:
        """Run for a millisecond. If the chip resets itself it starts again, and the result is not 0."""
        cause = int(self.c.fracemu_chip_step(self._world))
        if cause:
            self.reboot()
        return cause

    def reboot(self) -> None:
        """Start again with fresh static data. The cause of the reset, `world` and the serial line remain."""
        self._complaints = self.complaints()
        if self._library.checked:
            self._findings += self._library.take_findings()
        self._boot()

    def reset(self) -> None:
        """Pulse the reset pin."""
        self._kept[Kept.RESET_STATUS] |= _RESET_PIN
        self.reboot()

    def send(self, data: bytes) -> None:
        """Queue bytes on the line to the chip. They arrive as it is stepped."""
        done, count = self._kept[Kept.INBOUND_DONE], self._kept[Kept.INBOUND_COUNT]
        self._inbound = np.concatenate([self._inbound[done:count], np.frombuffer(data, np.uint8)])
        self._kept[Kept.INBOUND] = self._inbound.ctypes.data
        self._kept[Kept.INBOUND_DONE], self._kept[Kept.INBOUND_COUNT] = 0, len(self._inbound)

    def receive(self) -> bytes:
        """What the chip has sent since the last call, up to a megabyte."""
        data = self._outbound[: self._kept[Kept.OUTBOUND_COUNT]].tobytes()
        self._kept[Kept.OUTBOUND_COUNT] = 0
        return data

    def set_host_baud(self, baud: int) -> None:
        """The rate at the host's end of the line. It starts as the board file's."""
        if not 1 <= baud <= 10_000_000:
            raise InputError(f"a baud rate must be from 1 to 10000000, not {baud}")
        self._kept[Kept.HOST_BAUD] = baud

    def hang(self) -> None:
        """Stop the core until the next reset. The peripherals carry on."""
        self.c.fracemu_chip_hang()

    def set_tick_cycles(self, cycles: int) -> None:
        """How long each tick is taken to last, from now on and across resets. It starts as 0."""
        if not 0 <= cycles < 1 << 31:
            raise InputError(f"a tick must last from 0 to {(1 << 31) - 1} cycles, not {cycles}")
        self._kept[Kept.TICK_CYCLES] = cycles

    def take_findings(self) -> list[Finding]:
        """What a checked build has seen the intrinsics do since the last call."""
        if not self._library.checked:
            raise InputError("only a chip built with checked=True has findings")
        findings, self._findings = self._findings + self._library.take_findings(), []
        return findings

    def complaints(self) -> list[str]:
        """Each misuse of the registers since power-on, once."""
        found: list[str] = []
        while text := self.ffi.string(self.c.fracemu_chip_complaint(len(found))):
            found.append(text.decode())
        return list(dict.fromkeys(self._complaints + found))


def _check_handlers(files: Mapping[str, str], board: Board) -> list[str]:
    """The host's compiler ignores the pragma, while the model does for every handler what it should ask for."""
    source = _COMMENT.sub(" ", "\n".join(text for name, text in files.items() if name.endswith(".c")))
    complaints = []
    for handler in dict.fromkeys(board.vectors.values()):
        pragma = re.search(rf"#\s*pragma\s+interrupt\b(.*)\s+void\s+{handler}\b", source)
        # The tick calls the firmware, whose functions save no registers.
        enough = ["saveall"] if handler == "board_tick_interrupt" else ["saveall", "comr"]
        if not pragma or not set(enough) & set(pragma[1].split()):
            complaints.append(
                f"{handler} needs '#pragma interrupt' with {' or '.join(enough)} just before it"
            )
    return complaints
