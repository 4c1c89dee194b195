#include "fm_program_values.h"

#define DIVISION_WORK 6
#define ROOT_WORK 50
#define MOST_EXPONENT 63

fm_run_state fm_run;

static const fm_unit whole_unit = {1, 1, FM_BILLION};
static const fm_number half = {0, FM_BILLION / 2, 1};

void fm_values_begin(void)
{
    fm_run.step = fm_run.depth = fm_run.failure = 0;
    fm_run.widest_loop = -1;
    fm_run.line = 0;
    fm_unset(0, fm_variable_count);
}

void fm_fail(int16_t fault)
{
    if (!fm_run.failure) fm_run.failure = fault;
}

fm_number *fm_top(int16_t below) { return &fm_stack[fm_run.depth - 1 - below]; }
static fm_number *pushed(void) { return &fm_stack[fm_run.depth++]; }
static fm_number *popped(void) { return &fm_stack[--fm_run.depth]; }

static void scale(fm_number *result, const fm_number *a, const fm_number *b, const fm_number *c)
{
    fm_run.work += DIVISION_WORK;
    if (fm_number_is_zero(c)) fm_fail(FM_FAULT_DIVISION_BY_ZERO);
    else if (!fm_number_scale(result, a, b, c)) fm_fail(FM_FAULT_OVERFLOW);
}

int32_t fm_to_word(const fm_number *value, const fm_unit *unit)
{
    fm_number words, size;
    fm_run.work += DIVISION_WORK;
    fm_number_make(&words, unit->words, 1);
    fm_number_make(&size, unit->quanta, unit->quantum);
    if (!fm_number_scale(&words, value, &words, &size) || words.high || words.low > FM_LARGEST) words.low = FM_LARGEST;
    return value->sign < 0 ? -(int32_t)words.low : (int32_t)words.low;
}

void fm_push_word(int32_t word, const fm_unit *unit)
{
    /* Twice as many quanta, and then halved, is rounded to the nearest. */
    const int32_t twice = fm_scale(word < 0 ? -word : word, 2 * unit->quanta, unit->words);
    const int32_t quanta = twice / 2 + (twice & 1);
    fm_run.work += 2;
    if (twice == FM_LARGEST) fm_fail(FM_FAULT_OVERFLOW);
    fm_number_make(pushed(), word < 0 ? -quanta : quanta, unit->quantum);
}

int16_t fm_pop_whole(int16_t low, int16_t high)
{
    const fm_number *value = popped();
    const int32_t whole = fm_to_word(value, &whole_unit);
    fm_number exact;
    fm_number_make(&exact, whole, FM_BILLION);
    if (whole >= low && whole <= high && fm_number_compare(value, &exact) == 0) return (int16_t)whole;
    fm_fail(FM_FAULT_BAD_VALUE);
    return low;
}

void fm_line(uint16_t line) { fm_run.line = line; }
void fm_whole(int16_t value) { fm_number_make(pushed(), value, FM_BILLION); }

void fm_decimal(int32_t whole, int32_t billionths)
{
    fm_number_make(pushed(), whole, FM_BILLION);
    fm_number_make(pushed(), billionths, 1);
    fm_plus();
}

void fm_load(int16_t variable, int16_t count)
{
    for (; count > 0; count--) {
        /* at most 12 times */
        const fm_number *value = &fm_variables[variable++];
        if (value->sign == 0) fm_fail(FM_FAULT_NO_VALUE);
        *pushed() = value->sign == 0 ? fm_number_one : *value;
    }
}

void fm_store(int16_t variable, int16_t count)
{
    while (count-- > 0) {
        /* at most 12 times */
        fm_variables[variable + count] = *popped();
    }
}

void fm_unset(int16_t variable, int16_t count)
{
    while (count-- > 0) {
        /* at most 2700 times */
        fm_variables[variable++].sign = 0;
    }
}

void fm_drop(int16_t count) { fm_run.depth -= count; }

