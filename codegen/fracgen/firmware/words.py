"""The formats of fm_fixed.h, for writing numbers into the firmware and reading them back."""

import math

from fracgen.graph.nodes import ANGLE, FORCE, LENGTH, NUMBER, TORQUE
from fracgen.mechanisms.scales import IN_SI
from fracgen.units import Unit

TICK = 1e-3
FRACTION_BITS = {LENGTH: 16, ANGLE: 26, NUMBER: 28, FORCE: 12, TORQUE: 12}
DUTY_STEP = 2.0**-24
LARGEST_POSITION = 1 << 29
"""Leaves room for the differences and sums that the firmware forms: 8 m, or four turns each way."""


def step_of(unit: str) -> float:
    """In SI units."""
    return IN_SI[unit] * 2.0 ** -FRACTION_BITS[unit]


def position_step(unit: Unit) -> float:
    return step_of(ANGLE if unit.dimension == "angle" else LENGTH)


def pose_steps(is_arm: bool) -> list[float]:
    return [step_of(LENGTH)] * 3 + ([step_of(NUMBER)] * 4 if is_arm else [step_of(ANGLE)] * 3)


def gain(ratio: float, most: float) -> str:
    """An fm_gain that multiplies a word by `ratio`, and whose result stays within `most`."""
    if abs(ratio) < 2.0**-30:
        return "{0, 0, 0}"
    shift = math.frexp(ratio * (1 + 2.0**-14))[1]
    limit = min(math.floor(most / abs(ratio)), (1 << 31) - 1 >> max(shift, 0))
    return f"{{{limit}L, {round(ratio * 2.0 ** (31 - shift))}L, {shift}}}"
