/* Encoders, potentiometers and the force sensor. */
#include "board_port.h"

#define ADC_POLLS 1000u
#define SAMPLE(adc, input) (int16_t)(CHIP_READ((adc) + ADC_RESULT(input)) >> 3 & 0x0FFFu)

/* Counts are unsigned so that they wrap. */
static uint32_t port_counts[ACTUATOR_COUNT];
static uint16_t port_counters_seen[ACTUATOR_COUNT];
static int16_t port_force;

/* The converter scans its eight inputs for ever, so a result is never more than about 10 us old. */
#define START_ADC(adc) \
    CHIP_WRITE((adc) + ADC_CTL1, ADC_STOP); \
    CHIP_WRITE((adc) + ADC_CTL2, ADC_DIVIDER); \
    CHIP_WRITE((adc) + ADC_LST1, 0x3210u); \
    CHIP_WRITE((adc) + ADC_LST2, 0x7654u); \
    CHIP_WRITE((adc) + ADC_SDIS, 0); \
    CHIP_WRITE((adc) + ADC_POWER, ADC_POWER_ON); \
    for (poll = 0; poll < ADC_POLLS; poll++) { \
        if (!(CHIP_READ((adc) + ADC_POWER) & ADC_STILL_DOWN)) break; \
    } \
    CHIP_WRITE((adc) + ADC_CTL1, ADC_LOOP); \
    CHIP_WRITE((adc) + ADC_CTL1, ADC_START | ADC_LOOP);

#define CLEAR_OFFSET(actuator, adc, input) CHIP_WRITE((adc) + ADC_OFFSET(input), 0);

#define START_DECODER(decoder) \
    CHIP_WRITE((decoder) + DECODER_DECCR, DECODER_PASS_MODE); \
    CHIP_WRITE((decoder) + DECODER_FIR, DECODER_FILTER);

#define START_TIMER(timer, pin) \
    CHIP_WRITE((timer) + TIMER_SCR, 0); \
    CHIP_WRITE((timer) + TIMER_COMSCR, 0); \
    CHIP_WRITE((timer) + TIMER_CTRL, TIMER_QUADRATURE(pin));

#define TAKE_ORIGIN(actuator, counter) \
    port_counts[actuator] = 0; \
    port_counters_seen[actuator] = CHIP_READ(counter);

void port_start_feedback(void)
{
    uint16_t poll;
    EACH_POTENTIOMETER(CLEAR_OFFSET)
    CLEAR_OFFSET(0, FORCE_ADC, FORCE_INPUT)
    EACH_ADC(START_ADC)
    /* Timers A and B get their pins through the decoders. */
    START_DECODER(DECODER(0))
    START_DECODER(DECODER(1))
    EACH_QUADRATURE_TIMER(START_TIMER)
    EACH_ENCODER(TAKE_ORIGIN)
}

/* A counter cannot move by half its 16 bits in one tick, so the signed difference is the whole motion. */
#define READ_ENCODER(actuator, counter) \
    count = CHIP_READ(counter); \
    moved = (int16_t)(count - port_counters_seen[actuator]); \
    port_counts[actuator] += (uint32_t)moved; \
    port_counters_seen[actuator] = count; \
    readings[actuator] = (int32_t)port_counts[actuator];

#define READ_POTENTIOMETER(actuator, adc, input) readings[actuator] = SAMPLE(adc, input);
#define READ_SERVO(actuator, pwm, channel) readings[actuator] = 0;

void board_read_feedback(int32_t *readings)
{
    uint16_t count = 0;
    int32_t moved = 0;
    /* Unused on a machine without encoders. */
    (void)count, (void)moved, (void)port_counts, (void)port_counters_seen;
    EACH_ENCODER(READ_ENCODER)
    EACH_POTENTIOMETER(READ_POTENTIOMETER)
    EACH_SERVO(READ_SERVO)
    port_force = SAMPLE(FORCE_ADC, FORCE_INPUT);
}

int16_t board_read_force(void)
{
    return port_force;
}
