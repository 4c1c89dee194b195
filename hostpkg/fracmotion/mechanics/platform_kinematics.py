"""Numba kernels for platforms. The geometry is an argument, so one compilation serves every robot."""

import math
from typing import NamedTuple

from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper, kernel, scratch
from fracmotion.mechanics.samples import Statuses
from fracmotion.mechanics.vectors import Vector, all_finite

SOLVED, NOT_FINITE, SINGULAR, NO_SOLUTION, NO_INERTIA = range(5)
HORN_SHORT = 10
"""Plus the leg's index: that horn and rod cannot span their leg."""

_MAX_STEPS = 100
_MAX_HALVINGS = 20
_MAX_STRIDE = 0.3
_CONVERGED = 1e-14
_SETTLED = 1e-8
_SINGULAR_PIVOT = 1e-9


class Geometry(NamedTuple):
    base: Floats
    """Base anchors, measured from where the pivot is at pose zero."""
    arms: Floats
    """Platform anchors, measured from the pivot."""
    order: tuple[int, int, int]
    """The axes of the three rotations, from left to right."""
    horn: float
    """Zero for linear legs."""
    rod: float
    azimuth: Floats
    radius: float
    """A typical arm length, which makes moments comparable with forces."""


@helper
def _turn(vector: Vector, axis: int, sine: float, cosine: float) -> Vector:
    x, y, z = vector
    if axis == 0:
        return x, cosine * y - sine * z, sine * y + cosine * z
    if axis == 1:
        return cosine * x + sine * z, y, cosine * z - sine * x
    return cosine * x - sine * y, sine * x + cosine * y, z


@helper
def _trigonometry(pose: Floats) -> tuple[Vector, Vector]:
    return (
        (math.sin(pose[3]), math.sin(pose[4]), math.sin(pose[5])),
        (math.cos(pose[3]), math.cos(pose[4]), math.cos(pose[5])),
    )


@helper
def _orient(geometry: Geometry, vector: Vector, sines: Vector, cosines: Vector, turns: int) -> Vector:
    """Apply the leftmost `turns` rotations."""
    for place in range(turns - 1, -1, -1):
        axis = geometry.order[place]
        vector = _turn(vector, axis, sines[axis], cosines[axis])
    return vector


@helper
def _leg(geometry: Geometry, pose: Floats, sines: Vector, cosines: Vector, leg: int) -> tuple[Vector, Vector]:
    """The vectors to a leg's platform anchor from the pivot and from its base anchor."""
    arms, base = geometry.arms, geometry.base
    arm = _orient(geometry, (arms[leg, 0], arms[leg, 1], arms[leg, 2]), sines, cosines, 3)
    return arm, (
        pose[0] + arm[0] - base[leg, 0],
        pose[1] + arm[1] - base[leg, 1],
        pose[2] + arm[2] - base[leg, 2],
    )


@helper
def _actuator(geometry: Geometry, span: Vector, leg: int) -> float:
    """The leg length or horn angle that bridges `span`; NaN if none does."""
    squared = span[0] ** 2 + span[1] ** 2 + span[2] ** 2
    if geometry.horn == 0:
        return math.sqrt(squared)
    along = span[0] * math.cos(geometry.azimuth[leg]) + span[1] * math.sin(geometry.azimuth[leg])
    # In the horn's plane: the law of cosines gives the angle between the horn and the leg's shadow.
    shadow = math.hypot(along, span[2])
    cosine = (squared + geometry.horn**2 - geometry.rod**2) / (2 * geometry.horn * shadow)
    if not abs(cosine) <= 1:
        return math.nan
    return math.pi / 2 - math.atan2(along, span[2]) - math.acos(cosine)


@helper
def _strut(geometry: Geometry, span: Vector, leg: int, actuator: float) -> tuple[Vector, float, float]:
    """The part that pushes on the platform, a leg or a rod.

    Returns its direction, how much longer than it should be it is, and how fast the actuator takes that up.
    """
    x, y, z = span
    if geometry.horn == 0:
        length = math.sqrt(x * x + y * y + z * z)
        return (x / length, y / length, z / length), length - actuator, 1.0
    east, north = math.cos(geometry.azimuth[leg]), math.sin(geometry.azimuth[leg])
    out, up = geometry.horn * math.cos(actuator), geometry.horn * math.sin(actuator)
    x, y, z = x - out * east, y - out * north, z - up
    length = math.sqrt(x * x + y * y + z * z)
    leverage = (z * out - (x * east + y * north) * up) / length
    return (x / length, y / length, z / length), length - geometry.rod, leverage


@helper
def _linearise(
    geometry: Geometry, pose: Floats, actuators: Floats, slopes: Floats, misfit: Floats, leverage: Floats
) -> None:
    """Fill in each strut's misfit, its derivative by the pose, and its actuator's leverage."""
    sines, cosines = _trigonometry(pose)
    for leg in range(len(actuators)):
        arm, span = _leg(geometry, pose, sines, cosines, leg)
        push, misfit[leg], leverage[leg] = _strut(geometry, span, leg, actuators[leg])
        slopes[leg, 0], slopes[leg, 1], slopes[leg, 2] = push
        for place in range(3):
            axis = geometry.order[place]
            unit = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            spin = _orient(geometry, unit, sines, cosines, place)
            slopes[leg, 3 + axis] = (
                spin[0] * (arm[1] * push[2] - arm[2] * push[1])
                + spin[1] * (arm[2] * push[0] - arm[0] * push[2])
                + spin[2] * (arm[0] * push[1] - arm[1] * push[0])
            )


