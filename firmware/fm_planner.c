#include "fm_planner.h"

#include "fm_board.h"
#include "fm_kinematics.h"
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_timing.h"

/* A path is checked at 2^n even steps: more of them while it bends too sharply to judge by so few. */
#define FEWEST_STEPS_LOG 5
#define MOST_STEPS_LOG 10
#define LOCATING_STEPS_LOG 3
#define CORNER_STEPS 8

enum { IDLE, LOCATING, STARTING, WALKING, CORNERING };

fm_place fm_planned;
fm_move_timing fm_timed;

static fm_move move;
static fm_segment segment, earlier;
static fm_place walker;
static fm_survey survey;
static int32_t earlier_ramp_ticks;
static uint16_t epoch;
static int16_t stage, answer, culprit, step, steps_log, side, located, from_home, earlier_blends;

int16_t fm_planner_is_busy(void) { return stage != IDLE; }
int16_t fm_planner_answer(void) { return answer; }
int16_t fm_planner_culprit(void) { return culprit; }

void fm_planner_start(void)
{
    fm_planned = fm_home;
}

static void finish(int16_t verdict)
{
    stage = IDLE;
    answer = verdict;
}

void fm_planner_cancel(void)
{
    if (stage != IDLE) finish(FM_REFUSED_STOPPED);
}

static void begin_walk(int16_t next_stage, int16_t log)
{
    const int32_t *from = segment.in_pose_space ? fm_planned.pose : fm_planned.actuators;
    int16_t i;
    walker = fm_planned;
    for (i = 0; i < FM_POINT_SIZE; i++) segment.from[i] = from[i];
    fm_survey_begin(&survey, &walker);
    stage = next_stage;
    steps_log = log;
    step = 0;
}

int16_t fm_plan(const fm_move *wanted)
{
    int16_t i;
    if (fm_may_move() != FM_ACCEPTED) return fm_may_move();
    if (stage != IDLE || ((fm_motion.end + 1) & (FM_QUEUE_SIZE - 1)) == fm_motion.first) return FM_REFUSED_BUSY;
    if (wanted->kind < FM_LINE_TO_POSE || wanted->kind > FM_FIND_POSE) return FM_REFUSED_BAD_REQUEST;
    if (wanted->ticks < 0 || wanted->speed < 0 || wanted->acceleration < 0) return FM_REFUSED_BAD_REQUEST;
    move = *wanted;
    culprit = 0;
    stage = STARTING;
    if (located && epoch == fm_motion.epoch) return FM_ACCEPTED;
    /* The machine has been jogged, homed or stopped. Follow its pose from the last one known to where it is. */
    board_hold_tick();
    epoch = fm_motion.epoch;
    for (i = 0; i < FM_ACTUATORS; i++) segment.to[i] = fm_machine.actuators[i].commanded;
    board_release_tick();
    from_home = !located;
    if (from_home) fm_planned = fm_home;
    located = earlier_blends = segment.in_pose_space = 0;
    begin_walk(LOCATING, FM_IS_ARM ? 0 : LOCATING_STEPS_LOG);
    return FM_ACCEPTED;
}

static int16_t refusal_for(int16_t status)
{
    if (!FM_HAS_INVERSE) return FM_REFUSED_NO_INVERSE;
    if (status == FM_OUTSIDE_WORKSPACE && !FM_IS_ARM) return FM_REFUSED_WORKSPACE;
    if (status == FM_JOINT_LIMIT) return FM_REFUSED_TRAVEL;
    return status == FM_BRANCH_CHANGE ? FM_REFUSED_BRANCH_CHANGE : FM_REFUSED_OUT_OF_REACH;
}

/* An actuator that starts outside its travel may come back, but go no further out. */
static int16_t within_travel(const int32_t *actuators)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        const int32_t at = actuators[i], start = fm_planned.actuators[i], slack = fm_axes[i].jitter;
        if ((at + slack < fm_axes[i].low && at + slack < start) || (at - slack > fm_axes[i].high && at - slack > start)) {
            culprit = (int16_t)(i + 1);
            return 0;
        }
    }
    return 1;
}

