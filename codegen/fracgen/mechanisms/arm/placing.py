"""Recognises a family from the chain's geometry, and solves the joints that place the wrist or hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracgen.graph.functions import atan2
from fracgen.graph.nodes import ANGLE
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import (
    NEGLIGIBLE,
    Chain,
    Vector,
    inverted,
    mapped,
    moved,
    sine_and_cosine,
    turned,
)
from fracgen.mechanisms.arm.quaternions import Quaternion
from fracgen.mechanisms.arm.skew import Skew
from fracgen.mechanisms.arm.subproblems import CLEAR, Allowances, Branch, direction, turn_to_line, two_links
from fracgen.robot.common import Floats


@dataclass(frozen=True)
class Target:
    chain: Chain
    point: Vector
    """Where the origin of the placer's `anchor` joint must be, in the first joint's frame."""
    orientation: Quaternion
    """The tool's, in the world's frame."""
    present: list[Value]
    """Each Z's value now."""
    allow: Allowances


class Placer(NamedTuple):
    place: Callable[[Target], list[Branch]]
    anchor: int
    """The joint whose origin is placed, or the chain's `count` for the tool. Later slides count as zero."""


def is_upright(frame: Floats) -> bool:
    return math.hypot(*frame[:2, 2]) < NEGLIGIBLE


def _is_off_axis(chain: Chain, point: Floats) -> bool:
    return math.hypot(*point[:2]) > CLEAR * 1e-2 * chain.reach(0)


def has_wrist(chain: Chain) -> bool:
    """Whether the last three of six joints turn about one point."""
    if chain.kinds[3:] != "RRR":
        return False
    apart = max(math.hypot(*chain.links[3][:2, 3]), math.hypot(*chain.links[4][:3, 3]))
    return apart <= NEGLIGIBLE * chain.reach(0) and min(abs(chain.links[j][1, 2]) for j in (3, 4)) > CLEAR


def is_skew(chain: Chain) -> bool:
    return chain.kinds[:3] == "RRR" and not is_upright(chain.links[1])


def placer_for(chain: Chain) -> Placer | None:
    kinds, wrist = chain.kinds, has_wrist(chain)
    if wrist and kinds[:2] == "RR" and math.hypot(*chain.links[0][:2, 2]) > CLEAR:
        upper, centre = chain.links[1], chain.between(2, 4)[:3, 3]
        if (
            kinds[2] == "R"
            and is_upright(upper)
            and _is_off_axis(chain, upper[:3, 3])
            and _is_off_axis(chain, centre)
        ):
            return Placer(_shoulder_then(_elbow), 5)
        if kinds[2] == "P" and abs(upper[2, 2]) < NEGLIGIBLE:
            return Placer(_shoulder_then(_telescope), 5)
    if wrist and is_skew(chain) and (skew := Skew(chain)).is_solvable:
        return Placer(lambda target: skew.place(target.point, target.present, target.allow), 5)
    upright = [is_upright(chain.between(0, j)) for j in range(chain.count)]
    if kinds[:3] in ("RPP", "PRP") and (kinds[3:] in ("", "R") or wrist):
        leaning = [j for j in range(3) if not upright[j]]
        if (
            len(leaning) == 1
            and kinds[leaning[0]] == "P"
            and math.hypot(*chain.between(0, leaning[0])[:2, 2]) > CLEAR
        ):
            return Placer(_cylindrical, chain.count - 1 if kinds[3:] else chain.count)
    turning = [j for j, kind in enumerate(kinds) if kind == "R"]
    if all(upright) and len(turning) in (2, 3) and kinds.count("P") <= 1:
        links = [chain.between(j, k)[:3, 3] for j, k in zip(turning, turning[1:], strict=False)]
        if all(_is_off_axis(chain, link) for link in links):
            return Placer(_scara, turning[-1])
    return None


def _shoulder_then(
    rest: Callable[[Target, Vector], tuple[list[Branch], Value | None]],
) -> Callable[[Target], list[Branch]]:
    """The second and third joints move the wrist in one plane, so the first turns that plane onto it."""

    def place(target: Target) -> list[Branch]:
        link, z = target.chain.links[0], target.point[2]
        axis, tilt = link[:3, 2], math.hypot(*link[:2, 2])
        plane = float(target.chain.between(1, 4)[2, 3] + axis @ link[:3, 3])
        offset, (nx, ny) = (plane - z * float(axis[2])) / tilt, (axis[:2] / tilt).tolist()
        turns, spare = turn_to_line(target.point, (nx, ny), offset, target.present[0], target.allow)
        branches = []
        for is_first, (angle, left) in zip((True, False), turns, strict=True):
            point = moved(inverted(link), [offset * nx - left * ny, offset * ny + left * nx, z])
            children, inner_spare = rest(target, point)
            # Seen along the second axis, the same bend is up on one side of the shoulder and down on the other.
            for is_first_child, child in zip((True, False), children, strict=True):
                child.flag = "elbow", is_first_child != (is_first and rest is _elbow)
            branches.append(Branch({0: angle}, inner_spare, children, ("arm", is_first == (ny < 0))))
        return [Branch({}, spare, branches)]

    return place


