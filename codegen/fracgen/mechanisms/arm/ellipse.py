"""Where a circle meets an ellipse.

That is a quartic, whose formula loses most of a word's digits. But the ellipse's equation less some multiple of the
circle's is a pair of lines through the same four points, and that multiple can be found by halving.
"""

import math
from dataclasses import dataclass

from fracgen.graph.functions import absolute, maximum, minimum, pick, ratio, sqrt
from fracgen.graph.nodes import NUMBER
from fracgen.graph.tracing import Value

_HALVINGS = 27
# A second circle gives one line at infinity, so it is taken to be this flat.
_LEAST_FLATNESS = 2.0**-24


@dataclass(frozen=True)
class Ellipse:
    """The points with (x - p)^2 + (squash y - q)^2 = width^2, where squash is from 0 to 1."""

    p: Value
    q: Value
    squash: float
    width: Value
    widest: float


def crossings(ellipse: Ellipse, radius: Value) -> list[tuple[Value, Value]]:
    """Four points on a circle about the origin, of radius up to 1. Those not on the ellipse are near misses."""
    with radius.graph.precision(table_error=0.0):
        cosine, sine, near, far = _lines(ellipse, radius)
        points = []
        for across, offset in ((sine, near), (-sine, far)):
            offset = _held(offset, radius).named("line_offset", NUMBER)
            along = (sqrt(radius - offset) * sqrt(radius + offset)).named("along_line", NUMBER)
            for side in (along, -along):
                x = (offset * cosine - side * across).named("crossing_x", NUMBER)
                y = (offset * across + side * cosine).named("crossing_y", NUMBER)
                points.append((pick(ellipse.p, -x, x), pick(ellipse.q, -y, y)))
    return points


def _lines(ellipse: Ellipse, radius: Value) -> tuple[Value, Value, Value, Value]:
    """The lines x cos + y sin = near and x cos - y sin = far, for the ellipse mirrored into the first quadrant.

    The multiple of the circle is squash^2 + flatness sin^2. With u = p / cos and v = squash q / sin, what is left
    is a pair of lines if u^2 - v^2 = flatness * constant, the constant being the term without x or y.
    """
    squash, widest = ellipse.squash, ellipse.widest
    flatness, size = max(1 - squash**2, _LEAST_FLATNESS), widest + 1
    p, q = minimum(absolute(ellipse.p), size), minimum(absolute(ellipse.q), widest + squash)
    squared = (radius * radius).named("radius_squared", NUMBER)
    first = (p * p + q * q - ellipse.width * ellipse.width + squash**2 * squared).named("constant", NUMBER)
    rise, q = (flatness * squared).named("constant_rise", NUMBER), (squash * q).named("squashed", NUMBER)
    # Whichever of sin and cos is the smaller is solved for, since the other follows from it accurately.
    steep = (2 * (p * p - q * q) - flatness * (first + rise / 2)).named("steep", NUMBER)
    small, large, over_small, over_large = _balance(
        pick(steep, p, q),
        pick(steep, q, p),
        flatness * pick(steep, -first - rise, first),
        flatness * rise,
        size,
    )
    sine, cosine = pick(steep, large, small), pick(steep, small, large)
    total = (over_small + over_large).named("u_plus_v", NUMBER)
    difference = pick(steep, over_small - over_large, over_large - over_small)
    # When the far line misses the circle, u - v may be all cancellation; the offsets' product is not.
    from_product = ratio(first + rise * (sine * sine), total)
    near = pick(total - flatness, _held(difference, flatness) / flatness, from_product)
    return cosine, sine, near, minimum(total, flatness) / flatness


def _balance(a: Value, b: Value, c: Value, d: Value, size: float) -> tuple[Value, Value, Value, Value]:
    """s, t, a / s and b / t, where s <= t, s^2 + t^2 = 1 and (b / t)^2 - (a / s)^2 = c + d s^2."""
    most, c, d = 2 * size, c.named("balance", NUMBER), d.named("balance_rise", NUMBER)
    b_squared, step = (b * b).named("b_squared", NUMBER), math.sqrt(0.5) / 2
    s = a.graph.value(step)
    for _ in range(_HALVINGS):
        square, quotient = (s * s).named("square", NUMBER), most * ratio(a / most, s)
        right = (c + d * square + quotient * quotient).named("right", NUMBER)
        step /= 2
        s = (s + pick(right - right * square - b_squared, -step, step)).named("guess", NUMBER)
    square = (s * s).named("square", NUMBER)
    t = sqrt(1 - square).named("larger", NUMBER)
    over_t = (most * ratio(b / most, t)).named("over_larger", NUMBER)
    # Dividing by a small s magnifies its error, and so does the root of a small number. Take the safer.
    by_root = sqrt(maximum(over_t * over_t - c - d * square, 0.0))
    return s, t, pick(by_root - size * s, most * ratio(a / most, s), by_root), over_t


def _held(value: Value, most: Value | float) -> Value:
    return minimum(maximum(value, -most), most)
