/* The serial line: 8N1, with a ring each way. Each index has one writer, so neither ring needs a lock.
 *
 * The handlers pre-empt the tick, which may have saturation on. Their `comr` turns it off, so that the
 * indices wrap. They call nothing, and so can do without `saveall`. */
#include "board_port.h"

#define LISTENING (SCI_TE | SCI_RE | SCI_RFIE | SCI_REIE)
#define PLACE(index) ((index) & (BOARD_SERIAL_BUFFER - 1u))

static volatile uint16_t port_received[BOARD_SERIAL_BUFFER], port_received_in, port_received_out;
static volatile uint16_t port_sending[BOARD_SERIAL_BUFFER], port_sending_in, port_sending_out;
static volatile uint16_t port_receive_errors, port_send_errors;

void port_start_serial(void)
{
    CHIP_WRITE(SERIAL + SCI_CR, 0);
    CHIP_WRITE(SERIAL + SCI_BR, BAUD_DIVIDER);
    CHIP_WRITE(SERIAL + SCI_CR, LISTENING);
}

int16_t board_serial_read(void)
{
    int16_t received;
    if (port_received_out == port_received_in) return -1;
    received = (int16_t)port_received[PLACE(port_received_out)];
    port_received_out++;
    return received;
}

int16_t board_serial_room(void)
{
    return (int16_t)(BOARD_SERIAL_BUFFER - (uint16_t)(port_sending_in - port_sending_out));
}

void board_serial_write(uint16_t byte)
{
    if ((uint16_t)(port_sending_in - port_sending_out) == BOARD_SERIAL_BUFFER) {
        port_send_errors++;
        return;
    }
    port_sending[PLACE(port_sending_in)] = byte & 0xFFu;
    port_sending_in++;
    CHIP_WRITE(SERIAL + SCI_CR, LISTENING | SCI_TEIE);
}

uint16_t board_serial_errors(void)
{
    return (uint16_t)(port_receive_errors + port_send_errors);
}

/* For a byte and for an error alike. Reading the status is the first half of clearing every flag. */
#pragma interrupt alignsp comr
void board_receive_interrupt(void)
{
    const uint16_t status = CHIP_READ(SERIAL + SCI_SR);
    if (status & SCI_RDRF) {
        const uint16_t received = CHIP_READ(SERIAL + SCI_DR) & 0xFFu;
        if (status & SCI_DAMAGED || (uint16_t)(port_received_in - port_received_out) == BOARD_SERIAL_BUFFER) {
            port_receive_errors++;
        } else {
            port_received[PLACE(port_received_in)] = received;
            port_received_in++;
        }
    }
    if (status & SCI_OR) port_receive_errors++;
    if (status & (SCI_OR | SCI_DAMAGED)) CHIP_WRITE(SERIAL + SCI_SR, 0);
}

#pragma interrupt alignsp comr
void board_transmit_interrupt(void)
{
    if (port_sending_out == port_sending_in) {
        CHIP_WRITE(SERIAL + SCI_CR, LISTENING);
    } else if (CHIP_READ(SERIAL + SCI_SR) & SCI_TDRE) {
        CHIP_WRITE(SERIAL + SCI_DR, port_sending[PLACE(port_sending_out)]);
        port_sending_out++;
    }
}
