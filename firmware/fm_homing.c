/* Finds each encoder's home switch, which is in mid-travel and set on its upper side. No end stop is touched.
 *
 * All actuators go through each phase together: to their switches from either side, down until clear of them,
 * then slowly up. Where the switch closes in that last phase is `zero`. Any failure stops them all. */
#include "fm_board.h"
#include "fm_control.h"
#include "fm_machine.h"
#include "fm_safety.h"
#include "fm_steering.h"

enum { SEEK, BACK_OFF, APPROACH, PHASES };
/* Each phase's speed is the actuator's, shifted right by this. */
static const int16_t slowing[PHASES] = {2, 4, 6};

static int16_t phase, phase_begun;
static uint16_t going_down, searching;
static int32_t started_at[FM_ACTUATORS];

void fm_homing_begin(void)
{
    fm_steering_begin();
    phase = SEEK;
    phase_begun = 0;
}

static void begin_phase(uint16_t above)
{
    int16_t i;
    going_down = phase == SEEK ? above : phase == BACK_OFF ? 0xFFFFU : 0;
    searching = 0;
    for (i = 0; i < FM_ACTUATORS; i++) {
        if (fm_axes[i].channel == FM_ENCODER) searching |= (uint16_t)(1U << i);
        started_at[i] = fm_machine.actuators[i].commanded;
    }
    phase_begun = 1;
}

int16_t fm_homing_tick(void)
{
    const uint16_t above = board_read_home_switches();
    uint16_t bit = 1;
    int16_t i, moving = 0;
    if (!phase_begun) begin_phase(above);
    for (i = 0; i < FM_ACTUATORS; i++, bit <<= 1) {
        const fm_axis *axis = &fm_axes[i];
        const int32_t speed = L_shrtNs(axis->speed, slowing[phase]) + 1;
        const int32_t gone = L_abs(fm_machine.actuators[i].commanded - started_at[i]);
        /* The later phases only undo the overshoot of the one before. */
        const int32_t overshoot = L_shrtNs(axis->speed, 4) * axis->ramp_ticks + 2 * axis->following_error;
        if (searching & bit & (above ^ going_down)) {
            searching &= (uint16_t)~bit;
            if (phase == APPROACH) fm_control_shift(i, axis->zero - fm_machine.actuators[i].measured);
        }
        if (searching & bit && gone > (phase == SEEK ? axis->search : overshoot)) {
            return FM_ABOUT(FM_FAULT_HOMING, i + 1);
        }
        moving |= fm_steer(i, !(searching & bit) ? 0 : going_down & bit ? -speed : speed);
    }
    if (moving || searching) return FM_FAULT_NONE;
    phase_begun = 0;
    if (++phase == PHASES) {
        fm_machine.homed = 1;
        fm_safety_begin();
        fm_machine.state = FM_STATE_READY;
    }
    return FM_FAULT_NONE;
}
