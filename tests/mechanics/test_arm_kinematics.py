import numpy as np
import pytest

import fracmotion
from fracmotion import InputError, OutOfReach
from mechanics.chains import frames, load_arm, random_arm, random_joints

FAMILIES = {
    "elbow": "spherical wrist",
    "oblique": "spherical wrist",
    "skew": "spherical wrist",
    "stanford": "stanford",
    "cylindrical": "cylindrical",
    "scara": "scara",
}


def close(actual, expected, within=1e-9):
    np.testing.assert_allclose(actual, np.broadcast_to(expected, np.shape(actual)), rtol=0, atol=within)


@pytest.fixture(scope="module")
def puma():
    return fracmotion.load("puma")


def test_published_poses(puma):
    close(puma.forward(np.radians([90, 0, 90, 0, 0, 0]))[:3, 3], [-0.14909, 0.92112, 0.02032])
    close(
        fracmotion.load("cylindrical").forward([0.8913, 0.7621, 0.4565, 0.0185])[:3],
        [
            [0.6283, -0.0116, -0.7779, -0.5735],
            [0.7778, -0.0144, 0.6284, 0.3347],
            [-0.0185, -0.9998, 0, 1.1621],
        ],
        1e-4,
    )
    close(
        fracmotion.load("arm6r").forward([0.6721, 0.8381, 0.0196, 0.6813, 0.3795, 0.8318])[:3],
        [
            [-0.7400, -0.3846, 0.5518, 0.5756],
            [0.6484, -0.1900, 0.7372, 0.4819],
            [-0.1787, 0.9033, 0.39, 0.3387],
        ],
        1e-4,
    )


def test_stanford_follows_its_textbook_formula():
    q1, q2, q3 = 0.4, 1.1, 0.8
    T = fracmotion.load("stanford").forward([q1, q2, q3, 0.3, -0.7, 2])
    c1, s1, s2 = np.cos(q1), np.sin(q1), np.sin(q2)
    wrist = [c1 * s2 * q3 - s1 * 0.154, s1 * s2 * q3 + c1 * 0.154, 0.412 + np.cos(q2) * q3]
    close(T[:3, 3] - 0.263 * T[:3, 2], wrist)


def test_sixteen_bit_joints_move_the_puma_hand_by_the_published_amount(puma):
    q = random_joints(puma, np.random.default_rng(0), 400_000)
    rounded = np.round(q / np.pi * 2**15) * np.pi / 2**15
    worst = np.linalg.norm((puma.forward(q) - puma.forward(rounded))[:, :3, 3], axis=1).max()
    assert 0.070e-3 < worst < 0.080e-3


