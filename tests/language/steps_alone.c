/* Runs compiled programs that only calculate, without the rest of the firmware, and writes out their variables. */
#include "fm_program_run.h"
#include "fracemu_stream.h"

#define ROOM 400

int16_t step_of(int16_t program, int16_t step);

fm_number fm_variables[ROOM], fm_stack[ROOM];
const int16_t fm_variable_count = ROOM;

int main(void)
{
    int32_t programs = stream_read();
    int16_t program, i;
    for (program = 0; program < programs; program++) {
        const int16_t numbers = (int16_t)stream_read();
        int16_t used = 0;
        fm_values_begin();
        for (i = 0; i < ROOM; i++) fm_stack[i].sign = 0;
        while (fm_run.step != FM_END && !fm_run.failure) fm_run.work = 0, fm_run.step = step_of(program, fm_run.step);
        for (i = 0; i < ROOM; i++) used = fm_stack[i].sign ? i + 1 : used;
        stream_write(fm_run.failure), stream_write(fm_run.line), stream_write(fm_run.depth), stream_write(used);
        for (i = 0; i < numbers; i++) {
            stream_write(fm_variables[i].sign);
            stream_write((int32_t)fm_variables[i].low), stream_write((int32_t)fm_variables[i].high);
        }
    }
    stream_finish();
    return 0;
}
