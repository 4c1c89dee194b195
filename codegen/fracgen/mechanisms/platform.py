"""Inverse kinematics of a Stewart platform, with linear legs or with horns and rods."""

import math

from fracgen.graph.functions import absolute, asin, atan2, cos, exact_cosine, exact_sine, norm, ratio, sin
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Claim, Errors, Kernel, Status
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.scales import HALF_TURN, IN_SI, MM
from fracgen.robot.common import Floats
from fracgen.robot.platform import Horns, PlatformDescription
from fracgen.units import POSE_AXES

Vector = list[Value]


def platform_kernels(robot: PlatformDescription) -> list[Kernel]:
    graph = Graph()
    pose = pose_inputs(graph, robot.workspace)
    for leg, span in enumerate(leg_vectors(robot, pose, rotation(graph, robot.rotation, pose[3:])[0]), 1):
        if robot.horns:
            _horn_angle(graph, robot.horns, leg, span, robot.tolerance / MM)
        else:
            _leg_length(graph, leg, span, robot.tolerance / MM)
    return [
        graph.kernel("inverse", f"The {'horn angles' if robot.horns else 'leg lengths'} that hold a pose.")
    ]


def pose_inputs(graph: Graph, box: Floats) -> Vector:
    axes = zip(POSE_AXES, [LENGTH] * 3 + [ANGLE] * 3, box, strict=True)
    return [
        graph.input(axis, unit, low / IN_SI[unit], high / IN_SI[unit]) for axis, unit, (low, high) in axes
    ]


def rotation(graph: Graph, order: str, angles: Vector) -> tuple[list[Vector], list[Vector]]:
    """The matrix, by rows; and the direction about which each of rx, ry and rz turns."""
    spins = {}
    rows = [[graph.value(float(row == column)) for column in range(3)] for row in range(3)]
    for axis in map("xyz".index, order):
        sine, cosine = sin(angles[axis]), cos(angles[axis])
        spins[axis] = [row[axis] for row in rows]
        u, v = (axis + 1) % 3, (axis + 2) % 3
        for row in rows:
            row[u], row[v] = row[u] * cosine + row[v] * sine, row[v] * cosine - row[u] * sine
    named = [
        [entry.named(f"r_{'xyz'[i]}{'xyz'[j]}", NUMBER) for j, entry in enumerate(rows[i])] for i in range(3)
    ]
    return named, [spins[axis] for axis in range(3)]


def leg_vectors(robot: PlatformDescription, pose: Vector, rotation: list[Vector]) -> list[Vector]:
    """leg = origin + position + pivot + R (platform - pivot) - base."""
    arms = ((robot.platform - robot.pivot) / MM).tolist()
    offsets = ((robot.origin + robot.pivot - robot.base) / MM).tolist()
    vectors = []
    for leg, (arm, offset) in enumerate(zip(arms, offsets, strict=True), 1):
        top = [
            pose[i] + sum(entry * length for entry, length in zip(rotation[i], arm, strict=True))
            for i in range(3)
        ]
        if arms.count(arm) > 1:
            top = [part.named(f"top{leg}_{axis}", LENGTH) for axis, part in zip("xyz", top, strict=True)]
        vectors.append([(top[i] + offset[i]).named(f"leg{leg}_{'xyz'[i]}", LENGTH) for i in range(3)])
    return vectors


def _leg_length(graph: Graph, leg: int, span: Vector, tolerance: float) -> None:
    length = graph.output(f"l{leg}", LENGTH, norm(*span))
    graph.claim(Claim("leg length", LENGTH, tolerance, lambda errors: errors.total(length)))


def _horn_angle(graph: Graph, horns: Horns, leg: int, span: Vector, tolerance: float) -> None:
    """The rod fits when up * sin(a) + out * cos(a) = need, where a is the horn's angle."""
    horn, rod, azimuth = horns.length / MM, horns.rod / MM, horns.azimuth[leg - 1] / HALF_TURN
    x, y, up = span
    out = (x * exact_cosine(azimuth) + y * exact_sine(azimuth)).named(f"leg{leg}_out", LENGTH)
    excess = (x * x + y * y + up * up + (horn**2 - rod**2)).named(f"leg{leg}_excess", "mm^2")
    need = (excess / (2 * horn)).named(f"horn{leg}_need", LENGTH)
    reach = norm(up, out).named(f"horn{leg}_reach", LENGTH)
    margin = (reach - absolute(need).named(f"horn{leg}_need_size", LENGTH)).named(f"horn{leg}_margin", LENGTH)
    graph.require(margin, Status.OUT_OF_REACH)
    sine = ratio(need, reach).named(f"horn{leg}_sine", NUMBER)
    lift = asin(sine).named(f"horn{leg}_lift", ANGLE)
    lean = atan2(out, up).named(f"leg{leg}_lean", ANGLE)
    angle = graph.output(f"q{leg}", ANGLE, lift - lean)
    inexact = [value.node for value in (up, out, need, reach, absolute(need), margin, sine, lift, lean)]

    def rod_error(errors: Errors) -> float:
        """Bounds how badly the computed angle fits the equation above.

        At full reach the angle's own error has no useful bound, but this one has: each step is exact for
        operands slightly different from its own, and those differences simply add up.
        """
        up, out, need, reach, size, margin, sine, lift, lean = inexact
        operands = errors.total(need) + math.hypot(errors.total(up), errors.total(out))
        clamping = errors.own(reach) + errors.own(size) + errors.own(margin)
        slips = errors.slip(size) + 4 * errors.slip(sine) + 3 * errors.slip(lean)
        turning = errors.own(lift) + errors.own(lean) + errors.own(angle)
        swing = errors.own(sine) + errors.slip(lift) + math.pi * turning
        misfit = operands + clamping + slips + (errors.largest(reach) + clamping + slips) * swing
        # The misfit changes the square of the implied rod length by 2 * horn * misfit.
        change = 2 * horn * misfit
        return change / (rod + math.sqrt(rod**2 - change)) if change < rod**2 / 2 else math.inf

    graph.claim(Claim("implied rod length", LENGTH, tolerance, rod_error))
