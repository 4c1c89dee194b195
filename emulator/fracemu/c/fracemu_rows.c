/* A kernel as a stand-alone program: reads a row count and rows of inputs, writes outputs and a status for each. */
#include "fracemu_kernel.h"
#include "fracemu_stream.h"

#define READ(place, field, low, high) in.field = stream_read();
#define WRITE(place, field) stream_write(out.field);

int main(void)
{
    int32_t rows;
    for (rows = stream_read(); rows > 0; rows--) {
        KERNEL_IN in;
        KERNEL_OUT out = {0};
        int16_t status;
        KERNEL_EACH_INPUT(READ)
        status = KERNEL(&in, &out);
        KERNEL_EACH_OUTPUT(WRITE)
        stream_write(status);
    }
    stream_finish();
    return 0;
}
