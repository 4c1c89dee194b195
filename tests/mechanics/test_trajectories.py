import numpy as np
import pytest

import fracmotion
from fracmotion import OutOfReach, poses
from mechanics.chains import load_arm, random_arm


def close(actual, expected, within=1e-9):
    np.testing.assert_allclose(actual, np.broadcast_to(expected, np.shape(actual)), rtol=0, atol=within)


def assert_rates_fit(motion, within):
    close(np.gradient(motion.q, motion.t, axis=0)[1:-1], motion.qd[1:-1], within)
    close(np.gradient(motion.qd, motion.t, axis=0)[1:-1], motion.qdd[1:-1], within)
    close([motion.qd[[0, -1]], motion.qdd[[0, -1]]], 0)


def assert_straight(arm, motion, end):
    first, points = arm.forward(motion.q[0])[:3, 3], arm.forward(motion.q)[:, :3, 3]
    s = (motion.t / motion.t[-1])[:, None]
    close(points, first + (10 * s**3 - 15 * s**4 + 6 * s**5) * (end[:3, 3] - first))


@pytest.fixture(scope="module")
def puma():
    return fracmotion.load("puma560")


def test_a_quintic_runs_from_rest_to_rest(puma):
    motion = puma.joint_trajectory(puma.home, np.ones(6), 2, 2001)
    assert (motion.q[[0, -1]] == [puma.home, np.ones(6)]).all()
    close(motion.qd[1000], 15 / 8 * (1 - puma.home) / 2)
    assert_rates_fit(motion, 1e-4)


def test_the_thesis_line_stays_within_limits_on_one_branch(puma):
    first, last = puma.to_matrix([[0.6, -0.5, 0.672, np.pi, 0, 0], [0.4, 0.5, 0.872, np.pi, 0, 0]])
    motion = puma.line_trajectory(puma.inverse(first, elbow="up"), last, 4, 2001)
    assert_straight(puma, motion, last)
    close(puma.forward(motion.q)[:, :3, :3], first[:3, :3])
    assert (motion.q == motion.q.clip(*puma.limits.T)).all()
    assert [puma.branches[row]["elbow"] for row in set(puma.branch(motion.q))] == ["up"]
    assert_rates_fit(motion, 1e-4)


@pytest.mark.parametrize("angle", [1.0, np.pi])
def test_the_tool_turns_about_one_axis_in_step_with_the_line(puma, angle):
    start, end = puma.forward([puma.home, puma.home + [0, 0, 0, 0, 0, angle]])
    end[:3, 3] += 0.05
    motion = puma.line_trajectory(puma.home, end, 1, 3)
    halfway, last = puma.forward(motion.q[1:])
    close(last, end)
    close(abs(poses.from_matrix(np.linalg.inv(start) @ halfway)[3:]), [0, 0, angle / 2])


@pytest.mark.parametrize(
    ("family", "count"), [("scara", 0), ("stanford", 0), ("skew", 0), ("any", 7), ("any", 8)]
)
def test_lines_of_other_arms(tmp_path, family, count):
    joints, keys = random_arm(np.random.default_rng(1), family, count)
    arm = load_arm(tmp_path, joints, **keys)
    start = np.full(len(joints), 0.6)
    end = arm.forward(start + 0.03)
    motion = arm.line_trajectory(start, end, 2, 1001)
    assert_straight(arm, motion, end)
    close(arm.forward(motion.q[-1]), end)
    assert_rates_fit(motion, 2e-4)


def test_a_line_for_the_position_alone():
    arm = fracmotion.load("cylindrical")
    end = arm.to_matrix([0.4, 0.3, 1, 0, 0, 0])
    assert_straight(arm, arm.line_trajectory(arm.home, end, 1, position_only=True), end)
    with pytest.raises(OutOfReach, match="fewer than six joints"):
        arm.line_trajectory(arm.home, end, 1)


def test_a_line_may_leave_a_straight_wrist_on_either_side(puma):
    start = puma.home * [1, 1, 1, 1, 0, 1]
    for bend in (-0.3, 0.3):
        end = start + [0, 0, 0, 0, bend, 0]
        close(puma.line_trajectory(start, puma.forward(end), 1).q[-1], end)


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        (
            [0, 45, -180, 0, -20, 0],
            [0, 45, -180, 0, 21, 0],
            "joint [46] would have to jump",
        ),
        ([0, 45, -180, 0, -45, 200], [0, 45, -180, 0, -45, 300], "66.*joint 6 reaches its limit of 266 deg"),
        ([150, 45, -180, 0, -45, 0], [170, 45, -180, 0, -45, 0], "joint 1 reaches its limit of 160 deg"),
        ([-89, 45, -180, 0, -90, 0], [90, 45, -180, 0, -90, 179], "of the way along the line"),
        ([170, 45, -180, 0, -45, 0], [0, 45, -180, 0, -45, 0], "at the start, joint 1"),
    ],
)
def test_a_line_is_checked_between_its_samples(puma, start, end, message):
    with pytest.raises(OutOfReach, match=message):
        puma.line_trajectory(np.radians(start), puma.forward(np.radians(end)), 1, samples=2)
