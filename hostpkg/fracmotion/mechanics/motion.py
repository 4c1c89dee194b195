"""Motions sampled in time: what trajectories and simulations return."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from fracgen.errors import InputError
from fracgen.robot.common import Floats

DEFAULT_SAMPLES = 101
MAX_SAMPLES = 10_000_000
_STENCIL = 5


class Motion(NamedTuple):
    """Times in seconds, and a row for each: joint values or pose numbers, their rates and accelerations."""

    t: Floats
    q: Floats
    qd: Floats
    qdd: Floats


def positive(value: Any, what: str) -> float:
    if not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
        raise InputError(f"{what} should be a number above zero, not {value!r:.40}")
    return float(value)


def sample_times(duration: float, samples: int) -> Floats:
    if not (isinstance(samples, numbers.Integral) and 2 <= samples <= MAX_SAMPLES):
        raise InputError(f"samples should be a whole number from 2 to {MAX_SAMPLES:,}, not {samples!r:.40}")
    return np.linspace(0, positive(duration, "duration"), samples)


def quintic(times: Floats) -> tuple[Floats, Floats, Floats]:
    """Progress from 0 to 1 that begins and ends with no speed or acceleration, and its two derivatives."""
    duration = times[-1]
    s = times / duration
    return (
        s**3 * (10 - 15 * s + 6 * s**2),
        30 * (s * (1 - s)) ** 2 / duration,
        60 * s * (1 - s) * (1 - 2 * s) / duration**2,
    )


def derivatives(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Rates and accelerations, from the polynomial through the five rows around each. Times may be uneven."""
    rate, acceleration = _local_fit(times, values, min(_STENCIL, len(times)))
    if len(times) > 3:
        # A rate lost in its own uncertainty is rest; its random sign would switch Coulomb friction on.
        rate[abs(rate) <= abs(rate - _local_fit(times, values, 3)[0])] = 0
    return rate, acceleration


def _local_fit(times: Floats, values: Floats, width: int) -> tuple[Floats, Floats]:
    first = np.clip(np.arange(len(times)) - width // 2, 0, len(times) - width)
    around = first[:, None] + np.arange(width)
    offsets = times[around] - times[:, None]
    span = offsets[:, -1:] - offsets[:, :1]
    powers = (offsets / span)[:, :, None] ** np.arange(width)
    coefficients = np.linalg.solve(powers, values[around] - values[:, None])
    return coefficients[:, 1] / span, 2 * coefficients[:, 2] / span**2
