import json

import numpy as np
import pytest

import fracmotion
from fracmotion import InputError, OutOfReach
from mechanics.chains import frames, load_arm, random_arm, random_joints, with_masses

ZERO = np.zeros(6)


def close(actual, expected, within=1e-9):
    np.testing.assert_allclose(actual, np.broadcast_to(expected, np.shape(actual)), rtol=0, atol=within)


@pytest.fixture(scope="module")
def puma():
    return fracmotion.load("puma560")


def heavy_arm(folder, seed, count=None, friction=False):
    random = np.random.default_rng(seed)
    joints, keys = random_arm(random, "any", count)
    joints, keys = with_masses(random, joints, friction), keys | {"gravity": random.uniform(-6, 6, 3)}
    arm = load_arm(folder, joints, **keys)
    return arm, joints, keys, (random_joints(arm, random, 1)[0], *random.uniform(-1, 1, (2, len(joints))))


def energy(joints, keys, q, qd):
    """From the links' poses alone, differentiated numerically."""
    total, nudge = 0.0, 1e-6
    poses = (frames(joints, keys, q + step * qd)[1:-1] for step in (-nudge, 0, nudge))
    for joint, speed, before, now, after in zip(joints, qd, *poses, strict=True):
        rate, com = (after - before) / (2 * nudge), [*joint["com"], 1]
        spin = (now[:3, :3].T @ rate[:3, :3])[[2, 0, 1], [1, 2, 0]]
        inertia = joint["inertia"][[[0, 3, 5], [3, 1, 4], [5, 4, 2]],]
        total += joint["mass"] * (((rate @ com) ** 2).sum() / 2 - keys["gravity"] @ (now @ com)[:3])
        total += spin @ inertia @ spin / 2 + joint["motor_inertia"] * (joint["gear"] * speed) ** 2 / 2
    return total


def test_published_puma560_torques(puma):
    moving = ZERO, ZERO + 5, ZERO + 1
    expected = [-0.46956568, 84.21330089, 47.99662876, 3.10394445, 3.04659708, 1.57697733]
    close(puma.inverse_dynamics(*moving), expected, 1e-8)
    smooth = puma.without_friction().inverse_dynamics(*moving)
    close(smooth, [-54.21005902, 23.14426768, 21.00526721, 0.19411063, 0.24417500, 0.19418451], 1e-8)
    # The thesis's toolbox took friction through the signed gear ratio, and only once.
    drives = [joint.drive for joint in puma._description.joints]
    mistake = [d.gear * (d.viscous_friction * 5 + d.coulomb_friction[0]) for d in drives]
    close(
        smooth + mistake, [-79.40476566, 37.16938195, 13.54546214, 1.07278726, 0.93988617, 0.51193295], 1e-8
    )
    close(puma.gravity_torque(ZERO)[1], 37.5, 0.05)


def test_published_puma560_motion(puma):
    expected = [-0.24622615, -8.68293024, 3.14620807, 0.00209846, 0.06031239, 0.00005031]
    close(puma.forward_dynamics(ZERO, ZERO, ZERO), expected, 1e-8)
    m11 = puma.mass_matrix(puma.joint_trajectory(ZERO, np.radians([0, 90, -90, 0, 0, 0]), 2, 36).q)[:, 0, 0]
    close(m11.max() / m11.min(), 1.694707391268889, 1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"samples": 2}, {"method": "rk4"}, {"torque": lambda t, q, qd: [0] * 6}]
)
def test_the_published_fall(puma, options):
    fall = puma.without_friction().simulate(ZERO, ZERO, 10, **options)
    assert fall.t[-1] == 10
    close(fall.q[-1], [0.0068618, -0.3431304, -47.0545218, 0.0450546, 0.1341360, 0.0002172], 3e-7)


