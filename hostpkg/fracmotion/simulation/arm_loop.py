"""The closed loop for an arm. Its tracking error is the distance of the tool from its commanded position."""

import math

from fracemu import probe
from fracgen.firmware.words import TICK
from fracgen.robot.common import Floats
from fracmotion.mechanics.arm.dynamics import mass_and_bias
from fracmotion.mechanics.arm.kinematics import tool_frame
from fracmotion.mechanics.jit import helper, kernel, scratch
from fracmotion.simulation.drives import POSITION, advance_free, advance_loaded
from fracmotion.simulation.loop import Bench, close_loop


@helper
def _advance(chain: Floats, bench: Bench) -> bool:
    """`chain` has the links alone: the motors and their friction are in the bench's drives."""
    if not bench.loaded:
        advance_free(bench.drives, bench.world)
        return True
    q, qd = bench.coordinates[0], bench.coordinates[1]
    count = len(q)
    matrix, identity, rows = scratch((count, count)), scratch((count, count)), scratch((2, count))
    for j in range(count):
        rows[1, j] = 0.0
        for k in range(count):
            identity[j, k] = j == k
    if mass_and_bias(chain, q, qd, matrix, rows[0]):
        return False
    if not advance_loaded(bench.drives, bench.world, matrix, rows[0], identity, rows[1], qd):
        return False
    for j in range(count):
        q[j] += TICK * qd[j]
        bench.drives[j, POSITION] = q[j]
    return True


@helper
def _tracking_error(chain: Floats, bench: Bench) -> float:
    snapshot, steps, q = bench.snapshot, bench.steps, scratch((len(bench.drives),))
    if snapshot[probe.POSE_IS_CURRENT]:
        step = steps[probe.POSE]
        wanted = snapshot[probe.POSE] * step, snapshot[probe.POSE + 1] * step, snapshot[probe.POSE + 2] * step
    else:
        for j in range(len(q)):
            q[j] = snapshot[probe.ACTUATORS + j] * steps[probe.ACTUATORS + j]
        wanted = tool_frame(chain, q)[1]
    for j in range(len(q)):
        q[j] = bench.drives[j, POSITION]
    tool = tool_frame(chain, q)[1]
    return math.sqrt((tool[0] - wanted[0]) ** 2 + (tool[1] - wanted[1]) ** 2 + (tool[2] - wanted[2]) ** 2)


@kernel
def run(
    chain: Floats, bench: Bench, addresses: tuple[int, int], ticks: int, until: int, trace: Floats
) -> int:
    return close_loop(_advance, _tracking_error, chain, bench, addresses, ticks, until, trace)
