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

typedef struct {
    int32_t target[FM_POINT_SIZE];
    /* Each may be 0, and can only make a move slower than its actuators allow. */
    int32_t ticks;
    int32_t speed;           /* of the pose's position: a length a second */
    int32_t acceleration;    /* the same, a second squared */
    int16_t kind;
    int16_t blend;           /* the next move may begin as this one slows down */
    int16_t tag;             /* the caller's own, such as a line number */
} fm_move;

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
void fm_planner_work(void);

#endif
