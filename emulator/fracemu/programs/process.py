"""A built program in a process of its own, and Python's side of the talk with runtime.c."""

import codecs
import os
import queue
import struct
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from fracemu.programs.building import Build
from fracemu.programs.findings import Finding, Kind, describe
from fracemu.programs.values import read_cell
from fracgen.files import MEGABYTE

Reader = Callable[[float], bytes | None]
"""Takes the seconds that are left. Returns some input, nothing at its end, or None if it did not come in time."""

MOST_OUTPUT = 8 * MEGABYTE
_ESCAPE = b"\xff"
_BOTH_MODE_BITS = 0x30
# How long a program may take to answer once its time is up, before it is killed.
_PATIENCE = 5.0
_ENDINGS = {
    "R": ("returned", "returned"),
    "x": ("returned", "called exit"),
    "i": ("idle", "reached an empty endless loop"),
    "h": ("halted", "halted for the debugger"),
    "t": ("time limit", "was still running"),
    "k": ("time limit", "was waiting for input"),
    "z": ("crashed", "crashed: an integer division by zero, or one that overflows"),
    "c": ("crashed", "crashed: it used memory that is not its own, through a bad pointer or index"),
    "r": ("crashed", "crashed: its calls went too deep for the stack"),
    "m": ("crashed", "crashed: there is no memory for an array of that size"),
    "a": ("crashed", "called abort"),
    "A": ("crashed", "failed an assertion"),
}


@dataclass(frozen=True)
class Ending:
    """`how` is returned, idle, halted, time limit, output limit or crashed."""

    how: str
    message: str
    status: int = 0
    came_back: bool = False
    """Whether the function that was called returned, rather than the program ending inside it."""


