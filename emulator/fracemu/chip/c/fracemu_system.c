/* The clock, the watchdog, the interrupt controller and the system integration module. */
#include "fracemu_model.h"

enum {
    IPR0 = 0xF1A0, IPR5 = 0xF1A5, IPR9 = 0xF1A9, VBA = 0xF1AA,
    COPCTL = 0xF2C0, COPTO, COPCTR,
    PLLCR = 0xF2D0, PLLDB, PLLSR,
    SIM_CONTROL = 0xF350, SIM_RSTSTS, SIM_SCR0, SIM_SCR3 = 0xF355, SIM_GPS = 0xF35B, SIM_PCE
};

/* Code takes no time here, so the PLL's wait is counted in looks at its status. */
#define POLLS_TO_LOCK 50

static uint16_t priorities[11], scratch[4];
static uint16_t pll_control = 0x0011, pll_dividers = 0x201D, clock_source = 1, lock_polls;
static uint16_t cop_control, cop_timeout = 0xFFFF, cop_half_fed;

void vc_system_reset(void)
{
    vc.bus_hz = CRYSTAL_HZ / 2;
    vc.gates = 0xFFFF;
    vc.watchdog_due = NEVER;
}

static int is_detecting_lock(void) { return (pll_control & 0x0090) == 0x0080; }
static int is_locked(void) { return is_detecting_lock() && lock_polls >= POLLS_TO_LOCK; }

static void write_pll_control(uint16_t value)
{
    const int source = FIELD(value, 1, 0);
    if (value & 0x0010 && clock_source == 2) vc_crash("the PLL was powered down while it clocked the core", 0);
    pll_control = value;
    if (value & 0x0010) lock_polls = 0;
    if (source == 1) {
        clock_source = 1;
        vc.bus_hz = CRYSTAL_HZ / 2;
    } else if (source != 2) {
        vc_crash("PLLCR selects clock source %u, which does not exist", source);
    } else if (is_locked()) {
        const int halvings = FIELD(pll_dividers, 9, 8) + FIELD(pll_dividers, 11, 10) + 2;
        clock_source = 2;
        vc.bus_hz = (int64_t)CRYSTAL_HZ * (FIELD(pll_dividers, 6, 0) + 1) >> halvings;
    } else if (clock_source != 2) {
        vc_crash("the core was switched to the PLL before it had locked", 0);
    }
}

/* The watchdog counts the crystal, whatever the core runs on. */
static void restart_watchdog(void)
{
    vc.watchdog_due = cop_control & 2 ? vc.now + (cop_timeout + 1) * 1024 * vc.bus_hz / CRYSTAL_HZ : NEVER;
}

static void write_watchdog(unsigned address, uint16_t value)
{
    if (address == COPCTR) {
        if (value == 0xAAAA && cop_half_fed) restart_watchdog();
        if (value == 0x5555 || value == 0xAAAA) cop_half_fed = value == 0x5555;
    } else if (cop_control & 1) {
        vc_complain("register 0x%04X was written after the watchdog was write-protected", address);
    } else if (address == COPCTL) {
        const int switched = (cop_control ^ value) & 2;
        cop_control = value & 0xF;
        if (switched) restart_watchdog();
    } else if (cop_control & 2) {
        vc_complain("COPTO was written while the watchdog ran", 0);
    } else {
        cop_timeout = value;
    }
}

static void write_priorities(unsigned address, uint16_t value)
{
    priorities[address - IPR0] = value;
    if (address < IPR5 && value) vc_complain("register 0x%04X enables interrupts that are not modelled", address);
    vc.at_level[0] = vc.at_level[1] = vc.at_level[2] = 0;
    for (int vector = FIRST_VECTOR; vector <= 80; vector++) {
        const int field = priorities[(vector - 1) / 8] >> 2 * ((vector - 1) % 8) & 3;
        if (field) vc.at_level[field - 1] |= (uint64_t)1 << (vector - FIRST_VECTOR);
    }
}

static void refuse(unsigned address) { vc_complain("address 0x%04X is not a register that the model knows", address); }

uint16_t vc_system_read(unsigned address)
{
    if (address >= IPR0 && address <= VBA) return priorities[address - IPR0];
    if (address >= SIM_SCR0 && address <= SIM_SCR3) return scratch[address - SIM_SCR0];
    switch (address) {
    case COPCTL: return cop_control;
    case COPTO: return cop_timeout;
    case COPCTR:
        if (vc.watchdog_due == NEVER) return cop_timeout;
        return (uint16_t)((vc.watchdog_due - vc.now - 1) * CRYSTAL_HZ / vc.bus_hz / 1024);
    case PLLCR: return pll_control;
    case PLLDB: return pll_dividers;
    case PLLSR:
        if (is_detecting_lock() && !is_locked()) lock_polls++;
        return (is_locked() ? 0x0060 : 0) | clock_source;
    case SIM_CONTROL: return 0;
    case SIM_RSTSTS: return (uint16_t)vc.kept[KEPT_RESET_STATUS];
    case SIM_GPS: return vc.pin_choice;
    case SIM_PCE: return vc.gates;
    }
    refuse(address);
    return 0;
}

void vc_system_write(unsigned address, uint16_t value)
{
    if (address >= COPCTL && address <= COPCTR) write_watchdog(address, value);
    else if (address >= IPR0 && address <= IPR9) write_priorities(address, value);
    else if (address == VBA) priorities[VBA - IPR0] = value;
    else if (address >= SIM_SCR0 && address <= SIM_SCR3) scratch[address - SIM_SCR0] = value;
    else if (address == PLLCR) write_pll_control(value);
    else if (address == PLLDB) {
        if (clock_source == 2) vc_crash("PLLDB was written while the PLL clocked the core", 0);
        pll_dividers = value;
        lock_polls = 0;
    } else if (address == SIM_CONTROL) {
        if (value & 0x0010) vc_reset_now(RESET_SOFTWARE);
    } else if (address == SIM_RSTSTS) vc.kept[KEPT_RESET_STATUS] = value & 0x003C;
    else if (address == SIM_GPS) vc.pin_choice = value;
    else if (address == SIM_PCE) vc.gates = value;
    else refuse(address);
}
