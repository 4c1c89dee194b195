/* fm_program.h for a firmware that holds a program. */
#include "fm_program_run.h"

#include "fm_board.h"
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_program.h"

#define DEBOUNCE_TICKS 20
#define SETTLING_TICKS 300
/* A pass of the background takes no further step after this much work. */
#define WORK_A_PASS 32
#define FORCE_RAIL 8
#define FORCE_COUNTS 4096

fm_program_report fm_program;

static const fm_unit milliseconds = {1, 1, 1000000UL};

/* The tick counts these, and the background only reads them. */
static volatile uint16_t presses, pulse;
static uint16_t presses_seen, pulse_seen, epoch, line;
static int32_t ticks_to_wait;
static int16_t needs_rest, is_guarding, is_halting, was_stopped, force_at_rest, force_is_railed;

int16_t fm_program_is_running(void) { return fm_program.stage != FM_IDLE; }
uint16_t fm_program_line(void) { return line; }

/* A press counts only after a release, so a button that is held at reset, or shorted, starts nothing. */
void fm_program_tick(void)
{
    static int16_t was_down = 1, changed_for;
    const int16_t is_down = (fm_machine.controls & BOARD_START_BUTTON) != 0;
    pulse++;
    changed_for = (int16_t)(is_down != was_down ? changed_for + 1 : 0);
    if (changed_for == DEBOUNCE_TICKS) {
        was_down = is_down;
        changed_for = 0;
        if (is_down) presses++;
    }
}

static int16_t is_at_rest(void)
{
    return fm_machine.state == FM_STATE_READY && !fm_machine.waking && !fm_moves_are_busy() && !fm_planner_is_busy();
}

int16_t fm_program_start(void)
{
    int16_t answer;
    if (fm_machine.state == FM_STATE_FAULT) return FM_REFUSED_FAULTED;
    if (fm_program_is_running() || fm_machine.state > FM_STATE_READY || fm_planner_is_busy()) return FM_REFUSED_BUSY;
    if (fm_machine.controls & BOARD_LIMIT_SWITCH) return FM_REFUSED_LIMIT_SWITCH;
    answer = fm_arm();
    if (answer != FM_ACCEPTED) return answer;
    fm_values_begin();
    line = fm_moves.slowed_line = 0;
    needs_rest = is_guarding = is_halting = was_stopped = 0;
    ticks_to_wait = 0;
    epoch = fm_motion.epoch;
    fm_program.stage = FM_ARMING;
    return FM_ACCEPTED;
}

void fm_program_cancel(void)
{
    if (!fm_program_is_running()) return;
    fm_moves_cancel();
    fm_program.stage = FM_IDLE;
}

static void go_home(void)
{
    fm_new_move();
    fm_joints_home();
    fm_leg(FM_JOINTS_TO, 0);
    fm_send_move(0);
}

/* Each of these stages ends at rest. */
static void next_stage(void)
{
    if (fm_program.stage == FM_ARMING) {
        const int16_t answer = (int16_t)(fm_machine.homed ? FM_ACCEPTED : fm_start_homing());
        if (answer != FM_ACCEPTED) fm_fail(FM_ABOUT(FM_FAULT_REFUSED_MOVE, answer));
        epoch = fm_motion.epoch;
    } else if (fm_program.stage == FM_HOMING) {
        go_home();
    } else if (fm_program.stage == FM_GOING_HOME) {
        ticks_to_wait = SETTLING_TICKS;
    } else {
        force_at_rest = fm_machine.force;
    }
    fm_program.stage++;
}

static void finish(void)
{
    if (fm_run.line) line = fm_run.line;
    fm_program_cancel();
    if (!fm_run.failure) return;
    board_hold_tick();
    fm_shutdown(fm_run.failure);
    board_release_tick();
}

static void halt(void)
{
    fm_moves_cancel();
    board_hold_tick();
    fm_halt();
    board_release_tick();
    is_guarding = 0;
    is_halting = needs_rest = 1;
}

/* Anything else that drops the queue, or takes the machine over, ends the program. */
static int16_t is_interrupted(void)
{
    const int16_t state = fm_machine.state;
    if (is_halting && fm_motion.epoch == (uint16_t)(epoch + 1U)) {
        epoch++;
        is_halting = 0;
    }
    if (state == FM_STATE_HOMING) return fm_program.stage != FM_HOMING;
    if (state == FM_STATE_STOPPING) return !is_halting;
    return (state != FM_STATE_READY && state != FM_STATE_MOVING) || fm_motion.epoch != epoch;
}

