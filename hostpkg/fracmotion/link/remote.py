"""A real board, or `fracmotion board`, for Python programs."""

from collections.abc import Iterable, Iterator, Sized
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracgen.errors import InputError, suggest
from fracgen.firmware.project import Project
from fracgen.protocol.messages import Action, Space
from fracmotion.link.connection import Connection
from fracmotion.link.ports import SerialWire, Wire, open_port
from fracmotion.link.sources import ROWS_A_BLOCK, Setpoints, checked, columns_of, without_waiting
from fracmotion.link.streaming import Streamer, StreamResult
from fracmotion.link.telemetry import Sample
from fracmotion.tables import Table
from fracmotion.verification.gate import require_verified

_KINDS = {space.name.lower(): space for space in Space}


class RemoteBoard:
    """Every call returns with the machine at rest. Everything is in SI units."""

    def __init__(
        self, robot: Any, project: Project, port: str | Wire, baud: int, verified: bool = True
    ) -> None:
        if verified:
            require_verified(project)
        self._robot, self._port = robot, open_port(port, baud) if isinstance(port, str) else None
        try:
            self._connection = Connection(project, SerialWire(self._port) if isinstance(port, str) else port)
        except BaseException:
            self.close()
            raise

    def stream(
        self,
        rows: Iterable[ArrayLike],
        *,
        kind: str = "poses",
        rate: float | None = None,
        times: ArrayLike | None = None,
    ) -> StreamResult:
        """Play rows of "poses", "actuators" or "duty", at a `rate` or at given `times`.

        An array or list is checked whole before anything moves. Any other iterable is live: it is checked row
        by row, and while it pauses the machine waits.
        """
        if kind not in _KINDS:
            raise InputError(f"unknown kind '{kind}'", hint=suggest(kind, _KINDS))
        space, live, project = _KINDS[kind], not isinstance(rows, Sized), self._connection.project
        stamps = None if times is None else np.asarray(times, dtype=float)
        if stamps is not None and (live or stamps.shape != (len(rows),)):  # type: ignore[arg-type]
            raise InputError("times needs one value for each row of an array")

        def setpoints() -> Iterator[Setpoints]:
            blocks = _blocks(rows, stamps, len(columns_of(project, space)), 1 if live else ROWS_A_BLOCK)
            return checked(self._robot, project, space, blocks, rate, self._connection.session.wire.baud)

        for _ in () if live else setpoints():
            pass
        return Streamer(self._connection, space, live=live).run(
            without_waiting(setpoints()) if live else setpoints()
        )

    def telemetry(self) -> Sample:
        """A fresh reading: time, state, fault, commanded, measured and duty."""
        return self._connection.fresh_sample()

    def clear_fault(self) -> None:
        self._connection.clear_fault()

    def disarm(self) -> None:
        """Switch the drives off and engage the brakes."""
        self._connection.act(Action.DISARM)

    def close(self) -> None:
        """The machine stays as it is."""
        if self._port:
            self._port.close()

    def __enter__(self) -> "RemoteBoard":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _blocks(rows: Iterable[ArrayLike], times: np.ndarray | None, width: int, size: int) -> Iterator[Table]:
    source, start = iter(rows), 0
    while block := [np.asarray(row, dtype=float) for row in islice(source, size)]:
        if any(row.shape != (width,) for row in block):
            raise InputError(f"each row needs {width} values")
        yield Table(np.array(block), None if times is None else times[start : start + size])
        start += size
