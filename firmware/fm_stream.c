/* The stream's clock slows down, and never jumps: to start, to stop, and when too little is queued to stop in.
 * So whatever happens, the machine stays on the path that the host has checked. */
#include "fm_stream.h"

#include "fm_board.h"
#include "fm_kinematics.h"
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_planner.h"

#define NEXT(index) ((int16_t)(((index) + 1) & (FM_LINK_STREAM_QUEUE - 1)))
#define BEFORE(index) ((int16_t)(((index) - 1) & (FM_LINK_STREAM_QUEUE - 1)))
#define FULL_RATE 0x4000
#define RATE_TO_CLOCKS 8
#define SLOWEST_RATE (2 << RATE_TO_CLOCKS)

/* A setpoint, and the stretch that leads to it from the one before. */
typedef struct {
    int32_t values[FM_POINT_SIZE];
    uint32_t due;
    int32_t inverse;         /* 1 / (the stretch's clocks << shift), with 29 fraction bits */
    int16_t shift;
    int16_t braking;         /* the ticks that it takes to stop from this stretch's speed */
} setpoint;

static setpoint queue[FM_LINK_STREAM_QUEUE];
/* The tick moves `first`, the setpoint last passed. The background moves `end`. */
static volatile int16_t first, end;
static volatile int16_t ending, complete;
static fm_place playing_place, latest_place;
static uint32_t now, played;
static uint16_t underruns, lead, waited;
static int16_t space, resumes, playing, short_of_setpoints, rate, count_added;

static int16_t is_open(void)
{
    return fm_machine.state == FM_STATE_STREAMING || fm_machine.state == FM_STATE_RAW_PWM;
}

int16_t fm_stream_begin(const fm_begin_message *begin)
{
    int16_t i, answer;
    if (begin->space > FM_SPACE_DUTY) return FM_REFUSED_BAD_REQUEST;
    if (begin->space == FM_SPACE_POSES && !FM_HAS_INVERSE) return FM_REFUSED_NO_INVERSE;
    for (i = 0; i < FM_ACTUATORS; i++) {
        if (begin->space == FM_SPACE_DUTY && fm_axes[i].channel == FM_SERVO) return FM_REFUSED_BAD_REQUEST;
    }
    board_hold_tick();
    answer = fm_may_move();
    if (answer == FM_REFUSED_NOT_HOMED && begin->space == FM_SPACE_DUTY) answer = FM_ACCEPTED;
    if (answer == FM_ACCEPTED && (fm_machine.state != FM_STATE_READY || fm_planner_is_busy())) answer = FM_REFUSED_BUSY;
    if (answer == FM_ACCEPTED) {
        for (i = 0; i < FM_ACTUATORS; i++) latest_place.actuators[i] = fm_machine.actuators[i].commanded;
        playing_place = latest_place;
        space = (int16_t)begin->space;
        resumes = begin->resumes && space != FM_SPACE_DUTY;
        lead = begin->lead;
        first = end = ending = complete = playing = short_of_setpoints = rate = count_added = 0;
        now = played = underruns = waited = 0;
        fm_motion_forget();
        fm_machine.state = FM_STATE_STREAMING;
    }
    board_release_tick();
    return answer;
}

/* A distance over some clocks, as a distance a tick. */
static int32_t per_tick(int32_t distance, int32_t clocks)
{
    return distance < 0x1000000L ? distance * FM_LINK_CLOCKS_A_TICK / clocks : fm_scale(distance, FM_LINK_CLOCKS_A_TICK, clocks);
}

/* Whether a setpoint is within the travel, and can be reached in time. Sets its `braking`. */
static int16_t is_safe(setpoint *point, int32_t clocks)
{
    fm_place place = latest_place;
    int16_t i;
    if (space == FM_SPACE_POSES) {
        if (!fm_is_pose(point->values)) return 0;
        if (count_added) fm_shorten(latest_place.pose, point->values);
        for (i = 0; i < FM_POSE_SIZE; i++) place.pose[i] = point->values[i];
        if (fm_solve(&place, FM_FROM_AFAR) != FM_OK) return 0;
    }
    for (i = 0; i < FM_ACTUATORS; i++) {
        const fm_axis *axis = &fm_axes[i];
        const int32_t at = space == FM_SPACE_POSES ? place.actuators[i] : point->values[i];
        const int32_t step = L_abs(at - latest_place.actuators[i]);
        const int32_t rounding = space == FM_SPACE_POSES || !count_added ? 2 * axis->jitter
                                                                         : L_shlftNs(1, fm_stream_scales[space][i].shift);
        int32_t braking;
        if (at < axis->low - rounding || at > axis->high + rounding) return 0;
        if (step > rounding && per_tick(step - rounding, clocks) > axis->speed + L_shrtNs(axis->speed, 4)) return 0;
        braking = fm_clamp(per_tick(step, clocks) / axis->acceleration, 1, axis->ramp_ticks);
        if (count_added && braking > point->braking) point->braking = (int16_t)braking;
        place.actuators[i] = at;
    }
    latest_place = place;
    return 1;
}

