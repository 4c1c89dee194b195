/* Motion that needs no kinematics: jogging and homing. Called from the tick, or with the tick held.
 * The two ticks return a fault, if they find one. */
#ifndef FM_STEERING_H
#define FM_STEERING_H

#include "fm_robot.h"

void fm_steering_begin(void);
/* Moves an actuator's command for one tick, its velocity ramping to `wanted`. Returns whether it is moving. */
int16_t fm_steer(int16_t actuator, int32_t wanted);

void fm_jog_set(int16_t actuator, int16_t share, int16_t ticks);
void fm_jog_cancel(void);
int16_t fm_jog_tick(void);

void fm_homing_begin(void);
int16_t fm_homing_tick(void);

#endif