@kernel
def inverse(geometry: Geometry, poses: Floats, actuators: Floats, status: Statuses) -> None:
    for row in range(len(poses)):
        pose = poses[row]
        status[row] = SOLVED
        sines, cosines = _trigonometry(pose)
        for leg in range(actuators.shape[1] - 1, -1, -1):
            actuators[row, leg] = _actuator(geometry, _leg(geometry, pose, sines, cosines, leg)[1], leg)
            if math.isnan(actuators[row, leg]):
                status[row] = HORN_SHORT + leg
        if not all_finite(pose):
            status[row] = NOT_FINITE


@kernel
def linearise(
    geometry: Geometry, poses: Floats, actuators: Floats, slopes: Floats, misfit: Floats, leverage: Floats
) -> None:
    for row in range(len(poses)):
        _linearise(geometry, poses[row], actuators[row], slopes[row], misfit[row], leverage[row])


@helper
def _newton_step(slopes: Floats, misfit: Floats, radius: float, step: Floats) -> int:
    """Solve slopes * step = misfit, spoiling both. Returns the determinant's sign, or 0 if singular."""
    size, sign = len(step), 1
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(slopes[row, column]) > abs(slopes[best, column]):
                best = row
        pivot = slopes[best, column]
        if not abs(pivot) > _SINGULAR_PIVOT * (radius if column >= 3 else 1.0):
            return 0
        if (best != column) != (pivot < 0):
            sign = -sign
        for k in range(size):
            slopes[best, k], slopes[column, k] = slopes[column, k], slopes[best, k]
        misfit[best], misfit[column] = misfit[column], misfit[best]
        for row in range(column + 1, size):
            factor = slopes[row, column] / pivot
            misfit[row] -= factor * misfit[column]
            for k in range(column, size):
                slopes[row, k] -= factor * slopes[column, k]
    for row in range(size - 1, -1, -1):
        rest = misfit[row]
        for k in range(row + 1, size):
            rest -= slopes[row, k] * step[k]
        step[row] = rest / slopes[row, row]
    return sign


@helper
def _assemble(geometry: Geometry, actuators: Floats, pose: Floats, slopes: Floats, work: Floats) -> int:
    """Move `pose` by damped Newton steps until the struts fit, never ending a step across a singularity."""
    misfit, leverage, step, trial, trial_step = work[0], work[1], work[2], work[3], work[4]
    size = geometry.radius + abs(actuators[0] if geometry.horn == 0 else geometry.rod)
    side, error = 0, math.inf
    for k in range(6):
        step[k] = 0.0
    for _ in range(_MAX_STEPS):
        fraction = 1.0
        for _ in range(_MAX_HALVINGS):
            for k in range(6):
                trial[k] = pose[k] - fraction * step[k]
            _linearise(geometry, trial, actuators, slopes, misfit, leverage)
            trial_error = 0.0
            for value in misfit:
                trial_error += value * value
            trial_side = _newton_step(slopes, misfit, geometry.radius, trial_step)
            side = side or trial_side
            if side == 0:
                return SINGULAR
            if trial_side == side and trial_error < error:
                break
            fraction /= 2
        else:
            return NO_SOLUTION
        error = trial_error
        stride = 0.0
        for k in range(6):
            pose[k], step[k] = trial[k], trial_step[k]
            stride = max(stride, abs(step[k]) / (1.0 if k >= 3 else size))
        if math.sqrt(error) < _CONVERGED * size:
            # At a singularity the struts fit while the pose is still free to move.
            return SOLVED if stride < _SETTLED else SINGULAR
        for k in range(6):
            step[k] *= min(1.0, _MAX_STRIDE / stride)
    return NO_SOLUTION


@kernel
def forward(geometry: Geometry, actuators: Floats, poses: Floats, status: Statuses) -> None:
    """Refine each row of `poses` on its own, so that a failure cannot reach the next row."""
    slopes, work = scratch((6, 6)), scratch((5, 6))
    for row in range(len(poses)):
        if all_finite(actuators[row]) and all_finite(poses[row]):
            status[row] = _assemble(geometry, actuators[row], poses[row], slopes, work)
        else:
            status[row] = NOT_FINITE


@kernel
def follow(geometry: Geometry, actuators: Floats, poses: Floats, status: Statuses) -> None:
    """Find each pose from the one before, which the first row of `poses` starts. Stops at a failure."""
    slopes, work = scratch((6, 6)), scratch((5, 6))
    for row in range(len(poses)):
        for k in range(6):
            poses[row, k] = poses[max(row - 1, 0), k]
        status[row] = _assemble(geometry, actuators[row], poses[row], slopes, work)
        if status[row]:
            return
