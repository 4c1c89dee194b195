/* The sixteen timer channels and the two quadrature decoders. */
#include "fracemu_model.h"

enum { CMP1, CMP2, CAP, LOAD, HOLD, CNTR, CTRL, SCR, CMPLD1, CMPLD2, COMSCR, TIMER_REGISTERS };
enum { DECCR, FIR, WTR, POSD, POSDH, REV, REVH, UPOS, LPOS, UPOSH, LPOSH, UIR, LIR, IMR, DECODER_REGISTERS };
enum { STOPPED, CLOCKED, QUADRATURE };
#define TIMERS 16
#define TCF 0x8000
#define TCFIE 0x4000

/* Edges seen on pins 0/1 and 2/3 of each timer module. A decoder has pins 0/1 of module A or B. */
static uint32_t edges[8];
static int64_t last_seen[8];
static int has_origin;

typedef struct {
    uint16_t registers[TIMER_REGISTERS];
    int kind;
    /* CNTR holds the count as it was at this time, or at this number of edges. */
    int64_t since, due;
    int halvings, pair, sign;
} Timer;

static Timer timers[TIMERS];
static unsigned clocked_timers;

static struct {
    uint16_t registers[DECODER_REGISTERS];
    uint32_t position, since;
} decoders[2];

void vc_counters_reset(void) { vc.timers_due = NEVER; }

FE_INLINE void count_edges(int actuator, int pair, int pin_a, int pin_b)
{
    const int64_t count = (int64_t)vc.world[WORLD_ENCODER + actuator];
    if (has_origin && vc_pin_is_peripheral(pin_a) && vc_pin_is_peripheral(pin_b)) {
        edges[pair] += (uint32_t)count - (uint32_t)last_seen[pair];
    }
    last_seen[pair] = count;
}

/* The machine's counts have any origin, so the first step after a reset sees no motion. */
void vc_counters_sense(void)
{
#define COUNT(actuator, pair, a, b) count_edges(actuator, pair, a, b);
    EACH_ENCODER(COUNT)
    has_origin = 1;
}

static void request_interrupt(int number)
{
    const uint16_t status = timers[number].registers[SCR];
    vc_request(64 - 4 * (number / 4) + number % 4, status & TCF && status & TCFIE);
}

static int64_t until_compare(const Timer *timer, uint16_t from)
{
    const int64_t counts = (uint16_t)(timer->registers[CMP1] - from) + TIMER_PERIOD_EXTRA;
    return (counts ? counts : 0x10000) << timer->halvings;
}

static uint16_t count_at(const Timer *timer, int64_t time)
{
    const uint16_t *const own = timer->registers;
    if (timer->kind == QUADRATURE) {
        return (uint16_t)(own[CNTR] + (uint32_t)timer->sign * (edges[timer->pair] - (uint32_t)timer->since));
    }
    if (timer->kind == STOPPED) return own[CNTR];
    if (time < timer->due) return (uint16_t)(own[CNTR] + ((time - timer->since) >> timer->halvings));
    return (uint16_t)(own[LOAD] + ((time - timer->due) % until_compare(timer, own[LOAD]) >> timer->halvings));
}

static void find_next_compare(void)
{
    vc.timers_due = NEVER;
    for (unsigned rest = clocked_timers; rest; rest &= rest - 1) {
        vc.timers_due = vc_earlier(vc.timers_due, timers[__builtin_ctz(rest)].due);
    }
}

void vc_timers_advance(void)
{
    for (unsigned rest = clocked_timers; rest; rest &= rest - 1) {
        const int number = __builtin_ctz(rest);
        Timer *const timer = &timers[number];
        if (timer->due > vc.now) continue;
        timer->registers[CNTR] = timer->registers[LOAD];
        timer->since = timer->due;
        timer->due += until_compare(timer, timer->registers[LOAD]);
        if (vc_is_clocked(GATE_TIMER + number / 4)) timer->registers[SCR] |= TCF;
        request_interrupt(number);
    }
    find_next_compare();
}

