"""Recognises from its geometry whether an arm has a closed form, and prepares that form's constants."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracgen.robot.common import Floats
from fracmotion.mechanics.arm.chain import (
    BASE,
    COS_ALPHA,
    HIGH,
    LOW,
    REVOLUTE,
    SIN_ALPHA,
    TOOL,
    A,
    D,
    packed,
    unpacked,
)
from fracmotion.mechanics.arm.kinematics import next_frame

NUMERIC, ELBOW, SKEW, STANFORD, CYLINDRICAL, SCARA = range(6)

# The rows of a plan. With T the tool's pose, the solvers work on INTO_BASE * T * INTO_WRIST.
INTO_BASE, INTO_WRIST, FACTS, SHAPE, ORDER, HAND = range(6)
# The columns of FACTS.
FAMILY, BRANCHES, HAS_WRIST, SIZE, TOLERANCE = range(5)
# SHAPE holds up to four points or directions, as each family's function below says.
# ORDER holds up to four joints' indices, -1 where absent, then the sign of each one's axis along the first.
# HAND holds a last revolute joint's axis, and two directions square to it.

EXACT = 1e-11
"""A sine, or a length as a share of the arm's size, under this is zero."""
_CLEAR = 1e-5
"""The general six-joint form divides by two quantities, which must be zero or at least this."""

_Flags = dict[str, tuple[str, ...]]
_ARM: _Flags = {"arm": ("front", "back")}
_WRIST: _Flags = {"wrist": ("noflip", "flip")}


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    plan: Floats
    branches: tuple[dict[str, str], ...]
    """The flags of each row that the closed form fills."""


class _Match(NamedTuple):
    name: str
    code: int
    flags: _Flags
    shape: list[Floats]
    held: Floats
    """The frame that the solver is to place, at q = 0."""
    order: tuple[int, ...] = ()


class _Table:
    """An arm at q = 0, seen from its first joint's axis."""

    def __init__(self, chain: Floats) -> None:
        self.rows = chain[:BASE]
        self.kinds = "".join("R" if row[REVOLUTE] else "P" for row in self.rows)
        travel = abs(self.rows[:, LOW : HIGH + 1]).max(axis=1) * (1 - self.rows[:, REVOLUTE])
        self.size = float(abs(self.rows[:, [A, D]]).sum() + travel.sum()) or 1.0
        frame = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), (0.0, 0.0, 0.0)
        self.frames = []
        for joint in range(len(self.rows)):
            frame = next_frame(chain, joint, 0.0, frame)
            self.frames.append(unpacked(np.array([*frame[0], frame[1]]).ravel()))
        self.axes = [frame[:3, 2] for frame in self.frames]
        self.origins = [frame[:3, 3] for frame in self.frames]
        self.upright = [np.hypot(*axis[:2]) < EXACT for axis in self.axes]
        self.has_wrist = (
            self.kinds[3:] == "RRR"
            and self.is_zero(self.rows[4, A], self.rows[4, D], self.rows[5, A])
            and abs(self.rows[4:, SIN_ALPHA]).min() > _CLEAR
        )

    def is_zero(self, *lengths: float) -> bool:
        return max(map(abs, lengths)) < EXACT * self.size

    def wrist(self) -> Floats:
        frame = self.frames[5].copy()
        frame[:3, 3] = self.origins[3]
        return frame

    def seen_from(self, joint: int, point: Floats) -> Floats:
        return (point - self.origins[joint]) @ self.frames[joint][:3, :3]


def recognise(chain: Floats, tolerance: float) -> Family:
    table = _Table(chain)
    matches = (family(table) for family in (_six_revolute, _stanford, _cylindrical, _scara))
    match = next(filter(None, matches), _Match("numeric", NUMERIC, {}, [], np.eye(4)))
    branches = tuple(
        {flag: word for flag, word in zip(match.flags, words, strict=True) if flag}
        for words in itertools.product(*match.flags.values())
    )
    plan = np.zeros((6, 12))
    plan[INTO_BASE] = packed(np.linalg.inv(unpacked(chain[BASE])))
    plan[INTO_WRIST] = packed(np.linalg.solve(table.frames[-1] @ unpacked(chain[TOOL]), match.held))
    plan[FACTS, :5] = match.code, len(branches), "wrist" in match.flags, table.size, tolerance
    plan[SHAPE, : 3 * len(match.shape)] = np.ravel(match.shape)
    for place, joint in enumerate(match.order):
        plan[ORDER, [place, 4 + place]] = joint, np.sign(table.axes[joint][2])
    plan[HAND, :9] = table.frames[-1][:3, [2, 0, 1]].T.ravel()
    return Family(match.name, plan, branches if match.code != NUMERIC else ())


