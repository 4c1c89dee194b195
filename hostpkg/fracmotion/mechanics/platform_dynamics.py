"""Numba kernels for a platform's dynamics, with massless legs: M acceleration + bias = J' forces.

Rates and accelerations are those of the pose's six numbers. The kernels for one sample may be called from
other compiled code. They allocate nothing, and return a status from `platform_kinematics`.
"""

import math
from typing import NamedTuple

import numpy as np

from fracgen.robot.common import Floats
from fracgen.robot.masses import Body
from fracgen.robot.platform import PlatformDescription
from fracmotion.mechanics.integration import Progress, integrate
from fracmotion.mechanics.jit import helper, inlined, kernel, scratch
from fracmotion.mechanics.platform_kinematics import (
    HORN_SHORT,
    NO_INERTIA,
    NOT_FINITE,
    SINGULAR,
    SOLVED,
    Geometry,
    _actuator,
    _leg,
    _newton_step,
    _orient,
    _strut,
    _trigonometry,
)
from fracmotion.mechanics.samples import Statuses
from fracmotion.mechanics.tableaus import Tableau
from fracmotion.mechanics.vectors import (
    ZERO,
    Vector,
    add,
    add_scaled,
    all_finite,
    cross,
    dot,
    scaled,
    solve_symmetric,
    times,
    vector_at,
)


class Model(NamedTuple):
    geometry: Geometry
    mass: float
    com: Vector
    """Measured from the pivot, in the platform's axes."""
    inertia: tuple[Vector, Vector, Vector]
    gravity: Vector


def model_of(description: PlatformDescription, body: Body, geometry: Geometry) -> Model:
    vectors = np.vstack([body.com - description.pivot, body.inertia, description.gravity])
    com, x, y, z, gravity = map(tuple, vectors.tolist())
    return Model(geometry, float(body.mass), com, (x, y, z), gravity)


@helper
def _spin(
    geometry: Geometry, sines: Vector, cosines: Vector, rate: Floats, axes: Floats
) -> tuple[Vector, Vector]:
    """Fill in the axes of rx, ry and rz. Returns the angular velocity, and its rate at steady `rate`."""
    spin = spin_rate = ZERO
    for place in range(3):
        k = geometry.order[place]
        axis = _orient(geometry, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)), sines, cosines, place)
        axes[k, 0], axes[k, 1], axes[k, 2] = axis
        spin_rate = add_scaled(spin_rate, rate[3 + k], cross(spin, axis))
        spin = add_scaled(spin, rate[3 + k], axis)
    return spin, spin_rate


@inlined
def _whirl(spin: Vector, spin_rate: Vector, arm: Vector) -> Vector:
    return add(cross(spin_rate, arm), cross(spin, cross(spin, arm)))


@inlined
def _spread(axes: Floats, force: Vector, moment: Vector, load: Floats) -> None:
    """A force at the pivot and a moment, as a load on each of the pose's numbers."""
    for k in range(3):
        load[k], load[3 + k] = force[k], dot(vector_at(axes, k, 0), moment)


