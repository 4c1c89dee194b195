import numpy as np
import pytest
from numpy.testing import assert_allclose

import fracmotion

JOINTS = [f"q{j}" for j in range(1, 7)]
POSE = ["x", "y", "z", "rx", "ry", "rz"]


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        path = tmp_path / "table.csv"
        np.savetxt(path, np.column_stack(columns), delimiter=",", header=",".join(header), comments="")
        return path

    return write


def test_fk_and_ik_of_one_row(cli):
    pose = cli("fk", "puma", 90, 0, 90, 0, 0, 0, "--json").json["poses"][0]
    assert_allclose(pose[:3], [-149.09, 921.12, 20.32])
    joints = cli("ik", "puma", *pose, "--near", "80,0,80,30,0,0", "--json").json["actuators"]
    assert_allclose(joints, [[90, 0, 90, 30, 0, -30]], atol=1e-6)


def test_a_table_goes_through_fk_and_back_without_a_jump(cli, table, tmp_path):
    q = np.linspace([0, -45, 180, 0, 45, 0], [40, -30, 160, 100, 60, 260], 30)
    (tmp_path / "poses.csv").write_text(cli("fk", "puma", table(["t", *JOINTS], np.arange(30), q)).out)
    result = cli("ik", "puma", tmp_path / "poses.csv", "--json").json
    assert_allclose(result["actuators"], q, atol=1e-7)
    assert result["t"] == list(range(30))


def test_flags_and_position_only(cli):
    pose = 0.6, 0.1, 0.5, 180, 0, 0
    up, down = (
        cli("ik", "arm6r", *pose, "--arm", "front", "--elbow", e, "--json").json for e in ("up", "down")
    )
    assert up["actuators"][0][1] < 0 < down["actuators"][0][1]
    assert cli("ik", "polar", -0.5, 0, 0, "--position-only").out == "q1 (deg),q2 (m)\n90,0.5\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ik puma 2000 0 0 0 0 0", "out of the arm's reach"),
        ("ik puma 600 0 0 0 0 0 --elbow sideways", "up, down"),
        ("ik puma 600 0 0 0 0 0 --near 1,2", "--near: expected 6 values"),
        ("ik cylindrical 0.3 0.3 0.8 0 0 0", "--position-only"),
        ("ik stewart 0 0 450 0 0 0 --elbow up", "--elbow is for arms"),
        ("fk polar 1 2 3", "q1 (deg), q2 (m)"),
        ("dynamics puma560 nowhere.csv", "cannot be read"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    result = cli(*arguments.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_fk_beyond_a_limit_only_warns(cli):
    result = cli("fk", "puma", 170, 0, 0, 0, 0, 0)
    assert result.status == 0
    assert "warning: joint 1 would need 170 deg" in result.err


def test_dynamics_with_given_rates(cli, table):
    header = [*JOINTS, *(f"qd{j} (rad/s)" for j in range(1, 7)), *(f"qdd{j}_rad_s2" for j in range(1, 7))]
    result = cli("dynamics", "puma560", table(header, [[0] * 6 + [5] * 6 + [1] * 6]), "--json").json
    expected = [-0.46956568, 84.21330089, 47.99662876, 3.10394445, 3.04659708, 1.57697733]
    assert_allclose(result["torques"], [expected], atol=1e-8)


def test_dynamics_from_uneven_positions_alone(cli, table):
    t = np.sort(np.random.default_rng(0).uniform(0, 1, 60))
    angle, reach = t**3, 0.2 + t**2 / 2
    result = cli("dynamics", "polar", table(["t", "q1", "q2"], t, np.degrees(angle), reach), "--json").json
    torque = (0.125 + 1.5 * reach**2) * 6 * t + 2 * 1.5 * reach * 3 * t**2 * t
    assert_allclose(result["torques"], np.column_stack([torque, 1.5 * (1 - reach * 9 * t**4)]), atol=1e-4)
    assert result["units"] == ["N m", "N"]


def test_dynamics_of_an_arm_from_joints_or_poses(cli, table):
    arm = fracmotion.load("puma560")
    motion = arm.joint_trajectory(arm.home, arm.home + [0.4, 0.3, 0.2, 0.5, -0.3, 0.6], 2, 201)
    pose = arm.to_pose(arm.forward(motion.q)) * np.repeat([1, 180 / np.pi], 3)
    for names, values in ((JOINTS, np.degrees(motion.q)), (POSE, pose)):
        torques = cli("dynamics", "puma560", table(["t", *names], motion.t, values), "--json").json["torques"]
        assert_allclose(torques, arm.inverse_dynamics(*motion[1:]), atol=2e-3)


def test_dynamics_of_a_platform_from_poses_or_legs(cli, table):
    stewart, t = fracmotion.load("stewart"), np.linspace(0, 1, 101)[:, None]
    swing = np.array([0.02, 0.03, 0.04, 0.1, -0.1, 0.2])
    poses = stewart.home + swing * np.sin(3 * t)
    expected = stewart.inverse_dynamics(poses, 3 * swing * np.cos(3 * t), -9 * swing * np.sin(3 * t))
    in_units = poses * np.repeat([1000, 180 / np.pi], 3)
    for names, values in ((POSE, in_units), ([f"l{j}_m" for j in range(1, 7)], stewart.inverse(poses))):
        forces = cli("dynamics", "stewart", table(["t", *names], t, values), "--json").json["forces"]
        assert_allclose(forces, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("robot", "text", "message"),
    [
        ("polar", "q1,q2\n0,1\n0,1\n0,1", ":1: no column named t"),
        ("polar", "t,q1,q2\n0,0,1\n1,0,1", ":3: a motion needs at least three rows"),
        ("polar", "t,q1,q2\n0,0,1\n1,0,1\n1,0,1", ":4: this row has the same time"),
        ("polar", "t,q1,q2,qd1\n0,0,1,0", ":1: no column named qd2"),
        ("polar", "t,q1,q2,qd1 (mm/s),qd2\n0,0,1,0,0", ":1: 'mm/s' is not a unit of angle/s"),
        (
            "stewart",
            "t,x,y,z,rx,ry,rz\n0,0,0,9,0,0,0\n1,0,0,0,0,0,0\n2,0,0,9,0,0,0",
            ":3: the platform is singular",
        ),
        ("puma", "t,q1,q2,q3,q4,q5,q6" + "".join(f"\n{t},0,0,0,0,0,0" for t in range(3)), "has no masses"),
    ],
)
def test_a_wrong_trajectory(cli, tmp_path, robot, text, message):
    (tmp_path / "motion.csv").write_text(text)
    result = cli("dynamics", robot, tmp_path / "motion.csv")
    assert result.status == 2
    assert message in result.err
