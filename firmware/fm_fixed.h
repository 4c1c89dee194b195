/* The firmware's numbers. They are the same for every robot; only the kernels choose their own formats.
 *
 *   length      mm, 16 fraction bits          plain number   28 fraction bits
 *   angle       pi rad, 26 fraction bits      duty           24 fraction bits
 *   effort      N or N m, 12 fraction bits    time           ticks of 1 ms
 *
 * Nothing here relies on saturation or on wrap-around of signed words. */
#ifndef FM_FIXED_H
#define FM_FIXED_H

#include <stdint.h>

#include "intrinsics_56800E.h"

#define FM_LARGEST 0x7FFFFFFFL
#define FM_ONE 0x10000000L
#define FM_FULL_DUTY 0x1000000L

/* Multiplies by factor * 2^shift, with factor a fraction. Arguments past `limit` count as `limit`. */
typedef struct {
    int32_t limit;
    int32_t factor;
    int16_t shift;
} fm_gain;

int32_t fm_clamp(int32_t value, int32_t low, int32_t high);
/* a * b / 2^31, to within 4 in the last place. The macro is for the tick, and takes plain variables. */
#define FM_MULTIPLY(a, b) L_add(L_mult_ls(a, extract_h(b)), L_mult_ls((b) & 0xFFFFL, extract_h(a)))
int32_t fm_multiply(int32_t a, int32_t b);
/* With the factor's top 16 bits, or with all 32. */
int32_t fm_apply(const fm_gain *gain, int32_t value);
int32_t fm_apply_exactly(const fm_gain *gain, int32_t value);

/* These two are slow, and not for the tick. No argument may be negative. */
/* a * b / c rounded down, or FM_LARGEST if that does not fit or c is 0. */
int32_t fm_scale(int32_t a, int32_t b, int32_t c);
/* The square root, rounded down. */
int32_t fm_root(int32_t value);

#endif
