"""Inverse kinematics of any chain, by damped least squares (Levenberg-Marquardt) inside the limits."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.arm.chain import HIGH, LOW, NOT_CONVERGED, REVOLUTE, SOLVED
from fracmotion.mechanics.arm.kinematics import Frame, linearise, misfit
from fracmotion.mechanics.arm.planar import within_limits
from fracmotion.mechanics.jit import helper, scratch
from fracmotion.mechanics.vectors import copy_into, solve_symmetric

ACCURACY = 1e-10
"""The most that a solution may miss by: the length of its error, in metres and radians."""

_POLISHED = 1e-14
_MAX_STEPS = 400
_PATIENCE = 12
"""Give a start up when this many steps have not cut the squared error by a twentieth."""
_MAX_STARTS = 300
_STARTS_TO_COMPARE = 40
_CLOSE = 0.3
"""A solution this close to `near` is taken without looking for a closer one."""


@helper
def _measure(
    chain: Floats, q: Floats, target: Frame, rows: int, size: float, jacobian: Floats, error: Floats
) -> tuple[float, float]:
    """The squared error with lengths as shares of the arm's size, which `error` is left in; and as it is."""
    shift, turn = misfit(linearise(chain, q, jacobian), target)
    error[0], error[1], error[2] = shift
    error[3], error[4], error[5] = turn
    weighted = plain = 0.0
    for row in range(rows):
        weight = 1 / size if row < 3 else 1.0
        plain += error[row] ** 2
        error[row] *= weight
        weighted += error[row] ** 2
        for joint in range(len(q)):
            jacobian[row, joint] *= weight
    return weighted, plain


@helper
def _damped_step(
    chain: Floats, q: Floats, jacobian: Floats, error: Floats, rows: int, damping: float, trial: Floats
) -> bool:
    count = len(q)
    normal, free = scratch((count, count)), scratch((count,))
    for j in range(count):
        pull = 0.0
        for row in range(rows):
            pull += jacobian[row, j] * error[row]
        # A joint that is pulled against its limit sits this step out, unless it can go round.
        pinned = (q[j] <= chain[j, LOW] and pull < 0) or (q[j] >= chain[j, HIGH] and pull > 0)
        free[j] = not pinned or not math.isnan(
            within_limits(chain, j, q[j] + math.copysign(1e-6, pull), q[j])
        )
        trial[j] = pull * free[j]
        for k in range(j + 1):
            total = 0.0
            for row in range(rows):
                total += jacobian[row, j] * jacobian[row, k]
            normal[j, k] = total * free[j] * free[k] + damping * (j == k)
    if not solve_symmetric(normal, trial):
        return False
    for j in range(count):
        value = q[j] + trial[j]
        inside = within_limits(chain, j, value, value)
        trial[j] = min(max(value, chain[j, LOW]), chain[j, HIGH]) if math.isnan(inside) else inside
    return True


@helper
def _descend(chain: Floats, target: Frame, rows: int, size: float, q: Floats) -> bool:
    count = len(q)
    jacobian, error, trial = scratch((6, count)), scratch((6,)), scratch((count,))
    next_jacobian, next_error = scratch((6, count)), scratch((6,))
    cost, miss = _measure(chain, q, target, rows, size, jacobian, error)
    damping, checked = min(0.1, cost + 1e-12), cost
    for step in range(1, _MAX_STEPS):
        if miss < _POLISHED**2:
            break
        next_cost = next_miss = math.inf
        if _damped_step(chain, q, jacobian, error, rows, damping, trial):
            next_cost, next_miss = _measure(chain, trial, target, rows, size, next_jacobian, next_error)
        if next_cost < cost:
            copy_into(q, trial)
            jacobian, next_jacobian, error, next_error = next_jacobian, jacobian, next_error, error
            cost, miss, damping = next_cost, next_miss, damping / 5
        elif miss < (ACCURACY / 100) ** 2:
            break
        else:
            damping *= 4
        if step % _PATIENCE == 0:
            if cost > 0.95 * checked:
                break
            checked = cost
    return miss <= ACCURACY**2


@helper
def solve_numerically(
    chain: Floats, target: Frame, rows: int, size: float, near: Floats, search: bool, q: Floats
) -> int:
    """Descend from `near`; if `search`, then also from starts spread over the limits, and keep the nearest.

    `rows` is 6 to reach a pose, or 3 for its position alone.
    """
    trial, least, seed = scratch((len(q),)), math.inf, 1
    for start in range(_MAX_STARTS if search else 1):
        for j in range(len(q)):
            # A fixed sequence, so that the same question always has the same answer.
            seed = seed * 48271 % 2147483647
            value = (
                near[j]
                if start == 0
                else chain[j, LOW] + seed / 2147483647 * (chain[j, HIGH] - chain[j, LOW])
            )
            trial[j] = min(max(value, chain[j, LOW]), chain[j, HIGH])
        if _descend(chain, target, rows, size, trial):
            distance = 0.0
            for j in range(len(q)):
                if chain[j, REVOLUTE]:
                    trial[j] = within_limits(chain, j, trial[j], near[j])
                distance += (trial[j] - near[j]) ** 2
            if distance < least:
                least = distance
                copy_into(q, trial)
        if least < _CLOSE**2 or (least < math.inf and start >= _STARTS_TO_COMPARE):
            break
    return SOLVED if least < math.inf else NOT_CONVERGED
