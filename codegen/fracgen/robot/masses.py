"""The keys that dynamics needs, for arms and platforms alike: rigid bodies, and the drives that move them."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from fracgen.robot.common import Floats, Three
from fracgen.robot.tomlfile import NotNegative, Number, Table


def _with_products(value: Any) -> Any:
    return [*value, 0, 0, 0] if isinstance(value, list) and len(value) == 3 else value


def _moments_not_negative(entries: tuple[float, ...]) -> tuple[float, ...]:
    if min(entries[:3]) < 0:
        raise ValueError("should begin with xx, yy and zz of zero or more")
    return entries


def _both_ways(value: Any) -> Any:
    return [value, -value] if type(value) in (int, float) else value


def _opposes_motion(pair: tuple[float, ...]) -> tuple[float, ...]:
    if pair[0] < 0 or pair[1] > 0:
        raise ValueError("should be one positive number, or [forwards, backwards] as in [0.4, -0.3]")
    return pair


def _not_zero(value: float) -> float:
    if value == 0:
        raise ValueError("should be a ratio other than zero")
    return value


Inertia = Annotated[
    tuple[Number, ...],
    Field(min_length=6, max_length=6),
    BeforeValidator(_with_products),
    AfterValidator(_moments_not_negative),
]
Coulomb = Annotated[
    tuple[Number, ...],
    Field(min_length=2, max_length=2),
    BeforeValidator(_both_ways),
    AfterValidator(_opposes_motion),
]


@dataclass(frozen=True, eq=False)
class Body:
    mass: float
    com: Floats
    inertia: Floats
    """The 3 x 3 tensor about `com`, in the body's axes."""


@dataclass(frozen=True, eq=False)
class Drive:
    """A motor and its gear. Inertia and friction are as seen at the motor's shaft."""

    gear: float
    """Radians of the motor for one radian or metre of the actuator. Negative if it turns the other way."""
    motor_inertia: float
    viscous_friction: float
    coulomb_friction: tuple[float, float]
    """While the actuator moves forwards (zero or more), and backwards (zero or less)."""


class BodyKeys(Table):
    mass: NotNegative | None = None
    com: Three | None = None
    inertia: Inertia | None = None

    def body(self, length_unit: float) -> Body:
        xx, yy, zz, xy, yz, xz = self.inertia or (0.0,) * 6
        tensor = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], dtype=float)
        return Body(self.mass or 0.0, np.array(self.com or (0, 0, 0)) * length_unit, tensor)


class DriveKeys(Table):
    gear: Annotated[Number, AfterValidator(_not_zero)] = 1.0
    motor_inertia: NotNegative = 0.0
    viscous_friction: NotNegative = 0.0
    coulomb_friction: Coulomb = (0.0, 0.0)

    def gearing(self) -> Drive:
        forwards, backwards = self.coulomb_friction
        return Drive(self.gear, self.motor_inertia, self.viscous_friction, (forwards, backwards))
