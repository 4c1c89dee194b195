/* The queue of planned moves, which the planner fills from the background and the tick plays. */
#ifndef FM_MOTION_H
#define FM_MOTION_H

#include "fm_robot.h"

#define FM_QUEUE_SIZE 8
/* Both a move's phase, which is its share of time, and its progress along the path run from 0 to this. */
#define FM_WHOLE 0x40000000L

/* A straight line in pose or in actuator space. Its speed ramps up along a smooth step, holds, and ramps down. */
typedef struct {
    int32_t from[FM_POINT_SIZE], to[FM_POINT_SIZE];
    int32_t phase_a_tick;
    int32_t ramp;            /* the phase at which speeding up ends */
    int32_t inverse_ramp;    /* 1 / (ramp << ramp_shift), with 29 fraction bits */
    int32_t ramp_progress;   /* twice the progress at that phase */
    int32_t cruise;          /* progress for phase in between, with 29 fraction bits */
    int32_t begins_at;       /* the previous move's phase at which this one may begin; less than whole to blend */
    int32_t braking;         /* how much a stop slows time in each tick */
    int16_t ramp_shift;
    int16_t in_pose_space;
    int16_t tag;
} fm_segment;

typedef struct {
    fm_segment queue[FM_QUEUE_SIZE];
    fm_place place;
    int16_t pose_is_current; /* the latest move was in pose space */
    int16_t tag;             /* of the latest move */
    volatile int16_t first;  /* only the tick moves this */
    volatile int16_t end;    /* and only the planner this */
    /* Counts each time that the queue was dropped, and with it the planner's idea of where the machine will be. */
    volatile uint16_t epoch;
} fm_motion_state;

extern fm_motion_state fm_motion;

/* Sets the profile for a move of `ticks`, of which `ramp_ticks` at each end are spent changing speed. */
void fm_motion_shape(fm_segment *segment, int32_t ticks, int32_t ramp_ticks);
/* Of a move at a phase. */
int32_t fm_motion_progress(const fm_segment *segment, int32_t at);
/* One number of a move at some progress, less its value at the start. */
int32_t fm_motion_gone(int32_t from, int32_t to, int32_t progress);
void fm_motion_forget(void);
/* These two return a fault, if they find one. The first is the last line of defence against a jump. */
int16_t fm_motion_command(const int32_t *positions);
int16_t fm_motion_tick(void);

#endif
