/* The six general-purpose ports, and the switches wired to them. */
#include "fracemu_model.h"

enum { PUR, DR, DDR, PER, IAR, IENR, IPOLR, IPR, IESR, PPMODE, RAWDATA, REGISTERS };
#define PORTS 6
#define PORT(pin) ((pin) >> 4)
#define MASK(pin) BIT((pin) & 15)

static uint16_t registers[PORTS][REGISTERS];
/* Pins that the machine holds low. Any other input is high if it has a pull-up, and else counts as low. */
static uint16_t grounded[PORTS];

/* The chip's reset values are not known, so each pin starts in the state that suits its wire least. */
void vc_gpio_reset(void)
{
    for (int port = 0; port < PORTS; port++) registers[port][PER] = 0xFFFF;
#define TAKE_FROM_PERIPHERAL(pin) registers[PORT(pin)][PER] &= ~MASK(pin);
#define TAKE_BOTH(actuator, pair, a, b) TAKE_FROM_PERIPHERAL(a) TAKE_FROM_PERIPHERAL(b)
    EACH_ENCODER(TAKE_BOTH)
    TAKE_FROM_PERIPHERAL(TRANSMIT_PIN)
    TAKE_FROM_PERIPHERAL(RECEIVE_PIN)
}

void vc_gpio_sense(void)
{
    const unsigned homes = (unsigned)(int)vc.world[WORLD_HOME_SWITCHES], inputs = (unsigned)(int)vc.world[WORLD_INPUTS];
    uint16_t low[PORTS] = {0};
#define GROUND(pin, is_low) low[PORT(pin)] |= (is_low) ? MASK(pin) : 0;
#define HOME(actuator, pin) GROUND(pin, (homes >> actuator & 1) == HOME_ACTIVE_LOW)
#define INPUT(place, pin) GROUND(pin, (inputs >> place & 1) == INPUTS_ACTIVE_LOW)
    EACH_HOME_SWITCH(HOME)
    EACH_INPUT(INPUT)
    GROUND(STOP_PIN, vc.world[WORLD_EMERGENCY_STOP] == 0)
    GROUND(LIMIT_PIN, vc.world[WORLD_LIMIT_SWITCH] == 0)
    GROUND(START_PIN, vc.world[WORLD_START_BUTTON] != 0)
    for (int port = 0; port < PORTS; port++) grounded[port] = low[port];
    (void)homes, (void)inputs;
}

FE_INLINE uint16_t driven(int port) { return registers[port][DDR] & ~registers[port][PER]; }

/* An open-drain output cannot lift a pin against the wiring's pull-down. */
int vc_pin_is_driven_high(int pin)
{
    return (driven(PORT(pin)) & registers[PORT(pin)][DR] & registers[PORT(pin)][PPMODE] & MASK(pin)) != 0;
}

int vc_pin_is_peripheral(int pin)
{
    /* SPI1 can take pins C0 to C3. */
    if (PORT(pin) == 2 && vc.pin_choice & 0xF & MASK(pin)) return 0;
    return (registers[PORT(pin)][PER] & MASK(pin)) != 0;
}

uint16_t vc_gpio_read(int port, int offset)
{
    const uint16_t *const own = registers[port];
    const uint16_t sensed = own[PUR] & ~grounded[port];
    if (offset == DR) return (own[DR] & (own[DDR] | own[PER])) | (sensed & ~own[DDR] & ~own[PER]);
    if (offset == RAWDATA) return (own[DR] & driven(port)) | (sensed & ~driven(port));
    return own[offset];
}

void vc_gpio_write(int port, int offset, uint16_t value)
{
    static const uint16_t not_outputs[PORTS] = NOT_OUTPUTS;
    registers[port][offset] = value;
    if ((offset == IAR || offset == IENR) && value) vc_complain("pin interrupts are not modelled", 0);
    if ((offset == DDR || offset == PER) && driven(port) & not_outputs[port]) {
        vc_complain("port %c drives a pin that is reserved, or that the machine drives", 'A' + port);
    }
}
