/* The clock, the tick, the watchdog and the interrupt priorities. */
#include "board_port.h"

#define TICK_CYCLES 60000u
/* A fifth of a second or so at the oscillator's speed: far longer than the PLL should need. */
#define CLOCK_POLLS 60000u

/* A source has two bits: 0 is off, and 1 to 3 are levels 0 to 2. */
#define SET_LEVEL(vector, level) SET_BITS(IPR(((vector) - 1) / 8), ((level) + 1u) << 2 * (((vector) - 1) & 7))

static int16_t port_watchdog_fired;
/* Start-up and the tick count as holds, so that releasing one inside them unmasks nothing. */
static volatile uint16_t port_holds;

/* Every period and the baud rate would be wrong on another clock, so the chip starts again instead. */
static void port_await_clock(uint16_t bits, uint16_t wanted)
{
    uint16_t poll;
    for (poll = 0; poll < CLOCK_POLLS; poll++) {
        if ((CHIP_READ(PLLSR) & bits) == wanted) return;
    }
    CHIP_WRITE(SIM_CONTROL, SIM_SOFTWARE_RESET);
}

static void port_start_clock(void)
{
    /* A boot loader may have left the core on the PLL, which must not stop under it. */
    CHIP_WRITE(PLLCR, (CHIP_READ(PLLCR) & (0xFFFFu ^ PLL_ZSRC)) | PLL_FROM_OSCILLATOR);
    port_await_clock(PLL_ZSRC, PLL_FROM_OSCILLATOR);
    SET_BITS(PLLCR, PLL_PD);
    CHIP_WRITE(PLLDB, (CHIP_READ(PLLDB) & (0xFFFFu ^ PLL_DIVIDERS)) | PLL_MULTIPLIER);
    CHIP_WRITE(PLLCR, PLL_LCKON | PLL_FROM_OSCILLATOR);
    port_await_clock(PLL_LCK0, PLL_LCK0);
    CHIP_WRITE(PLLCR, PLL_LCKON | PLL_FROM_PLL);
    port_await_clock(PLL_ZSRC, PLL_FROM_PLL);
}

void board_start(void)
{
    CHIP_MASK_ALL;
    port_holds = 1;
    CHIP_WRITE(COPCTL, 0);
    /* The causes of resets add up until they are cleared. */
    port_watchdog_fired = (CHIP_READ(SIM_RSTSTS) & SIM_WAS_COP) != 0;
    CHIP_WRITE(SIM_RSTSTS, 0);
    SET_BITS(SIM_PCE, SIM_PCE_USED);

    /* The outputs come before the clock, which takes a while and can fail. */
    port_start_pins();
    port_start_drives();
    port_start_clock();
    port_start_feedback();
    port_start_serial();

    /* Whatever a boot loader enabled has no handler here. */
    CHIP_WRITE(IPR(2), 0);
    CHIP_WRITE(IPR(3), 0);
    CHIP_WRITE(IPR(4), 0);
    CHIP_WRITE(IPR(5), 0);
    CHIP_WRITE(IPR(6), 0);
    CHIP_WRITE(IPR(7), 0);
    CHIP_WRITE(IPR(8), 0);
    CHIP_WRITE(IPR(9), 0);
}

void board_run(void)
{
    /* The SCI holds one byte, and a tick lasts for several. The servos have 4 ms to spare, and at the tick's
     * level they never see its work half done. */
    SET_LEVEL(TICK_VECTOR, 0);
    if (SERVOS_ON_A) SET_LEVEL(SERVO_A_VECTOR, 0);
    if (SERVOS_ON_B) SET_LEVEL(SERVO_B_VECTOR, 0);
    SET_LEVEL(TRANSMIT_VECTOR, 1);
    SET_LEVEL(RECEIVE_VECTOR, 1);
    SET_LEVEL(RECEIVE_ERROR_VECTOR, 1);

    CHIP_WRITE(TICK_TIMER + TIMER_CTRL, 0);
    CHIP_WRITE(TICK_TIMER + TIMER_COMSCR, 0);
    CHIP_WRITE(TICK_TIMER + TIMER_LOAD, 0);
    CHIP_WRITE(TICK_TIMER + TIMER_CNTR, 0);
    CHIP_WRITE(TICK_TIMER + TIMER_CMP1, TICK_CYCLES - TIMER_PERIOD_EXTRA);
    CHIP_WRITE(TICK_TIMER + TIMER_SCR, TIMER_TCFIE);
    CHIP_WRITE(TICK_TIMER + TIMER_CTRL, TIMER_COUNT_BUS_TO_COMPARE);

    /* Write protection keeps a runaway program from turning the watchdog off. */
    CHIP_WRITE(COPTO, WATCHDOG_COUNTS);
    CHIP_WRITE(COPCTL, COP_CEN);
    CHIP_WRITE(COPCTL, COP_CEN | COP_CWP);
    board_release_tick();
}

int16_t board_was_watchdog_reset(void)
{
    return port_watchdog_fired;
}

void board_feed_watchdog(void)
{
    CHIP_WRITE(COPCTR, 0x5555u);
    CHIP_WRITE(COPCTR, 0xAAAAu);
}

void board_hold_tick(void)
{
    CHIP_MASK_LEVEL_0;
    port_holds++;
}

void board_release_tick(void)
{
    if (--port_holds == 0) CHIP_UNMASK;
}

int16_t board_tick_overran(void)
{
    return (CHIP_READ(TICK_TIMER + TIMER_SCR) & TIMER_TCF) != 0;
}

/* Counted from when the tick was due, and at most 65535. */
uint16_t board_tick_cycles(void)
{
    uint16_t cycles = CHIP_READ(TICK_TIMER + TIMER_CNTR);
    if (!(CHIP_READ(TICK_TIMER + TIMER_SCR) & TIMER_TCF)) return cycles;
    /* The counter may have started again only after the first reading. */
    cycles = CHIP_READ(TICK_TIMER + TIMER_CNTR);
    return (uint16_t)(cycles > 0xFFFFu - TICK_CYCLES ? 0xFFFFu : cycles + TICK_CYCLES);
}

#pragma interrupt alignsp saveall
void board_tick_interrupt(void)
{
    /* Cleared first, the flag shows at the end whether the next tick is due. */
    CHIP_WRITE(TICK_TIMER + TIMER_SCR, TIMER_TCFIE);
    port_holds++;
    fm_tick();
    port_holds--;
}
