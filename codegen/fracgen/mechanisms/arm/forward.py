"""Forward kinematics of any chain."""

import math
from collections.abc import Iterator, Mapping

from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Claim, Errors, Kernel
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.arm.chain import (
    ORIENTATION_TOLERANCE,
    Chain,
    mapped,
    moved,
    named,
    sine_and_cosine,
    turned,
)
from fracgen.mechanisms.scales import MM


def frames(chain: Chain, joints: list[Value]) -> Iterator[tuple[list[list[Value]], list[Value]]]:
    """Each joint's frame, then the tool's: its rotation by rows, and its origin."""
    graph = joints[0].graph
    rows = [[graph.value(entry) for entry in row[:3]] for row in chain.base[:3].tolist()]
    position = [graph.value(part) for part in chain.base[:3, 3].tolist()]
    for j, (q, link) in enumerate(zip(joints, chain.links, strict=True)):
        yield rows, position
        if chain.kinds[j] == "R":
            sine, cosine = sine_and_cosine(q + chain.offsets[j], f"angle{j + 1}")
            rows = [turned(row, -sine, cosine) for row in rows]
            rows = [
                named(row, f"turned{j + 1}_{axis}", NUMBER, 1) for axis, row in zip("xyz", rows, strict=True)
            ]
        else:
            position = [part + row[2] * q for part, row in zip(position, rows, strict=True)]
        step = link[:3, 3].tolist()
        position = [
            part + sum(entry * length for entry, length in zip(row, step, strict=True))
            for part, row in zip(position, rows, strict=True)
        ]
        rows = [mapped(link[:3, :3].T, row) for row in rows]
        rows = [named(row, f"frame{j + 1}_{axis}", NUMBER, 1) for axis, row in zip("xyz", rows, strict=True)]
    yield rows, position


def tool_position(chain: Chain, values: Mapping[int, Value]) -> list[Value]:
    """For each Z's value. Without the orientation, it is cheaper to carry one point from the tool to the base."""
    point = [values[0].graph.value(0.0)] * 3
    for j in reversed(range(chain.count)):
        point = named(moved(chain.links[j], point), f"tool{j + 1}", LENGTH)
        if chain.kinds[j] == "R":
            point = turned(point, *sine_and_cosine(values[j], f"angle{j + 1}"))
        else:
            point[2] += values[j]
    return moved(chain.base, point)


def forward_kernel(chain: Chain) -> Kernel:
    graph = Graph()
    *_, (rows, position) = frames(chain, chain.joint_inputs(graph))
    point = [graph.output(axis, LENGTH, part) for axis, part in zip("xyz", position, strict=True)]
    matrix = [graph.output(f"r_{'xyz'[i]}{'xyz'[k]}", NUMBER, rows[i][k]) for i in range(3) for k in range(3)]

    def turn_error(errors: Errors) -> float:
        """A small turn by an angle changes a rotation matrix by root 2 times that angle."""
        return math.hypot(*map(errors.total, matrix)) / math.sqrt(2) / math.pi

    tolerance = chain.robot.tolerance / MM
    graph.claim(
        Claim("tool position", LENGTH, tolerance, lambda errors: math.hypot(*map(errors.total, point)))
    )
    graph.claim(Claim("tool orientation", ANGLE, ORIENTATION_TOLERANCE, turn_error))
    return graph.kernel("forward", "The tool's position and rotation matrix (by rows) for joint values.")
