/* The peripheral bus: finds the register behind an address. With a constant address, the search folds away. */
#include "chip.h"
#include "fracemu_model.h"

enum { NOTHING, SYSTEM, TIMER, PWM, DECODER, ADC, SCI, GPIO };

typedef struct {
    int kind, unit, offset, gate;
} Place;

FE_INLINE Place locate(unsigned address)
{
    const int low = address & 0xF, ungated = -1;
    if (address >= 0xF040 && address < 0xF140 && low <= 0xA) {
        const int timer = (address - 0xF040) >> 4;
        return (Place){TIMER, timer, low, GATE_TIMER + timer / 4};
    }
    if (address >= 0xF140 && address < 0xF180 && (address & 0x1F) <= 0x12) {
        const int unit = address >= 0xF160;
        return (Place){PWM, unit, address & 0x1F, GATE_PWM + unit};
    }
    if (address >= 0xF180 && address < 0xF1A0 && low <= 0xD) {
        const int unit = address >= 0xF190;
        return (Place){DECODER, unit, low, GATE_DECODER + unit};
    }
    if (address >= 0xF200 && address < 0xF280 && (address & 0x3F) <= 0x2A) {
        const int unit = address >= 0xF240;
        return (Place){ADC, unit, address & 0x3F, GATE_ADC + unit};
    }
    if (address >= 0xF280 && address < 0xF2A0 && low <= 4 && low != 2) {
        const int unit = address >= 0xF290;
        return (Place){SCI, unit, low, GATE_SCI + unit};
    }
    if (address >= 0xF2E0 && address <= 0xF2EA) return (Place){GPIO, 0, low, ungated};
    if (address >= 0xF300 && address < 0xF350 && low <= 0xA) {
        return (Place){GPIO, 1 + ((address - 0xF300) >> 4), low, ungated};
    }
    return (Place){SYSTEM, 0, 0, ungated};
}

FE_INLINE Place reach(unsigned address)
{
    Place place = locate(address);
#ifdef FRACEMU_CHECKED
    if (fracemu_mode & FE_SA) vc_complain("the port was called with saturation on, and used 0x%04X", address);
#endif
    if (place.gate >= 0 && !vc_is_clocked(place.gate)) {
        vc_complain("register 0x%04X was used while its peripheral's clock was gated off", address);
        place.kind = NOTHING;
    }
    return place;
}

/* This takes effect in the port's files when the compiler optimises across them. */
#define FOLDED __inline__ __attribute__((always_inline))

FOLDED uint16_t vc_read(unsigned address)
{
    const Place place = reach(address);
    vc_note_poll(address);
    switch (place.kind) {
    case SYSTEM: return vc_system_read(address);
    case TIMER: return vc_timer_read(place.unit, place.offset);
    case PWM: return vc_pwm_read(place.unit, place.offset);
    case DECODER: return vc_decoder_read(place.unit, place.offset);
    case ADC: return vc_adc_read(place.unit, place.offset);
    case SCI: return vc_serial_read(place.unit, place.offset);
    case GPIO: return vc_gpio_read(place.unit, place.offset);
    }
    return 0;
}

FOLDED void vc_write(unsigned address, uint16_t value)
{
    const Place place = reach(address);
    switch (place.kind) {
    case SYSTEM: vc_system_write(address, value); break;
    case TIMER: vc_timer_write(place.unit, place.offset, value); break;
    case PWM: vc_pwm_write(place.unit, place.offset, value); break;
    case DECODER: vc_decoder_write(place.unit, place.offset, value); break;
    case ADC: vc_adc_write(place.unit, place.offset, value); break;
    case SCI: vc_serial_write(place.unit, place.offset, value); break;
    case GPIO: vc_gpio_write(place.unit, place.offset, value); break;
    }
}
