"""An arm as one array of floats, so that one compilation serves every arm and a call costs little.

There is a row for each joint, then one for the base and one for the tool. Whatever the file's convention,
a joint's row is Rx(alpha) Tx(a) Rz(theta) Tz(d), so that each link's frame sits on its own joint's axis.
The first row has no alpha or a: they are part of the base.
"""

import math

import numpy as np

from fracgen.robot.arm import ArmDescription, Joint
from fracgen.robot.common import Floats
from fracmotion import poses

# A joint's columns.
REVOLUTE, THETA, SIN_THETA, COS_THETA, D, A, SIN_ALPHA, COS_ALPHA, LOW, HIGH = range(10)
ARMATURE, VISCOUS, COULOMB_FORWARDS, COULOMB_BACKWARDS = range(10, 14)
"""The drive, as felt at the joint."""
MASS, MOMENT, INERTIA = 14, 15, 18
"""Mass; mass times its centre; and the 3 x 3 inertia about the frame's origin."""
_WIDTH = 27

# The last two rows begin with a frame: its x, y and z axes, then its origin.
BASE, TOOL = -2, -1
GRAVITY = 12
"""In the base's row and axes."""

SOLVED, NOT_FINITE, NO_INERTIA, NOT_A_POSE, UNREACHABLE, GRAZING, MISALIGNED, NOT_CONVERGED = range(8)
BEYOND_LIMIT = 100
"""A status, plus the joint's index."""
REASONS = {
    NOT_FINITE: "a value is not a finite number",
    NO_INERTIA: "the mass matrix is singular: some joint moves no mass or inertia",
    NOT_A_POSE: "the matrix is not a pose: it needs a rotation at top left, and 0, 0, 0, 1 as its last row",
    UNREACHABLE: "the pose is out of the arm's reach",
    GRAZING: "the pose is just out of the wrist's reach",
    MISALIGNED: "the arm cannot hold the tool that way there",
    NOT_CONVERGED: "the numeric solver found no joint values within the limits that put the tool there",
}


def chain_of(description: ArmDescription) -> Floats:
    joints = description.joints
    links = [(joint.a, joint.alpha) for joint in joints]
    modified = description.convention == "modified"
    # links[i] leads to joint i, and the one left over to the tool.
    links = [*links, (0.0, 0.0)] if modified else [(0.0, 0.0), *links]
    chain = np.zeros((len(joints) + 2, _WIDTH))
    for index, joint in enumerate(joints):
        a, alpha = links[index] if index else (0.0, 0.0)
        chain[index, :LOW] = joint.revolute, joint.theta, *_sincos(joint.theta), joint.d, a, *_sincos(alpha)
        chain[index, LOW:ARMATURE] = joint.limits
        chain[index, ARMATURE:MASS] = _drive(joint)
        chain[index, MASS:] = _body(joint, np.eye(4) if modified else _link(*links[index + 1]))
    base = poses.to_matrix(description.base, description.rotation) @ _link(*links[0])
    tool = _link(*links[-1]) @ poses.to_matrix(description.tool, description.rotation)
    chain[BASE, :GRAVITY], chain[TOOL, :GRAVITY] = packed(base), packed(tool)
    chain[BASE, GRAVITY : GRAVITY + 3] = description.gravity @ base[:3, :3]
    return chain


def without_friction(chain: Floats) -> Floats:
    chain = chain.copy()
    chain[:BASE, VISCOUS:MASS] = 0
    return chain


def without_gravity(chain: Floats) -> Floats:
    chain = chain.copy()
    chain[BASE, GRAVITY:] = 0
    return chain


def packed(frame: np.ndarray) -> Floats:
    return frame[:3].T.ravel()


def unpacked(row: Floats) -> Floats:
    return np.vstack([row[:GRAVITY].reshape(4, 3).T, [0, 0, 0, 1]])


def _sincos(angle: float) -> tuple[float, float]:
    """Exact at right angles, so that parallel axes are exactly parallel."""
    sine, cosine = (value if abs(value) > 1e-15 else 0.0 for value in (math.sin(angle), math.cos(angle)))
    return sine, cosine


def _link(a: float, alpha: float) -> Floats:
    sine, cosine = _sincos(alpha)
    return np.array([[1, 0, 0, a], [0, cosine, -sine, 0], [0, sine, cosine, 0], [0, 0, 0, 1]])


def _drive(joint: Joint) -> list[float]:
    drive, ratio = joint.drive, abs(joint.drive.gear)
    coulomb = [ratio * torque for torque in drive.coulomb_friction]
    return [ratio**2 * drive.motor_inertia, ratio**2 * drive.viscous_friction, *coulomb]


def _body(joint: Joint, frame: Floats) -> list[float]:
    """`frame` is the one that the file gives the body in, seen from the link's frame here."""
    axes, mass = frame[:3, :3], joint.body.mass
    com = axes @ joint.body.com + frame[:3, 3]
    inertia = axes @ joint.body.inertia @ axes.T + mass * (com @ com * np.eye(3) - np.outer(com, com))
    return [mass, *(mass * com), *inertia.ravel()]
