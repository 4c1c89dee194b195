"""The host's code against the firmware, in the board's own time."""

import itertools
import tracemalloc

import numpy as np
import pytest

import fracmotion
from fracgen.firmware.link import setpoint_words, stream_scales
from fracgen.protocol import messages
from fracgen.protocol.messages import Action, Ending, Space
from fracmotion.link import sources
from fracmotion.link.checking import check_board
from fracmotion.link.connection import Connection
from fracmotion.link.remote import RemoteBoard
from fracmotion.link.streaming import Streamer
from fracmotion.tables import Table, TableReader
from support.boards import built, is_safe, powered
from support.robots import firmware, spoiled
from support.wires import SimulatedWire, connected


def wave(count, rate, name="stewart"):
    """Poses that start and end at rest, away from home."""
    swing = np.sin(np.pi * np.arange(count) / (count - 1)) ** 2 * np.sin(2 * np.arange(count) / rate)
    if name == "puma560":
        return [0.5, -0.15, 0.6, np.pi, 0, 0] + np.outer(swing, [0.05, 0.1, 0.05, 0.1, 0.1, 0.2])
    return [0, 0, 0.46, 0, 0, 0] + np.outer(swing, [0.02, 0.01, 0.03, 0.03, 0, 0.03])


def remote(name="stewart", **line):
    wire = SimulatedWire(powered(name, checked=not line), **line)
    return RemoteBoard(*built(name), wire, 115_200, verified=False), wire


def assert_played_exactly(wire, rows, rate, slack):
    """Somewhere in what the board commanded, every row appears in order, each at its own time."""
    _, commanded = wire.commanded()
    every, count = 1000 // rate, len(rows)
    starts = range(len(commanded) - count * every - 400, len(commanded) - (count - 1) * every)
    assert min(np.abs(commanded[start::every][:count] - rows).max() for start in starts) < slack


def speeds(wire, since, window=10):
    times, commanded = wire.commanded(since)
    return times[window:], np.abs(commanded[window:] - commanded[:-window]).max(axis=1) / (window * 1e-3)


@pytest.mark.parametrize(
    ("rate", "line"), [(500, {"latency": 0.016}), (200, {"latency": 0.016, "error_rate": 0.001})]
)
def test_every_setpoint_plays_once_in_order_and_on_time(rate, line):
    board, wire = remote(**line)
    legs = built("stewart")[0].inverse(wave(10 * rate, rate))
    result = board.stream(legs, kind="actuators", rate=rate)
    assert (result.sent, result.played, result.underruns) == (len(legs), len(legs), 0)
    assert (board._connection.session.repeats > 10) == ("error_rate" in line)
    assert_played_exactly(wire, legs, rate, 2e-6)
    assert wire.board.take_max_tracking_error() < 0.5e-3


@pytest.mark.parametrize("name", ["stewart", "puma560"])
def test_poses_are_solved_on_the_board_and_interpolated(name):
    board, wire = remote(name)
    robot, poses = built(name)[0], wave(81, 20, name)
    assert board.stream(poses, times=3 + np.arange(81) / 20).played == 81
    wire.board.step(0.3)
    assert wire.board.pose[:3] == pytest.approx(poses[-1, :3], abs=3e-4)
    if name == "stewart":
        halves = np.repeat(poses, 2, axis=0)
        assert_played_exactly(wire, robot.inverse((halves[1:] + halves[:-1]) / 2), 40, 1e-4)
    assert wire.chip.take_findings() == wire.chip.complaints() == []


def test_a_table_that_starts_and_ends_at_full_speed_is_eased_in_and_out():
    board, wire = remote()
    board.stream(np.linspace([0.65] * 6, [0.749] * 6, 101), kind="actuators", rate=100)
    wire.board.step(0.1)
    assert np.abs(np.diff(speeds(wire, 1.5)[1][::10])).max() / 0.01 < 0.5
    assert wire.board.commanded == pytest.approx([0.749] * 6, abs=2e-6)


def test_one_byte_in_twenty_plays_nothing_wrong_and_ends_at_rest():
    board, wire = remote(error_rate=0.0)
    legs = np.linspace([0.65] * 6, [0.7, 0.75, 0.8, 0.8, 0.75, 0.7], 2000)
    wire.after(3, lambda: wire.spoil(0.05))
    with pytest.raises(fracmotion.BoardError, match="came to rest"):
        board.stream(legs, kind="actuators", rate=200)
    wire.board.step(0.5)
    commanded = wire.commanded(3)[1]
    assert (wire.board.state, wire.board.fault) == ("ready", None)
    assert np.abs(commanded - 0.65 - np.outer((commanded[:, 2] - 0.65) / 0.15, legs[-1] - 0.65)).max() < 3e-6
    assert (np.diff(commanded[:, 2]) >= 0).all() and commanded[-1, 2] < 0.79


