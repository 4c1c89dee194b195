/* A board that takes each tick's readings from a stream and writes its drive levels back, with a script of
 * commands. It lets the portable firmware run under any compiler, on any processor. */
#include "fm_board.h"
#include "fm_machine.h"
#include "fm_planner.h"
#include "fracemu_stream.h"

static int32_t positions[FM_ACTUATORS];
static int16_t levels[FM_ACTUATORS];

void board_start(void) {}
void board_run(void) {}
int16_t board_was_watchdog_reset(void) { return 0; }
void board_feed_watchdog(void) {}
void board_hold_tick(void) {}
void board_release_tick(void) {}
int16_t board_tick_overran(void) { return 0; }
uint16_t board_tick_cycles(void) { return 0; }
int16_t board_read_force(void) { return 0; }
uint16_t board_read_inputs(void) { return 0; }
uint16_t board_read_controls(void) { return 0; }
void board_drives_on(void) {}
void board_release_brakes(void) {}
void board_outputs_safe(void) {}
void board_write_outputs(uint16_t bits) { (void)bits; }
void board_write_gripper(int16_t closed) { (void)closed; }
int16_t board_serial_read(void) { return -1; }
int16_t board_serial_room(void) { return 0; }
void board_serial_write(uint16_t byte) { (void)byte; }
uint16_t board_serial_errors(void) { return 0; }

/* Each actuator is where it was told to be, to the nearest count; 3 counts above that, its switch closes. */
void board_read_feedback(int32_t *readings)
{
    int i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        const int32_t behind = fm_machine.actuators[i].commanded - fm_machine.actuators[i].measured;
        if (fm_machine.ticks > 2) positions[i] += behind / fm_axes[i].count;
        readings[i] = positions[i];
    }
}

uint16_t board_read_home_switches(void)
{
    uint16_t above = 0;
    int i;
    for (i = 0; i < FM_ACTUATORS; i++) above |= (uint16_t)((positions[i] > 3) << i);
    return above;
}

void board_write_drives(const int16_t *given)
{
    int i;
    for (i = 0; i < FM_ACTUATORS; i++) levels[i] = given[i];
}

static void run(int16_t least_ticks)
{
    int i;
    while (least_ticks-- > 0 || fm_planner_is_busy() || (fm_machine.state > FM_STATE_READY && !fm_machine.fault)) {
        fm_tick();
        fm_background();
        for (i = 0; i < FM_ACTUATORS; i++) stream_write(fm_machine.actuators[i].commanded), stream_write(levels[i]);
        stream_write(fm_machine.state | fm_planner_answer() << 8);
    }
}

int main(void)
{
    static fm_move move;
    int32_t moves = stream_read();
    int i;
    fm_start();
    run(3);
    fm_arm();
    run(100);
    fm_start_homing();
    run(1);
    fm_jog(1, 20000, 40);
    run(1);
    while (moves-- > 0) {
        move.kind = (int16_t)stream_read();
        for (i = 0; i < FM_POSE_SIZE; i++) move.target[i] = stream_read();
        fm_plan(&move);
        run(1);
    }
    stream_finish();
    return 0;
}
