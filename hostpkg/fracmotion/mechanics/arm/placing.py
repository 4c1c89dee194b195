"""Closed forms for the joints that place a point: the wrist centre, or a point on the last axis.

A `placed` array has a row for each way, and a column for each of the first three joints. It holds a
revolute joint's whole rotation, theta included, or a prismatic joint's value. A way that fails holds NaN.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import angle_of, length, rotation
from fracmotion.mechanics.arm.chain import COS_ALPHA, SIN_ALPHA, THETA, A, D
from fracmotion.mechanics.arm.families import BRANCHES, FACTS, HAND, HAS_WRIST, ORDER, SHAPE
from fracmotion.mechanics.arm.kinematics import Frame
from fracmotion.mechanics.arm.planar import bent_forearm, offset_of, other_side, swing
from fracmotion.mechanics.jit import helper, inlined
from fracmotion.mechanics.vectors import Vector, times, vector_at

Turns = NDArray[np.complex128]


@inlined
def flat(v: Vector) -> complex:
    return complex(v[0], v[1])


@helper
def _shoulder(
    chain: Floats,
    point: Vector,
    depth: float,
    way: float,
    spans: tuple[float, float],
    kept: float,
    slack: float,
) -> tuple[complex, complex]:
    """Turn joint 1 so that the point lies in the plane that joint 2 sweeps, `depth` along its axis.

    Returns that turn, and the point in the plane. The rest of the arm reaches from spans[0] to spans[1].
    """
    offset, sine, cosine = chain[1, A], chain[1, SIN_ALPHA], chain[1, COS_ALPHA]
    rise = (point[2] - chain[0, D] - cosine * depth) / sine
    aside, radius = cosine * rise - sine * depth, length(flat(point))
    ahead = way * other_side(radius, aside, slack)
    reach = length(complex(ahead - offset, rise))
    if reach < spans[0] or reach > spans[1]:
        # Near the shoulder's own edge `ahead` is uncertain, and a value within reach may serve as well.
        edge = math.sqrt(min(max(reach, spans[0]), spans[1]) ** 2 - rise * rise)
        other = offset + math.copysign(edge, ahead - offset)
        if abs(length(complex(other, aside)) - radius) <= slack and way * other > -math.sqrt(slack * radius):
            ahead = other
    turn = swing(complex(ahead, aside), flat(point), kept + chain[0, THETA], slack)
    return turn, complex(ahead - offset, rise)


@helper
def elbow_arm(chain: Floats, plan: Floats, point: Vector, kept: Floats, slack: float, placed: Turns) -> None:
    centre, upper, mirror = vector_at(plan, SHAPE, 0), chain[2, A], chain[2, COS_ALPHA]
    fore = length(flat(centre))
    depth = chain[1, D] + mirror * (chain[2, D] + centre[2])
    spans = abs(abs(upper) - fore), abs(upper) + fore
    for back in range(2):
        way = 1.0 - 2 * back
        waist, target = _shoulder(chain, point, depth, way, spans, kept[0], slack)
        bent = bent_forearm(abs(upper), fore, length(target), slack)
        for down in range(2):
            # Reaching ahead with the elbow up, the forearm turns downwards from the upper arm.
            sense = (2 * down - 1) * way * math.copysign(1.0, chain[1, SIN_ALPHA])
            forearm = complex(bent.real, sense * bent.imag) * math.copysign(1.0, upper)
            row = 2 * back + down
            placed[row, 0] = waist
            placed[row, 1] = swing(upper + forearm, target, kept[1] + chain[1, THETA], slack)
            placed[row, 2] = swing(flat(centre), complex(forearm.real, mirror * forearm.imag), 0.0, 0.0)


@helper
def stanford(chain: Floats, plan: Floats, point: Vector, kept: Floats, slack: float, placed: Turns) -> None:
    # In link 2's frame the boom slides along y, one way or the other.
    centre, slide = vector_at(plan, SHAPE, 0), -chain[2, SIN_ALPHA]
    spans = abs(centre[0]), math.inf
    for back in range(2):
        waist, target = _shoulder(
            chain, point, chain[1, D] + centre[2], 1.0 - 2 * back, spans, kept[0], slack
        )
        out = other_side(length(target), centre[0], slack)
        for reverse in range(2):
            y, row = (1 - 2 * reverse) * slide * out, 2 * back + reverse
            placed[row, 0] = waist
            placed[row, 1] = swing(complex(centre[0], y), target, kept[1] + chain[1, THETA], slack)
            placed[row, 2] = (y - centre[1]) * slide


@helper
def cylindrical(chain: Floats, plan: Floats, goal: Frame, kept: Floats, slack: float, placed: Turns) -> None:
    column, lift, boom = int(plan[ORDER, 0]), int(plan[ORDER, 1]), int(plan[ORDER, 2])
    axis, rest, slide = flat(vector_at(plan, SHAPE, 0)), vector_at(plan, SHAPE, 3), vector_at(plan, SHAPE, 6)
    level = length(flat(slide))
    heading = flat(slide) * (1 / level)
    start, target = (flat(rest) - axis) * heading.conjugate(), flat(goal[1]) - axis
    ways = 2 if plan[FACTS, HAS_WRIST] else int(plan[FACTS, BRANCHES])
    for row in range(ways):
        if ways == 1:
            # The orientation shows the column's turn, even where the position is on its axis.
            mark = vector_at(plan, HAND, 0) if len(kept) == 4 else (1.0, 0.0, 0.0)
            turn = swing(flat(mark), flat(times(goal[0], mark)), 0.0, 0.0)
            ahead = (target * (turn * heading).conjugate()).real
        else:
            ahead = (1 - 2 * row) * other_side(length(target), start.imag, slack)
            turn = swing(complex(ahead, start.imag) * heading, target, plan[ORDER, 4] * kept[column], slack)
        out = (ahead - start.real) / level
        placed[row, column] = complex(turn.real, plan[ORDER, 4] * turn.imag) * offset_of(chain, column)
        placed[row, boom] = out
        placed[row, lift] = plan[ORDER, 5] * (goal[1][2] - rest[2] - out * slide[2])


@helper
def scara(plan: Floats, goal: Frame, kept: Floats, slack: float, solutions: Floats) -> None:
    """Fills in joint values, since no wrist follows."""
    shoulder, elbow, hand, lift = plan[ORDER, 0], plan[ORDER, 1], plan[ORDER, 2], plan[ORDER, 3]
    first, second, third = vector_at(plan, SHAPE, 0), vector_at(plan, SHAPE, 3), vector_at(plan, SHAPE, 6)
    upper, fore, target = flat(second) - flat(first), flat(third) - flat(second), flat(goal[1]) - flat(first)
    heading = flat(goal[0][0])
    for row in range(len(solutions)):
        q = solutions[row]
        if hand < 0:
            turn = swing(upper, target, 0.0, 0.0)
            bend = heading * turn.conjugate()
        else:
            bent = bent_forearm(length(upper), length(fore), length(target), slack)
            forearm = complex(bent.real, (1 - 2 * row) * bent.imag) * upper * (1 / length(upper))
            turn = swing(upper + forearm, target, plan[ORDER, 4] * kept[int(shoulder)], slack)
            bend = swing(fore, forearm, 0.0, 0.0)
            q[int(hand)] = plan[ORDER, 6] * angle_of(heading * (turn * bend).conjugate())
        q[int(shoulder)], q[int(elbow)] = plan[ORDER, 4] * angle_of(turn), plan[ORDER, 5] * angle_of(bend)
        if lift >= 0:
            q[int(lift)] = plan[ORDER, 7] * (goal[1][2] - (second[2] if hand < 0 else third[2]))


@helper
def hand_roll(plan: Floats, goal: Frame, column: float) -> float:
    """The angle of a cylindrical arm's fourth joint, given its column's."""
    x, y, z = times(goal[0], vector_at(plan, HAND, 3))
    level = complex(x, y) * rotation(-plan[ORDER, 4] * column)
    u, v = vector_at(plan, HAND, 3), vector_at(plan, HAND, 6)
    x, y = level.real, level.imag
    return angle_of(complex(x * u[0] + y * u[1] + z * u[2], x * v[0] + y * v[1] + z * v[2]))
