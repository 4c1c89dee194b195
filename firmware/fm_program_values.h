/* What a compiled program computes with: variables, and a stack on which each operation finds its operands and
 * leaves its result. The stack outlasts a pass of the background, so a program can wait in mid-expression.
 * A pose is six numbers. Everything is in the robot file's units, seconds and newtons. */
#ifndef FM_PROGRAM_VALUES_H
#define FM_PROGRAM_VALUES_H

#include "fm_codes.h"
#include "fm_program_number.h"

/* `words` in the firmware's format stand for `quanta` times `quantum` billionths. */
typedef struct {
    int32_t words, quanta;
    uint32_t quantum;
} fm_unit;

typedef struct {
    int16_t step;
    uint16_t line;
    int16_t depth;        /* of the stack */
    int16_t failure;      /* the first fault */
    int16_t work;         /* done in this pass, in about a thousand cycles */
    int16_t widest_loop;  /* the last step of the outermost loop that has gone round, for a debugger */
} fm_run_state;

extern fm_run_state fm_run;

/* These are generated from the program. A step runs for a bounded time and returns the next, or FM_END. */
#define FM_END (-1)
int16_t fm_program_step(int16_t step);
extern fm_number fm_variables[], fm_stack[];
extern const int16_t fm_variable_count;
extern const fm_unit fm_length_unit, fm_angle_unit, fm_force_unit;
extern const fm_unit *const fm_actuator_units[];

void fm_values_begin(void);
void fm_fail(int16_t fault);
/* The number that is `below` places under the top of the stack. */
fm_number *fm_top(int16_t below);
/* Held within FM_LARGEST each way. */
int32_t fm_to_word(const fm_number *value, const fm_unit *unit);
void fm_push_word(int32_t word, const fm_unit *unit);
/* Fails, and gives `low`, unless the number is whole and within these. */
int16_t fm_pop_whole(int16_t low, int16_t high);

/* The operations. */
void fm_line(uint16_t line);
void fm_whole(int16_t value);
void fm_decimal(int32_t whole, int32_t billionths);
void fm_load(int16_t variable, int16_t count);
void fm_store(int16_t variable, int16_t count);
void fm_unset(int16_t variable, int16_t count);
void fm_drop(int16_t count);
/* Keeps one of the top `count` numbers. */
void fm_part(int16_t which, int16_t count);
int16_t fm_test(void);
int16_t fm_again(int16_t step);
void fm_return_to(int16_t step);
int16_t fm_come_back(void);

#define FM_LESS 1
#define FM_EQUAL 2
#define FM_GREATER 4
void fm_compare(int16_t accepted);
void fm_not(void);
void fm_negate(void);
void fm_plus(void);
void fm_minus(void);
void fm_times(void);
void fm_over(void);
void fm_div(void);
void fm_mod(void);
void fm_power(void);
void fm_abs(void);
void fm_sign(void);
void fm_min(void);
void fm_max(void);
void fm_floor(void);
void fm_ceil(void);
void fm_round(void);
void fm_sqrt(void);
/* Of a counter, its last value and its stride: whether a FOR loop goes on. */
void fm_within(void);

#endif
