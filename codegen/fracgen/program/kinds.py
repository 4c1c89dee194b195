"""What a value is, and the numbers and units that a program may write."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from fracgen.robot.common import Description
from fracgen.units import UNITS

ONE = 10**9
"""A program's numbers are counts of billionths."""
TOO_LARGE = ONE * ONE
_BASES = ("length", "angle", "time", "force")
_MOST_POWER = 6

Powers = tuple[int, ...]


class Kind(NamedTuple):
    shape: str
    """number, pose or joints; or any, for a parameter of a procedure that nothing calls."""
    powers: Powers = (0, 0, 0, 0)
    """Of length, angle, time and force. A number with none is bare, and takes the unit that its use needs."""

    def __str__(self) -> str:
        if self.shape != "number":
            return {"pose": "a pose", "joints": "joint values"}.get(self.shape, "a value")
        if self in _NAMES:
            return _NAMES[self]
        parts = [f"{base}^{n}" if n != 1 else base for base, n in zip(_BASES, self.powers, strict=True) if n]
        return "a value in " + " * ".join(parts)

    @property
    def is_numeric(self) -> bool:
        return self.shape in ("number", "any")

    def times(self, other: Kind, power: int = 1) -> Kind | None:
        """This times `other` to a power. None if that is beyond any use."""
        if ANY in (self, other):
            return ANY
        powers = tuple(a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Kind("number", powers) if max(map(abs, powers)) <= _MOST_POWER else None

    def shared_with(self, other: Kind) -> Kind | None:
        """The kind that both can be taken as."""
        if ANY in (self, other):
            return other if self == ANY and other != BARE else self if self != BARE else ANY
        if self.shape == other.shape and (self == other or BARE in (self, other)):
            return other if self == BARE else self
        return None


ANY, POSE, JOINTS, BARE = Kind("any"), Kind("pose"), Kind("joints"), Kind("number")
LENGTH, ANGLE, TIME, FORCE = (Kind("number", tuple(int(i == k) for i in range(4))) for k in range(4))
SPEED, ACCELERATION = Kind("number", (1, 0, -1, 0)), Kind("number", (1, 0, -2, 0))
POSE_KINDS = [LENGTH] * 3 + [ANGLE] * 3
_NAMES = {
    BARE: "a plain number",
    LENGTH: "a length",
    ANGLE: "an angle",
    TIME: "a time",
    FORCE: "a force",
    SPEED: "a speed",
    ACCELERATION: "an acceleration",
    Kind("number", (0, 1, -1, 0)): "an angular speed",
}
UNIT_NAMES = [name for name in UNITS if " " not in name]


def unit_named(name: str, robot: Description) -> tuple[Kind, Fraction] | None:
    """Its kind, and its size in the robot file's units."""
    base, *per = name.split("/", 1)
    if base not in UNIT_NAMES:
        return None
    unit = UNITS[base]
    own = {"length": robot.length_unit.si, "angle": robot.angle_unit.si}.get(unit.dimension, 1.0)
    powers = [int(unit.dimension == dimension) for dimension in _BASES]
    powers[2] -= 0 if not per else 1 if per == ["s"] else 2
    return Kind("number", tuple(powers)), Fraction(repr(unit.si)) / Fraction(repr(own))


def billionths(digits: str, size: Fraction = Fraction(1)) -> int:
    # The exact value of 1e999999 would take a long time to write out.
    if not 1e-30 < (rough := float(digits)) < 1e30:
        return TOO_LARGE * (rough > 1)
    exact = Fraction(+Decimal(digits)) * size * ONE
    return quotient(exact.numerator, exact.denominator)


def quotient(top: int, bottom: int) -> int:
    """Rounded as the firmware rounds: a tie goes away from zero."""
    size = (2 * abs(top) + abs(bottom)) // (2 * abs(bottom))
    return size if (top < 0) == (bottom < 0) else -size
