/* A program's numbers: decimal fixed point, with nine digits each side of the point. So 0.1 is exact. */
#ifndef FM_PROGRAM_NUMBER_H
#define FM_PROGRAM_NUMBER_H

#include "fm_fixed.h"

#define FM_BILLION 1000000000UL

typedef struct {
    uint32_t high, low;   /* the magnitude, in billionths */
    int16_t sign;         /* 1 or -1, and 1 for zero. A variable that has no value yet has 0 */
} fm_number;

extern const fm_number fm_number_one;

/* A result may be one of the operands. Those that return a word return 0 if the result does not fit. */
/* count * billionths. */
void fm_number_make(fm_number *result, int32_t count, uint32_t billionths);
int16_t fm_number_is_zero(const fm_number *a);
void fm_number_negate(fm_number *a);
/* -1, 0 or 1. */
int16_t fm_number_compare(const fm_number *a, const fm_number *b);
int16_t fm_number_add(fm_number *result, const fm_number *a, const fm_number *b);
/* a * b / c, with a tie rounded away from zero. */
int16_t fm_number_scale(fm_number *result, const fm_number *a, const fm_number *b, const fm_number *c);
/* What is left of a above a multiple of b, with the sign of b, which must not be zero. */
void fm_number_modulo(fm_number *result, const fm_number *a, const fm_number *b);
/* Of the magnitude, rounded down. */
void fm_number_root(fm_number *result, const fm_number *a);

#endif
