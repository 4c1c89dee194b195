/* H-bridges, servo pulses, the drive enable and the brakes.
 *
 * New PWM values only take effect at the next reload, so the safe state does not use them: software takes
 * the pins and holds them low, and gives them back once values from after board_drives_on() are in force. */
#include "board_port.h"

#define PINS_HELD_LOW (PWM_PAD_EN | PWM_OUTCTL_ALL)
#define PINS_RUNNING(channels) (PINS_HELD_LOW ^ (channels) << 8)

/* The PWM cannot run as slowly as 50 Hz. It runs at 250 Hz, and one period in five has a pulse. */
#define SERVO_CONTROL (PWM_DIVIDE_BY_8 | PWM_PWMRIE | PWM_PWMEN)
#define SERVO_PERIOD 30000u
#define SERVO_PERIODS_A_PULSE 5

#define CHANNELS_ON_A (BRIDGES_ON_A | SERVOS_ON_A)
#define CHANNELS_ON_B (BRIDGES_ON_B | SERVOS_ON_B)

static volatile int16_t port_drives_are_on;
static volatile int16_t port_bridges_are_loaded;
/* In tenths of a microsecond. */
static volatile int16_t port_pulses[ACTUATOR_COUNT];
static int16_t port_servo_phases[2];

/* LDOK can only be set, and the reload flag only cleared, after a read of the control register. */
#define LOAD(pwm, control) \
    { \
        (void)CHIP_READ((pwm) + PWM_PMCTL); \
        CHIP_WRITE((pwm) + PWM_PMCTL, (control) | PWM_LDOK); \
    }
#define IS_LOADING(pwm) (CHIP_READ((pwm) + PWM_PMCTL) & PWM_LDOK)

#define START_PWM(pwm, control, period) \
    { \
        CHIP_WRITE((pwm) + PWM_PMDISMAP1, 0x1111u * STOP_FAULT_MAP); \
        CHIP_WRITE((pwm) + PWM_PMDISMAP2, 0x0011u * STOP_FAULT_MAP); \
        CHIP_WRITE((pwm) + PWM_PMFCTL, 0x0055u * FAULT_LATCH_MODE); \
        CHIP_WRITE((pwm) + PWM_PMDEADTM, 0); \
        CHIP_WRITE((pwm) + PWM_PMCFG, PWM_INDEPENDENT_EDGE_ALIGNED); \
        CHIP_WRITE((pwm) + PWM_PMCCR, 0); \
        CHIP_WRITE((pwm) + PWM_PMCTL, (control) & PWM_DIVIDE_BY_8); \
        CHIP_WRITE((pwm) + PWM_PWMCM, period); \
        CHIP_WRITE((pwm) + PWM_VALUE(0), 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(1), 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(2), 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(3), 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(4), 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(5), 0); \
        CHIP_WRITE((pwm) + PWM_PMOUT, PINS_HELD_LOW); \
        LOAD(pwm, (control) & PWM_DIVIDE_BY_8) \
        LOAD(pwm, control) \
    }

void port_start_drives(void)
{
    port_drives_are_on = 0;
    if (BRIDGES_ON_A) START_PWM(PWMA, PWM_PWMEN, BRIDGE_PERIOD)
    if (BRIDGES_ON_B) START_PWM(PWMB, PWM_PWMEN, BRIDGE_PERIOD)
    if (SERVOS_ON_A) START_PWM(PWMA, SERVO_CONTROL, SERVO_PERIOD)
    if (SERVOS_ON_B) START_PWM(PWMB, SERVO_CONTROL, SERVO_PERIOD)
}

#define ACKNOWLEDGE_FAULTS \
    { \
        if (CHANNELS_ON_A) CHIP_WRITE(PWMA + PWM_PMFSA, STOP_FAULT_FLAG >> 8); \
        if (CHANNELS_ON_B) CHIP_WRITE(PWMB + PWM_PMFSA, STOP_FAULT_FLAG >> 8); \
    }

int16_t port_pwm_was_cut(void)
{
    uint16_t status = 0;
    if (!port_drives_are_on) ACKNOWLEDGE_FAULTS
    if (CHANNELS_ON_A) status |= CHIP_READ(PWMA + PWM_PMFSA);
    if (CHANNELS_ON_B) status |= CHIP_READ(PWMB + PWM_PMFSA);
    /* The pin's own level is the bit above its flag. */
    return (status & (STOP_FAULT_FLAG | STOP_FAULT_FLAG << 1)) != 0;
}

#define FORGET_PULSE(actuator, pwm, channel) port_pulses[actuator] = 0;

