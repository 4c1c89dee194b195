/* fm_program.h for a firmware that holds no program. */
#include "fm_program.h"

#include "fm_codes.h"

int16_t fm_program_start(void) { return FM_REFUSED_NO_PROGRAM; }
void fm_program_cancel(void) {}
int16_t fm_program_is_running(void) { return 0; }
uint16_t fm_program_line(void) { return 0; }
void fm_program_tick(void) {}
void fm_program_work(void) {}
