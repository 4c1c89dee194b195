"""Follows the targets that motion-simulator software sends, within the machine's limits."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fracgen.errors import InputError
from fracgen.firmware.project import Project
from fracgen.protocol.messages import Space
from fracgen.robot.common import Floats
from fracmotion.errors import OutOfReach
from fracmotion.link.paths import PathChecker
from fracmotion.link.ports import open_port
from fracmotion.link.sources import columns_of
from fracmotion.link.templates import Template
from fracmotion.tables import Table

RATE = 100
DEPTH = 20
"""Rows on the board: enough to stop in, and so also the delay."""
_SPEED_SHARE = 0.9

Receive = Callable[[], list[dict[str, float]]]


def space_for(project: Project, template: Template) -> Space:
    for space in (Space.POSES, Space.ACTUATORS):
        if set(template.names) <= set(columns_of(project, space)):
            if space == Space.POSES and project.robot.kind == "arm":
                raise InputError(
                    "an arm has no workspace box to scale poses to", hint="Use the fields q1, q2 and so on."
                )
            return space
    raise InputError("a template's fields are either axes of the pose or actuators, not both")


class Follower:
    """A target of 1 is the upper end of an axis's workspace or travel, -1 the lower end, and 0 is home."""

    def __init__(self, robot: Any, project: Project, space: Space, scale: float) -> None:
        self._robot, self._space, self._names = robot, space, list(columns_of(project, space))
        travel = np.array([(axis.low, axis.high) for axis in project.axes])
        self._home = robot.home if space == Space.POSES else np.array([axis.home for axis in project.axes])
        self._reach = scale * ((robot.workspace if space == Space.POSES else travel) - self._home[:, None])
        self._strides = np.array([axis.speed for axis in project.axes]) * _SPEED_SHARE / RATE
        # Even a reversal at full speed, smoothed by this, stays within the acceleration.
        self._smoothing = min(axis.acceleration / axis.speed for axis in project.axes) / (
            2 * _SPEED_SHARE * RATE
        )
        self._checkers, self._count = [PathChecker(robot, project, space) for _ in range(2)], 0
        self.target, self._leader, self._point = self._home.copy(), self._home, self._home
        self.refusal = ""
        """Why the latest step towards the target was not taken."""

    def aim(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            axis = self._names.index(name)
            self.target[axis] = self._home[axis] + abs(value) * self._reach[axis, int(value > 0)]

    def step(self) -> Floats:
        """A leader heads for the target at a limited speed, and stops short of any limit. The result trails it."""
        self._count += 1
        self.refusal = ""
        self._leader = self._towards(0, self._leader, self.target, 1.0)
        self._point = self._towards(1, self._point, self._leader, min(self._smoothing, 1.0))
        return self._point

    def _towards(self, which: int, start: Floats, end: Floats, most: float) -> Floats:
        checker = self._checkers[which]
        try:
            change = (end - start) * most
            rates = self._robot.jacobian(start) @ change if self._space == Space.POSES else change
            point = start + change / max(np.abs(rates / self._strides).max(), 1.0)
            checker.check(np.array([self._count / RATE]), point[None])
        except OutOfReach as failure:
            self.refusal = failure.reason
            return start
        return point


def followed(
    follower: Follower, receive: Receive, is_done: Callable[[], bool], note: Callable[[str], None]
) -> Iterator[Table]:
    """Rows at `RATE`, as fast as they are taken. There are none until the first packet comes."""
    has_target, was_refused = False, False
    while not is_done():
        for values in receive():
            follower.aim(values)
            has_target = True
        if not has_target:
            time.sleep(1 / RATE)
            continue
        yield Table(follower.step()[None])
        if follower.refusal and not was_refused:
            note(f"holding back: {follower.refusal}")
        was_refused = bool(follower.refusal)


@contextmanager
def from_udp(address: str, template: Template) -> Iterator[Receive]:
    """`address` is PORT, on loopback, or HOST:PORT."""
    host, _, port = address.rpartition(":")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        try:
            listener.bind((host or "127.0.0.1", int(port)))
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(
                f"cannot listen on UDP '{address}': {error}", hint="Give a free port, as in --udp 4123."
            ) from None
        listener.setblocking(False)

        def receive() -> list[dict[str, float]]:
            packets = []
            for _ in range(1000):
                try:
                    packets += template.packets(listener.recv(65_536), is_whole=True)
                except OSError:
                    break
            return packets

        yield receive


@contextmanager
def from_serial(name: str, baud: int, template: Template) -> Iterator[Receive]:
    if not template.is_delimited:
        raise InputError(
            "on a serial line, the template must end with something after its last number, such as \\n"
        )
    with open_port(name, baud) as port:
        yield lambda: template.packets(port.read(65_536), is_whole=False)
