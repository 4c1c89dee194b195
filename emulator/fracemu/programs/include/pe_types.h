/* Stands in for Cpu.h, PE_Types.h, PE_Error.h, PE_Const.h and IO_Map.h. There are no registers. */
#pragma once
#include "intrinsics.h"
#include "stdint.h"

#ifndef TRUE
#define TRUE 1
#define FALSE 0
#endif
#ifndef NULL
#define NULL ((void *)0)
#endif

/* These three are int on the chip. As short they keep their 16 bits where int has 32. */
#if __SIZEOF_INT__ == 2 || defined(__WORDS_ARE_INT)
typedef int Int16;
typedef unsigned int UInt16, word;
#else
typedef short Int16;
typedef unsigned short UInt16, word;
#endif
#ifndef bool
typedef unsigned char bool;
#endif
typedef signed char Word8, Int8;
typedef unsigned char byte, UWord8, UInt8, TPE_ErrCode;
typedef short Frac16;
typedef unsigned short UWord16;
typedef long Frac32, Int32;
typedef unsigned long dword, UWord32, UInt32, dlong[2];
typedef int ibool;

typedef struct { Frac16 PhaseA, PhaseB, PhaseC; } mc_s3PhaseSystem;
typedef struct { Frac16 alpha, beta; } mc_sPhase;
typedef struct { Frac16 sine, cosine; } mc_sAngle;
typedef struct { Frac16 d_axis, q_axis; } mc_sDQsystem;

/* translation.py expands these two, with the place of their use. */
#ifndef FRAC16
#define FRAC16(x) __FRAC16(x)
#endif
#ifndef FRAC32
#define FRAC32(x) __FRAC32(x)
#endif

#define EnterCritical() ((void)0)
#define ExitCritical() ((void)0)
#define __EI(level) {}
#define __DI() {}

#define setReg(name, value) ((name) = (word)(value))
#define getReg(name) (name)
#define setRegBits(name, mask) ((name) |= (word)(mask))
#define clrRegBits(name, mask) ((name) &= (word)~(mask))
#define getRegBits(name, mask) ((name) & (word)(mask))
#define setRegBit(name, bit) setRegBits(name, name##_##bit##_MASK)
#define clrRegBit(name, bit) clrRegBits(name, name##_##bit##_MASK)
#define getRegBit(name, bit) getRegBits(name, name##_##bit##_MASK)

#define ERR_OK 0
#define ERR_SPEED 1
#define ERR_RANGE 2
#define ERR_VALUE 3
#define ERR_OVERFLOW 4
#define ERR_MATH 5
#define ERR_ENABLED 6
#define ERR_DISABLED 7
#define ERR_BUSY 8
#define ERR_NOTAVAIL 9
#define ERR_RXEMPTY 10
#define ERR_TXFULL 11
#define ERR_BUSOFF 12
#define ERR_OVERRUN 13
#define ERR_FRAMING 14
#define ERR_PARITY 15
#define ERR_NOISE 16
#define ERR_IDLE 17
#define ERR_FAULT 18
#define ERR_BREAK 19
#define ERR_CRC 20
#define ERR_ARBITR 21
#define ERR_PROTECT 22
#define ERR_UNDERFLOW 23
#define ERR_UNDERRUN 24
#define ERR_COMMON 25
#define ERR_LINSYNC 26
#define ERR_FAILED 27

#define HIGH_SPEED 0
#define LOW_SPEED 1
#define SLOW_SPEED 2
#define RSTSRC_POR 4
#define RSTSRC_PIN 8
#define RSTSRC_COP 16
#define RSTSRC_SWR 32
