/* All that the portable firmware may ask of a board. A board's port implements it.
 *
 * Everything here runs with the SA and R mode bits clear, as start-up code and interrupt entry leave them. */
#ifndef FM_BOARD_H
#define FM_BOARD_H

#include <stdint.h>

/* The firmware's side: main() calls fm_start() once and fm_background() for ever. The port's timer calls fm_tick(). */
void fm_start(void);
void fm_background(void);
void fm_tick(void);

#define BOARD_TICKS_A_SECOND 1000

/* Sets up the clock and every peripheral, with all outputs safe. No interrupt runs until board_run(). */
void board_start(void);
/* Starts the tick and the watchdog. */
void board_run(void);
int16_t board_was_watchdog_reset(void);
/* The chip resets if this is not called for 8 ms. */
void board_feed_watchdog(void);
/* Holds off the tick, but not the serial line, for a few instructions. Calls do not nest. */
void board_hold_tick(void);
void board_release_tick(void);
/* For the end of a tick: whether the next one is already due, and how many cycles this one has taken. */
int16_t board_tick_overran(void);
uint16_t board_tick_cycles(void);

/* Once a tick: each actuator's encoder count since reset, or potentiometer reading (0 to 4095); 0 for a servo. */
void board_read_feedback(int32_t *readings);
/* The force sensor, 0 to 4095, as sampled for the latest board_read_feedback(). */
int16_t board_read_force(void);
/* Bit n is set while actuator n is above its home switch. */
uint16_t board_read_home_switches(void);
/* Bit n is digital input n + 1. */
uint16_t board_read_inputs(void);

/* The stop and limit circuits are closed in normal running, so a broken wire trips them. */
#define BOARD_EMERGENCY_STOP 1
#define BOARD_LIMIT_SWITCH 2
#define BOARD_START_BUTTON 4
uint16_t board_read_controls(void);

/* Once a tick while the drives are on. For an H-bridge a level is the duty, with 15 fraction bits and a sign.
 * For a servo it is the pulse width in tenths of a microsecond, or 0 for no pulse. */
void board_write_drives(const int16_t *levels);
/* Enables the drives, at level 0. The brakes stay engaged. */
void board_drives_on(void);
/* Powers the brakes, which releases them. */
void board_release_brakes(void);
/* At once, and from any state: no PWM, no pulses, drives disabled, brakes engaged, digital outputs off.
 * The gripper stays as it is, so that it drops nothing. */
void board_outputs_safe(void);
/* Bit n is digital output n + 1. */
void board_write_outputs(uint16_t bits);
void board_write_gripper(int16_t closed);

/* The serial line, buffered both ways under interrupts. */
#define BOARD_SERIAL_BUFFER 256
/* The next byte received, or -1. */
int16_t board_serial_read(void);
/* How many more bytes board_serial_write() will take. */
int16_t board_serial_room(void);
void board_serial_write(uint16_t byte);
/* Bytes lost or damaged since reset, counted modulo 65536. */
uint16_t board_serial_errors(void);

#endif
