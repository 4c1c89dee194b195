/* The least firmware that uses all of a port. Tests steer it through one array of words. */
#include "fm_board.h"
#include "intrinsics_56800E.h"

enum {
    TICKS, BACKGROUNDS, WAS_WATCHDOG, OVERRAN, CYCLES, FORCE, HOMES, INPUTS, CONTROLS, SERIAL_ERRORS, TICK_SUM,
    BACKGROUND_SUM, ARM, DISARM, RELEASE, OUTPUTS, GRIPPER, STARVE, HOLD, DEAF, SATURATE, READINGS,
    LEVELS = READINGS + 12, WORDS = LEVELS + 12
};

static int32_t words[WORDS];

FRACEMU_EXPORT int32_t *bench_words(void) { return words; }

static int taken(int place)
{
    const int32_t order = words[place];
    words[place] = 0;
    return order != 0;
}

void fm_start(void)
{
    board_start();
    words[WAS_WATCHDOG] = board_was_watchdog_reset();
    words[OUTPUTS] = words[GRIPPER] = -1;
    board_run();
}

void fm_tick(void)
{
    int16_t levels[12];
    int n;
    words[TICKS]++;
    board_read_feedback(words + READINGS);
    words[FORCE] = board_read_force();
    words[HOMES] = board_read_home_switches();
    words[INPUTS] = board_read_inputs();
    words[CONTROLS] = board_read_controls();
    if (taken(ARM)) board_drives_on();
    if (taken(RELEASE)) board_release_brakes();
    for (n = 0; n < 12; n++) levels[n] = (int16_t)words[LEVELS + n];
    board_write_drives(levels);
    if (words[OUTPUTS] >= 0) board_write_outputs((uint16_t)words[OUTPUTS]);
    if (words[GRIPPER] >= 0) board_write_gripper((int16_t)words[GRIPPER]);
    words[OUTPUTS] = words[GRIPPER] = -1;
    if (taken(DISARM)) board_outputs_safe();
    if (!words[STARVE]) board_feed_watchdog();
    words[OVERRAN] = board_tick_overran();
    words[CYCLES] = board_tick_cycles();
    if (words[SATURATE]) words[TICK_SUM] = add(30000, 30000);
}

void fm_background(void)
{
    int16_t received;
    words[BACKGROUNDS]++;
    while (!words[DEAF] && board_serial_room() > 0 && (received = board_serial_read()) >= 0) {
        board_serial_write((uint16_t)received);
    }
    words[SERIAL_ERRORS] = board_serial_errors();
    if (words[HOLD] == 1) board_hold_tick();
    if (words[HOLD] == 2) board_release_tick();
    words[HOLD] = 0;
    if (words[SATURATE] == 1) turn_on_sat();
    if (words[SATURATE]) words[BACKGROUND_SUM] = add(30000, 30000), words[SATURATE] = 2;
}
