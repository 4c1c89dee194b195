/* The two converters. A conversion takes no time, and has no noise. */
#include "fracemu_model.h"

enum {
    CTL1, CTL2, ZCC, LST1, LST2, SDIS, STAT, LSTAT, ZCSTAT, RSLT0,
    LLMT0 = 0x11, OFS0 = 0x21, POWER = 0x29, REGISTERS = 0x2B
};
enum { STOP = 0x4000, START = 0x2000, EOSI = 0x0800 };

/* Code takes no time here, so powering up is counted in looks at the status. */
#define POLLS_TO_POWER_UP 5

static struct {
    uint16_t registers[REGISTERS];
    int is_looping, samples, power_polls;
} units[2];

/* The reset values are not known, so the converters start stopped and without power. */
void vc_adc_reset(void)
{
    for (int unit = 0; unit < 2; unit++) {
        units[unit].registers[CTL1] = STOP;
        units[unit].registers[POWER] = 0x0007;
    }
}

FE_INLINE double voltage(int input)
{
#define POTENTIOMETER(actuator, wired) if (input == wired) return vc.world[WORLD_POTENTIOMETER + actuator];
    EACH_POTENTIOMETER(POTENTIOMETER)
    return input == FORCE_INPUT ? vc.world[WORLD_FORCE] : 0;
}

static void convert(int unit, int sample)
{
    uint16_t *const own = units[unit].registers;
    const double steps = voltage(8 * unit + (own[LST1 + sample / 4] >> 4 * (sample % 4) & 7)) * 4095 + 0.5;
    const int code = steps >= 4095 ? 4095 : steps > 0 ? (int)steps : 0;
    own[RSLT0 + sample] = (uint16_t)((code << 3) - (own[OFS0 + sample] & 0x7FF8));
}

static int is_powered(int unit) { return units[unit].power_polls >= POLLS_TO_POWER_UP; }

static void start(int unit)
{
    uint16_t *const own = units[unit].registers;
    if (!is_powered(unit)) {
        vc_complain("ADC%c was started before it had powered up", 'A' + unit);
    } else if (vc.bus_hz > (int64_t)ADC_LIMIT_HZ * 2 * (FIELD(own[CTL2], 4, 0) + 1)) {
        vc_complain("ADC%c is clocked faster than it can convert", 'A' + unit);
    } else if (own[CTL1] & 0x1FF5) {
        vc_complain("an ADC's CTL1 is 0x%04X; only plain scans, once or looping, are modelled", own[CTL1]);
    } else {
        /* A scan ends at the first disabled sample. */
        units[unit].samples = __builtin_ctz(own[SDIS] | 0x100);
        units[unit].is_looping = own[CTL1] & 2;
        for (int sample = 0; sample < units[unit].samples; sample++) convert(unit, sample);
        own[STAT] = EOSI | (BIT(units[unit].samples) - 1);
    }
}

uint16_t vc_adc_read(int unit, int offset)
{
    uint16_t *const own = units[unit].registers;
    if (offset >= RSLT0 && offset < LLMT0) {
        const int sample = offset - RSLT0;
        if (units[unit].is_looping && sample < units[unit].samples) convert(unit, sample);
        else own[STAT] &= ~BIT(sample);
    } else if (offset == POWER) {
        if (!(own[POWER] & 7) && !is_powered(unit)) units[unit].power_polls++;
        return own[POWER] | (is_powered(unit) ? 0 : 0x1C00);
    }
    return own[offset];
}

void vc_adc_write(int unit, int offset, uint16_t value)
{
    uint16_t *const own = units[unit].registers;
    if (offset == CTL1) {
        /* STOP must already be clear for START to count. */
        const int was_stopped = own[CTL1] & STOP;
        own[CTL1] = value & ~START;
        if (value & STOP) units[unit].is_looping = 0;
        else if (value & START && !was_stopped) start(unit);
    } else if (offset == STAT) {
        own[STAT] &= ~(value & EOSI);
    } else if (offset == POWER) {
        own[POWER] = value & 0x03FF;
        if (value & 7) units[unit].power_polls = units[unit].is_looping = 0;
    } else {
        own[offset] = value;
    }
}
