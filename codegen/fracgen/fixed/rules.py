"""For each operation: how it is done in 32 bits, and what that does to the error.

Every rule holds for all operands within their bounds. The arithmetic it describes is that of
`interpreter.py`, and of the C in `fracgen.c`.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fracgen.fixed.formats import Bounds, exponent_for, long_step
from fracgen.fixed.sums import Accumulation, Constants, passed_on_error, plan_sum
from fracgen.fixed.tables import MUL32_STEPS, RESULT_STEP, SQUARE_STEPS, Grade, Table, error_bound
from fracgen.graph import intervals
from fracgen.graph.intervals import Interval
from fracgen.graph.nodes import Node, Term

TABLES_OF = {
    "sin": ("sine",),
    "cos": ("sine",),
    "sqrt": ("root",),
    "norm": ("root",),
    "ratio": ("reciprocal",),
    "asin": ("arcsine", "root"),
    "atan2": ("arctangent", "reciprocal"),
}
_QUOTIENT_STEP = 2.0**-29
_DOWNWARD = 1 - 2.0**-40


class Choice(NamedTuple):
    """What the search decides for one node. In each field, lower is cheaper."""

    bits: int = 32
    constants: Constants = Constants.LONG
    grade: Grade = Grade.CUBIC
    rescale: bool = True
    """A norm scales its parts up before it squares them, which keeps it accurate near zero."""


class Task(NamedTuple):
    node: Node
    args: Sequence[Bounds]
    exact: Interval
    choice: Choice
    tables: tuple[Table, ...]


class Core(NamedTuple):
    """An operation's 32-bit result, before it is cut to the node's format."""

    exponent: int
    low: float
    high: float
    own_error: float
    passed_on: float
    operand_exponent: int = 0
    """Operands are first brought to 32 bits at this exponent, unless there is an accumulation."""
    slip: float = 0.0
    accumulation: Accumulation | None = None


def _sum(task: Task) -> Core:
    planned = plan_sum(task.node.terms, task.node.constant, task.args, task.choice.constants)
    passed_on = passed_on_error(task.node.terms, task.args)
    exponent = planned.accumulation.exponent
    return Core(
        exponent, planned.low, planned.high, planned.own_error, passed_on, accumulation=planned.accumulation
    )


def _slip(args: Sequence[Bounds], exponent: int) -> float:
    step = long_step(exponent)
    return step if any(arg.format.step < step for arg in args) else 0.0


def _around(arg: Bounds, slip: float) -> Interval:
    return Interval(arg.low - slip, arg.high + slip)


def _sine_or_cosine(task: Task) -> Core:
    # Shifting left to exponent 0 drops whole turns, here and in `wrap`: the only intended wrap-around.
    (angle,), slip = task.args, _slip(task.args, 0)
    slope = (intervals.cosine if task.node.op == "sin" else intervals.sine)(_around(angle, slip)).largest
    own = error_bound(task.tables[0])
    return Core(1, -1 - own, 1 + own, own, math.pi * float(slope) * (angle.error + slip), 0, slip)


def _root_shift(change: float, least: float) -> float:
    """Bounds the change in a root when its argument, at least `least`, changes by `change`."""
    roots = math.sqrt(max(least, 0.0)) + math.sqrt(max(least * _DOWNWARD - change, 0.0))
    return min(math.sqrt(change), change / roots) if roots else math.sqrt(change)


def _root_error(table: Table, exponent: int, largest_square: float) -> float:
    # The argument is scaled into [1/4, 1) and its root scaled back, by the power of two above that root.
    scale = 2.0 ** min(exponent // 2, exponent_for(math.sqrt(largest_square)))
    return error_bound(table) * scale + long_step(exponent // 2 + 1)


def _sqrt(task: Task) -> Core:
    (square,) = task.args
    exponent = exponent_for(square.largest)
    exponent += exponent % 2
    slip = _slip(task.args, exponent)
    own = _root_error(task.tables[0], exponent, square.largest + slip)
    passed_on = _root_shift(square.error + slip, square.smallest)
    return Core(
        exponent // 2 + 1, 0.0, math.sqrt(square.largest + slip) + own, own, passed_on, exponent, slip
    )


def _norm(task: Task) -> Core:
    passed_on = math.hypot(*(arg.error for arg in task.args))
    longest, count = math.hypot(*(arg.largest for arg in task.args)), len(task.args)
    if task.choice.rescale:
        # The largest part lands in [1/4, 1/2), so the root is at least 1/4 and its slope at most 2.
        exponent = exponent_for(max(arg.largest for arg in task.args)) + 1
        squaring = 2.01 * count * SQUARE_STEPS * long_step(exponent) + math.sqrt(count) * _slip(
            task.args, exponent
        )
        own = squaring + _root_error(task.tables[0], 2 * exponent, (longest + squaring) ** 2)
        return Core(exponent + 1, 0.0, longest + own, own, passed_on, exponent)
    squares = [Term(1.0, (place, place)) for place in range(count)]
    planned = plan_sum(squares, 0.0, task.args, Constants.LONG, stride=2)
    exponent = planned.accumulation.exponent
    shortest = max(task.exact.low * _DOWNWARD - passed_on, 0.0)
    own = _root_shift(planned.own_error, shortest**2) + _root_error(task.tables[0], exponent, planned.high)
    return Core(exponent // 2 + 1, 0.0, longest + own, own, passed_on, accumulation=planned.accumulation)


def _common_exponent(args: Sequence[Bounds]) -> int:
    """Keeps an operand's exponent where that is near, to save a shift."""
    needed = exponent_for(max(arg.largest for arg in args))
    return min(max(needed, *(arg.format.exponent for arg in args)), needed + 1)


