"""Numba kernels: where the tool is, and how it moves with each joint."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import sincos
from fracmotion.mechanics.arm.chain import (
    BASE,
    COS_ALPHA,
    COS_THETA,
    NOT_FINITE,
    REVOLUTE,
    SIN_ALPHA,
    SIN_THETA,
    SOLVED,
    THETA,
    TOOL,
    A,
    D,
)
from fracmotion.mechanics.jit import helper, inlined, kernel
from fracmotion.mechanics.samples import Statuses
from fracmotion.mechanics.vectors import (
    ZERO,
    Matrix,
    Vector,
    add,
    add_scaled,
    all_finite,
    cross,
    dot,
    matrix_at,
    scaled,
    times,
    vector_at,
)

Frame = tuple[Matrix, Vector]
"""Axes and origin."""


@inlined
def frame_at(table: Floats, row: int) -> Frame:
    return matrix_at(table, row, 0), vector_at(table, row, 9)


@inlined
def compose(outer: Frame, inner: Frame) -> Frame:
    axes, (x, y, z) = outer[0], inner[0]
    return (times(axes, x), times(axes, y), times(axes, z)), add(outer[1], times(axes, inner[1]))


@inlined
def joint_at(chain: Floats, joint: int, value: float) -> Vector:
    """The sine and cosine of theta, and d."""
    if chain[joint, REVOLUTE]:
        sine, cosine = sincos(chain[joint, THETA] + value)
        return sine, cosine, chain[joint, D]
    return chain[joint, SIN_THETA], chain[joint, COS_THETA], chain[joint, D] + value


@inlined
def next_frame(chain: Floats, joint: int, value: float, frame: Frame) -> Frame:
    (x, y, z), origin = frame
    sine, cosine = chain[joint, SIN_ALPHA], chain[joint, COS_ALPHA]
    y, z = add_scaled(scaled(cosine, y), sine, z), add_scaled(scaled(cosine, z), -sine, y)
    sine, cosine, d = joint_at(chain, joint, value)
    origin = add_scaled(add_scaled(origin, chain[joint, A], x), d, z)
    return (add_scaled(scaled(cosine, x), sine, y), add_scaled(scaled(cosine, y), -sine, x), z), origin


@helper
def tool_frame(chain: Floats, q: Floats) -> Frame:
    frame = frame_at(chain, BASE)
    for joint in range(len(q)):
        frame = next_frame(chain, joint, q[joint], frame)
    return compose(frame, frame_at(chain, TOOL))


@helper
def linearise(chain: Floats, q: Floats, jacobian: Floats) -> Frame:
    """Fill in the Jacobian, and return the tool's frame."""
    frame = frame_at(chain, BASE)
    for joint in range(len(q)):
        frame = next_frame(chain, joint, q[joint], frame)
        jacobian[0, joint], jacobian[1, joint], jacobian[2, joint] = frame[1]
        jacobian[3, joint], jacobian[4, joint], jacobian[5, joint] = frame[0][2]
    tool = compose(frame, frame_at(chain, TOOL))
    for joint in range(len(q)):
        axis = jacobian[3, joint], jacobian[4, joint], jacobian[5, joint]
        lever = add_scaled(tool[1], -1.0, (jacobian[0, joint], jacobian[1, joint], jacobian[2, joint]))
        linear, angular = (cross(axis, lever), axis) if chain[joint, REVOLUTE] else (axis, ZERO)
        jacobian[0, joint], jacobian[1, joint], jacobian[2, joint] = linear
        jacobian[3, joint], jacobian[4, joint], jacobian[5, joint] = angular
    return tool


@helper
def misfit(frame: Frame, target: Frame) -> tuple[Vector, Vector]:
    """The shift and the rotation vector that take `frame` to `target`."""
    (x, y, z), (u, v, w) = frame[0], target[0]
    axis = scaled(0.5, add(add(cross(x, u), cross(y, v)), cross(z, w)))
    sine, cosine = math.sqrt(dot(axis, axis)), (dot(x, u) + dot(y, v) + dot(z, w) - 1) / 2
    if sine < 1e-8 and cosine < 0:
        # Half a turn: the axis is midway between any direction and its image.
        axis = add(x, u) if dot(x, u) > -0.5 else add(y, v) if dot(y, v) > -0.5 else add(z, w)
    size = math.sqrt(dot(axis, axis))
    turn = scaled(math.atan2(sine, cosine) / size, axis) if size > 0 else ZERO
    return add_scaled(target[1], -1.0, frame[1]), turn


@kernel
def forward(chain: Floats, q: Floats, matrix: Floats) -> int:
    (x, y, z), origin = tool_frame(chain, q)
    for row in range(3):
        matrix[row, 0], matrix[row, 1], matrix[row, 2], matrix[row, 3] = x[row], y[row], z[row], origin[row]
    matrix[3, 0], matrix[3, 1], matrix[3, 2], matrix[3, 3] = 0.0, 0.0, 0.0, 1.0
    return SOLVED if all_finite(q) else NOT_FINITE


@kernel
def jacobian(chain: Floats, q: Floats, matrix: Floats) -> int:
    linearise(chain, q, matrix)
    return SOLVED if all_finite(q) else NOT_FINITE


@kernel
def forward_rows(chain: Floats, q: Floats, matrices: Floats, status: Statuses) -> None:
    for row in range(len(q)):
        status[row] = forward(chain, q[row], matrices[row])


@kernel
def jacobian_rows(chain: Floats, q: Floats, matrices: Floats, status: Statuses) -> None:
    for row in range(len(q)):
        status[row] = jacobian(chain, q[row], matrices[row])
