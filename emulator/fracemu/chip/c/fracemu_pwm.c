/* The two PWM modules, their fault inputs, and what bridges and servos see of them. */
#include "fracemu_model.h"

enum {
    PMCTL, PMFCTL, PMFSA, PMOUT, PMCNT, PWMCM, PWMVAL0,
    PMDEADTM = 12, PMDISMAP1, PMDISMAP2, PMCFG, PMCCR, PMPORT, PMICCR, REGISTERS
};
enum { PWMEN = 0x01, LDOK = 0x02, PWMF = 0x10, PWMRIE = 0x20 };

typedef struct {
    uint16_t registers[REGISTERS];
    /* The buffered registers, as last loaded. */
    int16_t values[6];
    int modulus;
    int64_t period, reload;
    int control_was_read, period_began;
    /* One bit for each fault input. */
    unsigned fault_pins, fault_flags;
} Pwm;

static Pwm modules[2];

void vc_pwm_reset(void)
{
    vc.pwm_due = NEVER;
    for (int unit = 0; unit < 2; unit++) {
        modules[unit].registers[PMDISMAP1] = 0xFFFF;
        modules[unit].registers[PMDISMAP2] = 0x00FF;
        modules[unit].reload = NEVER;
    }
}

/* Fault k has bit 2k of a register. */
static unsigned spread(unsigned bits) { return (bits & 1) | (bits & 2) << 1 | (bits & 4) << 2 | (bits & 8) << 3; }
static unsigned gather(unsigned bits) { return (bits & 1) | (bits >> 1 & 2) | (bits >> 2 & 4) | (bits >> 3 & 8); }

/* Reloads are only events when they interrupt. Otherwise they are caught up with when someone looks. */
FE_INLINE void update_requests(int unit)
{
    const Pwm *const pwm = &modules[unit];
    const uint16_t control = pwm->registers[PMCTL];
    vc_request(78 - unit, control & PWMF && control & PWMRIE);
    vc_request(80 - unit, pwm->fault_flags && pwm->fault_flags & gather(pwm->registers[PMFCTL] >> 1));
    vc.pwm_due = vc_earlier(modules[0].registers[PMCTL] & PWMRIE ? modules[0].reload : NEVER,
                            modules[1].registers[PMCTL] & PWMRIE ? modules[1].reload : NEVER);
}

static void reload(int unit)
{
    Pwm *const pwm = &modules[unit];
    uint16_t *const own = pwm->registers;
    if (own[PMCTL] & LDOK) {
        for (int channel = 0; channel < 6; channel++) pwm->values[channel] = (int16_t)own[PWMVAL0 + channel];
        pwm->modulus = own[PWMCM] & 0x7FFF;
        pwm->period = (int64_t)pwm->modulus << (FIELD(own[PMCTL], 7, 6) + !(own[PMCFG] & 0x1000));
    }
    own[PMCTL] = (own[PMCTL] & ~LDOK) | PWMF;
    pwm->period_began = 1;
    if (pwm->period) {
        pwm->reload += ((uint32_t)(vc.now - pwm->reload) / (uint32_t)pwm->period + 1) * pwm->period;
    } else {
        vc_complain("PWM%c runs without a period: PWMCM is 0, or LDOK never loaded it", 'A' + unit);
        pwm->reload = vc.now + 0x8000;
    }
    update_requests(unit);
}

FE_INLINE void catch_up(int unit)
{
    if (vc.now >= modules[unit].reload) reload(unit);
}

void vc_pwm_advance(void)
{
    catch_up(0);
    catch_up(1);
}

void vc_pwm_sense(void)
{
    const unsigned pins = vc.world[WORLD_EMERGENCY_STOP] != 0 ? BIT(STOP_FAULT_PIN) : 0;
    for (int unit = 0; unit < 2; unit++) {
        modules[unit].period_began = 0;
        modules[unit].fault_pins = pins;
        modules[unit].fault_flags |= pins;
        if (pins) update_requests(unit);
    }
}