def _quotient_error(reciprocal: Table) -> float:
    return 2 * error_bound(reciprocal) + MUL32_STEPS * _QUOTIENT_STEP


def _ratio(task: Task) -> Core:
    top, bottom = task.args
    exponent = _common_exponent(task.args)
    slip, own = _slip(task.args, exponent), _quotient_error(task.tables[0])
    least = bottom.smallest * _DOWNWARD - slip
    # Where the quotient is not clamped it is at most 1, and so is its slope by the divisor times the divisor.
    passed_on = (top.error + bottom.error + 2 * slip) / least if least > 0 else math.inf
    return Core(2, -1 - own, 1 + own, own, passed_on, exponent, slip)


def _asin(task: Task) -> Core:
    (value,) = task.args
    if exponent_for(value.largest) > 1:
        raise ValueError(f"{task.node.name}: the argument of asin must stay below 2; clamp it first")
    arcsine, root = task.tables
    slip = _slip(task.args, 1)
    # From 1/2 up, asin(x) = pi/2 - 2 asin(sqrt((1 - x) / 2)). Below 1/2 its slope is under 0.368 pi.
    own = 2 * (error_bound(arcsine) + 0.368 * (error_bound(root) + 2 * RESULT_STEP))
    change, flatness = value.error + slip, _DOWNWARD - (value.largest + slip) ** 2
    passed_on = math.sqrt(change / 2)
    if flatness > 0:
        passed_on = min(passed_on, change / (math.pi * math.sqrt(flatness)))
    return Core(1, -0.5 - own, 0.5 + own, own, passed_on, 1, slip)


def _atan2(task: Task) -> Core:
    arctangent, reciprocal = task.tables
    exponent = _common_exponent(task.args)
    slip = _slip(task.args, exponent)
    own = error_bound(arctangent) + (_quotient_error(reciprocal) + _QUOTIENT_STEP) / math.pi
    y, x = (_around(arg, slip) for arg in task.args)
    passed_on = math.inf
    if not intervals.touches_cut(y, x):
        change = math.hypot(*(arg.error + slip for arg in task.args))
        passed_on = change / (math.pi * math.hypot(y.smallest, x.smallest))
    return Core(1, -1 - own, 1 + own, own, passed_on, exponent, slip)


def _comparison(task: Task) -> Core:
    """abs, min and max: exact once aligned, and no steeper than their operands."""
    exponent = _common_exponent(task.args)
    slip = _slip(task.args, exponent)
    low, high = intervals.RULES[task.node.op](*(_around(arg, slip) for arg in task.args))
    passed_on = max(arg.error for arg in task.args) + slip
    return Core(exponent, float(low), float(high), 0.0, passed_on, exponent, slip)


def _pick(task: Task) -> Core:
    """The test is used as it is, and may come out either way if it can be near zero."""
    test, a, b = task.args
    exponent = _common_exponent((a, b))
    slip = _slip((a, b), exponent)
    passed_on = math.inf if test.low < 0 <= test.high else max(a.error, b.error) + slip
    return Core(
        exponent, min(a.low, b.low) - slip, max(a.high, b.high) + slip, 0.0, passed_on, exponent, slip
    )


def _wrap(task: Task) -> Core:
    (angle,), slip = task.args, _slip(task.args, 1)
    passed_on = angle.error + slip if angle.largest + slip < 1 else math.inf
    return Core(1, -1.0, 1.0, 0.0, passed_on, 0, slip)


RULES: dict[str, Callable[[Task], Core]] = {
    "sum": _sum,
    "sin": _sine_or_cosine,
    "cos": _sine_or_cosine,
    "sqrt": _sqrt,
    "norm": _norm,
    "ratio": _ratio,
    "asin": _asin,
    "atan2": _atan2,
    "abs": _comparison,
    "min": _comparison,
    "max": _comparison,
    "pick": _pick,
    "wrap": _wrap,
}
