/* Reads each actuator's position, and drives it towards the commanded one. Called from the tick. */
#ifndef FM_CONTROL_H
#define FM_CONTROL_H

#include "fm_robot.h"

void fm_control_start(void);
void fm_control_sense(void);
/* Takes hold of the machine where it is. */
void fm_control_begin(void);
void fm_control_drive(void);
/* Homing has found that an actuator is `shift` further on than was thought. */
void fm_control_shift(int16_t actuator, int32_t shift);

#endif
