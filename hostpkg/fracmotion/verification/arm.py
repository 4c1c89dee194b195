"""How an arm's kernels are judged."""

import math

import numpy as np

from fracgen.graph.nodes import ANGLE, Status
from fracgen.mechanisms.arm.chain import ORIENTATION_TOLERANCE
from fracgen.mechanisms.scales import HALF_TURN
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.firmware import ArmFirmware
from fracmotion.verification.singular import SingularValues
from fracmotion.verification.trial import EXCUSED, Measure, Trial

_SAFE_REFUSALS = (Status.JOINT_LIMIT, Status.OUT_OF_REACH)


def arm_trials(firmware: ArmFirmware, only: str | None) -> list[Trial]:
    trials = {"inverse": _inverse_trial, "forward": _forward_trial, "gravity": _gravity_trial}
    return [
        trial(firmware)
        for name, trial in trials.items()
        if name in firmware._generated.plans and only in (None, name)
    ]


def pose_errors(got: Floats, wanted: Floats) -> Floats:
    """Columns: the distance, and the angle of the turn, between rows of 4 x 4 poses. Infinite for NaN."""
    turn = np.einsum("nki,nkj->nij", wanted[:, :3, :3], got[:, :3, :3])
    sine = np.linalg.norm((turn - turn.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]], axis=1) / 2
    angle = np.where(np.einsum("nii->n", turn) > 1, sine, np.pi - sine)
    errors = np.column_stack([np.linalg.norm(got[:, :3, 3] - wanted[:, :3, 3], axis=1), angle])
    return np.where(np.isnan(errors), np.inf, errors)


def _pose_measures(
    firmware: ArmFirmware, kernel: str, distance: float | None, angle: float | None
) -> list[Measure]:
    description = firmware._robot._description
    return [
        Measure(f"{kernel}: tool position", description.length_unit, description.tolerance, distance),
        Measure(
            f"{kernel}: tool orientation", description.angle_unit, ORIENTATION_TOLERANCE * HALF_TURN, angle
        ),
    ]


def _forward_trial(firmware: ArmFirmware) -> Trial:
    robot, kernel = firmware._robot, firmware._kernel("forward")

    def errors(q: Floats) -> Floats:
        return pose_errors(firmware.forward(q, strict=False), robot.forward(q))

    measures = _pose_measures(
        firmware, "forward", firmware.proven_bound, kernel.plan.bound(ANGLE) * HALF_TURN
    )
    return Trial(kernel, robot._description.actuator_columns, robot.limits, measures, errors)


def _gravity_trial(firmware: ArmFirmware) -> Trial:
    robot, kernel = firmware._robot, firmware._kernel("gravity")

    def errors(q: Floats) -> Floats:
        return np.abs(firmware.gravity_torque(q, strict=False) - robot.gravity_torque(q))

    measures = [
        Measure(claim.name, Unit(claim.unit, "effort", 1.0), claim.tolerance, bound + claim.tolerance * 1e-6)
        for claim, bound in zip(kernel.plan.kernel.claims, kernel.plan.claim_bounds(), strict=True)
    ]
    return Trial(kernel, robot._description.actuator_columns, robot.limits, measures, errors)


def _inverse_trial(firmware: ArmFirmware) -> Trial:
    """A sample is the joint values that make the pose, then the present ones. It is judged by where the tool lands."""
    robot, kernel = firmware._robot, firmware._kernel("inverse")
    count, (low, high), singular = len(robot.home), robot.limits.T, SingularValues(robot)

    def inputs(samples: Floats) -> Floats:
        return firmware._inverse_inputs(robot.forward(samples[:, :count]), samples[:, count:])

    def errors(samples: Floats) -> Floats:
        q, wanted = samples[:, :count], robot.forward(samples[:, :count])
        solved, status = kernel.run(firmware._inverse_inputs(wanted, samples[:, count:]))
        result = pose_errors(robot.forward(solved), wanted)
        result[(status != Status.OK) | ((solved < low - 1e-7) | (solved > high + 1e-7)).any(axis=1)] = (
            math.inf
        )
        doubtful = np.isin(status, _SAFE_REFUSALS)
        doubtful[doubtful] = singular.is_knife_edge(q[doubtful])
        result[doubtful] = EXCUSED
        return result

    def aim(samples: Floats, random: np.random.Generator) -> None:
        singular.aim(samples[1::3, :count], random)
        samples[::2, count:] = samples[::2, :count]

    joints = robot._description.actuator_columns
    columns = joints | {name.replace("q", "near"): unit for name, unit in joints.items()}
    box, measures = np.vstack([robot.limits] * 2), _pose_measures(firmware, "inverse", None, None)
    return Trial(kernel, columns, box, measures, errors, inputs, aim, singular.snap, count)
