/* The core: runs the firmware, takes interrupts, and moves time on by a millisecond a step. */
#include <setjmp.h>
#include <stdio.h>

#include "chip.h"
#include "fm_board.h"
#include "fracemu_model.h"

/* Plain setjmp saves the signal mask on some systems, at the price of a system call. */
#ifdef _WIN32
#define MARK setjmp
#define ESCAPE longjmp
#else
#define MARK _setjmp
#define ESCAPE _longjmp
#endif

#define MOST_COMPLAINTS 64
/* Far more than the chip could do in a step, or in start-up. */
#define MOST_READS 1000000
#define MOST_INTERRUPTS 5000

Chip vc;

static jmp_buf escape;
static int mask, hung, reset_cause;
static int reads_left, interrupts_left;
static int64_t step_end;
/* While a tick is taken to be running: when it ends, and the lowest level that can pre-empt it. */
static int64_t tick_end = NEVER;
static int tick_mask;
static int background_has_run;

static struct {
    const char *text;
    unsigned number;
} complaints[MOST_COMPLAINTS];
static int complaint_count;

void vc_complain(const char *text, unsigned number)
{
    int i = 0;
    while (i < complaint_count && (complaints[i].text != text || complaints[i].number != number)) i++;
    if (i < complaint_count || i == MOST_COMPLAINTS) return;
    complaints[i].text = text;
    complaints[i].number = number;
    complaint_count++;
}

void vc_crash(const char *text, unsigned number)
{
    vc_complain(text, number);
    hung = 1;
    ESCAPE(escape, 1);
}

void vc_reset_now(int cause)
{
    reset_cause = cause;
    ESCAPE(escape, 1);
}

void vc_note_poll(unsigned address)
{
    if (--reads_left < 0) vc_crash("the code waits for ever on register 0x%04X", address);
}

void vc_change_mask(int clear, int set) { mask = (mask & ~clear) | set; }

#define DECLARE(vector, handler) void handler(void);
EACH_VECTOR(DECLARE)

static void enter(int vector, int level)
{
    const int mode = fracemu_mode, outer_mask = mask;
    if (--interrupts_left < 0) vc_crash("the handler of vector %u never clears its request", vector);
    /* The handler's own clearing of the bits is a known state, but not one that the program chose. */
    fracemu_mode = 0;
    mask = level + 1;
    if (vector == TICK_VECTOR) {
        vc.ahead = vc.kept[KEPT_TICK_CYCLES];
        tick_end = vc.now + vc.ahead;
        tick_mask = mask;
    }
    switch (vector) {
#define CALL(number, handler) case number: handler(); break;
        EACH_VECTOR(CALL)
    default: vc_crash("vector %u was taken, and has no handler", vector);
    }
    if (mask <= level) vc_complain("the handler of vector %u unmasked its own level", vector);
    vc.ahead = 0;
    mask = outer_mask;
    fracemu_mode = mode;
}

/* The highest level first, and within a level the lowest vector. */
static void take_interrupts(void)
{
    int level = 2;
    while (vc.requests && level >= mask && level >= tick_mask) {
        const uint64_t waiting = vc.requests & vc.at_level[level];
        if (waiting) enter(FIRST_VECTOR + __builtin_ctzll(waiting), level);
        level = waiting ? 2 : level - 1;
    }
}

static void run_background(void)
{
    if (hung || background_has_run) return;
    background_has_run = 1;
    fm_background();
}

/* Whatever falls due exactly at the end belongs to the next step. */
static void run(void)
{
    for (;;) {
        int64_t next;
        if (vc.now >= vc.watchdog_due) {
            reset_cause = RESET_WATCHDOG;
            return;
        }
        if (vc.now >= vc.timers_due) vc_timers_advance();
        if (vc.now >= vc.pwm_due) vc_pwm_advance();
        if (vc.now >= vc.serial_due) vc_serial_advance();
        if (vc.now >= tick_end) {
            tick_end = NEVER;
            tick_mask = 0;
            run_background();
        }
        if (!hung) take_interrupts();

        next = vc_earlier(vc_earlier(vc.watchdog_due, vc.timers_due), vc_earlier(vc.pwm_due, vc.serial_due));
        next = vc_earlier(next, tick_end);
        if (next < step_end) {
            if (next > vc.now) vc.now = next;
        } else if (!hung && !background_has_run && tick_end == NEVER) {
            vc.now = step_end - 1;
            run_background();
        } else {
            vc.now = step_end - 1;
            return;
        }
    }
}

static void float_outputs(void)
{
    for (int place = WORLD_DUTY; place < WORLD_SIZE; place++) vc.world[place] = 0;
}

static void drive_outputs(void)
{
    int outputs = 0;
#define GATHER(place, pin) outputs |= vc_pin_is_driven_high(pin) << place;
    EACH_OUTPUT(GATHER)
    vc.world[WORLD_OUTPUTS] = outputs;
    vc.world[WORLD_DRIVES_ON] = vc_pin_is_driven_high(ENABLE_PIN);
    vc.world[WORLD_BRAKES_RELEASED] = vc_pin_is_driven_high(BRAKE_PIN);
    vc.world[WORLD_GRIPPER_CLOSED] = vc_pin_is_driven_high(GRIPPER_PIN);
    vc_pwm_drive();
}

/* For freshly loaded static data only. */
FRACEMU_EXPORT void fracemu_chip_boot(double *world, int64_t *kept)
{
    vc.world = world;
    vc.kept = kept;
    mask = 3;
    reads_left = MOST_READS;
    vc_system_reset();
    vc_gpio_reset();
    vc_counters_reset();
    vc_pwm_reset();
    vc_adc_reset();
    vc_serial_reset();
    vc_gpio_sense();
    vc_pwm_sense();
    float_outputs();
    if (!MARK(escape)) fm_start();
    if (!reset_cause) drive_outputs();
    /* Start-up fills the time until the first tick, so that each step begins with one. */
    step_end = vc.bus_hz / 1000;
}

/* Returns 0, or the bit of the reset status register that says why the chip has reset itself. */
FRACEMU_EXPORT int fracemu_chip_step(double *world)
{
    vc.world = world;
    if (!reset_cause) {
        vc.now = step_end;
        step_end += vc.bus_hz / 1000;
        if (vc.bus_hz != 60000000) vc_complain("the clock runs at %u kHz, not 60 MHz", (unsigned)(vc.bus_hz / 1000));
        reads_left = MOST_READS;
        interrupts_left = MOST_INTERRUPTS;
        background_has_run = 0;
        vc_gpio_sense();
        vc_counters_sense();
        vc_pwm_sense();
        vc_serial_sense();
        /* After a crash the peripherals carry on without the core. */
        (void)MARK(escape);
        if (!reset_cause) run();
    }
    if (reset_cause) {
        vc.kept[KEPT_RESET_STATUS] |= reset_cause;
        float_outputs();
    } else {
        drive_outputs();
    }
    return reset_cause;
}

FRACEMU_EXPORT void fracemu_chip_hang(void) { hung = 1; }

/* Empty past the last one. */
FRACEMU_EXPORT const char *fracemu_chip_complaint(int index)
{
    static char text[200];
    if (index >= complaint_count) return "";
    snprintf(text, sizeof text, complaints[index].text, complaints[index].number);
    return text;
}
