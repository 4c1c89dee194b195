"""Robot files of kind "stewart" and "rotary-stewart"."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from fracgen.robot.actuators import Actuator, ActuatorKeys
from fracgen.robot.common import Description, Floats, RobotFile, Six, Span, Three
from fracgen.robot.masses import Body
from fracgen.robot.plate import PlateKeys, read_body
from fracgen.robot.tomlfile import Positive, Table, TomlFile
from fracgen.units import POSE_AXES, UNITS, Unit

LEGS = 6
_SIDES = ("base_long_side", "base_short_side", "platform_side")
_HORN_KEYS = ("horn", "rod", "horn_azimuth")


def _for_each_leg(table: Any) -> Any:
    """In [actuators], a list of six has a value for each leg, and anything else is for all of them."""
    if not isinstance(table, dict):
        return [table] * LEGS
    each = {key for key, value in table.items() if isinstance(value, list) and len(value) == LEGS}
    return [
        {key: value[leg] if key in each else value for key, value in table.items()} for leg in range(LEGS)
    ]


Anchors = Annotated[tuple[Three, ...], Field(min_length=LEGS, max_length=LEGS)]


class Geometry(Table):
    base: Anchors | None = None
    platform: Anchors | None = None
    base_long_side: Positive | None = None
    base_short_side: Annotated[float, Field(strict=True, ge=0, lt=1e9)] | None = None
    platform_side: Positive | None = None
    origin: Three = (0, 0, 0)
    pivot: Three = (0, 0, 0)
    horn: Positive | None = None
    rod: Positive | None = None
    horn_azimuth: Six | None = None


class Workspace(Table):
    x: Span
    y: Span
    z: Span
    rx: Span
    ry: Span
    rz: Span


class LegKeys(ActuatorKeys):
    travel: Span | None = None


class PlatformFile(RobotFile):
    home: Six | None = None
    geometry: Geometry
    workspace: Workspace
    actuators: Annotated[tuple[LegKeys, ...], BeforeValidator(_for_each_leg)] = (LegKeys(),) * LEGS
    body: PlateKeys | None = None


@dataclass(frozen=True, eq=False)
class Horns:
    length: float
    rod: float
    azimuth: Floats


@dataclass(frozen=True, eq=False)
class PlatformDescription(Description):
    base: Floats
    platform: Floats
    origin: Floats
    pivot: Floats
    horns: Horns | None
    workspace: Floats
    """One row for each pose axis: low, high."""
    home: Floats
    travel: Floats
    """One row for each actuator: low, high. Infinite where the file gives none."""
    actuators: tuple[Actuator, ...]
    body: Body | None = None
    """All that moves with the platform, in the platform frame."""

    @property
    def actuator_columns(self) -> dict[str, Unit]:
        letter, unit = ("q", self.angle_unit) if self.horns else ("l", self.length_unit)
        return {f"{letter}{leg}": unit for leg in range(1, LEGS + 1)}


def read_platform(file: TomlFile) -> PlatformDescription:
    spec = file.validate(PlatformFile)
    length = UNITS[spec.length_unit].si
    base, platform = _anchors(file, spec.geometry)
    horns = _horns(file, spec)
    unit = UNITS[spec.angle_unit if horns else spec.length_unit]
    workspace = np.array([getattr(spec.workspace, axis) for axis in POSE_AXES])
    return PlatformDescription(
        **spec.shared_fields(file),
        base=base * length,
        platform=platform * length,
        origin=np.array(spec.geometry.origin) * length,
        pivot=np.array(spec.geometry.pivot) * length,
        horns=horns,
        workspace=workspace * spec.pose_scale()[:, None],
        home=_home(file, spec, workspace) * spec.pose_scale(),
        travel=np.array([leg.travel or (-np.inf, np.inf) for leg in spec.actuators]) * unit.si,
        actuators=tuple(leg.actuator(file, ("actuators",), unit, bool(horns)) for leg in spec.actuators),
        body=read_body(file, spec.body, platform * length, length) if spec.body else None,
    )


def _anchors(file: TomlFile, geometry: Geometry) -> tuple[Floats, Floats]:
    hint = f"Give either base and platform (six anchors each), or {', '.join(_SIDES)}."
    sides = [name for name in _SIDES if getattr(geometry, name) is not None]
    if sides and (geometry.base or geometry.platform):
        raise file.error(("geometry", sides[0]), "the anchors are given twice", hint)
    for name in _SIDES if sides else ("base", "platform"):
        if getattr(geometry, name) is None:
            raise file.error(("geometry",), f"'{name}' is missing in geometry", hint)
    if sides:
        return _anchors_from_sides(*(getattr(geometry, name) for name in _SIDES))
    return np.array(geometry.base, dtype=float), np.array(geometry.platform, dtype=float)


def _anchors_from_sides(long: float, short: float, side: float) -> tuple[Floats, Floats]:
    """A hexagonal base under a triangular platform. Legs 4 to 6 mirror legs 3 to 1 in y."""
    k = math.sqrt(3) / 6
    base = np.array(
        [
            [k * (2 * long + short), short / 2, 0],
            [-k * (long - short), (long + short) / 2, 0],
            [-k * (long + 2 * short), long / 2, 0],
        ]
    )
    platform = np.array([[k * side, side / 2, 0], [k * side, side / 2, 0], [-2 * k * side, 0, 0]])
    mirror = np.array([1, -1, 1])
    return np.vstack([base, base[::-1] * mirror]), np.vstack([platform, platform[::-1] * mirror])


def _horns(file: TomlFile, spec: PlatformFile) -> Horns | None:
    rotary = spec.kind == "rotary-stewart"
    for name in _HORN_KEYS:
        given = getattr(spec.geometry, name) is not None
        if given and not rotary:
            hint = 'Remove it, or set kind = "rotary-stewart".'
            raise file.error(("geometry", name), f"'{name}' is only for platforms with servo horns", hint)
        if rotary and not given:
            hint = f"A rotary platform needs {', '.join(_HORN_KEYS)}."
            raise file.error(("geometry",), f"'{name}' is missing in geometry", hint)
    if not rotary:
        return None
    horn, rod, azimuth = (getattr(spec.geometry, name) for name in _HORN_KEYS)
    length = UNITS[spec.length_unit].si
    return Horns(horn * length, rod * length, np.array(azimuth) * UNITS[spec.angle_unit].si)


def _home(file: TomlFile, spec: PlatformFile, workspace: Floats) -> Floats:
    if spec.home is None:
        return workspace.mean(axis=1)
    for axis, value, (low, high) in zip(POSE_AXES, spec.home, workspace, strict=True):
        if not low <= value <= high:
            cause = f"home has {axis} = {value:g}, outside the workspace's {low:g} to {high:g}"
            raise file.error(("home",), cause, "Move home, or widen [workspace].")
    return np.array(spec.home, dtype=float)
