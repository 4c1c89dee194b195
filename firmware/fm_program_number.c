#include "fm_program_number.h"

#define TOP_BIT 0x80000000UL
/* A root of billionths of billionths is below 2^45. */
#define ROOT_BITS 45

const fm_number fm_number_one = {0, FM_BILLION, 1};
static const fm_number too_large = {0x0DE0B6B3UL, 0xA7640000UL, 1};
static const fm_number least = {0, 1, 1};

/* Adds a * b to a number of four words, from word `place` up. The lowest word comes first. */
static void accumulate(uint32_t *sum, int16_t place, uint32_t a, uint32_t b)
{
    const uint32_t a0 = a & 0xFFFFU, a1 = a >> 16, b0 = b & 0xFFFFU, b1 = b >> 16;
    const uint32_t bottom = a0 * b0, across = a1 * b0 + (bottom >> 16), middle = a0 * b1 + (across & 0xFFFFU);
    uint32_t adding = (middle & 0xFFFFU) << 16 | (bottom & 0xFFFFU), carry = a1 * b1 + (across >> 16) + (middle >> 16);
    for (; place < 4; place++) {
        /* at most 4 times */
        sum[place] += adding;
        adding = carry + (sum[place] < adding);
        carry = 0;
    }
}

static void multiply(uint32_t *product, const fm_number *a, const fm_number *b)
{
    product[0] = product[1] = product[2] = product[3] = 0;
    accumulate(product, 0, a->low, b->low);
    accumulate(product, 1, a->low, b->high);
    accumulate(product, 1, a->high, b->low);
    accumulate(product, 2, a->high, b->high);
}

/* Leaves the quotient in the lower two words and the remainder in the upper two, which must start below `by`. */
static void divide(uint32_t *words, const fm_number *by)
{
    uint32_t low = words[0], high = words[1], rest_low = words[2], rest_high = words[3];
    int16_t i;
    for (i = 0; i < 64; i++) {
        rest_high = rest_high << 1 | rest_low >> 31;
        rest_low = (rest_low & ~TOP_BIT) << 1 | high >> 31;
        high = (high & ~TOP_BIT) << 1 | low >> 31;
        low = (low & ~TOP_BIT) << 1;
        if (rest_high > by->high || (rest_high == by->high && rest_low >= by->low)) {
            rest_high -= by->high + (rest_low < by->low);
            rest_low -= by->low;
            low |= 1;
        }
    }
    words[0] = low, words[1] = high, words[2] = rest_low, words[3] = rest_high;
}

static int16_t is_smaller(const fm_number *a, const fm_number *b)
{
    return a->high < b->high || (a->high == b->high && a->low < b->low);
}

static int16_t set(fm_number *result, uint32_t high, uint32_t low, int16_t sign)
{
    result->high = high;
    result->low = low;
    result->sign = (int16_t)(high | low ? sign : 1);
    if (is_smaller(result, &too_large)) return 1;
    result->high = 0;
    return 0;
}

void fm_number_make(fm_number *result, int32_t count, uint32_t billionths)
{
    uint32_t product[4];
    product[0] = product[1] = product[2] = product[3] = 0;
    accumulate(product, 0, (uint32_t)(count < 0 ? -count : count), billionths);
    set(result, product[1], product[0], (int16_t)(count < 0 ? -1 : 1));
}

int16_t fm_number_is_zero(const fm_number *a)
{
    return (a->high | a->low) == 0;
}

void fm_number_negate(fm_number *a)
{
    if (!fm_number_is_zero(a)) a->sign = (int16_t)-a->sign;
}

int16_t fm_number_compare(const fm_number *a, const fm_number *b)
{
    if (a->sign != b->sign) return a->sign;
    return (int16_t)(a->sign * (is_smaller(b, a) - is_smaller(a, b)));
}

int16_t fm_number_add(fm_number *result, const fm_number *a, const fm_number *b)
{
    const fm_number *large = is_smaller(a, b) ? b : a, *small = large == a ? b : a;
    if (a->sign == b->sign) {
        const uint32_t low = a->low + b->low;
        return set(result, a->high + b->high + (low < a->low), low, a->sign);
    }
    return set(result, large->high - small->high - (large->low < small->low), large->low - small->low, large->sign);
}

int16_t fm_number_scale(fm_number *result, const fm_number *a, const fm_number *b, const fm_number *c)
{
    uint32_t words[4];
    multiply(words, a, b);
    accumulate(words, 0, (c->high & 1) << 31 | c->low >> 1, 1);
    accumulate(words, 1, c->high >> 1, 1);
    if (words[3] > c->high || (words[3] == c->high && words[2] >= c->low)) return 0;
    divide(words, c);
    return set(result, words[1], words[0], (int16_t)(a->sign * b->sign * c->sign));
}

void fm_number_modulo(fm_number *result, const fm_number *a, const fm_number *b)
{
    uint32_t words[4];
    fm_number rest;
    multiply(words, a, &least);
    divide(words, b);
    set(&rest, words[3], words[2], a->sign);
    if (rest.sign != b->sign && !fm_number_is_zero(&rest)) fm_number_add(&rest, &rest, b);
    *result = rest;
}

static int16_t exceeds(const uint32_t *a, const uint32_t *b)
{
    int16_t i;
    for (i = 3; i > 0; i--) {
        if (a[i] != b[i]) break;
    }
    return a[i] > b[i];
}

void fm_number_root(fm_number *result, const fm_number *a)
{
    uint32_t wanted[4], square[4];
    int16_t bit;
    multiply(wanted, a, &fm_number_one);
    set(result, 0, 0, 1);
    for (bit = ROOT_BITS - 1; bit >= 0; bit--) {
        uint32_t *word = bit < 32 ? &result->low : &result->high;
        const uint32_t mask = (uint32_t)1 << (bit & 31);
        *word |= mask;
        multiply(square, result, result);
        if (exceeds(square, wanted)) *word ^= mask;
    }
}