class Process:
    def __init__(self, build: Build, folder: str, saturation: bool) -> None:
        self._places = list(build.translation.places)
        self._child = subprocess.Popen(
            build.command,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        # A thread reads, because Windows cannot wait on a pipe with a time limit.
        self._chunks: queue.Queue[bytes] = queue.Queue(16)
        self._reader = threading.Thread(target=_pump, args=(self._child.stdout, self._chunks), daemon=True)
        self._reader.start()
        self._unread, self._offset = b"", 0
        self._counts: Counter[tuple[int, int]] = Counter()
        self._firsts: dict[tuple[int, int], tuple[int, ...]] = {}
        self.is_alive = True
        self.send(bytes([_BOTH_MODE_BITS if saturation else 0]))

    def start(self, action: int, seconds: float, write: Callable[[str], object], read: Reader) -> None:
        """`write` takes the program's output, and `read` gives it its input."""
        self._seconds, self._deadline, self._write, self._read = (
            seconds,
            time.monotonic() + seconds,
            write,
            read,
        )
        self._room, self._typed = MOST_OUTPUT, b""
        self._decoder = codecs.getincrementaldecoder("utf-8")("fracmotion-cp1252")
        self.send(action.to_bytes(2, "little"))

    def send(self, data: bytes) -> None:
        assert self._child.stdin
        # If the program is gone, the next read says so.
        with suppress(OSError, ValueError):
            self._child.stdin.write(data)
            self._child.stdin.flush()

    def receive(self) -> Any:
        """The next value that the program shows, as nested lists of cells, or its Ending."""
        try:
            result = self._receive()
        except TimeoutError:
            self.close()
            result = self._stopped("the program was still running")
        except (EOFError, ValueError, LookupError, struct.error) as error:
            if isinstance(error, UnicodeError):
                raise
            self.close()
            result = Ending("crashed", "the program crashed: it overwrote memory that is not its own")
        except BaseException:
            self.close()
            raise
        if isinstance(result, Ending):
            self._write(self._decoder.decode(b"", final=True))
        return result

    def _receive(self) -> Any:
        open_lists: list[list[Any]] = [[]]
        while True:
            tag, data = self._next_report()
            if tag in "sud":
                open_lists[-1].append(read_cell(tag, data))
            elif tag == "[":
                open_lists.append([])
            elif tag == "]":
                open_lists[-2].append(open_lists.pop())
            elif tag == ".":
                return open_lists[0][0]
            elif tag == "e":
                return self._ending(*struct.unpack("<3i", data))
            else:
                self._serve(tag, data)

    def _serve(self, tag: str, data: bytes) -> None:
        if tag == "p":
            self.send(b"s" if self._room < 0 or time.monotonic() > self._deadline else b"g")
        elif tag == "b":
            self._output(_ESCAPE)
        elif tag == "k":
            self._type()
        elif tag == "f":
            kind, place, times, *first = struct.unpack(f"<{len(data) // 4}i", data)
            if not (0 <= kind < len(Kind) and 0 <= place < len(self._places)):
                raise ValueError("a finding is damaged")
            self._counts[place, kind] += times % (1 << 32)
            self._firsts.setdefault((place, kind), tuple(first))
        else:
            raise ValueError("a report is damaged")

    def _type(self) -> None:
        if not self._typed:
            asked = time.monotonic()
            typed = self._read(max(self._deadline - asked, 0))
            if not typed:
                self.send(b"s" if typed is None else b"e")
                return
            # The time that someone takes to type is not the program's.
            self._typed, self._deadline = typed, self._deadline + time.monotonic() - asked
        self.send(b"k" + self._typed[:1])
        self._typed = self._typed[1:]

    def _next_report(self) -> tuple[str, bytes]:
        while True:
            start = self._unread.find(_ESCAPE, self._offset)
            text_end = start if start >= 0 else len(self._unread)
            self._output(self._unread[self._offset : text_end])
            self._offset = text_end
            if start >= 0 and (end := self._unread.find(b"\n", start)) >= 0:
                self._offset = end + 1
                return chr(self._unread[start + 1]), bytes.fromhex(
                    self._unread[start + 2 : end].decode("latin-1")
                )
            if len(self._unread) - self._offset > 100:
                raise ValueError("a report has no end")
            self._unread, self._offset = self._unread[self._offset :] + self._next_chunk(), 0

    def _next_chunk(self) -> bytes:
        while time.monotonic() < self._deadline + _PATIENCE and self._room > -MOST_OUTPUT:
            with suppress(queue.Empty):
                if chunk := self._chunks.get(timeout=0.2):
                    return chunk
                raise EOFError
        raise TimeoutError

    def _output(self, data: bytes) -> None:
        if data and self._room > 0:
            # Nor is the time that a pager keeps the output waiting.
            began = time.monotonic()
            self._write(self._decoder.decode(data[: self._room]))
            waited = time.monotonic() - began
            self._deadline += waited if waited > 0.5 else 0
        self._room -= len(data)

    def _ending(self, code: int, place: int, status: int) -> Ending:
        how, what = _ENDINGS[chr(code & 0xFF)]
        at = self._places[place] if 0 < place < len(self._places) else None
        message = (f"{at.file}:{at.line}: " if at else "") + f"the program {what}"
        if how == "time limit":
            return self._stopped(message)
        if self._room < 0 and how != "crashed":
            return Ending(
                "output limit", f"{message}; its output was cut off at {MOST_OUTPUT // MEGABYTE} MB"
            )
        return Ending(how, message, status, came_back=chr(code) == "R")

    def _stopped(self, message: str) -> Ending:
        if self._room < 0:
            return Ending(
                "output limit",
                f"{message} at the output limit of {MOST_OUTPUT // MEGABYTE} MB, and was stopped",
            )
        return Ending("time limit", f"{message} at the time limit of {self._seconds:g} s, and was stopped")

    def findings(self) -> list[Finding]:
        found = [
            describe(list(Kind)[kind], self._places[place], times, self._firsts[place, kind])
            for (place, kind), times in self._counts.items()
        ]
        return sorted(found, key=lambda finding: (finding.file, finding.line))

    def close(self) -> None:
        self.is_alive = False
        self._child.kill()
        self._child.wait()
        while self._reader.is_alive():
            with suppress(queue.Empty):
                self._chunks.get_nowait()
            self._reader.join(0.001)
        for stream in (self._child.stdin, self._child.stdout):
            with suppress(OSError):
                assert stream
                stream.close()


def _pump(stream: "IO[bytes]", chunks: "queue.Queue[bytes]") -> None:
    while chunk := os.read(stream.fileno(), 1 << 16):
        chunks.put(chunk)
    chunks.put(b"")
