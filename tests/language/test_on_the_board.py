"""Programs on the complete firmware. A build is slow, so each robot has one, whose inputs choose what it does."""

import math
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import fracmotion
from fracemu import world
from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.errors import InputError
from fracgen.firmware.project import project_for
from fracgen.program.matlab import Segment, matlab_script
from fracmotion.running import dry_run, run_program
from fracmotion.simulation.board import VirtualBoard
from fracmotion.simulation.scenario import InputChange, Scenario
from support.boards import is_safe, recorded
from support.programs import EXAMPLES

FILE_UNITS = np.repeat([1e-3, math.pi / 180], 3)
CHOOSING = 0.05
# Inputs 2 to 4 give three bits at the start, and three more a moment later.
CHOICE = f"""choice = input(2) + 2 * input(3) + 4 * input(4)
WAIT {CHOOSING}
choice = choice + 8 * (input(2) + 2 * input(3) + 4 * input(4))
"""
PLATFORM = {
    "waits": "WAIT UNTIL input(1)\nmover(0, 0, 455, 0, 0, 0)\nIF 0 THEN MOVE TO home END",
    "design": """z = 450
FOR i = 1 TO 3 DO
  IF i MOD 2 = 0 THEN nod(-5 * i) ELSE nod(5 * i) END
END
WHILE z < 480 DO z = z + 10 END
MOVE TO pose(0, 0, z, 0, 0, 0.1 rad) WITH DURATION 1.5 s""",
    "duration": "MOVE TO pose(0, 0, 470) WITH DURATION 1.5 s",
    "via": "MOVE TO pose(60, 60, 450) VIA pose(60, 0, 450) WITH DURATION 4",
    "speed": "MOVE BY pose(0, 0, 40) WITH SPEED 20 mm/s WITH ACCELERATION 0.04 m/s^2",
    "slowed": "MOVE BY pose(0, 0, 40) WITH SPEED 5 m/s",
    "joints": "MOVE TO joints(650, 660, 650, 640, 650, 660)\nWAIT 0.5\nMOVE BY joints(1, 2, 3, 4, 5, 6)",
    "approach": "MOVE TO pose(50, 0, 470) WITH DEPARTURE 10, APPROACH 20",
    "signals": "OUTPUT 2 ON\nmover(0, 0, 470, 0, 0, 0)\noutput(2, joint(1) < 650)\nOUTPUT 3 ON\nCLOSE GRIPPER",
    "position guard": "MOVE TO joints(700, 700, 700, 700, 700, 700) WITH SPEED 10 ON here.z > 460",
    "input guard": "MOVE TO pose(0, 0, 500) VIA pose(0, 0, 480) WITH SPEED 20 ON input(1)\nOUTPUT 1 = stopped",
    "blind guard": "MOVE BY pose(0, 0, 30) WITH SPEED 10 ON force > 150",
    "workspace": "FOR n = 1 TO 2 DO\nmover(0, 0, 460 * n, 0, 0, 0)\nEND",
    "travel": "mover(150, 150, 100, 0, 0, 30)",
    "singular": "mover(0, 0, 130, 27, 0, 0)",
    "hurried": "MOVE TO pose(0, 0, 600) WITH DURATION 0.5",
    "hurried via": "MOVE TO here VIA pose(0, 0, 600) WITH DURATION 1",
    "overflow": "mover(0, 0, 460, 0, 0, 0)\nbig = 2\nLOOP big = big * big END",
    "for ever": "LOOP\nFOR n = 1 TO 2 DO mover(0, 0, 450 + n, 0, 0, 0) END\nEND",
    "counting": "n = 0\nWHILE n >= 0 DO n = n + 1 END",
    "script": """MOVE TO pose(20, -10, 470, 5, -4, 8) VIA pose(20, 10, 440, -3, 0, 0)
MOVE TO joints(650, 660, 650, 640, 650, 660)
WAIT 0.2
MOVE BY pose(0, 0, 30) ON here.z > 465
MOVE BY pose(5, 0, 0, 0, 0, 2)""",
    "insertion": (EXAMPLES / "guarded_insertion.mov").read_text(),
}
# Two lines that just clear the sphere inside which the elbow is past its limit.
CORNER = """corner = pose(350.39, 149.09, -56.25, 180, 0, 180)
below = pose(-5.24, 0, -100) * corner
MOVE JOINTS TO pose(-5.24, 0, 100) * corner
"""
ARM = {
    "thesis": (EXAMPLES / "puma_thesis.mov").read_text(),
    "as printed": "a=1\nb=2\nc=3\nd=4\ne=5\nf=6\nv=10\nmover(a,b,c,d,e,f,v)",
    "mover": "mover(500, 300, 0, 170, 10, 150)",
    "flags": "MOVE JOINTS TO pose(500, 100, 300, 0, 90, 0) WITH ELBOW down, WRIST flip",
    "line flags": "MOVE TO pose(600, 100, -50, 180, 0, 180) WITH WRIST flip",
    "stop at corner": CORNER + "MOVE TO corner\nMOVE TO below",
    "cut corner": CORNER + "MOVE TO below VIA corner WITH ACCELERATION 100",
    "relative": "MOVE BY pose(-30, 0, 20, 0, 0, 15)\nMOVE TO here * pose(0, 0, 40)",
}


