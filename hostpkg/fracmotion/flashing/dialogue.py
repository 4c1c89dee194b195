"""The conversation with the serial loader.

Flow control is done here and not by the port's driver, which would hide XON and XOFF and, with many USB adapters,
go on sending from a deep buffer. Only a few milliseconds' worth is ever written ahead of the line.
"""

import contextlib
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import serial

from fracgen.board.schema import Loader
from fracmotion.errors import BoardError
from fracmotion.link.ports import Wire

_OFFERED = (
    "No firmware was sent. A loader that heard the header has erased the flash, and needs flashing again."
)
_RECOVERY = (
    "The firmware is incomplete, but the loader is unharmed. Keep the motors' power off,\n"
    "  run the same command again, and press the board's reset button if it asks."
)
_AHEAD_SECONDS = 0.005
_LINE_SHARE = 0.99
"""An adapter's clock may be slow, and then unsent bytes would pile up in it."""
_SLOW_GAP_SECONDS = 0.025
"""Longer than a USB adapter holds back a lone XOFF."""
_PAUSE_SECONDS = 0.05
_PROBE_SECONDS = (0.3, 1.5)
_WATCH_SECONDS = 0.7
_KEPT_CHARACTERS = 1024
_TEXT = re.compile(r"[ -~\r\n\t]*")


class PortWire:
    """Unlike a port's own timeout, a sleep can be as short as a millisecond on Windows."""

    def __init__(self, port: serial.SerialBase) -> None:
        self._port, self.name, self.baud = port, str(port.port), port.baudrate
        port.timeout = 0

    def read(self) -> bytes:
        time.sleep(0.001)
        return bytes(self._port.read(4096))

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def now(self) -> float:
        return time.monotonic()


@dataclass(frozen=True)
class Listener:
    say: Callable[[str], None] = lambda message: None
    advance: Callable[[float], None] = lambda share: None
    trace: Callable[[str], None] | None = None


class Receipt(NamedTuple):
    """What the loader said at the end, where it could be understood."""

    counts: tuple[int, int] | None
    address: int | None


class _Refusal(BoardError):
    def __init__(self, message: str, number: int | None) -> None:
        super().__init__(message)
        self.number = number


