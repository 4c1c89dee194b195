/* The 56800E's arithmetic unit: its mode bits, and what happens when a result does not fit.
 * Written so that it gives the same bits with a 16-bit and with a 32-bit int. */
#ifndef FRACEMU_CORE_H
#define FRACEMU_CORE_H

#include <stdint.h>

/* Inlining everything lets a host compiler use vectors. But a long kernel then takes ten times as long to compile,
 * and would not fit the AVR's flash. */
#define FE_INLINE static __inline__ __attribute__((unused, always_inline))
#if defined(__AVR__) || defined(FRACEMU_CHECKED) || defined(FRACEMU_NO_LANES)
#define FE_LARGE static __attribute__((unused, noinline))
#else
#define FE_LARGE FE_INLINE
#endif

#ifdef _WIN32
#define FRACEMU_EXPORT __declspec(dllexport)
#else
#define FRACEMU_EXPORT __attribute__((visibility("default")))
#endif

/* Each thread of a batch is a chip of its own. */
#ifdef FRACEMU_THREADS
#define FE_PER_CHIP __thread
#else
#define FE_PER_CHIP
#endif

/* The bits of the OMR register, and the same shifted left by 8 once the program has written them. */
#define FE_SA 0x10
#define FE_R 0x20
extern FE_PER_CHIP int fracemu_mode;

enum { FE_SATURATED, FE_NEEDS_SA, FE_NEEDS_R, FE_DOMAIN };

/* A checked build passes every intrinsic the place of its call. */
#define FE_QUOTE(text) #text
#define FE_LINE(number) FE_QUOTE(number)
#ifdef FRACEMU_CHECKED
#define FE_AT(name) __FILE__ ":" FE_LINE(__LINE__) ":" name
void fracemu_note(int kind, const char *at);
#else
#define FE_AT(name) 0
#define fracemu_note(kind, at) ((void)(at))
#endif

/* True for an integer constant expression only, whatever the optimiser may know. */
#define FE_IS_CONSTANT(n) __builtin_types_compatible_p(__typeof__(1 ? (void *)((intptr_t)(n) * 0) : (int *)1), int *)

#define FE_MAX32 ((int32_t)0x7FFFFFFFL)
#define FE_MIN32 (-FE_MAX32 - 1)

FE_INLINE void fe_set_mode(int bit, int on)
{
    fracemu_mode = (on ? fracemu_mode | bit : fracemu_mode & ~bit) | bit << 8;
}

FE_INLINE int32_t fe_wrap_add(int32_t a, int32_t b) { return (int32_t)((uint32_t)a + (uint32_t)b); }
FE_INLINE int32_t fe_wrap_sub(int32_t a, int32_t b) { return (int32_t)((uint32_t)a - (uint32_t)b); }
FE_INLINE int32_t fe_wrap_left(int32_t a, int count) { return (int32_t)((uint32_t)a << count); }
FE_INLINE int32_t fe_long(int16_t a) { return fe_wrap_left(a, 16); }
FE_INLINE int16_t fe_high(int32_t a) { return (int16_t)(a >> 16); }

/* `overflow` is negative if the true result, whose sign is that of `sign`, does not fit.
 * With SA clear the chip wraps or clamps as its compiler happens to choose; this wraps. */
FE_INLINE int32_t fe_fit(const char *at, int32_t wrapped, int32_t overflow, int32_t sign)
{
    if (overflow < 0) {
        if (fracemu_mode & FE_SA) fracemu_note(FE_SATURATED, at);
        else if (!(fracemu_mode & FE_SA << 8)) fracemu_note(FE_NEEDS_SA, at);
    }
    return fracemu_mode & FE_SA && overflow < 0 ? sign >> 31 ^ FE_MAX32 : wrapped;
}

FE_LARGE int32_t fe_add(const char *at, int32_t a, int32_t b)
{
    const int32_t sum = fe_wrap_add(a, b);
    return fe_fit(at, sum, (a ^ sum) & (b ^ sum), a);
}

FE_LARGE int32_t fe_sub(const char *at, int32_t a, int32_t b)
{
    const int32_t difference = fe_wrap_sub(a, b);
    return fe_fit(at, difference, (a ^ b) & (a ^ difference), a);
}

FE_LARGE int32_t fe_abs(const char *at, int32_t a)
{
    const int32_t size = a < 0 ? fe_wrap_sub(0, a) : a;
    return fe_fit(at, size, size, 0);
}

/* c + 2 * half, clamped once, after the sum. Halving c keeps the sum within 32 bits. */
FE_LARGE int32_t fe_accumulate(const char *at, int32_t c, int32_t half)
{
    const int32_t halved = (c >> 1) + half;
    return fe_fit(at, fe_wrap_add(c, fe_wrap_left(half, 1)), halved ^ fe_wrap_left(halved, 1), halved);
}

