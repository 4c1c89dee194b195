"""Units that files and the command line may use. Python is SI throughout."""

import math
from dataclasses import dataclass

POSE_AXES = ("x", "y", "z", "rx", "ry", "rz")


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    si: float
    """The size of one of these in SI units."""

    def show(self, value: float, digits: int = 6) -> str:
        """Write an SI value in this unit."""
        return f"{value / self.si + 0.0:.{digits}g} {self.name}"


UNITS = {
    unit.name: unit
    for unit in (
        Unit("mm", "length", 1e-3),
        Unit("cm", "length", 1e-2),
        Unit("m", "length", 1.0),
        Unit("in", "length", 0.0254),
        Unit("deg", "angle", math.pi / 180),
        Unit("rad", "angle", 1.0),
        Unit("s", "time", 1.0),
        Unit("ms", "time", 1e-3),
        Unit("N", "force", 1.0),
        Unit("N m", "torque", 1.0),
    )
}


def per_second(unit: Unit) -> Unit:
    """The unit of a rate: mm gives mm/s, and mm/s gives mm/s^2."""
    suffix = "^2" if unit.name.endswith("/s") else "/s"
    return Unit(unit.name + suffix, unit.dimension + suffix, unit.si)


_SPEEDS = [per_second(unit) for unit in UNITS.values() if unit.dimension in ("length", "angle")]
UNITS |= {unit.name: unit for unit in _SPEEDS + [per_second(speed) for speed in _SPEEDS]}