def test_a_pulled_line_begins_a_gentle_stop_within_100_ms():
    board, wire = remote(latency=0.0)
    wire.after(3, lambda: setattr(wire, "write", lambda data: None))
    pulled = wire.now() + 3
    with pytest.raises(fracmotion.BoardError, match="heard nothing"):
        board.stream(np.linspace([0.65] * 6, [1.0] * 6, 701), kind="actuators", rate=200)
    times, speed = speeds(wire, pulled - 0.02, 4)
    assert speed[0] == pytest.approx(0.1, rel=0.01)
    assert times[np.argmax(speed < 0.098)] - pulled <= 0.1
    assert speed[-1] < 0.004 and np.diff(speed[::25]).min() > -0.012
    assert wire.board.state == "ready"


def test_ctrl_c_overtakes_the_queue():
    board, wire = remote(latency=0.0)

    def interrupt():
        raise KeyboardInterrupt

    wire.after(3, interrupt)
    pressed = wire.now() + 3
    with pytest.raises(KeyboardInterrupt):
        board.stream(np.linspace([0.65] * 6, [1.0] * 6, 36), kind="actuators", rate=10)
    assert wire.board.state == "ready" and wire.now() - pressed < 0.3
    assert wire.board.commanded[0] < 0.8


def test_a_reset_is_noticed_and_nothing_moves_after_it():
    board, wire = remote(latency=0.016)
    wire.after(3, wire.chip.reset)
    reset = wire.now() + 3
    with pytest.raises(fracmotion.BoardError, match="the board was reset"):
        board.stream(wave(2000, 200), rate=200)
    assert wire.now() - reset < 0.2
    wire.board.step(1)
    assert is_safe(wire.board) and wire.board.state == "off"


@pytest.mark.parametrize("live", [False, True])
def test_a_starved_queue_slows_to_rest_and_only_a_live_stream_goes_on(live):
    (connection, wire), (robot, project) = connected(), built("stewart")
    legs = np.linspace([0.65] * 6, [0.85] * 6, 201)
    first, second = sources.checked(
        robot, project, Space.ACTUATORS, map(Table, np.split(legs, [100])), 100, 115_200
    )
    streamer, source = (
        Streamer(connection, Space.ACTUATORS, live=live),
        itertools.chain([first], [None] * 2500, [second]),
    )
    if live:
        assert streamer.run(source).played == 201
    else:
        with pytest.raises(fracmotion.BoardError, match="ran out of setpoints"):
            streamer.run(source)
    assert streamer.result.underruns == 1
    assert wire.board.commanded == pytest.approx(legs[200 if live else 99], abs=2e-6)
    assert np.abs(np.diff(speeds(wire, 1.5)[1][::10])).max() / 0.01 < 0.6


def test_a_live_source_stops_at_its_last_good_row():
    board, wire = remote(latency=0.0)
    rows = [*np.linspace([0.65] * 6, [0.66] * 6, 50), [0.9] * 6, [0.66] * 6]
    with pytest.raises(fracmotion.OutOfReach, match="row 50: actuator 1 would need a speed"):
        board.stream(iter(rows), kind="actuators", rate=100)
    assert wire.board.commanded == pytest.approx([0.66] * 6, abs=2e-6)


@pytest.mark.parametrize("lose_host", [False, True])
def test_raw_pwm_reaches_the_pins_and_ends_with_the_brakes_on(lose_host):
    board, wire = remote("puma560", latency=0.0)
    seen = []
    wire.after(3.5, lambda: seen.append(wire.board.duty))
    if lose_host:
        wire.after(3.6, lambda: setattr(wire, "write", lambda data: None))
        wire.after(3.7, lambda: seen.append(is_safe(wire.board)))
        wire.after(3.601, lambda: setattr(wire.outward, "carry", lambda data: b""))
    duty = np.tile([0.09, 0, 0, 0, 0, -0.06], (300, 1))
    with pytest.raises(fracmotion.BoardError) if lose_host else np.errstate():
        board.stream(duty, kind="duty", rate=100)
    assert seen[0] == pytest.approx(duty[0], abs=1e-3)
    assert all(seen[1:]) and len(seen) == 1 + lose_host
    assert is_safe(wire.board) and wire.board.state == "off"


