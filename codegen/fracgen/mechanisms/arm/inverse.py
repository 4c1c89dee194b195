"""Inverse kinematics of the closed-form families: every branch is solved, and the nearest that fits is taken.

The tolerance is shared out like this: up to half for putting joints that are a hair past a limit on it,
and the rest for targets a hair out of reach, for a wrist that is nearly singular, and for rounding.
"""

import math

import numpy as np

from fracgen.graph.functions import absolute, atan2, minimum, norm
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Kernel, Status
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.arm.chain import (
    ORIENTATION_TOLERANCE,
    Chain,
    Vector,
    inverted,
    moved,
    named,
)
from fracgen.mechanisms.arm.choosing import Chooser, spare_reach
from fracgen.mechanisms.arm.flags import FLAGS
from fracgen.mechanisms.arm.forward import tool_position
from fracgen.mechanisms.arm.placing import Target, has_wrist, placer_for
from fracgen.mechanisms.arm.quaternions import Quaternion, undo
from fracgen.mechanisms.arm.subproblems import Allowances, Branch
from fracgen.mechanisms.arm.wrist import wrist_branch
from fracgen.mechanisms.scales import MM

FINEST_SHARE = 2.0**-20
"""Of the arm's reach: a tolerance below this would be used up by 32-bit rounding."""
_NOISE_SHARE = 2.0**-26
_TABLE_ERRORS_A_SLACK = 8
_MISS_SHARE = 0.4


def inverse_kernel(chain: Chain, with_flags: bool = False) -> Kernel | None:
    """With flags it is a kernel of its own, for planning, so that the tick's pays nothing for them."""
    if (placer := placer_for(chain)) is None:
        return None
    graph, tolerance, reach = Graph(), chain.robot.tolerance / MM, chain.reach(0)
    centres = zip("xyz", chain.base[:3, 3].tolist(), strict=True)
    position = [
        graph.input(axis, LENGTH, at - reach - tolerance, at + reach + tolerance) for axis, at in centres
    ]
    orientation = Quaternion([graph.input(f"q{axis}", NUMBER, -1, 1) for axis in "wxyz"])
    present = chain.joint_inputs(graph, "near")
    size, slacks = 2.0 ** math.ceil(math.log2(reach)), [_slack(chain, j) for j in range(chain.count)]
    chooser = Chooser(chain, present, slacks, size)
    if with_flags:
        chooser.wanted = {flag: graph.input(flag, NUMBER, -1, 1) for flag in FLAGS}
    else:
        stride = graph.input("stride", NUMBER, 0, math.sqrt(chooser.refused))

    to_anchor = inverted(chain.between(placer.anchor, chain.count))[:3, 3]
    stretch = absolute(sum(part * part for part in orientation.parts) - graph.value(1)).named(
        "stretch", NUMBER
    )
    graph.require(
        tolerance / 40 / max(math.hypot(*to_anchor), 25 * tolerance) - stretch, Status.NOT_A_ROTATION
    )
    anchor = [a + b for a, b in zip(position, orientation.applied_to(to_anchor), strict=True)]
    point = named(moved(inverted(chain.base), named(anchor, "world", LENGTH)), "anchor", LENGTH)
    angles = [value + offset for value, offset in zip(present, chain.offsets, strict=True)]
    allow = Allowances(size, size * _NOISE_SHARE, tolerance / 10)
    least_slack = min(slack for slack, unit in zip(slacks, chain.units, strict=True) if unit == ANGLE)
    with graph.precision(table_error=least_slack / _TABLE_ERRORS_A_SLACK):
        branches = placer.place(Target(chain, point, orientation, angles, allow))

    in_first_frame = orientation.times_constants(chain.base[:3, :3].T, chain.links[-1][:3, :3].T, "hand")
    for leaf, solved in _leaves(branches, {}):
        if has_wrist(chain):
            slack = min(slacks[3:])
            with graph.precision(table_error=slack / _TABLE_ERRORS_A_SLACK):
                leaf.children = [
                    wrist_branch(chain, undo(chain, in_first_frame, solved, 3), angles[3], slack)
                ]
        else:
            with graph.precision(table_error=least_slack / _TABLE_ERRORS_A_SLACK):
                leaf.children = [_hand_branch(chain, position, in_first_frame, solved, size)]

    if (spare := spare_reach(branches)) is not None:
        graph.require(spare, Status.OUT_OF_REACH)
    choice = chooser.best(branches)
    graph.require(chooser.refused * 0.99 - choice.distance, Status.JOINT_LIMIT)
    if not with_flags:
        graph.require(stride * stride - choice.distance, Status.BRANCH_CHANGE)
    for j, unit in enumerate(chain.units):
        graph.output(f"q{j + 1}", unit, chooser.joint_value(j, choice))
    return graph.kernel("branch", _WITH_FLAGS) if with_flags else graph.kernel("inverse", _SUMMARY)


_WITH_FLAGS = "As fm_inverse, with each flag 1 for its first value, -1 for its second or 0 for either."
_SUMMARY = """The joint values within the limits, nearest to near1..., that put the tool at a position and
 * at the orientation of the unit quaternion qw, qx, qy, qz. Distance between joint values is Euclidean, in units
 * of pi rad and of pi m. During a move give a small stride: a solution further away than that is on another
 * branch or another turn, and gets FM_BRANCH_CHANGE. Otherwise give the largest stride."""


def _slack(chain: Chain, j: int) -> float:
    """How far joint j may be moved without using more than its share of the tolerances."""
    share, tolerance = 1 / (2 * chain.count), chain.robot.tolerance / MM
    if chain.kinds[j] == "P":
        return share * tolerance
    lever = chain.reach(j + 1) + math.hypot(*chain.links[j][:2, 3])
    return share * min(ORIENTATION_TOLERANCE, tolerance / math.pi / max(lever, tolerance))


def _leaves(branches: list[Branch], above: dict[int, Value]) -> list[tuple[Branch, dict[int, Value]]]:
    """Each branch without children, with all the values on the way to it."""
    leaves = []
    for branch in branches:
        solved = above | branch.values
        leaves += _leaves(branch.children, solved) if branch.children else [(branch, solved)]
    return leaves


def _hand_branch(
    chain: Chain, position: Vector, orientation: Quaternion, solved: dict[int, Value], size: float
) -> Branch:
    """Solve the one revolute joint that may be left. Such an arm cannot take every pose, so check this one."""
    values = {}
    for j in set(range(chain.count)) - set(solved):
        rest = undo(chain, orientation, solved, j).times_constants(
            np.eye(3), chain.between(j, chain.count - 1)[:3, :3].T, "rest"
        )
        values[j] = 2 * atan2(rest.parts[3], rest.parts[0]).named("half_hand", ANGLE)
    solved = solved | values
    misses = [a - b for a, b in zip(tool_position(chain, solved), position, strict=True)]
    miss = norm(*named(misses, "miss", LENGTH))
    left = undo(chain, orientation.times_constants(np.eye(3), chain.links[-1], "tool"), solved, chain.count)
    twist = norm(*left.parts[1:]) * (2 / math.pi / left.length)
    near_enough = (_MISS_SHARE * chain.robot.tolerance / MM - miss) / size
    return Branch(
        values, minimum(near_enough, _MISS_SHARE * ORIENTATION_TOLERANCE - twist).named("fits", NUMBER)
    )
