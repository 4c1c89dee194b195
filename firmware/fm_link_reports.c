/* What the board tells the host. */
#include "fm_board.h"
#include "fm_link.h"
#include "fm_machine.h"
#include "fm_planner.h"
#include "fm_program.h"
#include "fm_stream.h"

static uint16_t stopwatch;

int16_t fm_report_status(fm_status_message *status, uint8_t *body)
{
    board_hold_tick();
    status->state = (uint16_t)fm_machine.state;
    status->fault = (uint16_t)fm_machine.fault;
    status->flags |= (uint16_t)((fm_machine.homed ? FM_FLAG_HOMED : 0) | (fm_machine.waking > 0 ? FM_FLAG_WAKING : 0));
    status->longest_tick = fm_machine.longest_tick;
    fm_stream_report(status);
    board_release_tick();
    if (fm_planner_is_busy()) status->flags |= FM_FLAG_PLANNING;
    if (fm_program_is_running()) status->flags |= FM_FLAG_PROGRAM_RUNNING;
    status->plan_answer = (uint16_t)fm_planner_answer();
    status->plan_culprit = (uint16_t)fm_planner_culprit();
    status->line = fm_program_line();
    return fm_write_status(status, body);
}

int16_t fm_report_telemetry(uint8_t *body)
{
    fm_telemetry_message telemetry;
    int16_t i;
    board_hold_tick();
    telemetry.ticks = fm_machine.ticks;
    telemetry.state = (uint16_t)fm_machine.state;
    telemetry.fault = (uint16_t)fm_machine.fault;
    for (i = 0; i < FM_ACTUATORS; i++) {
        telemetry.values[i] = fm_machine.actuators[i].commanded;
        telemetry.values[i + FM_ACTUATORS] = fm_machine.actuators[i].measured;
        telemetry.values[i + 2 * FM_ACTUATORS] = fm_machine.actuators[i].duty;
    }
    board_release_tick();
    telemetry.count = 3 * FM_ACTUATORS;
    return fm_write_telemetry(&telemetry, body);
}

int16_t fm_report_integers(uint8_t *body)
{
    /* Volatile, so that the chip works these out and not the compiler. */
    volatile int32_t minus_seven = -7, large = 40000L;
    volatile int16_t largest = 0x7FFF;
    volatile char all_ones = (char)-1;
    fm_integers_message integers;
    integers.int_bits = 8 * sizeof(int);
    integers.long_bits = 8 * sizeof(long);
    integers.char_is_signed = (int)all_ones + 1 == 0;
    integers.saturates = add(largest, 1) > 0;
    integers.shifted = minus_seven >> 1;
    integers.quotient = minus_seven / 2;
    integers.product = large * -50000L;
    return fm_write_integers(&integers, body);
}

void fm_stopwatch_start(void)
{
    board_hold_tick();
    stopwatch = board_tick_cycles();
}

uint16_t fm_stopwatch_stop(void)
{
    const uint16_t cycles = (uint16_t)(board_tick_cycles() - stopwatch);
    board_release_tick();
    return cycles;
}

int16_t fm_report_kernel(const uint8_t *question, int16_t size, uint8_t *body)
{
    static fm_ask_kernel_message asked;
    static fm_kernel_message answer;
    /* Timing a kernel delays the tick, which a machine in motion must not have. */
    if (fm_machine.state > FM_STATE_READY && fm_machine.state != FM_STATE_FAULT) return -1;
    if (!fm_read_ask_kernel(question, size, &asked) || !fm_run_kernel(&asked, &answer)) return -1;
    answer.ticket = asked.ticket;
    return fm_write_kernel(&answer, body);
}
