/* The process around a user's program: it takes commands from Python, and reports in lines that begin with ESCAPE.
 * Every other byte that it writes is the program's own output. The same code runs on the host and on the AVR. */
#define RUNTIME
#define FRACEMU_CHECKED
#include <ctype.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fracemu_core.h"
#include "program.h"
#include "routines.h"

#ifdef __AVR__
#include "port_avr.h"
#else
#include "port_host.h"
#endif

#define ESCAPE 0xFF
#define MOST_FINDINGS 64
/* How many more tanks of fuel a stopped program gets, to reach the top of its endless loop. */
#define GRACE 4

/* In the order of `Kind` in findings.py. */
enum {
    SATURATED, SATURATED_BY_DEFAULT, WRAPPED, NEEDS_SA, LACKS_SA, NEEDS_R, DIVISION, OPERAND, CLAMPED, LEFT_HALF,
    STRAIGHT_DOWN, NEGATIVE_ROOT, TABLE_LENGTH, TABLE_FOLD, MATRIX_SIZE, NO_SCALING
};

/* Written by building.py. */
extern void (*const rt_actions[])(void);
void rt_check_constants(void);

int fracemu_mode, rt_editing, rt_constant_count;
volatile unsigned rt_line;
unsigned rt_site;
w32 rt_fuel;

static PORT_JUMP command_loop;
static int depth, grace, mode_outside_handler;
static struct {
    unsigned site;
    int kind;
    uint32_t unsent;
} findings[MOST_FINDINGS];
static int finding_count;

static void begin(char event)
{
    port_put(ESCAPE);
    port_put(event);
}

static void put_hex(const void *value, int size)
{
    const unsigned char *byte = value;
    for (; size--; byte++) {
        port_put("0123456789abcdef"[*byte >> 4]);
        port_put("0123456789abcdef"[*byte & 15]);
    }
}

static void report(char event, const w32 *numbers, int count)
{
    begin(event);
    put_hex(numbers, 4 * count);
    port_put('\n');
    port_flush();
}

static void take(void *value, int size)
{
    unsigned char *byte = value;
    while (size--) *byte++ = port_get();
}

static void send_counts(void)
{
    int i;
    for (i = 0; i < finding_count; i++) {
        const w32 numbers[3] = {findings[i].kind, findings[i].site, findings[i].unsent};
        if (findings[i].unsent) report('f', numbers, 3);
    }
    finding_count = 0;
}

/* The first of its kind at a place is sent at once, so that no crash can lose it. */
static void find(int kind, w32 a, w32 b, w32 c, w32 result)
{
    const unsigned site = rt_site ? rt_site : rt_line;
    const w32 numbers[7] = {kind, site, 1, a, b, c, result};
    int i;
    for (i = 0; i < finding_count; i++) {
        if (findings[i].site == site && findings[i].kind == kind) {
            findings[i].unsent++;
            return;
        }
    }
    if (finding_count == MOST_FINDINGS) send_counts();
    findings[finding_count].site = site;
    findings[finding_count].kind = kind;
    findings[finding_count++].unsent = 0;
    report('f', numbers, 7);
}

/* Leaves the program where it is. `how` is a key of `_ENDINGS` in process.py. */
static void finish(char how, w32 detail)
{
    const w32 numbers[3] = {rt_moat[RT_MOAT_SIZE - 1] ? 'c' : how, rt_line, detail};
    if (mode_outside_handler >= 0) fracemu_mode = mode_outside_handler;
    if (finding_count >= 0 && finding_count <= MOST_FINDINGS) send_counts();
    report('e', numbers, 3);
    port_jump(command_loop);
}

void rt_poll(void)
{
    rt_fuel = PORT_FUEL;
    if (grace == 0) {
        report('p', 0, 0);
        if (port_get() == 's') grace = GRACE;
    } else if (--grace == 0) {
        finish('t', 0);
    }
}

/* The top of an endless loop is the best place to stop: no result is half made there. */
void rt_lap(unsigned place)
{
    RT_TICK(place);
    if (grace) finish('t', 0);
}

void rt_idle(unsigned place)
{
    rt_line = place;
    finish('i', 0);
}

void rt_halt(void) { finish('h', 0); }
void fxl_exit(int status) { finish('x', status); }
void fxl_abort(void) { finish('a', 0); }
void fxl___assertion_failed(void) { finish('A', 0); }

rt_frame rt_enter(unsigned place, int clears_modes)
{
    const rt_frame frame = {rt_line, clears_modes ? fracemu_mode : -1};
    RT_TICK(place);
    if (port_stack_is_full(++depth)) finish('r', 0);
    if (clears_modes) {
        if (mode_outside_handler < 0) mode_outside_handler = fracemu_mode;
        fracemu_mode = 0;
    }
    return frame;
}

void rt_leave(rt_frame *frame)
{
    depth--;
    rt_line = frame->line;
    if (frame->mode < 0) return;
    fracemu_mode = frame->mode;
    if (frame->mode == mode_outside_handler) mode_outside_handler = -1;
}

w32 rt_clamped(unsigned site, w32 limit)
{
    rt_site = site;
    find(CLAMPED, 0, 0, 0, limit);
    rt_site = 0;
    return limit;
}

void rt_mark(char mark)
{
    if (rt_editing) return;
    begin(mark);
    port_put('\n');
    if (mark == '.') port_flush();
}

static int exchange(char event, void *value, int size, unsigned char bits)
{
    if (rt_editing) {
        if (!port_get()) return 0;
        take(value, size);
        return 1;
    }
    begin(event);
    put_hex(&bits, 1);
    put_hex(value, size);
    port_put('\n');
    return 0;
}

int rt_integer(long long *value, int bits, int is_signed) { return exchange(is_signed ? 's' : 'u', value, 8, bits); }
int rt_real(double *value) { return exchange('d', value, sizeof *value, 8 * sizeof *value); }

/* Room for an array that Python passes to a function. */
void *rt_buffer(rt_size item, unsigned *count)
{
    uint32_t wanted;
    void *buffer;
    take(&wanted, 4);
    *count = wanted;
    if (wanted == 0) return 0;
    buffer = wanted < (rt_size)-1 / item ? calloc(wanted, item) : 0;
    if (!buffer) finish('m', 0);
    return buffer;
}

void rt_release(void *buffer) { free(buffer); }

/* False if Python has refused an argument. */
int rt_may_call(void) { return port_get(); }

static void on_fault(int is_division) { finish(is_division ? 'z' : 'c', 0); }

int main(void)
{
    port_start(on_fault);
    fracemu_mode = port_get();
    rt_check_constants();
    send_counts();
    port_mark(command_loop);
    for (;;) {
        uint16_t action;
        depth = grace = rt_editing = rt_line = rt_site = finding_count = 0;
        mode_outside_handler = -1;
        rt_fuel = PORT_FUEL;
        take(&action, 2);
        rt_actions[action]();
        finish('R', 0);
    }
}

/* One unit, so that all of this stays private. The intrinsics' macros come last: they take many names. */
#include "console.c"
#include "memory.c"

#include "arithmetic.c"
#include "arrays.c"
