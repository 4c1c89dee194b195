/* Frames on the serial line: COBS(code, sequence, stamp, body, CRC-32), then a zero byte. */
#ifndef FM_FRAMES_H
#define FM_FRAMES_H

#include "fm_protocol.h"

#define FM_FRAME_CODE 0
#define FM_FRAME_SEQUENCE 1
#define FM_FRAME_STAMP 2
#define FM_FRAME_BODY 3
#define FM_FRAME_ROOM (FM_FRAME_BODY + FM_LINK_LONGEST_BODY + 4)

typedef struct {
    uint8_t bytes[FM_FRAME_ROOM];
    int16_t count;
    int16_t run;       /* bytes left until the next COBS code */
    int16_t started;
} fm_frame_reader;

#define FM_FRAME_PARTIAL (-1)
#define FM_FRAME_DAMAGED (-2)
/* Takes one byte. If it completes a good frame, returns the size of the body, which is then in `bytes`. */
int16_t fm_frame_take(fm_frame_reader *reader, uint16_t byte);
/* `frame` has FM_FRAME_ROOM bytes. Sends nothing, and returns 0, if the line's buffer cannot take all of it. */
int16_t fm_frame_send(uint8_t *frame, int16_t body_size);

#endif
