/* Stands in for the TFR, MFR, AFR, DFR, XFR, VFR and MEM beans, and the library headers behind them. */
#pragma once
#include "pe_types.h"
#include "stddef.h"

#define EXPORT extern
#define PASS 0
#define FAIL (-1)
#ifndef true
#define true 1
#define false 0
#endif
#define MAX_16 32767
#define MIN_16 (-32767 - 1)
#define MAX_32 2147483647L
#define MIN_32 (-2147483647L - 1)
#define PORT_MAX_VECTOR_LEN 65535

typedef int Flag, Result;
typedef struct { Frac16 real, imag; } CFrac16;
typedef struct { Frac32 real, imag; } CFrac32;
typedef struct tfr16_sSinPIxLUT { Frac16 *pSineTable; UWord16 SineTableLength, Shift; } tfr16_tSinPIxLUT;
typedef struct tfr16_sCosPIxLUT { Frac16 *pSineTable; UWord16 SineTableLength, Shift; } tfr16_tCosPIxLUT;
