#include "fm_safety.h"

#include "fm_board.h"
#include "fm_machine.h"

/* Ticks of moving against the drive, or of not moving, that give a following error its more exact name. */
#define PATIENCE 4

typedef struct {
    int32_t measured;   /* a tick ago */
    int32_t holding;    /* the holding duty when the feedback last changed */
    int32_t unseen;     /* drive since then, which should have moved the actuator */
    int32_t low, high;  /* where the travel limit trips */
    int16_t still, contrary;
} watch;

static watch watches[FM_ACTUATORS];
static uint16_t controls_before;

void fm_safety_begin(void)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        const fm_axis *axis = &fm_axes[i];
        const int32_t measured = fm_machine.actuators[i].measured, margin = L_shrtNs(axis->following_error, 1);
        watch *state = &watches[i];
        /* An actuator that is outside its travel already may come back, but go no further out. */
        state->low = fm_machine.homed ? (measured < axis->low ? measured : axis->low) - margin : -FM_LARGEST;
        state->high = fm_machine.homed ? (measured > axis->high ? measured : axis->high) + margin : FM_LARGEST;
        state->measured = measured;
        state->holding = fm_machine.actuators[i].holding;
        state->unseen = state->still = state->contrary = 0;
    }
}

int16_t fm_safety_check_circuits(void)
{
    const uint16_t controls = fm_machine.controls, opened = (uint16_t)(controls & ~controls_before);
    controls_before = controls;
    if (controls & BOARD_EMERGENCY_STOP) return FM_FAULT_EMERGENCY_STOP;
    /* A limit switch trips only as it opens, so that the machine can be armed again and jogged off it. */
    return opened & BOARD_LIMIT_SWITCH && fm_machine.state != FM_STATE_OFF ? FM_FAULT_TRAVEL_LIMIT : FM_FAULT_NONE;
}

static int16_t fault_of(const fm_axis *axis, watch *state, const volatile fm_actuator *actuator, int16_t excused)
{
    const int32_t measured = actuator->measured, moved = measured - state->measured;
    state->measured = measured;
    if (moved != 0 || excused) {
        state->holding = actuator->holding;
        state->unseen = state->still = 0;
        if ((moved ^ actuator->duty) >= 0) state->contrary = 0;
        else if (state->contrary < PATIENCE) state->contrary++;
    } else {
        /* With a dead sensor a drive can run away while the following error stays small, so go by the drive. */
        const int32_t excess = L_abs(actuator->duty - state->holding) - axis->unseen_duty;
        if (excess > 0) state->unseen += L_shrtNs(excess, 8);
        if (state->still < PATIENCE) state->still++;
    }
    if (state->unseen > axis->unseen_limit || actuator->railed) return FM_FAULT_DEAD_FEEDBACK;
    if (L_abs(actuator->commanded - measured) > axis->following_error) {
        if (state->contrary == PATIENCE) return FM_FAULT_REVERSED_FEEDBACK;
        return state->still == PATIENCE ? FM_FAULT_DEAD_FEEDBACK : FM_FAULT_FOLLOWING_ERROR;
    }
    return measured < state->low || measured > state->high ? FM_FAULT_TRAVEL_LIMIT : FM_FAULT_NONE;
}

int16_t fm_safety_check_actuators(void)
{
    const fm_axis *axis = fm_axes;
    const volatile fm_actuator *actuator = fm_machine.actuators;
    watch *state = watches;
    /* The brakes are still on; or this is raw PWM before homing, which is how a motor is tried without its sensor. */
    const int16_t excused = fm_machine.waking > 0 || (fm_machine.state == FM_STATE_RAW_PWM && !fm_machine.homed);
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++, axis++, actuator++, state++) {
        const int16_t fault = axis->channel == FM_SERVO ? FM_FAULT_NONE : fault_of(axis, state, actuator, excused);
        if (fault) return FM_ABOUT(fault, i + 1);
    }
    return FM_FAULT_NONE;
}