/* Works out the actuators from the pose, or the pose from the actuators. */
static int16_t complete(fm_place *place, int16_t in_a_move)
{
    int16_t status;
    if (!segment.in_pose_space) return fm_locate(place) ? FM_ACCEPTED : FM_REFUSED_SINGULAR;
    status = fm_solve(place, in_a_move);
    return status == FM_OK ? FM_ACCEPTED : refusal_for(status);
}

/* Takes the walker one step along the segment. */
static int16_t walk(void)
{
    int32_t *point = segment.in_pose_space ? walker.pose : walker.actuators;
    int16_t i;
    step++;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        point[i] = segment.from[i] + fm_motion_gone(segment.from[i], segment.to[i], L_shlftNs(step, 30 - steps_log));
    }
    return complete(&walker, FM_IN_A_MOVE);
}

static void locate(void)
{
    if (walk() != FM_ACCEPTED) {
        if (from_home) {
            finish(FM_REFUSED_LOST);
        } else {
            from_home = 1;
            fm_planned = fm_home;
            begin_walk(LOCATING, steps_log);
        }
    } else if (step == 1 << steps_log) {
        fm_planned = walker;
        located = 1;
        stage = STARTING;
    }
}

/* Looks at the move's end first, since a target out of reach is the plainest reason to refuse. */
static int16_t start(void)
{
    int16_t i, status = FM_OK;
    walker = fm_planned;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        if (move.target[i] <= -FM_WHOLE / 2 || move.target[i] >= FM_WHOLE / 2) return FM_REFUSED_OUT_OF_REACH;
    }
    if (move.kind == FM_JOINTS_TO) {
        for (i = 0; i < FM_ACTUATORS; i++) walker.actuators[i] = move.target[i];
    } else {
        if (!fm_is_pose(move.target)) return FM_REFUSED_BAD_REQUEST;
        fm_shorten(fm_planned.pose, move.target);
        for (i = 0; i < FM_POSE_SIZE; i++) walker.pose[i] = move.target[i];
        status = fm_solve(&walker, FM_FROM_AFAR);
    }
    if (status != FM_OK) return refusal_for(status);
    if (!within_travel(walker.actuators)) return FM_REFUSED_TRAVEL;
    segment.in_pose_space = move.kind == FM_LINE_TO_POSE;
    for (i = 0; i < FM_POINT_SIZE; i++) segment.to[i] = segment.in_pose_space ? walker.pose[i] : walker.actuators[i];
    side = fm_side(&fm_planned);
    begin_walk(WALKING, FEWEST_STEPS_LOG);
    return FM_ACCEPTED;
}

static int16_t enqueue(void)
{
    int16_t queued;
    fm_motion.queue[fm_motion.end] = segment;
    board_hold_tick();
    queued = epoch == fm_motion.epoch && fm_may_move() == FM_ACCEPTED;
    if (queued) fm_motion.end = (int16_t)((fm_motion.end + 1) & (FM_QUEUE_SIZE - 1));
    if (queued && fm_machine.state == FM_STATE_READY) {
        fm_machine.state = FM_STATE_MOVING;
        fm_motion.place = fm_planned;
    }
    board_release_tick();
    return queued ? FM_ACCEPTED : FM_REFUSED_STOPPED;
}

static void conclude(void)
{
    finish((int16_t)(move.options & FM_REHEARSAL ? FM_ACCEPTED : enqueue()));
    fm_planned = walker;
    earlier = segment;
    earlier_blends = move.blend;
    earlier_ramp_ticks = fm_timed.ramp_ticks;
}

