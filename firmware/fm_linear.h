/* Six linear equations, for a platform's forward kinematics and for telling singular places. */
#ifndef FM_LINEAR_H
#define FM_LINEAR_H

#include "fm_fixed.h"

/* Six rows of six coefficients and a right-hand side: plain numbers, none of them above 4. */
#define FM_ROW 7
#define FM_EQUATION_WORDS (6 * FM_ROW)

/* Makes the equations triangular. Returns the sign of their determinant, or 0 if they are nearly singular. */
int16_t fm_eliminate(int32_t *equations);
/* Solves triangular equations. The unknowns have 31 fraction bits, and are held within 1/4. */
void fm_substitute(const int32_t *equations, int32_t *unknowns);

#endif
