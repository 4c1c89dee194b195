/* Switches, buttons, digital inputs and outputs, and the gripper. */
#include "board_port.h"

/* An output is low before it is driven. Pins that the wiring does not name are left alone. */
#define START_PORT(port, outputs, inputs, peripherals) \
    CLEAR_BITS((port) + GPIO_DR, outputs); \
    SET_BITS((port) + GPIO_PPMODE, outputs); \
    SET_BITS((port) + GPIO_DDR, outputs); \
    CLEAR_BITS((port) + GPIO_DDR, inputs); \
    SET_BITS((port) + GPIO_PUR, inputs); \
    CLEAR_BITS((port) + GPIO_PER, (outputs) | (inputs)); \
    SET_BITS((port) + GPIO_PER, peripherals);

void port_start_pins(void)
{
    CLEAR_BITS(SIM_GPS, SIM_GPS_SPI1);
    EACH_PORT(START_PORT)
}

#define GATHER(place, port, bit) if (PIN_LEVEL(port, bit)) high |= 1u << (place);

uint16_t board_read_home_switches(void)
{
    uint16_t high = 0;
    EACH_HOME_SWITCH(GATHER)
    return (uint16_t)(high ^ HOME_SWITCHES_ACTIVE_LOW);
}

uint16_t board_read_inputs(void)
{
    uint16_t high = 0;
    EACH_INPUT(GATHER)
    return (uint16_t)(high ^ INPUTS_ACTIVE_LOW);
}

uint16_t board_read_controls(void)
{
    uint16_t controls = 0;
    /* A break too short for a tick to see still cuts the PWM, and the brakes must follow. */
    if (port_pwm_was_cut() || PIN_LEVEL(STOP_PORT, STOP_BIT)) controls |= BOARD_EMERGENCY_STOP;
    if (PIN_LEVEL(LIMIT_PORT, LIMIT_BIT)) controls |= BOARD_LIMIT_SWITCH;
    if (!PIN_LEVEL(START_BUTTON_PORT, START_BUTTON_BIT)) controls |= BOARD_START_BUTTON;
    return controls;
}

#define WRITE_OUTPUT(place, port, bit) \
    if (bits & 1u << (place)) PIN_HIGH(port, bit); \
    else PIN_LOW(port, bit);

void board_write_outputs(uint16_t bits)
{
    (void)bits;
    board_hold_tick();
    EACH_OUTPUT(WRITE_OUTPUT)
    board_release_tick();
}

void board_write_gripper(int16_t closed)
{
    board_hold_tick();
    if (closed) PIN_HIGH(GRIPPER_PORT, GRIPPER_BIT);
    else PIN_LOW(GRIPPER_PORT, GRIPPER_BIT);
    board_release_tick();
}