/* The share of the time for which a pin is high. */
FE_INLINE double share(int unit, int channel)
{
    const Pwm *const pwm = &modules[unit];
    const uint16_t *const own = pwm->registers;
    const int pair = channel / 2, is_bottom = channel % 2;
    double active = 0;
    if (!(own[PMOUT] & 0x8000)) return 0;
    if (own[PMOUT] & BIT(8 + channel)) {
        active = own[PMOUT] >> channel & 1;
    } else if (own[PMCTL] & PWMEN && pwm->modulus && vc_is_clocked(GATE_PWM + unit)) {
        const int follows = is_bottom && !(own[PMCFG] & BIT(1 + pair));
        const int value = pwm->values[channel - follows];
        active = value <= 0 ? 0 : value >= pwm->modulus ? 1 : (double)value / pwm->modulus;
        if (follows) active = 1 - active;
    }
    if (own[PMCCR] & BIT(8 + channel)) active = 0;
    if (pwm->fault_flags) {
        const unsigned latching = gather(FAULT_LATCH_MODE ? own[PMFCTL] : ~own[PMFCTL]);
        const unsigned map = own[PMDISMAP1 + channel / 4] >> 4 * (channel % 4);
        if (map & (pwm->fault_pins | (pwm->fault_flags & latching))) active = 0;
    }
    return own[PMCFG] & BIT((is_bottom ? 4 : 8) + pair) ? 1 - active : active;
}

FE_INLINE double duty(int unit, int channel, int direction_pin)
{
    const double high = share(unit, channel);
    return vc_pin_is_driven_high(direction_pin) ? 0 - high : high;
}

FE_INLINE double pulse(int unit, int channel)
{
    return modules[unit].period_began ? share(unit, channel) * modules[unit].period / vc.bus_hz : 0;
}

void vc_pwm_drive(void)
{
    vc_pwm_advance();
#define BRIDGE(actuator, unit, channel, pin) vc.world[WORLD_DUTY + actuator] = duty(unit, channel, pin);
#define SERVO(actuator, unit, channel) vc.world[WORLD_PULSE + actuator] = pulse(unit, channel);
    EACH_BRIDGE(BRIDGE)
    EACH_SERVO(SERVO)
}

uint16_t vc_pwm_read(int unit, int offset)
{
    Pwm *const pwm = &modules[unit];
    if (offset == PMFSA) return (uint16_t)(spread(pwm->fault_flags) << 8 | spread(pwm->fault_pins) << 9);
    if (offset == PMCNT || offset == PMPORT) vc_complain("PMCNT and PMPORT are not modelled", 0);
    if (offset == PMCTL) {
        catch_up(unit);
        pwm->control_was_read = 1;
    }
    return pwm->registers[offset];
}

static void write_control(int unit, uint16_t value)
{
    Pwm *const pwm = &modules[unit];
    const uint16_t before = pwm->registers[PMCTL];
    uint16_t flags = before & (LDOK | PWMF);
    if (pwm->control_was_read) flags = (flags & value & PWMF) | ((flags | value) & LDOK);
    else if (value & ~before & LDOK) vc_complain("PWM%c ignored LDOK, set without reading PMCTL first", 'A' + unit);
    if (value & 0xF800) vc_complain("PMCTL is 0x%04X; only a reload in every period is modelled", value);
    pwm->control_was_read = 0;
    pwm->registers[PMCTL] = (value & ~(LDOK | PWMF)) | flags;
    if (!(value & PWMEN)) {
        pwm->reload = NEVER;
    } else if (!(before & PWMEN)) {
        pwm->reload = vc.now;
        reload(unit);
    }
    update_requests(unit);
}

void vc_pwm_write(int unit, int offset, uint16_t value)
{
    Pwm *const pwm = &modules[unit];
    catch_up(unit);
    if (offset == PMCTL) {
        write_control(unit, value);
    } else if (offset == PMFSA) {
        pwm->fault_flags = (pwm->fault_flags & ~gather(value)) | pwm->fault_pins;
        update_requests(unit);
    } else if (offset >= PWMCM && offset < PMDEADTM && pwm->registers[PMCTL] & LDOK) {
        vc_complain("PWM%c lost a value that was written while LDOK was set", 'A' + unit);
    } else {
        pwm->registers[offset] = value;
        if ((offset == PMCFG && value & 1) || (offset == PMCCR && value & 0x0037) || (offset == PMDEADTM && value)) {
            vc_complain("PWM%c: write protection, swapping, shared values and dead time are not modelled", 'A' + unit);
        }
    }
}