static void set_timing(void)
{
    const int16_t blends = earlier_blends && earlier.in_pose_space == segment.in_pose_space;
    if (!fm_time_move(&survey, steps_log, &move, blends || move.blend, &fm_timed)) {
        finish(FM_REFUSED_TOO_LONG);
    } else if (move.options & FM_PUNCTUAL && fm_timed.ticks > move.ticks) {
        finish(FM_REFUSED_TOO_FAST);
    } else {
        fm_timed.overlap = blends ? fm_clamp(fm_timed.ramp_ticks, 0, earlier_ramp_ticks) : 0;
        fm_motion_shape(&segment, fm_timed.ticks, fm_timed.ramp_ticks);
        if (move.options & FM_STOPS_BRISKLY && !blends && !move.blend && fm_timed.stop_ticks < FM_STOP_TICKS) {
            segment.braking = FM_WHOLE / fm_timed.stop_ticks + 1;
        }
        segment.begins_at = FM_WHOLE - earlier.phase_a_tick * fm_timed.overlap;
        segment.tag = move.tag;
        stage = CORNERING;
        step = 0;
        if (!blends) conclude();
    }
}

/* Singularities do an arm no harm while its joints are what is commanded. */
static int16_t check_place(const fm_place *place)
{
    if (!within_travel(place->actuators)) return FM_REFUSED_TRAVEL;
    if (FM_IS_ARM && !segment.in_pose_space) return FM_ACCEPTED;
    return side == 0 || fm_side(place) != side ? FM_REFUSED_SINGULAR : FM_ACCEPTED;
}

/* Where two moves overlap they cut the corner, and so leave the lines that were checked. */
static void check_corner(void)
{
    const int32_t ticks = fm_timed.overlap * ++step / CORNER_STEPS;
    const int32_t to_go = fm_motion_progress(&earlier, earlier.phase_a_tick * (fm_timed.overlap - ticks));
    const int32_t gone = fm_motion_progress(&segment, segment.phase_a_tick * ticks);
    fm_place corner = fm_planned;
    int32_t *point = segment.in_pose_space ? corner.pose : corner.actuators;
    int16_t i, verdict;
    for (i = 0; i < FM_POINT_SIZE; i++) {
        point[i] = segment.from[i] + fm_motion_gone(segment.from[i], segment.to[i], gone);
        point[i] -= fm_motion_gone(earlier.from[i], earlier.to[i], to_go);
    }
    verdict = complete(&corner, FM_FROM_AFAR);
    if (verdict == FM_ACCEPTED) verdict = check_place(&corner);
    if (verdict != FM_ACCEPTED) finish(verdict);
    else if (step == CORNER_STEPS - 1) conclude();
}

void fm_planner_rewind(const fm_place *place)
{
    fm_planned = *place;
    earlier_blends = 0;
}

static void check_step(void)
{
    int16_t verdict = walk(), too_coarse = verdict == FM_REFUSED_BRANCH_CHANGE;
    if (verdict == FM_ACCEPTED) verdict = check_place(&walker);
    if (verdict == FM_ACCEPTED) too_coarse = !fm_survey_add(&survey, &walker);
    if (too_coarse && steps_log < MOST_STEPS_LOG) begin_walk(WALKING, (int16_t)(steps_log + 1));
    else if (verdict != FM_ACCEPTED) finish(verdict);
    else if (too_coarse) finish(FM_REFUSED_SINGULAR);
    else if (step == 1 << steps_log) set_timing();
}

void fm_planner_work(void)
{
    if (stage == IDLE) return;
    if (epoch != fm_motion.epoch) {
        finish(fm_machine.state == FM_STATE_FAULT ? FM_REFUSED_FAULTED : FM_REFUSED_STOPPED);
    } else if (stage == LOCATING) {
        locate();
    } else if (stage == WALKING) {
        check_step();
    } else if (stage == CORNERING) {
        check_corner();
    } else {
        const int16_t verdict = move.kind == FM_FIND_POSE ? FM_ACCEPTED : start();
        if (stage != WALKING) finish(verdict);
    }
}
