/* fm_robot.h for an arm. */
#include "fm_kinematics.h"
#include "fm_linear.h"
#include "fm_robot.h"

#define QUATERNION 3

/* The dot product of two quaternions, with 28 fraction bits. */
static int32_t dot(const int32_t *a, const int32_t *b)
{
    int32_t sum = 0;
    int16_t i;
    for (i = 0; i < 4; i++) sum += fm_multiply(L_shlftNs(a[i], 2), L_shlftNs(b[i], 1));
    return sum;
}

#if FM_HAS_INVERSE
/* On the chord between two unit quaternions the squared length is from 1/2 to 1. Newton's method finds the
 * inverse root of that, as a number with 30 fraction bits, from a line through the middle of its range. */
static void normalise(int32_t *quaternion)
{
    const int32_t squared = L_shlftNs(dot(quaternion, quaternion), 2);
    int32_t scale = 0x7276C8B4L - fm_multiply(squared, 0x67AE147BL);
    int16_t i;
    for (i = 0; i < 3; i++) {
        const int32_t shortfall = FM_ONE - fm_multiply(fm_multiply(scale, scale), squared);
        scale += fm_multiply(scale, L_shlftNs(shortfall, 2));
    }
    for (i = 0; i < 4; i++) quaternion[i] = L_shrtNs(fm_multiply(L_shlftNs(quaternion[i], 2), scale) + 3, 1);
}

int16_t fm_solve(fm_place *place, int16_t in_a_move)
{
    int32_t given[FM_POSE_SIZE + FM_ACTUATORS + 1];
    int16_t i;
    normalise(place->pose + QUATERNION);
    for (i = 0; i < FM_POSE_SIZE; i++) given[i] = place->pose[i];
    for (i = 0; i < FM_ACTUATORS; i++) given[FM_POSE_SIZE + i] = place->actuators[i];
    given[FM_POSE_SIZE + FM_ACTUATORS] = in_a_move ? FM_SHORT_STRIDE : FM_ANY_STRIDE;
    return fm_call_inverse(given, place->actuators);
}
#else
int16_t fm_solve(fm_place *place, int16_t in_a_move)
{
    (void)place;
    (void)in_a_move;
    return FM_OUT_OF_REACH;
}
#endif

int16_t fm_locate(fm_place *place)
{
    return fm_call_pose(place->actuators, place->pose) == FM_OK;
}

int16_t fm_side(const fm_place *place)
{
#if FM_HAS_SLOPES
    int32_t equations[FM_EQUATION_WORDS];
    return fm_call_slopes(place->actuators, equations) == FM_OK ? fm_eliminate(equations) : 0;
#else
    /* With fewer than six joints the singularities are at the edge of the reach, where no line can cross. */
    (void)place;
    return 1;
#endif
}

int16_t fm_is_pose(const int32_t *pose)
{
    int16_t i;
    for (i = QUATERNION; i < FM_POSE_SIZE; i++) {
        if (L_abs(pose[i]) > FM_ONE + FM_ONE / 64) return 0;
    }
    return L_abs(dot(pose + QUATERNION, pose + QUATERNION) - FM_ONE) < FM_ONE / 64;
}

void fm_shorten(const int32_t *from, int32_t *to)
{
    int16_t i;
    if (dot(from + QUATERNION, to + QUATERNION) >= 0) return;
    for (i = QUATERNION; i < FM_POSE_SIZE; i++) to[i] = -to[i];
}
