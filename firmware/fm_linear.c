#include "fm_linear.h"

/* Elimination can double an entry five times, so entries give up four of their fraction bits first. */
#define HEADROOM 4
#define LEAST_PIVOT (FM_ONE >> HEADROOM >> 10)

/* top / bottom with 31 fraction bits, the first 14 or so right. Needs |top| <= |bottom|. */
static int32_t quotient(int32_t top, int32_t bottom)
{
    const int16_t bottom_shift = (int16_t)(ffs_l(L_abs(bottom)) - 1);
    const int16_t top_shift = (int16_t)(ffs_l(L_abs(top)) - 2);
    const int16_t halved = div_ls4q(L_shlftNs(top, top_shift), extract_h(L_shlftNs(bottom, bottom_shift)));
    const int16_t shift = (int16_t)(top_shift - bottom_shift);
    if (shift >= 0) return L_shrtNs(L_deposit_h(halved), shift);
    return L_deposit_h((int16_t)fm_clamp(2L * halved, -32767, 32767));
}

int16_t fm_eliminate(int32_t *equations)
{
    int16_t sign = 1, column, row, k;
    for (k = 0; k < FM_EQUATION_WORDS; k++) equations[k] = L_shrtNs(equations[k], HEADROOM);
    for (column = 0; column < 6; column++) {
        int32_t *top = equations + column * FM_ROW, *best = top, *other;
        for (row = 1; row < 6; row++) {
            other = equations + row * FM_ROW;
            if (row > column && L_abs(other[column]) > L_abs(best[column])) best = other;
        }
        if (L_abs(best[column]) < LEAST_PIVOT) return 0;
        if ((best != top) != (best[column] < 0)) sign = (int16_t)-sign;
        for (k = 0; k < FM_ROW; k++) {
            const int32_t kept = top[k];
            top[k] = best[k];
            best[k] = kept;
        }
        for (other = top + FM_ROW; other < equations + FM_EQUATION_WORDS; other += FM_ROW) {
            /* at most 5 times */
            const int16_t factor = extract_h(quotient(other[column], top[column]));
            for (k = 0; k < FM_ROW; k++) other[k] -= L_mult_ls(top[k], factor);
        }
    }
    return sign;
}

void fm_substitute(const int32_t *equations, int32_t *unknowns)
{
    int16_t row, k;
    for (row = 5; row >= 0; row--) {
        const int32_t *equation = equations + row * FM_ROW;
        const int32_t most = L_shrtNs(L_abs(equation[row]), 2);
        int32_t rest = equation[6];
        for (k = 1; k < 6; k++) {
            if (k > row) rest -= fm_multiply(equation[k], unknowns[k]);
        }
        unknowns[row] = quotient(fm_clamp(rest, -most, most), equation[row]);
    }
}
