import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fracmotion import InputError, poses
from mechanics.chains import pose_matrix, turn

ORDERS = ["".join(axes) for axes in itertools.product("xyz", repeat=3) if axes[1] not in axes[::2]]


@pytest.mark.parametrize("axes", ORDERS)
def test_euler_angles_there_and_back(axes):
    angles = np.random.default_rng(0).uniform([-3, -1.5, -3], [3, 1.5, 3], (50, 3))
    angles[:, 1] += np.pi / 2 * (axes[0] == axes[2])
    expected = [np.linalg.multi_dot(list(map(turn, axes, row)))[:3, :3] for row in angles]
    assert_allclose(poses.from_euler(angles, axes), expected, atol=1e-14)
    assert_allclose(poses.to_euler(expected, axes), angles, atol=1e-12)


@pytest.mark.parametrize("axes", ORDERS)
def test_gimbal_lock_keeps_the_rotation(axes):
    middles = np.add.outer(np.arange(-2, 3) * np.pi / 2, [0, 1e-13, 1e-9, -1e-6]).ravel()
    rotations = poses.from_euler([[0.4, middle, -1.3] for middle in middles], axes)
    assert_allclose(poses.from_euler(poses.to_euler(rotations, axes), axes), rotations, atol=1e-11)


@pytest.mark.parametrize("rotation", [order for order in ORDERS if order[0] != order[2]])
def test_a_pose_is_always_x_y_z_rx_ry_rz(rotation):
    pose = [1, 2, 3, 0.3, -0.8, 1.2]
    assert_allclose(poses.to_matrix(pose, rotation), pose_matrix(pose, rotation), atol=1e-14)
    assert_allclose(poses.from_matrix(pose_matrix(pose, rotation), rotation), pose)


def test_cylindrical_and_spherical_positions():
    points = [[0, 2, 2], [-3, 0, 0]]
    cylindrical, spherical = (
        [[2, np.pi / 2, 2], [3, np.pi, 0]],
        [[8**0.5, np.pi / 2, np.pi / 4], [3, np.pi, np.pi / 2]],
    )
    assert_allclose(poses.to_cylindrical(points), cylindrical)
    assert_allclose(poses.to_spherical(points), spherical)
    assert_allclose(poses.from_cylindrical(cylindrical), points, atol=1e-15)
    assert_allclose(poses.from_spherical(spherical[0]), points[0], atol=1e-15)


@pytest.mark.parametrize("rotation", ["zyz", "xxy", "rpy", ""])
def test_a_wrong_order_is_refused(rotation):
    with pytest.raises(InputError, match="not an order of rotations"):
        poses.to_matrix(np.zeros(6), rotation)
