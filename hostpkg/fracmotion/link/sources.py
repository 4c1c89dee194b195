"""Turns rows, from a table or a live source, into checked setpoints."""

import queue
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracgen.errors import InputError
from fracgen.firmware.link import setpoint_words, stream_scales
from fracgen.firmware.project import Project
from fracgen.firmware.words import TICK
from fracgen.protocol.codec import FRAME_OVERHEAD
from fracgen.protocol.messages import CLOCKS_A_TICK, SETPOINT_BITS, SETPOINTS_A_FRAME, Space
from fracgen.robot.common import Floats
from fracgen.units import POSE_AXES, Unit
from fracmotion.errors import OutOfReach
from fracmotion.link.paths import PathChecker
from fracmotion.tables import Columns, Table, TableReader

ROWS_A_BLOCK = 128
_CLOCK = TICK / CLOCKS_A_TICK
_USABLE_LINE = 0.92
"""What is left of the line after the pings and the chip's slow clock."""
_RATE_WINDOW = 100
_DUTY = Unit("duty", "duty", 1.0)


@dataclass(frozen=True)
class Setpoints:
    words: np.ndarray
    """A row for each: the clocks since the one before, then its values."""
    first_row: Floats
    first_actuators: Floats | None
    """Of the whole stream."""


def columns_of(project: Project, space: Space) -> Columns:
    if space == Space.DUTY:
        return {f"pwm{number}": _DUTY for number in range(1, len(project.axes) + 1)}
    return (
        project.robot.actuator_columns
        if space == Space.ACTUATORS
        else dict(zip(POSE_AXES, project.robot.pose_units, strict=True))
    )


def space_of(project: Project, reader: TableReader) -> Space:
    """What a table holds, from its columns' names."""
    shared = {space: len(reader.names & set(columns_of(project, space))) for space in Space}
    whole = [space for space in Space if shared[space] == len(columns_of(project, space))]
    if len(whole) == 1 or (not whole and any(shared.values())):
        return whole[0] if whole else max(shared, key=lambda space: shared[space])
    kinds = "; or ".join(",".join(columns_of(project, space)) for space in Space)
    raise InputError(
        "the header must name one kind of column", reader.path, reader.header_line, hint=f"Give {kinds}."
    )


def check_space(project: Project, space: Space) -> None:
    if space == Space.DUTY and "servo" in project.channels:
        raise InputError("a servo takes no duty", hint="Stream poses or positions to this robot.")
    if space == Space.POSES and project.kinematics.notes:
        raise InputError(
            project.kinematics.notes[0], hint="Stream joint values, in columns q1, q2 and so on."
        )


def line_rate(baud: int, columns: int) -> float:
    """The most setpoints a second that a line carries."""
    frame = FRAME_OVERHEAD + -(-SETPOINTS_A_FRAME * (columns + 1) * SETPOINT_BITS // 8)
    return min(_USABLE_LINE * baud / 10 / frame * SETPOINTS_A_FRAME, 1 / TICK)


def checked(
    robot: Any, project: Project, space: Space, blocks: Iterable[Table], rate: float | None, baud: int
) -> Iterator[Setpoints]:
    """Raises `InputError`, or for rows without a file `OutOfReach`, at the first row that cannot be played."""
    check_space(project, space)
    checker, scales = PathChecker(robot, project, space), stream_scales(project.robot, project.axes, space)
    count, recent, first_row = 0, np.empty(0), None
    for block in blocks:
        times = _times(block, rate, count)
        first_row = block.values[0] if first_row is None else first_row
        recent = np.concatenate([recent[-_RATE_WINDOW:], times])
        try:
            clocks = _intervals(recent, len(times), line_rate(baud, len(scales)))
            points = checker.check(times, block.values)
        except OutOfReach as failure:
            row = failure.row or 0
            raise (
                block.error(row, failure.reason) if block.path else OutOfReach(failure.reason, count + row)
            ) from None
        count += len(times)
        yield Setpoints(
            np.column_stack([clocks, setpoint_words(scales, points)]), first_row, checker.first_actuators
        )


def _times(block: Table, rate: float | None, count: int) -> Floats:
    if (block.times is None) == (rate is None):
        cause = (
            "the rows have times of their own, so no rate can be given" if rate else "the rows have no times"
        )
        raise InputError(cause, block.path, hint="Give either a column t, in seconds, or a rate (--rate HZ).")
    if rate is not None and not 0 < rate < np.inf:
        raise InputError(f"the rate must be above 0, not {rate:g}")
    return (count + np.arange(len(block.values))) / (rate or 1) if block.times is None else block.times


def _intervals(recent: Floats, fresh: int, most_a_second: float) -> np.ndarray:
    """For the last `fresh` of the `recent` times. Rounding the times and not their gaps keeps the clock true."""
    clocks = np.diff(np.rint(recent / _CLOCK), prepend=np.rint(recent[0] / _CLOCK) - CLOCKS_A_TICK)[-fresh:]
    spans = (recent - np.concatenate([np.full(_RATE_WINDOW, -np.inf), recent])[: len(recent)])[-fresh:]
    for wrong, cause in (
        (~(clocks >= CLOCKS_A_TICK - 1), "rows must be at least 1 ms apart"),
        (clocks >= 1 << SETPOINT_BITS, "rows must be at most 16 s apart"),
        (
            spans < _RATE_WINDOW / most_a_second * 0.999,
            f"the line carries at most {most_a_second:.0f} rows a second; use fewer rows, or a higher baud rate",
        ),
    ):
        if wrong.any():
            raise OutOfReach(cause, int(wrong.argmax()))
    return np.maximum(clocks, CLOCKS_A_TICK).astype(np.int64)


def without_waiting(source: Iterator[Setpoints]) -> Iterator[Setpoints | None]:
    """Runs a live source in a thread of its own, and yields None whenever it has nothing yet."""
    handed: queue.Queue[Setpoints | BaseException | None] = queue.Queue(SETPOINTS_A_FRAME)
    unwanted = threading.Event()

    def hand(item: Setpoints | BaseException | None) -> bool:
        while not unwanted.is_set():
            try:
                handed.put(item, timeout=0.1)
                return True
            except queue.Full:
                continue
        return False

    def produce() -> None:
        try:
            if all(map(hand, source)):
                hand(None)
        except BaseException as error:
            hand(error)

    threading.Thread(target=produce, daemon=True).start()
    try:
        while True:
            if handed.empty():
                yield None
            elif (item := handed.get()) is None:
                return
            elif isinstance(item, BaseException):
                raise item
            else:
                yield item
    finally:
        unwanted.set()
