/* The arithmetic of the Stewart thesis's DSP program, in whole millimetres: the baseline for cycles.
 * Written from a description of that program. Angles are fractions of pi. */
#include "intrinsics_56800E.h"
#include "vendor_math.h"

#define M(u, v) extract_h(L_mult(u, v))
#define K1 9456      /* FRAC16(0.2886) */
#define K2 18916     /* FRAC16(0.5773) */
#define HALF 16384
#define A 612
#define B 925
#define D 150
#define LENGTH(x, y, z) mfr32Sqrt(L_mac(L_mac(L_mult(x, x), y, y), z, z))

void thesis_legs(const Word16 *pose, Word16 *legs)
{
    const Word16 sa = tfr16SinPIx(pose[3]), ca = tfr16CosPIx(pose[3]);
    const Word16 sb = tfr16SinPIx(pose[4]), cb = tfr16CosPIx(pose[4]);
    const Word16 sg = tfr16SinPIx(pose[5]), cg = tfr16CosPIx(pose[5]);
    const Word16 r11 = M(cb, cg) + M(M(sa, sb), sg), r12 = M(-cb, sg) + M(M(sa, sb), cg);
    const Word16 r21 = M(ca, sg), r22 = M(ca, cg);
    const Word16 r31 = M(-sb, cg) + M(M(sa, cb), sg), r32 = M(sb, sg) + M(M(sa, cb), cg);
    const Word16 front = M(K1, A), back = M(-K2, A), left = M(HALF, A), right = M(-HALF, A);
    const Word16 x1 = M(r11, front) + M(r12, left) + pose[0];
    const Word16 y1 = M(r21, front) + M(r22, left) + pose[1];
    const Word16 z1 = M(r31, front) + M(r32, left) + pose[2];
    const Word16 x2 = M(r11, back) + pose[0], y2 = M(r21, back) + pose[1], z2 = M(r31, back) + pose[2];
    const Word16 x3 = M(r11, front) + M(r12, right) + pose[0];
    const Word16 y3 = M(r21, front) + M(r22, right) + pose[1];
    const Word16 z3 = M(r31, front) + M(r32, right) + pose[2];
    const Word16 to_1_6 = extract_h(L_add(L_mult(-D, K1), L_mult(-B, K2)));
    const Word16 to_2_5 = extract_h(L_add(L_mult(-D, K1), L_mult(B, K1)));
    const Word16 to_3_4 = extract_h(L_add(L_mult(D, K2), L_mult(B, K1)));
    const Word16 half_d = M(HALF, D), half_b = M(HALF, B);
    Word16 x, y;

    x = x1 + to_1_6, y = y1 - half_d, legs[0] = LENGTH(x, y, z1);
    x = x1 + to_2_5, y = y1 - half_d - half_b, legs[1] = LENGTH(x, y, z1);
    x = x2 + to_3_4, y = y2 - half_b, legs[2] = LENGTH(x, y, z2);
    y = y2 + half_b, legs[3] = LENGTH(x, y, z2);
    x = x3 + to_2_5, y = y3 + half_d + half_b, legs[4] = LENGTH(x, y, z3);
    x = x3 + to_1_6, y = y3 + half_d, legs[5] = LENGTH(x, y, z3);
}
