"""Checks rows that are to be streamed, and all that lies between them, in floating point."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fracgen.firmware.project import Project
from fracgen.mechanisms.arm.quaternions import from_matrices
from fracgen.protocol.messages import Space
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracmotion import limits
from fracmotion.errors import OutOfReach

_MOST_SUBSTEPS = 512
_FINE_LENGTH, _FINE_ANGLE = 0.005, np.pi / 180
_SPEED_SLACK = 1.02
_SINGULAR = "this crosses a singularity, or comes too near one"


class PathChecker:
    """Takes rows in order, a block at a time. The way from home to the first row is checked with it."""

    def __init__(self, robot: Any, project: Project, space: Space) -> None:
        self._robot, self._space = robot, space
        self._is_arm = isinstance(project.robot, ArmDescription)
        self._units = [axis.actuator.unit for axis in project.axes]
        self._travel = np.array([(axis.low, axis.high) for axis in project.axes])
        self._speeds = np.array([axis.speed for axis in project.axes])
        self._fine = np.array(
            [_FINE_ANGLE if unit.dimension == "angle" else _FINE_LENGTH for unit in self._units]
        )
        self.actuators = robot.home if self._is_arm else robot.inverse(robot.home)
        """At the latest row."""
        self.first_actuators: Floats | None = None
        self._time, self._pose = -np.inf, robot.home
        self._point = None if self._is_arm else robot.home if space == Space.POSES else self.actuators

    def check(self, times: Floats, values: Floats) -> Floats:
        """Returns the rows as the board takes them. On `OutOfReach`, nothing is remembered of the block."""
        if not (finite := np.isfinite(values).all(axis=1)).all():
            raise OutOfReach("a value is not a finite number", int(finite.argmin()))
        if self._space == Space.DUTY:
            if (too_much := (np.abs(values) > 1).any(axis=1)).any():
                raise OutOfReach("a duty must be from -1 to 1", int(too_much.argmax()))
            return values
        points = self._arm_points(values) if self._is_arm and self._space == Space.POSES else values
        at_rows = self._at_rows(points)
        starts = np.vstack([points[0] if self._point is None else self._point, points[:-1]])
        before = at_rows[0] if self._point is None else self.actuators
        sizes = np.abs(np.diff(at_rows, axis=0, prepend=[before]) / self._fine).max(axis=1)
        if self._space == Space.POSES:
            fine = [_FINE_LENGTH] * 3 + [_FINE_ANGLE / 2] * (points.shape[1] - 3)
            sizes = np.maximum(sizes, np.abs((points - starts) / fine).max(axis=1))
        counts = np.clip(np.ceil(sizes), 1, _MOST_SUBSTEPS).astype(int)
        owners = np.repeat(np.arange(len(points)), counts)
        shares = (np.arange(len(owners)) + 1 - (np.cumsum(counts) - counts)[owners]) / counts[owners]
        with _blaming(owners, self._time == -np.inf):
            actuators, pose = self._along(
                starts[owners] + (points - starts)[owners] * shares[:, None], before
            )
            self._check_travel(actuators)
            self._check_speed(actuators, before, (np.diff(times, prepend=self._time) / counts)[owners])
        if self.first_actuators is None:
            self.first_actuators = at_rows[0]
        self._time, self._point, self._pose, self.actuators = times[-1], points[-1], pose, actuators[-1]
        return points

    def _arm_points(self, poses: Floats) -> Floats:
        """Position and quaternion, each quaternion on the side of the one before."""
        quaternions = from_matrices(self._robot.to_matrix(poses))
        quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
        earlier = np.vstack([quaternions[0] if self._point is None else self._point[3:], quaternions[:-1]])
        signs = np.cumprod(np.where((quaternions * earlier).sum(axis=1) < 0, -1, 1))
        return np.hstack([poses[:, :3], quaternions * signs[:, None]])

    def _at_rows(self, points: Floats) -> Floats:
        """The rows themselves come first, since a row out of reach is the plainest reason to refuse."""
        if self._space == Space.ACTUATORS:
            actuators = points
        elif self._is_arm:
            actuators = self._joints(points, self.actuators)
        elif outside := limits.outside_workspace(self._robot._description, points):
            raise outside
        else:
            actuators = self._robot.inverse(points)
        self._check_travel(actuators)
        return actuators

    def _joints(self, points: Floats, before: Floats) -> Floats:
        w, *vector = (points[:, 3:] / np.linalg.norm(points[:, 3:], axis=1, keepdims=True)).T
        skew, matrices = (
            np.cross(np.eye(3), np.transpose(vector)[:, None]),
            np.tile(np.eye(4), (len(points), 1, 1)),
        )
        matrices[:, :3, :3] += 2 * w[:, None, None] * skew + 2 * skew @ skew
        matrices[:, :3, 3] = points[:, :3]
        return self._robot._solver.in_sequence(matrices, before, {}, False)

    def _along(self, points: Floats, before: Floats) -> tuple[Floats, Floats]:
        """The actuators at closely spaced points, none of them past a singularity; and a platform's last pose."""
        if self._is_arm:
            actuators = self._joints(points, before) if self._space == Space.POSES else points
            if self._space == Space.POSES and len(before) == 6:
                sides = np.sign(np.linalg.det(self._robot.jacobian(np.vstack([before, actuators]))).round(9))
                if (crossed := sides[1:] * sides[0] <= 0).any():
                    raise OutOfReach(_SINGULAR, int(crossed.argmax()))
            return actuators, self._pose
        if self._space == Space.POSES:
            poses, actuators = points, self._robot.inverse(points)
        else:
            poses, actuators = self._robot._follow(points, self._pose), points
        if (loose := ~self._robot._is_firm(poses, actuators)).any():
            raise OutOfReach(_SINGULAR, int(loose.argmax()))
        return actuators, poses[-1]

    def _check_travel(self, actuators: Floats) -> None:
        beyond = (actuators < self._travel[:, 0] - 1e-9) | (actuators > self._travel[:, 1] + 1e-9)
        if beyond.any():
            row, j = np.argwhere(beyond)[0]
            value, low, high = map(self._units[j].show, (actuators[row, j], *self._travel[j]))
            raise OutOfReach(f"actuator {j + 1} would need {value}; its travel is {low} to {high}", int(row))

    def _check_speed(self, actuators: Floats, before: Floats, seconds: Floats) -> None:
        speeds = np.abs(np.diff(actuators, axis=0, prepend=[before])) / seconds[:, None]
        if (too_fast := speeds > self._speeds * _SPEED_SLACK).any():
            row, j = np.argwhere(too_fast)[0]
            needed, most = (self._units[j].show(value, 3) for value in (speeds[row, j], self._speeds[j]))
            raise OutOfReach(
                f"actuator {j + 1} would need a speed of {needed}/s; its limit is {most}/s", int(row)
            )


@contextmanager
def _blaming(owners: np.ndarray, from_home: bool) -> Iterator[None]:
    try:
        yield
    except OutOfReach as failure:
        row = int(owners[failure.row or 0])
        way = "on the way from home, " if from_home and row == 0 else ""
        raise OutOfReach(way + failure.reason, row) from None
