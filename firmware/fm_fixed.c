#include "fm_fixed.h"

int32_t fm_clamp(int32_t value, int32_t low, int32_t high)
{
    if (value < low) return low;
    if (value > high) return high;
    return value;
}

int32_t fm_multiply(int32_t a, int32_t b)
{
    return FM_MULTIPLY(a, b);
}

int32_t fm_apply(const fm_gain *gain, int32_t value)
{
    const int32_t limit = gain->limit;
    if (value > limit) value = limit;
    if (value < -limit) value = -limit;
    return L_mult_ls(L_shlftNs(value, gain->shift), extract_h(gain->factor));
}

int32_t fm_apply_exactly(const fm_gain *gain, int32_t value)
{
    const int32_t limit = gain->limit, factor = gain->factor;
    if (value > limit) value = limit;
    if (value < -limit) value = -limit;
    value = L_shlftNs(value, gain->shift);
    return FM_MULTIPLY(value, factor);
}

int32_t fm_scale(int32_t a, int32_t b, int32_t c)
{
    uint32_t whole, part, quotient = 0, remainder = 0, bit;
    if (c == 0) return FM_LARGEST;
    whole = (uint32_t)(a / c);
    part = (uint32_t)(a % c);
    /* Long multiplication by b, with the running product kept as quotient * c + remainder. */
    for (bit = 0x40000000UL; bit != 0; bit >>= 1) {
        /* at most 31 times */
        if (quotient >= 0x40000000UL) return FM_LARGEST;
        quotient <<= 1;
        remainder <<= 1;
        if (remainder >= (uint32_t)c) quotient++, remainder -= (uint32_t)c;
        if ((uint32_t)b & bit) quotient += whole, remainder += part;
        if (remainder >= (uint32_t)c) quotient++, remainder -= (uint32_t)c;
    }
    return quotient > (uint32_t)FM_LARGEST ? FM_LARGEST : (int32_t)quotient;
}

int32_t fm_root(int32_t value)
{
    uint32_t root = 0, bit;
    for (bit = 0x8000UL; bit != 0; bit >>= 1) {
        /* at most 16 times */
        if ((root | bit) * (root | bit) <= (uint32_t)value) root |= bit;
    }
    return (int32_t)root;
}
