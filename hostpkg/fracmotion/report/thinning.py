"""Keeps a long record small, in constant memory."""

import numpy as np

from fracgen.robot.common import Floats


class Peaks:
    """Keeps each column's lowest and highest point in every stretch of rows, so that no peak is lost."""

    def __init__(self, most_stretches: int = 800) -> None:
        self._most, self._stride, self._count = most_stretches, 1, 0
        self._times = self._values = np.empty((0, 0))

    def add(self, times: Floats, values: Floats) -> None:
        if not len(times):
            return
        # Each row begins as a stretch whose lowest and highest points are itself.
        numbers = self._count + np.arange(len(times))
        fresh = (
            np.repeat(np.broadcast_to(times[:, None], values.shape), 2, axis=0),
            np.repeat(values, 2, axis=0),
        )
        rows = np.repeat(np.concatenate([np.arange(len(self._times) // 2) * self._stride, numbers]), 2)
        times, values = (
            np.vstack([old, new]) if len(old) else new
            for old, new in zip((self._times, self._values), fresh, strict=True)
        )
        self._count = numbers[-1] + 1
        while self._count > self._most * self._stride:
            self._stride *= 2
        stretches = rows // self._stride
        starts = np.flatnonzero(np.diff(stretches, prepend=-1))
        picks = [
            _first_where(values == extreme.reduceat(values, starts)[stretches], starts)
            for extreme in (np.fmin, np.fmax)
        ]
        order = np.sort(np.stack(picks, axis=1), axis=1).reshape(-1, values.shape[1])
        self._times, self._values = (np.take_along_axis(part, order, axis=0) for part in (times, values))

    def column(self, place: int) -> tuple[Floats, Floats]:
        return self._times[:, place], self._values[:, place]


def _first_where(is_wanted: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """In each stretch and column, the first row that is wanted; or the stretch's first, where all are NaN."""
    rows = np.minimum.reduceat(
        np.where(is_wanted, np.arange(len(is_wanted))[:, None], len(is_wanted)), starts
    )
    return np.where(rows == len(is_wanted), starts[:, None], rows)


class Frames:
    """Keeps evenly spaced rows, and the last."""

    def __init__(self, most: int = 1200) -> None:
        self._most, self._stride, self._count = most, 1, 0
        self._kept: list[Floats] = []
        self._last: list[Floats] = []

    def add(self, rows: Floats) -> None:
        self._kept += list(rows[-self._count % self._stride :: self._stride].copy())
        self._count, self._last = self._count + len(rows), list(rows[-1:].copy()) or self._last
        while len(self._kept) > self._most:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    @property
    def rows(self) -> Floats:
        return np.array(self._kept + self._last)
