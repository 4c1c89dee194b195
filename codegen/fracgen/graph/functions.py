"""The functions that a mechanism may apply to traced values. Angles are fractions of pi."""

import math

from fracgen.graph.nodes import ANGLE, NUMBER
from fracgen.graph.tracing import Value


def exact_sine(angle: float) -> float:
    """The sine of a constant, exact at right angles so that zeros and ones fold away."""
    sine = math.sin(math.pi * angle)
    return float(round(sine)) if abs(2 * angle - round(2 * angle)) < 2.0**-46 else sine


def exact_cosine(angle: float) -> float:
    return exact_sine(angle + 0.5)


def sin(angle: Value) -> Value:
    return angle.graph.apply("sin", NUMBER, exact_sine, angle)


def cos(angle: Value) -> Value:
    return angle.graph.apply("cos", NUMBER, exact_cosine, angle)


def sqrt(value: Value) -> Value:
    """The root of the magnitude."""
    return value.graph.apply("sqrt", NUMBER, lambda x: math.sqrt(abs(x)), value)


def norm(first: Value, *others: Value) -> Value:
    """The length of a vector of up to three parts. As one operation it passes errors on without growth."""
    parts = [part for part in (first, *others) if part.constant != 0] or [first]
    assert len(parts) <= 3
    parts = [-part if list(part.parts.values()) == [-1.0] else part for part in parts]
    if len(parts) == 1:
        return absolute(parts[0])
    return first.graph.apply("norm", None, math.hypot, *parts)


def ratio(top: Value, bottom: Value) -> Value:
    """top / |bottom|, held within -1 to 1. Scale `top` down first for a larger quotient."""
    return top.graph.apply("ratio", NUMBER, lambda n, d: _unit(n / abs(d)) if d else 0.0, top, bottom)


def asin(value: Value) -> Value:
    """The arcsine of the value held within -1 to 1."""
    return value.graph.apply("asin", ANGLE, lambda x: math.asin(_unit(x)) / math.pi, value)


def atan2(y: Value, x: Value) -> Value:
    """The direction of (x, y), in all four quadrants; zero at the origin."""
    return y.graph.apply("atan2", ANGLE, lambda y, x: math.atan2(y, x) / math.pi, y, x)


def absolute(value: Value) -> Value:
    return value.graph.apply("abs", None, abs, value)


def minimum(first: Value, second: Value | float) -> Value:
    return first.graph.apply("min", None, min, first, second)


def maximum(first: Value, second: Value | float) -> Value:
    return first.graph.apply("max", None, max, first, second)


def pick(test: Value, if_negative: Value | float, otherwise: Value | float) -> Value:
    graph = test.graph
    if test.constant is not None or graph.value(if_negative).parts == graph.value(otherwise).parts:
        return graph.value(if_negative if (test.constant or 0) < 0 else otherwise)
    return graph.apply("pick", None, float, test, if_negative, otherwise)


def wrap(angle: Value) -> Value:
    """The same direction, from -1 up to 1."""
    return angle.graph.apply("wrap", ANGLE, lambda x: (x + 1) % 2 - 1, angle)


def _unit(number: float) -> float:
    return max(-1.0, min(1.0, number))
