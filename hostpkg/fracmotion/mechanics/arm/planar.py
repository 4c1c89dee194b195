"""The problems in a plane that every closed form comes down to. Points are complex numbers."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import TURN, length, rotation, wrapped
from fracmotion.mechanics.arm.chain import COS_THETA, HIGH, LOW, REVOLUTE, SIN_THETA
from fracmotion.mechanics.jit import helper, inlined

SLACK = 2e-10
"""How far out of reach, as a share of the arm's size, still counts as on the edge."""
LIMIT_SLACK = 1e-9
_ROUNDING = 5e-5
"""Of the slack. Inside an edge by less than this is on it: a square root would blow the rounding up."""


@inlined
def edge_root(gap: float, factor: float, slack: float) -> float:
    """sqrt(gap * factor), where `gap` is the distance inside an edge of the reach. NaN outside it."""
    if gap > _ROUNDING * slack:
        return math.sqrt(gap * factor)
    return 0.0 if gap >= -slack else math.nan


@inlined
def other_side(hypotenuse: float, side: float, slack: float) -> float:
    return edge_root(hypotenuse - abs(side), hypotenuse + abs(side), slack)


@inlined
def swing(start: complex, end: complex, kept: float, slack: float) -> complex:
    """The rotation that takes `start` to `end`. On the axis any will do, and the angle `kept` is used."""
    turn = end * start.conjugate()
    size = length(turn)
    if size <= slack * slack:
        return rotation(kept)
    inverse = 1 / size
    return complex(turn.real * inverse, turn.imag * inverse)


@inlined
def bent_forearm(upper: float, fore: float, reach: float, slack: float) -> complex:
    """Where a forearm points, turned anticlockwise from an upper arm on the real axis, to span `reach`."""
    longest, shortest = upper + fore, abs(upper - fore)
    height = edge_root(longest - reach, longest + reach, slack) * other_side(reach, shortest, slack)
    along = reach * reach - upper * upper - fore * fore
    scale = fore / math.sqrt(along * along + height * height)
    return complex(along * scale, height * scale)


@inlined
def offset_of(chain: Floats, joint: int) -> complex:
    """The rotation by a joint's fixed theta."""
    return complex(chain[joint, COS_THETA], chain[joint, SIN_THETA])


@helper
def within_limits(chain: Floats, joint: int, value: float, near: float) -> float:
    """The value, give or take whole turns, that is inside the limits and closest to `near`. Else NaN."""
    low, high = chain[joint, LOW] - LIMIT_SLACK, chain[joint, HIGH] + LIMIT_SLACK
    if chain[joint, REVOLUTE]:
        near = min(max(near, low), high)
        if abs(value - near) > math.pi:
            value = near + wrapped(value - near)
        value += TURN * ((value < low) - (value > high))
    return min(max(value, chain[joint, LOW]), chain[joint, HIGH]) if low <= value <= high else math.nan