static void configure(int number)
{
    Timer *const timer = &timers[number];
    const uint16_t control = timer->registers[CTRL];
    const int mode = FIELD(control, 15, 13), primary = FIELD(control, 12, 9), secondary = FIELD(control, 8, 7);
    const int module = number / 4, manner = control & 0x007F;
    timer->kind = STOPPED;
    if (mode == 1 && primary >= 8 && manner == 0x0020) {
        timer->kind = CLOCKED;
        timer->halvings = primary - 8;
        timer->since = vc.now;
        timer->due = vc.now + until_compare(timer, timer->registers[CNTR]);
    } else if (mode == 4 && secondary == (primary ^ 1) && manner == 0) {
        timer->kind = QUADRATURE;
        timer->pair = 2 * module + primary / 2;
        timer->sign = primary % 2 ? -1 : 1;
        timer->since = edges[timer->pair];
        /* Modules A and B get their pins through a decoder. */
        if (module < 2 && FIELD(decoders[module].registers[DECCR], 1, 0) != DECODER_PASS_MODE) timer->sign = 0;
    } else if (mode != 0) {
        vc_complain("a timer's CTRL is 0x%04X, a way of counting that is not modelled", control);
    }
    clocked_timers = (clocked_timers & ~BIT(number)) | (timer->kind == CLOCKED ? BIT(number) : 0);
    find_next_compare();
}

uint16_t vc_timer_read(int number, int offset)
{
    const Timer *const timer = &timers[number];
    const int64_t time = vc.now + vc.ahead;
    if (offset == CNTR) return count_at(timer, time);
    if (offset == SCR && timer->kind == CLOCKED && time >= timer->due) return timer->registers[SCR] | TCF;
    if (offset == CAP || offset == HOLD) vc_complain("timers' capture and hold registers are not modelled", 0);
    return timer->registers[offset];
}

static void change_timer(int number, int offset, uint16_t value)
{
    Timer *const timer = &timers[number];
    timer->registers[CNTR] = count_at(timer, vc.now);
    timer->registers[offset] = value;
    configure(number);
}

void vc_timer_write(int number, int offset, uint16_t value)
{
    uint16_t *const own = timers[number].registers;
    if (offset == SCR) {
        /* A flag is cleared by writing 0, and cannot be set. */
        own[SCR] = (value & TCFIE) | (own[SCR] & value & TCF);
        if (value & 0x16FF) vc_complain("a timer's SCR is 0x%04X; only its compare flag is modelled", value);
        request_interrupt(number);
    } else if (offset == CMP1 || offset == CNTR || offset == CTRL) {
        change_timer(number, offset, value);
    } else {
        own[offset] = value;
        if (offset == COMSCR && value) vc_complain("timers' compare preloading is not modelled", 0);
    }
}

static uint32_t position(int unit)
{
    const uint32_t moved = edges[2 * unit] - decoders[unit].since;
    return decoders[unit].position + (decoders[unit].registers[DECCR] & 0x0400 ? 0 - moved : moved);
}

uint16_t vc_decoder_read(int unit, int offset)
{
    uint16_t *const own = decoders[unit].registers;
    if (offset == UPOS || offset == LPOS) {
        own[UPOSH] = (uint16_t)(position(unit) >> 16);
        own[LPOSH] = (uint16_t)position(unit);
        return own[offset == UPOS ? UPOSH : LPOSH];
    }
    if ((offset >= POSD && offset <= REVH) || offset == IMR) {
        vc_complain("the decoder register at offset %u is not modelled", offset);
    }
    return own[offset];
}

void vc_decoder_write(int unit, int offset, uint16_t value)
{
    uint16_t *const own = decoders[unit].registers;
    uint32_t *const held = &decoders[unit].position;
    *held = position(unit);
    decoders[unit].since = edges[2 * unit];
    own[offset] = value;
    if (offset == UPOS) *held = (*held & 0xFFFF) | (uint32_t)value << 16;
    if (offset == LPOS) *held = (*held & 0xFFFF0000) | value;
    if (offset != DECCR) return;
    if (value & 0x0800) *held = (uint32_t)own[UIR] << 16 | own[LIR];
    if (value & 0x62CC) vc_complain("DECCR is 0x%04X; home, index, watchdog and single phase are not modelled", value);
    own[DECCR] &= 0x76EF;
    for (int number = 4 * unit; number < 4 * unit + 4; number++) {
        if (timers[number].kind == QUADRATURE) change_timer(number, CTRL, timers[number].registers[CTRL]);
    }
}
