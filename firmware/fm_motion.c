#include "fm_motion.h"

#include "fm_kinematics.h"
#include "fm_machine.h"

#define NEXT(index) ((int16_t)(((index) + 1) & (FM_QUEUE_SIZE - 1)))

fm_motion_state fm_motion;

/* Of the move at the head of the queue, and of the next one where they blend. */
static int32_t phase, next_phase;
/* A stop slows the passing of time to nothing, which keeps the machine on its path. */
static int32_t slowdown;

void fm_motion_shape(fm_segment *segment, int32_t ticks, int32_t ramp_ticks)
{
    segment->phase_a_tick = (FM_WHOLE + ticks - 1) / ticks;
    segment->braking = FM_WHOLE / FM_STOP_TICKS + 1;
    segment->ramp = fm_scale(ramp_ticks, FM_WHOLE, ticks);
    segment->ramp_shift = (int16_t)(ffs_l(segment->ramp) - 1);
    segment->inverse_ramp = fm_scale(FM_WHOLE, FM_WHOLE / 2, L_shlftNs(segment->ramp, segment->ramp_shift));
    segment->ramp_progress = fm_scale(segment->ramp, FM_WHOLE, FM_WHOLE - segment->ramp);
    segment->cruise = fm_scale(FM_WHOLE, FM_WHOLE / 2, FM_WHOLE - segment->ramp);
}

/* The product of two numbers with 30 fraction bits. */
static int32_t times(int32_t a, int32_t b)
{
    return L_shlftNs(FM_MULTIPLY(a, b), 1);
}

int32_t fm_motion_progress(const fm_segment *segment, int32_t at)
{
    const int32_t early = at > FM_WHOLE / 2 ? FM_WHOLE - at : at;
    int32_t progress;
    if (early < segment->ramp) {
        /* The integral of the smooth step 3u^2 - 2u^3. */
        const int32_t u = L_shlftNs(times(L_shlftNs(early, segment->ramp_shift), segment->inverse_ramp), 1);
        const int32_t cubed = times(times(u, u), u);
        progress = times(cubed - fm_multiply(cubed, u), segment->ramp_progress);
    } else {
        progress = L_shlftNs(times(early - L_shrtNs(segment->ramp, 1), segment->cruise), 1);
    }
    return at > FM_WHOLE / 2 ? FM_WHOLE - progress : progress;
}

int32_t fm_motion_gone(int32_t from, int32_t to, int32_t progress)
{
    return progress >= FM_WHOLE ? to - from : fm_multiply(to - from, L_shlftNs(progress, 1));
}

void fm_motion_forget(void)
{
    fm_motion.first = fm_motion.end;
    fm_motion.epoch++;
    fm_motion.pose_is_current = 0;
    phase = next_phase = slowdown = 0;
}

static int32_t advanced(const fm_segment *segment, int32_t at)
{
    at += segment->phase_a_tick - times(segment->phase_a_tick, slowdown);
    return at < FM_WHOLE ? at : FM_WHOLE;
}

int16_t fm_motion_command(const int32_t *positions)
{
    const fm_axis *axis = fm_axes;
    volatile fm_actuator *actuator = fm_machine.actuators;
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++, axis++, actuator++) {
        const int32_t wanted = *positions++;
        if (L_abs(wanted - actuator->commanded) > axis->stride) return FM_ABOUT(FM_FAULT_PATH, i + 1);
        actuator->commanded = wanted;
    }
    return FM_FAULT_NONE;
}

/* Adds to `point` the part of a move that is done. `start` may be `point` itself. */
static void add_progress(int32_t *point, const int32_t *start, const fm_segment *segment, int32_t progress)
{
    const int32_t *from = segment->from, *to = segment->to;
    int16_t i;
    progress = progress < FM_WHOLE ? L_shlftNs(progress, 1) : FM_LARGEST;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        const int32_t span = *to++ - *from++;
        *point++ = *start++ + FM_MULTIPLY(span, progress);
    }
}

static int16_t follow(const fm_segment *now, const fm_segment *next)
{
    int32_t *point = now->in_pose_space ? fm_motion.place.pose : fm_motion.place.actuators;
    add_progress(point, now->from, now, fm_motion_progress(now, phase));
    if (next_phase > 0) add_progress(point, point, next, fm_motion_progress(next, next_phase));
    fm_motion.pose_is_current = now->in_pose_space;
    fm_motion.tag = now->tag;
    if (now->in_pose_space && fm_solve(&fm_motion.place, FM_IN_A_MOVE) != FM_OK) return FM_FAULT_PATH;
    return fm_motion_command(fm_motion.place.actuators);
}

int16_t fm_motion_tick(void)
{
    int16_t fault;
    const int16_t second = NEXT(fm_motion.first);
    const fm_segment *now = &fm_motion.queue[fm_motion.first], *next = &fm_motion.queue[second];
    if (fm_machine.state == FM_STATE_STOPPING) slowdown += now->braking;
    if (fm_motion.first == fm_motion.end || slowdown >= FM_WHOLE) {
        if (slowdown > 0 || fm_machine.state == FM_STATE_STOPPING) fm_motion_forget();
        fm_machine.state = FM_STATE_READY;
        return FM_FAULT_NONE;
    }
    if (second != fm_motion.end && phase >= next->begins_at) next_phase = advanced(next, next_phase);
    phase = advanced(now, phase);
    fault = follow(now, next);
    if (phase == FM_WHOLE) {
        fm_motion.first = second;
        phase = next_phase;
        next_phase = 0;
    }
    return fault;
}
