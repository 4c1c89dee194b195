/* The vendor's square root and polynomial sine, with their quirks. Generated kernels use none of this. */
#include "vendor_math.h"

#include "intrinsics_56800E.h"

/* The Taylor series of sin(pi u) / 8, as the vendor holds it. */
static const int16_t sine_series[7] = {12867, -21166, 10445, -2440, 336, -30, 1};

int16_t mfr32Sqrt(int32_t x)
{
    int16_t root = 0, bit, above;
    for (bit = 0x4000; bit != 0; bit >>= 1) {
        if (L_mult(root | bit, root | bit) <= x) root |= bit;
    }
    if (x <= 0) return 0;
    above = add(root, 1);
    /* With saturation off, the step past the largest root wraps and is taken. */
    if (above < root) return above;
    return L_sub(L_mult(above, above), x) < L_sub(x, L_mult(root, root)) ? above : root;
}

int16_t mfr16Sqrt(int16_t x) { return mfr32Sqrt(L_deposit_h(x)); }

int16_t tfr16SinPIx(int16_t x)
{
    int16_t u = abs_s(x), square, sum = sine_series[6], i;
    if (u > 16384) u = sub(32767, u);
    square = mult_r(u, u);
    for (i = 5; i >= 0; i--) sum = mac_r(L_deposit_h(sine_series[i]), sum, square);
    sum = round(L_shl(L_mult(u, sum), 3));
    return x < 0 ? negate(sum) : sum;
}

int16_t tfr16CosPIx(int16_t x)
{
    const int16_t size = abs_s(x);
    return size <= 16384 ? tfr16SinPIx(sub(16384, size)) : negate(tfr16SinPIx(sub(size, 16382)));
}
