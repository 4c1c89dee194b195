"""The loop between the firmware and the machine. It stays in native code from its first tick to its last."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from fracemu import probe
from fracemu import world as signals
from fracgen.firmware.codes import State
from fracgen.firmware.words import TICK
from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper
from fracmotion.simulation.drives import POSITION, sense

# Why the loop ended.
TIME_IS_UP, REACHED, CHIP_RESET, MACHINE_BROKE = range(4)
# What it may wait for. Each also ends at a fault.
FOR_EVER, PLANNED, AT_REST, PROGRAM_RUNS, PROGRAM_ENDED = range(5)
# The places in `Bench.figures`.
TICKS, ERROR, WORST_ERROR, LIMIT_FORCED = range(4)

_FAULT, _READY, _OFF = int(State.FAULT), int(State.READY), int(State.OFF)


class Bench(NamedTuple):
    """All that changes as the loop runs."""

    drives: Floats
    coordinates: Floats
    """A loaded platform's pose or a loaded arm's joints; then, as a second row, their rates."""
    loaded: bool
    world: Floats
    snapshot: NDArray[np.int32]
    steps: Floats
    """One step of each of the snapshot's words, in SI units."""
    figures: Floats


def _call(_: Any, address: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[1]).data
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.IntType(32), [data.type]).as_pointer())
        return builder.call(function, [data])

    return types.int32(address, array), generate


call = intrinsic(_call)
"""call(address, array) calls `int f(void *)`. An address that is an argument keeps the kernel cacheable."""


@helper
def _has_happened(event: int, snapshot: NDArray[np.int32]) -> bool:
    state = snapshot[probe.STATE]
    if event == FOR_EVER or state == _FAULT:
        return event != FOR_EVER
    stage = snapshot[probe.PROGRAM_STAGE]
    if event >= PROGRAM_RUNS:
        return stage == probe.IDLE or (event == PROGRAM_RUNS and stage >= probe.RUNNING)
    if snapshot[probe.PLANNING] or (event == AT_REST and stage != probe.IDLE):
        return False
    return event == PLANNED or state == _OFF or (state == _READY and not snapshot[probe.WAKING])


@helper
def close_loop(
    advance: Callable[..., bool],
    tracking_error: Callable[..., float],
    body: Any,
    bench: Bench,
    addresses: tuple[int, int],
    ticks: int,
    until: int,
    trace: Floats,
) -> int:
    """Run up to `ticks`. If `trace` has rows, each tick fills one: time, error, then for every actuator
    its commanded and measured positions, its duty and its true position."""
    drives, world, snapshot, figures = bench.drives, bench.world, bench.snapshot, bench.figures
    count = len(drives)
    for tick in range(ticks):
        if not advance(body, bench):
            return MACHINE_BROKE
        world[signals.LIMIT_SWITCH] = sense(drives, world) or figures[LIMIT_FORCED] > 0
        has_reset = call(addresses[0], world)
        call(addresses[1], snapshot)
        figures[TICKS] += 1
        is_holding = (
            snapshot[probe.HOMED] and snapshot[probe.STATE] != _OFF and snapshot[probe.STATE] != _FAULT
        )
        figures[ERROR] = tracking_error(body, bench) if is_holding else 0.0
        figures[WORST_ERROR] = max(figures[WORST_ERROR], figures[ERROR])
        if len(trace):
            trace[tick, 0], trace[tick, 1] = figures[TICKS] * TICK, figures[ERROR]
            for k in range(3 * count):
                trace[tick, 2 + k] = snapshot[probe.ACTUATORS + k] * bench.steps[probe.ACTUATORS + k]
            for j in range(count):
                trace[tick, 2 + 3 * count + j] = drives[j, POSITION]
        if has_reset:
            return CHIP_RESET
        if _has_happened(until, snapshot):
            return REACHED
    return TIME_IS_UP