def _six_revolute(table: _Table) -> _Match | None:
    """SHAPE: the wrist centre in link 3's frame."""
    if table.kinds != "RRRRRR" or not table.has_wrist:
        return None
    forearm = table.seen_from(2, table.origins[3])
    shoulder_sine, elbow_sine = abs(table.rows[1:3, SIN_ALPHA])
    shoulder_offset, upper_arm = abs(table.rows[1:3, A]) / table.size
    if table.is_zero(*forearm[:2]):
        return None
    if elbow_sine < EXACT and shoulder_sine > _CLEAR and upper_arm > _CLEAR:
        flags = {**_ARM, "elbow": ("up", "down"), **_WRIST}
        return _Match("spherical wrist", ELBOW, flags, [forearm], table.wrist())
    # Two joints on one axis, three parallel axes, or three through one point cannot place the wrist.
    degenerate = (
        max(shoulder_sine, shoulder_offset) < _CLEAR
        or max(elbow_sine, upper_arm) < _CLEAR
        or max(shoulder_sine, elbow_sine) < _CLEAR
        or max(shoulder_offset, upper_arm, abs(table.rows[1, D]) / table.size) < _CLEAR
    )
    if degenerate or any(EXACT <= value < _CLEAR for value in (shoulder_sine, shoulder_offset)):
        return None
    # Such an arm has up to four ways to place its wrist, which no flag tells apart.
    return _Match("spherical wrist", SKEW, {"": ("",) * 4, **_WRIST}, [forearm], table.wrist())


def _stanford(table: _Table) -> _Match | None:
    """SHAPE: the wrist centre in link 2's frame."""
    if table.kinds != "RRPRRR" or not table.has_wrist:
        return None
    if abs(table.rows[1, SIN_ALPHA]) < _CLEAR or abs(table.rows[2, COS_ALPHA]) > EXACT:
        return None
    flags = {**_ARM, "elbow": ("out", "reversed"), **_WRIST}
    return _Match("stanford", STANFORD, flags, [table.seen_from(1, table.origins[3])], table.wrist())


def _cylindrical(table: _Table) -> _Match | None:
    """ORDER: column, lift, boom. SHAPE: a point of the column's axis, the point to place, the boom's axis."""
    if table.kinds[:3] not in ("RPP", "PRP") or not (table.kinds[3:] in ("", "R") or table.has_wrist):
        return None
    column = table.kinds.index("R")
    boom, lift = sorted({0, 1, 2} - {column}, key=lambda joint: table.upright[joint])
    if not (table.upright[column] and table.upright[lift]) or np.hypot(*table.axes[boom][:2]) < _CLEAR:
        return None
    held = table.wrist() if table.has_wrist else _at(table.origins[-1])
    # A hand on an upright axis, or a wrist, can make up for either turn of the column.
    two_ways = table.has_wrist or (len(table.kinds) == 4 and table.upright[3])
    flags = (_ARM if two_ways else {}) | (_WRIST if table.has_wrist else {})
    shape = [table.origins[column], held[:3, 3], table.axes[boom]]
    return _Match("cylindrical", CYLINDRICAL, flags, shape, held, (column, lift, boom))


def _scara(table: _Table) -> _Match | None:
    """ORDER: shoulder, elbow, hand, lift. SHAPE: a point on the axis of each revolute joint."""
    turning = [joint for joint, kind in enumerate(table.kinds) if kind == "R"]
    if not all(table.upright) or len(turning) not in (2, 3) or table.kinds.count("P") > 1:
        return None
    points = [table.origins[joint] for joint in turning]
    if any(table.is_zero(*(end - start)[:2]) for start, end in itertools.pairwise(points)):
        return None
    order = (*[*turning, -1][:3], table.kinds.find("P"))
    flags: _Flags = {"elbow": ("right", "left")} if len(turning) == 3 else {}
    return _Match("scara", SCARA, flags, points, _at(points[-1]), order)


def _at(point: Floats) -> Floats:
    frame = np.eye(4)
    frame[:3, 3] = point
    return frame
