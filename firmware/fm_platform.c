/* fm_robot.h for a platform. */
#include "fm_kinematics.h"
#include "fm_linear.h"
#include "fm_robot.h"

#define NEWTON_STEPS 8
/* As a share of the longest leg. */
#define SETTLED (FM_LARGEST >> 17)
/* Near a singularity, a fraction of a millimetre in the legs lets the platform fall through it. So a place counts
 * as singular once it is this many times as loose as at home. */
#define MOST_LOOSENESS 4

int16_t fm_solve(fm_place *place, int16_t in_a_move)
{
    (void)in_a_move;
    return fm_call_inverse(place->pose, place->actuators);
}

/* A row for each leg: how its length changes with the pose, and how much too long it is. */
static int16_t linearise(const fm_place *place, int32_t *equations)
{
    int32_t given[FM_POSE_SIZE + FM_ACTUATORS];
    int16_t i;
    for (i = 0; i < FM_POSE_SIZE; i++) given[i] = place->pose[i];
    for (i = 0; i < FM_ACTUATORS; i++) given[FM_POSE_SIZE + i] = place->actuators[i];
    return fm_call_slopes(given, equations) == FM_OK;
}

int16_t fm_locate(fm_place *place)
{
    int32_t equations[FM_EQUATION_WORDS], step[FM_POSE_SIZE];
    int16_t pass, i, settled = 0;
    for (pass = 0; pass < NEWTON_STEPS && !settled; pass++) {
        /* at most NEWTON_STEPS times */
        if (!linearise(place, equations) || fm_eliminate(equations) == 0) return 0;
        fm_substitute(equations, step);
        settled = 1;
        for (i = 0; i < FM_POSE_SIZE; i++) {
            place->pose[i] -= fm_multiply(step[i], i < 3 ? FM_LENGTH_SCALE : FM_ANGLE_SCALE);
            if (L_abs(step[i]) > SETTLED) settled = 0;
        }
    }
    return settled;
}

/* How far the platform moves, in all, if each leg in turn changes by a little. The sign is the determinant's. */
static int32_t looseness(const fm_place *place)
{
    int32_t slopes[FM_EQUATION_WORDS], equations[FM_EQUATION_WORDS], motion[FM_POSE_SIZE], total = 0;
    int16_t leg, i, sign = 0;
    if (!linearise(place, slopes)) return FM_LARGEST;
    for (leg = 0; leg < FM_ACTUATORS; leg++) {
        int32_t *row = equations + leg * FM_ROW, squared = 0;
        for (i = 0; i < FM_EQUATION_WORDS; i++) equations[i] = slopes[i];
        for (i = 0; i < FM_ACTUATORS; i++) equations[i * FM_ROW + 6] = 0;
        /* A row is as long as its leg, so its right-hand side must be too: here, 1/2900 of that. */
        for (i = 0; i < 3; i++) squared += fm_multiply(row[i], row[i]);
        row[6] = L_shlftNs(fm_root(squared), 4);
        sign = fm_eliminate(equations);
        if (sign == 0) return FM_LARGEST;
        fm_substitute(equations, motion);
        for (i = 0; i < FM_POSE_SIZE; i++) total += L_shrtNs(L_abs(motion[i]), 4);
    }
    return sign < 0 ? -total : total;
}

int16_t fm_side(const fm_place *place)
{
    static int32_t at_home;
    const int32_t here = looseness(place);
    if (at_home == 0) at_home = L_abs(looseness(&fm_home));
    if (here == FM_LARGEST || L_abs(here) / MOST_LOOSENESS > at_home) return 0;
    return here < 0 ? -1 : 1;
}

int16_t fm_is_pose(const int32_t *pose)
{
    (void)pose;
    return 1;
}

void fm_shorten(const int32_t *from, int32_t *to)
{
    /* A platform's angles stay within its workspace, so there is only one way. */
    (void)from;
    (void)to;
}
