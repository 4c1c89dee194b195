/* The SCI that the board file names, and the line from it to the host. */
#include "fracemu_model.h"

enum { SCIBR, SCICR, SCISR = 3, SCIDR };
enum { TEIE = 0x80, TIIE = 0x40, RFIE = 0x20, REIE = 0x10, TE = 0x08, RE = 0x04 };
enum { TDRE = 0x8000, TIDLE = 0x4000, RDRF = 0x2000, OR = 0x0800, FE = 0x0200, ERRORS = 0x0F00 };
#define FRAME_BITS 10
#define FIRST_OWN_VECTOR (SERIAL_UNIT ? 42 : 68)

static uint16_t divider, control, status = TDRE | TIDLE;
/* A flag can only be cleared after a read of the status has shown it. */
static uint16_t status_seen;
static uint8_t received, waiting, shifting;
static int64_t sent_due, arrival_due;
/* The host's frames are not a whole number of cycles. This is the rest, in units of 1 / its baud rate. */
static int64_t arrival_rest;

static void update(void)
{
    vc_request(FIRST_OWN_VECTOR, status & TDRE && control & TEIE);
    vc_request(FIRST_OWN_VECTOR + 1, status & TIDLE && control & TIIE);
    vc_request(FIRST_OWN_VECTOR + 3, status & ERRORS && control & REIE);
    vc_request(FIRST_OWN_VECTOR + 4, status & RDRF && control & RFIE);
    vc.serial_due = vc_earlier(sent_due, arrival_due);
}

void vc_serial_reset(void) { sent_due = arrival_due = vc.serial_due = NEVER; }

/* What a receiver makes of a frame, given the length of its own bits and of the sender's. Bit 8 is the stop bit.
 * One that is too slow reads on into the next frame, which is taken to be the same. */
static unsigned sample(unsigned byte, int64_t own_bit, int64_t senders_bit)
{
    const unsigned frame = byte << 1 | BIT(FRAME_BITS - 1);
    const int64_t difference = own_bit > senders_bit ? own_bit - senders_bit : senders_bit - own_bit;
    unsigned seen = 0;
    if (difference * (2 * FRAME_BITS - 1) < senders_bit) return frame >> 1;
    for (int bit = 1; bit < FRAME_BITS; bit++) {
        seen |= (frame >> (2 * bit + 1) * own_bit / (2 * senders_bit) % FRAME_BITS & 1) << (bit - 1);
    }
    return seen;
}

/* A bit at the chip's rate, in the units in which one at the host's rate is vc.bus_hz. */
static int64_t chip_bit(void) { return 16 * divider * vc.kept[KEPT_HOST_BAUD]; }
static int is_working(int pin) { return divider && vc_is_clocked(GATE_SCI + SERIAL_UNIT) && vc_pin_is_peripheral(pin); }

static void begin_arrival(int64_t start)
{
    const int64_t length = FRAME_BITS * vc.bus_hz + arrival_rest;
    arrival_due = NEVER;
    if (vc.kept[KEPT_INBOUND_DONE] == vc.kept[KEPT_INBOUND_COUNT]) return;
    arrival_due = start + length / vc.kept[KEPT_HOST_BAUD];
    arrival_rest = length % vc.kept[KEPT_HOST_BAUD];
}

void vc_serial_sense(void)
{
    if (arrival_due == NEVER && vc.kept[KEPT_INBOUND_DONE] < vc.kept[KEPT_INBOUND_COUNT]) {
        begin_arrival(vc.now);
        update();
    }
}

static void arrive(void)
{
    const uint8_t byte = ((const uint8_t *)(intptr_t)vc.kept[KEPT_INBOUND])[vc.kept[KEPT_INBOUND_DONE]++];
    begin_arrival(arrival_due);
    if (!(control & RE) || !is_working(RECEIVE_PIN)) return;
    if (status & RDRF) {
        status |= OR;
    } else {
        const unsigned seen = sample(byte, chip_bit(), vc.bus_hz);
        received = (uint8_t)seen;
        status |= RDRF | (seen & 0x100 ? 0 : FE);
    }
}

static void begin_sending(int64_t start)
{
    if (sent_due != NEVER || status & TDRE || !(control & TE) || !divider) return;
    shifting = waiting;
    status = (status | TDRE) & ~TIDLE;
    sent_due = start + FRAME_BITS * 16 * divider;
}

/* Like a host's own port, this drops what arrives once its buffer is full. */
static void finish_sending(void)
{
    if (is_working(TRANSMIT_PIN) && vc.kept[KEPT_OUTBOUND_COUNT] < OUTBOUND_SIZE) {
        uint8_t *const outbound = (uint8_t *)(intptr_t)vc.kept[KEPT_OUTBOUND];
        outbound[vc.kept[KEPT_OUTBOUND_COUNT]++] = (uint8_t)sample(shifting, vc.bus_hz, chip_bit());
    }
    sent_due = NEVER;
    status |= TIDLE;
    begin_sending(vc.now);
}

void vc_serial_advance(void)
{
    if (vc.now >= arrival_due) arrive();
    if (vc.now >= sent_due) finish_sending();
    update();
}

static int is_wired(int unit)
{
    if (unit != SERIAL_UNIT) vc_complain("SCI%u is used, but the board file wires the other", unit);
    return unit == SERIAL_UNIT;
}

uint16_t vc_serial_read(int unit, int offset)
{
    if (!is_wired(unit)) return 0;
    if (offset == SCIBR) return divider;
    if (offset == SCICR) return control;
    if (offset == SCISR) return status_seen = status;
    status &= ~(status_seen & RDRF);
    status_seen &= ~RDRF;
    update();
    return received;
}

void vc_serial_write(int unit, int offset, uint16_t value)
{
    if (!is_wired(unit)) return;
    if (offset == SCIBR) {
        divider = value & 0x1FFF;
    } else if (offset == SCICR) {
        control = value;
        if (value & 0xFF03) vc_complain("SCICR is 0x%04X; only plain 8N1 is modelled", value);
    } else if (offset == SCISR) {
        status &= ~(status_seen & ERRORS);
        status_seen &= ~ERRORS;
    } else {
        if (!(status_seen & TDRE)) vc_complain("SCIDR was written without first reading TDRE as set", 0);
        waiting = (uint8_t)value;
        status &= ~(status_seen & TDRE);
        status_seen &= ~TDRE;
    }
    begin_sending(vc.now);
    update();
}