def combined(folder, robot, cases, last):
    """`last` runs when no case is chosen. It may define procedures."""
    text = CHOICE + "".join(
        f"IF choice = {k} THEN\n{case}\nRETURN\nEND\n" for k, case in enumerate(cases.values())
    )
    (path := folder / "all.mov").write_text(text := text + last)
    machine = fracmotion.load(robot)
    project = project_for(machine._description, program=path)

    def scenario(name, inputs=(), **options):
        number = [*cases, "last"].index(name)
        bits = [InputChange(0.02 * (k // 3), 2 + k % 3, bool(number >> k & 1)) for k in range(6)]
        given = Scenario.parse(machine._description, inputs, **options)
        return Scenario([*bits, *given.inputs], given.surface, given.seconds, given.injections)

    def run(name, **options):
        board, runs = VirtualBoard(machine, project), []
        commanded, _ = recorded(
            board, lambda: runs.append(run_program(board, scenario(name, **options), keeps_path=True))
        )
        ticks = round(runs[0].duration * 1000) + 300
        return SimpleNamespace(
            **vars(runs[0]), board=board, commanded=commanded[-ticks:], pose=runs[0].final_pose / FILE_UNITS
        )

    def line(piece):
        return f"all.mov:{text[: text.index(piece)].count(chr(10)) + 1}:"

    return SimpleNamespace(robot=machine, project=project, scenario=scenario, run=run, line=line)


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    last = (
        "PROCEDURE nod(angle)\nmover(0, 0, z, angle, 0, 0)\nEND\n"
        + (EXAMPLES / "platform_sweep.mov").read_text()
    )
    return combined(tmp_path_factory.mktemp("platform"), "stewart", PLATFORM, last)


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    return combined(
        tmp_path_factory.mktemp("arm"), "puma", ARM, (EXAMPLES / "pick_and_place.mov").read_text()
    )


def positions(platform, run):
    return platform.robot.forward(run.commanded)[:, :3] * 1000


def test_a_program_of_loops_and_procedures_ends_at_its_pose(platform):
    run = platform.run("design")
    assert run.pose == pytest.approx([0, 0, 480, 0, 0, math.degrees(0.1)], abs=0.2)
    tilts = np.degrees(platform.robot.forward(run.commanded)[:, 3])
    assert (tilts.min(), tilts.max()) == pytest.approx((-10, 15), abs=0.05)


def test_the_sweep_returns_to_its_centre(platform):
    run = platform.run("last")
    assert run.fault is None and run.pose == pytest.approx([0, 0, 450, 0, 0, 0], abs=0.2)
    assert np.ptp(positions(platform, run), axis=0) == pytest.approx([80, 80, 80], abs=0.5)


def test_a_duration_is_kept(platform):
    assert platform.run("duration").duration == pytest.approx(CHOOSING + 1.5, abs=0.05)


def test_a_via_point_is_passed_without_stopping(platform):
    run = platform.run("via")
    path = positions(platform, run)
    nearest = np.linalg.norm(path - [60, 0, 450], axis=1).argmin()
    assert np.linalg.norm(path[nearest] - [60, 0, 450]) < 10
    assert np.linalg.norm(path[nearest + 50] - path[nearest - 50]) / 0.1 > 20
    assert run.path[-1].start + run.path[-1].duration - run.path[0].start == pytest.approx(4, abs=0.01)


def test_speed_and_acceleration_are_limits_on_the_tool(platform):
    speeds = np.diff(positions(platform, platform.run("speed"))[::200, 2]) / 0.2
    assert speeds.max() == pytest.approx(20, rel=0.03)
    assert 30 < np.abs(np.diff(speeds)).max() / 0.2 < 42
    assert any(platform.line("SPEED 5 m/s") in note for note in platform.run("slowed").notes)


def test_joint_moves_absolute_and_relative(platform):
    assert platform.run("joints").final_actuators * 1000 == pytest.approx(
        [651, 662, 653, 644, 655, 666], abs=0.05
    )


def test_approach_and_departure_back_off_along_the_tool(platform):
    ends = [segment.last[:3] * 1000 for segment in platform.run("approach").path]
    assert np.array(ends) == pytest.approx(np.array([[0, 0, 440], [50, 0, 450], [50, 0, 470]]), abs=0.1)


def test_signals_and_sensors_wait_for_the_move_before(platform):
    run = platform.run("signals")
    assert run.outputs == [False, False, True, False] and run.gripper_closed


def test_guards_stop_on_a_position_and_on_an_input(platform):
    assert 459.8 < platform.run("position guard").pose[2] < 460.5
    run = platform.run("input guard", inputs=["1@1"])
    assert 460 < run.pose[2] < 472 and run.outputs[0]
    run = platform.run("input guard")
    assert run.pose[2] == pytest.approx(500, abs=0.2) and not run.outputs[0]
    assert np.ptp(platform.run("input guard", inputs=["1"]).commanded, axis=0).max() == 0


def test_a_force_guard_stops_at_the_surface_and_the_program_decides(platform):
    run = platform.run("insertion", inputs=["1@0.5"], surface="z=492")
    # 10 N at 10 N/mm is a millimetre in.
    assert positions(platform, run)[:, 2].max() == pytest.approx(493, abs=0.25)
    assert run.fault is None and run.outputs[0]
    for surface, message in (("z=483", "the peg jammed"), (None, "nothing to touch")):
        run = platform.run("insertion", inputs=["1"], surface=surface)
        assert run.fault.fault == "abort" and is_safe(run.board) and run.gripper_closed
        assert platform.line(f'ABORT "{message}') in str(run.fault) and f"aborted: {message}" in str(
            run.fault
        )
        assert run.pose[2] == pytest.approx(480, abs=0.2)


def test_a_sensor_at_the_end_of_its_range_stops_the_move(platform):
    run = platform.run("blind guard", surface="z=455")
    assert run.fault.fault == "force-sensor" and run.pose[2] == pytest.approx(465, abs=0.5)


@pytest.mark.parametrize(
    ("name", "piece", "cause"),
    [
        ("workspace", "460 * n", r"outside the workspace\n.*\n.* with n = 2"),
        ("travel", "mover(150", r"takes actuator \d past its travel"),
        ("singular", "130, 27", "would cross a singularity"),
        ("hurried", "DURATION 0.5", "not fast enough for this DURATION: the move needs 1.[45]"),
        ("hurried via", "here VIA", "not fast enough"),
        ("overflow", "LOOP big", "overflow"),
        ("for ever", "LOOP\nFOR", "this loop is endless"),
        ("counting", "WHILE n >=", "this loop looks endless"),
        ("waits", "WAIT UNTIL", "this loop is endless\n.*\n.*--input"),
    ],
)
def test_the_dry_run_blames_the_line(platform, name, piece, cause):
    with pytest.raises(InputError, match=rf"{platform.line(piece)}\d+: .*{cause}"):
        dry_run(platform.robot, platform.project, platform.scenario(name))


def test_the_dry_run_gets_past_a_wait_and_says_what_it_missed(platform):
    notes = "\n".join(dry_run(platform.robot, platform.project).notes)
    moved, missed = (platform.line(piece).split(":")[1] for piece in ("455", "MOVE TO home"))
    assert (
        "switched the inputs" in notes
        and f"no move on lines {missed}, " in notes
        and int(moved) < int(missed)
    )


def test_an_overflow_is_a_fault_after_the_moves_before_it(platform):
    run = platform.run("overflow")
    assert run.fault.fault == "overflow" and platform.line("LOOP big") in str(run.fault)
    assert run.pose[2] == pytest.approx(460, abs=0.2) and is_safe(run.board)


def test_a_program_that_loops_for_ever_runs_for_a_given_time(platform):
    run = platform.run("for ever", seconds=5)
    assert run.fault is None and 5 <= run.duration < 5.3 and len(run.path) > 20


def test_only_a_fresh_press_of_the_button_starts_the_program(platform):
    board = VirtualBoard(platform.robot, platform.project)

    def hold(is_down, seconds):
        board._rig.bench.world[world.START_BUTTON] = is_down
        board.step(seconds)
        return board.state

    hold(1, 0.001)
    board._rig.chip.reset()
    assert [hold(1, 1), hold(0, 1), hold(1, 0.005), hold(0, 1)] == ["off"] * 4
    assert hold(1, 0.2) == "homing"
    board.set_input(1, True)
    board.wait()
    assert board.pose[2] == pytest.approx(0.455, abs=3e-4)
    assert hold(1, 0.1) == "ready"
    board.inject("emergency-stop")
    assert [hold(0, 0.1), hold(1, 0.1)] == ["fault"] * 2
    board.clear_fault()
    assert hold(1, 1) == "off"


@pytest.mark.parametrize("commands", [["stop"], ["disarm", "arm"]])
def test_a_stopped_program_stays_stopped(platform, commands):
    board = VirtualBoard(platform.robot, platform.project)
    board.start_program()
    board.step(10)
    for command in commands:
        board._command(command)
    board.set_input(1, True)
    board.step(2)
    assert board.state == "ready" and board.pose[2] == pytest.approx(0.45, abs=3e-4)


def test_the_puma_thesis_program_is_a_line_at_its_speed(arm):
    run, ends = arm.run("thesis"), np.array([[600, -100, -100], [500, 300, 50]])
    assert run.pose[:3] == pytest.approx(ends[1], abs=0.2)
    matrices = arm.robot.forward(run.commanded[round(run.path[1].start * 1000) :])
    path, along = matrices[:, :3, 3] * 1000 - ends[0], (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    assert np.linalg.norm(np.cross(path, along), axis=1).max() < 0.1
    assert np.diff(path[::100] @ along).max() * 10 == pytest.approx(100, rel=0.01)
    assert np.abs(matrices[:, :3, :3] - arm.robot.forward(arm.robot.home)[:3, :3]).max() < 1e-3
    with pytest.raises(
        InputError, match=arm.line("mover(a,b,c,d,e,f,v)\nRETURN") + "1: the path goes out of reach"
    ):
        arm.run("as printed")


def test_an_arm_goes_to_a_pose_with_the_flags_asked_for(arm):
    assert arm.run("mover").pose == pytest.approx([500, 300, 0, 170, 10, 150], abs=0.2)
    goal = arm.robot.to_matrix(np.array([500, 100, 300, 0, 90, 0]) * FILE_UNITS)
    assert arm.run("flags").final_actuators == pytest.approx(
        arm.robot.inverse(goal, elbow="down", wrist="flip"), abs=1e-3
    )
    with pytest.raises(
        InputError, match=f"{arm.line('WITH WRIST flip')}1: the arm would have to change branch"
    ):
        arm.run("line flags")


def test_the_corner_that_a_via_point_cuts_is_checked_too(arm):
    assert arm.run("stop at corner").fault is None
    with pytest.raises(InputError, match=f"{arm.line('VIA corner')}1: .*(travel|singularity)"):
        arm.run("cut corner")


def test_relative_moves_use_the_fixed_axes_or_the_tools(arm):
    start, turn = arm.robot.forward(arm.robot.home), arm.robot.to_matrix([0, 0, 0, 0, 0, math.radians(15)])
    expected = turn @ start
    expected[:3, 3] = start[:3, 3] + [-0.03, 0, 0.02] + 0.04 * expected[:3, 2]
    assert arm.robot.forward(arm.run("relative").final_actuators) == pytest.approx(expected, abs=5e-4)


def test_pick_and_place_visits_each_hole(arm):
    run = arm.run("last")
    path = arm.robot.forward(run.commanded)[:, :3, 3] * 1000
    for k in range(3):
        source = [550 + 40 * k * math.cos(math.radians(20)), 250 + 40 * k * math.sin(math.radians(20)), -200]
        destination = [
            600 + 40 * k * math.sin(math.radians(10)),
            -150 + 40 * k * math.cos(math.radians(10)),
            -165,
        ]
        assert max(np.linalg.norm(path - hole, axis=1).min() for hole in (source, destination)) < 0.1
    assert run.fault is None and run.outputs[0]


@pytest.mark.parametrize("compiler", ["gcc", "avr-gcc"])
def test_strict_c89_without_warnings(need_tools, tmp_path, compiler, platform, arm):
    need_tools(compiler)
    strict = ["-std=c89", "-pedantic-errors", "-Wall", "-Wextra", "-Wshadow", "-Werror", "-fsyntax-only"]
    for files in (platform.project.files, arm.project.files):
        write_files(tmp_path, {**support_files(), **files})
        units = [name for name in files if name.startswith("fm_program") and name.endswith(".c")]
        result = subprocess.run([compiler, *strict, *units], cwd=tmp_path, capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, "")


def in_octave(folder, robot, run):
    (folder / "p_path.m").write_text(
        matlab_script(robot._description, folder / "it's\n.mov", run.path, run.duration)
    )
    code = "p_path; dlmwrite('out.csv', [t pose rate acceleration actuators forces], 'precision', 17)"
    subprocess.run(["octave", "--no-gui", "--norc", "-q", "--eval", code], cwd=folder, check=True)
    table = np.loadtxt(folder / "out.csv", delimiter=",")
    pose, rate, acceleration, actuators, forces = table[:, 1:].reshape(-1, 5, 6).transpose(1, 0, 2)
    state = [part * FILE_UNITS for part in (pose, rate, acceleration)]
    actuators = actuators * robot._description.actuators[0].unit.si
    assert actuators == pytest.approx(robot.inverse(state[0]), abs=1e-12)
    assert forces == pytest.approx(robot.inverse_dynamics(*state), rel=1e-7, abs=1e-9)
    # The rates are those of the poses.
    for values, rates in zip(state, state[1:], strict=False):
        assert np.abs(np.gradient(values, table[:, 0], axis=0) - rates).mean() < 0.1 * np.abs(rates).mean()
    return table[:, 0], actuators


def test_the_matlab_script_matches_the_float_mechanics_and_the_firmware(need_tools, tmp_path, platform):
    need_tools("octave")
    run = platform.run("script")
    times, lengths = in_octave(tmp_path, platform.robot, run)
    assert lengths == pytest.approx(run.commanded[np.rint(times * 1000).astype(int)], abs=3e-4)


def test_the_matlab_script_handles_horns(need_tools, tmp_path):
    need_tools("octave")
    robot = fracmotion.load("stewart-servo")
    pose = np.array([5, -4, 6, 3, -2, 4]) * FILE_UNITS
    path = [
        Segment(1, 0, 1, 0.3, True, robot.home, pose),
        Segment(2, 1, 1, 0.5, False, *robot.inverse([pose, -pose])),
    ]
    _, angles = in_octave(tmp_path, robot, SimpleNamespace(path=path, duration=2.1))
    assert angles[-1] == pytest.approx(robot.inverse(-pose))
