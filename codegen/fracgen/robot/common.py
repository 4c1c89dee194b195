"""What every kind of robot file holds."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from fracgen.robot.tomlfile import Number, Positive, Table, TomlFile
from fracgen.units import UNITS, Unit

Floats = NDArray[np.float64]
DEFAULT_TOLERANCE = 1e-4


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("should be [low, high]")
    return pair


Span = Annotated[tuple[Number, Number], Field(min_length=2, max_length=2), AfterValidator(_ordered)]
Three = Annotated[tuple[Number, ...], Field(min_length=3, max_length=3)]
Six = Annotated[tuple[Number, ...], Field(min_length=6, max_length=6)]


class RobotFile(Table):
    kind: str
    name: str | None = None
    length_unit: Literal["mm", "m", "in"] = "mm"
    angle_unit: Literal["deg", "rad"] = "deg"
    rotation: Literal["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"] = "zyx"
    tolerance: Positive | None = None
    gravity: Three = (0, 0, -9.81)

    def shared_fields(self, file: TomlFile) -> dict[str, Any]:
        """The arguments of `Description`."""
        length = UNITS[self.length_unit]
        return {
            "file": file,
            "kind": self.kind,
            "name": self.name or file.path.stem,
            "length_unit": length,
            "angle_unit": UNITS[self.angle_unit],
            "rotation": self.rotation,
            "tolerance": self.tolerance * length.si if self.tolerance else DEFAULT_TOLERANCE,
            "gravity": np.array(self.gravity, dtype=float),
        }

    def pose_scale(self) -> Floats:
        return np.repeat([UNITS[self.length_unit].si, UNITS[self.angle_unit].si], 3)


@dataclass(frozen=True, eq=False)
class Description:
    """A checked robot file in SI units: all that the compiler and the float mechanics share."""

    file: TomlFile = field(repr=False)
    kind: str
    name: str
    length_unit: Unit
    angle_unit: Unit
    rotation: str
    tolerance: float
    gravity: Floats
    """The acceleration of free fall, in the frame that poses are given in."""

    @property
    def pose_units(self) -> list[Unit]:
        return [self.length_unit] * 3 + [self.angle_unit] * 3

    @property
    def actuator_columns(self) -> dict[str, Unit]:
        """Each actuator's column name in a table, and its unit in files."""
        return {}
