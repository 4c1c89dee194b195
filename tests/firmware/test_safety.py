from dataclasses import replace

import numpy as np
import pytest

import fracmotion
from fracgen.firmware.project import CYCLES_A_TICK, costed
from fracmotion.simulation import drives
from fracmotion.simulation.board import VirtualBoard
from support.boards import built, is_safe, powered, ready, recorded

# The most ticks from an injection at full speed until the pins are safe, as the manual states them.
TICKS_TO_SAFETY = {
    "emergency-stop": 1,
    "travel-limit": 1,
    "tick-overrun": 2,
    "watchdog": 9,
    "reversed-feedback": 20,
    "dead-feedback": 30,
    "following-error": 60,
}


def at_full_speed(name):
    board = ready(name)
    board.set_output(2, True)
    board.move_actuators(board.commanded + (0.3 if name == "stewart" else 1.2))
    board.step(0.5)
    assert board.drives_on and board.brakes_released and board.duty.all() and board.outputs[1]
    return board


@pytest.mark.parametrize("name", ["stewart", "puma560"])
@pytest.mark.parametrize(("fault", "ticks"), TICKS_TO_SAFETY.items())
def test_each_fault_makes_the_outputs_safe_in_time_and_is_latched(name, fault, ticks):
    board = at_full_speed(name)
    board.inject(fault, 1)
    board.step(ticks * 1e-3)
    assert is_safe(board)
    board.step(0.2)
    stopped_at = board.actuators
    board.inject("emergency-stop")
    board.step(2)
    assert (board.state, board.fault) == ("fault", fault)
    assert is_safe(board)
    assert board.actuators == pytest.approx(stopped_at, abs=1e-6), "it must neither fall nor sink"
    with pytest.raises(
        fracmotion.BoardError, match="actuator 2" if "feedback" in fault else fault.split("-")[0]
    ):
        board.arm()


def test_without_its_brakes_the_arm_would_fall():
    board = powered("puma560", start=np.zeros(6))
    board._rig.bench.drives[:, drives.BRAKE] = 0
    board.step(1)
    assert board.actuators[1] < -0.1


@pytest.mark.parametrize("name", ["stewart", "stewart-servo", "puma560"])
def test_nothing_moves_at_reset_or_until_armed(name):
    board = powered(name)
    start = board.actuators
    assert np.ptp(recorded(board, lambda: board.step(1))[1], axis=0).max() < 1e-6
    assert is_safe(board)
    for command in (board.home, lambda: board.jog(0, 1, 1), lambda: board.move_actuators(start)):
        with pytest.raises(fracmotion.BoardError, match="not armed"):
            command()
    board.arm()
    board.step(1)
    assert board.actuators == pytest.approx(start, abs=2e-3 if name == "puma560" else 1e-4)


def test_clearing_a_fault_moves_nothing_and_forgets_the_queue():
    board = at_full_speed("stewart")
    board.inject("emergency-stop")
    board.step(0.3)
    board.clear_fault()
    stopped_at = board.actuators
    assert (board.state, board.fault) == ("off", None)
    board.arm()
    board.step(1)
    assert board.actuators == pytest.approx(stopped_at, abs=1e-4)
    board.move_to([0, 0, 0.45, 0, 0, 0])
    board.wait()


def test_moves_wait_for_homing_but_jogging_does_not():
    board = powered("stewart")
    board.arm()
    with pytest.raises(fracmotion.BoardError, match="not homed"):
        board.move_to([0, 0, 0.5, 0, 0, 0])
    start = board.actuators
    board.jog(0, -0.5, 0.4)
    board.wait()
    assert board.actuators - start == pytest.approx([-0.02, 0, 0, 0, 0, 0], abs=5e-4)


@pytest.mark.parametrize("pose", [[0, 0, 0.25, 0, 0, 0], [0.05, -0.04, 0.56, 0.1, -0.1, 0.1]])
def test_homing_moves_the_legs_together_and_stays_clear_of_collapse(pose):
    board = powered("stewart", start=built("stewart")[0].inverse(pose))
    board.arm()
    _, true = recorded(board, board.home)
    assert (np.abs(true[200] - true[0]) > 0.003).all()
    assert true.min() >= min(true[0].min() - 1e-4, 0.64)
    assert board.measured == pytest.approx(board.actuators, abs=1e-5)
    assert board.actuators == pytest.approx([0.645] * 6, abs=1e-4)


@pytest.mark.parametrize("switch", [np.inf, -np.inf])
def test_one_dead_switch_stops_every_leg_short_of_its_end_stops(switch):
    board = powered("stewart")
    board._rig.bench.drives[4, drives.HOME_SWITCH] = switch
    board.arm()
    with pytest.raises(fracmotion.BoardError, match="actuator 5 did not find its switch"):
        board.home()
    assert is_safe(board) and board.fault == "homing"
    assert np.abs(board.actuators - 0.645).max() < 0.18
    board.clear_fault()
    board.arm()
    with pytest.raises(fracmotion.BoardError, match="not homed"):
        board.move_actuators([0.645] * 6)


def test_a_jog_brakes_for_the_travel_and_a_push_past_it_trips():
    board, lift = ready("cylindrical"), built("cylindrical")[1].axes[1]
    board.jog(1, 1.0, 10)
    board.wait()
    assert lift.high - 0.001 < board.commanded[1] <= lift.high
    board._rig.bench.drives[1, drives.PUSH] = 1.5 * lift.plant.strength
    with pytest.raises(fracmotion.BoardError, match="actuator 2 went past its travel"):
        board.step(0.2)
        board.wait()


def test_dead_feedback_in_a_creeping_move_is_caught_within_40_mm():
    board = ready("stewart")
    board.move_to([0, 0, 0.46, 0, 0, 0], duration=100)
    board.step(20)
    board.inject("dead-feedback")
    start = board.actuators[0]
    with pytest.raises(fracmotion.BoardError, match="dead feedback"):
        board.wait()
    assert abs(board.actuators[0] - start) < 0.04


def test_the_gripper_keeps_its_grip_through_a_fault():
    board = ready("cylindrical")
    board.set_gripper(True)
    board.inject("emergency-stop")
    board.step(0.01)
    assert board.gripper_closed and is_safe(board)


def test_a_slow_background_is_waited_for_and_a_dead_one_is_not():
    robot, project = built("stewart")
    source, opening = project.files["fm_machine.c"], "void fm_background(void)\n{\n"
    assert opening in source
    stalling = {"fm_machine.c": source.replace(opening, opening + "    if (fm_machine.inputs) return;\n")}
    board = VirtualBoard(robot, replace(project, files={**project.files, **stalling}))
    board.arm()
    board.set_input(1, True)
    board.step(0.1)
    assert board.drives_on
    board.step(0.01)
    assert is_safe(board) and board.fault == "watchdog"


@pytest.mark.parametrize("name", ["stewart", "puma560"])
def test_the_longest_pass_of_the_background_is_within_that_wait(name):
    project = built(name)[1]
    spare = CYCLES_A_TICK - project.budget.tick_cycles
    assert costed(project.files).estimate("fm_background").cycles < 100 * spare
