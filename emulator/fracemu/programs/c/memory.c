/* The heap, and the rest of stdlib.h that depends on the size of long. Part of runtime.c. */

/* Far more than the chip has, and little enough that a leak in an endless loop does the host no harm. */
#define MOST_HEAP (4L << 20)

typedef union {
    w32 size;
    long double alignment;
} Block;

static w32 heap_used;

void *fxl_calloc(rt_size count, rt_size size)
{
    const double wanted = (double)count * size + sizeof(Block);
    Block *block = heap_used + wanted <= MOST_HEAP && wanted < (rt_size)-1 ? calloc(1, wanted) : 0;
    if (!block) return 0;
    heap_used += block->size = wanted;
    return block + 1;
}

void fxl_free(void *memory)
{
    if (!memory) return;
    heap_used -= ((Block *)memory)[-1].size;
    free((Block *)memory - 1);
}

void *fxl_realloc(void *memory, rt_size size)
{
    void *moved = fxl_calloc(1, size);
    if (moved && memory) {
        const rt_size before = ((Block *)memory)[-1].size - sizeof(Block);
        memcpy(moved, memory, before < size ? before : size);
        fxl_free(memory);
    }
    return moved;
}

void *fxl_malloc(rt_size size) { return fxl_calloc(1, size); }

/* Programs give the MEM bean sizes in words or in bytes; a word each is enough for both. */
void *fxl_memMallocIM(rt_size size) { return fxl_calloc(2, size); }
void *fxl_memMallocEM(rt_size size) { return fxl_calloc(2, size); }
void *fxl_memCallocIM(rt_size count, rt_size size) { return fxl_calloc(count, 2 * size); }
void *fxl_memCallocEM(rt_size count, rt_size size) { return fxl_calloc(count, 2 * size); }
void fxl_memFreeIM(void *block) { fxl_free(block); }
void fxl_memFreeEM(void *block) { fxl_free(block); }

w32 fxl_labs(w32 value) { return value < 0 ? fe_wrap_sub(0, value) : value; }
w32 fxl_atol(const char *text) { return fxl_strtol(text, 0, 10); }

w32 fxl_strtol(const char *text, char **end, int base)
{
    const long value = strtol(text, end, base);
    return value > FE_MAX32 ? FE_MAX32 : value < FE_MIN32 ? FE_MIN32 : value;
}

/* The C standard's example generator, so that both modes give the same numbers. */
static uint32_t random_state = 1;
void fxl_srand(unsigned seed) { random_state = seed; }
int fxl_rand(void) { return (random_state = random_state * 1103515245UL + 12345) >> 16 & 0x7FFF; }
