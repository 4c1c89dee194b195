/* What a translated program needs from the runtime. It includes no header of the host's. */
#ifndef PROGRAM_H
#define PROGRAM_H

typedef __INT16_TYPE__ w16;
typedef __UINT16_TYPE__ u16;
typedef __INT32_TYPE__ w32;
typedef __SIZE_TYPE__ rt_size;
typedef int (*rt_comparison)(const void *, const void *);

/* Places are rows of a table that stays in Python: the statement under way, and the routine being called. */
extern volatile unsigned rt_line;
extern unsigned rt_site;

/* Loops and calls burn fuel. When it runs out, the program asks whether to go on. */
extern w32 rt_fuel;
void rt_poll(void);
void rt_lap(unsigned place);
void rt_idle(unsigned place);
void rt_halt(void);
#define RT_TICK(place) (rt_line = (place), --rt_fuel < 0 ? rt_poll() : (void)0)

typedef struct {
    unsigned line;
    int mode;
} rt_frame;
rt_frame rt_enter(unsigned place, int clears_modes);
void rt_leave(rt_frame *frame);
#define RT_ENTER(place, clears) rt_frame rt_here __attribute__((cleanup(rt_leave))) = rt_enter(place, clears);
void rt_set_modes(int bits, int on);
void rt_scan_into_words(unsigned long which);

/* Like the vendor's macros, these truncate, clamp, and evaluate x more than once. */
#define RT_SCALE(type, one, x, low, high) ((type)((x) < 1 ? (x) >= -1 ? (type)((x) * one) : low : high))
#define RT_FIXED16(x) RT_SCALE(short, 32768.0, x, -32767 - 1, 32767)
#define RT_FIXED32(x) RT_SCALE(w32, 2147483648.0, x, -2147483647 - 1, 2147483647)
#define RT_FRAC16(site, x) RT_SCALE(short, 32768.0, x, rt_clamped(site, -32767 - 1), rt_clamped(site, 32767))
#define RT_FRAC32(site, x) \
    RT_SCALE(w32, 2147483648.0, x, rt_clamped(site, -2147483647 - 1), rt_clamped(site, 2147483647))
w32 rt_clamped(unsigned site, w32 limit);

/* A shift by a constant takes other code on the chip, with other results in corner cases. */
extern int rt_constant_count;
#define RT_IS_CONSTANT(n) \
    __builtin_types_compatible_p(__typeof__(1 ? (void *)((__INTPTR_TYPE__)(n) * 0) : (int *)1), int *)

/* It follows the program's initialised variables, so that writing past one does not reach the runtime's at once. */
#define RT_MOAT_SIZE (sizeof(int) == 2 ? 256 : 65536L)
extern char rt_moat[RT_MOAT_SIZE];

/* A value is walked once to show it to Python, and once more to take Python's changes. */
extern int rt_editing;
void rt_mark(char mark);
int rt_integer(long long *value, int bits, int is_signed);
int rt_real(double *value);
void *rt_buffer(rt_size item, unsigned *count);
void rt_release(void *buffer);
int rt_may_call(void);

#endif
