/* A program's operations on angles and poses. The mathematics is in the generated fm_program_kernels.c. */
#ifndef FM_PROGRAM_GEOMETRY_H
#define FM_PROGRAM_GEOMETRY_H

#include "fm_program_values.h"

/* Between a pose on the stack and a pose of fm_robot.h. */
void fm_pop_pose(int32_t *pose);
void fm_push_pose(const int32_t *pose);

void fm_sin(void);
void fm_cos(void);
void fm_tan(void);
void fm_atan2(void);
/* x becomes x and the root of 1 - x^2, in that order or the other, for fm_atan2(). */
void fm_sides(int16_t is_cosine);
/* a, b becomes a's position plus b's as seen from a; then the same two with fm_compose_turns() give a * b. */
void fm_compose_places(void);
void fm_compose_turns(void);
/* a, b becomes a moved by b along and about the fixed axes. */
void fm_shift(void);
void fm_invert(void);

#endif
