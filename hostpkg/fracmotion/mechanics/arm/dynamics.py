"""Numba kernels for an arm's dynamics: Newton-Euler torques and the composite-body mass matrix.

The kernels for one sample may be called from other compiled code. They allocate nothing, write into their
last argument, and return a status from `chain`.
"""

import numpy as np

from fracgen.robot.common import Floats
from fracmotion.mechanics.arm.chain import (
    ARMATURE,
    BASE,
    COS_ALPHA,
    COULOMB_BACKWARDS,
    COULOMB_FORWARDS,
    GRAVITY,
    INERTIA,
    MASS,
    MOMENT,
    NO_INERTIA,
    NOT_FINITE,
    REVOLUTE,
    SIN_ALPHA,
    SOLVED,
    VISCOUS,
    A,
)
from fracmotion.mechanics.arm.kinematics import joint_at
from fracmotion.mechanics.integration import Progress, integrate
from fracmotion.mechanics.jit import helper, inlined, kernel, scratch
from fracmotion.mechanics.samples import Statuses
from fracmotion.mechanics.tableaus import Tableau
from fracmotion.mechanics.vectors import (
    ZERO,
    Matrix,
    Vector,
    about_x,
    about_z,
    add,
    add_scaled,
    all_finite,
    cross,
    dot,
    matrix_at,
    scaled,
    solve_symmetric,
    times,
    vector_at,
)

Turns = tuple[float, float, float, float]
"""The sine and cosine of a link's alpha, then of its theta."""

_MAX_FRICTION_CHANGES = 200


@inlined
def _place_joints(chain: Floats, q: Floats, joints: Floats) -> None:
    for j in range(len(q)):
        joints[j, 0], joints[j, 1], joints[j, 2] = joint_at(chain, j, q[j])


@inlined
def _link(chain: Floats, joints: Floats, j: int) -> tuple[Turns, Vector]:
    """How link j is turned, and where its origin is, in the frame of the link before."""
    sine, cosine, d = chain[j, SIN_ALPHA], chain[j, COS_ALPHA], joints[j, 2]
    return (sine, cosine, joints[j, 0], joints[j, 1]), (chain[j, A], -sine * d, cosine * d)


@inlined
def _outwards(turns: Turns, v: Vector) -> Vector:
    return about_z(about_x(v, -turns[0], turns[1]), -turns[2], turns[3])


@inlined
def _inwards(turns: Turns, v: Vector) -> Vector:
    return about_x(about_z(v, turns[2], turns[3]), turns[0], turns[1])


@inlined
def _coulomb(chain: Floats, j: int, direction: float) -> float:
    return (direction > 0) * chain[j, COULOMB_FORWARDS] + (direction < 0) * chain[j, COULOMB_BACKWARDS]


@helper
def _newton_euler(chain: Floats, joints: Floats, qd: Floats, qdd: Floats, tau: Floats) -> None:
    """All of the torque but Coulomb friction. `qdd` and `tau` may be one array."""
    count = len(qd)
    loads = scratch((count, 6))
    spin = spin_rate = ZERO
    # Accelerating the base upwards stands in for gravity.
    acceleration = scaled(-1.0, vector_at(chain, BASE, GRAVITY))
    for j in range(count):
        turns, origin = _link(chain, joints, j)
        acceleration = add(acceleration, add(cross(spin_rate, origin), cross(spin, cross(spin, origin))))
        acceleration = _outwards(turns, acceleration)
        spin, spin_rate = _outwards(turns, spin), _outwards(turns, spin_rate)
        x, y = spin[1] * qd[j], -spin[0] * qd[j]
        if chain[j, REVOLUTE]:
            spin, spin_rate = (spin[0], spin[1], spin[2] + qd[j]), add(spin_rate, (x, y, qdd[j]))
        else:
            acceleration = add(acceleration, (2 * x, 2 * y, qdd[j]))
        moment, inertia = vector_at(chain, j, MOMENT), matrix_at(chain, j, INERTIA)
        force = add(cross(spin_rate, moment), cross(spin, cross(spin, moment)))
        torque = add(times(inertia, spin_rate), cross(spin, times(inertia, spin)))
        loads[j, 0], loads[j, 1], loads[j, 2] = add_scaled(force, chain[j, MASS], acceleration)
        loads[j, 3], loads[j, 4], loads[j, 5] = add(torque, cross(moment, acceleration))
    force = torque = ZERO
    for j in range(count - 1, -1, -1):
        force, torque = add(force, vector_at(loads, j, 0)), add(torque, vector_at(loads, j, 3))
        drive = chain[j, ARMATURE] * qdd[j] + chain[j, VISCOUS] * qd[j]
        tau[j] = (torque[2] if chain[j, REVOLUTE] else force[2]) + drive
        turns, origin = _link(chain, joints, j)
        force = _inwards(turns, force)
        torque = add(_inwards(turns, torque), cross(origin, force))


