"""Straight lines of the tool, followed on one branch."""

import numpy as np

from fracgen.robot.common import Floats
from fracmotion.errors import OutOfReach
from fracmotion.mechanics.arm import inverse, kinematics
from fracmotion.mechanics.arm.chain import BEYOND_LIMIT, REASONS
from fracmotion.mechanics.arm.solver import Solver
from fracmotion.mechanics.arm.task_space import drift
from fracmotion.mechanics.motion import Motion, quintic

_CHECKS = 1001
"""The line is solved at least this often, however few samples are asked for."""
_JUMP = 0.05
"""A joint that moves more than this between two points is looked at more closely."""
_FINEST = 1e-6
"""The share of the line over which such a move is a jump."""


class _Line:
    """From one pose to another: the origin goes straight while the tool turns about one fixed axis."""

    def __init__(self, start: Floats, end: Floats) -> None:
        self._start = start
        self.twist = np.concatenate(kinematics.misfit(_frame(start), _frame(end)))

    def at(self, shares: Floats) -> Floats:
        angle = np.linalg.norm(self.twist[3:])
        spin = np.cross(np.eye(3), self.twist[3:] / (angle or 1))
        angles = (shares * angle)[:, None, None]
        matrices = np.tile(self._start, (len(shares), 1, 1))
        turns = np.eye(3) + np.sin(angles) * spin + (1 - np.cos(angles)) * (spin @ spin)
        matrices[:, :3, :3] = turns @ self._start[:3, :3]
        matrices[:, :3, 3] += shares[:, None] * self.twist[:3]
        return matrices


def straight_line(solver: Solver, start: Floats, end: Floats, times: Floats, position_only: bool) -> Motion:
    pose = np.empty((4, 4))
    if status := kinematics.forward(solver.chain, start, pose) or inverse.read_pose(end)[0]:
        raise OutOfReach(REASONS[status])
    if beyond := solver.first_beyond_limits(start[None]):
        raise OutOfReach(f"at the start, {beyond[1]}", 0)
    line = _Line(pose, end)
    shares, rate, acceleration = quintic(times)
    shares = np.maximum.accumulate(shares.clip(0, 1))
    failures = []
    for allowed in _branches_through(solver, start, pose, position_only):
        try:
            q = _follow(solver, line, start, shares, allowed, position_only)
            break
        except OutOfReach as failure:
            failures.append(failure)
    else:
        raise max(failures, key=lambda failure: failure.row or 0)
    jacobians, rows = np.empty((len(q), 6, len(start))), 3 if position_only else 6
    kinematics.jacobian_rows(solver.chain, q, jacobians, np.empty(len(q), np.int64))
    to_joints: np.ndarray = np.linalg.pinv(jacobians[:, :rows], 1e-9)
    qd = to_joints @ line.twist[:rows] * rate[:, None]
    wanted = acceleration[:, None] * line.twist - drift(jacobians, qd)
    qdd = (to_joints @ wanted[:, :rows, None])[..., 0]
    if len(start) > rows:
        qdd += _self_motion(solver, q, qd, jacobians, to_joints)
    return Motion(times, q, qd, qdd)


def _self_motion(solver: Solver, q: Floats, qd: Floats, jacobians: Floats, to_joints: Floats) -> Floats:
    """With joints to spare, keeping qd the least that will do takes an acceleration that moves no tool."""
    rows, nudge = to_joints.shape[2], 1e-6
    size = np.linalg.norm(qd, axis=1, keepdims=True) + 1e-300
    ahead, behind, status = np.empty_like(jacobians), np.empty_like(jacobians), np.empty(len(q), np.int64)
    kinematics.jacobian_rows(solver.chain, q + nudge * qd / size, ahead, status)
    kinematics.jacobian_rows(solver.chain, q - nudge * qd / size, behind, status)
    pull = (qd[:, None] @ to_joints @ (ahead - behind)[:, :rows])[:, 0] * size / (2 * nudge)
    return pull - (to_joints @ jacobians[:, :rows] @ pull[..., None])[..., 0]


def _frame(matrix: Floats) -> kinematics.Frame:
    x, y, z, origin = ((column[0], column[1], column[2]) for column in matrix.T)
    return (x, y, z), origin


def _branches_through(solver: Solver, start: Floats, pose: Floats, position_only: bool) -> list[int]:
    """Usually one. A singular start lies on several, and the line may leave on any of them."""
    if position_only or not solver.family.branches:
        return [inverse.EVERY_BRANCH]
    distances = solver.distances_to_branches(start[None], pose[None])[0]
    rows = np.flatnonzero(distances <= distances.min() + 1e-6)
    return [solver.allowed(solver.family.branches[row]) for row in rows]


def _follow(
    solver: Solver, line: _Line, start: Floats, shares: Floats, allowed: int, position_only: bool
) -> Floats:
    path = np.union1d(shares, np.linspace(0, 1, _CHECKS))
    while True:
        q, status = solver.nearest(line.at(path), start[None], allowed, position_only, inverse.ALONG_A_PATH)
        solved = int(np.count_nonzero(status == 0))
        q[0] = start
        # A row beyond a limit still has its values, which show whether the joint went there or jumped.
        at_limit = solved < len(path) and status[solved] >= BEYOND_LIMIT
        moves = np.diff(q[: solved + at_limit], axis=0)
        fast = np.flatnonzero(abs(moves).max(axis=1, initial=0) > _JUMP)
        jumps = fast[path[fast + 1] - path[fast] < _FINEST]
        if len(jumps):
            point, reason = jumps[0] + 1, _explain_jump(solver, q[jumps[0]], moves[jumps[0]])
        elif len(fast):
            path = np.union1d(path, np.linspace(path[fast], path[fast + 1], 9))
            continue
        elif at_limit:
            point, reason = solved, _reaches_limit(solver, q[solved], status[solved] - BEYOND_LIMIT)
        elif solved < len(path):
            point, reason = solved, solver.reason(status[solved], q[solved], allowed, position_only)
        else:
            return q[np.searchsorted(path, shares)]
        row = int(np.searchsorted(shares, path[point]))
        raise OutOfReach(f"{path[point]:.1%} of the way along the line, {reason}", row)


def _explain_jump(solver: Solver, before: Floats, move: Floats) -> str:
    joint = int(abs(move).argmax())
    if abs(abs(move[joint]) - 2 * np.pi) < _JUMP:
        return _reaches_limit(solver, before, joint)
    return f"the arm meets a singularity: joint {joint + 1} would have to jump to stay on its branch"


def _reaches_limit(solver: Solver, q: Floats, joint: int) -> str:
    unit = list(solver.description.actuator_columns.values())[joint]
    limit = min(solver.description.joints[joint].limits, key=lambda limit: abs(limit - q[joint]))
    return f"joint {joint + 1} reaches its limit of {unit.show(limit)}"
