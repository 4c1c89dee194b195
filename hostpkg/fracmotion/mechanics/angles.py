"""Angles, and rotations in a plane written as complex numbers."""

import math

import numpy as np

from fracmotion.mechanics.jit import inlined

TURN = 2 * math.pi


@inlined
def sincos(angle: float) -> tuple[float, float]:
    return math.sin(angle), math.cos(angle)


@inlined
def angle_of(z: complex) -> float:
    return math.atan2(z.imag, z.real)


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
