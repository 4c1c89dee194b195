"""A board at the end of a line, known to run this robot's firmware: its commands, each with its waiting."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from fracemu import probe
from fracgen.firmware.codes import Fault, Refused, State
from fracgen.firmware.link import robot_identity
from fracgen.firmware.project import Project
from fracgen.firmware.words import pose_steps, position_step
from fracgen.protocol import messages
from fracgen.protocol.codec import Frame
from fracgen.protocol.messages import Action, Flag, Message
from fracgen.robot.common import Floats
from fracmotion.errors import BoardError
from fracmotion.link.ports import Wire
from fracmotion.link.session import Session
from fracmotion.link.telemetry import Sample, sample_of

HOST_WAS_LOST = "the board heard nothing from this computer for too long, and came to rest. Check the line"
_STOPPING_SECONDS = 10
_HOMING_SECONDS = 600
_MOVING_SECONDS = 3700


class Connection:
    def __init__(self, project: Project, wire: Wire) -> None:
        """Connecting changes nothing on the board."""
        self.project, self.session = project, Session(wire)
        self.watchers: list[Callable[[Sample], None]] = []
        self.latest: Sample | None = None
        found = self.session.identity
        if found.version != messages.VERSION:
            raise BoardError(
                f"the board speaks protocol {found.version}, and this is {messages.VERSION}.\n  Flash it again."
            )
        if found.robot != robot_identity(project.files):
            raise BoardError(
                f"the board runs firmware built for another robot, or by another fracmotion ('{found.name}', build "
                f"{found.build}).\n  Give the robot file that it was built from, or build and flash this one."
            )
        self.session.on_frame, self.session.wants_telemetry = self._take, True

    @property
    def state(self) -> State:
        return State(self.session.status.state)

    def has(self, flag: Flag) -> bool:
        return bool(self.session.status.flags & flag)

    def raise_fault(self) -> None:
        if word := self.session.status.fault:
            fault = Fault(word & 0xFF)
            raise BoardError(fault.explain(word >> 8), fault=fault.label)

    def command(self, message: Message, **fields: object) -> None:
        if answer := self.session.command(message, **fields):
            self.raise_fault()
            raise BoardError(Refused(answer).explain())

    def act(self, action: Action) -> None:
        self.command(messages.COMMAND, action=action)

    def wait_for_rest(self, seconds: float = _STOPPING_SECONDS) -> None:
        def at_rest() -> bool:
            busy = self.has(Flag.WAKING) or self.has(Flag.PLANNING) or self.state != State.READY
            return not busy or self.state in (State.OFF, State.FAULT)

        self.session.wait(at_rest, seconds, "come to rest")
        self.raise_fault()
        if self.has(Flag.HOST_WAS_LOST) and seconds > _STOPPING_SECONDS:
            raise BoardError(HOST_WAS_LOST)

    def stop(self) -> None:
        self.session.stop()
        self.wait_for_rest()

    @contextmanager
    def stopping_on_failure(self) -> Iterator[None]:
        """Whatever ends the block early, Ctrl-C included, the machine is first brought to rest."""
        try:
            yield
        except BaseException:
            # If the line is what failed, the board's own timeout does it.
            with suppress(BoardError):
                self.stop()
            raise

    def fresh_sample(self) -> Sample:
        """Telemetry that was not already waiting in the port."""
        self.session.pump()
        self.latest = None
        self.session.wait(lambda: self.latest is not None, _STOPPING_SECONDS, "send telemetry")
        assert self.latest
        return self.latest

    def clear_fault(self) -> None:
        self.act(Action.CLEAR_FAULT)

    def get_ready(self, home: bool = True) -> None:
        """Arm, and home if that is wanted and needed."""
        try:
            self.raise_fault()
        except BoardError as error:
            raise BoardError(f"{error}.\n  Remove the cause, then give --clear-fault.", error.fault) from None
        self.act(Action.ARM)
        self.wait_for_rest()
        if home and not self.has(Flag.HOMED):
            self.act(Action.HOME)
            self.wait_for_rest(_HOMING_SECONDS)

    def move_actuators(self, positions: Sequence[float] | Floats) -> None:
        steps = [position_step(axis.actuator.unit) for axis in self.project.axes]
        self._move(probe.JOINTS_TO, np.divide(positions, steps))

    def move_platform(self, pose: Floats) -> None:
        self._move(probe.LINE_TO_POSE, pose / pose_steps(False))

    def _move(self, kind: int, target: Floats) -> None:
        self.command(messages.MOVE, kind=kind, target=np.rint(target))
        self.wait_for_rest(_MOVING_SECONDS)
        if answer := self.session.status.plan_answer:
            raise BoardError(Refused(answer).explain(self.session.status.plan_culprit))

    def _take(self, found: Frame) -> None:
        if found.message is messages.TELEMETRY:
            self.latest = sample_of(self.project, found.fields)
            for watcher in self.watchers:
                watcher(self.latest)
