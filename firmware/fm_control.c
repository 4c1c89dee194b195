/* PID on position, with feed-forward of velocity, dry friction and gravity. */
#include "fm_control.h"

#include "fm_board.h"
#include "fm_kinematics.h"
#include "fm_machine.h"

#define POTENTIOMETER_MIDDLE 2048
#define POTENTIOMETER_RAIL 2032
#define CENTRE_PULSE 15000
#define PULSE_SWING 10000
#define MOST_DUTY (FM_FULL_DUTY - 0x200)
/* Friction's feed-forward is the velocity's, shifted left by this, until it is as large as the friction. */
#define FRICTION_SHIFT 5

typedef struct {
    int32_t zero;
    int32_t commanded, error;     /* a tick ago */
    int32_t velocity, error_rate; /* smoothed */
    int32_t gravity;
} loop;

static loop loops[FM_ACTUATORS];

void fm_control_start(void)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        loops[i].zero = fm_axes[i].zero;
        fm_machine.actuators[i].commanded = fm_axes[i].home;
    }
}

void fm_control_sense(void)
{
    const fm_axis *axis = fm_axes;
    volatile fm_actuator *actuator = fm_machine.actuators;
    int32_t readings[FM_ACTUATORS];
    int16_t i;
    board_read_feedback(readings);
    fm_machine.force = board_read_force();
    for (i = 0; i < FM_ACTUATORS; i++, axis++, actuator++) {
        int32_t reading = readings[i];
        if (axis->channel == FM_POTENTIOMETER) {
            reading -= POTENTIOMETER_MIDDLE;
            actuator->railed = L_abs(reading) > POTENTIOMETER_RAIL;
        }
        if (axis->channel == FM_SERVO) actuator->measured = actuator->commanded;
        else actuator->measured = loops[i].zero + fm_apply_exactly(&axis->scale, reading);
    }
}

void fm_control_begin(void)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) {
        loop *state = &loops[i];
        state->commanded = fm_machine.actuators[i].commanded = fm_machine.actuators[i].measured;
        state->error = state->velocity = state->error_rate = state->gravity = 0;
        fm_machine.actuators[i].holding = fm_axes[i].holding;
    }
}

void fm_control_shift(int16_t actuator, int32_t shift)
{
    loops[actuator].zero += shift;
    loops[actuator].commanded += shift;
    fm_machine.actuators[actuator].commanded += shift;
    fm_machine.actuators[actuator].measured += shift;
}

#if FM_HAS_GRAVITY
/* Until homing ends, an arm's posture is unknown and the integral alone carries its weight. */
static void follow_gravity(void)
{
    static int16_t was_known;
    int32_t commanded[FM_ACTUATORS], loads[FM_ACTUATORS];
    int16_t i, known;
    for (i = 0; i < FM_ACTUATORS; i++) commanded[i] = fm_machine.actuators[i].commanded;
    known = fm_machine.homed && fm_call_gravity(commanded, loads) == FM_OK;
    if (known) {
        const int16_t adds = was_known || fm_machine.waking > 0;
        for (i = 0; i < FM_ACTUATORS; i++) {
            const int32_t gravity = fm_apply(&fm_axes[i].gravity, loads[i]);
            if (adds) fm_machine.actuators[i].holding += gravity - loops[i].gravity;
            loops[i].gravity = gravity;
        }
    }
    was_known = known;
}
#endif

/* `holding` is the integral and gravity's share together. */
static int32_t regulate(const fm_axis *axis, loop *state, volatile fm_actuator *actuator)
{
    const int32_t commanded = actuator->commanded, error = commanded - actuator->measured;
    const int32_t proportional = fm_apply(&axis->proportional, error);
    int32_t duty;
    state->velocity += L_shrtNs(commanded - state->commanded - state->velocity + 2, 2);
    state->commanded = commanded;
    duty = fm_apply(&axis->velocity, state->velocity);
    duty += fm_clamp(L_shlftNs(duty, FRICTION_SHIFT), axis->backwards, axis->forwards) + proportional + actuator->holding;
#if FM_HAS_DERIVATIVE
    state->error_rate += L_shrtNs(error - state->error - state->error_rate, 1);
    state->error = error;
    duty += fm_apply(&axis->derivative, state->error_rate);
#endif
    /* The integral rests while the drive can give no more, and within a count of the target, where it would hunt. */
    if (duty > MOST_DUTY) return MOST_DUTY;
    if (duty < -MOST_DUTY) return -MOST_DUTY;
    if (L_abs(error) > axis->count) actuator->holding += L_mult_ls(proportional, axis->integral);
    return duty;
}

void fm_control_drive(void)
{
    const fm_axis *axis = fm_axes;
    volatile fm_actuator *actuator = fm_machine.actuators;
    loop *state = loops;
    const int16_t is_raw = fm_machine.state == FM_STATE_RAW_PWM;
    int16_t levels[FM_ACTUATORS], i;
#if FM_HAS_GRAVITY
    follow_gravity();
#endif
    for (i = 0; i < FM_ACTUATORS; i++, axis++, actuator++, state++) {
        if (axis->channel == FM_SERVO) {
            const int32_t swing = fm_apply_exactly(&axis->scale, actuator->commanded - axis->zero);
            levels[i] = (int16_t)(CENTRE_PULSE + fm_clamp(L_shrtNs(swing + 0x80, 8), -PULSE_SWING, PULSE_SWING));
        } else {
            const int32_t duty = is_raw ? fm_clamp(actuator->duty, -MOST_DUTY, MOST_DUTY) : regulate(axis, state, actuator);
            actuator->duty = duty;
            levels[i] = (int16_t)(axis->sign * extract_h(L_shlftNs(duty, 7)));
            /* Under raw PWM there is no position to follow, and so no following error. */
            if (is_raw) actuator->commanded = actuator->measured;
        }
    }
    board_write_drives(levels);
}
