/* Runs an AVR image in simavr, serving the registers that fracemu_stream.h uses. */
#include <simavr/sim_avr.h>
#include <stdlib.h>

#include "fracemu_core.h"

#define GPIOR1 0x4A
#define GPIOR2 0x4B

typedef struct {
    const char *given, *given_end;
    char *made, *made_end;
    int finished;
} Stream;

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *context)
{
    Stream *stream = context;
    return stream->given < stream->given_end ? *stream->given++ : 0;
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *context)
{
    Stream *stream = context;
    if (address == GPIOR2) stream->finished = 1;
    else if (stream->made < stream->made_end) *stream->made++ = byte;
}

/* Returns the number of bytes written, or -1 if the program did not finish. */
FRACEMU_EXPORT int64_t fracemu_run_avr(const char *image, int size, const char *given, int64_t given_size, char *made, int64_t room, uint64_t most_cycles)
{
    Stream stream = {given, given + given_size, made, made + room, 0};
    avr_t *avr = avr_make_mcu_by_name("atmega2560");
    int state = cpu_Running;
    avr->ramend = 0xFFFF;
    avr_init(avr);
    avr_loadcode(avr, (uint8_t *)image, size, 0);
    avr_register_io_read(avr, GPIOR1, on_read, &stream);
    avr_register_io_write(avr, GPIOR1, on_write, &stream);
    avr_register_io_write(avr, GPIOR2, on_write, &stream);
    while (!stream.finished && state == cpu_Running && avr->cycle < most_cycles) state = avr_run(avr);
    avr_terminate(avr);
    free(avr);
    return stream.finished ? stream.made - made : -1;
}
