import numpy as np
import pytest

import fracmotion
from support.boards import built, powered, ready, recorded
from support.robots import POSE_IN_SI, edited

TOOL_DOWN = [np.pi, 0, 0]
STEWART_TOUR = np.multiply(
    [[100, 120, 300, 25, 10, 0], [-140, 60, 700, -10, 20, 35], [0, 0, 800, 0, 0, 0], [2, 0, 800, 0, 0, 0]],
    POSE_IN_SI,
)


def tour(board, poses, **options):
    for pose in poses:
        board.move_to(pose, **options)
    board.wait()


def peaks(commanded, window=50):
    """Speed and acceleration, over windows long enough to average out the kernel's rounding."""
    speeds = (commanded[window:] - commanded[:-window]) / (window * 1e-3)
    return np.abs(speeds).max(axis=0), np.abs(speeds[window:] - speeds[:-window]).max(axis=0) / (
        window * 1e-3
    )


def test_stewart_tracks_and_settles_at_its_default_speed():
    board, robot = ready("stewart", checked=True), built("stewart")[0]
    for pose in STEWART_TOUR:
        commanded, _ = recorded(board, lambda pose=pose: tour(board, [pose]))
        speed, acceleration = (peak.max() for peak in peaks(commanded))
        assert speed < 0.101 and acceleration < 0.44
        assert speed > 0.09 or np.ptp(commanded, axis=0).max() < 0.002
        assert board.take_max_tracking_error() <= 0.5e-3
        board.step(0.3)
        assert board.actuators == pytest.approx(robot.inverse(pose), abs=0.15e-3)
    assert board._rig.chip.take_findings() == board._rig.chip.complaints() == []


def test_a_platform_moves_along_a_straight_line_of_poses():
    board, robot, end = ready("stewart"), built("stewart")[0], STEWART_TOUR[0]
    poses = robot.forward(recorded(board, lambda: tour(board, [end]))[1])
    shares = (poses[:, 2] - 0.45) / (end[2] - 0.45)
    assert np.abs(poses - robot.home - np.outer(shares, end - robot.home)).max() < 1.5e-3


def test_puma560_follows_the_thesis_line_within_a_millimetre_in_four_seconds():
    board, robot = ready("puma560", checked=True), built("puma560")[0]
    start, end = np.array([0.6, -0.5, 0.672]), np.array([0.4, 0.5, 0.872])
    tour(board, [[*start, *TOOL_DOWN]], straight=False)
    board.move_to([*end, *TOOL_DOWN], duration=4)
    commanded, true = recorded(board, board.wait)
    assert len(true) == pytest.approx(4000, abs=3)
    assert board.take_max_tracking_error() <= 1e-3
    tools, along = robot.forward(true), (end - start) / np.linalg.norm(end - start)
    assert np.linalg.norm(np.cross(tools[:, :3, 3] - start, along), axis=1).max() <= 1e-3
    assert np.linalg.norm(tools[:, :3, 3] - robot.forward(commanded)[:, :3, 3], axis=1).max() <= 1e-3
    assert tools[:, 2, 2].max() < -0.99999
    assert tools[-1, :3, 3] == pytest.approx(end, abs=3e-4)
    assert board._rig.chip.take_findings() == []


def test_an_arm_turning_its_tool_stays_within_every_joints_limits_of_speed():
    board, (robot, project) = ready("puma560"), built("puma560")
    targets = robot.forward(
        robot.home + np.array([[0.6, 0.2, 0.3, 0.9, 0.1, 1.5], [0.5, 0.1, 0.3, -0.6, 0.2, 0.3]])
    )
    speed, acceleration = peaks(recorded(board, lambda: tour(board, targets))[0], 10)
    assert 0.6 < (speed / [axis.speed for axis in project.axes]).max() < 1.01
    assert (acceleration <= [1.05 * axis.acceleration for axis in project.axes]).all()
    assert robot.to_matrix(board.pose) == pytest.approx(targets[-1], abs=2e-3)


