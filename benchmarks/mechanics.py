"""Times the float mechanics of `puma560` beside Pinocchio and EAIK, on one thread each.

    pip install -e ".[benchmark]"
    python benchmarks/mechanics.py

Every pair is first checked to give the same answer. The two sides then take turns, and each keeps its best
time. The exit status is 1 if a target is missed.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import timeit
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin
from eaik.IK_DH import DhRobot
from scipy.integrate import solve_ivp

import fracmotion

BATCH = 10_000
ROUNDS = 15
FALL_SECONDS = 10.0
FALL_ACCURACY = 1e-6


class Race(NamedTuple):
    name: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    target: float
    """The least that the peer's time over ours may be."""
    samples: int = 1
    calls: int = 1


def pinocchio_model(arm: Any) -> Any:
    """The same arm, from its standard table, with the motors as armature."""
    model, parent, link = pin.Model(), 0, pin.SE3.Identity()
    for number, joint in enumerate(arm._description.joints):
        parent = model.addJoint(parent, pin.JointModelRZ(), link, f"joint{number}")
        link = pin.SE3(pin.utils.rotate("x", joint.alpha), np.array([joint.a, 0, joint.d]))
        model.appendBodyToJoint(
            parent, pin.Inertia(joint.body.mass, joint.body.com, joint.body.inertia), link
        )
    model.addFrame(pin.Frame("tool", parent, link, pin.FrameType.OP_FRAME))
    model.armature = np.array([j.drive.gear**2 * j.drive.motor_inertia for j in arm._description.joints])
    return model


def agree(what: str, ours: Any, theirs: Any, within: float = 1e-9) -> None:
    gap = np.abs(np.asarray(ours) - theirs).max()
    if not gap <= within:
        sys.exit(f"{what}: the answers differ by {gap:.3g}, so there is nothing to time")


def single_calls(arm: Any, model: Any, q: Any, qd: Any, third: Any) -> Iterator[Race]:
    data, tool, axes = model.createData(), model.getFrameId("tool"), pin.LOCAL_WORLD_ALIGNED
    pin.framesForwardKinematics(model, data, q)
    agree("forward kinematics", arm.forward(q), data.oMf[tool].homogeneous)
    # Pinocchio is timed without fetching the pose, which would take it longer than finding it.
    yield Race(
        "forward kinematics", lambda: arm.forward(q), lambda: pin.forwardKinematics(model, data, q), 1 / 3
    )
    for name, ours, theirs in [
        ("Jacobian", lambda: arm.jacobian(q), lambda: pin.computeFrameJacobian(model, data, q, tool, axes)),
        ("mass matrix", lambda: arm.mass_matrix(q), lambda: pin.crba(model, data, q)),
        (
            "inverse dynamics",
            lambda: arm.inverse_dynamics(q, qd, third),
            lambda: pin.rnea(model, data, q, qd, third),
        ),
        (
            "forward dynamics",
            lambda: arm.forward_dynamics(q, qd, third),
            lambda: pin.aba(model, data, q, qd, third),
        ),
    ]:
        agree(name, ours(), theirs())
        yield Race(name, ours, theirs, 1 / 3)


def batches(arm: Any, model: Any, *rows: Any) -> Iterator[Race]:
    pool, columns = pin.ModelPool(model, 1), [array.T for array in rows]
    for name, ours, theirs, target in [
        (
            "inverse dynamics",
            lambda: arm.inverse_dynamics(*rows),
            lambda: pin.rneaInParallel(1, pool, *columns),
            2,
        ),
        (
            "forward dynamics",
            lambda: arm.forward_dynamics(*rows),
            lambda: pin.abaInParallel(1, pool, *columns),
            1.5,
        ),
    ]:
        agree(name, ours(), theirs().T)
        yield Race(f"{name}, batch", ours, theirs, target, BATCH)


def all_branches(arm: Any, q: Any) -> Iterator[Race]:
    peer = DhRobot(*np.array([(joint.alpha, joint.a, joint.d) for joint in arm._description.joints]).T.copy())
    matrices = arm.forward(q)
    listed = list(matrices)
    for ours, theirs in zip(arm.inverse_all(matrices), peer.IK_batched(listed, 1), strict=True):
        gaps = np.abs(np.exp(1j * ours[:, None]) - np.exp(1j * theirs.Q)).max(axis=2)
        agree("inverse branches", [gaps.min(axis=0), gaps.min(axis=1)], 0, 1e-6)
    # EAIK is timed in whichever of its two ways is faster.
    ways = [lambda: peer.IK_batched(listed, 1), lambda: [peer.IK(matrix) for matrix in listed]]
    fastest = min(ways, key=lambda way: min(timeit.repeat(way, number=1, repeat=3)))
    yield Race("all eight branches, batch (EAIK)", lambda: arm.inverse_all(matrices), fastest, 4, BATCH)


def fall(arm: Any, model: Any) -> Iterator[Race]:
    data, rest = model.createData(), np.zeros(6)

    def slope(_: float, state: Any) -> Any:
        return np.concatenate([state[6:], pin.aba(model, data, state[:6], state[6:], rest)])

    def theirs(tolerance: float) -> Any:
        return solve_ivp(slope, (0, FALL_SECONDS), np.zeros(12), "DOP853", rtol=tolerance, atol=tolerance).y[
            :6, -1
        ]

    def ours(tolerance: float) -> Any:
        return arm.simulate(rest, rest, FALL_SECONDS, tolerance=tolerance, samples=2).q[-1]

    # Each side gets the loosest tolerance that ends within FALL_ACCURACY of the true motion.
    truth, tolerances = theirs(1e-13), 10 ** -np.arange(4, 13, 0.25)
    agree("the fall", ours(1e-13), truth, 1e-8)
    our_choice, their_choice = (
        next(t for t in tolerances if abs(side(t) - truth).max() <= FALL_ACCURACY) for side in (ours, theirs)
    )
    yield Race(
        "10 s fall to 1e-6 rad (with SciPy)", lambda: ours(our_choice), lambda: theirs(their_choice), 3
    )


def run(race: Race) -> bool:
    rounds = [
        [timeit.timeit(side, number=race.calls) for side in (race.ours, race.theirs)] for _ in range(ROUNDS)
    ]
    ours, theirs = np.min(rounds, axis=0) / (race.calls * race.samples) * 1e9
    met = theirs / ours >= race.target
    verdict = "" if met else "  MISSED"
    print(f"{race.name:<36}{ours:>12,.0f}{theirs:>12,.0f}{theirs / ours:>11.2f}{race.target:>8.2f}{verdict}")
    return met


def main() -> None:
    # Pinocchio has no friction. Leaving it out saves our kernels nothing: they multiply by zero.
    arm = fracmotion.load("puma560").without_friction()
    model, random = pinocchio_model(arm), np.random.default_rng(1)
    q, (qd, third) = random.uniform(*arm.limits.T, (BATCH, 6)), random.uniform(-2, 2, (2, BATCH, 6))
    singles = single_calls(arm, model, q[0], qd[0], third[0])
    races = [race._replace(name=f"{race.name}, one call", calls=5000) for race in singles]
    races += [*batches(arm, model, q, qd, third), *all_branches(arm, q), *fall(arm, model)]
    print(f"{'ns a sample':<36}{'fracmotion':>12}{'peer':>12}{'peer/ours':>11}{'target':>8}")
    verdicts = [run(race) for race in races]
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
