"""Runge-Kutta integration of a machine's motion, with joints that may stick.

`integrate` is compiled into each machine's kernel, and runs as plain Python when the force is a function.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper, kernel
from fracmotion.mechanics.tableaus import Tableau

STALLED = -1
"""A status: the adaptive method's steps have become too short to finish."""

_STALL_ATTEMPTS = 1000
_STALL_SECONDS = 1e-3
_FIRST_STEP = 1e-2
_AT_REST = 1e-10


class Progress(NamedTuple):
    times: Floats
    samples: Floats
    """For each time: positions, rates and accelerations. The first positions and rates are given."""
    sticks: Floats
    """Non-zero for each coordinate that has Coulomb friction."""
    step: float
    """The longest step."""
    tolerance: float
    slopes: Floats
    """Work space: a row of rates and accelerations for each stage."""
    work: Floats
    """Work space: three rows of the same length."""


@kernel
def _advance(state: Floats, step: float, weights: Floats, slopes: Floats, stage: int, trial: Floats) -> None:
    """The state that a stage is evaluated at. Its rates are also the first half of that stage's slope."""
    count = len(state) // 2
    for i in range(len(state)):
        trial[i] = 0.0
    for earlier in range(stage):
        weight = weights[stage, earlier]
        if weight:
            for i in range(len(state)):
                trial[i] += weight * slopes[earlier, i]
    for i in range(len(state)):
        trial[i] = state[i] + step * trial[i]
    for i in range(count):
        slopes[stage, i] = trial[count + i]


@kernel
def _error(state: Floats, step: float, estimates: Floats, slopes: Floats, tolerance: float) -> float:
    """A step's error as a share of what is allowed, from Dormand and Prince's pair of estimates."""
    fine = coarse = 0.0
    for i in range(len(state)):
        fifth = third = 0.0
        for stage in range(estimates.shape[1]):
            fifth += estimates[0, stage] * slopes[stage, i]
            third += estimates[1, stage] * slopes[stage, i]
        allowed = tolerance * (1 + abs(state[i]))
        fine, coarse = fine + (fifth / allowed) ** 2, coarse + (third / allowed) ** 2
    return step * fine / math.sqrt((fine + 0.01 * coarse) * len(state)) if fine else 0.0


@kernel
def _first_stop(state: Floats, trial: Floats, direction: Floats) -> float:
    """The share of a step after which a sliding joint comes to rest, or 1."""
    share, count = 1.0, len(state) // 2
    for i in range(count):
        before, after = state[count + i], trial[count + i]
        if direction[i] * after < -_AT_REST:
            share = min(share, before / (before - after))
    return share


@kernel
def _accept(state: Floats, trial: Floats, sticks: Floats, direction: Floats) -> None:
    count = len(sticks)
    for i in range(count):
        stopped = direction[i] != 0 and direction[i] * trial[count + i] <= _AT_REST
        state[i], state[count + i] = trial[i], 0.0 if stopped else trial[count + i]
        direction[i] = np.sign(state[count + i]) if sticks[i] else 0.0


@helper
def integrate(
    accelerate: Callable[..., int], machine: Any, force: Any, tableau: Tableau, progress: Progress
) -> tuple[int, float]:
    """Fill in the samples. Returns 0 or the status that ended the motion early, and the time reached.

    Friction keeps its direction through a step, and a step ends where a joint stops. That keeps every
    step smooth, where a bare sign(rate) would chatter.
    """
    times, samples, sticks, longest, tolerance, slopes, work = progress
    weights, nodes, estimates = tableau
    count, stages, adaptive = len(sticks), len(nodes), len(estimates) > 0
    state, trial, direction = work[0], work[1], work[2, :count]
    q, qd = trial[:count], trial[count:]
    for i in range(count):
        trial[i], trial[count + i], direction[i] = samples[0, 0, i], samples[0, 1, i], 0.0
    _accept(state, trial, sticks, direction)
    time, wanted = times[0], min(longest, _FIRST_STEP) if adaptive else longest
    for sample in range(len(times)):
        attempts, checked, until_stop, trouble = 0, time, math.inf, STALLED
        while time < times[sample]:
            left = times[sample] - time
            step = min(left / max(1.0, np.ceil(left / wanted - 1e-6)), until_stop)
            status = 0
            for stage in range(stages):
                _advance(state, step, weights, slopes, stage, trial)
                when = time + nodes[stage] * step
                status = accelerate(machine, force, when, q, qd, direction, slopes[stage, count:])
                if status:
                    if stage == 0 or not adaptive:
                        return status, time
                    # A shorter step may avoid it. If none does, this is the cause.
                    trouble = status
                    break
            attempts += 1
            if attempts % _STALL_ATTEMPTS == 0:
                if adaptive and time - checked < min(_STALL_SECONDS, longest):
                    return trouble, time
                checked, trouble = time, STALLED
            if adaptive:
                error = math.inf if status else _error(state, step, estimates, slopes, tolerance)
                growth = min(6.0, 0.9 * max(error, 1e-12) ** -0.125) if error < 1e5 else 0.2
                if not error <= 1:
                    wanted = max(step * growth, 1e-300)
                    continue
                # A step that was cut short says little about how long the next may be.
                wanted = min(longest, max(step * growth, wanted if growth > 1 else 0.0))
            _advance(state, step, weights, slopes, stages, trial)
            share = _first_stop(state, trial, direction)
            if share < 1:
                until_stop = step * min(share, 1 - 1e-9)
                continue
            _accept(state, trial, sticks, direction)
            time, until_stop = times[sample] if step == left else time + step, math.inf
        for i in range(count):
            samples[sample, 0, i], samples[sample, 1, i] = state[i], state[count + i]
        status = accelerate(machine, force, time, state[:count], state[count:], direction, samples[sample, 2])
        if status:
            return status, time
    return 0, time
