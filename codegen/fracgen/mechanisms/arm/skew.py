"""Places the wrist with three revolute joints whose second and third axes are not parallel.

Joint 2 changes neither the wrist's distance from the shoulder nor its height along axis 2. That gives two equations,

    by_elbow @ (cos q3, sin q3) + by_turn * (x, y) = levels,

where (x, y) is the target seen from link 1, which joint 1 moves round a circle.
"""

import math
from collections.abc import Callable

import numpy as np

from fracgen.graph.functions import absolute, atan2, maximum, minimum, norm, pick, sqrt
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import (
    NEGLIGIBLE,
    Chain,
    Vector,
    inverted,
    mapped,
    moved,
    named,
    sine_and_cosine,
    turned,
)
from fracgen.mechanisms.arm.ellipse import Ellipse, crossings
from fracgen.mechanisms.arm.subproblems import CLEAR, Allowances, Branch, direction, exact_norm, turn_to_line
from fracgen.robot.common import Floats

_ALLOWED_SHORTFALLS = 5
# The narrowest ellipse, as a share of the circle's largest radius, that 32 bits can cross it with.
_NARROWEST = 0.03

_Solutions = list[tuple[Value, Value]]
"""Joint 1's angle and joint 3's."""
_Method = Callable[[Vector, Value, Vector, Value, Allowances], _Solutions]


class Skew:
    def __init__(self, chain: Chain) -> None:
        shoulder, upper, (x, y, z) = chain.links[0], chain.links[1], chain.between(2, 4)[:3, 3]
        self._shoulder = shoulder
        # The wrist in joint 2's frame, as multiples of joint 3's cosine and sine, and of 1.
        self._wrist = upper[:3] @ np.array([[x, -y, 0], [y, x, 0], [0, 0, z], [0, 0, 1]])
        middle, forearm = self._wrist[:, 2], math.hypot(x, y)
        # Lengths are shares of this, the furthest that the wrist gets from the shoulder.
        self._reach = reach = 1.01 * (abs(shoulder[0, 3]) + math.hypot(*middle) + forearm)
        self._by_elbow = np.array([middle @ self._wrist[:, :2] / reach, self._wrist[2, :2]]) / reach
        self._by_turn = np.array([shoulder[0, 3] / reach, shoulder[2, 1]])
        squares = shoulder[0, 3] ** 2 - middle @ middle - forearm**2
        self._levels = float(squares / 2 / reach**2), float(-middle[2] / reach)
        self._solve = self._method()

    @property
    def is_solvable(self) -> bool:
        return self._solve is not None

    def _method(self) -> _Method | None:
        """None if axis 2 is nearly, but not exactly, in one plane with both of its neighbours."""
        elbow, turn = np.linalg.svd(self._by_elbow, compute_uv=False), np.abs(self._by_turn)
        if min(elbow.max(), turn.max()) < CLEAR:
            return None
        if turn.min() < NEGLIGIBLE:
            return self._elbow_first if math.hypot(*self._by_elbow[turn.argmin()]) > CLEAR / 10 else None
        if elbow.min() < NEGLIGIBLE:
            return self._turn_first if math.hypot(*self._without_elbow() * turn) > CLEAR else None
        turn_on_circle = 1 / np.linalg.norm(np.linalg.solve(self._by_elbow, np.diag(turn)), 2)
        elbow_on_circle = 1 / np.linalg.norm(self._by_elbow / turn[:, None], 2)
        if turn_on_circle > _NARROWEST:
            return self._turn_on_circle
        return self._elbow_on_circle if elbow_on_circle > _NARROWEST else None

    def place(self, point: Vector, present: list[Value], allow: Allowances) -> list[Branch]:
        radius = exact_norm(point[0], point[1], "radius")
        out = minimum(radius / self._reach, 1.0).named("outward", NUMBER)
        up = ((point[2] - float(self._shoulder[2, 3])) / self._reach).named("upward", NUMBER)
        up = minimum(maximum(up, -1.0), 1.0)
        levels = [
            (out * out + up * up) / 2 + self._levels[0],
            up * float(self._shoulder[2, 2]) + self._levels[1],
        ]
        assert self._solve
        solutions = self._solve(point, out, named(levels, "level", NUMBER), present[0], allow)
        off_axis = (radius - allow.shortfall / 4).named("off_axis", LENGTH)
        return [
            self._finish(point, pick(off_axis, present[0], turn), elbow, allow) for turn, elbow in solutions
        ]

    def _elbow_first(
        self, point: Vector, out: Value, levels: Vector, present: Value, allow: Allowances
    ) -> _Solutions:
        """Axes 1 and 2 meet or are parallel, so one equation is without joint 1."""
        free, other = np.argsort(np.abs(self._by_turn))
        solutions = []
        for elbow in _angles_of(self._by_elbow[free], levels[free]):
            rest = levels[other] - _dot(self._by_elbow[other], _basis(elbow))
            offset = rest * float(self._reach / self._by_turn[other])
            turns, _ = turn_to_line(point, np.eye(2)[other].tolist(), offset, present, allow)
            solutions += [(turn, elbow) for turn, _ in turns]
        return solutions

    def _turn_first(
        self, point: Vector, out: Value, levels: Vector, present: Value, allow: Allowances
    ) -> _Solutions:
        """Axes 2 and 3 meet, so one sum of the equations is without joint 3."""
        weights = self._without_elbow()
        normal = weights * self._by_turn
        offset = _dot(weights * self._reach / math.hypot(*normal), levels)
        other, solutions = np.array([-weights[1], weights[0]]), []
        for turn, _ in turn_to_line(point, (normal / math.hypot(*normal)).tolist(), offset, present, allow)[
            0
        ]:
            rest = _dot(other, levels) - _dot(other * self._by_turn / self._reach, _from_link(point, turn))
            solutions += [(turn, elbow) for elbow in _angles_of(other @ self._by_elbow, rest)]
        return solutions

    def _without_elbow(self) -> Floats:
        return np.linalg.svd(self._by_elbow)[0][:, 1]

    def _turn_on_circle(
        self, point: Vector, out: Value, levels: Vector, present: Value, allow: Allowances
    ) -> _Solutions:
        one = out.graph.value(1.0)
        pairs = _on_circles(np.diag(self._by_turn), self._by_elbow, levels, out, one)
        return [(atan2(point[1], point[0]) - turn, elbow) for turn, elbow in pairs]

    def _elbow_on_circle(
        self, point: Vector, out: Value, levels: Vector, present: Value, allow: Allowances
    ) -> _Solutions:
        one = out.graph.value(1.0)
        pairs = _on_circles(self._by_elbow, np.diag(self._by_turn), levels, one, out)
        return [(atan2(point[1], point[0]) - turn, elbow) for elbow, turn in pairs]

    def _finish(self, point: Vector, turn: Value, elbow: Value, allow: Allowances) -> Branch:
        """Joint 2 follows. The branch counts only if the wrist really lands."""
        wanted = named(moved(inverted(self._shoulder), _from_link(point, turn)), "wanted", LENGTH)
        got = named(mapped(self._wrist, _basis(elbow)), "wrist", LENGTH)
        miss = norm(norm(*wanted[:2]) - norm(*got[:2]), wanted[2] - got[2]).named("miss", LENGTH)
        shoulder = atan2(wanted[1], wanted[0]) - atan2(got[1], got[0])
        spare = allow.spare((_ALLOWED_SHORTFALLS - 1) * allow.shortfall - miss)
        return Branch({0: turn, 1: shoulder, 2: elbow}, spare)


