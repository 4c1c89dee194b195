/* What the parts of the virtual chip share. Nothing here comes from the port: a wrong address or bit
 * there must not be wrong in the same way here.
 *
 * Time counts bus cycles since reset. Code takes none, except that the tick keeps the core busy afterwards. */
#ifndef FRACEMU_MODEL_H
#define FRACEMU_MODEL_H

#include "fracemu_core.h"
#include "fracemu_wiring.h"

#define NEVER INT64_MAX
#define BIT(n) (1u << (n))
#define FIELD(word, high, low) ((word) >> (low) & (BIT((high) - (low) + 1) - 1))

/* Peripherals, numbered as their clock gates are. */
enum { GATE_PWM = 0, GATE_SCI = 4, GATE_TIMER = 6, GATE_DECODER = 10, GATE_ADC = 13 };

/* Only vectors from here up have a source in the model. */
#define FIRST_VECTOR 41

typedef struct {
    double *world;
    /* What outlasts a reset, at the KEPT_ places. Python owns it. */
    int64_t *kept;
    int64_t now;
    /* How long the running handler is taken to last. Timers are read as at its end. */
    int64_t ahead;
    int64_t bus_hz;
    /* When each part next has something to do. */
    int64_t watchdog_due, timers_due, pwm_due, serial_due;
    /* Bit n stands for vector FIRST_VECTOR + n. */
    uint64_t requests, at_level[3];
    uint16_t gates, pin_choice;
} Chip;

extern Chip vc;

FE_INLINE void vc_request(int vector, int wanted)
{
    const uint64_t bit = (uint64_t)1 << (vector - FIRST_VECTOR);
    vc.requests = wanted ? vc.requests | bit : vc.requests & ~bit;
}

FE_INLINE int vc_is_clocked(int gate) { return vc.gates >> gate & 1; }
FE_INLINE int64_t vc_earlier(int64_t a, int64_t b) { return a < b ? a : b; }

/* `text` may show `number` through one printf conversion. */
__attribute__((cold)) void vc_complain(const char *text, unsigned number);
/* These two abandon the running code. */
__attribute__((noreturn)) void vc_crash(const char *text, unsigned number);
__attribute__((noreturn)) void vc_reset_now(int cause);
/* For registers that code may wait on: stops a wait that would never end. */
void vc_note_poll(unsigned address);

enum { RESET_POWER = 0x04, RESET_PIN = 0x08, RESET_WATCHDOG = 0x10, RESET_SOFTWARE = 0x20 };

/* Each peripheral takes its unit's number and the register's offset. */
void vc_system_reset(void);
uint16_t vc_system_read(unsigned address);
void vc_system_write(unsigned address, uint16_t value);

void vc_gpio_reset(void);
void vc_gpio_sense(void);
uint16_t vc_gpio_read(int port, int offset);
void vc_gpio_write(int port, int offset, uint16_t value);
/* Pins are numbered 16 to a port. */
int vc_pin_is_driven_high(int pin);
int vc_pin_is_peripheral(int pin);

void vc_counters_reset(void);
void vc_counters_sense(void);
void vc_timers_advance(void);
uint16_t vc_timer_read(int timer, int offset);
void vc_timer_write(int timer, int offset, uint16_t value);
uint16_t vc_decoder_read(int unit, int offset);
void vc_decoder_write(int unit, int offset, uint16_t value);

void vc_pwm_reset(void);
void vc_pwm_sense(void);
void vc_pwm_advance(void);
void vc_pwm_drive(void);
uint16_t vc_pwm_read(int unit, int offset);
void vc_pwm_write(int unit, int offset, uint16_t value);

void vc_adc_reset(void);
uint16_t vc_adc_read(int unit, int offset);
void vc_adc_write(int unit, int offset, uint16_t value);

void vc_serial_reset(void);
void vc_serial_sense(void);
void vc_serial_advance(void);
uint16_t vc_serial_read(int unit, int offset);
void vc_serial_write(int unit, int offset, uint16_t value);

#endif