/* The upper word of c + 2 * half, rounded. With R clear, a tie goes to the even word. */
FE_LARGE int16_t fe_round(const char *at, int32_t c, int32_t half)
{
    const int32_t halved = (c >> 1) + half, up = (halved >> 15) + (halved >> 14 & 1);
    const int odd_tie = (fe_wrap_add(c, fe_wrap_left(half, 1)) & 0xFFFFL) == 0x8000L && up & 1;
    const int32_t word = odd_tie && !(fracemu_mode & FE_R) ? up - 1 : up;
    if (odd_tie && !(fracemu_mode & (FE_R | FE_R << 8))) fracemu_note(FE_NEEDS_R, at);
    return fe_high(fe_fit(at, fe_wrap_left(word, 16), -(word != (int16_t)word), word));
}

FE_LARGE int32_t fe_mult_ls(const char *at, int32_t a, int16_t b)
{
    const int32_t low = (int32_t)(uint16_t)a * b;
    return fe_accumulate(at, (int32_t)fe_high(low) * 2 + ((int16_t)low < 0), (int32_t)fe_high(a) * b);
}

/* Redundant sign bits; 31 for 0 and for -1. */
FE_LARGE int16_t fe_headroom(int32_t a)
{
#ifdef __AVR__
    return (int16_t)__builtin_clzl((uint32_t)(a ^ a >> 31) << 1 | 1);
#else
    /* A float's exponent counts bits, and unlike a count instruction it exists on every vector unit.
     * Dropping each bit below a set one keeps the conversion from rounding up. */
    const int32_t size = a ^ a >> 31;
    const float converted = (float)(size & ~(size >> 1)) + 0.5f;
    int32_t bits;
    __builtin_memcpy(&bits, &converted, sizeof bits);
    return (int16_t)(157 - (bits >> 23));
#endif
}

/* Left for a positive count, saturating; right for a negative one. */
FE_LARGE int32_t fe_shift(const char *at, int32_t a, int32_t left)
{
    if (left <= 0) return a >> (left < -31 ? 31 : -left);
    return fe_fit(at, left > 31 ? 0 : fe_wrap_left(a, (int)left), -(a != 0 && left > fe_headroom(a)), a);
}

/* The vendor's code for a constant count turns zero, shifted far left, into the largest word. */
FE_INLINE int32_t fe_shift_right(const char *at, int32_t a, int16_t count, int bits, int constant)
{
    return constant && count <= -bits && a == 0 ? fe_shift(at, 1, 32) : fe_shift(at, a, -(int32_t)count);
}

FE_INLINE int16_t fe_shr_r(const char *at, int16_t a, int16_t count, int constant)
{
    if (count <= 0) return fe_high(fe_shift_right(at, fe_long(a), count, 16, constant));
    return count > (constant ? 14 : 15) ? 0 : fe_round(at, fe_long(a) >> count, 0);
}

FE_INLINE int32_t fe_long_shr_r(const char *at, int32_t a, int16_t count, int constant)
{
    if (count <= 0) return fe_shift_right(at, a, count, 32, constant);
    return count > 31 ? 0 : (a >> count) + (a >> (count - 1) & 1);
}

/* Only the count's sign and low five bits matter, and a left shift wraps. */
FE_INLINE int32_t fe_plain_left(int32_t a, int32_t count)
{
    return count < 0 ? a >> (-count & 31) : fe_wrap_left(a, (int)(count & 31));
}

FE_INLINE int32_t fe_plain_right(int32_t a, int32_t count)
{
    return count < 0 ? fe_wrap_left(a, (int)(-count & 31)) : a >> (count & 31);
}

/* Outside its domain the chip's quotient is meaningless, and so is this one. */
FE_LARGE int16_t fe_divide(const char *at, int32_t top, int16_t bottom, int four_quadrant)
{
    const uint32_t n = top < 0 ? 0 - (uint32_t)top : (uint32_t)top;
    const uint32_t d = (uint32_t)(bottom < 0 ? -(int32_t)bottom : bottom);
    const uint32_t quotient = d == 0 ? 0xFFFFL : n == d << 16 ? 0x7FFF : n / (2 * d);
    if (d == 0 || n > d << 16 || (!four_quadrant && (top < 0 || bottom < 0))) fracemu_note(FE_DOMAIN, at);
    return (int16_t)((top < 0) != (bottom < 0) ? 0 - quotient : quotient);
}

FE_INLINE int32_t fe_divide_integers(const char *at, int32_t top, int32_t bottom)
{
    if (bottom == 0) {
        fracemu_note(FE_DOMAIN, at);
        return -1;
    }
    return bottom == -1 ? fe_wrap_sub(0, top) : top / bottom;
}

FE_INLINE uint32_t fe_divide_unsigned(const char *at, uint32_t top, uint32_t bottom)
{
    if (bottom == 0) fracemu_note(FE_DOMAIN, at);
    return bottom == 0 ? 0xFFFFFFFFUL : top / bottom;
}

/* The chip negates the first factor, which is wrong for -32768. */
FE_INLINE int32_t fe_msu_int(const char *at, int32_t c, int16_t a, int16_t b)
{
    if (a == -32767 - 1) fracemu_note(FE_DOMAIN, at);
    return fe_add(at, c, (int32_t)fe_high(fe_sub(at, 0, fe_long(a))) * b);
}

#endif
