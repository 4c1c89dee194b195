/* The checks that every tick makes. Each returns a fault, if it finds one. */
#ifndef FM_SAFETY_H
#define FM_SAFETY_H

#include <stdint.h>

void fm_safety_begin(void);
/* The emergency stop and the limit switches. */
int16_t fm_safety_check_circuits(void);
/* Following error, feedback and travel. */
int16_t fm_safety_check_actuators(void);

#endif
