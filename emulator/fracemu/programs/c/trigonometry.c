/* The vendor's inverse trigonometry, with its quirks; its sine and square root are in vendor_math.c. */

/* The Taylor series of asin(u) / pi, as the vendor holds it. */
static const w16 arcsine_series[8] = {10430, 1738, 782, 465, 316, 233, 180, 145};

static w16 small_arcsine(w16 u)
{
    const w16 square = mult_r(u, u);
    w16 sum = arcsine_series[7];
    int i;
    for (i = 6; i >= 0; i--) sum = mac_r(L_deposit_h(arcsine_series[i]), sum, square);
    return mult_r(u, sum);
}

static w16 tfr16AsinOverPI(w16 x)
{
    const w16 size = abs_s(x);
    const w16 angle = size <= 23170 ? small_arcsine(size)
                                    : sub(16384, small_arcsine(mfr16Sqrt(sub(32767, add(mult_r(size, size), 1)))));
    return x < 0 ? negate(angle) : angle;
}

static w16 tfr16AcosOverPI(w16 x) { return sub(16384, tfr16AsinOverPI(x)); }

static w16 square_above(w16 x)
{
    const w16 square = mult_r(x, x);
    return square ? add(square, 1) : 0;
}

/* The angle's cosine is sqrt(1 - x^2) / sqrt(1 - x^4). */
static w16 tfr16AtanOverPI(w16 x)
{
    const w16 size = abs_s(x);
    w16 angle = 8192;
    if (size != 32767) {
        const w16 square = square_above(size), fourth = square_above(square);
        angle = tfr16AcosOverPI(div_s(mfr16Sqrt(sub(32767, square)), mfr16Sqrt(sub(32767, fourth))));
    }
    return x < 0 ? negate(angle) : angle;
}

/* atan(y / x): the sign of x is lost in the quotient. */
static w16 tfr16Atan2OverPI(w16 y, w16 x)
{
    const w16 across = abs_s(x), up = abs_s(y);
    const int is_steep = up > across;
    const w16 ratio = is_steep ? div_s(across, up) : across ? div_s(up, across) : 0;
    const w16 angle = is_steep ? sub(16384, tfr16AtanOverPI(ratio)) : tfr16AtanOverPI(ratio);
    return ratio && (x < 0) != (y < 0) ? negate(angle) : angle;
}
