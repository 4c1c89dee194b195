"""The units of the generated C."""

import math

from fracgen.graph.nodes import ANGLE, FORCE, LENGTH, NUMBER, TORQUE

MM = 1e-3
HALF_TURN = math.pi
IN_SI = {LENGTH: MM, ANGLE: HALF_TURN, NUMBER: 1.0, FORCE: 1.0, TORQUE: 1.0}
