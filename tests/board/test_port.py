"""The real port on the virtual chip."""

import ctypes
import gc
import random
import subprocess

import numpy as np
import pytest

from board.bench import ENCODERS, MIXED, Bench, edited_board, firmware_files
from fracemu import world
from fracemu.compiling import write_files
from fracgen.board import read_board
from fracgen.cost.model import Program

LEVELS = [16384, -32768, -8192, 15000, 32767, 5440]
DUTIES = [0.5, -1, -0.25, 0, 1, 0]
STRICT = "-std=c89 -pedantic-errors -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Werror -O2"


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    assert bench.chip.complaints() == []


def driving(bench):
    bench.tell(LEVELS, arm=1, release=1, outputs=0b1001, gripper=1)
    bench.run(2)
    assert bench.at(world.DUTY).tolist() == DUTIES
    return bench


def test_nothing_moves_until_the_drives_are_on(bench):
    assert not bench.world.any()
    bench.tell(LEVELS, release=1)
    assert not bench.run(100).any()
    assert (bench["ticks"], bench["backgrounds"], bench["was_watchdog"]) == (100, 100, 0)


def test_the_brakes_wait_for_their_own_order(bench):
    bench.tell(arm=1)
    assert bench.run(1)[0, [world.DRIVES_ON, world.BRAKES_RELEASED]].tolist() == [1, 0]
    bench.tell(release=1)
    assert bench.run(1)[0, world.BRAKES_RELEASED] == 1


def test_duty_has_the_resolution_of_20_khz(bench):
    driving(bench)
    for level in (0, 5, 6, -6, 1000, -20000, 32760):
        bench.tell([level])
        assert bench.run(1)[0, world.DUTY] == round(level / 32768 * 3000) / 3000


def test_servos_get_50_pulses_a_second(bench):
    pulses = driving(bench).run(1000)[:, world.PULSE : world.PULSE + 6]
    (times,) = np.nonzero(pulses[:, 3])
    assert len(times) == 50 and set(np.diff(times)) == {20}
    assert pulses[times] == pytest.approx(np.tile([0, 0, 0, 1500e-6, 0, 544e-6], (50, 1)), abs=1e-12)
    bench.tell([0, 0, 0, 0, 0, -1])
    assert not bench.run(100)[5:, world.PULSE : world.PULSE + 6].any()


@pytest.mark.parametrize("delay", range(20))
def test_safe_is_at_once_and_old_levels_never_return(bench, delay):
    driving(bench).run(20 + delay)
    bench.tell(disarm=1)
    (after,) = bench.run(1)
    assert np.flatnonzero(after).tolist() == [world.GRIPPER_CLOSED]
    bench.tell([0] * 6, arm=1)
    assert not bench.run(30)[:, world.DUTY : world.DRIVES_ON].any()


def test_six_encoders_count_past_16_bits():
    bench = Bench(ENCODERS)
    origin = np.array([5e9, -70000, 123, 0, 32767, -1])
    bench.at(world.ENCODER)[:] = origin
    bench.run(1)
    moved = np.zeros(6)
    for speeds in [[32767, -32768, 1, -7, 30000, -12345]] * 20 + [
        [-30000, 29999, -2, 5000, -32768, 32767]
    ] * 50:
        moved += speeds
        bench.at(world.ENCODER)[:] = origin + moved
        bench.run(1)
        assert bench.readings() == moved.tolist()
    assert bench.chip.complaints() == []


def test_analog_inputs(bench):
    bench.at(world.POTENTIOMETER)[:] = [0.9, 0.25, 0.9, 0.9, 1.2, 0.9]
    bench.world[world.FORCE] = 0.1
    bench.run(1)
    assert (bench.readings(), bench["force"]) == ([0, 1024, 0, 0, 4095, 0], 410)


def test_each_switch_and_output_has_its_own_bit(bench):
    for bit in range(6):
        bench.world[[world.HOME_SWITCHES, world.INPUTS]] = 1 << bit, 1 << bit % 4
        bench.tell(outputs=8 >> bit % 4)
        bench.run(1)
        assert (bench["homes"], bench["inputs"]) == (1 << bit, 1 << bit % 4)
        assert bench.world[world.OUTPUTS] == 8 >> bit % 4
    for place, bit in ((world.EMERGENCY_STOP, 1), (world.LIMIT_SWITCH, 2), (world.START_BUTTON, 4)):
        bench.world[place] = 1
        bench.run(1)
        assert bench["controls"] == bit
        bench.world[place] = 0
        bench.run(1)
        assert bench["controls"] == 0


