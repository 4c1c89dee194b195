/* A Stewart platform's leg lengths, computed the way a 2011 thesis did on the 56F8367: in whole millimetres,
 * truncating at every step. Written from a description of its arithmetic. See docs/thesis-numbers.md.
 *
 *     fracmotion exec examples/thesis/platform.c
 */
#include "Cpu.h"
#include "Events.h"
#include "TFR1.h"
#include "MFR1.h"
#include "PE_Types.h"
#include "PE_Error.h"
#include "PE_Const.h"
#include "IO_Map.h"
#include <stdio.h>

#define PLATFORM_SIDE 612
#define LONG_SIDE 925
#define SHORT_SIDE 150
#define K1 FRAC16(0.2886) /* sqrt(3) / 6 */
#define K2 FRAC16(0.5773) /* sqrt(3) / 3 */
#define HALF FRAC16(0.5)

/* x, y and z in mm, then rx, ry and rz as fractions of pi. */
Frac16 poses[4][6] = {
    {0, 0, 100, 0, 0, 0},
    {0, 0, 120, FRAC16(0.1), 0, 0},
    {0, 0, 130, FRAC16(0.15), 0, 0},
    {10, 10, 140, FRAC16(0.2), 0, FRAC16(0.1)},
};
Frac16 legs[4][6];

static Frac16 times(Frac16 a, Frac16 b) { return extract_h(L_mult(a, b)); }

static Frac16 base_offset(Frac16 per_short_side, Frac16 per_long_side)
{
    return extract_h(L_add(L_mult(SHORT_SIDE, per_short_side), L_mult(LONG_SIDE, per_long_side)));
}

/* The first two columns of Ry Rx Rz. The platform is flat, so the third is not needed. */
static void rotation(const Frac16 *angles, Frac16 r[3][2])
{
    Frac16 sines[3], cosines[3];
    int i;
    for (i = 0; i < 3; i++) {
        sines[i] = TFR1_tfr16SinPIx(angles[i]);
        cosines[i] = TFR1_tfr16CosPIx(angles[i]);
    }
    r[0][0] = times(cosines[1], cosines[2]) + times(times(sines[0], sines[1]), sines[2]);
    r[0][1] = times(-cosines[1], sines[2]) + times(times(sines[0], sines[1]), cosines[2]);
    r[1][0] = times(cosines[0], sines[2]);
    r[1][1] = times(cosines[0], cosines[2]);
    r[2][0] = times(-sines[1], cosines[2]) + times(times(sines[0], cosines[1]), sines[2]);
    r[2][1] = times(sines[1], sines[2]) + times(times(sines[0], cosines[1]), cosines[2]);
}

void leg_lengths(const Frac16 pose[6], Frac16 lengths[6])
{
    Frac16 r[3][2], corners[3][2], to_x[6], to_y[6], leg[3];
    int i, axis;

    rotation(pose + 3, r);
    corners[0][0] = corners[2][0] = times(K1, PLATFORM_SIDE);
    corners[0][1] = times(HALF, PLATFORM_SIDE);
    corners[1][0] = times(-K2, PLATFORM_SIDE);
    corners[1][1] = 0;
    corners[2][1] = times(-HALF, PLATFORM_SIDE);

    to_x[0] = to_x[5] = base_offset(-K1, -K2);
    to_x[1] = to_x[4] = base_offset(-K1, K1);
    to_x[2] = to_x[3] = base_offset(K2, K1);
    to_y[5] = times(HALF, SHORT_SIDE);
    to_y[3] = times(HALF, LONG_SIDE);
    to_y[4] = to_y[5] + to_y[3];
    for (i = 0; i < 3; i++) to_y[i] = -to_y[5 - i];

    for (i = 0; i < 6; i++) {
        const Frac16 *corner = corners[i / 2];
        for (axis = 0; axis < 3; axis++) {
            leg[axis] = times(r[axis][0], corner[0]) + times(r[axis][1], corner[1]) + pose[axis];
        }
        leg[0] += to_x[i];
        leg[1] += to_y[i];
        lengths[i] = MFR1_mfr32Sqrt(L_mac(L_mac(L_mult(leg[0], leg[0]), leg[1], leg[1]), leg[2], leg[2]));
    }
}

void main(void)
{
    int row, i;

    PE_low_level_init();
    for (row = 0; row < 4; row++) {
        leg_lengths(poses[row], legs[row]);
        for (i = 0; i < 6; i++) printf("%d%c", legs[row][i], i < 5 ? ' ' : '\n');
    }
    for (;;) {}
}
