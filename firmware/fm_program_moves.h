/* A program's moves. A MOVE statement lists its legs and options, and the planner is then given a leg at a time. */
#ifndef FM_PROGRAM_MOVES_H
#define FM_PROGRAM_MOVES_H

#include "fm_planner.h"
#include "fm_program_values.h"

/* Eight VIA points, a departure, an approach and the target. */
#define FM_MOST_LEGS 11

typedef struct {
    int32_t least_ticks;    /* after FM_REFUSED_TOO_FAST: what the move needs */
    int16_t culprit;        /* after a refusal: the actuator that it is about, or 0 */
    uint16_t slowed_line;   /* of the first move whose actuators could not give its speed */
} fm_moves_report;

extern fm_moves_report fm_moves;

int16_t fm_moves_are_busy(void);
void fm_moves_work(void);
void fm_moves_cancel(void);

/* The operations. The first lets the planner find fm_planned, which the others then read. */
void fm_find_place(void);
void fm_here(void);
void fm_joints_here(void);
void fm_joints_home(void);
/* Where the machine is told to be at this instant, even in mid-move. */
void fm_here_now(void);
void fm_new_move(void);
void fm_leg(int16_t kind, int16_t is_via);
void fm_with_speed(void);
void fm_with_acceleration(void);
void fm_with_duration(void);
/* Each is 1 for the flag's first value, -1 for its second, or 0. */
void fm_with_flags(int16_t arm, int16_t elbow, int16_t wrist);
void fm_send_move(int16_t is_guarded);

#endif
