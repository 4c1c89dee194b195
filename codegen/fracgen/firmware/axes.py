"""Fills in what the robot file leaves open about each actuator, and derives its gains."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracgen.compiler import Generated
from fracgen.firmware.loads import Loads, arm_loads, evaluate, platform_loads
from fracgen.firmware.words import LARGEST_POSITION, TICK, position_step
from fracgen.graph.nodes import LENGTH
from fracgen.mechanisms.scales import MM
from fracgen.robot.actuators import Actuator
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracgen.robot.platform import PlatformDescription

Robot = ArmDescription | PlatformDescription

BANDWIDTH = 50.0
"""rad/s. The loop's three poles go here, which a 1 kHz tick and its delay leave well damped."""
SERVO_SWING = 1000
"""Microseconds each way from the centre pulse."""
POTENTIOMETER_COUNTS = 4096
_USABLE_DUTY = 0.9
_IDEAL_TOP_SPEED = 2.5
_DEGREE = math.pi / 180


class Plant(NamedTuple):
    """inertia * acceleration + damping * velocity + friction + load = strength * duty, at the actuator."""

    strength: float
    back_emf: float
    """The part of the damping that goes when the bridge is off."""
    viscous: float
    armature: float
    friction: tuple[float, float]

    @property
    def damping(self) -> float:
        return self.back_emf + self.viscous


@dataclass(frozen=True)
class Axis:
    """An actuator with nothing left open, in SI units. Gains give a duty."""

    actuator: Actuator
    low: float
    high: float
    home: float
    zero: float
    resolution: float
    speed: float
    acceleration: float
    following_error: float
    search: float
    jitter: float
    brake: bool
    plant: Plant
    load: float
    kp: float
    ki: float
    kd: float


def is_loaded(robot: Robot) -> bool:
    """Whether the file says enough to simulate motors against the robot's mass. If not, they run free."""
    has_mass = (
        any(j.body.mass or j.body.inertia.any() for j in robot.joints)
        if isinstance(robot, ArmDescription)
        else robot.body is not None
    )
    return has_mass and all(actuator.motor for actuator in robot.actuators)


def size_axes(robot: Robot, kinematics: Generated) -> list[Axis]:
    armature = np.array([a.drive.gear**2 * a.drive.motor_inertia for a in robot.actuators])
    if isinstance(robot, ArmDescription):
        travel, home, loads = robot.limits, robot.home, arm_loads(robot, armature)
        jitter = [0.01 * _DEGREE if joint.revolute else robot.tolerance for joint in robot.joints]
    else:
        plan = kinematics.plans["inverse"]
        (travel, home), loads = _platform_travel(robot, kinematics), platform_loads(robot, plan, armature)
        jitter = [plan.bound(LENGTH) * MM * (1.5 / robot.horns.length if robot.horns else 1)] * len(home)
    if not is_loaded(robot):
        loads = Loads(*np.zeros((3, len(home))))
    return [
        _axis(robot, actuator, travel[j], float(home[j]), jitter[j], Loads(*(part[j] for part in loads)))
        for j, actuator in enumerate(robot.actuators)
    ]


def _platform_travel(robot: PlatformDescription, kinematics: Generated) -> tuple[Floats, Floats]:
    """Without a travel in the file: what the workspace asks of a leg, or what a servo can give a horn."""
    plan = kinematics.plans["inverse"]
    home = evaluate(plan, robot.home[None])[0]
    if np.isnan(home).any():
        raise robot.file.error(
            ("home",), "a horn cannot reach the home pose", "Check horn, rod, origin and home."
        )
    if robot.horns:
        widest = np.array([[-1.0, 1.0]] * len(home)) * 90 * _DEGREE
    else:
        bounds = [plan.steps[node.index].bounds for node in plan.kernel.outputs.values()]
        widest = np.array([(bound.low, bound.high) for bound in bounds]) * MM
    travel = np.where(np.isfinite(robot.travel), robot.travel, widest)
    for leg, (at, (low, high)) in enumerate(zip(home, travel, strict=True)):
        if not low <= at <= high:
            shown = robot.actuators[leg].unit.show(at)
            raise robot.file.error(("home",), f"home needs actuator {leg + 1} at {shown}, outside its travel")
    return travel, home


