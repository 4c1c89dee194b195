"""The places in the snapshot that fracemu_probe.c takes of a running firmware."""

STATE, FAULT, FAULT_DETAIL, HOMED, WAKING, PLANNING, ANSWER, CULPRIT, POSE_IS_CURRENT, TAG = range(10)
PROGRAM_STAGE, POSE = TAG + 1, TAG + 2
ACTUATORS = POSE + 7
"""Every actuator's commanded position, then every measured one, then every duty."""

LINE_TO_POSE, JOINTS_TO_POSE, JOINTS_TO = range(3)

# The stages of a stored program, and the places in the answer of probe_program().
IDLE, RUNNING = 0, 5
LINE, STEP, WIDEST_LOOP, INPUT_READINGS, ACTIVE_PASSES, CULPRIT_ACTUATOR, LEAST_TICKS, SLOWED_LINE = range(8)
PROGRAM_WORDS = 8
# The places in the answer of probe_take_motion(). A stop has 0 for PHASE_A_TICK. Its start and end points follow.
AGE, PHASE_A_TICK, RAMP, BEGINS_AT, BRAKING, IN_POSE_SPACE, MOVE_LINE, POINTS = range(8)
WHOLE = 1 << 30
