/* The tick, and the commands that change the machine's state. */
#include "fm_machine.h"

#include "fm_board.h"
#include "fm_control.h"
#include "fm_link.h"
#include "fm_motion.h"
#include "fm_planner.h"
#include "fm_program.h"
#include "fm_safety.h"
#include "fm_steering.h"
#include "fm_stream.h"

/* The drives hold the load for a while before the brakes let go, and the brakes take a while to. */
#define WAKING_TICKS 100
#define BRAKES_OFF_AT 80

volatile fm_machine_state fm_machine;

void fm_start(void)
{
    board_start();
    fm_control_start();
    fm_machine.homed = !FM_NEEDS_HOMING;
    fm_planner_start();
    if (board_was_watchdog_reset()) fm_shutdown(FM_FAULT_WATCHDOG);
    board_run();
}

void fm_shutdown(int16_t fault)
{
    int16_t i;
    board_outputs_safe();
    fm_machine.outputs = 0;
    for (i = 0; i < FM_ACTUATORS; i++) fm_machine.actuators[i].duty = 0;
    fm_motion_forget();
    if (fm_machine.state == FM_STATE_FAULT) return;
    fm_machine.state = fault == FM_FAULT_NONE ? FM_STATE_OFF : FM_STATE_FAULT;
    fm_machine.fault = fault;
    /* After any of these, the counts may no longer say where the machine is. */
    if ((fault & 0xFF) >= FM_FAULT_FOLLOWING_ERROR) fm_machine.homed = !FM_NEEDS_HOMING;
}

static int16_t is_on(void)
{
    return fm_machine.state != FM_STATE_OFF && fm_machine.state != FM_STATE_FAULT;
}

/* Sets the commanded positions for this tick. Returns a fault, if it finds one. */
static int16_t command(void)
{
    if (fm_machine.waking > 0) {
        if (--fm_machine.waking == BRAKES_OFF_AT) board_release_brakes();
        return FM_FAULT_NONE;
    }
    if (fm_machine.state == FM_STATE_HOMING) return fm_homing_tick();
    if (fm_machine.state == FM_STATE_JOGGING) return fm_jog_tick();
    if (fm_machine.state == FM_STATE_STREAMING || fm_machine.state == FM_STATE_RAW_PWM) return fm_stream_tick();
    return fm_motion_tick();
}

/* The watchdog is fed only while both the tick and the background are alive. One pass of the background can outlast
 * the watchdog's 8 ms, as in planning a platform's move, so the tick feeds it and waits this long for a pass. */
#define BACKGROUND_PATIENCE 100
static volatile int16_t ticks_since_background;

static void feed_watchdog(void)
{
    if (ticks_since_background >= BACKGROUND_PATIENCE) return;
    ticks_since_background++;
    board_feed_watchdog();
}

void fm_tick(void)
{
    const int16_t on = is_on();
    int16_t fault;
    uint16_t cycles;
    fm_machine.ticks++;
    fm_machine.controls = board_read_controls();
    fm_machine.inputs = board_read_inputs();
    fm_control_sense();
    fm_program_tick();
    fault = fm_safety_check_circuits();
    if (on && !fault) fault = command();
    if (on && !fault) fault = fm_safety_check_actuators();
    if (fault || (on && fm_machine.state == FM_STATE_OFF)) fm_shutdown(fault);
    else if (on) fm_control_drive();
    feed_watchdog();
    cycles = board_tick_cycles();
    if (cycles > fm_machine.longest_tick) fm_machine.longest_tick = cycles;
    if (board_tick_overran()) fm_shutdown(FM_FAULT_TICK_OVERRUN);
}

void fm_background(void)
{
    ticks_since_background = 0;
    fm_link_work();
    fm_program_work();
    fm_planner_work();
}

/* Why a command that needs the drives on cannot be taken now, if it cannot. */
static int16_t need_drives(void)
{
    if (fm_machine.state == FM_STATE_FAULT) return FM_REFUSED_FAULTED;
    return fm_machine.state == FM_STATE_OFF ? FM_REFUSED_NOT_ARMED : FM_ACCEPTED;
}

