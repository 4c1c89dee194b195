"""A model of the 56F83xx's serial boot loader, to try flashing on.

No source or manual of that loader was at hand. Its messages and addresses come from the board file, and its habits
from its ancestor on the 56F80x. Sizes and times are invented. Where a habit is unknown, the model has the one that
suits a flasher least. It cannot run the words that it is given: it starts `application` in their place.
"""

import time
from collections.abc import Callable, Generator
from typing import Protocol

from fracgen.board import Board

BUFFER_BYTES = 512
ERASE_MS = 500
WORD_MS = 0.04
BATCH_WORDS = 256
"""It collects this many before it stops the host and writes them."""
QUIET_MS = 2
RESTART_MS = 50

RECEIVE, CHARACTER, FORMAT, CHECKSUM, OVERRUN, FLASH = range(1, 7)
_BLANK = 0xFFFF
_DIGITS = {ord(digit): int(digit, 16) for digit in "0123456789ABCDEF"}
_LATE_SECONDS = 0.002
_BAUD_TOLERANCE = 0.04
_MOST_ON_THE_LINE = 1 << 22

# The loader is written as the sequence that it is. Each `yield` lets a millisecond pass.
Wait = Generator[None, None, None]


class Device(Protocol):
    def send(self, data: bytes) -> None: ...

    def step(self) -> object: ...

    def receive(self) -> bytes: ...

    def set_host_baud(self, baud: int) -> None: ...


class _Failure(Exception):
    def __init__(self, number: int) -> None:
        self.number = number


class _Line:
    """One direction, at ten bits a byte."""

    def __init__(self) -> None:
        self.waiting, self._credit = bytearray(), 0.0

    def carry(self, baud: int) -> bytes:
        self._credit = self._credit + baud / 10_000 if self.waiting else 0.0
        data = bytes(self.waiting[: int(self._credit)])
        del self.waiting[: len(data)]
        self._credit -= len(data)
        return data


