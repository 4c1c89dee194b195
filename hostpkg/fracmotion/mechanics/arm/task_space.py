"""An arm's dynamics as felt at the tool."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracgen.errors import InputError
from fracgen.robot.common import Floats
from fracgen.units import POSE_AXES

_SINGULAR = 1e-7


class TaskSpace(NamedTuple):
    """wrench = inertia @ acceleration + coriolis + gravity, at the tool's origin in the world's axes."""

    inertia: Floats
    coriolis: Floats
    gravity: Floats


def rows_of(axes: Sequence[str]) -> list[int]:
    if not axes or len(set(axes)) < len(axes) or not set(axes) <= set(POSE_AXES):
        raise InputError(f"axes should be some of {', '.join(POSE_AXES)}, each once, not {axes!r:.60}")
    return [POSE_AXES.index(axis) for axis in axes]


def drift(jacobians: Floats, qd: Floats) -> Floats:
    """The tool's acceleration while no joint accelerates: the Jacobian's rate times qd."""
    twists = (jacobians * qd[:, None]).swapaxes(1, 2)
    linear, angular = twists[..., :3], twists[..., 3:]
    spin_before = np.cumsum(angular, axis=1) - angular
    motion_from = np.cumsum(linear[:, ::-1], axis=1)[:, ::-1]
    parts = np.cross(spin_before, linear) + np.cross(angular, motion_from), np.cross(spin_before, angular)
    return np.concatenate(parts, axis=2).sum(axis=1)


def project(
    jacobians: Floats, drifts: Floats, mass: Floats, coriolis: Floats, gravity: Floats
) -> tuple[TaskSpace, Floats]:
    """The model for rows of finite samples with positive mass matrices, and which of them are singular."""
    # Where the mass matrix is the identity, the inverse of J that we need is the plain pseudo-inverse.
    whiten = np.linalg.inv(np.linalg.cholesky(mass))
    left, gains, right = np.linalg.svd(jacobians @ whiten.swapaxes(1, 2), full_matrices=False)
    singular = gains[:, -1] <= _SINGULAR * gains[:, 0]
    gains[singular] = 1
    to_wrench = left / gains[:, None] @ right
    inertia = to_wrench @ to_wrench.swapaxes(1, 2)
    felt = to_wrench @ whiten @ np.stack([coriolis, gravity], axis=2)
    return TaskSpace(inertia, felt[..., 0] - (inertia @ drifts[..., None])[..., 0], felt[..., 1]), singular
