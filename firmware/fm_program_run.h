/* The operations by which a program waits, senses and signals. fm_program_run.c also implements fm_program.h. */
#ifndef FM_PROGRAM_RUN_H
#define FM_PROGRAM_RUN_H

#include "fm_program_geometry.h"
#include "fm_program_moves.h"

/* Only from FM_RUNNING on is it the program's own doing. */
enum { FM_IDLE, FM_ARMING, FM_HOMING, FM_GOING_HOME, FM_SETTLING, FM_RUNNING, FM_FINISHING };

/* For a debugger. The counts wrap round. */
typedef struct {
    int16_t stage;
    uint16_t input_readings;
    uint16_t active_passes;   /* those in which it was moving, or in a WAIT for a time */
} fm_program_report;

extern fm_program_report fm_program;
extern const int16_t fm_input_count, fm_output_count;

/* A program runs ahead of its moves. This holds it until they have ended. */
void fm_rest(void);
void fm_wait(void);
/* Holds it until the next tick, which is when sensors change. */
void fm_yield(void);
void fm_input(void);
void fm_force(void);
void fm_joint(void);
void fm_output(void);
void fm_gripper(int16_t closed);
void fm_abort(void);
/* A guarded move goes on while the program tests its condition. */
void fm_guard(void);
void fm_is_moving(void);
void fm_guard_passed(void);
void fm_guard_tripped(void);
void fm_was_stopped(void);

#endif