void fm_part(int16_t which, int16_t count)
{
    fm_run.depth -= count - 1;
    *fm_top(0) = fm_top(0)[which];
}

int16_t fm_test(void) { return !fm_number_is_zero(popped()); }

int16_t fm_again(int16_t step)
{
    if (fm_run.step > fm_run.widest_loop) fm_run.widest_loop = fm_run.step;
    return step;
}

void fm_return_to(int16_t step) { fm_number_make(pushed(), step, 1); }
int16_t fm_come_back(void) { return (int16_t)popped()->low; }

static int16_t order(void)
{
    fm_run.depth -= 2;
    return fm_number_compare(fm_top(-1), fm_top(-2));
}

void fm_compare(int16_t accepted) { fm_whole((int16_t)(accepted >> (order() + 1) & 1)); }
void fm_not(void) { fm_whole(!fm_test()); }
void fm_negate(void) { fm_number_negate(fm_top(0)); }

void fm_plus(void)
{
    const fm_number *right = popped();
    if (!fm_number_add(fm_top(0), fm_top(0), right)) fm_fail(FM_FAULT_OVERFLOW);
}

void fm_minus(void)
{
    fm_negate();
    fm_plus();
}

void fm_times(void)
{
    const fm_number *right = popped();
    scale(fm_top(0), fm_top(0), right, &fm_number_one);
}

void fm_over(void)
{
    const fm_number *right = popped();
    scale(fm_top(0), fm_top(0), &fm_number_one, right);
}

void fm_mod(void)
{
    const fm_number *right = popped();
    fm_run.work += DIVISION_WORK;
    if (fm_number_is_zero(right)) fm_fail(FM_FAULT_DIVISION_BY_ZERO);
    else fm_number_modulo(fm_top(0), fm_top(0), right);
}

void fm_div(void)
{
    const fm_number left = *fm_top(1), right = *fm_top(0);
    fm_mod();
    fm_negate();
    *pushed() = left;
    fm_plus();
    *pushed() = right;
    fm_over();
}

void fm_power(void)
{
    const int16_t exponent = fm_pop_whole(-MOST_EXPONENT, MOST_EXPONENT);
    fm_number *result = fm_top(0), base = *result;
    int16_t left = (int16_t)(exponent < 0 ? -exponent : exponent);
    *result = fm_number_one;
    while (left > 0) {
        /* at most 6 times */
        if (left & 1) scale(result, result, &base, &fm_number_one);
        left >>= 1;
        if (left > 0) scale(&base, &base, &base, &fm_number_one);
    }
    if (exponent < 0) scale(result, &fm_number_one, &fm_number_one, result);
}

void fm_abs(void) { fm_top(0)->sign = 1; }

void fm_sign(void)
{
    const fm_number *value = popped();
    fm_whole((int16_t)(fm_number_is_zero(value) ? 0 : value->sign));
}

static void keep_one(int16_t unwanted)
{
    if (order() == unwanted) *fm_top(-1) = *fm_top(-2);
    fm_run.depth++;
}

void fm_min(void) { keep_one(1); }
void fm_max(void) { keep_one(-1); }

void fm_floor(void)
{
    fm_whole(1);
    fm_div();
}

void fm_ceil(void)
{
    fm_negate();
    fm_floor();
    fm_negate();
}

void fm_round(void)
{
    const int16_t sign = fm_top(0)->sign;
    fm_abs();
    *pushed() = half;
    fm_plus();
    fm_floor();
    if (sign < 0) fm_negate();
}

void fm_sqrt(void)
{
    fm_run.work += ROOT_WORK;
    if (fm_top(0)->sign < 0) fm_fail(FM_FAULT_BAD_VALUE);
    fm_number_root(fm_top(0), fm_top(0));
}

void fm_within(void)
{
    const fm_number *stride = popped();
    if (fm_number_is_zero(stride)) fm_fail(FM_FAULT_BAD_VALUE);
    fm_compare((int16_t)(FM_EQUAL | (stride->sign > 0 ? FM_LESS : FM_GREATER)));
}
