"""Robot files of kind "arm": a Denavit-Hartenberg table, kept as the user wrote it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fracgen.robot.actuators import Actuator, ActuatorKeys
from fracgen.robot.common import Description, Floats, RobotFile, Six, Span
from fracgen.robot.masses import Body, BodyKeys, Drive
from fracgen.robot.tomlfile import Number, TomlFile
from fracgen.units import UNITS, Unit

MAX_JOINTS = 32


class JointKeys(BodyKeys, ActuatorKeys):
    type: Literal["revolute", "prismatic"] = "revolute"
    theta: Number = 0.0
    d: Number = 0.0
    a: Number = 0.0
    alpha: Number = 0.0
    limits: Span | None = None


class ArmFile(RobotFile):
    convention: Literal["standard", "modified"] = "standard"
    base: Six = (0, 0, 0, 0, 0, 0)
    tool: Six = (0, 0, 0, 0, 0, 0)
    home: tuple[Number, ...] | None = None
    joint: tuple[JointKeys, ...] = ()


@dataclass(frozen=True, eq=False)
class Joint:
    """One row of the table. The joint's value is added to `theta` if it is revolute, else to `d`."""

    revolute: bool
    theta: float
    d: float
    a: float
    alpha: float
    limits: tuple[float, float]
    """Always finite."""
    body: Body
    """The link that this joint moves, in the frame at the end of this row."""
    actuator: Actuator

    @property
    def drive(self) -> Drive:
        return self.actuator.drive


@dataclass(frozen=True, eq=False)
class ArmDescription(Description):
    convention: str
    """A "standard" row is Rz(theta) Tz(d) Tx(a) Rx(alpha); "modified" is Rx(alpha) Tx(a) Rz(theta) Tz(d)."""
    joints: tuple[Joint, ...]
    base: Floats
    """A pose, x, y, z, rx, ry, rz, in the order of `rotation`. The tool is at base * rows * tool."""
    tool: Floats
    home: Floats

    @property
    def limits(self) -> Floats:
        """One row for each joint: low, high."""
        return np.array([joint.limits for joint in self.joints])

    @property
    def actuators(self) -> tuple[Actuator, ...]:
        return tuple(joint.actuator for joint in self.joints)

    @property
    def has_masses(self) -> bool:
        return any(j.body.mass or j.body.inertia.any() or j.drive.motor_inertia for j in self.joints)

    @property
    def actuator_columns(self) -> dict[str, Unit]:
        return {
            f"q{number}": self.angle_unit if joint.revolute else self.length_unit
            for number, joint in enumerate(self.joints, 1)
        }


def read_arm(file: TomlFile) -> ArmDescription:
    single_brackets = isinstance(file.data.get("joint"), dict)
    spec = None if single_brackets else file.validate(ArmFile)
    if spec is None or not 1 <= len(spec.joint) <= MAX_JOINTS:
        hint = "Begin each joint with [[joint]], in double brackets, from the base to the tool."
        raise file.error(("joint",), f"an arm needs 1 to {MAX_JOINTS} [[joint]] tables", hint)
    joints = tuple(_joint(file, spec, index) for index in range(len(spec.joint)))
    return ArmDescription(
        **spec.shared_fields(file),
        convention=spec.convention,
        joints=joints,
        base=np.array(spec.base) * spec.pose_scale(),
        tool=np.array(spec.tool) * spec.pose_scale(),
        home=_home(file, spec, joints),
    )


def _unit(spec: ArmFile, revolute: bool) -> Unit:
    return UNITS[spec.angle_unit if revolute else spec.length_unit]


def _joint(file: TomlFile, spec: ArmFile, index: int) -> Joint:
    row = spec.joint[index]
    revolute = row.type == "revolute"
    length, angle, own = UNITS[spec.length_unit].si, UNITS[spec.angle_unit].si, _unit(spec, revolute).si
    if row.limits is None and not revolute:
        hint = f"Add limits = [low, high], in {spec.length_unit}."
        raise file.error(("joint", index), f"joint {index + 1} is prismatic, so it needs limits", hint)
    if row.com is not None and row.mass is None:
        raise file.error(
            ("joint", index, "com"), f"joint {index + 1} has com but no mass", "Add mass, in kg."
        )
    return Joint(
        revolute=revolute,
        theta=row.theta * angle,
        d=row.d * length,
        a=row.a * length,
        alpha=row.alpha * angle,
        limits=(row.limits[0] * own, row.limits[1] * own) if row.limits else (-math.pi, math.pi),
        body=row.body(length),
        actuator=row.actuator(file, ("joint", index), _unit(spec, revolute)),
    )


def _home(file: TomlFile, spec: ArmFile, joints: tuple[Joint, ...]) -> Floats:
    if spec.home is None:
        return np.array([0.0 if j.limits[0] < 0 < j.limits[1] else sum(j.limits) / 2 for j in joints])
    if len(spec.home) != len(joints):
        cause = f"home needs {len(joints)} values, one for each joint, but has {len(spec.home)}"
        raise file.error(("home",), cause)
    units = [_unit(spec, joint.revolute) for joint in joints]
    home = np.array(spec.home) * [unit.si for unit in units]
    for number, (value, joint, unit) in enumerate(zip(home, joints, units, strict=True), 1):
        if not joint.limits[0] <= value <= joint.limits[1]:
            shown, low, high = map(unit.show, (value, *joint.limits))
            cause = f"home has q{number} = {shown}, outside that joint's limits, {low} to {high}"
            raise file.error(("home",), cause, "Move home, or widen the limits.")
    return home
