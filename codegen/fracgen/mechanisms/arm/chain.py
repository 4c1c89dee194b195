"""An arm as base * Z1 * link1 * Z2 * link2 ..., where each Z turns about, or slides along, its own z axis.

Both conventions reduce to this form. The links are constant matrices, whose zeros and ones fold away.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracgen.graph.functions import cos, exact_cosine, exact_sine, sin
from fracgen.graph.nodes import ANGLE, LENGTH
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.scales import HALF_TURN, IN_SI, MM
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats

ORIENTATION_TOLERANCE = 0.02 / 180
NEGLIGIBLE = 1e-11

Vector = Sequence[Value]


def _turn(axis: int, radians: float) -> Floats:
    matrix, u, v = np.eye(4), (axis + 1) % 3, (axis + 2) % 3
    matrix[u, u] = matrix[v, v] = exact_cosine(radians / HALF_TURN)
    matrix[v, u] = exact_sine(radians / HALF_TURN)
    matrix[u, v] = -matrix[v, u]
    return matrix


def _shift(x: float, y: float, z: float) -> Floats:
    matrix = np.eye(4)
    matrix[:3, 3] = x / MM, y / MM, z / MM
    return matrix


def _pose(pose: Floats, order: str) -> Floats:
    return product([_shift(*pose[:3]), *(_turn(axis, pose[3 + axis]) for axis in map("xyz".index, order))])


def product(matrices: Sequence[Floats]) -> Floats:
    """Without the dust that rounding leaves where terms cancel."""
    matrix = reduce(np.matmul, matrices, np.eye(4))
    return np.where(abs(matrix - np.round(matrix)) < 1e-14, np.round(matrix), matrix)


def inverted(matrix: Floats) -> Floats:
    rotation, shift = np.eye(4), np.eye(4)
    rotation[:3, :3], shift[:3, 3] = matrix[:3, :3].T, -matrix[:3, 3]
    return product([rotation, shift])


class Chain:
    def __init__(self, robot: ArmDescription) -> None:
        self.robot = robot
        self.count = len(robot.joints)
        self.kinds = "".join("R" if joint.revolute else "P" for joint in robot.joints)
        self.units = [ANGLE if joint.revolute else LENGTH for joint in robot.joints]
        self.limits = (robot.limits / [[IN_SI[unit]] for unit in self.units]).tolist()
        self.offsets = [joint.theta / HALF_TURN if joint.revolute else 0.0 for joint in robot.joints]
        """Z's angle is the joint's value plus this."""
        before, after = [], []
        for joint in robot.joints:
            along = _turn(2, 0.0 if joint.revolute else joint.theta) @ _shift(0, 0, joint.d)
            across = _shift(joint.a, 0, 0) @ _turn(0, joint.alpha)
            before.append(across if robot.convention == "modified" else np.eye(4))
            after.append(along if robot.convention == "modified" else along @ across)
        self.body_frames = after
        """Each link's own frame, seen from just after its Z."""
        self.base = product([_pose(robot.base, robot.rotation), before[0]])
        following = [*before[1:], _pose(robot.tool, robot.rotation)]
        self.links = [product(pair) for pair in zip(after, following, strict=True)]

    def between(self, first: int, last: int) -> Floats:
        """Joint `last`'s frame seen from joint `first`'s, with every Z at zero. `count` stands for the tool."""
        return product(self.links[first:last])

    def reach(self, first: int) -> float:
        """The tool is never further than this from joint `first`'s origin."""
        slides = [max(map(abs, self.limits[j])) for j in range(first, self.count) if self.kinds[j] == "P"]
        return sum(math.hypot(*link[:3, 3]) for link in self.links[first:]) + sum(slides)

    def joint_inputs(self, graph: Graph, stem: str = "q") -> list[Value]:
        """They accept a little more than the limits, since a real joint can stand just past one."""
        inputs = []
        for number, (unit, (low, high)) in enumerate(zip(self.units, self.limits, strict=True), 1):
            extra = 1 / 36 if unit == ANGLE else (high - low) / 50 + 1
            inputs.append(graph.input(f"{stem}{number}", unit, low - extra, high + extra))
        return inputs


def mapped(matrix: Floats, vector: Vector) -> list[Value]:
    """A constant rotation applied to a direction."""
    return [vector[0] * row[0] + vector[1] * row[1] + vector[2] * row[2] for row in matrix[:3].tolist()]


def moved(matrix: Floats, point: Vector) -> list[Value]:
    return [part + shift for part, shift in zip(mapped(matrix, point), matrix[:3, 3].tolist(), strict=True)]


def sine_and_cosine(angle: Value, name: str) -> tuple[Value, Value]:
    angle = angle.named(name, ANGLE)
    return sin(angle), cos(angle)


def turned(vector: Vector, sine: Value, cosine: Value) -> list[Value]:
    """About z."""
    x, y, z = vector
    return [x * cosine - y * sine, x * sine + y * cosine, z]


def named(vector: Vector, stem: str, unit: str, size: float | None = None) -> list[Value]:
    """`size` is a known limit on the vector's length."""
    parts = [part.named(f"{stem}_{axis}", unit) for axis, part in zip("xyz", vector, strict=False)]
    return parts if size is None else [part.at_most(size) for part in parts]
