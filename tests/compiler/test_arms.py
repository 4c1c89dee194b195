import numpy as np
import pytest

import fracmotion
from fracgen.robot import find_robot
from fracmotion.firmware import firmware_for
from fracmotion.verification.arm import pose_errors
from fracmotion.verification.trial import sweep
from fracmotion.verification.verdict import trials_for, verify
from support.random_tables import FAMILIES, SKEW_FAMILIES, random_table
from support.robots import firmware, spoiled

CLOSED_FORMS = ["puma", "puma560", "stanford", "cylindrical", "arm6r"]
pytestmark = pytest.mark.filterwarnings("ignore::fracmotion.GeometryWarning")


def anywhere(robot, count, seed=0):
    return np.random.default_rng(seed).uniform(*robot.limits.T, (count, len(robot.home)))


@pytest.mark.parametrize(
    ("name", "tolerance"), [*((name, 0.1) for name in CLOSED_FORMS), ("puma", 0.01), ("polar", 0.1)]
)
def test_bundled_arms_verify(name, tolerance):
    verdict = verify(firmware(name, tolerance), 1_000_000 if name == "puma" else 200_000)
    assert verdict.failures == []
    assert sum(outcome.excused for outcome in verdict.outcomes) < 0.005 * verdict.samples


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_no_ordinary_pose_is_refused_and_the_nearest_solution_is_taken(name):
    built = firmware(name, 0.1)
    robot = built._robot
    q, near = anywhere(robot, 50_000), anywhere(robot, 50_000, 1)
    poses = robot.forward(q)
    solved = built.inverse(poses, near)
    assert (pose_errors(robot.forward(solved), poses) <= [1e-4, np.radians(0.02)]).all()
    extra = np.linalg.norm(solved - near, axis=1) - np.linalg.norm(robot.inverse(poses, near) - near, axis=1)
    assert np.quantile(extra, 0.999) < 2e-3
    assert np.quantile(np.abs(built.inverse(poses, q) - q).max(axis=1), 0.99) < 1e-3


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_success_is_never_a_wrong_pose(name):
    built = firmware(name, 0.1)
    robot, rng = built._robot, np.random.default_rng(3)
    poses = robot.forward(1.3 * anywhere(robot, 100_000))
    poses[:, :3, 3] += rng.normal(size=(len(poses), 3)) * 10 ** rng.uniform(-6, 0, (len(poses), 1))
    poses[::2] = poses[::2] @ robot.to_matrix(
        np.outer(10 ** rng.uniform(-6, 0, len(poses) // 2), [0, 0, 0, 1, 1, 1])
    )
    solved = built.inverse(poses, strict=False)
    found = ~np.isnan(solved[:, 0])
    assert 0.01 < found.mean() < 0.99
    assert (pose_errors(robot.forward(solved[found]), poses[found]) <= [1e-4, np.radians(0.02)]).all()
    assert ((robot.limits[:, 0] <= solved[found]) & (solved[found] <= robot.limits[:, 1])).all()


def test_the_published_puma_pose():
    T = firmware("puma", 0.1).forward(np.radians([90, 0, 90, 0, 0, 0]))
    assert T[:3, 3] * 1e3 == pytest.approx([-149.09, 921.12, 20.32], abs=0.1)


@pytest.mark.parametrize(
    "degrees",
    [
        [90, 0, 90, 0, 0, 0],
        [10, -40, 120, 55, 0, -30],
        [160, -225, -45, 170, 100, 266],
        [10, -40, 120, 55, 30, -250],
    ],
)
def test_singular_wrists_limits_and_extra_turns_keep_the_present_joints(degrees):
    built, q = firmware("puma", 0.1), np.radians(degrees)
    assert built.inverse(built._robot.forward(q), near=q) == pytest.approx(q, abs=1e-4)


def test_a_singular_wrist_shares_the_turn_when_joint_6_cannot_take_it(tmp_path):
    text = find_robot("puma560").read_text().replace("[-266, 266]", "[-170, 170]")
    (tmp_path / "arm.toml").write_text(text)
    built = firmware_for(fracmotion.load(tmp_path / "arm.toml"), checked=True)
    q = built._robot.home
    q[3:] = np.radians([10, 0, 168])
    solved = built.inverse(built._robot.forward(q), near=q * [1, 1, 1, 0, 1, 1])
    assert np.degrees(solved[3:]) == pytest.approx([8, 0, 170], abs=0.01)


def test_each_refusal_has_its_own_status():
    built = firmware("puma", 0.1)
    robot, q = built._robot, np.radians([10, -40, 120, 55, 30, 265])
    for position in ([0, 0.05, 0.3], [0.9, 0.9, 0], [5, 0, 0]):
        with pytest.raises(fracmotion.OutOfReach, match="out of reach"):
            built.inverse(robot.to_matrix([*position, 0, 0, 0]))
    with pytest.raises(fracmotion.OutOfReach, match="not a pose"):
        built.inverse(robot.forward(q) @ np.diag([1, 1, -1, 1]))
    past_the_limit = robot.forward(q + np.radians([0, 0, 0, 0, 0, 2]))
    assert np.degrees(built.inverse(past_the_limit, near=q)[5]) < 180
    with pytest.raises(fracmotion.OutOfReach, match="change branch"):
        built.inverse(past_the_limit, near=q, max_step=0.1)
    assert built.inverse(robot.forward(q - 0.01), near=q, max_step=0.1) == pytest.approx(q - 0.01, abs=1e-4)
    column = firmware("cylindrical", 0.1)
    with pytest.raises(fracmotion.OutOfReach, match="joint limit"):
        column.inverse(
            column._robot.forward([0, column._robot.limits[1, 1] + 0.01, column._robot.home[2], 0])
        )


def test_gravity_is_within_half_a_percent_of_each_joints_peak():
    built = firmware("puma560", 0.1)
    q = anywhere(built._robot, 200_000)
    exact = built._robot.gravity_torque(q)
    assert (
        np.abs(built.gravity_torque(q) - exact).max(axis=0) <= 0.005 * np.abs(exact).max(axis=0) + 1e-12
    ).all()
    assert built.gravity_torque(np.zeros(6))[1] == pytest.approx(37.5, abs=0.2)


def test_puma_inverse_fits_in_200_microseconds():
    assert firmware("puma", 0.1)._generated.estimate("inverse").cycles <= 12_000


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        *((family, 1) for family in FAMILIES),
        *((family, 2) for family in SKEW_FAMILIES),
        ("elbow", 4),
        ("scara", 0),
        ("cylindrical", 2),
        ("any", 2),
        ("any", 3),
    ],
)
def test_random_tables(tmp_path, family, seed):
    robot = fracmotion.load(random_table(tmp_path / "arm.toml", family, seed, masses=seed % 2))
    built = firmware_for(robot, checked=True)
    assert ("inverse" in built._generated.plans) == (family != "any")
    for trial in trials_for(built):
        (block,) = sweep(trial, 30_000, seed)
        errors = trial.errors(block)
        assert (errors <= [measure.limit for measure in trial.measures]).all()
        assert (errors < 0).mean() < 0.02
        assert trial.kernel.library.take_findings() == []


