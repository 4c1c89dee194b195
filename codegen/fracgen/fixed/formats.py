"""Fixed-point formats, and what is known about a value held in one."""

import math
from typing import NamedTuple

SMALLEST_EXPONENT = -24


class Format(NamedTuple):
    """A Frac16 or Frac32 whose full scale stands for 2^exponent of the value's unit."""

    bits: int
    exponent: int

    @property
    def fraction_bits(self) -> int:
        return self.bits - 1 - self.exponent

    @property
    def step(self) -> float:
        return 2.0**-self.fraction_bits

    def word(self, value: float) -> int:
        """The nearest word, with ties going up."""
        return math.floor(value / self.step + 0.5)


class Bounds(NamedTuple):
    """`low` and `high` enclose the exact and the computed value; `error` bounds their distance."""

    format: Format
    low: float
    high: float
    error: float

    @property
    def largest(self) -> float:
        return max(-self.low, self.high)

    @property
    def smallest(self) -> float:
        return max(self.low, -self.high, 0.0)


def exponent_for(magnitude: float) -> int:
    """The least exponent that holds `magnitude` with room to round to 16 bits. Full scale is never reached."""
    return (
        max(math.frexp(magnitude * (1 + 2.0**-13))[1], SMALLEST_EXPONENT) if magnitude else SMALLEST_EXPONENT
    )


def long_step(exponent: int) -> float:
    return 2.0 ** (exponent - 31)


def upward(bound: float) -> float:
    """Cover the rounding of the few float operations behind a non-negative bound."""
    return bound * (1 + 2.0**-40)
