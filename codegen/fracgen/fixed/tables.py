"""Piecewise polynomial tables for sine, root, reciprocal, arctangent and arcsine, with proven errors.

A table cuts its domain into equal segments. The argument's top bits pick a row; the remaining bits are
t, from -1 to 1 across the segment; the row holds the coefficients of a polynomial in t. Results have 30
fraction bits, so that +1.0 fits.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracgen.fixed.formats import upward

MOST_WORDS = 2048
FEWEST_INDEX_BITS = 3
RESULT_STEP = 2.0**-30
MUL32_STEPS = 4
"""A 32 by 32 bit product floors twice, and leaves out the low halves' product, which is under 2 steps."""
SQUARE_STEPS = 3
_FIT_ROUNDING = 1e-13


class Grade(IntEnum):
    """From cheap to exact. Only CUBIC uses all 32 bits of t; the others use its top 16."""

    SHORT = 0
    """Linear, with value and slope as two Frac16 in one word."""
    LINEAR = 1
    QUADRATIC = 2
    CUBIC = 3


class Function(NamedTuple):
    formula: str
    values: Callable[[NDArray[np.float64]], NDArray[np.float64]]
    start: float
    end: float
    skipped_bits: int
    """The argument's leading bits that are the same all over the domain."""
    derivative: Callable[[int], float]
    """A bound on the nth derivative, for n up to 4, wherever the table is used."""
    first_used: float = -math.inf


# The root's and reciprocal's derivatives are largest at the left end. The arcsine's are largest at the
# right end, as its series has no negative term. The arctangent's nth is at most (n-1)!.
FUNCTIONS = {
    "sine": Function("sin(pi x)", lambda x: np.sin(np.pi * x), 0, 2, 0, lambda n: math.pi**n),
    "root": Function("sqrt(x)", np.sqrt, 0, 1, 1, lambda n: (0.5, 1, 2, 12, 120)[n], first_used=0.25),
    "reciprocal": Function("1 / (2 x)", lambda x: 0.5 / x, 0.5, 1, 2, lambda n: math.factorial(n) * 2**n),
    "arctangent": Function(
        "atan(x) / pi", lambda x: np.arctan(x) / np.pi, 0, 1, 3, lambda n: math.factorial(n - 1) / math.pi
    ),
    "arcsine": Function(
        "asin(x) / pi",
        lambda x: np.arcsin(x) / np.pi,
        0,
        0.5,
        3,
        lambda n: (0.524, 1.155, 0.770, 3.080, 14.37)[n] / math.pi,
    ),
}


class Table(NamedTuple):
    function: str
    grade: Grade
    index_bits: int

    @property
    def degree(self) -> int:
        return max(self.grade, 1)

    @property
    def bits(self) -> int:
        return 16 if self.grade == Grade.SHORT else 32

    @property
    def words(self) -> int:
        return (self.degree + 1) * self.bits // 16 << self.index_bits


@cache
def largest_table(function: str, grade: Grade) -> Table:
    row = Table(function, grade, 0).words
    return Table(function, grade, (MOST_WORDS // row).bit_length() - 1)


@cache
def rows(table: Table) -> NDArray[np.int64]:
    """The coefficients, lowest power first, of the polynomials through each segment's Chebyshev points."""
    function, count = FUNCTIONS[table.function], table.degree + 1
    half = _half_segment(table)
    centres = function.start + half * (2 * np.arange(1 << table.index_bits) + 1)
    points = np.cos(np.pi * (2 * np.arange(count) + 1) / (2 * count))
    samples = function.values(centres + half * points[:, None])
    coefficients = np.linalg.solve(np.vander(points, increasing=True), samples).T
    coefficients[centres < function.first_used] = 0
    words = np.floor(coefficients / RESULT_STEP + 0.5).astype(np.int64)
    if table.grade == Grade.SHORT:
        # The slope rides in the value's low half, and the high half makes up for it as far as it can.
        slope = (words[:, 1] + 0x8000) >> 16
        words = np.column_stack([((words[:, 0] - slope + 0x8000) >> 16 << 16) + slope, slope << 16])
    return words


@cache
def error_bound(table: Table) -> float:
    """Bounds |looked-up value - function| for every argument, by argument and without sampling."""
    degree, step = table.degree, 2.0 ** (2 - table.bits)
    # The remainder of interpolation at Chebyshev points.
    remainder = FUNCTIONS[table.function].derivative(degree + 1) * _half_segment(table) ** (degree + 1)
    remainder /= 2**degree * math.factorial(degree + 1)
    rounding = (degree + 1) * (step + RESULT_STEP * (table.grade == Grade.SHORT)) / 2
    # Cutting t to 16 bits moves the polynomial by at most its slope times 2^-15.
    cubic = table.grade == Grade.CUBIC
    short_multiplies = np.maximum(np.arange(degree + 1) - cubic, 0)
    cut = float((np.abs(rows(table)) @ short_multiplies).max()) * RESULT_STEP * 2.0**-15
    floors = 0 if table.grade == Grade.SHORT else degree + cubic * (MUL32_STEPS - 1)
    return upward(remainder + rounding + cut + floors * RESULT_STEP + _FIT_ROUNDING)


def _half_segment(table: Table) -> float:
    function = FUNCTIONS[table.function]
    return (function.end - function.start) / 2 ** (table.index_bits + 1)
