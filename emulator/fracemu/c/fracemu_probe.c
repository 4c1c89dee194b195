/* Looks into a virtual board's firmware and gives it commands, as a debugger could. It is no part of the firmware. */
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_planner.h"
#include "fm_program.h"
#include "fracemu_core.h"

#ifdef PROBE_HAS_PROGRAM
#include "fm_program_run.h"

/* The moves that were queued and the stops that began, until they are taken. */
#define LOG_SIZE 64
static struct {
    uint32_t at;
    fm_segment segment;
} entries[LOG_SIZE];
static unsigned logged, taken;

static void log_entry(const fm_segment *segment, int is_stop)
{
    entries[logged % LOG_SIZE].at = fm_machine.ticks;
    entries[logged % LOG_SIZE].segment = *segment;
    if (is_stop) entries[logged % LOG_SIZE].segment.phase_a_tick = 0;
    if (++logged - taken > LOG_SIZE) taken++;
}

static int watch_program(void)
{
    static int end, state;
    if (fm_motion.end != end) log_entry(&fm_motion.queue[end], 0);
    if (fm_machine.state == FM_STATE_STOPPING && state != FM_STATE_STOPPING) log_entry(&fm_motion.queue[fm_motion.first], 1);
    end = fm_motion.end;
    state = fm_machine.state;
    return fm_program.stage;
}

FRACEMU_EXPORT int probe_take_motion(int32_t *words)
{
    const fm_segment *segment = &entries[taken % LOG_SIZE].segment;
    int i;
    if (taken == logged) return 0;
    *words++ = (int32_t)(fm_machine.ticks - entries[taken++ % LOG_SIZE].at);
    *words++ = segment->phase_a_tick;
    *words++ = segment->ramp;
    *words++ = segment->begins_at;
    *words++ = segment->braking;
    *words++ = segment->in_pose_space;
    *words++ = segment->tag;
    for (i = 0; i < FM_POINT_SIZE; i++) words[i] = segment->from[i], words[FM_POINT_SIZE + i] = segment->to[i];
    return 1;
}

/* Also starts the search for the widest loop afresh. */
FRACEMU_EXPORT void probe_program(int32_t *words)
{
    *words++ = fm_program_line();
    *words++ = fm_run.step;
    *words++ = fm_run.widest_loop;
    *words++ = fm_program.input_readings;
    *words++ = fm_program.active_passes;
    *words++ = fm_moves.culprit;
    *words++ = fm_moves.least_ticks;
    *words++ = fm_moves.slowed_line;
    fm_run.widest_loop = -1;
}

/* In billionths. */
FRACEMU_EXPORT int64_t probe_variable(int slot)
{
    return fm_variables[slot].sign * (int64_t)((uint64_t)fm_variables[slot].high << 32 | fm_variables[slot].low);
}

static uint64_t mixed(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL;
    return hash ^ hash >> 29;
}

/* Of all that decides what the program does next, sensors apart. */
FRACEMU_EXPORT uint64_t probe_fingerprint(void)
{
    uint64_t hash = mixed(1, (uint64_t)fm_run.step);
    int i;
    for (i = 0; i < fm_variable_count; i++) hash = mixed(hash, (uint64_t)probe_variable(i));
    for (i = 0; i < fm_run.depth; i++) hash = mixed(mixed(hash, fm_stack[i].low), fm_stack[i].high * 2 + (fm_stack[i].sign < 0));
    for (i = 0; i < FM_ACTUATORS; i++) hash = mixed(hash, (uint64_t)fm_planned.actuators[i]);
    return hash;
}
#else
#define watch_program() 0
#endif

/* The order is that of fracemu/probe.py. */
FRACEMU_EXPORT int probe_snapshot(int32_t *words)
{
    int i;
    *words++ = fm_machine.state;
    *words++ = fm_machine.fault & 0xFF;
    *words++ = fm_machine.fault >> 8;
    *words++ = fm_machine.homed;
    *words++ = fm_machine.waking;
    *words++ = fm_planner_is_busy();
    *words++ = fm_planner_answer();
    *words++ = fm_planner_culprit();
    *words++ = fm_motion.pose_is_current;
    *words++ = fm_motion.tag;
    *words++ = watch_program();
    for (i = 0; i < 7; i++) *words++ = i < FM_POSE_SIZE ? fm_motion.place.pose[i] : 0;
    for (i = 0; i < FM_ACTUATORS; i++) {
        words[i] = fm_machine.actuators[i].commanded;
        words[i + FM_ACTUATORS] = fm_machine.actuators[i].measured;
        words[i + 2 * FM_ACTUATORS] = fm_machine.actuators[i].duty;
    }
    return 0;
}

FRACEMU_EXPORT intptr_t probe_snapshot_address(void) { return (intptr_t)probe_snapshot; }
FRACEMU_EXPORT int32_t probe_planned_pose(int axis)
{
    return fm_motion.pose_is_current ? fm_motion.place.pose[axis] : fm_planned.pose[axis];
}

FRACEMU_EXPORT int probe_arm(void) { return fm_arm(); }
FRACEMU_EXPORT int probe_disarm(void) { return fm_disarm(); }
FRACEMU_EXPORT int probe_clear_fault(void) { return fm_clear_fault(); }
FRACEMU_EXPORT int probe_start_homing(void) { return fm_start_homing(); }
FRACEMU_EXPORT int probe_start_program(void) { return fm_program_start(); }
FRACEMU_EXPORT int probe_stop(void) { return fm_stop(); }
FRACEMU_EXPORT int probe_jog(int16_t actuator, int16_t share, int16_t ticks) { return fm_jog(actuator, share, ticks); }
FRACEMU_EXPORT int probe_set_outputs(uint16_t which, uint16_t levels) { return fm_set_outputs(which, levels); }
FRACEMU_EXPORT int probe_set_gripper(int16_t closed) { return fm_set_gripper(closed); }

FRACEMU_EXPORT int probe_plan(int16_t kind, const int32_t *target, int count, int32_t ticks, int32_t speed, int32_t acceleration, int16_t blend, int16_t tag)
{
    fm_move move = {{0}};
    while (count-- > 0) move.target[count] = target[count];
    move.kind = kind;
    move.ticks = ticks;
    move.speed = speed;
    move.acceleration = acceleration;
    move.blend = blend;
    move.tag = tag;
    return fm_plan(&move);
}
