#include "fm_program_moves.h"

#include "fm_board.h"
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_program_calls.h"
#include "fm_program_geometry.h"

#define FLAGS 3
#define LONGEST_DURATION 3600000L

/* A rehearsal plans every leg and queues none. It shares out a duration, and shows where a line ends up. */
enum { IDLE, FINDING, REHEARSING, SENDING };

typedef struct {
    int32_t target[FM_POINT_SIZE];
    int32_t ticks;           /* the least, as rehearsed */
    int16_t kind, is_via;
} move_leg;

fm_moves_report fm_moves;

static const fm_unit milliseconds = {1, 1, 1000000UL};
static const fm_move no_move = {{0}, 0, 0, 0, 0, 0, 0, 0};

static move_leg legs[FM_MOST_LEGS];
static fm_move move;
static fm_place origin, live;
static int32_t duration, rehearsed_ticks;
static int16_t flags[FLAGS];
static int16_t stage, is_asked, leg, leg_count, has_flags;

int16_t fm_moves_are_busy(void) { return stage != IDLE; }

static void begin(int16_t next_stage)
{
    stage = next_stage;
    is_asked = leg = 0;
}

void fm_moves_cancel(void)
{
    if (is_asked) fm_planner_cancel();
    if (stage == REHEARSING) fm_planner_rewind(&origin);
    begin(IDLE);
}

static void refuse(int16_t why, int16_t culprit)
{
    fm_moves.culprit = culprit;
    fm_fail(FM_ABOUT(FM_FAULT_REFUSED_MOVE, why));
    fm_moves_cancel();
}

#if FM_HAS_BRANCH
/* Of the joint values for a pose that have the flags, the nearest to where the arm will be. */
static int16_t solve_with_flags(const int32_t *pose, int32_t *joints)
{
    int32_t given[FM_POSE_SIZE + FM_ACTUATORS + FLAGS];
    int16_t i;
    for (i = 0; i < FM_POSE_SIZE; i++) given[i] = pose[i];
    for (i = 0; i < FM_ACTUATORS; i++) given[FM_POSE_SIZE + i] = fm_planned.actuators[i];
    for (i = 0; i < FLAGS; i++) given[FM_POSE_SIZE + FM_ACTUATORS + i] = flags[i] * FM_ONE;
    return fm_call_branch(given, joints) == 0;
}
#else
#define solve_with_flags(pose, joints) 0
#endif

/* A line cannot change branch, so it has to end on the one asked for. */
static int16_t line_has_flags(void)
{
    int32_t joints[FM_ACTUATORS];
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) joints[i] = 0;
    if (!solve_with_flags(legs[leg].target, joints)) return 0;
    for (i = 0; i < FM_ACTUATORS; i++) {
        if (L_abs(joints[i] - fm_planned.actuators[i]) > fm_axes[i].following_error) return 0;
    }
    return 1;
}

static void ask(void)
{
    const move_leg *next = &legs[leg];
    int16_t i, answer;
    for (i = 0; i < FM_POINT_SIZE; i++) move.target[i] = next->target[i];
    move.kind = (int16_t)(stage == FINDING ? FM_FIND_POSE : next->kind);
    move.blend = next->is_via;
    move.options &= FM_STOPS_BRISKLY;
    move.ticks = 0;
    if (stage == REHEARSING) {
        move.options |= FM_REHEARSAL;
    } else if (duration > 0 && leg_count > 1) {
        move.ticks = fm_scale(next->ticks, duration, rehearsed_ticks);
    } else if (duration > 0) {
        move.ticks = duration;
        move.options |= FM_PUNCTUAL;
    }
    if (has_flags && move.kind == FM_JOINTS_TO_POSE) {
        move.kind = FM_JOINTS_TO;
        if (!solve_with_flags(next->target, move.target)) {
            refuse(FM_REFUSED_FLAGS, 0);
            return;
        }
    }
    answer = fm_plan(&move);
    if (answer == FM_ACCEPTED) is_asked = 1;
    else if (answer != FM_REFUSED_BUSY) refuse(answer, 0);
}

static void end_rehearsal(void)
{
    fm_moves.least_ticks = rehearsed_ticks;
    if (duration > 0 && rehearsed_ticks > duration) {
        refuse(FM_REFUSED_TOO_FAST, 0);
    } else {
        fm_planner_rewind(&origin);
        begin(SENDING);
    }
}

