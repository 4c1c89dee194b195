/* Setpoints from the host: checked and queued in the background, played on the board's own clock by the tick. */
#ifndef FM_STREAM_H
#define FM_STREAM_H

#include "fm_protocol.h"
#include "fm_robot.h"

/* A setpoint's word stands for low + (word << shift). */
typedef struct {
    int32_t low;
    int16_t shift;
} fm_stream_scale;

/* Generated, for each FM_SPACE. */
extern const fm_stream_scale fm_stream_scales[3][FM_POINT_SIZE];

/* These return FM_ACCEPTED or why not. */
int16_t fm_stream_begin(const fm_begin_message *begin);
int16_t fm_stream_add(const fm_setpoints_message *setpoints);
/* No more setpoints will come. */
int16_t fm_stream_end(void);

/* Brings a stream to a controlled stop, unless it is already ending. */
void fm_stream_close(int16_t ending);
void fm_stream_report(fm_status_message *status);
/* Returns a fault, if it finds one. */
int16_t fm_stream_tick(void);

#endif
