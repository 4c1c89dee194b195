#include "fm_frames.h"

#include "fm_board.h"

#define CRC_SIZE 4
#define TOO_LONG (FM_FRAME_ROOM + 1)
/* The CRC of any frame that ends in its own CRC. */
#define RESIDUE 0x2144DF1CUL

/* The common CRC-32, half a byte at a time. */
static const uint32_t crc_table[16] = {
    0x00000000UL, 0x1DB71064UL, 0x3B6E20C8UL, 0x26D930ACUL, 0x76DC4190UL, 0x6B6B51F4UL, 0x4DB26158UL, 0x5005713CUL,
    0xEDB88320UL, 0xF00F9344UL, 0xD6D6A3E8UL, 0xCB61B38CUL, 0x9B64C2B0UL, 0x86D3D2D4UL, 0xA00AE278UL, 0xBDBDF21CUL
};

static uint32_t crc_of(const uint8_t *bytes, int16_t count)
{
    uint32_t crc = 0xFFFFFFFFUL;
    while (count-- > 0) {
        /* at most FM_FRAME_ROOM times */
        crc ^= *bytes++;
        crc = crc >> 4 ^ crc_table[crc & 15];
        crc = crc >> 4 ^ crc_table[crc & 15];
    }
    return ~crc;
}

static void keep(fm_frame_reader *reader, uint16_t byte)
{
    if (reader->count < FM_FRAME_ROOM) reader->bytes[reader->count++] = (uint8_t)byte;
    else reader->count = TOO_LONG;
}

/* No frame has 254 bytes, so every COBS code but the first stands for a zero. */
int16_t fm_frame_take(fm_frame_reader *reader, uint16_t byte)
{
    const int16_t count = reader->count, whole = reader->run == 0 && count != TOO_LONG, started = reader->started;
    if (byte == 0) {
        reader->count = reader->run = reader->started = 0;
        if (!started) return FM_FRAME_PARTIAL;
        if (!whole || count < FM_FRAME_BODY + CRC_SIZE || crc_of(reader->bytes, count) != RESIDUE) return FM_FRAME_DAMAGED;
        return (int16_t)(count - FM_FRAME_BODY - CRC_SIZE);
    }
    if (reader->run > 0) {
        keep(reader, byte);
        reader->run--;
    } else {
        if (started) keep(reader, 0);
        reader->started = 1;
        reader->run = (int16_t)(byte - 1);
    }
    return FM_FRAME_PARTIAL;
}

int16_t fm_frame_send(uint8_t *frame, int16_t body_size)
{
    const int16_t size = (int16_t)(FM_FRAME_BODY + body_size + CRC_SIZE);
    uint32_t crc;
    int16_t i, code;
    if (board_serial_room() < size + 2) return 0;
    crc = crc_of(frame, (int16_t)(size - CRC_SIZE));
    for (i = 0; i < CRC_SIZE; i++, crc >>= 8) frame[size - CRC_SIZE + i] = (uint8_t)(crc & 0xFF);
    /* From the end, each zero becomes the distance to the next one. */
    for (i = (int16_t)(size - 1), code = 1; i >= 0; i--, code++) {
        /* at most FM_FRAME_ROOM times */
        if (frame[i] == 0) frame[i] = (uint8_t)code, code = 0;
    }
    board_serial_write((uint16_t)code);
    for (i = 0; i < size; i++) {
        /* at most FM_FRAME_ROOM times */
        board_serial_write(frame[i]);
    }
    board_serial_write(0);
    return 1;
}
