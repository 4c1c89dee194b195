"""The three joints of a spherical wrist, whose axes may meet at any angles.

With twists a and b, and c and s the cosine and sine of half the middle joint, the wrist's quaternion has
    w + iz = (c cos S + i s cos D) e^(i (q4 + q6) / 2),    S = (a + b) / 2,
    x + iy = (c sin S - i s sin D) e^(i (q4 - q6) / 2),    D = (a - b) / 2.
The two lengths give c and s, and the two directions give the sum and the difference of the outer joints.
"""

import math

from fracgen.graph.functions import (
    absolute,
    atan2,
    exact_cosine,
    exact_sine,
    maximum,
    minimum,
    norm,
    pick,
    sqrt,
    wrap,
)
from fracgen.graph.nodes import ANGLE, NUMBER
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.quaternions import Quaternion
from fracgen.mechanisms.arm.subproblems import Branch, root_of_gap

_NOISE = 2.0**-24
# In half turns. Nearer its zero than this, a plain length's error would push the middle joint past its limit.
_NEAR = 0.25


def wrist_branch(chain: Chain, orientation: Quaternion, present: Value, slack: float) -> Branch:
    """Both flips. Where the outer axes are within `slack` of lining up, joint 4 stays at `present`."""
    a, b = (math.atan2(chain.links[j][2, 1], chain.links[j][1, 1]) / math.pi for j in (3, 4))
    w, x, y, z = orientation.parts
    pairs = {"sum": (w, z), "difference": (x, y)}
    weights = {
        "sum": (exact_cosine((a + b) / 2), exact_cosine((a - b) / 2)),
        "difference": (exact_sine((a + b) / 2), -exact_sine((a - b) / 2)),
    }
    lengths, can_vanish = {}, {key: _can_vanish(chain, *weights[key]) for key in pairs}
    for key, pair in pairs.items():
        with w.graph.precision(near_zero=can_vanish[key]):
            lengths[key] = norm(*pair).named(f"{key}_length", NUMBER)
    (c, c_gap), (s, s_gap) = (_half_middle(lengths, weights, part, orientation.length) for part in (0, 1))
    middle = 2 * atan2(s, c).named("half_middle", ANGLE)
    small = slack * math.pi * orientation.length / 4

    flips = []
    for sign in (1, -1):
        half = {
            key: atan2(pair[1], pair[0]).named(f"half_{key}", ANGLE) - sign * _phase(c, s, *weights[key])
            for key, pair in pairs.items()
        }
        for free, fixed, along in (("difference", "sum", 1), ("sum", "difference", -1)):
            if can_vanish[free]:
                if not _a_flip_always_fits(chain):
                    half[free] += _nudge(chain, half[fixed], half[free], along, lengths[free], small)
                kept = _kept_angle(chain, present, 2 * half[fixed], along, other_way=sign < 0)
                lined_up = (lengths[free] - small).named("lined_up", NUMBER)
                half[free] = pick(lined_up, kept - half[fixed], half[free]).named(f"half_{free}", ANGLE)
        flips.append(
            Branch(
                {3: half["sum"] + half["difference"], 4: sign * middle, 5: half["sum"] - half["difference"]},
                flag=("wrist", sign > 0),
            )
        )
    gaps = [gap + small for gap in (c_gap, s_gap) if gap is not None]
    return Branch({}, minimum(*gaps) if len(gaps) == 2 else gaps[0] if gaps else None, flips)


def _can_vanish(chain: Chain, of_cosine: float, of_sine: float) -> bool:
    """Whether a pair's length reaches zero with the middle joint near or within its limits."""
    if of_cosine and of_sine:
        return False
    low, high = (limit + chain.offsets[4] - (1 if of_cosine else 0) for limit in chain.limits[4])
    return math.floor((high + _NEAR) / 2) >= math.ceil((low - _NEAR) / 2)


def _a_flip_always_fits(chain: Chain) -> bool:
    """Whether, with an outer joint at a limit, the other flip is clear of all limits."""
    narrow, wide = sorted(high - low for low, high in (chain.limits[3], chain.limits[5]))
    return wide >= 2 and narrow > 1 + _NEAR


def _nudge(chain: Chain, fixed: Value, free: Value, along: int, length: Value, small: float) -> Value:
    """The turn that brings the outer joints within their limits, or zero if the hand would feel it.

    With their axes nearly in line, rounding alone can turn them degrees apart.
    """
    centre = sum(chain.limits[3]) / 2 + chain.offsets[3]
    first = (centre + wrap(fixed + free - centre)).named("first", ANGLE)
    turn = wrap(_kept_angle(chain, first, 2 * fixed, along, other_way=False) - first).named("nudge", ANGLE)
    return pick((length * absolute(turn) - 2 * small / math.pi).named("felt", NUMBER), turn, 0.0)


def _half_middle(
    lengths: dict[str, Value], weights: dict[str, tuple[float, float]], part: int, scale: float
) -> tuple[Value, Value | None]:
    """A multiple of c (part 0) or s (part 1), and for an oblique wrist a gap that is negative out of reach."""
    (p, q), (r, t) = weights["sum"], weights["difference"]
    first, second = lengths["sum"] * abs((t, r)[part]), lengths["difference"] * abs((q, p)[part])
    if first.constant == 0 or second.constant == 0:
        return first + second, None
    gap = ((first - second) * math.copysign(1, ((p * t) ** 2 - (q * r) ** 2) * (1, -1)[part])).named(
        "wrist_gap", NUMBER
    )
    return root_of_gap(gap, _NOISE * scale, "wrist_gap") * sqrt(first + second), gap


def _phase(c: Value, s: Value, of_cosine: float, of_sine: float) -> Value:
    if of_cosine and of_sine:
        return atan2(s * of_sine, c * of_cosine).named("phase", ANGLE)
    return c.graph.value(math.atan2(of_sine, of_cosine) / math.pi)


def _kept_angle(chain: Chain, present: Value, total: Value, along: int, other_way: bool) -> Value:
    """Joint 4 where only q4 + along * q6 = total is fixed: `present`, unless that takes joint 6 past a limit.

    Then joint 6 stops at the nearer limit, or with `other_way` at the further one, and joint 4 does the rest.
    """
    low, high = (limit + chain.offsets[3] for limit in chain.limits[3])
    present = maximum(minimum(present, high), low).named("kept", ANGLE)
    low, high = (limit + chain.offsets[5] for limit in chain.limits[5])
    centre, room = (low + high) / 2, (high - low) / 2
    if room >= 1:
        return present
    wanted = wrap((total - present) * along - centre).named("last_wanted", ANGLE)
    stop = pick(wanted, -room, room) * (-1 if other_way else 1)
    return total - along * (centre + pick(room - absolute(wanted), stop, wanted))
