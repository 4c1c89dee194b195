/* The 56F8367 registers and bits that the port uses. Addresses count words. */
#ifndef BOARD_REGISTERS_H
#define BOARD_REGISTERS_H

#define SIM_CONTROL 0xF350u
#define SIM_SOFTWARE_RESET 0x0010u
#define SIM_RSTSTS 0xF351u
#define SIM_WAS_COP 0x0010u
#define SIM_GPS 0xF35Bu
#define SIM_GPS_SPI1 0x000Fu
#define SIM_PCE 0xF35Cu
/* Both PWM modules, SCIs, decoders and converters, and the four timers. */
#define SIM_PCE_USED 0x6FF3u

#define PLLCR 0xF2D0u
#define PLL_LCKON 0x0080u
#define PLL_PD 0x0010u
#define PLL_ZSRC 0x0003u
#define PLL_FROM_OSCILLATOR 0x0001u
#define PLL_FROM_PLL 0x0002u
#define PLLDB 0xF2D1u
#define PLL_DIVIDERS 0x0F7Fu
#define PLLSR 0xF2D2u
#define PLL_LCK0 0x0020u

#define COPCTL 0xF2C0u
#define COP_CWP 0x0001u
#define COP_CEN 0x0002u
#define COPTO 0xF2C1u
#define COPCTR 0xF2C2u

#define IPR(number) (0xF1A0u + (number))

/* Modules A to D are 0 to 3. */
#define TIMER(module, channel) (0xF040u + 0x40u * (module) + 0x10u * (channel))
#define TIMER_CMP1 0u
#define TIMER_LOAD 3u
#define TIMER_CNTR 5u
#define TIMER_CTRL 6u
#define TIMER_COUNT_BUS_TO_COMPARE 0x3020u
#define TIMER_QUADRATURE(pin) (0x8000u | (pin) << 9 | ((pin) + 1u) << 7)
#define TIMER_SCR 7u
#define TIMER_TCF 0x8000u
#define TIMER_TCFIE 0x4000u
#define TIMER_COMSCR 10u

#define DECODER(number) (0xF180u + 0x10u * (number))
#define DECODER_DECCR 0u
#define DECODER_FIR 1u
#define DECODER_LPOS 8u

#define PWMA 0xF140u
#define PWMB 0xF160u
#define PWM_PMCTL 0u
#define PWM_DIVIDE_BY_8 0x00C0u
#define PWM_PWMRIE 0x0020u
#define PWM_LDOK 0x0002u
#define PWM_PWMEN 0x0001u
#define PWM_PMFCTL 1u
#define PWM_PMFSA 2u
#define PWM_PMOUT 3u
#define PWM_PAD_EN 0x8000u
#define PWM_OUTCTL_ALL 0x3F00u
#define PWM_PWMCM 5u
#define PWM_VALUE(channel) (6u + (channel))
#define PWM_PMDEADTM 12u
#define PWM_PMDISMAP1 13u
#define PWM_PMDISMAP2 14u
#define PWM_PMCFG 15u
#define PWM_INDEPENDENT_EDGE_ALIGNED 0x100Eu
#define PWM_PMCCR 16u

#define ADCA 0xF200u
#define ADCB 0xF240u
#define ADC_CTL1 0u
#define ADC_STOP 0x4000u
#define ADC_START 0x2000u
#define ADC_LOOP 0x0002u
#define ADC_CTL2 1u
#define ADC_LST1 3u
#define ADC_LST2 4u
#define ADC_SDIS 5u
#define ADC_RESULT(sample) (0x09u + (sample))
#define ADC_OFFSET(sample) (0x21u + (sample))
#define ADC_POWER 0x29u
#define ADC_POWER_ON 0x00D0u
#define ADC_STILL_DOWN 0x1C00u

#define SCI0 0xF280u
#define SCI1 0xF290u
#define SCI_BR 0u
#define SCI_CR 1u
#define SCI_TEIE 0x0080u
#define SCI_RFIE 0x0020u
#define SCI_REIE 0x0010u
#define SCI_TE 0x0008u
#define SCI_RE 0x0004u
#define SCI_SR 3u
#define SCI_TDRE 0x8000u
#define SCI_RDRF 0x2000u
#define SCI_OR 0x0800u
/* Noise, framing and parity. */
#define SCI_DAMAGED 0x0700u
#define SCI_DR 4u

#define GPIOA 0xF2E0u
#define GPIOB 0xF300u
#define GPIOC 0xF310u
#define GPIOD 0xF320u
#define GPIOE 0xF330u
#define GPIOF 0xF340u
#define GPIO_PUR 0u
#define GPIO_DR 1u
#define GPIO_DDR 2u
#define GPIO_PER 3u
#define GPIO_PPMODE 9u

#endif
