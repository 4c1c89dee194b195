/* What the firmware knows about its robot. fm_config.h and fm_robot.c are generated from the robot file;
 * fm_platform.c or fm_arm.c supplies the rest. */
#ifndef FM_ROBOT_H
#define FM_ROBOT_H

#include "fm_config.h"
#include "fm_fixed.h"

#define FM_ENCODER 0
#define FM_POTENTIOMETER 1
#define FM_SERVO 2

/* Positions are lengths or angles. Speeds are per tick, accelerations per tick squared. */
typedef struct {
    int32_t low, high;            /* travel */
    int32_t home;
    int32_t zero;                 /* at the home switch, the potentiometer's middle, or the servo's centre pulse */
    int32_t speed, acceleration;
    int32_t search;               /* how far homing may go looking for the switch */
    int32_t following_error;
    int32_t count;                /* one step of the feedback */
    int32_t jitter;               /* how far rounding may move the inverse kinematics' result */
    int32_t stride;               /* a step of the command beyond this, in one tick, is a jump */
    int32_t holding;              /* the duty that holds a platform at home */
    int32_t forwards, backwards;  /* the duty that overcomes dry friction each way */
    int32_t unseen_duty;          /* up to this much may fail to move it, without the feedback being dead */
    int32_t unseen_limit;         /* the sum over ticks of any more than that, which should have moved it */
    fm_gain scale;                /* position for a count; for a servo, tenths of a microsecond for a position */
    fm_gain proportional, derivative, velocity, gravity;  /* each gives a duty */
    int16_t integral;             /* the share of the proportional term that each tick adds to the integral */
    int16_t ramp_ticks;           /* from rest to full speed */
    int16_t sign;                 /* of the duty that makes the position grow */
    int16_t channel;
} fm_axis;

extern const fm_axis fm_axes[FM_ACTUATORS];

/* A platform's pose is x, y, z, rx, ry, rz. An arm's is x, y, z, then a unit quaternion w, x, y, z.
 * Both arrays have the size of the larger, so that a move can treat either as its point. */
typedef struct {
    int32_t pose[FM_POINT_SIZE];
    int32_t actuators[FM_POINT_SIZE];
} fm_place;

#define FM_IN_A_MOVE 1
#define FM_FROM_AFAR 0
/* Sets place->actuators for place->pose, as near as can be to what they were. Returns a kernel's status. */
int16_t fm_solve(fm_place *place, int16_t in_a_move);
/* Sets place->pose for place->actuators, starting from what it was. Returns 0 if that fails. */
int16_t fm_locate(fm_place *place);
/* 1 or -1: which side of the singularities a place is on. 0 if it is on one. */
int16_t fm_side(const fm_place *place);
/* Whether these numbers can be a pose at all. */
int16_t fm_is_pose(const int32_t *pose);
/* Rewrites `to`, if need be, so that a straight line from `from` takes the short way. */
void fm_shorten(const int32_t *from, int32_t *to);
/* A place from which fm_locate() can start when nothing better is known. */
extern const fm_place fm_home;

#endif
