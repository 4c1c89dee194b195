"""Interval versions of the graph's operations, over arrays of boxes, rounded outward."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fracgen.graph.nodes import Node

# Far more than a double's rounding (2^-53) or a library function's error, over any one operation.
_OUTWARD = 2.0**-44


class Interval(NamedTuple):
    low: Any
    high: Any

    @property
    def largest(self) -> Any:
        return np.maximum(-self.low, self.high)

    @property
    def smallest(self) -> Any:
        """The least magnitude."""
        return np.maximum(np.maximum(self.low, -self.high), 0.0)

    def widened(self, scale: Any) -> "Interval":
        """Cover the rounding of floats as large as `scale`."""
        return Interval(self.low - _OUTWARD * scale, self.high + _OUTWARD * scale)


def evaluate(node: Node, args: list[Interval]) -> Interval:
    low, high = _sum(node, args) if node.op == "sum" else RULES[node.op](*args)
    return Interval(np.clip(low, *node.span), np.clip(high, *node.span)) if node.span else Interval(low, high)


def _sum(node: Node, args: list[Interval]) -> Interval:
    low = high = node.constant
    scale = abs(node.constant)
    for weight, places in node.terms:
        part = args[places[0]]
        if len(places) == 2:
            part = _square(part) if places[0] == places[1] else _product(part, args[places[1]])
        ends = (weight * part.low, weight * part.high)
        low, high = low + ends[weight < 0], high + ends[weight > 0]
        scale += abs(weight) * np.max(part.largest)
    return Interval(low, high).widened(scale)


def _product(a: Interval, b: Interval) -> Interval:
    p, q, r, s = a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high
    return Interval(
        np.minimum(np.minimum(p, q), np.minimum(r, s)), np.maximum(np.maximum(p, q), np.maximum(r, s))
    )


def _square(a: Interval) -> Interval:
    return Interval(a.smallest**2, a.largest**2)


def sine(angle: Interval) -> Interval:
    first, last = np.sin(np.pi * angle.low), np.sin(np.pi * angle.high)

    def passes(peak: float) -> Any:
        return np.floor((angle.high - peak) / 2) >= np.ceil((angle.low - peak) / 2)

    low = np.where(passes(-0.5), -1.0, np.minimum(first, last))
    high = np.where(passes(0.5), 1.0, np.maximum(first, last))
    return Interval(low, high).widened(1 + angle.largest)


def cosine(angle: Interval) -> Interval:
    return sine(Interval(angle.low + 0.5, angle.high + 0.5))


def _root(low: Any, high: Any) -> Interval:
    return Interval(np.sqrt(low) * (1 - _OUTWARD), np.sqrt(high) * (1 + _OUTWARD))


def _norm(*parts: Interval) -> Interval:
    return _root(sum(part.smallest**2 for part in parts), sum(part.largest**2 for part in parts))


def _ratio(top: Interval, bottom: Interval) -> Interval:
    tiny = np.finfo(float).tiny
    with np.errstate(over="ignore"):
        reciprocal = Interval(1 / np.maximum(bottom.largest, tiny), 1 / np.maximum(bottom.smallest, tiny))
        quotient = _product(top, reciprocal)
    return Interval(np.clip(quotient.low, -1, 1), np.clip(quotient.high, -1, 1)).widened(1)


def _asin(a: Interval) -> Interval:
    return Interval(*(np.arcsin(np.clip(end, -1, 1)) / np.pi for end in a)).widened(1)


def touches_cut(y: Interval, x: Interval) -> Any:
    """Whether the box meets the origin or the negative x axis, where atan2 jumps."""
    return (x.low <= 0) & (y.low <= 0) & (y.high >= 0)


def _atan2(y: Interval, x: Interval) -> Interval:
    corners = np.array(np.broadcast_arrays(*(np.arctan2(b, a) / np.pi for b in y for a in x)))
    cut = touches_cut(y, x)
    return Interval(
        np.where(cut, -1.0, corners.min(axis=0)), np.where(cut, 1.0, corners.max(axis=0))
    ).widened(1)


def _pick(test: Interval, a: Interval, b: Interval) -> Interval:
    low = np.minimum(np.where(test.low < 0, a.low, np.inf), np.where(test.high >= 0, b.low, np.inf))
    high = np.maximum(np.where(test.low < 0, a.high, -np.inf), np.where(test.high >= 0, b.high, -np.inf))
    return Interval(low, high)


def _wrap(angle: Interval) -> Interval:
    inside = angle.largest < 1
    return Interval(np.where(inside, angle.low, -1.0), np.where(inside, angle.high, 1.0))


RULES: dict[str, Callable[..., Interval]] = {
    "sin": sine,
    "cos": cosine,
    "sqrt": lambda a: _root(a.smallest, a.largest),
    "norm": _norm,
    "ratio": _ratio,
    "asin": _asin,
    "atan2": _atan2,
    "pick": _pick,
    "wrap": _wrap,
    "abs": lambda a: Interval(a.smallest, a.largest),
    "min": lambda a, b: Interval(np.minimum(a.low, b.low), np.minimum(a.high, b.high)),
    "max": lambda a, b: Interval(np.maximum(a.low, b.low), np.maximum(a.high, b.high)),
}
