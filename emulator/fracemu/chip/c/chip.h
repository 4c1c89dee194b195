/* Stands in for the port's chip.h: every register access goes to the model. */
#ifndef CHIP_H
#define CHIP_H

#include <stdint.h>

uint16_t vc_read(unsigned address);
void vc_write(unsigned address, uint16_t value);
/* Clears, then sets, bits of the status register's two-bit interrupt mask. */
void vc_change_mask(int clear, int set);

#define CHIP_READ(address) vc_read(address)
#define CHIP_WRITE(address, value) vc_write(address, (uint16_t)(value))
#define CHIP_MASK_ALL vc_change_mask(0, 3)
#define CHIP_MASK_LEVEL_0 vc_change_mask(0, 1)
#define CHIP_UNMASK vc_change_mask(3, 0)

#endif
