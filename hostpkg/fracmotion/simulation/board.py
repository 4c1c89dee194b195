"""A virtual board for Python programs and tests: give it commands, let time pass, and look at the machine."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracemu import probe, world
from fracgen.errors import InputError
from fracgen.firmware.codes import Fault, Refused, State
from fracgen.firmware.project import Project
from fracgen.firmware.words import LARGEST_POSITION, TICK, pose_steps
from fracgen.mechanisms.arm.quaternions import from_matrices
from fracgen.robot.common import Floats
from fracmotion.errors import BoardError
from fracmotion.simulation import drives, faults, loop
from fracmotion.simulation.rig import Rig

_LONGEST_WAIT = 30_000_000
_MOST = 2**31 - 1
_OFF_THE_SWITCH = 0.1
"""Seconds at full speed: by default an encoder starts this far from home, so that homing has work to do."""


class VirtualBoard:
    """Time passes only in `step`, `wait` and the calls that say they wait. Everything is in SI units."""

    def __init__(
        self, robot: Any, project: Project, start: ArrayLike | None = None, checked: bool = False
    ) -> None:
        axes = project.axes
        if start is None:
            away = [axis.speed * _OFF_THE_SWITCH * (axis.actuator.channel == "encoder") for axis in axes]
            start = [
                np.clip(axis.home + offset * (-0.7) ** j, axis.low, axis.high)
                for j, (axis, offset) in enumerate(zip(axes, away, strict=True))
            ]
        self._rig = Rig(robot, project, self._vector(start, len(axes), "start"), checked)
        self._count = len(axes)
        self.step(0.003)

    def step(self, seconds: float = TICK) -> None:
        self._rig.run(round(seconds / TICK))

    def wait(self) -> None:
        """Run until all motion, and the stored program, has ended. Raises `BoardError` if the board faults."""
        self._until(loop.AT_REST)

    def arm(self) -> None:
        """Switch the drives on and release the brakes. Waits for that."""
        self._command("arm")
        self.wait()

    def home(self) -> None:
        """Find the home switches, if the robot has encoders. Waits for that."""
        self._command("start_homing")
        self.wait()

    def move_to(
        self,
        pose: ArrayLike,
        *,
        straight: bool = True,
        duration: float = 0,
        speed: float = 0,
        via: bool = False,
    ) -> None:
        """Queue a move to x, y, z, rx, ry, rz, or for an arm to a 4 x 4 pose too. Waits until it is planned.

        `duration` and `speed` can only slow it. With `via` it blends into the next move. Raises `BoardError`
        if the firmware refuses it.
        """
        is_arm, given = self._rig.is_arm, np.asarray(pose, dtype=float)
        if is_arm:
            is_matrix = given.shape == (4, 4) and np.isfinite(given).all()
            matrix = given if is_matrix else self._rig.robot.to_matrix(self._vector(given, 6, "a pose"))
            quaternion = from_matrices(matrix)
            given = np.concatenate([matrix[:3, 3], quaternion / np.linalg.norm(quaternion)])
        target = self._vector(given, 7 if is_arm else 6, "a pose") / pose_steps(is_arm)
        self._plan(probe.LINE_TO_POSE if straight else probe.JOINTS_TO_POSE, target, duration, speed, via)

    def move_actuators(self, positions: ArrayLike, *, duration: float = 0, via: bool = False) -> None:
        """As `move_to`, in a straight line of leg lengths or joint values."""
        steps = self._rig.bench.steps[probe.ACTUATORS :][: self._count]
        self._plan(
            probe.JOINTS_TO, self._vector(positions, self._count, "positions") / steps, duration, 0, via
        )

    def jog(self, actuator: int, share: float, seconds: float) -> None:
        """Move one actuator (from 0) at a share of its speed, -1 to 1, for up to 30 s. Needs no homing."""
        if not (0 <= actuator < self._count and abs(share) <= 1 and 0 <= seconds <= 30):
            raise InputError(
                f"jog takes an actuator below {self._count}, a share from -1 to 1, and 0 to 30 seconds"
            )
        self._command("jog", actuator, round(share * 32767), round(seconds / TICK))

    def start_program(self) -> None:
        """Start the program that is stored in the firmware. It arms and homes the machine itself."""
        self._command("start_program")

    def stop(self) -> None:
        """Begin to come to rest along the path, and forget what is queued."""
        self._command("stop")

    def disarm(self) -> None:
        self._command("disarm")

    def clear_fault(self) -> None:
        """Close the stop and limit circuits again, and clear the fault. The board is then off."""
        faults.release_circuits(self._rig)
        self.step()
        self._command("clear_fault")

    def set_gripper(self, closed: bool) -> None:
        self._command("set_gripper", bool(closed))

    def set_output(self, number: int, on: bool) -> None:
        """Outputs and inputs are numbered from 1, as in programs."""
        bit = self._bit(number, self._rig.project.board.output_count, "output")
        self._command("set_outputs", bit, bit * bool(on))

    def set_input(self, number: int, on: bool) -> None:
        bit, signals = self._bit(number, self._rig.project.board.input_count, "input"), self._rig.bench.world
        signals[world.INPUTS] = int(signals[world.INPUTS]) & ~bit | bit * bool(on)

    def inject(self, fault: str, actuator: int = 0) -> None:
        """Break the machine or the chip in the way that should cause `fault`, such as "dead-feedback"."""
        faults.inject(self._rig, fault, actuator)

    @property
    def time(self) -> float:
        return self._rig.bench.figures[loop.TICKS] * TICK

    @property
    def state(self) -> str:
        """One of off, ready, moving, stopping, homing, jogging and fault."""
        return State(self._rig.bench.snapshot[probe.STATE]).label

    @property
    def fault(self) -> str | None:
        fault = Fault(self._rig.bench.snapshot[probe.FAULT])
        return fault.label if fault else None

    @property
    def commanded(self) -> Floats:
        return self._reported(0)

    @property
    def measured(self) -> Floats:
        """Where the firmware believes that the actuators are."""
        return self._reported(1)

    @property
    def actuators(self) -> Floats:
        """Where they truly are."""
        return self._rig.bench.drives[:, drives.POSITION].copy()

    @property
    def pose(self) -> Floats:
        """The true x, y, z, rx, ry, rz."""
        rig = self._rig
        if rig.is_arm:
            return rig.robot.to_pose(rig.robot.forward(self.actuators))
        if rig.bench.loaded:
            return rig.bench.coordinates[0].copy()
        planned = rig.chip.c.probe_planned_pose
        return rig.robot.forward(
            self.actuators, near=np.multiply([planned(k) for k in range(6)], pose_steps(False))
        )

    @property
    def duty(self) -> Floats:
        """At the pins, from -1 to 1."""
        return self._rig.bench.world[world.DUTY :][: self._count].copy()

    @property
    def drives_on(self) -> bool:
        return bool(self._rig.bench.world[world.DRIVES_ON])

    @property
    def brakes_released(self) -> bool:
        return bool(self._rig.bench.world[world.BRAKES_RELEASED])

    @property
    def gripper_closed(self) -> bool:
        return bool(self._rig.bench.world[world.GRIPPER_CLOSED])

    @property
    def outputs(self) -> list[bool]:
        bits = int(self._rig.bench.world[world.OUTPUTS])
        return [bool(bits >> place & 1) for place in range(self._rig.project.board.output_count)]

    @property
    def tracking_error(self) -> float:
        """From the exact commanded path to the true position: of the worst actuator, or of an arm's tool."""
        return float(self._rig.bench.figures[loop.ERROR])

    def take_max_tracking_error(self) -> float:
        """The largest `tracking_error` since the last call."""
        figures = self._rig.bench.figures
        worst, figures[loop.WORST_ERROR] = float(figures[loop.WORST_ERROR]), 0.0
        return worst

    def _reported(self, group: int) -> Floats:
        bench = self._rig.bench
        return (bench.snapshot * bench.steps)[probe.ACTUATORS + group * self._count :][: self._count]

    def _plan(self, kind: int, target: Floats, duration: float, speed: float, via: bool) -> None:
        if not (duration >= 0 and speed >= 0):
            raise InputError("a duration or a speed cannot be negative")
        words = np.rint(np.clip(target, -LARGEST_POSITION, LARGEST_POSITION)).astype(int).tolist()
        limits = [round(min(value, _MOST)) for value in (duration / TICK, speed / pose_steps(False)[0])]
        while (
            answer := self._rig.chip.c.probe_plan(kind, words, len(words), *limits, 0, via, 0)
        ) == Refused.BUSY:
            self.step(0.01)
        if not answer:
            self._until(loop.PLANNED)
        self._refuse(
            answer or self._rig.bench.snapshot[probe.ANSWER], self._rig.bench.snapshot[probe.CULPRIT]
        )

    def _command(self, name: str, *arguments: int) -> None:
        answer = getattr(self._rig.chip.c, f"probe_{name}")(*arguments)
        self._rig.refresh()
        self._refuse(answer)

    def _until(self, event: int) -> None:
        self._rig.run(_LONGEST_WAIT, event)
        if self.fault:
            self._refuse(Refused.FAULTED)

    def _refuse(self, answer: int, actuator: int = 0) -> None:
        snapshot = self._rig.bench.snapshot
        if answer == Refused.FAULTED and (fault := Fault(snapshot[probe.FAULT])):
            raise BoardError(fault.explain(snapshot[probe.FAULT_DETAIL]), fault=fault.label)
        if answer:
            raise BoardError(Refused(answer).explain(actuator))

    @staticmethod
    def _vector(values: ArrayLike, size: int, what: str) -> Floats:
        vector = np.array(values, dtype=float)
        if vector.shape != (size,) or not np.isfinite(vector).all():
            raise InputError(f"{what} should be {size} finite numbers")
        return vector

    @staticmethod
    def _bit(number: int, count: int, what: str) -> int:
        if not 1 <= number <= count:
            raise InputError(f"this board's {what}s are numbered 1 to {count}")
        return 1 << number - 1