@kernel
def mass_and_bias(model: Model, pose: Floats, rate: Floats, matrix: Floats, bias: Floats) -> int:
    """The bias holds the Coriolis and gravity terms."""
    geometry, axes = model.geometry, scratch((3, 3))
    sines, cosines = _trigonometry(pose)
    spin, spin_rate = _spin(geometry, sines, cosines, rate, axes)
    x, y = (
        _orient(geometry, (1.0, 0.0, 0.0), sines, cosines, 3),
        _orient(geometry, (0.0, 1.0, 0.0), sines, cosines, 3),
    )
    z = cross(x, y)
    arm = times((x, y, z), model.com)
    inertia = (
        times((x, y, z), times(model.inertia, (x[0], y[0], z[0]))),
        times((x, y, z), times(model.inertia, (x[1], y[1], z[1]))),
        times((x, y, z), times(model.inertia, (x[2], y[2], z[2]))),
    )
    force = scaled(model.mass, add_scaled(_whirl(spin, spin_rate, arm), -1.0, model.gravity))
    moment = add(times(inertia, spin_rate), cross(spin, times(inertia, spin)))
    _spread(axes, force, add(moment, cross(arm, force)), bias)
    for k in range(3):
        force = scaled(model.mass, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        _spread(axes, force, cross(arm, force), matrix[k])
        axis = vector_at(axes, k, 0)
        force = scaled(model.mass, cross(axis, arm))
        _spread(axes, force, add(times(inertia, axis), cross(arm, force)), matrix[3 + k])
    return SOLVED if all_finite(bias) and all_finite(pose) and all_finite(rate) else NOT_FINITE


@kernel
def actuator_terms(
    geometry: Geometry, pose: Floats, rate: Floats, positions: Floats, jacobian: Floats, drift: Floats
) -> int:
    """The actuators' positions. Their rates are J rate, and their accelerations J acceleration + drift."""
    axes = scratch((3, 3))
    sines, cosines = _trigonometry(pose)
    spin, spin_rate = _spin(geometry, sines, cosines, rate, axes)
    for leg in range(len(positions)):
        arm, span = _leg(geometry, pose, sines, cosines, leg)
        position = positions[leg] = _actuator(geometry, span, leg)
        if math.isnan(position):
            return HORN_SHORT + leg if all_finite(pose) else NOT_FINITE
        push, _, leverage = _strut(geometry, span, leg, position)
        _spread(axes, scaled(1 / leverage, push), scaled(1 / leverage, cross(arm, push)), jacobian[leg])
        if not all_finite(jacobian[leg]):
            return SINGULAR
        velocity, whirl = add((rate[0], rate[1], rate[2]), cross(spin, arm)), _whirl(spin, spin_rate, arm)
        if geometry.horn:
            # Take both relative to the horn's tip.
            speed = dot(push, velocity) / leverage
            east, north = math.cos(geometry.azimuth[leg]), math.sin(geometry.azimuth[leg])
            out, up = geometry.horn * math.cos(position), geometry.horn * math.sin(position)
            velocity = add_scaled(velocity, -speed, (-up * east, -up * north, out))
            whirl = add_scaled(whirl, speed * speed, (out * east, out * north, up))
        sideways = dot(velocity, velocity) - dot(push, velocity) ** 2
        drift[leg] = (dot(push, whirl) + sideways / (geometry.rod if geometry.horn else position)) / leverage
    return SOLVED


@helper
def _terms(model: Model, pose: Floats, rate: Floats, matrix: Floats, bias: Floats, jacobian: Floats) -> int:
    unused = scratch((2, 6))
    status = mass_and_bias(model, pose, rate, matrix, bias)
    return status or actuator_terms(model.geometry, pose, rate, unused[0], jacobian, unused[1])


@kernel
def inverse_dynamics(model: Model, pose: Floats, rate: Floats, acceleration: Floats, forces: Floats) -> int:
    matrix, load, jacobian = scratch((6, 6)), scratch((6,)), scratch((6, 6))
    status = _terms(model, pose, rate, matrix, load, jacobian)
    if status or not all_finite(acceleration):
        return status or NOT_FINITE
    # Moments become forces, and horns legs, so that one threshold tells a singular pose.
    radius, per_leg = model.geometry.radius, model.geometry.horn or 1.0
    for row in range(6):
        for k in range(6):
            load[row] += matrix[row, k] * acceleration[k]
        weight = 1.0 if row < 3 else 1 / radius
        load[row] *= weight * per_leg
        for leg in range(6):
            matrix[row, leg] = jacobian[leg, row] * weight * per_leg
    return SOLVED if _newton_step(matrix, load, 1.0, forces) else SINGULAR


@kernel
def forward_dynamics(model: Model, pose: Floats, rate: Floats, forces: Floats, acceleration: Floats) -> int:
    matrix, bias, jacobian = scratch((6, 6)), scratch((6,)), scratch((6, 6))
    status = _terms(model, pose, rate, matrix, bias, jacobian)
    if status or not all_finite(forces):
        return status or NOT_FINITE
    for k in range(6):
        acceleration[k] = -bias[k]
        for leg in range(6):
            acceleration[k] += jacobian[leg, k] * forces[leg]
    return SOLVED if solve_symmetric(matrix, acceleration) else NO_INERTIA


@helper
def accelerate(
    model: Model, forces: Floats, _: float, pose: Floats, rate: Floats, __: Floats, acceleration: Floats
) -> int:
    """`forward_dynamics` in the form that `integrate` calls."""
    return forward_dynamics(model, pose, rate, forces, acceleration)


@kernel
def simulate(model: Model, forces: Floats, tableau: Tableau, progress: Progress) -> tuple[int, float]:
    return integrate(accelerate, model, forces, tableau, progress)


@kernel
def mass_and_bias_rows(
    model: Model, poses: Floats, rates: Floats, matrices: Floats, biases: Floats, status: Statuses
) -> None:
    for row in range(len(poses)):
        status[row] = mass_and_bias(model, poses[row], rates[row], matrices[row], biases[row])


@kernel
def inverse_dynamics_rows(
    model: Model, poses: Floats, rates: Floats, accelerations: Floats, forces: Floats, status: Statuses
) -> None:
    for row in range(len(poses)):
        status[row] = inverse_dynamics(model, poses[row], rates[row], accelerations[row], forces[row])


@kernel
def forward_dynamics_rows(
    model: Model, poses: Floats, rates: Floats, forces: Floats, accelerations: Floats, status: Statuses
) -> None:
    for row in range(len(poses)):
        status[row] = forward_dynamics(model, poses[row], rates[row], forces[row], accelerations[row])
