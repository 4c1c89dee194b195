/* The runtime's way to Python on the AVR: three spare registers, which simulator.c serves. */
#include <avr/io.h>

#define PORT_JUMP jmp_buf
#define port_mark(place) setjmp(place)
#define port_jump(place) longjmp(place, 1)

#define PORT_FUEL 4000L
#define port_put(byte) (GPIOR1 = (byte))
#define port_get() GPIOR1
#define port_flush() (GPIOR2 = 1)

extern char __heap_start, *__brkval;
#define port_stack_is_full(depth) ((depth) && SP < (uintptr_t)(__brkval ? __brkval : &__heap_start) + 512)

/* The AVR has no traps. The simulator notices a crash, and reads the line from the address given here. */
static void port_start(void (*on_fault)(int))
{
    GPIOR0 = (uintptr_t)&rt_line >> 8;
    GPIOR0 = (uintptr_t)&rt_line;
}