@pytest.mark.parametrize(("second", "clocks"), [(0.6462, 64), (0.2999, 2**20 - 1), (0.6451, 3)])
def test_the_board_itself_refuses_a_jump(second, clocks):
    connection, wire = connected()
    connection.get_ready()
    connection.move_actuators([0.645] * 6)
    scales = stream_scales(connection.project.robot, connection.project.axes, Space.ACTUATORS)
    here = [64, *setpoint_words(scales, np.full(6, 0.645))]
    there = [clocks, *here[1:6], 2**20 - 1 if second < 0.3 else setpoint_words(scales, np.full(6, second))[5]]
    connection.command(messages.BEGIN, space=Space.ACTUATORS, resumes=0, lead=0)
    with pytest.raises(fracmotion.BoardError):
        connection.command(messages.SETPOINTS, words=here + there)
    connection.act(Action.END_STREAM)
    connection.wait_for_rest()
    assert connection.session.status.ending == Ending.REJECTED
    assert wire.board.commanded == pytest.approx([0.645] * 6, abs=2e-6)


@pytest.mark.parametrize(
    ("kind", "rows", "rate", "message"),
    [
        ("poses", [[0, 0, 0.45, 0, 0, 0], [0, 0, 0.9, 0, 0, 0]], 0.1, "row 1: z = 900 mm is outside"),
        ("poses", [[0, 0, 0.45, 0, 0, 0], [0, 0, 0.46, 0, 0, 0]], 100, "row 1: .*speed of 69. mm/s"),
        ("poses", [[0, 0, 0.13, 0.47, 0, 0]], 1, "row 0: on the way from home, this crosses a singularity"),
        (
            "poses",
            [[0, 0, 0.45, 0, 0, 0], [0, 0, 0.13, 0.47, 0, 0]],
            0.1,
            "row 1: this crosses a singularity",
        ),
        ("actuators", [[0.645] * 6, [0.4] * 6], 0.1, "row 1: .*do not assemble"),
        ("actuators", [[0.645] * 5 + [1.31]], 1, "row 0: actuator 6 would need 1310 mm"),
        ("actuators", [[0.645] * 6] * 200, 900, "row 100: the line carries at most 5.. rows"),
        ("actuators", [[0.645] * 6, [np.nan] * 6], 1, "row 1: .*finite"),
        ("duty", [[0] * 6, [0, 0, 1.5, 0, 0, 0]], 1, "row 1: a duty must be"),
    ],
)
def test_a_bad_table_is_refused_before_the_machine_is_armed(kind, rows, rate, message):
    board, wire = remote(latency=0.0)
    with pytest.raises(fracmotion.OutOfReach, match=message):
        board.stream(rows, kind=kind, rate=rate)
    assert wire.board.state == "off"


def test_connecting_changes_nothing_and_another_robots_firmware_is_refused():
    connection, wire = connected()
    connection.get_ready()
    before = wire.board.commanded
    Connection(connection.project, wire).fresh_sample()
    assert wire.board.state == "ready" and list(wire.board.commanded) == list(before)
    with pytest.raises(fracmotion.BoardError, match="built for another robot.*'stewart'"):
        Connection(built("puma560")[1], wire)


def test_a_fault_ends_the_stream_and_must_be_cleared():
    board, wire = remote(latency=0.0)
    wire.after(2.5, lambda: wire.board.inject("dead-feedback", 3))
    with pytest.raises(fracmotion.BoardError, match="dead feedback: actuator 4") as failure:
        board.stream(wave(600, 200), rate=200)
    assert failure.value.fault == board.telemetry().fault == "dead-feedback"
    with pytest.raises(fracmotion.BoardError, match="clear-fault"):
        board.stream(wave(600, 200), rate=200)


def test_check_passes_through_errors_moves_nothing_and_sees_one_wrong_bit():
    connection, wire = connected(latency=0.016, error_rate=0.001)
    report = check_board(connection, firmware("stewart", 0.1), 200, lambda share: None)
    assert report.failures == [] and report.kernels[0].inputs > 200
    assert wire.board.state == "off"
    other = spoiled(firmware("stewart", 0.1), r"out->l2 = l2;", "out->l2 = l2 | 1;")
    assert "fm_inverse differs on" in check_board(connection, other, 20, lambda share: None).failures[0]


def test_memory_stays_flat_on_a_long_table(tmp_path):
    (robot, project), peaks = built("stewart"), []
    for count in (2_000, 20_000):
        np.savetxt(
            tmp_path / "t.csv",
            robot.inverse(wave(count, 500)) * 1e3,
            "%.4f",
            ",",
            header="l1,l2,l3,l4,l5,l6",
            comments="",
        )
        tracemalloc.start()
        blocks = TableReader.open(tmp_path / "t.csv").blocks(
            project.robot.actuator_columns, sources.ROWS_A_BLOCK
        )
        assert (
            sum(
                len(block.words)
                for block in sources.checked(robot, project, Space.ACTUATORS, blocks, 500, 115_200)
            )
            == count
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 50_000
