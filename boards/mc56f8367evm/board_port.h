/* What the port's files share. */
#ifndef BOARD_PORT_H
#define BOARD_PORT_H

#include "board_config.h"
#include "board_registers.h"
#include "chip.h"
#include "fm_board.h"

/* Neither is atomic. Outside the tick, hold it while changing a register that it also changes. */
#define SET_BITS(address, bits) CHIP_WRITE(address, CHIP_READ(address) | (bits))
#define CLEAR_BITS(address, bits) CHIP_WRITE(address, CHIP_READ(address) & (0xFFFFu ^ (bits)))

#define PIN_HIGH(port, bit) SET_BITS((port) + GPIO_DR, bit)
#define PIN_LOW(port, bit) CLEAR_BITS((port) + GPIO_DR, bit)
#define PIN_LEVEL(port, bit) (CHIP_READ((port) + GPIO_DR) & (bit))

void port_start_pins(void);
void port_start_drives(void);
void port_start_feedback(void);
void port_start_serial(void);
/* Whether a fault pin has cut the PWM. While the drives are on, that lasts until they are turned off. */
int16_t port_pwm_was_cut(void);

/* The handlers. board_config.h has their vectors. */
void board_tick_interrupt(void);
void board_servo_a_interrupt(void);
void board_servo_b_interrupt(void);
void board_receive_interrupt(void);
void board_transmit_interrupt(void);

#endif
