"""The plane geometry that every closed form is made of.

Each solution is exact for a target slightly different from the given one. So the tool lands well even
at a singularity, where the joint values themselves are ill conditioned.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from fracgen.graph.functions import absolute, atan2, minimum, norm, pick, sqrt
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import Vector, named
from fracgen.robot.common import Floats

CLEAR = 1e-3
"""A sine, or a share of the reach, that a solution may divide by."""


@dataclass
class Branch:
    """Values of some joints' Z, and the alternatives for the joints that are still open."""

    values: dict[int, Value]
    spare: Value | None = None
    """Negative when the target is out of this branch's reach. About 1 for the size of the arm."""
    children: list["Branch"] = field(default_factory=list)
    flag: tuple[str, bool] | None = None
    """The flag that tells this branch from its sibling, and whether it has that flag's first value."""


@dataclass(frozen=True)
class Allowances:
    """Lengths are in mm."""

    size: float
    """A power of two near the arm's reach."""
    noise: float
    """A gap this small is rounding, and closing it puts an exactly singular pose exactly on its singularity."""
    shortfall: float
    """A target this far out of reach still counts as reached."""

    def spare(self, gap: Value) -> Value:
        return ((gap + self.shortfall) / self.size).named("spare", NUMBER)


def exact_norm(x: Value, y: Value, name: str) -> Value:
    """A root of a gap magnifies the error of the lengths behind it, so those get the best table."""
    with x.graph.precision(table_error=0.0):
        return norm(x, y).named(name, LENGTH)


def direction(vector: Floats) -> float:
    return math.atan2(vector[1], vector[0]) / math.pi


def root_of_gap(gap: Value, noise: float, name: str) -> Value:
    gap = gap.named(name, gap.node.unit)
    closed = pick((gap - noise).named(f"{name}_open", gap.node.unit), 0.0, gap)
    return sqrt(closed.named(f"{name}_closed", gap.node.unit)).named(
        f"{name}_root", f"root of {gap.node.unit}"
    )


def turn_to_line(
    point: Vector, normal: Sequence[float], offset: Value, present: Value, allow: Allowances
) -> tuple[list[tuple[Value, Value]], Value | None]:
    """Turn a frame about z until `point` lies `offset` along the unit vector `normal`.

    Gives both angles, each with how far the point then lies to the normal's left, and the spare reach.
    A point on the axis leaves the angle free, so it stays at `present`.
    """
    x, y = named(point[:2], "point", LENGTH)
    radius = exact_norm(x, y, "radius")
    bearing = atan2(y, x).named("bearing", ANGLE) - math.atan2(normal[1], normal[0]) / math.pi
    if offset.constant is not None and abs(offset.constant) < allow.noise:
        left, spread, spare = radius, radius.graph.value(0.5), None
    else:
        size = absolute(offset.named("offset", LENGTH))
        gap = (radius - size).named("clearance", LENGTH)
        left = (root_of_gap(gap, allow.noise, "clearance") * sqrt(radius + size)).named("aside", LENGTH)
        spread, spare = atan2(left, offset).named("spread", ANGLE), allow.spare(gap)
    angles = [bearing - spread, bearing + spread]
    if abs(offset.constant or 0.0) < allow.shortfall:
        off_axis = (radius - allow.shortfall / 4).named("off_axis", LENGTH)
        angles = [pick(off_axis, present, angle) for angle in angles]
    return [(angles[0], left), (angles[1], -left)], spare


def two_links(
    point: Vector, upper: Floats, fore: Floats, present: Value, allow: Allowances
) -> tuple[list[tuple[Value, Value]], Value]:
    """Turn the plane links `upper` and `fore`, given as they lie at zero, until their end is at `point`.

    Gives the shoulder's and the elbow's angle for both bends, and the spare reach.
    """
    x, y = named(point[:2], "plane", LENGTH)
    first, second = math.hypot(*upper[:2]), math.hypot(*fore[:2])
    distance = exact_norm(x, y, "distance")
    stretch = (first + second - distance).named("stretch", LENGTH)
    fold = (distance - abs(first - second)).named("fold", LENGTH)
    # The half-angle formulas of a triangle, which need no difference of squares.
    a, b = root_of_gap(stretch, allow.noise, "stretch"), sqrt(first + second + distance)
    c, d = root_of_gap(fold, allow.noise, "fold"), sqrt(distance + abs(first - second))
    c, d = (c, d) if first >= second else (d, c)
    bend = 2 * atan2(a * b, c * d).named("half_bend", ANGLE)
    lift = 2 * atan2(a * c, b * d).named("half_lift", ANGLE)
    bearing = atan2(y, x).named("plane_bearing", ANGLE) - direction(upper)
    shoulders = [bearing - lift, bearing + lift]
    if abs(first - second) < allow.shortfall:
        off_axis = (distance - allow.shortfall / 4).named("off_axis", LENGTH)
        shoulders = [pick(off_axis, present, angle) for angle in shoulders]
    at_zero = direction(fore) - direction(upper)
    return [(shoulders[0], bend - at_zero), (shoulders[1], -bend - at_zero)], allow.spare(
        minimum(stretch, fold)
    )
