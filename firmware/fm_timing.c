/* A move that cruises at 1/c of its path a tick, with ramps of r ticks, takes c + r ticks. An actuator whose
 * position along the path has slope s and curvature k then needs
 *     s / c <= speed    and    k / c^2 + 1.5 s / (c r) <= acceleration,
 * since a smooth step is at most 1.5 times as steep as a straight ramp. */
#include "fm_timing.h"

#define LONGEST_MOVE 3600000L
#define SHORTEST_RAMP 4
#define SHORTEST_STOP 20

static int32_t larger(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

void fm_survey_begin(fm_survey *survey, const fm_place *start)
{
    int16_t i;
    survey->last = *start;
    survey->longest = survey->count = 0;
    for (i = 0; i < FM_ACTUATORS; i++) survey->steepest[i] = survey->sharpest[i] = 0;
}

static int32_t distance(const int32_t *from, const int32_t *to)
{
    const int32_t x = L_abs(to[0] - from[0]), y = L_abs(to[1] - from[1]), z = L_abs(to[2] - from[2]);
    const int16_t shift = (int16_t)(ffs_l(x | y | z) - 1);
    const int16_t a = extract_h(L_shlftNs(x, shift)), b = extract_h(L_shlftNs(y, shift)), c = extract_h(L_shlftNs(z, shift));
    return L_shlftNs(fm_root((int32_t)a * a + (int32_t)b * b + (int32_t)c * c), (int16_t)(16 - shift));
}

int16_t fm_survey_add(fm_survey *survey, const fm_place *next)
{
    int16_t i, smooth = 1;
    for (i = 0; i < FM_ACTUATORS; i++) {
        const fm_axis *axis = &fm_axes[i];
        const int32_t step = next->actuators[i] - survey->last.actuators[i];
        const int32_t bend = survey->count > 0 ? L_abs(step - survey->step[i]) - 2 * axis->jitter : 0;
        survey->step[i] = step;
        /* Between two points the path can be steeper than their step, by up to half of the bend. */
        survey->steepest[i] = larger(survey->steepest[i], L_abs(step) + larger(bend, 0) / 2);
        survey->sharpest[i] = larger(survey->sharpest[i], bend);
        if (bend > 2 * axis->speed && bend > survey->steepest[i] / 4) smooth = 0;
    }
    survey->longest = larger(survey->longest, distance(survey->last.pose, next->pose));
    survey->last = *next;
    survey->count++;
    return smooth;
}

/* The root of a * b / c, where that quotient may be too large for 32 bits. */
static int32_t root_of(int32_t a, int32_t b, int32_t c)
{
    const int32_t quotient = fm_scale(a, b, c);
    return quotient < FM_LARGEST ? fm_root(quotient) + 1 : (fm_root(fm_scale(a / 1024 + 1, b / 16 + 1, c)) + 1) * 128;
}

int16_t fm_time_move(const fm_survey *survey, int16_t steps_log, const fm_move *move, int16_t blends,
                     fm_move_timing *timing)
{
    /* Where two moves overlap their accelerations add, so each may use only half. */
    const int32_t steps = L_shlftNs(1, steps_log), share = blends ? 2 : 1;
    /* In ticks: the least c for speed, the root of k / acceleration, and the root of 1.5 s / acceleration. */
    int32_t cruise = SHORTEST_RAMP, bending = 0, ramping = 0, asked = 0, ramp;
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        const fm_axis *axis = &fm_axes[i];
        cruise = larger(cruise, fm_scale(survey->steepest[i], steps, axis->speed));
        bending = larger(bending, root_of(survey->sharpest[i], steps * steps * share, axis->acceleration));
        ramping = larger(ramping, root_of(survey->steepest[i], steps * share * 3 / 2, axis->acceleration));
    }
    if (move->speed > 0) asked = fm_scale(survey->longest, steps * 1000, move->speed);
    timing->is_slowed = asked > 0 && cruise - cruise / 16 - SHORTEST_RAMP > asked;
    cruise = larger(cruise, asked);
    if (move->acceleration > 0) {
        ramping = larger(ramping, root_of(survey->longest, steps * 1500000L, move->acceleration));
    }
    if (larger(larger(cruise, move->ticks), larger(bending, ramping)) > LONGEST_MOVE) return 0;
    /* The ramps cannot be longer than c, and bending may take at most half of the acceleration. */
    cruise = larger(cruise + 1, larger(bending * 3 / 2, larger(bending, ramping) + fm_scale(bending, ramping, bending + ramping)));
    ramp = fm_scale(ramping, ramping, cruise - fm_scale(bending, bending, cruise)) + 1;
    ramp = fm_clamp(ramp, SHORTEST_RAMP, cruise);
    timing->ticks = larger(cruise + ramp, move->ticks);
    timing->ramp_ticks = fm_scale(ramp, timing->ticks, cruise + ramp);
    timing->stop_ticks = larger(fm_scale(ramping, ramping, timing->ticks - timing->ramp_ticks), SHORTEST_STOP);
    return timing->ticks <= LONGEST_MOVE;
}