static int16_t need_rest(void)
{
    if (need_drives() != FM_ACCEPTED) return need_drives();
    return fm_machine.state == FM_STATE_READY && !fm_planner_is_busy() ? FM_ACCEPTED : FM_REFUSED_BUSY;
}

/* Commands hold the tick from their check to their change, so that a fault cannot come in between. */
static int16_t released(int16_t answer)
{
    board_release_tick();
    return answer;
}

int16_t fm_may_move(void)
{
    if (need_drives() != FM_ACCEPTED) return need_drives();
    if (!fm_machine.homed) return FM_REFUSED_NOT_HOMED;
    if (fm_machine.controls & BOARD_LIMIT_SWITCH) return FM_REFUSED_LIMIT_SWITCH;
    return fm_machine.state == FM_STATE_READY || fm_machine.state == FM_STATE_MOVING ? FM_ACCEPTED : FM_REFUSED_BUSY;
}

int16_t fm_arm(void)
{
    board_hold_tick();
    if (fm_machine.state != FM_STATE_OFF) return released(need_drives());
    if (fm_machine.ticks < 2) return released(FM_REFUSED_BUSY);
    fm_control_begin();
    fm_safety_begin();
    fm_machine.waking = WAKING_TICKS;
    fm_machine.state = FM_STATE_READY;
    fm_motion_forget();
    board_drives_on();
    return released(FM_ACCEPTED);
}

int16_t fm_disarm(void)
{
    board_hold_tick();
    fm_shutdown(FM_FAULT_NONE);
    return released(FM_ACCEPTED);
}

int16_t fm_clear_fault(void)
{
    board_hold_tick();
    if (fm_machine.controls & BOARD_EMERGENCY_STOP) return released(FM_REFUSED_FAULTED);
    if (fm_machine.state == FM_STATE_FAULT) fm_machine.state = FM_STATE_OFF;
    fm_machine.fault = FM_FAULT_NONE;
    return released(FM_ACCEPTED);
}

int16_t fm_start_homing(void)
{
    board_hold_tick();
    if (need_rest() != FM_ACCEPTED || !FM_NEEDS_HOMING) return released(need_rest());
    if (fm_machine.controls & BOARD_LIMIT_SWITCH) return released(FM_REFUSED_LIMIT_SWITCH);
    fm_machine.homed = 0;
    fm_machine.state = FM_STATE_HOMING;
    fm_safety_begin();
    fm_homing_begin();
    return released(FM_ACCEPTED);
}

int16_t fm_jog(int16_t actuator, int16_t share, int16_t ticks)
{
    if (actuator < 0 || actuator >= FM_ACTUATORS || ticks < 0) return FM_REFUSED_BAD_REQUEST;
    board_hold_tick();
    if (fm_machine.state != FM_STATE_JOGGING) {
        if (need_rest() != FM_ACCEPTED) return released(need_rest());
        fm_machine.state = FM_STATE_JOGGING;
        fm_steering_begin();
    }
    fm_jog_set(actuator, share, ticks);
    return released(FM_ACCEPTED);
}

void fm_halt(void)
{
    fm_stream_close(FM_ENDING_STOPPED);
    if (fm_machine.state == FM_STATE_MOVING) {
        fm_machine.state = FM_STATE_STOPPING;
    } else if (fm_machine.state == FM_STATE_READY) {
        fm_motion_forget();
    } else if (fm_machine.state == FM_STATE_HOMING || fm_machine.state == FM_STATE_JOGGING) {
        fm_machine.state = FM_STATE_JOGGING;
        fm_jog_cancel();
    }
}

int16_t fm_stop(void)
{
    fm_program_cancel();
    fm_planner_cancel();
    board_hold_tick();
    fm_halt();
    return released(FM_ACCEPTED);
}

int16_t fm_set_outputs(uint16_t which, uint16_t levels)
{
    board_hold_tick();
    if (is_on()) {
        fm_machine.outputs = (uint16_t)((fm_machine.outputs & ~which) | (levels & which));
        board_write_outputs(fm_machine.outputs);
    }
    return released(need_drives());
}

int16_t fm_set_gripper(int16_t closed)
{
    board_hold_tick();
    if (is_on()) {
        fm_machine.gripper = closed != 0;
        board_write_gripper(fm_machine.gripper);
    }
    return released(need_drives());
}
