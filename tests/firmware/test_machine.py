"""The simulated machine, against mechanics that share none of its code for drives."""

import numpy as np
import pytest

from fracmotion.simulation import drives
from support.boards import built, powered, ready


def test_a_steady_lift_takes_the_duty_that_the_motor_equations_give():
    board, robot = ready("stewart"), built("stewart")[0]
    board.move_actuators([0.9] * 6)
    board.step(1.2)
    duties = []
    for _ in range(200):
        board.step()
        duties.append(board.duty.mean())
    load, shaft_speed = robot.inverse_dynamics(board.pose, np.zeros(6), np.zeros(6)).mean(), 0.1 * 1570.8
    torque = load / 1570.8 + 0.05 + 2e-5 * shaft_speed
    assert np.mean(duties) == pytest.approx((torque / 0.05 * 1.2 + 0.05 * shaft_speed) / 24, rel=0.01)


def test_an_unbraked_arm_falls_as_the_float_dynamics_say():
    board, robot = powered("puma560", start=np.zeros(6)), built("puma560")[0]
    board._rig.bench.drives[:, drives.BRAKE] = 0
    board.step(0.5)
    expected = robot.simulate(np.zeros(6), np.zeros(6), 0.5).q[-1]
    assert expected[1] < -0.1
    assert board.actuators == pytest.approx(expected, abs=2e-3)


def test_an_end_stop_holds():
    board, axis = powered("puma560", start=np.zeros(6)), built("puma560")[1].axes[1]
    board._rig.bench.drives[:, drives.BRAKE] = 0
    board._rig.bench.drives[1, drives.PUSH] = -20
    board.step(6)
    assert board.actuators[1] == pytest.approx(axis.low - 2 * axis.following_error, abs=2e-3)