def test_servos_trail_their_pulses_and_arrive():
    board, pose = ready("stewart-servo"), [0.005, -0.005, 0.003, 0.1, 0, 0.1]
    tour(board, [pose])
    assert np.radians(1) < board.take_max_tracking_error() < np.radians(8)
    board.step(0.3)
    assert board.pose == pytest.approx(pose, abs=1e-3)


@pytest.mark.parametrize("name", ["cylindrical", "polar"])
def test_other_arms_move_in_joint_space(name):
    board, target = ready(name), built(name)[0].home + 0.2
    board.move_actuators(target)
    board.wait()
    assert board.actuators == pytest.approx(target, abs=3e-4)
    assert any("ideal" in note for note in built(name)[1].notes) == (name == "polar")


def test_via_points_are_passed_without_stopping():
    board, corner = ready("stewart"), [0.1, 0, 0.5, 0, 0, 0]

    def round_the_corner():
        board.move_to(corner, via=True)
        tour(board, [[0.1, 0.1, 0.5, 0, 0, 0]])

    commanded, true = recorded(board, round_the_corner)
    assert np.linalg.norm(np.diff(true[300:-300], axis=0), axis=1).min() > 0.04e-3
    assert np.linalg.norm(built("stewart")[0].forward(true)[:, :3] - corner[:3], axis=1).min() < 0.012
    assert peaks(commanded)[0].max() < 0.101 and peaks(commanded)[1].max() < 0.44


def test_a_stop_is_gentle_and_the_next_move_starts_from_there():
    board = ready("stewart")
    board.move_to(STEWART_TOUR[1])
    board.move_to(STEWART_TOUR[2])
    board.step(1.5)

    def stop_then_go_home():
        board.stop()
        board.step(0.26)
        assert board.state == "ready"
        tour(board, [built("stewart")[0].home])

    assert peaks(recorded(board, stop_then_go_home)[0])[1].max() < 0.44
    assert board.pose == pytest.approx([0, 0, 0.45, 0, 0, 0], abs=5e-4)


def test_a_pose_move_after_jogging_finds_the_pose_first():
    board = ready("stewart")
    board.jog(2, 1.0, 0.8)
    board.jog(4, -0.5, 0.8)
    board.wait()
    assert board.actuators[[2, 4]] - 0.6453 == pytest.approx([0.08, -0.04], abs=1e-3)
    tour(board, STEWART_TOUR[:1])
    assert board.take_max_tracking_error() < 0.5e-3


@pytest.mark.parametrize(
    ("pose", "reason"),
    [
        ([0, 0, 900, 0, 0, 0], "outside the workspace"),
        ([150, 150, 100, 0, 0, 30], "past its travel"),
        ([0, 0, 130, 27, 0, 0], "singularity"),
        ([10, 10, 140, 36, 0, 18], "singularity"),
    ],
)
def test_a_refused_move_moves_nothing(pose, reason):
    board = ready("stewart")
    before = board.commanded
    with pytest.raises(fracmotion.BoardError, match=reason) as refusal:
        board.move_to(np.multiply(pose, POSE_IN_SI))
    board.step(0.1)
    assert (refusal.value.fault, board.state, list(board.commanded)) == (None, "ready", list(before))


def test_the_firmware_and_the_floats_agree_on_where_the_singularities_are():
    board, robot = ready("stewart"), built("stewart")[0]
    poses = np.random.default_rng(0).uniform(*robot.workspace.T, (120, 6))
    paths = robot.home + np.linspace(0, 1, 200)[:, None, None] * (poses - robot.home)
    margins = (np.linalg.det(robot.jacobian(paths)) / np.linalg.det(robot.jacobian(robot.home))).min(axis=0)
    legal = ((robot.inverse(paths) > 0.301) & (robot.inverse(paths) < 1.299)).all(axis=(0, 2))
    seen = set()
    for pose, margin in zip(poses[legal], margins[legal], strict=True):
        try:
            tour(board, [pose, robot.home])
            seen.add("accepted")
            assert margin > 0.02
        except fracmotion.BoardError as refusal:
            seen.add(str(refusal).split(",")[0])
            assert margin < 0.15
    assert seen == {"accepted", "the move would cross a singularity"}