def test_the_stop_circuit_cuts_pwm_without_the_firmware_and_latches(bench):
    driving(bench).tell(hold=1)
    bench.run(1)
    ticks = bench["ticks"]
    bench.world[world.EMERGENCY_STOP] = 1
    assert not bench.run(1)[:, world.DUTY : world.DRIVES_ON].any()
    assert bench["ticks"] == ticks
    # No tick saw the pin, yet the firmware must learn of the cut, or the brakes would stay released.
    bench.world[world.EMERGENCY_STOP] = 0
    bench.tell(hold=2)
    assert not bench.run(50)[:, world.DUTY : world.DRIVES_ON].any()
    assert bench["controls"] == 1
    bench.tell(disarm=1)
    bench.run(2)
    assert bench["controls"] == 0
    driving(bench)


def test_a_hung_core_drives_on_until_the_watchdog_resets_it(bench):
    driving(bench).chip.hang()
    assert bench.run(6)[-1, world.DUTY] == 0.5
    bench.world[world.FORCE] = 1
    step = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(bench.chip.step_address)
    assert step(bench.world.ctypes.data) != 0
    assert np.flatnonzero(bench.world).tolist() == [world.FORCE]
    bench.chip.reboot()
    assert (bench["was_watchdog"], bench["ticks"]) == (1, 0)
    assert not bench.run(30)[:, world.DUTY :].any()
    assert bench["force"] == 4095
    bench.chip.reset()
    assert (bench["was_watchdog"], bench["ticks"]) == (0, 0)


def test_the_watchdog_allows_less_than_8_ms(bench):
    bench.run(1)
    bench.tell(starve=1)
    bench.run(6)
    bench.tell(starve=0)
    assert bench.steps_to_reset() is None
    bench.tell(starve=1)
    assert bench.steps_to_reset() == 7


@pytest.mark.parametrize(
    ("cycles", "seen", "overran"),
    [(12345, 12345, 0), (59999, 59999, 0), (61000, 61000, 1), (90000, 65535, 1)],
)
def test_the_tick_measures_itself(bench, cycles, seen, overran):
    bench.chip.set_tick_cycles(cycles)
    bench.run(1)
    assert (bench["cycles"], bench["overran"]) == (seen, overran)


def test_echo_at_full_rate_under_a_long_tick(bench):
    data = random.Random(1).randbytes(10_000)
    bench.chip.set_tick_cycles(50_000)
    bench.chip.send(data[:3000])
    bench.run(100)
    bench.chip.send(data[3000:])
    bench.run(400)
    first = bench.chip.receive()
    # The chip's nearest rate is 60 MHz / (16 * 33), and a byte has ten bits.
    assert len(first) == pytest.approx(0.5 * 60e6 / 16 / 33 / 10, abs=15)
    bench.run(400)
    assert (first + bench.chip.receive(), bench["serial_errors"]) == (data, 0)


def test_a_full_ring_counts_what_it_drops(bench):
    data = random.Random(2).randbytes(300)
    bench.tell(deaf=1)
    bench.chip.send(data)
    bench.run(30)
    bench.tell(deaf=0)
    bench.run(30)
    assert (bench.chip.receive(), bench["serial_errors"]) == (data[:256], 44)


def test_holding_the_tick_does_not_hold_the_line(bench):
    bench.tell(hold=1)
    bench.chip.send(b"while held")
    bench.run(5)
    assert (bench["ticks"], bench.chip.receive()) == (1, b"while held")


# At twice the rate, the chip finds a stop bit where it expects one: that of the next frame.
@pytest.mark.parametrize(("baud", "noticed"), [(9600, True), (57600, True), (230400, False), (250000, True)])
def test_a_wrong_baud_rate_gives_garbage(bench, baud, noticed):
    bench.chip.set_host_baud(baud)
    bench.chip.send(bytes(range(100)))
    bench.run(150)
    assert (bench["serial_errors"] > 0) == noticed
    assert bytes(range(10, 14)) not in bench.chip.receive()


