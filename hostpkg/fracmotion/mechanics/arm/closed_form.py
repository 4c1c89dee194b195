"""Every branch of an arm's closed form: place the wrist centre, then turn the wrist."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import angle_of, length, rotation, wrapped
from fracmotion.mechanics.arm import placing
from fracmotion.mechanics.arm.chain import (
    COS_ALPHA,
    GRAZING,
    HIGH,
    LOW,
    MISALIGNED,
    REVOLUTE,
    SIN_ALPHA,
    SOLVED,
    THETA,
    UNREACHABLE,
)
from fracmotion.mechanics.arm.families import (
    CYLINDRICAL,
    ELBOW,
    FACTS,
    FAMILY,
    HAS_WRIST,
    INTO_BASE,
    INTO_WRIST,
    ORDER,
    SCARA,
    SIZE,
    SKEW,
    STANFORD,
    TOLERANCE,
)
from fracmotion.mechanics.arm.kinematics import Frame, compose, frame_at, misfit, tool_frame
from fracmotion.mechanics.arm.planar import SLACK, offset_of, other_side, swing, within_limits
from fracmotion.mechanics.arm.skew import skew_arm
from fracmotion.mechanics.jit import complex_scratch, helper, inlined
from fracmotion.mechanics.vectors import Vector, about_x, about_z, all_finite, dot

STRAIGHT_WRIST = 5e-10
"""The angle between axes 4 and 6 under which they count as one."""
_GRAZING = 1e-5
_ALIGNED = math.radians(0.01)
"""How far an orientation may be from those that an arm of under six joints can take."""


@inlined
def _untwist(chain: Floats, joint: int, v: Vector) -> Vector:
    return about_x(v, -chain[joint, SIN_ALPHA], chain[joint, COS_ALPHA])


@inlined
def _undo(chain: Floats, joint: int, turn: complex, v: Vector) -> Vector:
    """From a joint's axes before it turns to the next joint's."""
    return _untwist(chain, joint + 1, about_z(v, -turn.imag, turn.real))


@inlined
def _value(chain: Floats, joint: int, turn: complex) -> float:
    return angle_of(turn * offset_of(chain, joint).conjugate())


@helper
def _share_the_roll(chain: Floats, sense: float, q: Floats) -> None:
    """With a straight wrist only q4 + sense q6 counts. If q6 cannot do it all, q4 does the rest."""
    if not math.isnan(within_limits(chain, 5, q[5], 0.0)):
        return
    roll, flange, least = q[3], q[5], math.inf
    for limit in (chain[5, LOW], chain[5, HIGH]):
        moved = within_limits(chain, 3, roll - sense * (limit - flange), roll)
        if abs(moved - roll) < least:
            q[3], q[5], least = moved, limit, abs(moved - roll)


@helper
def _wrist(chain: Floats, x: Vector, z: Vector, kept: float, noflip: Floats, flip: Floats) -> bool:
    """Joints 4 to 6 both ways, given the last link's x and z in joint 4's axes.

    A wrist whose axes are not square cannot point everywhere. Returns whether it only just misses.
    """
    sin4, cos4 = chain[4, SIN_ALPHA], chain[4, COS_ALPHA]
    sin5, cos5 = chain[5, SIN_ALPHA], chain[5, COS_ALPHA]
    lean, cosine = placing.flat(z), (cos4 * cos5 - z[2]) / (sin4 * sin5)
    aside = -cos4 * cosine * sin5 - sin4 * cos5
    sine = other_side(length(lean), aside, STRAIGHT_WRIST) / abs(sin5)
    straight = length(lean) < STRAIGHT_WRIST and not math.isnan(sine)
    for way in range(2):
        q = flip if way else noflip
        if way and cos4 == 0 and cos5 == 0 and not straight:
            q[3] = noflip[3] - math.copysign(math.pi, noflip[3])
            q[5] = noflip[5] - math.copysign(math.pi, noflip[5])
            q[4] = wrapped(-noflip[4] - 2 * chain[4, THETA])
            break
        bend = complex(cosine, -sine if way else sine)
        if straight:
            roll = rotation(kept + chain[3, THETA])
            bend = complex(cosine, (lean * roll.conjugate()).real / sin5)
        else:
            roll = swing(complex(bend.imag * sin5, aside), lean, kept + chain[3, THETA], 0.0)
        # Joint 6 takes what is left, which makes up for an uncertain joint 4 near a straight wrist.
        flange = placing.flat(_undo(chain, 4, bend, _undo(chain, 3, roll, x)))
        q[3], q[4], q[5] = _value(chain, 3, roll), _value(chain, 4, bend), _value(chain, 5, flange)
        if straight:
            q[3] = kept
            _share_the_roll(chain, math.copysign(1.0, z[2]), q)
    return STRAIGHT_WRIST < abs(aside) - length(lean) < _GRAZING


@helper
def _lands(chain: Floats, plan: Floats, q: Floats, target: Frame) -> bool:
    shift, turn = misfit(tool_frame(chain, q), target)
    return dot(shift, shift) <= plan[FACTS, TOLERANCE] ** 2 and dot(turn, turn) <= _ALIGNED**2


@helper
def solve_branches(chain: Floats, plan: Floats, target: Frame, kept: Floats, solutions: Floats) -> int:
    """Fill in a row for each branch, NaN if it is missing. A joint left free takes its value from `kept`."""
    family, slack, count = plan[FACTS, FAMILY], SLACK * plan[FACTS, SIZE], len(kept)
    goal = compose(compose(frame_at(plan, INTO_BASE), target), frame_at(plan, INTO_WRIST))
    placed = complex_scratch((4, 3))
    if family == ELBOW:
        placing.elbow_arm(chain, plan, goal[1], kept, slack, placed)
    elif family == SKEW:
        skew_arm(chain, plan, goal[1], kept, slack, placed)
    elif family == STANFORD:
        placing.stanford(chain, plan, goal[1], kept, slack, placed)
    elif family == CYLINDRICAL:
        placing.cylindrical(chain, plan, goal, kept, slack, placed)
    else:
        placing.scara(plan, goal, kept, slack, solutions)
    has_wrist = plan[FACTS, HAS_WRIST] != 0
    stride, status = 2 if has_wrist else 1, UNREACHABLE
    for way in range(0 if family == SCARA else len(solutions) // stride):
        q, x, z = solutions[stride * way], goal[0][0], goal[0][2]
        for joint in range(3):
            turn = placed[way, joint] if chain[joint, REVOLUTE] else offset_of(chain, joint)
            q[joint] = _value(chain, joint, turn) if chain[joint, REVOLUTE] else placed[way, joint].real
            if has_wrist:
                solutions[2 * way + 1, joint] = q[joint]
                x, z = _undo(chain, joint, turn, x), _undo(chain, joint, turn, z)
        if has_wrist and _wrist(chain, x, z, kept[3], q, solutions[2 * way + 1]):
            status = GRAZING
        elif count == 4:
            q[3] = placing.hand_roll(plan, goal, q[int(plan[ORDER, 0])])
    for row in range(len(solutions)):
        found = all_finite(solutions[row])
        if found and (has_wrist or _lands(chain, plan, solutions[row], target)):
            status = SOLVED
            continue
        if found and status != SOLVED:
            status = MISALIGNED
        for joint in range(count):
            solutions[row, joint] = math.nan
    return status
