"""What a virtual board and the machine around it exchange each millisecond: places in one array of doubles.

These are signals at the far end of the wiring. The virtual board maps them to pins as its board file says.
"""

MOST_ACTUATORS = 12

# From the machine. The first two have a place for each actuator.
ENCODER = 0
"""Whole quadrature counts, from any origin."""
POTENTIOMETER = ENCODER + MOST_ACTUATORS
"""0 to 1, of the converter's range."""
FORCE = POTENTIOMETER + MOST_ACTUATORS
"""Likewise."""
HOME_SWITCHES, INPUTS = FORCE + 1, FORCE + 2
"""Bit masks."""
EMERGENCY_STOP, LIMIT_SWITCH, START_BUTTON = FORCE + 3, FORCE + 4, FORCE + 5
"""1 while tripped or pressed."""

# To the machine. A pin that floats counts as low, as the wiring's pull-downs make it.
DUTY = START_BUTTON + 1
"""For each actuator, -1 to 1: the PWM pin's share of time high, with the direction pin as its sign."""
PULSE = DUTY + MOST_ACTUATORS
"""For each actuator: the width in seconds of a servo pulse that began in this millisecond, else 0."""
DRIVES_ON, BRAKES_RELEASED, GRIPPER_CLOSED, OUTPUTS = (PULSE + MOST_ACTUATORS + place for place in range(4))
SIZE = OUTPUTS + 1