@inlined
def _inertia_inwards(turns: Turns, origin: Vector, mass: float, moment: Vector, inertia: Matrix) -> Matrix:
    """An inertia in the frame of the link before. `moment` is already in that frame's axes."""
    x, y, z = _inwards(turns, inertia[0]), _inwards(turns, inertia[1]), _inwards(turns, inertia[2])
    xx, xy, xz = _inwards(turns, (x[0], y[0], z[0]))
    _, yy, yz = _inwards(turns, (x[1], y[1], z[1]))
    zz = _inwards(turns, (x[2], y[2], z[2]))[2]
    # The parallel-axis theorem, for a body whose centre is not at the origin.
    r, u = origin, add_scaled(moment, mass / 2, origin)
    both = dot(r, u)
    xy, xz, yz = (
        xy - r[0] * u[1] - r[1] * u[0],
        xz - r[0] * u[2] - r[2] * u[0],
        yz - r[1] * u[2] - r[2] * u[1],
    )
    xx, yy, zz = xx + 2 * (both - r[0] * u[0]), yy + 2 * (both - r[1] * u[1]), zz + 2 * (both - r[2] * u[2])
    return (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)


@helper
def _composite_bodies(chain: Floats, joints: Floats, matrix: Floats) -> None:
    """Each column is the load of accelerating one joint, with all the links beyond it as one body."""
    mass, moment, inertia = 0.0, ZERO, (ZERO, ZERO, ZERO)
    count = len(joints)
    loads = scratch((count, 6))
    for j in range(count - 1, -1, -1):
        own = matrix_at(chain, j, INERTIA)
        mass, moment = mass + chain[j, MASS], add(moment, vector_at(chain, j, MOMENT))
        inertia = add(inertia[0], own[0]), add(inertia[1], own[1]), add(inertia[2], own[2])
        if chain[j, REVOLUTE]:
            force, torque, felt = (-moment[1], moment[0], 0.0), inertia[2], 5
        else:
            force, torque, felt = (0.0, 0.0, mass), (moment[1], -moment[0], 0.0), 2
        loads[j, 0], loads[j, 1], loads[j, 2] = force
        loads[j, 3], loads[j, 4], loads[j, 5] = torque
        for k in range(j, count):
            matrix[k, j] = matrix[j, k] = loads[k, felt]
        matrix[j, j] += chain[j, ARMATURE]
        if j == 0:
            break
        turns, origin = _link(chain, joints, j)
        for k in range(j, count):
            force, torque = _inwards(turns, vector_at(loads, k, 0)), _inwards(turns, vector_at(loads, k, 3))
            loads[k, 0], loads[k, 1], loads[k, 2] = force
            loads[k, 3], loads[k, 4], loads[k, 5] = add(torque, cross(origin, force))
        moment = _inwards(turns, moment)
        inertia = _inertia_inwards(turns, origin, mass, moment, inertia)
        moment = add_scaled(moment, mass, origin)


@kernel
def inverse_dynamics(chain: Floats, q: Floats, qd: Floats, qdd: Floats, tau: Floats) -> int:
    joints = scratch((len(q), 3))
    _place_joints(chain, q, joints)
    _newton_euler(chain, joints, qd, qdd, tau)
    for j in range(len(q)):
        tau[j] += _coulomb(chain, j, qd[j])
    return SOLVED if all_finite(tau) and all_finite(q) else NOT_FINITE


@kernel
def mass_matrix(chain: Floats, q: Floats, matrix: Floats) -> int:
    joints = scratch((len(q), 3))
    _place_joints(chain, q, joints)
    _composite_bodies(chain, joints, matrix)
    return SOLVED if all_finite(q) else NOT_FINITE


