/* The machine's state, and the commands that the background may give it. Nothing moves until fm_arm(). */
#ifndef FM_MACHINE_H
#define FM_MACHINE_H

#include "fm_codes.h"
#include "fm_robot.h"

typedef struct {
    int32_t commanded, measured;
    int32_t duty;
    int32_t holding;         /* the part of the duty that only holds it where it is */
    int16_t railed;          /* a potentiometer reads at either end, as it does when a wire comes off */
} fm_actuator;

/* A fault, and the actuator that it is about (from 1, or 0), in one word. 0 is no fault. */
#define FM_ABOUT(fault, actuator) ((int16_t)((fault) | (actuator) << 8))

typedef struct {
    uint32_t ticks;
    fm_actuator actuators[FM_ACTUATORS];
    int16_t state;
    int16_t fault;           /* FM_ABOUT the first since the last fm_clear_fault() */
    int16_t homed;
    int16_t waking;          /* ticks until the brakes are off and motion may begin */
    uint16_t controls, inputs, outputs;
    int16_t force, gripper;
    uint16_t longest_tick;   /* cycles */
} fm_machine_state;

/* The tick writes this. The background reads a word of it at a time, or holds the tick for more. */
extern volatile fm_machine_state fm_machine;

/* The one way that outputs go off. FM_FAULT_NONE only disarms. From the background, hold the tick around it. */
void fm_shutdown(int16_t fault);
/* The motion's part of fm_stop(). From the background, hold the tick around it too. */
void fm_halt(void);

/* Each returns FM_ACCEPTED or why not. */
int16_t fm_arm(void);
int16_t fm_disarm(void);
int16_t fm_clear_fault(void);
int16_t fm_start_homing(void);
/* Moves one actuator at a share of its speed (15 fraction bits) for a time, with no kinematics. */
int16_t fm_jog(int16_t actuator, int16_t share, int16_t ticks);
/* Ends the program, comes to rest along the path, and forgets what was queued. */
int16_t fm_stop(void);
int16_t fm_set_outputs(uint16_t which, uint16_t levels);
int16_t fm_set_gripper(int16_t closed);
/* Whether the machine is armed, homed and free to take a planned move. */
int16_t fm_may_move(void);

#endif