static void take_answer(void)
{
    is_asked = 0;
    fm_moves.least_ticks = fm_timed.ticks;
    if (fm_planner_answer() != FM_ACCEPTED) {
        refuse(fm_planner_answer(), fm_planner_culprit());
    } else if (stage == FINDING) {
        live = fm_planned;
        begin(IDLE);
    } else if (stage == SENDING) {
        if (fm_timed.is_slowed && !fm_moves.slowed_line) fm_moves.slowed_line = (uint16_t)move.tag;
        if (++leg == leg_count) begin(IDLE);
    } else if (has_flags && leg == leg_count - 1 && legs[leg].kind == FM_LINE_TO_POSE && !line_has_flags()) {
        refuse(FM_REFUSED_BRANCH_CHANGE, 0);
    } else {
        legs[leg].ticks = fm_timed.ticks;
        rehearsed_ticks += fm_timed.ticks - fm_timed.overlap;
        if (++leg == leg_count) end_rehearsal();
    }
}

void fm_moves_work(void)
{
    if (stage != IDLE && is_asked && !fm_planner_is_busy()) take_answer();
    if (stage != IDLE && !is_asked) ask();
}

void fm_find_place(void) { begin(FINDING); }
void fm_here(void) { fm_push_pose(fm_planned.pose); }

static void push_joints(const int32_t *joints)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) fm_push_word(joints[i], fm_actuator_units[i]);
}

void fm_joints_here(void) { push_joints(fm_planned.actuators); }
void fm_joints_home(void) { push_joints(fm_home.actuators); }

void fm_here_now(void)
{
    int16_t i, is_known;
    board_hold_tick();
    is_known = fm_motion.pose_is_current;
    if (is_known) live = fm_motion.place;
    for (i = 0; i < FM_ACTUATORS; i++) live.actuators[i] = fm_machine.actuators[i].commanded;
    board_release_tick();
    if (!is_known && !fm_locate(&live)) fm_fail(FM_ABOUT(FM_FAULT_REFUSED_MOVE, FM_REFUSED_LOST));
    fm_push_pose(live.pose);
}

void fm_new_move(void)
{
    move = no_move;
    duration = rehearsed_ticks = 0;
    leg_count = has_flags = 0;
}

void fm_leg(int16_t kind, int16_t is_via)
{
    move_leg *next = &legs[leg_count++];
    int16_t i;
    for (i = 0; i < FM_POINT_SIZE; i++) next->target[i] = 0;
    next->kind = kind;
    next->is_via = is_via;
    if (kind == FM_JOINTS_TO) {
        for (i = 0; i < FM_ACTUATORS; i++) next->target[i] = fm_to_word(fm_top(FM_ACTUATORS - 1) + i, fm_actuator_units[i]);
        fm_drop(FM_ACTUATORS);
    } else {
        fm_pop_pose(next->target);
    }
}

/* To the planner a limit of 0 is no limit, so nothing may be rounded to that. */
static int32_t pop_limit(const fm_unit *unit)
{
    const int32_t word = fm_to_word(fm_top(0), unit);
    if (fm_top(0)->sign < 0 || fm_number_is_zero(fm_top(0))) fm_fail(FM_FAULT_BAD_VALUE);
    fm_drop(1);
    return word > 0 ? word : 1;
}

void fm_with_speed(void) { move.speed = pop_limit(&fm_length_unit); }
void fm_with_acceleration(void) { move.acceleration = pop_limit(&fm_length_unit); }
void fm_with_duration(void) { duration = fm_clamp(pop_limit(&milliseconds), 1, LONGEST_DURATION + 1); }

void fm_with_flags(int16_t arm, int16_t elbow, int16_t wrist)
{
    flags[0] = arm, flags[1] = elbow, flags[2] = wrist;
    has_flags = 1;
}

void fm_send_move(int16_t is_guarded)
{
    if (fm_run.failure) return;
    origin = fm_planned;
    move.tag = (int16_t)fm_run.line;
    move.options = (int16_t)(is_guarded ? FM_STOPS_BRISKLY : 0);
    begin((int16_t)(has_flags || (duration > 0 && leg_count > 1) ? REHEARSING : SENDING));
}