@pytest.mark.parametrize("name", ["puma560", "puma560_rigid", "stanford", "stanford_rigid"])
def test_outside_cases(reference_data, tmp_path, name):
    source = json.loads((reference_data / "arms" / f"{name}.json").read_text())
    names = {"type": "joint", "mass": "m", "gear": "G", "motor_inertia": "Jm", "viscous_friction": "B"}
    names |= {"coulomb_friction": "Tc"} | {key: key for key in ("theta", "d", "a", "alpha", "limits", "com")}
    joints = [
        {ours: link[theirs] for ours, theirs in names.items()} | {"inertia": np.diag(link["I"])}
        for link in source["links"]
    ]
    case = {key: np.array([case[key] for case in source["cases"]]) for key in source["cases"][0]}
    q, qd, qdd = case["q"], case["qd"], case["qdd"]
    for arm in [load_arm(tmp_path, joints)] + [fracmotion.load("puma560")] * (name == "puma560"):
        close(arm.forward(q), case["T"])
        close(arm.jacobian(q), case["J"])
        close(arm.mass_matrix(q), case["M"])
        close(arm.gravity_torque(q), case["gravity_torque"])
        close(arm.inverse_dynamics(q, qd, qdd), case["tau"])
        close(arm.forward_dynamics(q, qd, case["tau"]), qdd)
        assert arm.family != "numeric"
        close(arm.inverse(case["T"], near=q), q)


def test_polar_arm_and_pendulum_follow_their_formulas(tmp_path):
    (m1, l1, m2), q, qd, qdd = (2, 0.25, 1.5), [0.3, 0.7], [1.1, -0.4], [0.6, 2.0]
    torque = (m1 * l1**2 + m2 * q[1] ** 2) * qdd[0] + 2 * m2 * q[1] * qd[0] * qd[1]
    close(fracmotion.load("polar").inverse_dynamics(q, qd, qdd), [torque, m2 * (qdd[1] - q[1] * qd[0] ** 2)])
    for upright in ({"gravity": [0, -9.81, 0]}, {"base": [0, 0, 0, np.pi / 2, 0, 0]}):
        link = load_arm(tmp_path, [{"a": 0.6, "mass": 3}], **upright)
        close(link.inverse_dynamics([0.4], [5], [2]), 3 * 0.6**2 * 2 + 3 * 9.81 * 0.6 * np.cos(0.4))


@pytest.mark.parametrize("seed", range(15))
def test_the_terms_add_up(tmp_path, seed):
    arm, _, _, (q, qd, qdd) = heavy_arm(tmp_path, seed, friction=True)
    M, C, G = arm.mass_matrix(q), arm.coriolis_matrix(q, qd), arm.gravity_torque(q)
    close(M @ qdd + C @ qd + G, arm.without_friction().inverse_dynamics(q, qd, qdd))
    close((arm.mass_matrix(q + 1e-6 * qd) - arm.mass_matrix(q - 1e-6 * qd)) / 2e-6, C + C.T, 1e-6)
    close(arm.forward_dynamics(q, qd, arm.inverse_dynamics(q, qd, qdd)), qdd)


@pytest.mark.parametrize("seed", range(15))
def test_energy_is_conserved_without_friction(tmp_path, seed):
    arm, joints, keys, (q, qd, _) = heavy_arm(tmp_path, seed)
    motion = arm.simulate(q, qd, 1.5, samples=6)
    assert abs(motion.q[-1] - q).max() > 0.05
    close(
        [energy(joints, keys, *state) for state in zip(*motion[1:3], strict=True)],
        energy(joints, keys, q, qd),
        1e-6,
    )


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("rk4", 4)])
def test_fixed_steps_converge_at_their_order(tmp_path, method, order):
    slider = load_arm(tmp_path, [{"type": "prismatic", "limits": [-9, 9], "mass": 1}], gravity=[0, 0, 0])
    exact = np.cos(2) + (np.sin(1) - np.sin(2) / 2) / 3

    def error(**options):
        return abs(
            slider.simulate([1], [0], 1, lambda t, q, qd: np.sin(t) - 4 * q, **options).q[-1, 0] - exact
        )

    close(np.log2(error(method=method, step=0.01) / error(method=method, step=0.005)), order, 0.1)
    assert error(samples=2) < 1e-9


@pytest.mark.parametrize(("method", "within"), [("adaptive", 1e-8), ("rk4", 1e-8), ("euler", 0.03)])
def test_a_block_on_a_spring_sticks_where_theory_says(tmp_path, method, within):
    block = {"type": "prismatic", "limits": [-9, 9], "mass": 1, "coulomb_friction": 4}
    slider = load_arm(tmp_path, [block], gravity=[0, 0, 0])
    # Each swing is shorter by twice friction over stiffness: 1.3, -0.8, 0.3, 0.2.
    motion = slider.simulate([1.3], [0], 3, lambda t, q, qd: -16 * q, method=method)
    close(motion.q[-1], 0.2, within)
    assert motion.qd[-1] == motion.qdd[-1] == 0
    ramp = slider.simulate([0], [0], 3, lambda t, q, qd: [2 * t], method=method)
    close(ramp.q[-1], 1 / 3, max(within, 1e-6))


