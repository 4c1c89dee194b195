"""Checks the arguments of `simulate`, for arms and platforms alike, and runs it."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracgen.errors import InputError, suggest
from fracgen.robot.common import Floats
from fracmotion.errors import OutOfReach
from fracmotion.mechanics.integration import STALLED, Progress, integrate
from fracmotion.mechanics.motion import DEFAULT_SAMPLES, Motion, positive, sample_times
from fracmotion.mechanics.samples import as_batch, as_batches, is_sample
from fracmotion.mechanics.tableaus import METHODS

Force = ArrayLike | Callable[[float, Floats, Floats], ArrayLike] | None

_DEFAULT_STEP = 1e-3
_FINEST_TOLERANCE = 1e-14
_STALLED = (
    "the adaptive method needs steps under a microsecond. If the force switches back and forth or is "
    'very stiff, use method="rk4" with a fixed step'
)


class Plant(NamedTuple):
    """What a simulation needs to know of a machine."""

    machine: Any
    accelerate: Callable[..., int]
    under_constant_force: Callable[..., tuple[int, float]]
    sticks: Floats
    names: tuple[str, str, str]
    """What the caller calls the position, the rate and the force."""
    reasons: Mapping[int, str]


def simulate(
    plant: Plant,
    position: ArrayLike,
    rate: ArrayLike,
    duration: float,
    force: Force,
    method: str,
    step: float | None,
    tolerance: float,
    samples: int | None,
) -> Motion:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}", hint=suggest(str(method), METHODS))
    adaptive = method == "adaptive"
    step = (math.inf if adaptive else _DEFAULT_STEP) if step is None else positive(step, "step")
    tolerance = max(positive(tolerance, "tolerance"), _FINEST_TOLERANCE)
    if samples is None:
        steps = max(1, math.ceil(positive(duration, "duration") / step - 1e-6))
        samples = DEFAULT_SAMPLES if adaptive else steps + 1
    times, tableau, count = sample_times(duration, samples), METHODS[method], len(plant.sticks)
    constant = np.zeros(count) if force is None or callable(force) else force
    arguments = zip((position, rate, constant), plant.names, strict=True)
    (positions, rates, forces), leading = as_batches(*((value, (count,), name) for value, name in arguments))
    results = np.empty((len(positions), samples, 3, count))
    results[:, 0, 0], results[:, 0, 1] = positions, rates
    slopes, work = np.empty((len(tableau.weights), 2 * count)), np.empty((3, 2 * count))
    for row, result in enumerate(results):
        progress = Progress(times, result, plant.sticks, step, tolerance, slopes, work)
        if callable(force):
            status, time = integrate(functools.partial(_ask, plant), plant.machine, force, tableau, progress)
        else:
            status, time = plant.under_constant_force(plant.machine, forces[row], tableau, progress)
        if status:
            reason = _STALLED if status == STALLED else plant.reasons[status]
            raise OutOfReach(f"at t = {time:.6g} s, {reason}", row if leading else None)
    return Motion(times, *(results[:, :, k].reshape(*leading, samples, count).copy() for k in range(3)))


def _ask(plant: Plant, machine: Any, function: Any, time: float, q: Floats, qd: Floats, *rest: Floats) -> int:
    # The function gets copies, which it may keep or change.
    force = function(time, q.copy(), qd.copy())
    if not is_sample(force, q.shape):
        what = f"the result of the {plant.names[2]} function"
        rows = as_batch(force, q.shape, what)[0]
        if len(rows) != 1:
            raise InputError(f"{what} should be one sample, but has shape {np.shape(force)}")
        force = rows[0]
    return plant.accelerate(machine, force, time, q, qd, *rest)
