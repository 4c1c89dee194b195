"""The virtual chip must fail a port that the real chip would fail."""

import pytest

from board.bench import Bench
from fracemu import world

DATA = bytes(range(200))


def spoiled(old, new):
    """Driven at half duty for 6 ms, which is too short for the watchdog, while every encoder moves by 7."""
    bench = Bench(spoil=(old, new), checked=True)
    bench.tell([16384, 0, 0, 15000], arm=1)
    bench.world[world.POTENTIOMETER + 1] = 1
    bench.run(1)
    bench.at(world.ENCODER)[:] = 7
    bench.run(5)
    return bench


def echo(bench):
    bench.chip.set_tick_cycles(30_000)
    bench.chip.send(DATA)
    bench.run(30)
    return bench.chip.receive()


def complained(bench, words):
    return any(words in complaint for complaint in bench.chip.complaints())


def test_a_harmless_edit_passes_all_that_the_others_fail():
    bench = spoiled("ADC_POLLS 1000u", "ADC_POLLS 999u")
    assert (bench["ticks"], bench.world[world.DUTY], bench.world[world.DRIVES_ON]) == (6, 0.5, 1)
    assert bench.readings() == [7, 4095, 7, 0, 0, 0]
    assert (echo(bench), bench.steps_to_reset(), bench.chip.complaints()) == (DATA, None, [])


def test_forgotten_ldok():
    bench = spoiled("if (BRIDGES_ON_A) LOAD(PWMA, PWM_PWMEN)", "")
    assert (bench.world[world.DUTY], bench.world[world.DRIVES_ON]) == (0, 1)


def test_ldok_without_a_read_first():
    bench = spoiled("(void)CHIP_READ((pwm) + PWM_PMCTL);", "")
    assert complained(bench, "ignored LDOK")
    assert not bench.run(40)[:, world.PULSE + 3].any()


def test_forgotten_pad_en():
    bench = spoiled("(PWM_PAD_EN | PWM_OUTCTL_ALL)", "PWM_OUTCTL_ALL")
    assert not bench.run(40)[:, world.DUTY : world.DRIVES_ON].any()
    assert bench.world[world.DRIVES_ON] == 1


def test_half_a_watchdog_feed():
    bench = spoiled("CHIP_WRITE(COPCTR, 0x5555u);", "")
    assert (bench.steps_to_reset(), bench["was_watchdog"]) == (1, 1)


def test_forgotten_tick_priority():
    bench = spoiled("SET_LEVEL(TICK_VECTOR, 0);", "")
    assert (bench["ticks"], bench["backgrounds"], bench.steps_to_reset()) == (0, 6, 1)


def test_an_sci_that_cannot_pre_empt_the_tick_overruns():
    bench = spoiled("VECTOR, 1);", "VECTOR, 0);")
    assert 80 < len(echo(bench)) < 140
    assert bench["serial_errors"] > 10


def test_a_forgotten_tick_flag_starves_the_core():
    bench = spoiled("CHIP_WRITE(TICK_TIMER + TIMER_SCR, TIMER_TCFIE);\n    port_holds", "port_holds")
    assert complained(bench, "vector 58 never clears")


def test_pins_not_given_to_their_peripherals():
    bench = spoiled("SET_BITS((port) + GPIO_PER, peripherals);", "")
    assert (bench.readings(), echo(bench)) == ([0, 4095, 0, 0, 0, 0], b"")


def test_pins_not_taken_from_their_peripherals():
    bench = spoiled("CLEAR_BITS((port) + GPIO_PER, (outputs) | (inputs));", "")
    assert (bench["ticks"], bench.world[world.DRIVES_ON]) == (6, 0)


def test_never_switching_to_the_pll():
    bench = spoiled("#define PLL_FROM_PLL 0x0002u", "#define PLL_FROM_PLL 0x0001u")
    assert complained(bench, "runs at 4000 kHz")
    assert (bench["ticks"], bench.steps_to_reset()) == (0, 1)


def test_not_waiting_for_the_pll():
    bench = spoiled("port_await_clock(PLL_LCK0, PLL_LCK0);", "")
    assert complained(bench, "before it had locked")
    assert bench["backgrounds"] == 0


def test_a_pll_that_never_locks_resets_the_chip_with_nothing_driven():
    bench = spoiled("CHIP_WRITE(PLLCR, PLL_LCKON | PLL_FROM_OSCILLATOR);", "")
    assert (bench.steps_to_reset(), bench["was_watchdog"]) == (1, 0)
    assert not bench.world[world.DUTY :].any()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("SET_BITS(SIM_PCE, SIM_PCE_USED)", "CHIP_WRITE(SIM_PCE, 0x0FF3u)", "0xF20A was used while"),
        ("ADC_DIVIDER 5u", "ADC_DIVIDER 4u", "clocked faster"),
        ("ADCA 0xF200u", "ADCA 0xE200u", "0xE200 is not a register"),
    ],
)
def test_a_dead_converter(old, new, words):
    bench = spoiled(old, new)
    assert complained(bench, words)
    assert bench.readings()[:2] == [7, 0]


def test_a_handler_without_its_pragma():
    assert complained(spoiled("alignsp saveall\nvoid board_tick", "alignsp\nvoid board_tick"), "with saveall")