def test_with_friction_the_puma560_comes_to_rest_where_friction_holds_it(puma):
    fall = puma.simulate(ZERO, ZERO, 10)
    close(fall.q[-1], puma.simulate(ZERO, ZERO, 10, method="rk4").q[-1], 1e-4)
    assert fall.q[-1, 1] < -1
    assert not fall.qd[-1].any()
    drives = [joint.drive for joint in puma._description.joints]
    high, low = np.array([abs(d.gear) * np.array(d.coulomb_friction) for d in drives]).T
    assert ((low <= -puma.gravity_torque(fall.q[-1])) & (-puma.gravity_torque(fall.q[-1]) <= high)).all()


@pytest.mark.parametrize("seed", range(10))
def test_friction_only_takes_energy(tmp_path, seed):
    arm, joints, keys, (q, qd, _) = heavy_arm(tmp_path, seed, friction=True)
    motion = arm.simulate(q, qd, 2, samples=21)
    steps = np.diff([energy(joints, keys, *state) for state in zip(*motion[1:3], strict=True)])
    assert steps.max() < 1e-6
    assert steps.sum() < -1e-3
    moving = motion.qd != 0
    close(arm.inverse_dynamics(*motion[1:])[moving], 0, 1e-7)


def test_a_batch_of_simulations_under_constant_torque(puma):
    starts = np.array([puma.home, puma.home + 0.2])
    held = puma.without_friction().simulate(starts, ZERO, 0.5, puma.gravity_torque(starts))
    close(held.q, starts[:, None])


def test_simulations_that_cannot_go_on_say_why(puma):
    smooth = puma.without_friction()
    with pytest.raises(OutOfReach, match="rk4"):
        smooth.simulate(ZERO, ZERO, 1, lambda t, q, qd: -100 * np.sign(qd))
    with pytest.raises(OutOfReach, match=r"at t = 0\.(5|49).*not a finite number"):
        smooth.simulate(ZERO, ZERO, 1, lambda t, q, qd: ZERO + (np.nan if t > 0.5 else 0))
    with pytest.raises(InputError, match="torque function needs 6 values"):
        smooth.simulate(ZERO, ZERO, 1, lambda t, q, qd: [0, 0])
    for options in ({"method": "rk5"}, {"step": 0}, {"samples": 1}, {"tolerance": -1}):
        with pytest.raises(InputError, match=next(iter(options))):
            smooth.simulate(ZERO, ZERO, 1, **options)


@pytest.mark.parametrize(
    ("count", "axes"), [(6, "x y z rx ry rz"), (7, "x y z rx ry rz"), (4, "x z"), (3, "x y z rx ry rz")]
)
def test_task_space_predicts_the_tool_under_a_wrench(tmp_path, count, axes):
    arm, _, _, (q, qd, _) = heavy_arm(tmp_path, 4, count)
    rows = [["x", "y", "z", "rx", "ry", "rz"].index(axis) for axis in axes.split()]
    J, wrench = arm.jacobian(q)[rows], np.linspace(-3, 5, len(rows))
    drift = (arm.jacobian(q + 1e-6 * qd) - arm.jacobian(q - 1e-6 * qd))[rows] @ qd / 2e-6
    acceleration = J @ arm.forward_dynamics(q, qd, J.T @ wrench) + drift
    inertia, coriolis, gravity = arm.task_space(q, qd, axes.split())
    close(J.T @ (inertia @ acceleration + coriolis + gravity), J.T @ wrench, 1e-5)


def test_task_space_refuses_a_singular_pose(puma):
    with pytest.raises(OutOfReach, match="row 1: the arm is singular"):
        puma.task_space([puma.home, ZERO], ZERO)
    gravity = puma.task_space([puma.home, ZERO, ZERO * np.nan], ZERO, strict=False).gravity
    assert np.isnan(gravity).all(axis=1).tolist() == [False, True, True]


def test_missing_masses_are_named(tmp_path):
    bare = fracmotion.load("puma")
    for call in (bare.inverse_dynamics, bare.forward_dynamics):
        with pytest.raises(InputError, match="has no masses"):
            call(ZERO, ZERO, ZERO)
    light_hand = load_arm(tmp_path, [{"a": 1, "mass": 1}, {"mass": 1}])
    with pytest.raises(OutOfReach, match="mass matrix is singular"):
        light_hand.forward_dynamics([0, 0], [0, 0], [0, 1])
