#include "fm_program_geometry.h"

#include "fm_config.h"
#include "fm_program_calls.h"

#define HALF_TURN 0x4000000L
#define POSE 6
/* How many of a pose's numbers the planner takes as they are. An arm's angles become a quaternion. */
#define PLAIN_PARTS (POSE - 3 * FM_IS_ARM)

static const fm_unit plain = {FM_ONE, 10000000L, 100};

static void call(int16_t status)
{
    fm_run.work += 2;
    if (status != 0) fm_fail(FM_FAULT_OVERFLOW);
}

/* Within half a turn each way. */
static int32_t direction(const fm_number *angle)
{
    fm_number turn, rest = *angle;
    int32_t word;
    fm_number_make(&turn, 2 * fm_angle_unit.quanta, fm_angle_unit.quantum);
    fm_number_modulo(&rest, angle, &turn);
    word = fm_to_word(&rest, &fm_angle_unit);
    return word > HALF_TURN ? word - 2 * HALF_TURN : word;
}

static void sine_and_cosine(int32_t *both)
{
    const int32_t angle = direction(fm_top(0));
    fm_drop(1);
    both[0] = both[1] = 0;
    call(fm_call_sine(&angle, both));
}

void fm_sin(void)
{
    int32_t both[2];
    sine_and_cosine(both);
    fm_push_word(both[0], &plain);
}

void fm_cos(void)
{
    int32_t both[2];
    sine_and_cosine(both);
    fm_push_word(both[1], &plain);
}

void fm_tan(void)
{
    int32_t both[2];
    sine_and_cosine(both);
    fm_push_word(both[0], &plain);
    fm_push_word(both[1], &plain);
    fm_over();
}

void fm_atan2(void)
{
    fm_number sizes[2], one;
    int32_t sides[2], angle = 0;
    int16_t i, larger;
    for (i = 0; i < 2; i++) sizes[i] = *fm_top((int16_t)(1 - i)), sizes[i].sign = 1;
    larger = fm_number_compare(&sizes[1], &sizes[0]) > 0;
    if (!fm_number_is_zero(&sizes[larger])) {
        for (i = 0; i < 2; i++) {
            fm_number_make(&one, FM_ONE, 1);
            fm_number_scale(&one, &one, &sizes[i], &sizes[larger]);
            sides[i] = fm_top((int16_t)(1 - i))->sign * (int32_t)one.low;
        }
        call(fm_call_heading(sides, &angle));
        /* Half a turn could come out with either sign. */
        angle = fm_top(1)->sign * L_abs(angle);
    }
    fm_run.work += 12;
    fm_drop(2);
    fm_push_word(angle, &fm_angle_unit);
}

void fm_sides(int16_t is_cosine)
{
    const fm_number given = *fm_top(0);
    fm_number *other;
    if (given.high || given.low > FM_BILLION) fm_fail(FM_FAULT_BAD_VALUE);
    fm_whole(0);
    *fm_top(is_cosine ? 0 : 1) = given;
    if (fm_run.failure) return;
    /* With everything 10,000 times as large, the square keeps its digits near 1. */
    other = fm_top(is_cosine ? 1 : 0);
    fm_number_make(fm_top(is_cosine ? 0 : 1), given.sign * (int32_t)given.low, 10000);
    fm_number_make(other, (int32_t)(FM_BILLION - given.low), 10000);
    fm_whole(0);
    fm_number_make(fm_top(0), (int32_t)(FM_BILLION + given.low), 10000);
    fm_number_scale(other, other, fm_top(0), &fm_number_one);
    fm_drop(1);
    fm_number_root(other, other);
    fm_run.work += 60;
}

static void quaternion_of(const fm_number *pose, int32_t *quaternion)
{
    int32_t angles[3];
    int16_t i;
    for (i = 0; i < 3; i++) angles[i] = direction(&pose[3 + i]);
    for (i = 0; i < 4; i++) quaternion[i] = 0;
    call(fm_call_quaternion(angles, quaternion));
}

static void push_angles(const int32_t *quaternion)
{
    int32_t angles[3];
    int16_t i;
    for (i = 0; i < 3; i++) angles[i] = 0;
    call(fm_call_angles(quaternion, angles));
    for (i = 0; i < 3; i++) fm_push_word(angles[i], &fm_angle_unit);
}

void fm_pop_pose(int32_t *pose)
{
    const fm_number *given = fm_top(POSE - 1);
    int16_t i;
    for (i = 0; i < PLAIN_PARTS; i++) pose[i] = fm_to_word(&given[i], i < 3 ? &fm_length_unit : &fm_angle_unit);
    if (FM_IS_ARM) quaternion_of(given, pose + 3);
    fm_drop(POSE);
}

void fm_push_pose(const int32_t *pose)
{
    int16_t i;
    for (i = 0; i < PLAIN_PARTS; i++) fm_push_word(pose[i], i < 3 ? &fm_length_unit : &fm_angle_unit);
    if (FM_IS_ARM) push_angles(pose + 3);
}

static int16_t is_level(const fm_number *pose)
{
    return fm_number_is_zero(&pose[3]) && fm_number_is_zero(&pose[4]) && fm_number_is_zero(&pose[5]);
}

/* `given` begins with the quaternion, and has room for three words more. */
static void rotate(int32_t *given, fm_number *position)
{
    int32_t turned[3];
    int16_t i;
    for (i = 0; i < 3; i++) given[4 + i] = fm_to_word(&position[i], &fm_length_unit), turned[i] = 0;
    call(fm_call_rotate(given, turned));
    for (i = 0; i < 3; i++) {
        fm_push_word(turned[i], &fm_length_unit);
        position[i] = *fm_top(0);
        fm_drop(1);
    }
}

static void add_positions(fm_number *to, const fm_number *more)
{
    int16_t i;
    for (i = 0; i < 3; i++) {
        if (!fm_number_add(&to[i], &to[i], &more[i])) fm_fail(FM_FAULT_OVERFLOW);
    }
}

void fm_compose_places(void)
{
    fm_number *first = fm_top(2 * POSE - 1), *second = first + POSE;
    int32_t given[7];
    if (!is_level(first)) {
        quaternion_of(first, given);
        rotate(given, second);
    }
    add_positions(first, second);
}

/* Drops the top pose, and gives the one below the turn `outer` times `inner`. A turn by nothing is exact. */
static void turn(const fm_number *outer, const fm_number *inner)
{
    int32_t both[8], product[4];
    int16_t i;
    if (is_level(outer) || is_level(inner)) {
        const fm_number *kept = is_level(outer) ? inner : outer;
        fm_drop(POSE);
        for (i = 0; i < 3; i++) fm_top(2)[i] = kept[3 + i];
        return;
    }
    quaternion_of(outer, both);
    quaternion_of(inner, both + 4);
    for (i = 0; i < 4; i++) product[i] = 0;
    call(fm_call_product(both, product));
    fm_drop(POSE + 3);
    push_angles(product);
}

void fm_compose_turns(void)
{
    turn(fm_top(2 * POSE - 1), fm_top(POSE - 1));
}

void fm_shift(void)
{
    add_positions(fm_top(2 * POSE - 1), fm_top(POSE - 1));
    turn(fm_top(POSE - 1), fm_top(2 * POSE - 1));
}

void fm_invert(void)
{
    fm_number *pose = fm_top(POSE - 1);
    int32_t given[7];
    int16_t i;
    for (i = 0; i < 3; i++) fm_number_negate(&pose[i]);
    if (is_level(pose)) return;
    quaternion_of(pose, given);
    given[0] = -given[0];
    rotate(given, pose);
    fm_drop(3);
    push_angles(given);
}
