"""The units of the generated C."""

import math

from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER

MM = 1e-3
HALF_TURN = math.pi
IN_SI = {LENGTH: MM, ANGLE: HALF_TURN, NUMBER: 1.0}
