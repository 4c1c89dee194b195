/* What only the chip and its compiler can do: reach a register, and mask interrupts.
 * The virtual board replaces this file, and no other. */
#ifndef CHIP_H
#define CHIP_H

#include <stdint.h>

/* An address counts 16-bit words, as does every pointer but one to char. */
#define CHIP_READ(address) (*(volatile uint16_t *)(address))
#define CHIP_WRITE(address, value) (*(volatile uint16_t *)(address) = (uint16_t)(value))

#ifdef __m56800E__
/* An interrupt already in the pipeline can still be taken for a few cycles after the mask is set. */
#define CHIP_SETTLE asm(nop); asm(nop); asm(nop); asm(nop); asm(nop); asm(nop)
#define CHIP_MASK_ALL do { asm(bfset #0x0300,sr); CHIP_SETTLE; } while (0)
#define CHIP_MASK_LEVEL_0 do { asm(bfset #0x0100,sr); CHIP_SETTLE; } while (0)
#define CHIP_UNMASK do { asm(bfclr #0x0300,sr); } while (0)
#else
/* For tools that only check this C or count its cycles. Nothing defines the variable, so it cannot link. */
extern volatile uint16_t chip_status_register;
#define CHIP_MASK_ALL (chip_status_register |= 0x0300u)
#define CHIP_MASK_LEVEL_0 (chip_status_register |= 0x0100u)
#define CHIP_UNMASK (chip_status_register &= 0xFCFFu)
#endif

#endif
