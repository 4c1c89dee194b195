/* Stand-ins for routines of the vendor's TFR and MFR libraries. */
#ifndef FRACEMU_VENDOR_MATH_H
#define FRACEMU_VENDOR_MATH_H

#include <stdint.h>

int16_t mfr32Sqrt(int32_t x);
int16_t mfr16Sqrt(int16_t x);
int16_t tfr16SinPIx(int16_t x);
int16_t tfr16CosPIx(int16_t x);

#endif