def _on_circles(
    first: Floats, second: Floats, levels: Vector, first_size: Value, second_size: Value
) -> list[tuple[Value, Value]]:
    """The directions of vectors a and b, of given sizes up to 1, with first @ a + second @ b = levels."""
    outer, (gain, lesser), inner = np.linalg.svd(np.linalg.solve(second, first))
    p, q = named([_dot(row, levels) for row in outer.T @ np.linalg.inv(second) / gain], "ellipse", NUMBER)
    squash, width = float(lesser / gain), float(1 / gain)
    return [
        (_direction_of(inner.T, x, y), _direction_of(outer, p - x, q - squash * y))
        for x, y in crossings(Ellipse(p, q, squash, second_size * width, width), first_size)
    ]


def _direction_of(orthogonal: Floats, x: Value, y: Value) -> Value:
    return float(np.sign(np.linalg.det(orthogonal))) * atan2(y, x) + direction(orthogonal[:, 0])


def _dot(weights: Floats, vector: Vector) -> Value:
    return vector[0] * float(weights[0]) + vector[1] * float(weights[1])


def _from_link(point: Vector, turn: Value) -> list[Value]:
    sine, cosine = sine_and_cosine(turn, "turn")
    return named(turned(point, -sine, cosine), "turned", LENGTH)


def _basis(elbow: Value) -> Vector:
    sine, cosine = sine_and_cosine(elbow, "elbow")
    return [cosine, sine, elbow.graph.value(1.0)]


def _angles_of(wave: Floats, level: Value) -> list[Value]:
    """Both angles at which wave . (cos, sin) is `level`, or comes nearest to it."""
    cosine = (level / math.hypot(*wave)).named("level", NUMBER)
    size = absolute(cosine)
    spread = atan2(sqrt(maximum(1 - size, 0.0)) * sqrt(1 + size), cosine).named("elbow_spread", ANGLE)
    return [direction(wave) - spread, direction(wave) + spread]