class BootLoader:
    """A chip fresh from the factory. `program` and `data` map word addresses to what has been written there.

    A chip never pauses, but this process can, while a host that did no wrong goes on sending. So the buffer is
    stretched by what the line could carry in the time that `clock` shows to have been lost.
    """

    def __init__(
        self, board: Board, application: Callable[[], Device], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock, self._stepped_at, self._lost_seconds = clock, clock(), 0.0
        self.program: dict[int, int] = {}
        self.data: dict[int, int] = {}
        self.errors: list[int] = []
        self._settings, self._memory = board.settings.loader, board.settings.memory
        self._application, self._host_baud = application, self._settings.baud
        self._inward, self._outward, self._for_host = _Line(), _Line(), bytearray()
        self._buffer, self._quiet_ms, self._trouble = bytearray(), 0, 0
        self.reset()

    @property
    def is_locked(self) -> bool:
        return self.program.get(self._memory.flash_configuration[0]) == 0xE70A

    def reset(self) -> None:
        """The reset button. Flash keeps its contents."""
        self.running: Device | None = None
        self._outward.waiting.clear()
        self._life = self._live()

    def set_host_baud(self, baud: int) -> None:
        self._host_baud = baud
        if self.running:
            self.running.set_host_baud(baud)

    def send(self, data: bytes) -> None:
        if self.running:
            self.running.send(data)
        else:
            self._inward.waiting += data[: _MOST_ON_THE_LINE - len(self._inward.waiting)]

    def receive(self) -> bytes:
        data, self._for_host = bytes(self._for_host), bytearray()
        return data + self.running.receive() if self.running else data

    def step(self) -> None:
        if self.running:
            self.running.step()
            return
        garbled = abs(self._host_baud / self._settings.baud - 1) > _BAUD_TOLERANCE
        arrived = self._inward.carry(self._host_baud)
        self._quiet_ms = 0 if arrived else self._quiet_ms + 1
        before, self._stepped_at = self._stepped_at, self._clock()
        self._lost_seconds += max(self._stepped_at - before - _LATE_SECONDS, 0)
        room = max(BUFFER_BYTES + int(self._lost_seconds * self._host_baud / 10) - len(self._buffer), 0)
        self._buffer += arrived[:room]
        if arrived and not self._trouble:
            self._trouble = RECEIVE if garbled else OVERRUN if len(arrived) > room else 0
        next(self._life, None)
        leaving = self._outward.carry(self._settings.baud)
        self._for_host += bytes(byte | 0x80 for byte in leaving) if garbled else leaving

    def _live(self) -> Wait:
        while True:
            yield from self._sleep(RESTART_MS)
            self._buffer.clear()
            self._trouble = 0
            self._print(f"Model of the 56F83xx {self._settings.banner}.")
            self._print(f"{self._settings.ready}.")
            self._outward.waiting.append(self._settings.xon)
            try:
                if (yield from self._is_called()):
                    yield from self._download()
            except _Failure as failure:
                self.errors.append(failure.number)
                self._print(f"{self._settings.error} # {failure.number:04X}")
                continue
            first, second = (self.data.get(self._memory.boot_configuration[0] + n, _BLANK) for n in (0, 1))
            entry = second << 16 | first if self._settings.entry_low_word_first else first << 16 | second
            # It says so whether or not anything is there.
            self._print(f"{self._settings.started} from address 0x{entry:06X}.")
            while self._outward.waiting:
                yield
            if self.program.get(entry, _BLANK) != _BLANK:
                self._inward.waiting.clear()
                self.running = self._application()
                self.running.set_host_baud(self._host_baud)
                return

    def _is_called(self) -> Generator[None, None, bool]:
        """Whether any byte comes within the start delay."""
        seconds = self.data.get(self._memory.boot_configuration[1], _BLANK) - self._settings.delay_base
        left = 1000 * seconds if 0 <= seconds < 255 else float("inf")
        while left > 0 and not self._buffer:
            left, self._lost_seconds = left - 1, 0.0
            yield
        return left > 0

    def _download(self) -> Wait:
        # The first record only sets off the erase, whatever it holds.
        yield from self._record()
        yield from self._stop_host()
        self.program.clear()
        self.data.clear()
        yield from self._sleep(ERASE_MS)
        self._release_host()
        batch: list[tuple[int, int]] = []
        counts, kind = [0, 0], 0
        while kind != 7:
            kind, address, payload = yield from self._record()
            if kind == 3:
                # A relative of this loader hangs on half a word.
                while len(payload) % 2:
                    yield
                batch += enumerate(
                    (low | high << 8 for low, high in zip(payload[::2], payload[1::2], strict=True)), address
                )
                counts[address >= self._settings.data_offset] += len(payload) // 2
            if len(batch) >= BATCH_WORDS or kind == 7:
                yield from self._stop_host()
                yield from self._sleep(round(len(batch) * WORD_MS))
                for place, word in batch:
                    self._write(place, word)
                batch.clear()
                self._release_host()
        self._print(f"{self._settings.loaded} 0x{counts[0]:06X} Program and 0x{counts[1]:06X} Data words.")

    def _write(self, address: int, word: int) -> None:
        flash, (first, last) = self.program, self._memory.program_flash
        if address >= self._settings.data_offset:
            flash, (first, last) = self.data, self._memory.data_flash
            address -= self._settings.data_offset
        if not first <= address <= last:
            raise _Failure(FLASH)
        # Writing can only clear bits, and each word is read back.
        flash[address] = flash.get(address, _BLANK) & word
        if flash[address] != word:
            raise _Failure(FLASH)

    def _record(self) -> Generator[None, None, tuple[int, int, bytes]]:
        if (yield from self._characters(1)) != b"S":
            raise _Failure(CHARACTER)
        kind, high, low = _values((yield from self._characters(3)))
        length = 16 * high + low
        if kind not in (0, 3, 7) or length < (5 if kind else 3):
            raise _Failure(FORMAT)
        digits = _values((yield from self._characters(2 * length)))
        body = bytes(16 * high + low for high, low in zip(digits[::2], digits[1::2], strict=True))
        if (length + sum(body)) % 256 != 255:
            raise _Failure(CHECKSUM)
        return kind, int.from_bytes(body[:4]), body[4:-1]

    def _characters(self, count: int) -> Generator[None, None, bytes]:
        """Control characters are skipped, and any but S and a hexadecimal digit is an error at once."""
        taken = b""
        while len(taken) < count:
            while not self._buffer:
                yield
            if self._trouble:
                raise _Failure(self._trouble)
            more = self._buffer[: count - len(taken)]
            del self._buffer[: len(more)]
            more = more.translate(None, bytes(range(32)))
            if count > 1:
                _values(bytes(more))
            taken += more
        return taken

    def _stop_host(self) -> Wait:
        self._outward.waiting.append(self._settings.xoff)
        yield
        while self._quiet_ms < QUIET_MS:
            if self._trouble:
                raise _Failure(self._trouble)
            yield

    def _release_host(self) -> None:
        self._outward.waiting.append(self._settings.xon)
        self._lost_seconds = 0.0

    def _sleep(self, milliseconds: int) -> Wait:
        for _ in range(milliseconds):
            yield

    def _print(self, text: str) -> None:
        self._outward.waiting += f" {text}\r\n".encode()


def _values(digits: bytes) -> list[int]:
    try:
        return [_DIGITS[digit] for digit in digits]
    except KeyError:
        raise _Failure(CHARACTER) from None
