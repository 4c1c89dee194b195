"""Conversions between ways of writing a pose. Metres and radians; one sample or an array of them."""

import numpy as np
from numpy.typing import ArrayLike

from fracgen.errors import InputError
from fracgen.robot.common import Floats
from fracmotion.mechanics.samples import as_batch

__all__ = [
    "from_cylindrical",
    "from_euler",
    "from_matrix",
    "from_spherical",
    "to_cylindrical",
    "to_euler",
    "to_matrix",
    "to_spherical",
]

_GIMBAL_LOCK = 1e-12


def to_matrix(pose: ArrayLike, rotation: str = "zyx") -> Floats:
    """The 4 x 4 matrix of x, y, z, rx, ry, rz. The default, Rz Ry Rx, is roll, pitch and yaw."""
    rows, leading = as_batch(pose, (6,), "a pose")
    matrices = np.zeros((len(rows), 4, 4))
    matrices[:, :3, :3] = from_euler(rows[:, 3:][:, _axes(rotation, different=3)], rotation)
    matrices[:, :3, 3] = rows[:, :3]
    matrices[:, 3, 3] = 1
    return matrices.reshape(*leading, 4, 4)


def from_matrix(matrix: ArrayLike, rotation: str = "zyx") -> Floats:
    """x, y, z, rx, ry, rz of a 4 x 4 matrix, with the angles chosen as in `to_euler`."""
    matrices, leading = as_batch(matrix, (4, 4), "a matrix")
    angles = to_euler(matrices, rotation)[:, np.argsort(_axes(rotation, different=3))]
    return np.hstack([matrices[:, :3, 3], angles]).reshape(*leading, 6)


def from_euler(angles: ArrayLike, axes: str = "zyz") -> Floats:
    """The 3 x 3 rotation of three turns about moving axes: Rz(a) Ry(b) Rz(c) by default."""
    rows, leading = as_batch(angles, (3,), "a set of Euler angles")
    first, second, third = map(_about, _axes(axes), rows.T)
    return (first @ second @ third).reshape(*leading, 3, 3)


def to_euler(matrix: ArrayLike, axes: str = "zyz") -> Floats:
    """The Euler angles of a 3 x 3 or 4 x 4 matrix.

    The middle angle is from 0 to pi if the outer axes are the same, else within a quarter turn of zero.
    Where the outer axes line up, the first angle is zero.
    """
    size = 4 if np.shape(matrix)[-1:] == (4,) else 3
    matrices, leading = as_batch(matrix, (size, size), "a matrix")
    rotations = matrices[:, :3, :3]
    i, j, k = _axes(axes)
    other, handed = 3 - i - j, 1 if (j - i) % 3 == 1 else -1
    last_axis = rotations[:, :, k].T
    lean = np.hypot(last_axis[j], last_axis[other])
    if i == k:
        first, middle = np.arctan2(last_axis[j], -handed * last_axis[other]), np.arctan2(lean, last_axis[i])
    else:
        first, middle = (
            np.arctan2(-handed * last_axis[j], last_axis[k]),
            np.arctan2(handed * last_axis[i], lean),
        )
    first[lean < _GIMBAL_LOCK] = 0
    # The last angle comes from what is left, which makes up for any error in the first.
    rest = (_about(i, first) @ _about(j, middle)).swapaxes(1, 2) @ rotations
    last = np.arctan2(rest[:, (k + 2) % 3, (k + 1) % 3], rest[:, (k + 1) % 3, (k + 1) % 3])
    return np.column_stack([first, middle, last]).reshape(*leading, 3)


def to_cylindrical(position: ArrayLike) -> Floats:
    """Radius, azimuth from the x axis, and height."""
    x, y, z = _three(position)
    return np.stack([np.hypot(x, y), np.arctan2(y, x), z], axis=-1)


def from_cylindrical(position: ArrayLike) -> Floats:
    """x, y, z from radius, azimuth and height."""
    radius, azimuth, height = _three(position)
    return np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height], axis=-1)


def to_spherical(position: ArrayLike) -> Floats:
    """Distance, azimuth from the x axis, and inclination from the z axis."""
    radius, azimuth, height = _three(to_cylindrical(position))
    return np.stack([np.hypot(radius, height), azimuth, np.arctan2(radius, height)], axis=-1)


def from_spherical(position: ArrayLike) -> Floats:
    """x, y, z from distance, azimuth and inclination."""
    distance, azimuth, inclination = _three(position)
    radius, height = distance * np.sin(inclination), distance * np.cos(inclination)
    return from_cylindrical(np.stack([radius, azimuth, height], axis=-1))


def _three(position: ArrayLike) -> Floats:
    rows, leading = as_batch(position, (3,), "a position")
    return rows.T.reshape(3, *leading)


def _axes(order: str, different: int = 2) -> list[int]:
    axes = ["xyz".find(letter) for letter in str(order).lower()]
    if len(axes) != 3 or -1 in axes or axes[1] in axes[::2] or len(set(axes)) < different:
        rule = "x, y and z in any order" if different == 3 else "three of x, y and z, none twice in a row"
        raise InputError(f"{order!r} is not an order of rotations", hint=f"Write {rule}, as in 'zyx'.")
    return axes


def _about(axis: int, angles: Floats) -> Floats:
    u, v = (axis + 1) % 3, (axis + 2) % 3
    rotations = np.zeros((len(angles), 3, 3))
    rotations[:, axis, axis] = 1
    rotations[:, u, u] = rotations[:, v, v] = np.cos(angles)
    rotations[:, v, u] = np.sin(angles)
    rotations[:, u, v] = -rotations[:, v, u]
    return rotations