def _elbow(target: Target, point: Vector) -> tuple[list[Branch], Value | None]:
    elbow, wrist = target.chain.links[1], target.chain.between(1, 4)[:3, 3]
    bends, spare = two_links(point, elbow[:3, 3], wrist - elbow[:3, 3], target.present[1], target.allow)
    return [Branch({1: shoulder, 2: bend * float(elbow[2, 2])}) for shoulder, bend in bends], spare


def _along_boom(
    point: Vector, start: Floats, boom: Floats, present: Value, allow: Allowances
) -> tuple[list[tuple[Value, Value]], Value | None]:
    """Turn about z and slide from `start` along `boom` until above or below `point`: both angles and slides."""
    level = math.hypot(*boom[:2])
    bx, by = (boom[:2] / level).tolist()
    offset = point[0].graph.value(float(start[0] * by - start[1] * bx))
    turns, spare = turn_to_line(point, (by, -bx), offset, present, allow)
    return [(angle, (left - float(start[0] * bx + start[1] * by)) / level) for angle, left in turns], spare


def _telescope(target: Target, point: Vector) -> tuple[list[Branch], Value | None]:
    wrist, boom = target.chain.between(1, 4)[:3, 3], target.chain.links[1][:3, 2]
    ways, spare = _along_boom(point, wrist, boom, target.present[1], target.allow)
    return [Branch({1: angle, 2: slide}) for angle, slide in ways], spare


def _cylindrical(target: Target) -> list[Branch]:
    chain, column = target.chain, target.chain.kinds.index("R")
    into_column = inverted(chain.between(0, column))
    axes = {j: (into_column @ chain.between(0, j))[:3, 2] for j in range(3) if j != column}
    boom, lift = sorted(axes, key=lambda j: abs(axes[j][2]))
    point = moved(into_column, target.point)
    start = chain.between(column, chain.count - 1 if chain.count > 3 else 3)[:3, 3]

    def branch(angle: Value, slide: Value) -> Branch:
        rise = (point[2] - float(start[2]) - slide * float(axes[boom][2])) * float(np.sign(axes[lift][2]))
        return Branch({column: angle, boom: slide, lift: rise})

    ways, spare = _along_boom(point, start, axes[boom], target.present[column], target.allow)
    branches = [Branch({}, spare, [branch(*way) for way in ways])]
    front, back = branches[0].children
    front.flag, back.flag = ("arm", True), ("arm", False)
    if (angle := _column_from_orientation(target, column)) is not None:
        sine, cosine = sine_and_cosine(angle, "column")
        x, y, _ = turned(point, -sine, cosine)
        bx, by = (axes[boom][:2] / (axes[boom][:2] @ axes[boom][:2])).tolist()
        branches.append(branch(angle, (x - float(start[0])) * bx + (y - float(start[1])) * by))
    return branches


def _column_from_orientation(target: Target, column: int) -> Value | None:
    """Close to the column the position hardly fixes its angle, but a hand that cannot make up for it does."""
    chain = target.chain
    tool = chain.between(column, chain.count)[:3, :3]
    marker = chain.between(column, 3)[:3, 2] if chain.count == 4 else np.array([1.0, 0, 0])
    if chain.count > 4 or math.hypot(*marker[:2]) < CLEAR:
        return None
    into_column = (chain.base @ chain.between(0, column))[:3, :3].T
    x, y, _ = mapped(into_column, target.orientation.applied_to(tool.T @ marker))
    return atan2(y, x).named("heading", ANGLE) - direction(marker)


def _scara(target: Target) -> list[Branch]:
    chain = target.chain
    shoulder, elbow, *hand = (j for j, kind in enumerate(chain.kinds) if kind == "R")
    into_shoulder = inverted(chain.between(0, shoulder))
    point, upper = moved(into_shoulder, target.point), chain.between(shoulder, elbow)
    end = chain.between(shoulder, hand[0] if hand else elbow)[:3, 3]
    rise = {}
    if (lift := chain.kinds.find("P")) >= 0:
        rise[lift] = (point[2] - float(end[2])) * float(
            np.sign((into_shoulder @ chain.between(0, lift))[2, 2])
        )
    if not hand:
        return [Branch({**rise, shoulder: atan2(point[1], point[0]) - direction(end)})]
    bends, spare = two_links(point, upper[:3, 3], end - upper[:3, 3], target.present[shoulder], target.allow)
    children = [
        Branch(
            {shoulder: turn, elbow: bend * float(upper[2, 2])},
            flag=("elbow", bool(way * into_shoulder[2, 2] > 0)),
        )
        for way, (turn, bend) in zip((1, -1), bends, strict=True)
    ]
    return [Branch(rise, spare, children)]
