#include "fm_steering.h"

#include "fm_machine.h"
#include "fm_motion.h"

static int32_t velocities[FM_ACTUATORS], jog_velocities[FM_ACTUATORS];
static int16_t jog_ticks[FM_ACTUATORS];

void fm_steering_begin(void)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) velocities[i] = 0;
    fm_jog_cancel();
    fm_motion_forget();
}

int16_t fm_steer(int16_t actuator, int32_t wanted)
{
    const int32_t most = fm_axes[actuator].acceleration;
    velocities[actuator] += fm_clamp(wanted - velocities[actuator], -most, most);
    fm_machine.actuators[actuator].commanded += velocities[actuator];
    return velocities[actuator] != 0;
}

void fm_jog_set(int16_t actuator, int16_t share, int16_t ticks)
{
    jog_velocities[actuator] = L_mult_ls(fm_axes[actuator].speed, share);
    jog_ticks[actuator] = ticks;
}

void fm_jog_cancel(void)
{
    int16_t i;
    for (i = 0; i < FM_ACTUATORS; i++) jog_ticks[i] = 0;
}

/* Whether it is time to brake for the end of the travel, which is known only once homed. */
static int16_t nearing_limit(int16_t i)
{
    const fm_axis *axis = &fm_axes[i];
    const int32_t next = velocities[i] + (jog_velocities[i] < 0 ? -axis->acceleration : axis->acceleration);
    const int32_t rest = fm_machine.actuators[i].commanded + next * (axis->ramp_ticks / 2 + 2);
    return fm_machine.homed && (jog_velocities[i] < 0 ? rest < axis->low : rest > axis->high);
}

int16_t fm_jog_tick(void)
{
    int16_t i, moving = 0;
    for (i = 0; i < FM_ACTUATORS; i++) {
        /* A jog runs out unless it is renewed, so a lost host cannot leave it running. */
        if (jog_ticks[i] > 0) jog_ticks[i] = (int16_t)(nearing_limit(i) ? 0 : jog_ticks[i] - 1);
        moving |= fm_steer(i, jog_ticks[i] > 0 ? jog_velocities[i] : 0);
    }
    if (!moving) fm_machine.state = FM_STATE_READY;
    return FM_FAULT_NONE;
}
