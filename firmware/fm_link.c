#include "fm_link.h"

#include "fm_board.h"
#include "fm_frames.h"
#include "fm_machine.h"
#include "fm_planner.h"
#include "fm_program.h"
#include "fm_stream.h"

#define BYTES_A_PASS 128
#define STATUS_TICKS 10
#define TELEMETRY_TICKS 20
#define NOISE_TICKS 100
/* The board speaks only while it has lately been spoken to. */
#define ATTENTION_TICKS 1000

static fm_frame_reader reader;
static uint8_t outgoing[FM_FRAME_ROOM];
static fm_status_message status;
static uint8_t wanted_sequence, latest_stamp;
static uint16_t heard_at, status_at, telemetry_at, noise_at, serial_errors;
static int16_t attentive, wants_telemetry, status_is_due, heard_noise;
/* The motion in hand was asked for by the host, and must not outlive it. */
static int16_t supervised, host_was_lost;

static uint16_t ticks_since(uint16_t then)
{
    return (uint16_t)((uint16_t)fm_machine.ticks - then);
}

static int16_t send(uint8_t code, int16_t body_size)
{
    outgoing[FM_FRAME_CODE] = code;
    outgoing[FM_FRAME_SEQUENCE] = wanted_sequence;
    outgoing[FM_FRAME_STAMP] = latest_stamp;
    return body_size >= 0 && fm_frame_send(outgoing, body_size);
}

static int16_t act(uint16_t action)
{
    if (action == FM_ACTION_DISARM) return fm_disarm();
    if (action == FM_ACTION_CLEAR_FAULT) return fm_clear_fault();
    if (action == FM_ACTION_END_STREAM) return fm_stream_end();
    if (fm_program_is_running()) return FM_REFUSED_BUSY;
    if (action == FM_ACTION_ARM) return fm_arm();
    if (action == FM_ACTION_HOME) return fm_start_homing();
    return action == FM_ACTION_START_PROGRAM ? fm_program_start() : FM_REFUSED_BAD_REQUEST;
}

static int16_t plan(const fm_move_message *asked)
{
    static fm_move move;
    int16_t i;
    if (asked->kind > FM_JOINTS_TO || asked->count > FM_POINT_SIZE) return FM_REFUSED_BAD_REQUEST;
    for (i = 0; i < FM_POINT_SIZE; i++) move.target[i] = i < asked->count ? asked->target[i] : 0;
    move.kind = (int16_t)asked->kind;
    return fm_plan(&move);
}

static int16_t obey(uint8_t code, const uint8_t *body, int16_t size)
{
    static union {
        fm_command_message command;
        fm_jog_message jog;
        fm_move_message move;
        fm_begin_message begin;
        fm_setpoints_message setpoints;
    } in;
    if (code == FM_MESSAGE_COMMAND && fm_read_command(body, size, &in.command)) return act(in.command.action);
    if (fm_program_is_running()) return FM_REFUSED_BUSY;
    if (code == FM_MESSAGE_JOG && fm_read_jog(body, size, &in.jog)) {
        return fm_jog((int16_t)in.jog.actuator, in.jog.share, in.jog.ticks);
    }
    if (code == FM_MESSAGE_MOVE && fm_read_move(body, size, &in.move)) return plan(&in.move);
    if (code == FM_MESSAGE_BEGIN && fm_read_begin(body, size, &in.begin)) return fm_stream_begin(&in.begin);
    if (code == FM_MESSAGE_SETPOINTS && fm_read_setpoints(body, size, &in.setpoints)) return fm_stream_add(&in.setpoints);
    return FM_REFUSED_BAD_REQUEST;
}

static void greet(const uint8_t *body, int16_t size)
{
    fm_hello_message hello;
    fm_identity_message identity = fm_identity;
    if (!fm_read_hello(body, size, &hello)) return;
    status.session = identity.session = hello.session;
    wanted_sequence = reader.bytes[FM_FRAME_SEQUENCE];
    wants_telemetry = 0;
    send(FM_MESSAGE_IDENTITY, fm_write_identity(&identity, outgoing + FM_FRAME_BODY));
}

