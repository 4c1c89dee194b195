/* Checks a move along its whole path, times it, and queues it. It works in the background, a point at a time. */
#ifndef FM_PLANNER_H
#define FM_PLANNER_H

#include "fm_robot.h"

enum {
    FM_LINE_TO_POSE,
    FM_JOINTS_TO_POSE,   /* a straight line in actuator space, to where a pose needs them */
    FM_JOINTS_TO,
    FM_FIND_POSE         /* no move: only makes fm_planned current */
};

/* A move's options. */
#define FM_PUNCTUAL 1        /* refuse it, if it cannot be done in `ticks` */
#define FM_REHEARSAL 2       /* check it, time it and advance fm_planned, but queue nothing */
#define FM_STOPS_BRISKLY 4   /* a stop takes only as long as this move's speed needs */

typedef struct {
    int32_t target[FM_POINT_SIZE];
    /* Each may be 0, and can only make a move slower than its actuators allow. */
    int32_t ticks;
    int32_t speed;           /* of the pose's position: a length a second */
    int32_t acceleration;    /* the same, a second squared */
    int16_t kind;
    int16_t blend;           /* the next move may begin as this one slows down */
    int16_t tag;             /* the caller's own, such as a line number */
    int16_t options;
} fm_move;

typedef struct {
    int32_t ticks;
    int32_t ramp_ticks;      /* at each end */
    int32_t overlap;         /* ticks that it shares with the move before */
    int32_t stop_ticks;      /* the least in which it can stop from full speed */
    int16_t is_slowed;       /* the actuators cannot give the speed that was asked for */
} fm_move_timing;

/* Of the latest move that was accepted, or refused as too fast. */
extern fm_move_timing fm_timed;

/* Where the machine will be when all that is queued has run. */
extern fm_place fm_planned;

/* Begins to plan a move. FM_REFUSED_BUSY means: ask again later. */
int16_t fm_plan(const fm_move *move);
int16_t fm_planner_is_busy(void);
/* Once it is no longer busy: FM_ACCEPTED, or why the move was refused. A refusal changes nothing. */
int16_t fm_planner_answer(void);
/* The actuator, counted from 1, that a refusal is about; or 0. */
int16_t fm_planner_culprit(void);
void fm_planner_start(void);
void fm_planner_cancel(void);
/* After rehearsals: back to what fm_planned was before them. */
void fm_planner_rewind(const fm_place *place);
void fm_planner_work(void);

#endif
