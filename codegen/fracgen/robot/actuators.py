"""The keys that the firmware needs for each actuator: its drive, feedback, limits and gains."""

from dataclasses import dataclass
from typing import Literal

from fracgen.robot.masses import Drive, DriveKeys
from fracgen.robot.tomlfile import Key, NotNegative, Number, Positive, TomlFile
from fracgen.units import Unit

_MOTOR_KEYS = ("voltage", "resistance", "torque_constant")


@dataclass(frozen=True, eq=False)
class Motor:
    voltage: float
    resistance: float
    torque_constant: float


@dataclass(frozen=True, eq=False)
class Actuator:
    """In SI units. None stands for a default that depends on the rest of the robot."""

    key: Key
    """Its table in the file."""
    unit: Unit
    channel: str
    """An H-bridge with an "encoder" or a "potentiometer", or else a "servo" alone."""
    sign: int
    feedback_sign: int
    zero: float | None
    resolution: float | None
    speed: float | None
    acceleration: float | None
    following_error: float | None
    search: float | None
    brake: bool | None
    lag: float
    motor: Motor | None
    drive: Drive
    kp: float | None
    ki: float | None
    kd: float | None


class ActuatorKeys(DriveKeys):
    drive: Literal["h-bridge", "servo"] | None = None
    feedback: Literal["encoder", "potentiometer"] | None = None
    sign: Literal[1, -1] = 1
    feedback_sign: Literal[1, -1] | None = None
    zero: Number | None = None
    resolution: Positive | None = None
    speed: Positive | None = None
    acceleration: Positive | None = None
    following_error: Positive | None = None
    search: Positive | None = None
    brake: bool | None = None
    lag: Positive = 0.02
    voltage: Positive | None = None
    resistance: Positive | None = None
    torque_constant: Positive | None = None
    kp: Positive | None = None
    ki: NotNegative | None = None
    kd: NotNegative | None = None

    def actuator(self, file: TomlFile, key: Key, unit: Unit, usually_a_servo: bool = False) -> Actuator:
        motor = [getattr(self, name) for name in _MOTOR_KEYS]
        if any(motor) and not all(motor):
            raise file.error(key, f"a motor needs all of {', '.join(_MOTOR_KEYS)}")
        servo = self.drive == "servo" if self.drive else usually_a_servo and not (self.feedback or any(motor))
        for name in ("feedback", "feedback_sign", "voltage", "kp", "ki", "kd") if servo else ():
            if getattr(self, name) is not None:
                hint = 'Remove it, or set drive = "h-bridge".'
                raise file.error((*key, name), f"a servo closes its own loop, so it takes no '{name}'", hint)

        def in_si(name: str, power: int) -> float | None:
            return None if getattr(self, name) is None else getattr(self, name) * unit.si**power

        return Actuator(
            key=key,
            unit=unit,
            channel="servo" if servo else self.feedback or "encoder",
            sign=self.sign,
            feedback_sign=self.feedback_sign or self.sign,
            zero=in_si("zero", 1),
            resolution=in_si("resolution", 1),
            speed=in_si("speed", 1),
            acceleration=in_si("acceleration", 1),
            following_error=in_si("following_error", 1),
            search=in_si("search", 1),
            brake=self.brake,
            lag=self.lag,
            motor=Motor(*motor) if all(motor) else None,
            drive=self.gearing(),
            kp=in_si("kp", -1),
            ki=in_si("ki", -1),
            kd=in_si("kd", -1),
        )