static int16_t add_one(const int32_t *words, int16_t columns)
{
    setpoint *point = &queue[end];
    /* The first setpoint has to be where the machine already is. */
    const int32_t clocks = count_added ? words[0] : FM_LINK_CLOCKS_A_TICK;
    int16_t i;
    if (NEXT(end) == first || clocks < FM_LINK_CLOCKS_A_TICK) return 0;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        const fm_stream_scale *scale = &fm_stream_scales[space][i];
        point->values[i] = i < columns ? scale->low + L_shlftNs(words[i + 1], scale->shift) : 0;
    }
    point->braking = 1;
    if (space != FM_SPACE_DUTY && !is_safe(point, clocks)) return 0;
    point->due = count_added ? queue[BEFORE(end)].due + (uint32_t)clocks : 0;
    point->shift = (int16_t)(ffs_l(clocks) - 1);
    point->inverse = fm_scale(FM_WHOLE, FM_WHOLE / 2, L_shlftNs(clocks, point->shift));
    count_added = 1;
    /* Holding the tick also keeps the compiler from publishing the setpoint before it is written. */
    board_hold_tick();
    end = NEXT(end);
    board_release_tick();
    return 1;
}

int16_t fm_stream_add(const fm_setpoints_message *setpoints)
{
    const int16_t columns = space == FM_SPACE_POSES ? FM_POSE_SIZE : FM_ACTUATORS;
    int16_t at, good = setpoints->count % (columns + 1) == 0;
    if (!is_open() || ending || complete) return FM_REFUSED_STOPPED;
    for (at = 0; good && at < setpoints->count; at += columns + 1) {
        /* at most 32 times */
        good = add_one(setpoints->words + at, columns);
    }
    if (good) return FM_ACCEPTED;
    fm_stream_close(FM_ENDING_REJECTED);
    return FM_REFUSED_BAD_REQUEST;
}

int16_t fm_stream_end(void)
{
    complete = 1;
    return FM_ACCEPTED;
}

void fm_stream_close(int16_t why)
{
    if (is_open() && !ending) ending = why;
}

void fm_stream_report(fm_status_message *status)
{
    status->ending = (uint16_t)ending;
    status->credit = (uint16_t)BEFORE(first - end);
    status->played = played;
    status->underruns = underruns;
}

static void finish(int16_t why)
{
    fm_stream_close(why);
    /* Nothing holds a machine that was under raw PWM, so its drives go off and its brakes on. */
    fm_machine.state = space == FM_SPACE_DUTY ? FM_STATE_OFF : FM_STATE_READY;
}

static void set_rate(const setpoint *next, uint32_t queued)
{
    const int16_t change = (int16_t)(FULL_RATE / next->braking);
    /* Stopping from this rate takes rate^2 * braking / 2 ticks of the stream's time. */
    const int32_t needed = L_mult_ls(L_shlftNs(next->braking, 7), mult(rate, rate));
    const int16_t must_brake = queued <= (uint32_t)needed;
    if (must_brake && !complete && !ending && !short_of_setpoints) underruns++;
    short_of_setpoints = must_brake || (short_of_setpoints && rate < FULL_RATE);
    rate = (int16_t)fm_clamp((int32_t)rate + (ending || must_brake ? -change : change), ending ? 0 : SLOWEST_RATE, FULL_RATE);
}

static int16_t play(const setpoint *from, const setpoint *to)
{
    int32_t *point = space == FM_SPACE_POSES ? playing_place.pose : playing_place.actuators;
    const int32_t elapsed = L_shlftNs((int32_t)(now - from->due), to->shift);
    const int32_t progress = L_shlftNs(fm_multiply(elapsed, to->inverse), 3);
    int16_t i;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        const int32_t span = to->values[i] - from->values[i];
        point[i] = from->values[i] + FM_MULTIPLY(span, progress);
    }
    if (space == FM_SPACE_DUTY) {
        for (i = 0; i < FM_ACTUATORS; i++) fm_machine.actuators[i].duty = point[i];
        fm_machine.state = FM_STATE_RAW_PWM;
        return FM_FAULT_NONE;
    }
    if (space == FM_SPACE_POSES && fm_solve(&playing_place, FM_IN_A_MOVE) != FM_OK) return FM_FAULT_PATH;
    return fm_motion_command(playing_place.actuators);
}

int16_t fm_stream_tick(void)
{
    const int16_t last = BEFORE(end), empty = first == end;
    const uint32_t queued = empty ? 0 : queue[last].due - now;
    uint32_t clocks;
    if (ending && (rate == 0 || space == FM_SPACE_DUTY)) {
        finish(ending);
        return FM_FAULT_NONE;
    }
    if (!playing) {
        if (empty && complete) finish(FM_ENDING_FINISHED);
        if (empty || !(complete || NEXT(end) == first || (queued > 0 && waited++ >= lead))) return FM_FAULT_NONE;
        playing = 1;
        waited = 0;
        if (played == 0) played = 1;
    } else if (first == last) {
        rate = playing = 0;
        if (!complete && !ending && !short_of_setpoints) underruns++;
        short_of_setpoints = 1;
        if (complete || !resumes) finish(complete ? FM_ENDING_FINISHED : FM_ENDING_STARVED);
        return FM_FAULT_NONE;
    } else {
        set_rate(&queue[NEXT(first)], queued);
        clocks = (uint32_t)(rate >> RATE_TO_CLOCKS);
        now += clocks < queued ? clocks : queued;
        /* No stretch is shorter than a tick, so at most one setpoint is passed. */
        if ((int32_t)(now - queue[NEXT(first)].due) >= 0) first = NEXT(first), played++;
    }
    return play(&queue[first], &queue[first == last ? first : NEXT(first)]);
}
