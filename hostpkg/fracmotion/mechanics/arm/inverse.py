"""Numba kernels for inverse kinematics: all the branches, or the one solution to use."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import TURN, wrapped
from fracmotion.mechanics.arm.chain import (
    BEYOND_LIMIT,
    GRAZING,
    HIGH,
    LOW,
    NOT_A_POSE,
    NOT_CONVERGED,
    NOT_FINITE,
    REVOLUTE,
    SOLVED,
    UNREACHABLE,
)
from fracmotion.mechanics.arm.closed_form import solve_branches
from fracmotion.mechanics.arm.families import BRANCHES, FACTS, FAMILY, NUMERIC, SIZE
from fracmotion.mechanics.arm.kinematics import Frame, misfit, tool_frame
from fracmotion.mechanics.arm.numeric import solve_numerically
from fracmotion.mechanics.arm.planar import within_limits
from fracmotion.mechanics.jit import helper, inlined, kernel, scratch
from fracmotion.mechanics.samples import Statuses
from fracmotion.mechanics.vectors import Vector, add_scaled, all_finite, copy_into, cross, dot

EVERY_BRANCH = 0xFF
ON_ITS_OWN, AFTER_THE_LAST, ALONG_A_PATH = range(3)
"""Each row is solved near its own `near`; near the row before; or near the row before with no search."""

_RIGID = 2e-3
"""How far a matrix may be from a rotation: enough for one typed in with three decimals."""
_SWEEP_STEPS = 720
_ALMOST = 1e-6


@inlined
def _column(matrix: Floats, k: int) -> Vector:
    return matrix[0, k], matrix[1, k], matrix[2, k]


@helper
def read_pose(matrix: Floats) -> tuple[int, Frame]:
    x, y, z, origin = _column(matrix, 0), _column(matrix, 1), _column(matrix, 2), _column(matrix, 3)
    skew = add_scaled(cross(x, y), -1.0, z)
    flaw = dot(skew, skew) + dot(x, y) ** 2 + (dot(x, x) - 1) ** 2 + (dot(y, y) - 1) ** 2
    flaw += matrix[3, 0] ** 2 + matrix[3, 1] ** 2 + matrix[3, 2] ** 2 + (matrix[3, 3] - 1) ** 2
    finite = math.isfinite(flaw + origin[0] + origin[1] + origin[2])
    return NOT_FINITE if not finite else NOT_A_POSE if flaw > 4 * _RIGID**2 else SOLVED, ((x, y, z), origin)


@helper
def _choose(chain: Floats, solutions: Floats, allowed: int, near: Floats, q: Floats) -> int:
    """The allowed solution nearest to `near` inside the limits; failing that, the nearest outside them."""
    trial, status, least = scratch((len(q),)), UNREACHABLE, math.inf
    for row in range(len(solutions)):
        if not allowed >> row & 1 or math.isnan(solutions[row, 0]):
            continue
        verdict, distance = SOLVED, 0.0
        for j in range(len(q) - 1, -1, -1):
            value = solutions[row, j]
            trial[j] = within_limits(chain, j, value, near[j])
            if math.isnan(trial[j]):
                verdict = BEYOND_LIMIT + j
                middle = (chain[j, LOW] + chain[j, HIGH]) / 2
                trial[j] = middle + wrapped(value - middle) if chain[j, REVOLUTE] else value
            distance += (trial[j] - near[j]) ** 2
        fits, best_fits = verdict == SOLVED, status == SOLVED
        if fits > best_fits or (fits == best_fits and distance <= least):
            status, least = verdict, distance
            copy_into(q, trial)
    return status


@inlined
def _stays(angle: float, kept: float) -> bool:
    return abs(wrapped(angle - kept)) < 1e-12


@helper
def _nearest(chain: Floats, plan: Floats, target: Frame, allowed: int, near: Floats, q: Floats) -> int:
    count = len(q)
    solutions = scratch((int(plan[FACTS, BRANCHES]), count))
    kept, other = scratch((count,)), scratch((count,))
    for j in range(count):
        kept[j] = min(max(near[j], chain[j, LOW]), chain[j, HIGH])
    status = solve_branches(chain, plan, target, kept, solutions)
    status = status or _choose(chain, solutions, allowed, near, q)
    if status < BEYOND_LIMIT:
        return status
    # A joint with the wrist centre on its axis stayed put. Elsewhere the others may fit their limits.
    for j in range(min(count, 3)):
        centre = kept[j]
        if not (chain[j, REVOLUTE] and _stays(q[j], centre)):
            continue
        for step in range(2, _SWEEP_STEPS + 2):
            kept[j] = centre + step // 2 * (1 - 2 * (step % 2)) * TURN / _SWEEP_STEPS
            solve_branches(chain, plan, target, kept, solutions)
            verdict = _choose(chain, solutions, allowed, near, other)
            if verdict == SOLVED:
                copy_into(q, other)
                return SOLVED
            if verdict >= BEYOND_LIMIT and not _stays(other[j], kept[j]):
                break
        kept[j] = centre
    return status


@inlined
def _distance(u: Floats, v: Floats) -> float:
    total = 0.0
    for j in range(len(u)):
        total += (u[j] - v[j]) ** 2
    return math.sqrt(total)


@helper
def _is_ill_conditioned(chain: Floats, target: Frame, near: Floats, distance: float) -> bool:
    """Whether `near` all but reaches the target, and yet the closed form went `distance` away or failed.

    Where singularities meet, rounding alone can swing a joint far or past its limit.
    """
    if distance < _ALMOST:
        return False
    shift, turn = misfit(tool_frame(chain, near), target)
    return dot(shift, shift) + dot(turn, turn) < (_ALMOST * min(1.0, 1e3 * distance)) ** 2


@kernel
def nearest_rows(
    chain: Floats,
    plan: Floats,
    matrices: Floats,
    near: Floats,
    allowed: int,
    position_only: bool,
    sequence: int,
    q: Floats,
    status: Statuses,
) -> None:
    """`allowed` has a bit for each branch. In a sequence, the rows after a failure fail with it."""
    family, size, other = plan[FACTS, FAMILY], plan[FACTS, SIZE], scratch((q.shape[1],))
    for row in range(len(matrices)):
        follows = row > 0 and sequence != ON_ITS_OWN
        start = q[row - 1] if follows else near[row]
        verdict, target = read_pose(matrices[row])
        if follows and status[row - 1]:
            status[row] = status[row - 1]
            continue
        if verdict or not all_finite(start):
            status[row] = verdict or NOT_FINITE
            continue
        verdict, distance, search = NOT_CONVERGED, math.inf, sequence != ALONG_A_PATH
        iterate = position_only or family == NUMERIC
        if not iterate:
            verdict = _nearest(chain, plan, target, allowed, start, q[row])
            distance = _distance(q[row], start) if verdict == SOLVED else math.inf
            # Rounding can lose a solution that is on the edges of the wrist's reach and the arm's at once.
            search = search and verdict == GRAZING
            iterate = allowed == EVERY_BRANCH and (
                search or _is_ill_conditioned(chain, target, start, distance)
            )
        if iterate:
            failed = solve_numerically(chain, target, 3 if position_only else 6, size, start, search, other)
            if not failed and _distance(other, start) < distance:
                verdict = SOLVED
                copy_into(q[row], other)
        status[row] = verdict


@kernel
def branches(chain: Floats, plan: Floats, matrix: Floats, kept: Floats, solutions: Floats) -> int:
    """Every branch. An angle is within half a turn of zero, unless only another turn is inside its limits."""
    status, target = read_pose(matrix)
    status = status or solve_branches(chain, plan, target, kept, solutions)
    for j in range(len(kept)):
        if chain[j, REVOLUTE] and (chain[j, LOW] < -math.pi or chain[j, HIGH] > math.pi):
            low, high = chain[j, LOW], chain[j, HIGH]
            for row in range(len(solutions)):
                if solutions[row, j] < low or solutions[row, j] > high:
                    inside = within_limits(chain, j, solutions[row, j], 0.0)
                    solutions[row, j] = solutions[row, j] if math.isnan(inside) else inside
    return status


@kernel
def branches_rows(
    chain: Floats, plan: Floats, matrices: Floats, kept: Floats, solutions: Floats, status: Statuses
) -> None:
    """`kept` has a row for each matrix, or one for all."""
    for row in range(len(matrices)):
        status[row] = branches(chain, plan, matrices[row], kept[min(row, len(kept) - 1)], solutions[row])