void board_drives_on(void)
{
    board_hold_tick();
    if (!port_drives_are_on) {
        EACH_SERVO(FORGET_PULSE)
        port_bridges_are_loaded = 0;
        ACKNOWLEDGE_FAULTS
        port_drives_are_on = 1;
        PIN_HIGH(ENABLE_PORT, ENABLE_BIT);
    }
    board_release_tick();
}

void board_release_brakes(void)
{
    board_hold_tick();
    /* A fault may have turned the drives off since the caller looked, and then nothing would hold the load. */
    if (port_drives_are_on) PIN_HIGH(BRAKE_PORT, BRAKE_BIT);
    board_release_tick();
}

#define OUTPUT_OFF(place, port, bit) PIN_LOW(port, bit);

void board_outputs_safe(void)
{
    board_hold_tick();
    port_drives_are_on = 0;
    if (CHANNELS_ON_A) CHIP_WRITE(PWMA + PWM_PMOUT, PINS_HELD_LOW);
    if (CHANNELS_ON_B) CHIP_WRITE(PWMB + PWM_PMOUT, PINS_HELD_LOW);
    PIN_LOW(BRAKE_PORT, BRAKE_BIT);
    PIN_LOW(ENABLE_PORT, ENABLE_BIT);
    EACH_OUTPUT(OUTPUT_OFF)
    board_release_tick();
}

#define KEEP_PULSE(actuator, pwm, channel) port_pulses[actuator] = levels[actuator] > 0 ? levels[actuator] : 0;

#define WRITE_BRIDGE(actuator, pwm, channel, port, bit) \
    { \
        int32_t level = levels[actuator]; \
        if (level < 0) { \
            level = -level; \
            PIN_HIGH(port, bit); \
        } else { \
            PIN_LOW(port, bit); \
        } \
        CHIP_WRITE((pwm) + PWM_VALUE(channel), (level * BRIDGE_PERIOD + 0x4000) >> 15); \
    }

void board_write_drives(const int16_t *levels)
{
    if (!port_drives_are_on) return;
    EACH_SERVO(KEEP_PULSE)
    /* Values written while a load is pending might be lost. That needs two calls within one PWM period. */
    if (BRIDGES_ON_A && IS_LOADING(PWMA)) return;
    if (BRIDGES_ON_B && IS_LOADING(PWMB)) return;
    if (port_bridges_are_loaded) {
        if (BRIDGES_ON_A) CHIP_WRITE(PWMA + PWM_PMOUT, PINS_RUNNING(BRIDGES_ON_A));
        if (BRIDGES_ON_B) CHIP_WRITE(PWMB + PWM_PMOUT, PINS_RUNNING(BRIDGES_ON_B));
    }
    EACH_BRIDGE(WRITE_BRIDGE)
    if (BRIDGES_ON_A) LOAD(PWMA, PWM_PWMEN)
    if (BRIDGES_ON_B) LOAD(PWMB, PWM_PWMEN)
    port_bridges_are_loaded = 1;
}

/* A count lasts 4/3 of a tenth of a microsecond. */
#define WRITE_PULSE(actuator, pwm, channel) \
    if ((pwm) == module) { \
        const uint16_t width = (uint16_t)(due ? port_pulses[actuator] : 0); \
        CHIP_WRITE((pwm) + PWM_VALUE(channel), width - ((width + 2u) >> 2)); \
    }

/* Prepares the next period. The one before a pulse is blank, so the pins can be given back in it without
 * letting the tail of an old pulse out. */
#define PREPARE_SERVOS(pwm, channels, phase) \
    { \
        const uint16_t module = (pwm); \
        int16_t due = 0; \
        if (++(phase) == SERVO_PERIODS_A_PULSE) { \
            (phase) = 0; \
            due = port_drives_are_on; \
        } \
        if (due) CHIP_WRITE((pwm) + PWM_PMOUT, PINS_RUNNING(channels)); \
        EACH_SERVO(WRITE_PULSE) \
        LOAD(pwm, SERVO_CONTROL) \
        (void)module, (void)port_pulses; \
    }

#pragma interrupt alignsp saveall
void board_servo_a_interrupt(void)
{
    if (SERVOS_ON_A) PREPARE_SERVOS(PWMA, SERVOS_ON_A, port_servo_phases[0])
}

#pragma interrupt alignsp saveall
void board_servo_b_interrupt(void)
{
    if (SERVOS_ON_B) PREPARE_SERVOS(PWMB, SERVOS_ON_B, port_servo_phases[1])
}
