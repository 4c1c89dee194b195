"""Forward kinematics of any chain."""

import math

from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Claim, Errors, Kernel
from fracgen.graph.tracing import Graph
from fracgen.mechanisms.arm.chain import ORIENTATION_TOLERANCE, Chain, mapped, named, sine_and_cosine, turned
from fracgen.mechanisms.scales import MM


def forward_kernel(chain: Chain) -> Kernel:
    graph = Graph()
    rows = [[graph.value(entry) for entry in row[:3]] for row in chain.base[:3].tolist()]
    position = [graph.value(part) for part in chain.base[:3, 3].tolist()]
    for j, (q, link) in enumerate(zip(chain.joint_inputs(graph), chain.links, strict=True)):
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
