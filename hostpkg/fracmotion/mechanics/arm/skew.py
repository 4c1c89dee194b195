"""Pieper's solution, for three revolute joints whose second and third axes are not parallel.

The point's distance from the shoulder and its height along axis 1 do not depend on joint 1. They give two
equations in joints 2 and 3, and eliminating joint 2 leaves at worst a quartic.
"""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.angles import angle_of, length, rotation
from fracmotion.mechanics.arm.chain import COS_ALPHA, SIN_ALPHA, THETA, A, D
from fracmotion.mechanics.arm.families import EXACT, FACTS, SHAPE, SIZE
from fracmotion.mechanics.arm.placing import Turns, flat
from fracmotion.mechanics.arm.planar import other_side, swing
from fracmotion.mechanics.jit import complex_scratch, helper, inlined
from fracmotion.mechanics.vectors import Vector, about_x, add, dot, vector_at

Wave = tuple[float, complex]
"""(k, w) stands for k + Re(w z), where z is joint 3's rotation."""

_MAX_ROOT_STEPS = 100
_POLISHING_STEPS = 4


@inlined
def _value(wave: Wave, z: complex) -> float:
    return wave[0] + (wave[1] * z).real


@inlined
def _times_z(wave: Wave, z: complex) -> complex:
    """z times the wave, as a polynomial, which also has values off the unit circle."""
    return wave[0] * z + (wave[1] * z * z + wave[1].conjugate()) * 0.5


@helper
def _zero_of(wave: Wave, sense: float, slack: float) -> complex:
    across = sense * other_side(length(wave[1]), wave[0], slack)
    return swing(wave[1], complex(-wave[0], across), 0.0, 0.0)


@helper
def _zeros_of_squares(waves: tuple[Wave, Wave, Wave], total: Wave, roots: Turns) -> None:
    """Where the squares of three waves add up to a fourth, by Weierstrass's iteration on all four roots."""
    constant, first, second = -total[0], -total[1], 0j
    for k, w in waves:
        constant += k * k + length(w) ** 2 / 2
        first, second = first + 2 * k * w, second + w * w * 0.5
    if length(second) < 1e-9 * length(first):
        slack = 1e-8 * length(first)
        roots[0], roots[1] = _zero_of((constant, first), 1.0, slack), _zero_of((constant, first), -1.0, slack)
        roots[2] = roots[3] = math.nan
        return
    for i in range(4):
        roots[i] = rotation(0.4 + 1.6 * i) * (0.8 + 0.15 * i)
    for _ in range(_MAX_ROOT_STEPS):
        largest = 0.0
        for i in range(4):
            z, slope = roots[i], second
            for j in range(4):
                slope *= z - roots[j] if j != i else 1 + 0j
            # Summed as squares, the quartic keeps close roots apart; multiplied out, it would not.
            value = -z * _times_z(total, z)
            for wave in waves:
                value += _times_z(wave, z) * _times_z(wave, z)
            step = 2 * value * slope.conjugate() * (1 / length(slope) ** 2)
            if length(step) < math.inf:
                roots[i], largest = z - step, max(largest, length(step) / length(z))
        if largest < 1e-14:
            break
    for i in range(4):
        roots[i] = swing(1 + 0j, roots[i], 0.0, 0.0)
        for j in range(i, 0, -1):
            if angle_of(roots[j]) < angle_of(roots[j - 1]):
                roots[j], roots[j - 1] = roots[j - 1], roots[j]


@helper
def skew_arm(chain: Floats, plan: Floats, point: Vector, kept: Floats, slack: float, placed: Turns) -> None:
    offset, sine, cosine, size = chain[1, A], chain[1, SIN_ALPHA], chain[1, COS_ALPHA], plan[FACTS, SIZE]
    point, centre = (point[0], point[1], point[2] - chain[0, D]), vector_at(plan, SHAPE, 0)
    # Before joint 2 turns, the wrist centre is at (x, y, z): a circle about `hub`.
    tilt, fore = (chain[2, SIN_ALPHA], chain[2, COS_ALPHA]), flat(centre)
    hub = add((chain[2, A], 0.0, chain[1, D]), about_x((0.0, 0.0, chain[2, D] + centre[2]), tilt[0], tilt[1]))
    x, y, z = (hub[0], fore), (hub[1], -1j * tilt[1] * fore), (hub[2], -1j * tilt[0] * fore)
    squared = dot(hub, hub) + length(fore) ** 2, 2 * (hub[0] * x[1] + hub[1] * y[1] + hub[2] * z[1])
    # After it turns, at (u, v, z), with 2 offset u = `distance` and sine v = `height`.
    distance = dot(point, point) - offset * offset - squared[0], -squared[1]
    height = point[2] - cosine * z[0], -cosine * z[1]
    meeting, parallel = abs(offset) < EXACT * size, abs(sine) < EXACT
    roots = complex_scratch((4,))
    if meeting or parallel:
        for row in range(4):
            wave, margin = (distance, slack * size) if meeting else (height, slack)
            roots[row] = _zero_of(wave, 1.0 - 2 * (row // 2), margin)
    else:
        u_wave = distance[0] / (2 * offset), distance[1] * (0.5 / offset)
        _zeros_of_squares((u_wave, (height[0] / sine, height[1] * (1 / sine)), z), squared, roots)
    for row in range(4):
        elbow, sense = roots[row], 1 - 2 * (row % 2)
        arm = complex(_value(x, elbow), _value(y, elbow))
        u, v = _value(distance, elbow) / (2 * offset), _value(height, elbow) / sine
        if meeting:
            u = sense * other_side(length(arm), v, slack)
        elif parallel:
            v = sense * other_side(length(arm), u, slack)
        shoulder = swing(arm, complex(u, v), kept[1] + chain[1, THETA], slack)
        miss, best = math.inf, (0j, shoulder, elbow)
        for _ in range(_POLISHING_STEPS):
            # Newton's method wins back the digits that a small offset or twist costs the quartic.
            swung = shoulder * complex(_value(x, elbow), _value(y, elbow))
            level = complex(offset + swung.real, cosine * swung.imag - sine * _value(z, elbow))
            off_distance = 2 * offset * swung.real - _value(distance, elbow)
            off_height = sine * swung.imag - _value(height, elbow)
            error = abs(length(level) - length(flat(point))) + abs(off_height)
            if not error < miss:
                break
            miss, best = error, (level, shoulder, elbow)
            slope = shoulder * complex(-(x[1] * elbow).imag, -(y[1] * elbow).imag)
            a, b = -2 * offset * swung.imag, 2 * offset * slope.real + (distance[1] * elbow).imag
            c, d = sine * swung.real, sine * slope.imag + (height[1] * elbow).imag
            shoulder_step = (b * off_height - d * off_distance) / (a * d - b * c)
            elbow_step = (c * off_distance - a * off_height) / (a * d - b * c)
            # A long step would leave for another row's solution.
            if not abs(shoulder_step) + abs(elbow_step) < 1e-2:
                break
            shoulder, elbow = shoulder * rotation(shoulder_step), elbow * rotation(elbow_step)
        waist = swing(best[0], flat(point), kept[0] + chain[0, THETA], slack)
        placed[row, 0] = waist if miss <= slack else complex(math.nan, math.nan)
        placed[row, 1], placed[row, 2] = best[1], best[2]
