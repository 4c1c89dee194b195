/* Looks into a virtual board's firmware and gives it commands, as a debugger could. It is no part of the firmware. */
#include "fm_machine.h"
#include "fm_motion.h"
#include "fm_planner.h"
#include "fracemu_core.h"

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
