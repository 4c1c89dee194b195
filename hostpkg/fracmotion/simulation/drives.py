"""Numba kernels for motors, servos, friction, end stops and sensors. A row of `drives` describes one actuator."""

import math

from fracemu import world as signals
from fracgen.firmware.words import TICK
from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper, scratch

# Constants, in SI units as felt at the actuator.
IS_SERVO, STRENGTH, BACK_EMF, VISCOUS, ARMATURE, FORWARDS, BACKWARDS, BRAKE, SIGN = range(9)
STOP_LOW, STOP_HIGH, LIMIT_LOW, LIMIT_HIGH, HOME_SWITCH, COUNTS, COUNTS_AT_ZERO = range(9, 16)
ZERO, PER_SECOND_OF_PULSE, LAG, TOP_SPEED, PUSH = range(16, 21)
# What changes.
POSITION, SPEED, IMPULSE, SERVO_TARGET = range(21, 25)
WIDTH = 25

_CENTRE_PULSE = 1.5e-3
_MOST_SWEEPS = 40


@helper
def sense(drives: Floats, world: Floats) -> bool:
    """Set the encoders, potentiometers and home switches. Returns whether a limit switch is open."""
    switches, at_limit = 0, False
    for j in range(len(drives)):
        position = drives[j, POSITION]
        counts = math.floor(drives[j, COUNTS_AT_ZERO] + drives[j, COUNTS] * position)
        world[signals.ENCODER + j] = counts
        world[signals.POTENTIOMETER + j] = min(max((counts + 2048.25) / 4096, 0.0), 1.0)
        switches |= (position > drives[j, HOME_SWITCH]) << j
        at_limit |= not drives[j, LIMIT_LOW] < position < drives[j, LIMIT_HIGH]
    world[signals.HOME_SWITCHES] = switches
    return at_limit


@helper
def _effort_and_damping(drives: Floats, world: Floats, j: int) -> tuple[float, float]:
    """An enabled bridge shorts its motor between pulses. A disabled one lets it coast."""
    if not world[signals.DRIVES_ON]:
        return drives[j, PUSH], drives[j, VISCOUS]
    effort = drives[j, STRENGTH] * drives[j, SIGN] * world[signals.DUTY + j]
    return effort + drives[j, PUSH], drives[j, VISCOUS] + drives[j, BACK_EMF]


@helper
def _impulse_limits(drives: Floats, world: Floats, j: int) -> tuple[float, float]:
    """What dry friction, the brake and the end stops can push with in one tick."""
    brake = 0.0 if world[signals.BRAKES_RELEASED] else drives[j, BRAKE]
    low = -math.inf if drives[j, POSITION] >= drives[j, STOP_HIGH] else -(drives[j, FORWARDS] + brake) * TICK
    high = math.inf if drives[j, POSITION] <= drives[j, STOP_LOW] else (brake - drives[j, BACKWARDS]) * TICK
    return low, high


@helper
def advance_free(drives: Floats, world: Floats) -> None:
    """One tick of actuators that carry no load."""
    for j in range(len(drives)):
        if drives[j, IS_SERVO]:
            pulse = world[signals.PULSE + j]
            if pulse > 0:
                drives[j, SERVO_TARGET] = (
                    drives[j, ZERO] + (pulse - _CENTRE_PULSE) * drives[j, PER_SECOND_OF_PULSE]
                )
            closing = (
                (drives[j, SERVO_TARGET] - drives[j, POSITION]) * -math.expm1(-TICK / drives[j, LAG]) / TICK
            )
            drives[j, SPEED] = min(max(closing, -drives[j, TOP_SPEED]), drives[j, TOP_SPEED])
        else:
            effort, damping = _effort_and_damping(drives, world, j)
            momentum = drives[j, ARMATURE] * drives[j, SPEED] + TICK * effort
            low, high = _impulse_limits(drives, world, j)
            momentum += min(max(-momentum, low), high)
            drives[j, SPEED] = momentum / (drives[j, ARMATURE] + TICK * damping) if momentum else 0.0
        drives[j, POSITION] += TICK * drives[j, SPEED]


@helper
def advance_loaded(
    drives: Floats, world: Floats, matrix: Floats, bias: Floats, jacobian: Floats, drift: Floats, rate: Floats
) -> bool:
    """Change `rate` by one tick of: matrix * acceleration + bias = jacobian' * the actuators' efforts.

    Damping is implicit, so a stiff motor is stable. Friction and stops are impulses, so a stuck joint stays
    exactly still. Returns False if some motion has no inertia.
    """
    count = len(drives)
    change, response, speeds = scratch((count,)), scratch((count, count)), scratch((count,))
    for k in range(count):
        change[k] = -TICK * bias[k]
    for j in range(count):
        effort, damping = _effort_and_damping(drives, world, j)
        speeds[j] = 0.0
        for k in range(count):
            speeds[j] += jacobian[j, k] * rate[k]
        impulse = TICK * (effort - damping * speeds[j] - drives[j, ARMATURE] * drift[j])
        for k in range(count):
            response[j, k] = jacobian[j, k]
            change[k] += jacobian[j, k] * impulse
            weight = jacobian[j, k] * (drives[j, ARMATURE] + TICK * damping)
            for i in range(k + 1):
                matrix[k, i] += weight * jacobian[j, i]
    if not _factor(matrix):
        return False
    _solve_lower(matrix, change)
    for j in range(count):
        _solve_lower(matrix, response[j])
    _add_friction(drives, world, response, speeds, change)
    for k in range(count - 1, -1, -1):
        for i in range(k + 1, count):
            change[k] -= matrix[i, k] * change[i]
        change[k] *= matrix[k, k]
        rate[k] += change[k]
    return True


@helper
def _add_friction(drives: Floats, world: Floats, response: Floats, speeds: Floats, change: Floats) -> None:
    """Projected Gauss-Seidel, from the last tick's impulses. `change` is in the factored matrix's coordinates."""
    count = len(drives)
    for j in range(count):
        for k in range(count):
            change[k] += response[j, k] * drives[j, IMPULSE]
    for _ in range(_MOST_SWEEPS):
        unsettled = 0.0
        for j in range(count):
            speed, mobility = speeds[j], 0.0
            for k in range(count):
                speed += response[j, k] * change[k]
                mobility += response[j, k] ** 2
            low, high = _impulse_limits(drives, world, j)
            more = min(max(drives[j, IMPULSE] - speed / mobility, low), high) - drives[j, IMPULSE]
            drives[j, IMPULSE] += more
            for k in range(count):
                change[k] += response[j, k] * more
            unsettled += abs(more) * mobility
        if unsettled < 1e-8:
            return


@helper
def _factor(matrix: Floats) -> bool:
    """Cholesky, in the lower triangle, with the diagonal inverted."""
    for k in range(len(matrix)):
        for i in range(k + 1):
            rest = matrix[k, i]
            for j in range(i):
                rest -= matrix[k, j] * matrix[i, j]
            if i == k and not rest > 0:
                return False
            matrix[k, i] = rest * matrix[i, i] if i < k else 1 / math.sqrt(rest)
    return True


@helper
def _solve_lower(matrix: Floats, vector: Floats) -> None:
    for k in range(len(vector)):
        for i in range(k):
            vector[k] -= matrix[k, i] * vector[i]
        vector[k] *= matrix[k, k]