def test_a_nearly_straight_wrist_is_not_refused_for_a_narrow_joint_4(tmp_path):
    robot = fracmotion.load(random_table(tmp_path / "arm.toml", "skew", 3, masses=True))
    assert np.ptp(robot.limits[3]) < np.pi
    q = np.tile(np.radians([-124, -12, -138.5, 0, -270, -88]), (400, 1))
    q[:, 3] = np.repeat(robot.limits[3] + [0.02, -0.02], 200)
    q[:, 4] += np.tile(np.linspace(-1e-4, 1e-4, 200), 2)
    poses = robot.forward(q)
    errors = pose_errors(robot.forward(firmware_for(robot).inverse(poses, near=q)), poses)
    assert (errors <= [1e-4, np.radians(0.02)]).all()


def test_verify_catches_a_spoiled_inverse():
    bad = spoiled(firmware("cylindrical", 0.1), r"(out->q2 = \w+);", r"\1 + 500000L;")
    assert "inverse: tool position is off by" in verify(bad, 2000).failures[0]


def test_a_chain_without_a_closed_form_builds_and_says_so(cli, tmp_path):
    result = cli("build", "polar", "-o", tmp_path)
    assert result.status == 0
    assert "joint space only" in result.err
    with pytest.raises(fracmotion.InputError, match="joint space only"):
        firmware("polar", 0.1).inverse(np.eye(4))


def test_too_fine_a_tolerance_is_refused():
    with pytest.raises(fracmotion.InputError, match="best that can be had is 0.00"):
        firmware("puma", 1e-5)