def test_legs_that_would_lay_the_platform_flat_are_refused():
    with pytest.raises(fracmotion.BoardError, match="singularity"):
        ready("stewart").move_actuators([0.45] * 6)


def test_an_arm_refuses_a_line_through_its_wrist_singularity():
    board, robot = ready("puma560"), built("puma560")[0]
    beyond = robot.home * [1, 1, 1, 1, -1, 1]
    with pytest.raises(fracmotion.BoardError, match="singularity"):
        board.move_to(robot.forward(beyond))
    board.move_actuators(beyond)
    board.wait()
    assert board.actuators == pytest.approx(beyond, abs=1e-3)


def test_potentiometers_need_no_homing_and_signs_and_gains_come_from_the_file(tmp_path):
    old = 'feedback = "encoder"'
    path = edited(
        tmp_path, "stewart", old, 'feedback = "potentiometer"\nkp = 0.1\nfeedback_sign = [1, -1, -1, 1, 1, 1]'
    )
    text = (
        path.read_text()
        .replace("resolution = 0.002", "resolution = 0.26")
        .replace("zero = 645", "zero = 800")
    )
    path.write_text(text.replace("\nsign = 1 ", "\nsign = [-1, 1, -1, 1, 1, 1] "))
    board = powered(str(path), checked=True)
    assert built(str(path))[1].axes[0].kp == pytest.approx(100)
    board.arm()
    tour(board, STEWART_TOUR[:1])
    board.step(0.5)
    assert board.actuators == pytest.approx(built("stewart")[0].inverse(STEWART_TOUR[0]), abs=0.6e-3)
    board._rig.bench.drives[3, fracmotion.simulation.drives.COUNTS_AT_ZERO] += 5000
    board.step(0.002)
    assert board.fault == "dead-feedback"


def test_runs_repeat_bit_for_bit_and_two_boards_are_independent():
    first, second, idle = ready("stewart"), ready("stewart"), ready("stewart")
    traces = [recorded(board, lambda board=board: tour(board, STEWART_TOUR[:1])) for board in (first, second)]
    assert np.array_equal(*traces)
    first.inject("emergency-stop")
    for board in (first, idle):
        board.step(0.01)
    assert (first.state, idle.state) == ("fault", "ready")
    assert idle.pose == pytest.approx([0, 0, 0.45, 0, 0, 0], abs=1e-4)


@pytest.mark.parametrize(("name", "share"), [("stewart", 0.2), ("puma560", 0.5)])
def test_the_worst_tick_and_the_memory_fit(name, share):
    budget = built(name)[1].budget
    assert built(name)[1].kinematics.estimate("inverse").cycles < budget.tick_cycles <= share * 60_000
    assert budget.code_words < 256 * 1024 and max(budget.constant_words, budget.ram_words) < 16 * 1024


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("speed = 100", "speed = 400", "can keep up only 2"),
        ("zero = 645", "zero = 200", "home switch is outside"),
        ("voltage = 24", "voltage = 1", "too weak"),
        ("resistance = 1.2", "", "a motor needs all of"),
        ('drive = "h-bridge"', 'drive = "servo"', "takes no 'feedback'"),
        ("sign = 1 ", "sign = [1, 1, 1, 2, 1, 1] ", "actuators.sign should be 1 or -1"),
    ],
)
def test_a_drive_that_cannot_work_is_refused_by_line(tmp_path, old, new, message):
    with pytest.raises(fracmotion.InputError, match=rf"robot.toml:\d\d: .*{message}"):
        fracmotion.virtual_board(edited(tmp_path, "stewart", old, new))
