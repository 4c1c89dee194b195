"""Gets commands to a board exactly once and in order, over a line that loses and damages bytes.

Every frame carries a stamp, which counts transmissions, and the board echoes the latest stamp that it heard. The
line keeps its order, so an echo later than a command's stamp, with that command still unanswered, proves it lost.
It and all after it are then sent again. No timer is involved, so latency cannot cause a needless repeat.
"""

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

from fracgen.protocol import messages
from fracgen.protocol.codec import Frame, FrameReader, frame, pack
from fracgen.protocol.messages import Message
from fracmotion.errors import BoardError
from fracmotion.link.ports import Wire

CONNECT_SECONDS = 3.0
SILENCE_SECONDS = 2.0
LINE_SHARE = 0.97
"""Of the nominal rate. The chip's own rate is 1.4% low at 115,200 baud."""
_HEARTBEAT_SECONDS = 0.01
_HELLO_SECONDS = 0.05
_WRITE_AHEAD_SECONDS = 0.02
_WINDOW = 32


class Identity(NamedTuple):
    version: int
    robot: int
    build: str
    name: str


@dataclass
class _Command:
    message: Message
    body: bytes
    sequence: int
    setpoints: int
    stamp: int | None = None
    """Of its latest transmission. None while it waits for one."""


class Session:
    def __init__(self, wire: Wire, wait_s: float = CONNECT_SECONDS) -> None:
        self.wire = wire
        self.status = SimpleNamespace()
        self.on_frame: Callable[[Frame], None] = lambda frame: None
        self.wants_telemetry = False
        self.repeats = 0
        self._reader, self._pending = FrameReader(), deque[_Command]()
        self._sequence = self._stamp = self._echo = 0
        self._sent_at = self._heard_at = self._line_free_at = self._pinged_at = wire.now()
        self._number = random.SystemRandom().randrange(1, 1 << 16)
        self._stopping_since: int | None = None
        self.identity = self._greet(wait_s)
        if self.identity.version == messages.VERSION:
            self.wait(lambda: hasattr(self.status, "state"), SILENCE_SECONDS, "give its status")

    @property
    def credit(self) -> int:
        """How many more setpoints the board has room for."""
        room = self.status.credit - sum(command.setpoints for command in self._pending)
        return room if len(self._pending) < _WINDOW else 0

    @property
    def is_line_free(self) -> bool:
        """Little is written ahead of the line, so that a stop is never far behind in a buffer."""
        return self._line_free_at - self.wire.now() < _WRITE_AHEAD_SECONDS

    @property
    def is_answered(self) -> bool:
        return not self._pending

    @property
    def is_idle(self) -> bool:
        """Whether a command posted now would go out at once."""
        return self.is_line_free and all(command.stamp is not None for command in self._pending)

    def post(self, message: Message, setpoints: int = 0, **fields: Any) -> None:
        """Queue a command, to be carried out once."""
        self._pending.append(_Command(message, pack(message, **fields), self._sequence, setpoints))
        self._sequence += 1
        self._transmit()

    def ask(self, message: Message, **fields: Any) -> None:
        """Send a question once. Its answer, if any, goes to `on_frame`."""
        self._write(message, self._sequence, pack(message, **fields))

    def command(self, message: Message, **fields: Any) -> int:
        """Have a command carried out, and return the board's answer."""
        self.post(message, **fields)
        self.wait(lambda: self.is_answered, 5 * SILENCE_SECONDS, "answer")
        return int(self.status.answer)

    def stop(self) -> None:
        """Drop every command still in hand, and repeat the stop until the board has heard it."""
        self._pending.clear()
        self._stopping_since = self._stamp + 1
        self._write(messages.STOP, self._sequence, b"")
        self.wait(lambda: self._stopping_since is None, SILENCE_SECONDS, "confirm the stop")

    def wait(self, done: Callable[[], bool], seconds: float, to_do: str) -> None:
        deadline = self.wire.now() + seconds
        while not done():
            if self.wire.now() > deadline:
                raise BoardError(f"{self.wire.name}: the board did not {to_do} within {seconds:g} s")
            self.pump()

    def pump(self) -> None:
        """Read, then write. While the machine moves this must be called every few milliseconds."""
        # After a pause of the caller's own, the board has rightly fallen silent.
        if self.wire.now() - self._sent_at > SILENCE_SECONDS / 4:
            self._heard_at = self.wire.now()
        for found in self._reader.feed(self.wire.read()):
            if found.message is messages.STATUS:
                self._take_status(found)
            self.on_frame(found)
        if self.wire.now() - self._heard_at > SILENCE_SECONDS:
            raise BoardError(
                f"{self.wire.name}: the board no longer answers. Check the line; without it the board stops by itself"
            )
        self._transmit()

    def _take_status(self, found: Frame) -> None:
        if found.fields.session != self._number:
            if not hasattr(self.status, "state"):
                return
            what = (
                "another host has taken the board"
                if found.fields.session
                else "the board was reset; its outputs are off"
            )
            raise BoardError(f"{self.wire.name}: {what}")
        self.status, self._heard_at = found.fields, self.wire.now()
        self._echo = self._stamp - (self._stamp - found.stamp & 0xFF)
        if self._stopping_since is not None and self._echo >= self._stopping_since:
            self._stopping_since = None
        while self._pending and 0 < (found.sequence - self._pending[0].sequence) & 0xFF <= len(self._pending):
            self._pending.popleft()
        if self._pending and (stamp := self._pending[0].stamp) is not None and self._echo > stamp:
            self.repeats += 1
            for command in self._pending:
                command.stamp = None

    def _transmit(self) -> None:
        for command in self._pending:
            if command.stamp is None and self.is_line_free:
                command.stamp = self._write(command.message, command.sequence, command.body)
        now = self.wire.now()
        if self._stopping_since is not None:
            if now - self._sent_at >= _HEARTBEAT_SECONDS / 2:
                self._write(messages.STOP, self._sequence, b"")
        elif now - self._sent_at >= _HEARTBEAT_SECONDS or now - self._pinged_at >= 3 * _HEARTBEAT_SECONDS:
            # A ping is short, so it gets through a line that spoils most setpoints.
            self._pinged_at = now
            self.ask(messages.PING, telemetry=self.wants_telemetry)

    def _write(self, message: Message, sequence: int, body: bytes) -> int:
        self._stamp += 1
        data, now = frame(message, sequence, self._stamp, body), self.wire.now()
        self.wire.write(data)
        self._sent_at = now
        self._line_free_at = max(self._line_free_at, now) + 10 * len(data) / (self.wire.baud * LINE_SHARE)
        return self._stamp

    def _greet(self, wait_s: float) -> Identity:
        deadline, heard, understood = self.wire.now() + wait_s, b"", False
        while self.wire.now() < deadline:
            if self._stamp == 0 or self.wire.now() - self._sent_at >= _HELLO_SECONDS:
                # The zero ends whatever half frame the board may be holding.
                self.wire.write(b"\0")
                self._write(messages.HELLO, self._sequence, pack(messages.HELLO, session=self._number))
            data = self.wire.read()
            heard = (heard + data)[-500:]
            for found in self._reader.feed(data):
                understood, fields = understood or found.message is messages.HELLO, found.fields
                if found.message is messages.IDENTITY and fields.session == self._number:
                    self._heard_at, name = self.wire.now(), bytes(fields.name).decode("ascii", "replace")
                    return Identity(
                        fields.version, fields.robot, f"{fields.build_high:08x}{fields.build_low:08x}", name
                    )
        raise BoardError(f"{self.wire.name}: {self._why_no_answer(heard, understood)}")

    def _why_no_answer(self, heard: bytes, is_echo: bool) -> str:
        if is_echo:
            return "the port only echoes what is sent. Is it looped back?"
        if b"S-Record" in heard:
            return (
                "the boot loader answers, not the firmware.\n  Flash the firmware, or wait for it to start."
            )
        if heard:
            return (
                f"something answers, but not readably at {self.wire.baud} baud.\n"
                "  The baud rate is probably wrong: set --baud to the one in the firmware's board file."
            )
        return (
            "nothing answers on this port.\n  Check the board's power and cable, and that the firmware is flashed.\n"
            "  Then press reset and wait 5 s before you connect: a byte sent sooner holds the board in its boot loader."
        )