@pytest.mark.parametrize("seed", range(20))
def test_forward_and_jacobian_of_any_chain(tmp_path, seed):
    random = np.random.default_rng(seed)
    joints, keys = random_arm(random, "any")
    arm = load_arm(tmp_path, joints, **keys)
    q = random_joints(arm, random, 1)[0]
    T = frames(joints, keys, q)[-1]
    close(arm.forward(q), T, 1e-13)
    for column, nudge in zip(arm.jacobian(q).T, np.eye(len(q)) * 1e-6, strict=True):
        rate = (frames(joints, keys, q + nudge)[-1] - frames(joints, keys, q - nudge)[-1]) / 2e-6
        spin = rate[:3, :3] @ T[:3, :3].T
        close(column, [*rate[:3, 3], spin[2, 1], spin[0, 2], spin[1, 0]], 1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_branch_returns_to_its_pose(tmp_path, family):
    for seed in range(60):
        random = np.random.default_rng(seed)
        joints, keys = random_arm(random, family)
        arm = load_arm(tmp_path, joints, **keys)
        assert arm.family == FAMILIES[family], seed
        q = random_joints(arm, random, 100)
        T = arm.forward(q)
        solutions = arm.inverse_all(T)
        assert solutions.shape == (100, len(arm.branches), len(joints))
        found = np.isfinite(solutions).all(axis=2)
        assert np.isnan(solutions[~found]).all()
        close(arm.forward(solutions[found]), T[np.nonzero(found)[0]])
        close(arm.inverse(T, near=q), q, 1e-6)
        own = solutions[np.arange(100), arm.branch(q)]
        close(np.exp(1j * own), np.exp(1j * q), 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_right_angles_and_limits_are_solved(tmp_path, family):
    """Whole quarter turns stretch and fold elbows, straighten wrists and put them on axes, all at once."""
    for seed in range(40):
        random = np.random.default_rng(seed)
        joints, keys = random_arm(random, family)
        arm = load_arm(tmp_path, joints, **keys)
        q = random.integers(-2, 3, (200, len(joints))) * np.pi / 2
        q = q.clip(*arm.limits.T)
        T = arm.forward(q)
        close(arm.inverse(T, near=q), q, 1e-6)
        close(arm.forward(arm.inverse(T)), T)
        if family not in ("oblique", "skew"):
            # `inverse` can fall back on iteration; this is the closed form alone.
            solutions = arm.inverse_all(T)
            found = np.isfinite(solutions).all(axis=2)
            close(arm.forward(solutions[found]), T[np.nonzero(found)[0]])


def test_flags_mean_what_the_manual_says(tmp_path):
    for seed in range(30):
        random = np.random.default_rng(seed)
        joints, keys = random_arm(random, "elbow")
        if keys.get("convention"):
            continue
        joints[0]["a"] = 0
        arm = load_arm(tmp_path, joints, **keys)
        T = arm.forward(random_joints(arm, random, 1)[0])
        for flags in arm.branches:
            q = arm.inverse(T, **flags)
            links = frames(joints, keys, q)
            ahead, up = links[1][:3, 0], links[0][:3, 2]
            elbow, wrist = (np.array([ahead, up]) @ (links[i] - links[1])[:3, 3] for i in (2, 4))
            assert flags["arm"] == ("front" if wrist[0] > 0 else "back")
            assert flags["elbow"] == ("up" if elbow[1] > elbow[0] * wrist[1] / wrist[0] else "down")
            assert flags["wrist"] == ("noflip" if np.sin(q[4] + joints[4]["theta"]) > 0 else "flip")


def test_a_scara_elbow_is_right_or_left_seen_from_above(tmp_path):
    joints = [{"a": 0.4}, {"a": 0.3, "alpha": np.pi}, {"type": "prismatic", "limits": [0, 0.2]}, {}]
    arm = load_arm(tmp_path, joints)
    T = arm.to_matrix([0.5, 0, -0.1, np.pi, 0, 0])
    assert arm.inverse(T, elbow="right")[0] < 0 < arm.inverse(T, elbow="left")[0]
    with pytest.raises(OutOfReach, match="cannot hold the tool that way"):
        arm.inverse(arm.to_matrix([0.5, 0, -0.1, 3.1, 0, 0]))
    with pytest.raises(InputError, match="no wrist flag"):
        arm.inverse(T, wrist="flip")


@pytest.mark.parametrize("name", ["puma", "puma560", "stanford", "arm6r"])
def test_inverse_is_the_nearest_solution_within_the_limits(name):
    arm, random = fracmotion.load(name), np.random.default_rng(2)
    q, near = random.uniform(-3, 3, (2, 3000, 6))
    T, (low, high) = arm.forward(q), arm.limits.T
    revolute = np.array([name != "stanford" or joint != 2 for joint in range(6)])
    options = arm.inverse_all(T)[None] + 2 * np.pi * np.arange(-2, 3)[:, None, None, None] * revolute
    costs = np.where((options >= low) & (options <= high), (options - near[:, None]) ** 2, np.inf)
    least = costs.min(axis=0).sum(axis=2).min(axis=1)
    solved = arm.inverse(T, near, strict=False)
    possible = np.isfinite(least)
    assert possible.sum() > 500
    assert np.isnan(solved[~possible]).all()
    close(((solved - near) ** 2).sum(axis=1)[possible], least[possible])


def test_a_joint_of_more_than_a_turn_keeps_its_turn(puma):
    q = np.radians([10, -200, 200, 20, 30, 250])
    close(puma.inverse(puma.forward(q), near=q + 0.05), q)
    other_turn = q - np.radians([0, 0, 0, 0, 0, 360])
    close(puma.inverse(puma.forward(q), near=other_turn), other_turn)
    close(puma.inverse_all(puma.forward(q))[puma.branch(q)], other_turn)


def test_a_straight_wrist_keeps_joint_4(puma):
    T = puma.forward(np.radians([10, -30, 120, 50, 0, 20]))
    near = np.radians([10, -30, 120, -40, 0, 100])
    for wrist in (None, "flip", "noflip"):
        close(np.degrees(puma.inverse(T, near, wrist=wrist)), [10, -30, 120, -40, 0, 110])


def test_joint_4_makes_up_what_joint_6_cannot(tmp_path):
    joints = [{"alpha": -90, "d": 0.3}, {"a": 0.4}, {"alpha": 90}, {"d": 0.4, "alpha": -90}, {"alpha": 90}]
    arm = load_arm(tmp_path, [*joints, {"limits": [-30, 30]}], angle_unit="deg")
    solved = arm.inverse(
        arm.forward(np.radians([0, -30, 120, 70, 0, 10])), np.radians([0, -30, 120, 0, 0, 0])
    )
    close(np.degrees(solved), [0, -30, 120, 50, 0, 30])


def test_a_wrist_on_axis_1_moves_joint_1_only_if_it_must(tmp_path):
    joints = [{"alpha": -90}, {"a": 0.4}, {"alpha": 90}, {"d": 0.4, "alpha": -90}, {"alpha": 90}, {"d": 0.1}]
    q, near = np.radians([[80, -60, 30, 5, 40, 5], [-20, -60, 30, 0, 40, 0]])
    free = load_arm(tmp_path, joints, angle_unit="deg")
    T = free.forward(q)
    close(free.inverse(T, near)[0], near[0])
    for joint in (3, 5):
        joints[joint]["limits"] = [-10, 10]
    tight = load_arm(tmp_path, joints, angle_unit="deg")
    close(tight.forward(tight.inverse(T, near)), T)


def test_failures_name_the_row_and_the_cause(puma):
    good = puma.forward(puma.home)
    far, inside_shoulder = puma.to_matrix([[2, 0, 0, 0, 0, 0], [0.001, 0.002, 0.3, 0, 0, 0]])
    with pytest.raises(OutOfReach, match="row 1: the pose is out of the arm's reach"):
        puma.inverse([good, far, inside_shoulder])
    rows = puma.inverse([far, good, inside_shoulder, good * np.nan, good.T], strict=False)
    assert np.isnan(rows).all(axis=1).tolist() == [True, False, True, True, True]
    assert np.isnan(puma.inverse_all(far, strict=False)).all()
    q = np.radians([0, -45, 180, 0, 120, 0])
    with pytest.raises(OutOfReach, match="joint 5 would need 120 deg; its limits are -100 deg to 100 deg"):
        puma.inverse(puma.forward(q), **puma.branches[puma.branch(q)])
    with pytest.raises(OutOfReach, match="not a pose"):
        puma.inverse(good @ np.diag([1, 1, -1, 1]))
    with pytest.raises(OutOfReach, match="not a finite number"):
        puma.forward(np.full(6, np.inf))
    with pytest.raises(InputError, match="Did you mean 'down'"):
        puma.inverse(good, elbow="dwn")
    with pytest.raises(InputError, match="needs 6 values"):
        puma.forward(np.zeros(5))


def test_any_shape_and_layout_of_samples(puma):
    q = random_joints(puma, np.random.default_rng(0), 12).reshape(3, 4, 6)
    T = puma.forward(q)
    close(puma.inverse(T, near=q), q)
    close(puma.forward(np.asfortranarray(q)[1, 2]), T[1, 2])
    close(puma.forward(np.arange(6)), puma.forward(np.arange(6.0)))
    assert puma.inverse_all(T).shape == (3, 4, 8, 6)
    assert puma.inverse(np.empty((0, 4, 4))).shape == (0, 6)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 6, 7])
