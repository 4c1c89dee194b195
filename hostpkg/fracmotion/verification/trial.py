"""What it takes to put one kernel on trial, and the ways of choosing samples that all trials share."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fracemu.kernel import EmulatedKernel
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.tables import Columns

BLOCK = 65_536
_MOST_CORNER_AXES = 12
EXCUSED = -1.0
"""In place of an error: the C refused, safely, where rounding decides whether a solution exists."""


@dataclass(frozen=True)
class Measure:
    """One kind of error, in SI units."""

    name: str
    unit: Unit
    tolerance: float
    proven: float | None

    @property
    def limit(self) -> float:
        return self.tolerance if self.proven is None else min(self.proven, self.tolerance)


@dataclass(frozen=True)
class Trial:
    kernel: EmulatedKernel
    columns: Columns
    """Names and file units of a sample's numbers."""
    box: Floats
    """One row for each of those: low, high."""
    measures: list[Measure]
    errors: Callable[[Floats], Floats]
    """For rows of samples, a column for each measure. Infinite where the C's status is wrong."""
    inputs: Callable[[Floats], Floats] = np.asarray
    """The kernel's inputs for rows of samples."""
    aim: Callable[[Floats, np.random.Generator], None] = lambda samples, random: None
    """Moves some of a sweep's samples to where the kernel is most likely to fail."""
    snap: Callable[[Floats, np.ndarray, np.ndarray], Floats] | None = None
    """Moves one of the first `joints` numbers of a sample onto a singularity."""
    joints: int = 0


def sweep(trial: Trial, count: int, seed: int) -> Iterator[Floats]:
    """`count` samples in blocks: every corner first, then random ones, a quarter of them on faces and edges."""
    box, random = trial.box, np.random.default_rng(seed)
    corners = np.array(list(itertools.product(*box))) if len(box) <= _MOST_CORNER_AXES else box.T
    for start in range(0, count, BLOCK):
        fractions = random.random((min(BLOCK, count - start), len(box)))
        on_faces = fractions[::4]
        on_faces[:] = np.clip(2 * on_faces - 0.5, 0, 1)
        block = np.minimum(box[:, 0] + fractions * (box[:, 1] - box[:, 0]), box[:, 1])
        trial.aim(block, random)
        if start == 0:
            block[: len(corners)] = corners[: len(block)]
        yield block
