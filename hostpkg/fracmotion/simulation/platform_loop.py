"""The closed loop for a platform. Its tracking error is that of the worst leg or horn."""

from fracemu import probe
from fracgen.firmware.words import TICK
from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper, kernel, scratch
from fracmotion.mechanics.platform_dynamics import Model, actuator_terms, mass_and_bias
from fracmotion.mechanics.platform_kinematics import _actuator, _leg, _trigonometry
from fracmotion.simulation.drives import POSITION, advance_free, advance_loaded
from fracmotion.simulation.loop import Bench, close_loop


@helper
def _advance(model: Model, bench: Bench) -> bool:
    if not bench.loaded:
        advance_free(bench.drives, bench.world)
        return True
    pose, rate = bench.coordinates[0], bench.coordinates[1]
    matrix, jacobian, rows = scratch((6, 6)), scratch((6, 6)), scratch((3, 6))
    bias, positions, drift = rows[0], rows[1], rows[2]
    if mass_and_bias(model, pose, rate, matrix, bias) or actuator_terms(
        model.geometry, pose, rate, positions, jacobian, drift
    ):
        return False
    if not advance_loaded(bench.drives, bench.world, matrix, bias, jacobian, drift, rate):
        return False
    for k in range(6):
        pose[k] += TICK * rate[k]
    sines, cosines = _trigonometry(pose)
    for leg in range(6):
        bench.drives[leg, POSITION] = _actuator(
            model.geometry, _leg(model.geometry, pose, sines, cosines, leg)[1], leg
        )
    return True


@helper
def _tracking_error(model: Model, bench: Bench) -> float:
    """Against the commanded pose solved in floats, so that the kernel's own error counts too."""
    pose, snapshot, worst = scratch((6,)), bench.snapshot, 0.0
    for k in range(6):
        pose[k] = snapshot[probe.POSE + k] * bench.steps[probe.POSE + k]
    sines, cosines = _trigonometry(pose)
    for leg in range(6):
        wanted = snapshot[probe.ACTUATORS + leg] * bench.steps[probe.ACTUATORS + leg]
        if snapshot[probe.POSE_IS_CURRENT]:
            wanted = _actuator(model.geometry, _leg(model.geometry, pose, sines, cosines, leg)[1], leg)
        worst = max(worst, abs(wanted - bench.drives[leg, POSITION]))
    return worst


@kernel
def run(model: Model, bench: Bench, addresses: tuple[int, int], ticks: int, until: int, trace: Floats) -> int:
    return close_loop(_advance, _tracking_error, model, bench, addresses, ticks, until, trace)