def _axis(robot: Robot, actuator: Actuator, travel: Floats, home: float, jitter: float, loads: Loads) -> Axis:
    (low, high), is_arm = travel.tolist(), isinstance(robot, ArmDescription)
    # A millimetre and a degree are about as fine as each other.
    small = _DEGREE if actuator.unit.dimension == "angle" else MM
    resolution = (
        actuator.resolution
        or {
            "encoder": 0.005 * small,
            "potentiometer": 1.1 * max(high - low, small) / POTENTIOMETER_COUNTS,
            "servo": 0.09 * small if small == _DEGREE else max(high - low, small) / SERVO_SWING,
        }[actuator.channel]
    )
    is_level_horn = actuator.channel == "servo" and not is_arm and small == _DEGREE
    zero = home if actuator.channel == "encoder" else 0.0 if is_level_horn else (low + high) / 2
    zero = zero if actuator.zero is None else actuator.zero
    speed = actuator.speed or (90 * _DEGREE if small == _DEGREE else 0.25 if is_arm else 0.1)
    plant = _plant(actuator, speed)
    spare = _USABLE_DUTY * plant.strength - max(map(abs, plant.friction)) - abs(float(loads.weight))
    if spare <= 0:
        raise robot.file.error((*actuator.key, "voltage"), "this motor is too weak for its load and friction")
    if speed > spare / plant.damping:
        if actuator.speed:
            most = actuator.unit.show(spare / plant.damping, 3)
            raise robot.file.error((*actuator.key, "speed"), f"this motor can keep up only {most} a second")
        speed = 0.8 * spare / plant.damping
    least, most_inertia = (
        plant.armature + float(inertia) for inertia in (loads.least_inertia, loads.most_inertia)
    )
    # The smooth step accelerates hardest at half speed.
    feasible = (spare - plant.damping * speed / 2) / most_inertia if most_inertia else math.inf
    axis = Axis(
        actuator=actuator,
        low=low,
        high=high,
        home=home,
        zero=zero,
        resolution=resolution,
        speed=speed,
        acceleration=actuator.acceleration or min(speed / (0.4 if is_arm else 0.25), feasible / 2),
        following_error=actuator.following_error or max(2 * small, 8 * resolution, 4 * jitter),
        search=actuator.search
        or (max(zero - low, high - zero) if is_arm else min(zero - low, high - zero) / 2),
        jitter=jitter,
        brake=is_arm if actuator.brake is None else actuator.brake,
        plant=plant,
        load=0.0 if is_arm else float(loads.weight),
        **_gains(actuator, plant, least, most_inertia),
    )
    _check(robot, axis)
    return axis


def _plant(actuator: Actuator, speed: float) -> Plant:
    if (motor := actuator.motor) is None:
        # An ideal actuator: its speed is in proportion to the duty, whatever the load.
        return Plant(1.0, 0.0, 1 / (_IDEAL_TOP_SPEED * speed), 0.0, (0.0, 0.0))
    drive = actuator.drive
    gear, (forwards, backwards) = abs(drive.gear), drive.coulomb_friction
    return Plant(
        strength=gear * motor.torque_constant * motor.voltage / motor.resistance,
        back_emf=(gear * motor.torque_constant) ** 2 / motor.resistance,
        viscous=gear**2 * drive.viscous_friction,
        armature=gear**2 * drive.motor_inertia,
        friction=(gear * forwards, gear * backwards),
    )


def _gains(actuator: Actuator, plant: Plant, least: float, most: float) -> dict[str, float]:
    """Places three poles at the bandwidth. A motor that damps itself more than that needs no derivative."""
    # The lightest posture limits how hard the loop may damp, and the heaviest how fast it can then be.
    damping = max(plant.damping, 3 * BANDWIDTH * min(math.sqrt(least * most), 1.5 * least))
    bandwidth = min(BANDWIDTH, damping / (2 * most)) if most else BANDWIDTH
    derived = {"kp": bandwidth * damping, "ki": bandwidth**2 * damping / 3, "kd": damping - plant.damping}
    return {
        name: value / plant.strength if getattr(actuator, name) is None else getattr(actuator, name)
        for name, value in derived.items()
    }


def _check(robot: Robot, axis: Axis) -> None:
    actuator, step = axis.actuator, position_step(axis.actuator.unit)
    farthest = max(axis.zero - axis.low, axis.high - axis.zero)
    counts = {"servo": SERVO_SWING, "potentiometer": POTENTIOMETER_COUNTS / 2 - 24}.get(
        actuator.channel, 2**28
    )
    problems = {
        "zero": (
            "the home switch is outside the travel",
            actuator.channel == "encoder" and not axis.low < axis.zero < axis.high,
        ),
        "resolution": (
            f"at this resolution and zero, the {actuator.channel} does not cover the travel",
            farthest > counts * axis.resolution * (1 + 1e-9),
        ),
        "travel": (
            "the firmware's positions end at 8 m, or four turns each way",
            max(-axis.low, axis.high, abs(axis.zero), axis.following_error, axis.search) / step
            >= LARGEST_POSITION,
        ),
        "speed": (
            "this speed is too low or too high for the firmware",
            not 64 <= axis.speed * TICK / step < 2**22,
        ),
        "acceleration": (
            "full speed must take from 0.01 to 5 s to reach",
            not 0.01 <= axis.speed / axis.acceleration <= 5 or axis.acceleration * TICK**2 < step,
        ),
    }
    for key, (cause, found) in problems.items():
        if found:
            raise robot.file.error((*actuator.key, key), cause)
