/* Works out how long a move must take for every actuator to stay within its speed and acceleration. */
#ifndef FM_TIMING_H
#define FM_TIMING_H

#include "fm_planner.h"

/* What even steps along a path have shown. */
typedef struct {
    fm_place last;
    int32_t step[FM_ACTUATORS];       /* the latest */
    int32_t steepest[FM_ACTUATORS];   /* the largest step */
    int32_t sharpest[FM_ACTUATORS];   /* the largest change from one step to the next */
    int32_t longest;                  /* the largest step of the pose's position */
    int16_t count;
} fm_survey;

void fm_survey_begin(fm_survey *survey, const fm_place *start);
/* Returns 0 if the path bends so sharply here that these steps could be hiding a peak of speed. */
int16_t fm_survey_add(fm_survey *survey, const fm_place *next);
/* For a survey of 2^steps_log steps. Returns 0 if the move would take more than an hour. */
int16_t fm_time_move(const fm_survey *survey, int16_t steps_log, const fm_move *move, int16_t blends,
                     fm_move_timing *timing);

#endif