class Dialogue:
    def __init__(self, wire: Wire, loader: Loader, listener: Listener) -> None:
        self._wire, self._loader, self._listener = wire, loader, listener
        self._began = self._heard_at = self._line_free_at = wire.now()
        self._text, self._stopped, self._xons, self._flow_at = "", False, 0, wire.now()
        self._outcome, self._reported = "Nothing was sent.", 0

    def flash(self, records: Sequence[bytes], wait_s: float) -> Receipt:
        """`records` begin with the header and finish with the end record. `wait_s` is for the loader to appear."""
        try:
            self._begin(records[0], wait_s)
            try:
                return self._download(records[1:], 0.0)
            except _Refusal as refusal:
                if refusal.number != self._loader.overrun_error:
                    raise
                self._listener.say(
                    "The loader's buffer overran. Starting again, with a pause after each record."
                )
                try:
                    self._begin(records[0], self._loader.timeout_seconds)
                except BoardError:
                    raise refusal from None
            return self._download(records[1:], _SLOW_GAP_SECONDS)
        except KeyboardInterrupt:
            cause = "flashing was interrupted"
        except OSError:
            cause = "the port has gone, or takes no more data"
        except BoardError as error:
            cause = str(error)
        raise BoardError(f"{self._wire.name}: {cause}\n  {self._outcome}")

    def await_start(self, seconds: float) -> None:
        """Only listens, since any byte sent would keep the loader from starting the firmware."""
        self._wait(lambda: self._has(self._loader.started), seconds)

    def has_fallen_back(self) -> bool:
        """Whether the loader's prompt has come again since its start message."""
        with contextlib.suppress(OSError):
            self._wait(lambda: self._has(self._loader.ready), _WATCH_SECONDS)
        return self._has(self._loader.ready)

    def _begin(self, header: bytes, wait_s: float) -> None:
        """A reset, or the tail of something sent earlier, can cross with the header. The loader then prompts again."""
        for tries_left in (2, 1, 0):
            try:
                self._greet(header, wait_s)
                return
            except _Refusal:
                if not (tries_left and self._wait(lambda: self._has(self._loader.ready), _WATCH_SECONDS)):
                    raise

    def _greet(self, header: bytes, wait_s: float) -> None:
        """Returns once the loader has erased the flash.

        It prompts only after a reset, which may be long past. So a quiet line is offered the header. Failing that
        it gets a space, which makes a loader that is stuck in an earlier download complain and start again.
        """
        probes = list(zip((header, b" "), _PROBE_SECONDS, strict=True))
        now = self._wire.now
        deadline, probed_at, asked = now() + wait_s, None, False
        while not self._has(self._loader.ready):
            self._listen()
            # Binary from a running firmware also has these two characters in it.
            if probed_at is not None and self._flow_at > probed_at and _TEXT.fullmatch(self._text):
                self._await_pause()
                if _TEXT.fullmatch(self._text) and not self._has(self._loader.error, self._loader.ready):
                    return self._await_erase()
            if probes and now() - max(self._heard_at, self._line_free_at) > probes[0][1]:
                self._xons, probed_at = 0, now()
                self._outcome = _OFFERED
                self._send(probes.pop(0)[0])
            if not asked and now() - self._began > 1 and not self._has(self._loader.ready):
                self._listener.say(
                    f"Press the board's reset button. Waiting up to {wait_s:g} s for its loader."
                )
                asked = True
            if now() > deadline:
                raise BoardError(self._explain_silence(wait_s, header))
        self._await_pause()
        self._text, self._xons = "", 0
        # A probe that crossed with the prompt has already set off the erase.
        if not (self._stopped and probed_at is not None and now() - probed_at < 1):
            self._stopped, self._outcome = False, _RECOVERY
            self._send(header)
        return self._await_erase()

    def _explain_silence(self, seconds: float, header: bytes) -> str:
        text, baud = self._text.strip(), f"{self._loader.baud:,} baud"
        if not text:
            return (
                f"no loader answered in {seconds:g} s, and the line was silent\n"
                "  Press reset while this waits. If you did, check the power, the port, the cable and the jumper for\n"
                "  booting from internal flash (JG4 on the EVM). A board flashed through JTAG may have no loader left."
            )
        if not _TEXT.fullmatch(text):
            return (
                f"no loader answered in {seconds:g} s, and what came was not text at {baud}\n"
                "  If firmware is running, press reset while this waits. If not, the baud rate or crystal is wrong."
            )
        if header.decode().strip() in text:
            return "the line only echoes what it is sent\n  Check the port, and that transmit is not joined to receive."
        who = "the loader" if self._has(self._loader.banner, self._loader.started) else "something"
        return (
            f"{who} spoke, but did not say {self._loader.ready!a}; it said {text[-160:]!a}\n"
            "  Press reset while this waits. If your loader's prompt differs, set loader.ready in a board file."
        )

    def _await_erase(self) -> None:
        self._outcome = _RECOVERY
        if not self._wait(lambda: self._check() or self._xons > 0, self._loader.timeout_seconds):
            if self._stopped:
                raise BoardError(f"the loader did not finish erasing in {self._loader.timeout_seconds:g} s")
            raise BoardError(
                "the loader prompts, but sent no XON after the header; check the wire to its receive pin"
            )

    def _download(self, records: Sequence[bytes], gap: float) -> Receipt:
        loader, erased_at = self._loader, self._wire.now()
        for number, record in enumerate(records):
            self._send(record, self._await_turn)
            self._line_free_at += gap
            # Only a loader that has been using XOFF can be missed.
            if erased_at < self._flow_at < self._wire.now() - loader.timeout_seconds * (5 if gap else 1):
                raise BoardError("the loader has fallen silent; check the cable and the board's power")
            if number >= self._reported:
                self._reported += 1
                self._listener.advance(1 / len(records))
        if not self._wait(lambda: self._has(loader.started) or self._check(), loader.timeout_seconds):
            raise BoardError(f"the whole image was sent, but the loader did not say {loader.started!a}")
        # Whatever follows this message's line is the application's, and may say anything.
        before, _, self._text = self._text.lower().partition(loader.started.lower())
        self._check_for_error(before)
        self._wait(lambda: "\n" in self._text, 2 * _PAUSE_SECONDS)
        counts = re.search(rf"{re.escape(loader.loaded.lower())}\W*0x([0-9a-f]+)\b.*?0x([0-9a-f]+)", before)
        address = re.match(r"[^\r\n]*?0x([0-9a-f]+)", self._text.lower())
        return Receipt(counts and (int(counts[1], 16), int(counts[2], 16)), address and int(address[1], 16))

    def _await_turn(self) -> None:
        self._listen()
        if not self._wait(lambda: self._check() or not self._stopped, self._loader.timeout_seconds):
            raise BoardError(
                f"the loader stalled: it sent XOFF, and no XON in {self._loader.timeout_seconds:g} s"
            )

    def _check(self) -> bool:
        """Raises if the loader has given up. Always false, so that it can lead a condition."""
        if self._has(self._loader.error):
            self._await_pause()
            self._check_for_error(self._text.lower())
        if self._has(self._loader.ready):
            raise _Refusal("the board was reset in the middle of the transfer; check its power", None)
        if self._has(self._loader.started):
            raise BoardError("the loader started the firmware before it had the whole image")
        return False

    def _check_for_error(self, text: str) -> None:
        if not (
            found := re.search(rf"{re.escape(self._loader.error.lower())}(?:\W*(?:0x)?(\d[0-9a-f]*))?", text)
        ):
            return
        number, meanings = int(found[1], 16) if found[1] else None, self._loader.errors
        if number and number <= len(meanings):
            raise _Refusal(f"the loader reported error {number}: {meanings[number - 1]}", number)
        raise _Refusal(
            f"the loader reported an error that is not known: {text[found.start() :][:60]!a}", number
        )

    def _send(self, data: bytes, await_turn: Callable[[], None] | None = None) -> None:
        rate = _LINE_SHARE * self._wire.baud / 10
        self._trace(">", data)
        while data:
            now = self._wire.now()
            self._line_free_at = max(self._line_free_at, now)
            room = int((_AHEAD_SECONDS + 1 / rate - (self._line_free_at - now)) * rate)
            if room > 0 and not (await_turn and self._stopped):
                self._wire.write(data[:room])
                self._line_free_at += len(data[:room]) / rate
                data = data[room:]
            if data:
                (await_turn or self._listen)()

    def _listen(self) -> None:
        if not (data := self._wire.read()):
            return
        self._trace("<", data)
        self._heard_at = self._wire.now()
        xon, xoff = self._loader.xon, self._loader.xoff
        if flow := [byte for byte in data if byte in (xon, xoff)]:
            self._stopped, self._flow_at = flow[-1] == xoff, self._heard_at
            self._xons += flow.count(xon)
        self._text = self._text[-_KEPT_CHARACTERS:] + data.translate(None, bytes([xon, xoff])).decode(
            "latin-1"
        )

    def _has(self, *phrases: str) -> bool:
        return bool(self._text) and any(phrase.lower() in self._text.lower() for phrase in phrases)

    def _wait(self, done: Callable[[], bool], seconds: float) -> bool:
        deadline = self._wire.now() + seconds
        while not done():
            if self._wire.now() > deadline:
                return False
            self._listen()
        return True

    def _await_pause(self) -> None:
        """Lets a message finish."""
        self._wait(lambda: self._wire.now() - self._heard_at > _PAUSE_SECONDS, 10 * _PAUSE_SECONDS)

    def _trace(self, direction: str, data: bytes) -> None:
        if self._listener.trace:
            names = {self._loader.xon: "<XON>", self._loader.xoff: "<XOFF>", 13: "<CR>", 10: "<LF>"}
            text = "".join(names.get(b) or (chr(b) if 32 <= b < 127 else f"<{b:02X}>") for b in data)
            self._listener.trace(f"{self._wire.now() - self._began:8.3f} {direction} {text}")
