/* A libFuzzer target for everything that parses the line. Odd inputs are raw bytes. Even ones are split into
 * frames that get a right CRC, which chance would never give, so that the fuzzer reaches what is behind it. */
#include <stddef.h>
#include <string.h>

#include "fm_board.h"
#include "fm_frames.h"
#include "fm_machine.h"

static uint8_t line[4096];
static size_t line_end, line_at;
static int looping_back;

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
uint16_t board_read_home_switches(void) { return 0; }
void board_read_feedback(int32_t *readings) { memset(readings, 0, FM_ACTUATORS * sizeof *readings); }
void board_write_drives(const int16_t *levels) {}
void board_drives_on(void) {}
void board_release_brakes(void) {}
void board_outputs_safe(void) {}
void board_write_outputs(uint16_t bits) {}
void board_write_gripper(int16_t closed) {}
uint16_t board_serial_errors(void) { return 0; }
int16_t board_serial_room(void) { return BOARD_SERIAL_BUFFER; }
int16_t board_serial_read(void) { return line_at < line_end ? line[line_at++] : -1; }
void board_serial_write(uint16_t byte) { if (looping_back) line[line_end++] = (uint8_t)byte; }

static void drain(void)
{
    do fm_background(), fm_tick();
    while (line_at < line_end);
    line_at = line_end = 0;
}

static void send(uint8_t code, uint8_t sequence, const uint8_t *body, size_t size)
{
    uint8_t frame[FM_FRAME_ROOM] = {code, sequence};
    memcpy(frame + FM_FRAME_BODY, body, size);
    looping_back = 1;
    fm_frame_send(frame, (int16_t)size);
    looping_back = 0;
    drain();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static int started;
    static const uint8_t session[2] = {1, 1};
    uint8_t sequence = 0;
    size_t at = 1;
    if (!started++) fm_start(), drain(), drain();
    fm_disarm(), fm_clear_fault(), fm_arm();
    fm_machine.waking = 0, fm_machine.homed = 1;
    if (size > 0 && data[0] & 1) {
        memcpy(line, data, line_end = size);
        drain();
        return 0;
    }
    send(FM_MESSAGE_HELLO, 0, session, 2);
    while (at + 2 <= size) {
        const uint8_t code = data[at] & 0x47;
        size_t length = data[at + 1] % (FM_LINK_LONGEST_BODY + 1);
        at += 2;
        if (length > size - at) length = size - at;
        send(code, FM_IS_SEQUENCED(code) ? sequence++ : sequence, data + at, length);
        at += length;
    }
    return 0;
}