static void handle(int16_t size)
{
    const uint8_t code = reader.bytes[FM_FRAME_CODE], sequence = reader.bytes[FM_FRAME_SEQUENCE];
    const uint8_t *body = reader.bytes + FM_FRAME_BODY;
    fm_ping_message ping;
    /* A line that echoes would otherwise pass for a host. */
    if (code >= 0x80) return;
    heard_at = (uint16_t)fm_machine.ticks;
    attentive = 1;
    latest_stamp = reader.bytes[FM_FRAME_STAMP];
    if (FM_IS_SEQUENCED(code)) {
        /* After a reset there is no session, so the old host's commands do nothing. */
        if (status.session == 0 || sequence != wanted_sequence) return;
        wanted_sequence++;
        status.answer = (uint16_t)obey(code, body, size);
        host_was_lost = 0;
        supervised = !fm_program_is_running();
        status_is_due |= code != FM_MESSAGE_SETPOINTS;
    } else if (code == FM_MESSAGE_STOP) {
        wanted_sequence = sequence;
        fm_stop();
        status_is_due = 1;
    } else if (code == FM_MESSAGE_HELLO) {
        greet(body, size);
    } else if (code == FM_MESSAGE_PING && fm_read_ping(body, size, &ping)) {
        wants_telemetry = ping.telemetry != 0;
    } else if (code == FM_MESSAGE_ASK_KERNEL) {
        send(FM_MESSAGE_KERNEL, fm_report_kernel(body, size, outgoing + FM_FRAME_BODY));
    } else if (code == FM_MESSAGE_ASK_INTEGERS) {
        send(FM_MESSAGE_INTEGERS, fm_report_integers(outgoing + FM_FRAME_BODY));
    }
}

static void listen(void)
{
    int16_t i, size = FM_FRAME_PARTIAL;
    /* One frame a pass keeps a pass short. */
    for (i = 0; i < BYTES_A_PASS; i++) {
        const int16_t byte = board_serial_read();
        if (byte < 0) break;
        size = fm_frame_take(&reader, (uint16_t)byte);
        if (size >= 0) break;
        heard_noise |= size == FM_FRAME_DAMAGED;
    }
    if (size >= 0) handle(size);
    heard_noise |= board_serial_errors() != serial_errors;
    serial_errors = board_serial_errors();
}

static void speak(void)
{
    const uint16_t now = (uint16_t)fm_machine.ticks;
    if (!attentive) {
        /* A host at the wrong baud rate hears this as noise, and so can tell that from silence. */
        if (heard_noise && ticks_since(noise_at) >= NOISE_TICKS && send(FM_MESSAGE_NOISE, 0)) noise_at = now;
    } else if (status_is_due || ticks_since(status_at) >= STATUS_TICKS) {
        status.flags = host_was_lost ? FM_FLAG_HOST_WAS_LOST : 0;
        status_is_due = !send(FM_MESSAGE_STATUS, fm_report_status(&status, outgoing + FM_FRAME_BODY));
        status_at = now;
    } else if (wants_telemetry && ticks_since(telemetry_at) >= TELEMETRY_TICKS) {
        send(FM_MESSAGE_TELEMETRY, fm_report_telemetry(outgoing + FM_FRAME_BODY));
        telemetry_at = now;
    }
    heard_noise = 0;
}

void fm_link_work(void)
{
    listen();
    if (supervised && ticks_since(heard_at) >= FM_LINK_HOST_TIMEOUT_TICKS) {
        supervised = 0;
        host_was_lost = fm_planner_is_busy() || fm_machine.state > FM_STATE_READY;
        fm_stream_close(FM_ENDING_HOST_LOST);
        if (!fm_program_is_running()) fm_stop();
    }
    if (ticks_since(heard_at) >= ATTENTION_TICKS) attentive = 0;
    speak();
}
