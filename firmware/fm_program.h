/* The motion program that is stored in the firmware. It starts only on a command or the start button. */
#ifndef FM_PROGRAM_H
#define FM_PROGRAM_H

#include <stdint.h>

/* Arms and homes as needed, then runs the program. Returns FM_ACCEPTED or why not. */
int16_t fm_program_start(void);
void fm_program_cancel(void);
int16_t fm_program_is_running(void);
/* The source line that it is on, or on which it last ended. */
uint16_t fm_program_line(void);
/* Called on every tick, once the inputs and positions have been read; and on every pass of the background. */
void fm_program_tick(void);
void fm_program_work(void);

#endif
