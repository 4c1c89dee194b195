"""Moves joint values onto an arm's singularities: the stretched elbow, the wrist at zero, the shoulder cylinder."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fracgen.robot.common import Floats

if TYPE_CHECKING:
    from fracmotion.mechanics.arm.robot import Arm

_SCAN_POINTS = 17
_HALVINGS = 48
_MOST_SEARCHES = 300
# In radians, or as a share of a slide's travel.
_AT_A_LIMIT = 0.01
# Singular values, with lengths as shares of the arm's size.
_NEARLY_SINGULAR = 0.02
_FREE = 1e-3


class SingularValues:
    """Finds singularities from the Jacobian alone, so it serves every family."""

    def __init__(self, robot: Arm) -> None:
        self._robot = robot
        samples = np.random.default_rng(0).uniform(
            robot.limits[:, 0], robot.limits[:, 1], (64, len(robot.home))
        )
        jacobians = robot.jacobian(samples)
        size = np.linalg.norm(jacobians[:, :3], axis=1).max() or 1.0
        slides = [1.0 if joint.revolute else size for joint in robot._description.joints]
        self._scale = np.outer([1 / size] * 3 + [1.0] * 3, slides)
        # With fewer than six joints, the directions in which the tool moves most make the Jacobian square.
        directions = np.linalg.svd(np.hstack(list(jacobians * self._scale)), full_matrices=False)[0]
        self._directions = directions[:, : len(robot.home)].T

    def is_knife_edge(self, q: Floats) -> np.ndarray:
        """Where the C may refuse a pose that is within reach.

        Near a singularity rounding moves the joints far more than it moves the tool. That does no harm unless
        a joint is also at its limit, or the arm and the wrist are singular together, or the wrist lies on an
        earlier joint's axis: that joint then stays where it is, which the wrist's limits may not allow.
        """
        (low, high), joints = self._robot.limits.T, self._robot._description.joints
        margin = _AT_A_LIMIT * np.where([joint.revolute for joint in joints], 1.0, high - low)
        edge = (np.minimum(q - low, high - q) < margin).any(axis=1) & self.is_singular(q)
        if len(joints) != 6:
            return edge
        bent = [q + [0, 0, 0, 0, turn, 0] for turn in (1, 2)]
        wrist_singular = (
            np.linalg.svd(self._robot.jacobian(q)[:, 3:, 3:], compute_uv=False)[:, -1] < _NEARLY_SINGULAR
        )
        edge |= wrist_singular & self.is_singular(bent[0]) & self.is_singular(bent[1])
        for joint in (0, 1):
            with_wrist = [(self._robot.jacobian(rows) * self._scale)[:, :, [joint, 3, 4, 5]] for rows in bent]
            edge |= np.linalg.svd(np.array(with_wrist), compute_uv=False)[..., -1].max(axis=0) < _FREE
        return edge

    def is_singular(self, q: Floats) -> np.ndarray:
        return (
            np.linalg.svd(self._robot.jacobian(q) * self._scale, compute_uv=False)[:, -1] < _NEARLY_SINGULAR
        )

    def snap(self, q: Floats, joints: np.ndarray, which: np.ndarray) -> Floats:
        """For each row, move joint `joints[row]` to a singular value of its own, if it has any."""
        rows = np.arange(len(q))
        first, last = self._robot.limits[joints].T
        scan = np.linspace(first, last, _SCAN_POINTS)

        def with_values(values: Floats) -> Floats:
            moved = q.copy()
            moved[rows, joints] = values
            return moved

        def side(values: Floats) -> np.ndarray:
            return (
                np.linalg.det(self._directions @ (self._robot.jacobian(with_values(values)) * self._scale))
                > 0
            )

        sides = np.array([side(values) for values in scan])
        crossings = np.cumsum(sides[1:] != sides[:-1], axis=0)
        cell = (crossings > which % np.maximum(crossings[-1], 1)).argmax(axis=0)
        low, high, low_side = scan[cell, rows], scan[cell + 1, rows], sides[cell, rows]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            same = side(middle) == low_side
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return with_values(np.where(crossings[-1] > 0, low, q[rows, joints]))

    def aim(self, q: Floats, random: np.random.Generator) -> None:
        """Replace rows by ones at, or at every scale of distance from, one or two singularities."""
        found = q[:_MOST_SEARCHES].copy()
        for share in (1, 3):
            part = found[::share]
            part[:] = self.snap(
                part, random.integers(q.shape[1], size=len(part)), random.integers(4, size=len(part))
            )
        if len(q):
            nudges = random.normal(size=q.shape) * 10.0 ** random.uniform(-12, -1, (len(q), 1))
            q[:] = np.clip(found[np.arange(len(q)) % len(found)] + nudges, *self._robot.limits.T)
