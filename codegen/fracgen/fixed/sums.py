"""Plans a sum of products in a 32-bit accumulator, and proves that no partial sum overflows."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from fracgen.fixed.formats import Bounds, Format, exponent_for, long_step
from fracgen.fixed.tables import MUL32_STEPS, SQUARE_STEPS
from fracgen.graph.nodes import Term
from fracgen.graph.tracing import is_power_of_two

# Constants were folded in doubles, so they are taken to be off by this much of the accumulator's full scale.
_FOLDING = 2.0**-40


class Constants(IntEnum):
    """How a constant factor is held, from cheap to exact."""

    ALIGNED = 0
    """16 bits, scaled so that the product needs no shift."""
    SHIFTED = 1
    """16 bits, all of them used; the product is shifted."""
    LONG = 2
    """32 bits, unless 16 are exact."""


class Addend(NamedTuple):
    """One or two operands, times `factor` if it has one, then shifted right and added or subtracted."""

    places: tuple[int, ...]
    factor: int = 0
    factor_bits: int = 0
    shift: int = 0
    negative: bool = False

    @property
    def is_square(self) -> bool:
        return len(self.places) == 2 and self.places[0] == self.places[1]


class Accumulation(NamedTuple):
    exponent: int
    start: int
    addends: tuple[Addend, ...]


class PlannedSum(NamedTuple):
    accumulation: Accumulation
    low: float
    high: float
    own_error: float
    """The distance from the exact sum of the computed operands."""


def plan_sum(
    terms: Sequence[Term], constant: float, args: Sequence[Bounds], constants: Constants, stride: int = 1
) -> PlannedSum:
    """Use the least exponent, a multiple of `stride`, at which every partial sum fits."""
    exponent = max([exponent_for(abs(constant)), *(_least_exponent(term, args) for term in terms)])
    exponent += -exponent % stride
    while (planned := _plan_at(exponent, terms, constant, args, constants)) is None:
        exponent += stride
    return planned


def passed_on_error(terms: Sequence[Term], args: Sequence[Bounds]) -> float:
    """How far the operands' errors move the exact sum."""
    total = 0.0
    for weight, places in terms:
        a, b = args[places[0]], args[places[-1]]
        total += abs(weight) * (a.error if len(places) == 1 else a.error * b.largest + b.error * a.largest)
    return total


def _least_exponent(term: Term, args: Sequence[Bounds]) -> int:
    operands = sum(args[place].format.exponent for place in term.places)
    if is_power_of_two(term.coefficient):
        return operands + math.frexp(term.coefficient)[1] - 1
    return operands + exponent_for(abs(term.coefficient))


def _plan_at(
    exponent: int, terms: Sequence[Term], constant: float, args: Sequence[Bounds], constants: Constants
) -> PlannedSum | None:
    step = long_step(exponent)
    start = Format(32, exponent).word(constant)
    own_error = abs(start * step - constant) + _FOLDING * 2.0**exponent
    low = high = constant
    addends = []
    # With no constant to start from, starting with a positive term saves a negation.
    for term in sorted(terms, key=lambda term: term.coefficient < 0):
        addend, factor_error, floors = _plan_term(exponent, term, args, constants)
        least, most = _term_range(term, args)
        own_error += factor_error * args[term.places[0]].largest + floors * step
        low, high = low + least, high + most
        if exponent_for(max(-low, high) + own_error) > exponent:
            return None
        if addend.factor or not addend.factor_bits:
            addends.append(addend)
    return PlannedSum(
        Accumulation(exponent, start, tuple(addends)), low - own_error, high + own_error, own_error
    )


def _plan_term(
    exponent: int, term: Term, args: Sequence[Bounds], constants: Constants
) -> tuple[Addend, float, float]:
    """The addend, the error of its constant factor, and how many accumulator steps it can lose."""
    weight, places = term
    widths = [args[place].format.bits for place in places]
    spare = exponent - _least_exponent(term, args)
    # A shift of a 16-bit operand is cheaper as a multiply, which also accumulates.
    if is_power_of_two(weight) and not (widths == [16] and 0 < spare < 16):
        addend = Addend(places, shift=min(spare, 31), negative=weight < 0)
        return addend, 0.0, _floors(addend, widths)
    aligned = exponent - args[places[0]].format.exponent
    short = Format(16, aligned)
    if constants == Constants.ALIGNED or short.word(weight) * short.step == weight:
        held = short
    else:
        held = Format(16, aligned - spare)
        if constants == Constants.LONG and held.word(weight) * held.step != weight:
            held = Format(32, aligned)
    shift, factor = aligned - held.exponent, held.word(weight)
    addend = Addend(places, factor, held.bits, min(shift, 31))
    return addend, abs(factor * held.step - weight), _floors(addend, [*widths, held.bits])


def _floors(addend: Addend, widths: list[int]) -> float:
    both_long = SQUARE_STEPS if addend.is_square else MUL32_STEPS
    multiply = (0, 1, both_long)[widths.count(32)] if len(widths) == 2 else 0
    return multiply / 2.0**addend.shift + (addend.shift > 0)


def _term_range(term: Term, args: Sequence[Bounds]) -> tuple[float, float]:
    a, b = args[term.places[0]], args[term.places[-1]]
    if len(term.places) == 1:
        ends = [a.low, a.high]
    elif term.places[0] == term.places[1]:
        ends = [a.smallest**2, a.largest**2]
    else:
        ends = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high]
    least, most = term.coefficient * min(ends), term.coefficient * max(ends)
    return min(least, most), max(least, most)
