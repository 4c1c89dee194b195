/* The board's end of the serial protocol. It works in the background. */
#ifndef FM_LINK_H
#define FM_LINK_H

#include "fm_protocol.h"

void fm_link_work(void);

/* Each of these writes a message's body and returns its size. The last returns -1 for no answer. */
int16_t fm_report_status(fm_status_message *status, uint8_t *body);
int16_t fm_report_telemetry(uint8_t *body);
int16_t fm_report_integers(uint8_t *body);
int16_t fm_report_kernel(const uint8_t *question, int16_t size, uint8_t *body);

/* Generated. fm_run_kernel() returns 0 if there is no such kernel, and times it with the stopwatch. */
extern const fm_identity_message fm_identity;
int16_t fm_run_kernel(const fm_ask_kernel_message *asked, fm_kernel_message *answer);
void fm_stopwatch_start(void);
uint16_t fm_stopwatch_stop(void);

#endif
