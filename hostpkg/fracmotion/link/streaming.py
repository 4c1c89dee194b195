"""Plays checked setpoints on a board."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from fracgen.errors import FracmotionError
from fracgen.firmware.codes import State
from fracgen.protocol import messages
from fracgen.protocol.messages import SETPOINTS_A_FRAME, STREAM_QUEUE, Action, Ending, Flag, Space
from fracmotion.errors import BoardError
from fracmotion.link.connection import HOST_WAS_LOST, Connection
from fracmotion.link.sources import Setpoints

_TABLE_LEAD_MS = 500
_LIVE_LEAD_MS = 150
# The board holds at most 256 rows 16 s apart, but plays the next within 16 s.
_STALLED_SECONDS = 30

_ENDINGS = {
    Ending.NOT_YET: "the board left the stream",
    Ending.STOPPED: "the board was told to stop",
    Ending.STARVED: "the board ran out of setpoints, and came to rest. The line or this computer is too slow",
    Ending.HOST_LOST: HOST_WAS_LOST,
    Ending.REJECTED: "the board refused a setpoint as out of range or too fast, and came to rest",
}


@dataclass
class StreamResult:
    sent: int = 0
    played: int = 0
    underruns: int = 0
    """The times that the board had to slow down for want of setpoints."""


class Streamer:
    """`result` stays true if `run` fails."""

    def __init__(
        self, connection: Connection, space: Space, *, live: bool, depth: int = STREAM_QUEUE
    ) -> None:
        """A live source may pause: the machine then waits at rest. `depth` limits how many rows the board holds."""
        self.result = StreamResult()
        self._connection, self._session, self._space = connection, connection.session, space
        self._live, self._depth, self._has_begun = live, depth, False

    def run(
        self,
        source: Iterator[Setpoints | None],
        *,
        home: bool = True,
        progress: Callable[[StreamResult], None] = lambda result: None,
    ) -> StreamResult:
        """Arms, homes if needed, travels to the first row, and plays. Nothing moves before that row has passed."""
        for first in source:
            if first is not None:
                break
            self._session.pump()
        else:
            return self.result
        try:
            with self._connection.stopping_on_failure():
                self._connection.get_ready(home)
                self._travel_to(first)
                lead = _LIVE_LEAD_MS if self._live else _TABLE_LEAD_MS
                self._connection.command(messages.BEGIN, space=self._space, resumes=self._live, lead=lead)
                self._has_begun = True
                self._play(chain([first], source), progress)
        finally:
            self._count()
        return self.result

    def _travel_to(self, first: Setpoints) -> None:
        connection = self._connection
        if first.first_actuators is None:
            return

        def travel() -> None:
            assert first.first_actuators is not None
            if self._space == Space.POSES and connection.project.robot.kind != "arm":
                connection.move_platform(first.first_row)
            else:
                connection.move_actuators(first.first_actuators)

        try:
            travel()
        except BoardError as refusal:
            if refusal.fault or connection.has(Flag.HOST_WAS_LOST):
                raise
            # The way from home has been checked.
            connection.move_actuators([axis.home for axis in connection.project.axes])
            travel()

    def _play(self, source: Iterator[Setpoints | None], progress: Callable[[StreamResult], None]) -> None:
        session, rows, is_spent, has_ended = self._session, deque[list[int]](), False, False
        failure, advanced_at = None, session.wire.now()
        while self._connection.state in (State.STREAMING, State.RAW_PWM):
            while not is_spent and len(rows) < SETPOINTS_A_FRAME:
                try:
                    if (block := next(source)) is None:
                        break
                    rows.extend(block.words.tolist())
                except (StopIteration, FracmotionError) as end:
                    # The rows before a bad one are good, and the board slows down along them.
                    is_spent, failure = True, end if isinstance(end, FracmotionError) else None
            self._send(rows)
            if is_spent and not rows and not has_ended:
                session.post(messages.COMMAND, action=Action.END_STREAM)
                has_ended = True
            session.pump()
            if (
                session.status.played != self.result.played
                or self.result.played == self.result.sent
                or self._live
            ):
                advanced_at = session.wire.now()
            elif session.wire.now() - advanced_at > _STALLED_SECONDS:
                raise BoardError(f"{session.wire.name}: no setpoint gets through the line")
            self._count()
            progress(self.result)
        self._connection.raise_fault()
        if (ending := Ending(session.status.ending)) != Ending.FINISHED:
            raise BoardError(_ENDINGS[ending])
        if failure:
            raise failure

    def _send(self, rows: deque[list[int]]) -> None:
        session = self._session
        while rows and session.is_idle:
            count = min(len(rows), SETPOINTS_A_FRAME)
            room = session.credit - max(STREAM_QUEUE - 1 - self._depth, 0)
            if room < min(count, max(self._depth // 8, 1)):
                return
            words = [word for _ in range(min(count, room)) for word in rows.popleft()]
            session.post(messages.SETPOINTS, min(count, room), words=words)
            self.result.sent += min(count, room)

    def _count(self) -> None:
        if self._has_begun:
            self.result.played, self.result.underruns = (
                self._session.status.played,
                self._session.status.underruns,
            )