static int16_t is_held(void)
{
    if (needs_rest && is_at_rest() && !is_halting) needs_rest = 0;
    return needs_rest || ticks_to_wait > 0 || (fm_moves_are_busy() && !is_guarding);
}

static void take_steps(void)
{
    fm_run.work = 0;
    while (fm_run.work < WORK_A_PASS && !fm_run.failure && fm_run.step != FM_END && !is_held()) {
        /* at most 1 times */
        /* The estimate is for the one step that may overrun WORK_A_PASS. */
        const int16_t next = fm_program_step(fm_run.step);
        fm_run.work++;
        if (!fm_run.failure) fm_run.step = next;
    }
}

void fm_program_work(void)
{
    const uint16_t pressed = presses, ticks = pulse, passed = (uint16_t)(ticks - pulse_seen);
    const int16_t first = fm_motion.first;
    pulse_seen = ticks;
    if (pressed != presses_seen) fm_program_start();
    presses_seen = pressed;
    if (fm_program_is_running() && is_interrupted()) fm_program_cancel();
    if (!fm_program_is_running()) return;
    if (ticks_to_wait > 0) ticks_to_wait -= passed;
    if (ticks_to_wait > 1 || fm_machine.state != FM_STATE_READY) fm_program.active_passes++;
    if (fm_program.stage == FM_RUNNING) take_steps();
    else if (fm_program.stage < FM_RUNNING && is_at_rest() && !is_held()) next_stage();
    fm_moves_work();
    line = first != fm_motion.end ? (uint16_t)fm_motion.queue[first].tag : fm_run.line;
    /* The moves before a failure are carried out, as if it had not run ahead. One that has lost its guard is not. */
    if (fm_run.failure && is_guarding) halt();
    if (fm_run.failure || fm_run.step == FM_END) fm_program.stage = FM_FINISHING;
    if (fm_program.stage == FM_FINISHING && is_at_rest() && !is_held()) finish();
}

void fm_rest(void) { needs_rest = 1; }
void fm_yield(void) { ticks_to_wait = 1; }

void fm_wait(void)
{
    const int32_t ticks = fm_to_word(fm_top(0), &milliseconds);
    if (fm_top(0)->sign < 0 || ticks == FM_LARGEST) fm_fail(FM_FAULT_BAD_VALUE);
    if (!fm_run.failure) ticks_to_wait = ticks;
    fm_drop(1);
}

void fm_input(void)
{
    fm_program.input_readings++;
    fm_whole((int16_t)(fm_machine.inputs >> (fm_pop_whole(1, fm_input_count) - 1) & 1));
}

void fm_force(void)
{
    const int16_t reading = fm_machine.force;
    force_is_railed = reading < FORCE_RAIL || reading >= FORCE_COUNTS - FORCE_RAIL;
    fm_push_word(reading - force_at_rest, &fm_force_unit);
}

void fm_joint(void)
{
    const int16_t which = (int16_t)(fm_pop_whole(1, FM_ACTUATORS) - 1);
    int32_t measured;
    board_hold_tick();
    measured = fm_machine.actuators[which].measured;
    board_release_tick();
    fm_push_word(measured, fm_actuator_units[which]);
}

void fm_output(void)
{
    const int16_t on = fm_test();
    const uint16_t bit = (uint16_t)(1U << (fm_pop_whole(1, fm_output_count) - 1));
    if (!fm_run.failure) fm_set_outputs(bit, (uint16_t)(on ? bit : 0));
}

void fm_gripper(int16_t closed)
{
    if (!fm_run.failure) fm_set_gripper(closed);
}

void fm_abort(void) { fm_fail(FM_FAULT_ABORT); }

void fm_guard(void)
{
    is_guarding = 1;
    was_stopped = force_is_railed = 0;
}

void fm_is_moving(void)
{
    is_guarding = !is_at_rest();
    fm_whole(is_guarding);
}

/* A sensor that can read no further could never trip the guard. */
void fm_guard_passed(void)
{
    if (force_is_railed) fm_fail(FM_FAULT_FORCE_SENSOR);
    fm_yield();
}

void fm_guard_tripped(void)
{
    was_stopped = 1;
    halt();
}

void fm_was_stopped(void) { fm_whole(was_stopped); }