def test_an_interrupt_clears_the_mode_bits_and_restores_them():
    bench = Bench(checked=True)
    bench.tell(saturate=1)
    bench.run(3)
    assert (bench["tick_sum"], bench["background_sum"]) == (60000 - 65536, 32767)
    bench.chip.reset()
    assert {finding.what.split(",")[0] for finding in bench.chip.take_findings()} == {
        "overflowed",
        "saturated",
    }
    assert bench.chip.take_findings() == []


def test_chips_are_independent_and_repeatable(bench):
    def history(one, other):
        driving(one).chip.send(b"abc" * 100)
        other.chip.reset()
        return one.run(60).tobytes(), one.chip.receive(), one["ticks"]

    second, third = Bench(), Bench()
    assert history(bench, third) == history(second, third)
    assert (bench["ticks"], third["ticks"], third.chip.receive()) == (62, 0, b"")


def test_a_chip_leaves_only_its_cached_build_behind(monkeypatch, tmp_path):
    monkeypatch.setenv("FRACMOTION_CACHE", str(tmp_path))
    Bench(checked=True).chip.reset()
    gc.collect()
    assert len([path for path in tmp_path.iterdir() if path.suffix != ".o"]) == 1


def test_other_wiring_and_corrected_facts(tmp_path):
    path = edited_board(
        tmp_path,
        ('port = "SCI0"', 'port = "SCI1"'),
        ("baud = 115200", "baud = 250000"),
        ('enable = "C8"', 'enable = "B7"'),
        ("stop_fault_pin = 0", "stop_fault_pin = 2"),
        ('home_active = "low"', 'home_active = "high"'),
        ('force = "ANB0"', 'force = "ANA7"'),
        ('pwm = "PWMA0"', 'pwm = "PWMB4"'),
        ('servo = "PWMB4"', ""),
        ('pwm = "PWMA1"', ""),
        ('servo = "PWMB1"', 'servo = "PWMA0"'),
        ('"decoder0"', '"timerB23"'),
        ("crystal_hz = 8000000", "crystal_hz = 4000000"),
        ('tick_timer = "C2"', 'tick_timer = "A0"'),
        ("timer_period_extra = 1", "timer_period_extra = 0"),
        ("fault_latch_mode = 0", "fault_latch_mode = 1"),
        ("decoder_pass_mode = 0", "decoder_pass_mode = 1"),
    )
    bench = Bench(["encoder", "servo"], board=read_board(path), checked=True)
    bench.tell([-16384, 10000], arm=1)
    bench.chip.send(b"x" * 1000)
    bench.run(1)
    bench.world[[world.ENCODER, world.HOME_SWITCHES, world.FORCE]] = -9, 2, 1
    rows = bench.run(45)
    assert (bench.readings(), bench["homes"], bench["force"], bench["cycles"]) == ([-9, 0], 2, 4095, 0)
    assert (rows[-1, world.DUTY], rows[-1, world.DRIVES_ON], rows[:, world.PULSE + 1].max()) == (
        -0.5,
        1,
        1e-3,
    )
    assert bench.chip.receive() == b"x" * 1000
    for pressed in (1, 0):
        bench.world[world.EMERGENCY_STOP] = pressed
        assert bench.run(1)[0, world.DUTY] == 0
    bench.chip.hang()
    assert (bench.steps_to_reset(), bench.chip.complaints()) == (7, [])


@pytest.mark.parametrize("compiler", ["gcc", "avr-gcc"])
@pytest.mark.parametrize("channels", [ENCODERS, MIXED, ["servo"], ["potentiometer"]])
def test_strict_c89_without_warnings(need_tools, tmp_path, compiler, channels):
    need_tools(compiler)
    files = firmware_files(channels)
    write_files(tmp_path, files)
    units = [name for name in files if name.startswith("board_") and name.endswith(".c")]
    # Only CodeWarrior knows '#pragma interrupt'.
    command = [compiler, *STRICT.split(), "-Wno-unknown-pragmas", "-S", *units]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_ports_share_of_a_tick():
    files = firmware_files(ENCODERS)
    files["bench.c"] = """#include "fm_board.h"
        int32_t readings[6]; int16_t levels[6];
        void fm_tick(void) {
            board_read_feedback(readings); board_read_force(); board_read_home_switches(); board_read_inputs();
            board_read_controls(); board_write_drives(levels); board_write_outputs(1); board_write_gripper(1);
            board_outputs_safe(); board_feed_watchdog(); board_tick_overran(); board_tick_cycles();
        }"""
    assert 500 < Program.from_files(files).estimate("board_tick_interrupt").cycles < 1500