def test_the_numeric_solver_converges_inside_the_limits(tmp_path, count):
    for seed in range(8):
        random = np.random.default_rng(seed)
        joints, keys = random_arm(random, "any", count)
        arm = load_arm(tmp_path, [{"limits": [-2, 2.5]} | joint for joint in joints], **keys)
        assert arm.family == "numeric"
        q = random_joints(arm, random, 25)
        T = arm.forward(q)
        for near in (None, q + random.normal(0, 0.02, q.shape)):
            solved = arm.inverse(T, near)
            close(arm.forward(solved), T, 1e-10)
            assert (solved == solved.clip(*arm.limits.T)).all()
        assert np.median(abs(solved - q)) < 0.02


def test_the_numeric_solver_says_when_it_fails():
    polar = fracmotion.load("polar")
    for pose in ([0, 1.001, 0, -np.pi / 2, 0, 0], [0, 0.5, 1e-8, -np.pi / 2, 0, 0]):
        with pytest.raises(OutOfReach, match="numeric solver found no joint values"):
            polar.inverse(polar.to_matrix(pose))
    with pytest.raises(InputError, match="no closed form"):
        polar.inverse_all(np.eye(4))


def test_position_only():
    polar = fracmotion.load("polar")
    close(polar.inverse(polar.to_matrix([-0.3, 0.3, 0, 1, 2, 3]), position_only=True), [np.pi / 4, 0.18**0.5])


def test_a_wrist_that_is_almost_spherical_is_solved_numerically(tmp_path):
    joints, keys = random_arm(np.random.default_rng(3), "elbow")
    joints[4]["d"] = 1e-6
    arm = load_arm(tmp_path, joints, **keys)
    assert arm.family == "numeric"
    T = arm.forward(np.full(6, 0.7))
    close(arm.forward(arm.inverse(T)), T, 1e-10)
