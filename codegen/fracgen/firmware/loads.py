"""Rough figures for what each actuator has to move and to hold, from which its gains are derived."""

from typing import NamedTuple

import numpy as np

from fracgen.fixed.analysis import Plan
from fracgen.fixed.interpreter import interpret
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.scales import IN_SI, MM
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracgen.robot.platform import PlatformDescription

_POSTURES = 60


class Loads(NamedTuple):
    """For each actuator, in SI units, and without its own motor."""

    least_inertia: Floats
    """With the other actuators free to give way."""
    most_inertia: Floats
    weight: Floats
    """For a platform the effort at home. For an arm the largest, since its firmware computes the rest."""


def evaluate(plan: Plan, rows: Floats) -> Floats:
    """A kernel's outputs for SI inputs; NaN where it refuses."""
    inputs, outputs = (
        [plan.format(node).step * IN_SI[node.unit] for node in nodes]
        for nodes in (plan.kernel.inputs, plan.kernel.outputs.values())
    )
    words, status = interpret(plan, np.floor(rows / inputs + 0.5).astype(np.int64))
    return np.where(status[:, None] == 0, words * outputs, np.nan)


def _inertias(matrices: Floats, armature: Floats) -> tuple[Floats, Floats]:
    least = 1 / np.einsum("nii->ni", np.linalg.inv(matrices + np.diag(armature + 1e-12)))
    return np.maximum(least.min(axis=0) - armature, 0), np.einsum("nii->ni", matrices).max(axis=0)


def platform_loads(robot: PlatformDescription, inverse: Plan, armature: Floats) -> Loads:
    """At home, from central differences of the kernel. Axes that the workspace fixes are left out."""
    if (body := robot.body) is None:
        return Loads(*np.zeros((3, len(armature))))
    size = np.linalg.norm(robot.platform - robot.pivot, axis=1).max()
    nudges = np.diag([size / 30] * 3 + [1 / 30] * 3)
    ahead, behind = (np.clip(robot.home + sign * nudges, *robot.workspace.T) for sign in (1, -1))
    widths = np.maximum(np.diag(ahead - behind), 1e-12)
    slopes = np.nan_to_num((evaluate(inverse, ahead) - evaluate(inverse, behind)).T / widths)
    # Home is taken to be about level.
    moves = np.linalg.pinv(slopes, rcond=1e-4)
    centre = moves[:3] + np.cross(moves[3:].T, body.com - robot.pivot).T
    matrix = body.mass * centre.T @ centre + moves[3:].T @ body.inertia @ moves[3:]
    return Loads(*_inertias(matrix[None], armature), -body.mass * robot.gravity @ centre)


def arm_loads(robot: ArmDescription, armature: Floats) -> Loads:
    """Over postures throughout the limits."""
    chain, (low, high) = Chain(robot), robot.limits.T
    postures = [robot.home, *np.random.default_rng(0).uniform(low, high, (_POSTURES, chain.count))]
    matrices, weights = (np.array(part) for part in zip(*(_at(chain, q) for q in postures), strict=True))
    return Loads(*_inertias(matrices, armature), np.abs(weights).max(axis=0))


def _at(chain: Chain, q: Floats) -> tuple[Floats, Floats]:
    matrix, weights = np.zeros((chain.count, chain.count)), np.zeros(chain.count)
    frame, axes, origins = chain.base, np.zeros((chain.count, 3)), np.zeros((chain.count, 3))
    turning = np.array([[kind == "R"] for kind in chain.kinds])
    for j, joint in enumerate(chain.robot.joints):
        axes[j], origins[j], z = frame[:3, 2], frame[:3, 3] * MM, np.eye(4)
        if joint.revolute:
            sine, cosine = np.sin(q[j] + joint.theta), np.cos(q[j] + joint.theta)
            z[:2, :2] = [[cosine, -sine], [sine, cosine]]
        else:
            z[2, 3] = q[j] / MM
        own, frame = frame @ z @ chain.body_frames[j], frame @ z @ chain.links[j]
        centre = own[:3, :3] @ joint.body.com + own[:3, 3] * MM
        velocity, spin = (
            np.where(turning, np.cross(axes, centre - origins), axes),
            (axes * turning) @ own[:3, :3],
        )
        matrix += joint.body.mass * velocity @ velocity.T + spin @ joint.body.inertia @ spin.T
        weights -= joint.body.mass * velocity @ chain.robot.gravity
    return matrix, weights
