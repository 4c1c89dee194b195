"""Angles, and rotations in a plane written as complex numbers.

The C library's sine and arctangent were half of the time of every arm kernel. These take a third as long:
the nearest entry of a small table, then a few terms of the Taylor series. They err by under 1e-15.
"""

import math

import numpy as np

from fracmotion.mechanics.jit import helper, inlined

TURN = 2 * math.pi

_STEPS = 128
# The step in two parts, so that a whole number of them is exact. sin(pi) is what the float pi lacks.
_STEP_HEAD = float(np.float32(TURN / _STEPS))
_STEP_TAIL = TURN / _STEPS - _STEP_HEAD + 2 * math.sin(math.pi) / _STEPS
_LARGEST = 1e6
_QUARTER = np.sin(np.arange(_STEPS // 4 + 1) * TURN / _STEPS)
_SINES = np.concatenate([_QUARTER, _QUARTER[-2::-1], -_QUARTER[1:], -_QUARTER[-2:0:-1]])

_SLOPES = 64
_ARCTANGENTS = np.arctan(np.arange(_SLOPES + 1) / _SLOPES)


@inlined
def sincos(angle: float) -> tuple[float, float]:
    if not abs(angle) < _LARGEST:
        return math.sin(angle), math.cos(angle)
    steps = np.rint(angle * (_STEPS / TURN))
    x = angle - steps * _STEP_HEAD - steps * _STEP_TAIL
    xx = x * x
    small_sine = x - x * xx * (1 / 6 - xx * (1 / 120 - xx * (1 / 5040)))
    versine = xx * (1 / 2 - xx * (1 / 24 - xx * (1 / 720)))
    sine, cosine = _SINES[int(steps) & (_STEPS - 1)], _SINES[(int(steps) + _STEPS // 4) & (_STEPS - 1)]
    return sine + (cosine * small_sine - sine * versine), cosine - (sine * small_sine + cosine * versine)


@helper
def angle_of(z: complex) -> float:
    x, y = abs(z.real), abs(z.imag)
    steep = y > x
    slope = (x if steep else y) / (y if steep else x)
    if not slope <= 1:
        return math.atan2(z.imag, z.real)
    index = int(slope * _SLOPES + 0.5)
    t = (slope - index * (1 / _SLOPES)) / (1 + slope * index * (1 / _SLOPES))
    tt = t * t
    angle = _ARCTANGENTS[index] + (t - t * tt * (1 / 3 - tt * (1 / 5 - tt * (1 / 7))))
    angle = math.pi / 2 - angle if steep else angle
    return math.copysign(math.pi - angle if z.real < 0 else angle, z.imag)


@inlined
def rotation(angle: float) -> complex:
    sine, cosine = sincos(angle)
    return complex(cosine, sine)


@inlined
def length(z: complex) -> float:
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@inlined
def wrapped(angle: float) -> float:
    """The same angle, within half a turn of zero."""
    return angle - TURN * np.rint(angle * (1 / TURN))
