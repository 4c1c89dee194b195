"""Kernels that the firmware's planner uses to find the pose, and to tell where the singularities are."""

import math

import numpy as np

from fracgen.graph.functions import cos, exact_cosine, exact_sine, sin
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Kernel
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.arm.chain import Chain, Vector, named
from fracgen.mechanisms.arm.forward import frames, tool_position
from fracgen.mechanisms.arm.quaternions import Quaternion, undo
from fracgen.mechanisms.platform import leg_vectors, pose_inputs, rotation
from fracgen.mechanisms.scales import HALF_TURN, MM
from fracgen.robot.platform import PlatformDescription

_SLOPE_TABLE_ERROR = 4e-6
_POSE_TABLE_ERROR = 2e-8
# With this, no coefficient and no misfit can be above the 4 that the firmware's solver allows.
_LONGEST_IN_SCALES = 2.5


def _cross(a: Vector, b: Vector) -> list[Value]:
    return [a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3] for i in range(3)]


def _dot(a: Vector, b: Vector) -> Value:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def platform_scales(robot: PlatformDescription) -> tuple[float, float]:
    """In mm, a typical strut and the longest arm. An unknown of 1 is a shift by the first, or a turn by their ratio."""
    arms = np.linalg.norm(robot.platform - robot.pivot, axis=1).max()
    offsets = np.linalg.norm(robot.origin + robot.pivot - robot.base, axis=1).max()
    longest = arms + offsets + np.linalg.norm(abs(_roomy_box(robot)[:3]).max(axis=1))
    longest += robot.horns.length + robot.horns.rod if robot.horns else 0.0
    return float(longest) / MM / _LONGEST_IN_SCALES, max(float(arms), float(longest) / 100) / MM


def _roomy_box(robot: PlatformDescription) -> np.ndarray:
    """Jogging and Newton's steps can both leave the workspace."""
    size = np.linalg.norm(robot.platform - robot.base + robot.origin, axis=1).max()
    return robot.workspace + np.outer([size / 2] * 3 + [math.pi / 3] * 3, [-1, 1])


def platform_slopes_kernel(robot: PlatformDescription) -> Kernel:
    graph, (scale, radius), horns = Graph(), platform_scales(robot), robot.horns
    pose = pose_inputs(graph, _roomy_box(robot))
    span = ("q", ANGLE, -1.9, 1.9) if horns else ("l", LENGTH, 0, scale * _LONGEST_IN_SCALES)
    actuators = [graph.input(f"{span[0]}{leg}", *span[1:]) for leg in range(1, len(robot.base) + 1)]
    with graph.precision(table_error=_SLOPE_TABLE_ERROR):
        rows, spins = rotation(graph, robot.rotation, pose[3:])
        for leg, (actuator, strut) in enumerate(zip(actuators, leg_vectors(robot, pose, rows), strict=True)):
            length = actuator
            if horns:
                out, up = cos(actuator) * (horns.length / MM), sin(actuator) * (horns.length / MM)
                azimuth = horns.azimuth[leg] / HALF_TURN
                tip = [out * exact_cosine(azimuth), out * exact_sine(azimuth), up]
                strut, length = [a - b for a, b in zip(strut, tip, strict=True)], graph.value(horns.rod / MM)
            strut = named([part / scale for part in strut], f"strut{leg + 1}", NUMBER)
            anchor = [
                graph.value(part) for part in ((robot.platform[leg] - robot.pivot) / MM / radius).tolist()
            ]
            arm = named([_dot(row, anchor) for row in rows], f"arm{leg + 1}", NUMBER)
            moment = named(_cross(arm, strut), f"moment{leg + 1}", NUMBER)
            length = (length / scale).named(f"length{leg + 1}", NUMBER)
            misfit = (_dot(strut, strut) - length * length) / 2
            _output_row(graph, leg, [*strut, *(_dot(spin, moment) for spin in spins), misfit])
    return graph.kernel(
        "slopes", "For each leg or rod, how its length changes with the pose, and its misfit."
    )


def arm_slopes_kernel(chain: Chain) -> Kernel:
    graph = Graph()
    with graph.precision(table_error=_SLOPE_TABLE_ERROR):
        *joint_frames, _ = frames(chain, chain.joint_inputs(graph))
        wrist = joint_frames[4][1]
        for j, (rows, origin) in enumerate(joint_frames):
            axis, nothing = [row[2] for row in rows], [graph.value(0.0)] * 3
            lever = named(
                [(a - b) * (2 / chain.reach(0)) for a, b in zip(wrist, origin, strict=True)], "lever", NUMBER
            )
            twist = [*_cross(axis, lever), *axis] if chain.kinds[j] == "R" else [*axis, *nothing]
            _output_row(graph, j, [*twist, nothing[0]])
    return graph.kernel(
        "slopes", "For each joint, the velocity and angular velocity that it gives the wrist."
    )


def arm_pose_kernel(chain: Chain) -> Kernel:
    graph = Graph()
    values = {j: q + chain.offsets[j] for j, q in enumerate(chain.joint_inputs(graph))}
    # Undoing the whole chain from no rotation at all leaves the inverse of the tool's orientation.
    level = Quaternion([graph.value(part) for part in (1, 0, 0, 0)])
    with graph.precision(table_error=_POSE_TABLE_ERROR):
        for axis, part in zip("xyz", tool_position(chain, values), strict=True):
            graph.output(axis, LENGTH, part)
        inverse = undo(
            chain, level.times_constants(chain.base[:3, :3].T, np.eye(3), "base"), values, chain.count
        )
    for axis, part in zip("wxyz", inverse.parts, strict=True):
        graph.output(f"q{axis}", NUMBER, part * ((1 if axis == "w" else -1) / inverse.length))
    return graph.kernel(
        "pose", "The tool's position and quaternion, exact enough to start a straight line from."
    )


def _output_row(graph: Graph, row: int, entries: list[Value]) -> None:
    for column, entry in enumerate(entries, 1):
        graph.output(f"row{row + 1}_{column}", NUMBER, entry)
