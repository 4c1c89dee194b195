/* Runs one kernel over many rows. "fracemu_kernel.h", written for each kernel, includes its C unchanged.
 *
 * Rows go through in blocks, a column at a time, so that the compiler can give each row a vector lane. */
#include "fracemu_kernel.h"

#include "fracemu_core.h"

#define BLOCK 64

typedef struct {
    int32_t in[KERNEL_INPUTS][BLOCK], out[KERNEL_OUTPUTS][BLOCK], status[BLOCK];
} Block;

static __attribute__((flatten)) void run_lanes(Block *__restrict block, int count)
{
    int lane;
    for (lane = 0; lane < count; lane++) {
        KERNEL_IN in;
        KERNEL_OUT out = {0};
#define LOAD(place, field, low, high) {                       \
        int32_t word = block->in[place][lane];                \
        word = word < low ? low : word;                       \
        in.field = word > high ? high : word; }
#define STORE(place, field) block->out[place][lane] = out.field;
        KERNEL_EACH_INPUT(LOAD)
        fracemu_mode = 0;
        block->status[lane] = KERNEL(&in, &out);
        KERNEL_EACH_OUTPUT(STORE)
    }
}

static __attribute__((noinline)) void run_one(Block *block, int lane, int mode)
{
    KERNEL_IN in;
    KERNEL_OUT out = {0};
#define LOAD_AS_GIVEN(place, field, low, high) in.field = block->in[place][lane];
    KERNEL_EACH_INPUT(LOAD_AS_GIVEN)
    fracemu_mode = mode;
    block->status[lane] = KERNEL(&in, &out);
    KERNEL_EACH_OUTPUT(STORE)
}

/* Clamping the lanes' inputs lets the compiler drop the kernel's range check, whose branch would stop it from
 * using vectors. Each row that the clamp changed is then run again, alone and as given. */
static void run_block(Block *block, int count, int mode)
{
    int32_t alone[BLOCK], any = 0;
    int lane;
#if defined(FRACEMU_CHECKED) || defined(FRACEMU_NO_LANES)
    const int lanes = 0;
#else
    const int lanes = mode == 0;
#endif
    if (lanes) run_lanes(block, count);
    for (lane = 0; lane < count; lane++) {
#define OUTSIDE(place, field, low, high) | (block->in[place][lane] < low) | (block->in[place][lane] > high)
        any |= alone[lane] = (!lanes) KERNEL_EACH_INPUT(OUTSIDE);
    }
    for (lane = 0; any && lane < count; lane++) {
        if (alone[lane]) run_one(block, lane, mode);
    }
}

FRACEMU_EXPORT void fracemu_run_words(const int32_t *in, int32_t *out, int8_t *status, int64_t rows, int mode)
{
    Block block;
    for (; rows > 0; rows -= BLOCK, in += BLOCK * KERNEL_INPUTS, out += BLOCK * KERNEL_OUTPUTS, status += BLOCK) {
        const int count = rows < BLOCK ? (int)rows : BLOCK;
        int lane, i;
        for (lane = 0; lane < count; lane++) {
            for (i = 0; i < KERNEL_INPUTS; i++) block.in[i][lane] = in[lane * KERNEL_INPUTS + i];
        }
        run_block(&block, count, mode);
        for (lane = 0; lane < count; lane++) {
            for (i = 0; i < KERNEL_OUTPUTS; i++) out[lane * KERNEL_OUTPUTS + i] = block.out[i][lane];
            status[lane] = (int8_t)block.status[lane];
        }
    }
}

/* The nearest word. Too large a value, or NaN, becomes full scale, which no kernel accepts. */
static int32_t to_word(double value, double limit)
{
    value = value < limit ? value : limit;
    value = value > -limit ? value : -limit;
    return (int32_t)(value + __builtin_copysign(0.5, value));
}

/* `steps` holds the size of one step of each input, then of each output. `limits` holds the largest input words. */
FRACEMU_EXPORT void fracemu_run_values(const double *in, double *out, int8_t *status, int64_t rows, const double *steps, const double *limits)
{
    Block block;
    double scale[KERNEL_INPUTS], limit[KERNEL_INPUTS], step[KERNEL_OUTPUTS];
    int lane, i;
    for (i = 0; i < KERNEL_INPUTS; i++) scale[i] = 1 / steps[i], limit[i] = limits[i];
    for (i = 0; i < KERNEL_OUTPUTS; i++) step[i] = steps[KERNEL_INPUTS + i];
    for (; rows > 0; rows -= BLOCK, in += BLOCK * KERNEL_INPUTS, out += BLOCK * KERNEL_OUTPUTS, status += BLOCK) {
        const int count = rows < BLOCK ? (int)rows : BLOCK;
        for (i = 0; i < KERNEL_INPUTS; i++) {
            for (lane = 0; lane < count; lane++) {
                block.in[i][lane] = to_word(in[lane * KERNEL_INPUTS + i] * scale[i], limit[i]);
            }
        }
        run_block(&block, count, 0);
        for (lane = 0; lane < count; lane++) {
            for (i = 0; i < KERNEL_OUTPUTS; i++) out[lane * KERNEL_OUTPUTS + i] = block.out[i][lane] * step[i];
        }
        for (lane = 0; lane < count; lane++) status[lane] = (int8_t)block.status[lane];
    }
}
