/* Runs an AVR image in simavr, and joins the registers of port_avr.h to standard input and output. */
#include <signal.h>
#include <simavr/sim_avr.h>
#include <stdio.h>
#include <stdlib.h>

enum { GPIOR0 = 0x3E, GPIOR1 = 0x4A, GPIOR2 = 0x4B };

static uint8_t image[256 * 1024];
static uint16_t line_address;
static int address_bytes;

static uint8_t on_read(avr_t *avr, avr_io_addr_t address, void *context)
{
    const int byte = getchar();
    if (byte == EOF) exit(0);
    return byte;
}

static void on_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *context)
{
    if (address == GPIOR1) putchar(byte);
    else if (address == GPIOR2) fflush(stdout);
    else if (address_bytes++ < 2) line_address = line_address << 8 | byte;
}

static void keep_quiet(avr_t *avr, const int level, const char *format, va_list values) {}

int main(int count, char **arguments)
{
    FILE *file = fopen(arguments[1], "rb");
    const size_t size = file ? fread(image, 1, sizeof image, file) : 0;
    avr_t *avr;
    signal(SIGINT, SIG_IGN);
    avr_global_logger_set(keep_quiet);
    avr = avr_make_mcu_by_name("atmega2560");
    avr->ramend = 0xFFFF;
    avr_init(avr);
    avr_loadcode(avr, image, size, 0);
    avr_register_io_read(avr, GPIOR1, on_read, 0);
    avr_register_io_write(avr, GPIOR0, on_write, 0);
    avr_register_io_write(avr, GPIOR1, on_write, 0);
    avr_register_io_write(avr, GPIOR2, on_write, 0);
    /* A jump to zero would restart the program, so it counts as a crash. */
    while (avr_run(avr) == cpu_Running && avr->pc != 0 && avr->pc < size) {}
    /* The runtime's report of a crash: 'c', the line, no detail. */
    printf("\xFF" "e63000000%02x%02x000000000000\n", avr->data[line_address], avr->data[line_address + 1]);
    return 1;
}
