/* Little-endian words in and out of a stand-alone program: through registers on the AVR, else standard I/O. */
#ifndef FRACEMU_STREAM_H
#define FRACEMU_STREAM_H

#include <stdint.h>

#ifdef __AVR__
#include <avr/io.h>
#define stream_get() GPIOR1
#define stream_put(byte) (GPIOR1 = (byte))
#define stream_finish() (GPIOR2 = 1)
#else
#include <stdio.h>
#define stream_get() getchar()
#define stream_put(byte) putchar(byte)
#define stream_finish() fflush(stdout)
#endif

static int32_t stream_read(void)
{
    uint32_t word = 0;
    int i;
    for (i = 0; i < 4; i++) word = word >> 8 | (uint32_t)stream_get() << 24;
    return (int32_t)word;
}

static void stream_write(int32_t word)
{
    int i;
    for (i = 0; i < 4; i++, word >>= 8) stream_put((uint8_t)word);
}

#endif