@kernel
def mass_and_bias(chain: Floats, q: Floats, qd: Floats, matrix: Floats, bias: Floats) -> int:
    """The terms of tau = matrix qdd + bias + Coulomb friction. Viscous friction is in the bias."""
    joints = scratch((len(q), 3))
    _place_joints(chain, q, joints)
    for j in range(len(q)):
        bias[j] = 0.0
    _newton_euler(chain, joints, qd, bias, bias)
    _composite_bodies(chain, joints, matrix)
    return SOLVED if all_finite(bias) and all_finite(q) else NOT_FINITE


@kernel
def forward_dynamics(chain: Floats, q: Floats, qd: Floats, tau: Floats, qdd: Floats) -> int:
    """The exact inverse of `inverse_dynamics`: a joint at rest has no friction."""
    matrix = scratch((len(q), len(q)))
    if mass_and_bias(chain, q, qd, matrix, qdd) or not all_finite(tau):
        return NOT_FINITE
    for j in range(len(q)):
        qdd[j] = tau[j] - qdd[j] - _coulomb(chain, j, qd[j])
    return SOLVED if solve_symmetric(matrix, qdd) else NO_INERTIA


@kernel
def sticking_dynamics(
    chain: Floats, q: Floats, qd: Floats, tau: Floats, direction: Floats, qdd: Floats
) -> int:
    """Forward dynamics for simulation. Coulomb friction opposes the sign of `direction`.

    Where that is zero, the joint stays at rest for as long as its friction can hold it.
    """
    count = len(q)
    matrix, reduced = scratch((count, count)), scratch((count, count))
    spare, sliding = scratch((count,)), scratch((count,))
    if mass_and_bias(chain, q, qd, matrix, spare) or not all_finite(tau):
        return NOT_FINITE
    for j in range(count):
        spare[j] = tau[j] - spare[j]
        sliding[j] = direction[j] if _can_stick(chain, j) else 1.0
    # Guess which joints slide, and correct the first wrong guess until none is left (Murty's rule).
    for _ in range(_MAX_FRICTION_CHANGES):
        for j in range(count):
            for k in range(j + 1):
                reduced[j, k] = matrix[j, k] if sliding[j] and sliding[k] else 1.0 * (j == k)
            qdd[j] = spare[j] - _coulomb(chain, j, sliding[j]) if sliding[j] else 0.0
        if not solve_symmetric(reduced, qdd):
            return NO_INERTIA
        if not _correct_a_guess(chain, matrix, spare, direction, qdd, sliding):
            break
    return SOLVED


@inlined
def _can_stick(chain: Floats, j: int) -> bool:
    return chain[j, COULOMB_FORWARDS] > chain[j, COULOMB_BACKWARDS]


@helper
def _correct_a_guess(
    chain: Floats, matrix: Floats, spare: Floats, direction: Floats, qdd: Floats, sliding: Floats
) -> bool:
    for j in range(len(qdd)):
        if direction[j] or not _can_stick(chain, j):
            continue
        if sliding[j] * qdd[j] < 0:
            sliding[j] = 0.0
            return True
        if not sliding[j]:
            held = spare[j]
            for k in range(len(qdd)):
                held -= matrix[j, k] * qdd[k]
            if not chain[j, COULOMB_BACKWARDS] <= held <= chain[j, COULOMB_FORWARDS]:
                sliding[j] = np.sign(held)
                return True
    return False


@helper
def accelerate(chain: Floats, tau: Floats, _: float, q: Floats, qd: Floats, way: Floats, qdd: Floats) -> int:
    """`sticking_dynamics` in the form that `integrate` calls."""
    return sticking_dynamics(chain, q, qd, tau, way, qdd)


@kernel
def simulate(chain: Floats, tau: Floats, tableau: Tableau, progress: Progress) -> tuple[int, float]:
    return integrate(accelerate, chain, tau, tableau, progress)


@kernel
def inverse_dynamics_rows(
    chain: Floats, q: Floats, qd: Floats, qdd: Floats, tau: Floats, status: Statuses
) -> None:
    for row in range(len(q)):
        status[row] = inverse_dynamics(chain, q[row], qd[row], qdd[row], tau[row])


@kernel
def mass_matrix_rows(chain: Floats, q: Floats, matrices: Floats, status: Statuses) -> None:
    for row in range(len(q)):
        status[row] = mass_matrix(chain, q[row], matrices[row])


@kernel
def forward_dynamics_rows(
    chain: Floats, q: Floats, qd: Floats, tau: Floats, qdd: Floats, status: Statuses
) -> None:
    for row in range(len(q)):
        status[row] = forward_dynamics(chain, q[row], qd[row], tau[row], qdd[row])
