"""The places in the snapshot that fracemu_probe.c takes of a running firmware."""

STATE, FAULT, FAULT_DETAIL, HOMED, WAKING, PLANNING, ANSWER, CULPRIT, POSE_IS_CURRENT, TAG, POSE = range(11)
ACTUATORS = POSE + 7
"""Every actuator's commanded position, then every measured one, then every duty."""

LINE_TO_POSE, JOINTS_TO_POSE, JOINTS_TO = range(3)
