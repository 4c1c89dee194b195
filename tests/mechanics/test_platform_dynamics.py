import numpy as np
import pytest
from numpy.testing import assert_allclose

import fracmotion
from fracgen.robot import find_robot
from fracmotion import InputError, OutOfReach
from fracmotion.mechanics import platform_dynamics
from mechanics.chains import pose_matrix

ZERO = np.zeros(6)
THESIS = """
kind = "stewart"
length_unit = "m"
rotation = "yxz"
[geometry]
base_long_side = 0.4
base_short_side = 0.1
platform_side = 0.2
[workspace]
x = [-1, 1]
y = [-1, 1]
z = [0, 1]
rx = [-9, 9]
ry = [-9, 9]
rz = [-9, 9]
"""
MASS, COM, PIVOT = 1.7, np.array([0.012, -0.02, 0.03]), np.array([0.005, 0.01, -0.015])
INERTIA = np.array([[4, 0.5, -0.3], [0.5, 5, 0.2], [-0.3, 0.2, 6]]) * 1e-3
LOPSIDED = "[body]\nmass = 1.7\ncom = [12, -20, 30]\ninertia = [4e-3, 5e-3, 6e-3, 0.5e-3, 0.2e-3, -0.3e-3]"


def load(folder, text):
    (folder / "platform.toml").write_text(text)
    return fracmotion.load(folder / "platform.toml")


@pytest.fixture(params=["stewart", "stewart-servo"])
def lopsided(request, tmp_path):
    text = find_robot(request.param).read_text().partition("[body]")[0]
    return load(tmp_path, text.replace("[geometry]", "[geometry]\npivot = [5, 10, -15]") + LOPSIDED)


@pytest.fixture
def state(lopsided):
    pose, rate, acceleration = np.random.default_rng(0).uniform(-1, 1, (3, 6))
    scale = np.repeat([0.005, 0.08], 3)
    return lopsided.home + pose * scale, rate * scale * 30, acceleration


def body_frame(platform, pose):
    frame = pose_matrix(pose, platform._description.rotation)
    return frame[:3, :3], frame[:3, 3] + frame[:3, :3] @ (COM - PIVOT)


def test_the_thesis_forces(tmp_path):
    platform = load(tmp_path, THESIS + "[body]\nmass = 1.36\nplate_thickness = 0.01036")
    t, y = np.array([[0], [0.8]]), np.eye(6)[1]
    pose = [-0.1, 0, 0.7, 0, 0, 0] + 0.1 * np.sin(2 * t) * y
    forces = platform.inverse_dynamics(pose, 0.2 * np.cos(2 * t) * y, -0.4 * np.sin(2 * t) * y)
    expected = [
        [0.3252, 4.2516, 2.3165, 2.3165, 4.2516, 0.3252],
        [-1.2550, 5.6032, 5.1414, -0.6902, 2.8942, 1.8844],
    ]
    assert_allclose(forces, expected, atol=5e-5, rtol=0)


def test_a_plate_gives_mass_and_inertia(tmp_path):
    platform = load(tmp_path, THESIS + "[body]\nplate_density = 7580\nplate_thickness = 0.01036")
    mass, tilt = 3**0.5 / 4 * 0.2**2 * 0.01036 * 7580, 0.2**2 / 24 + 0.01036**2 / 12
    assert round(mass, 2) == 1.36
    expected = mass * np.diag([1, 1, 1, tilt, tilt, 0.2**2 / 12])
    assert_allclose(platform.mass_matrix(platform.home), expected, atol=1e-14)


def test_a_plate_is_the_outline_of_the_anchors(tmp_path):
    anchors = "[[0.3, 0.1, 0], [0.1, 0.05, 0], [-0.1, 0.1, 0], [0.3, -0.1, 0], [0, -0.1, 0], [-0.1, -0.1, 0]]"
    base = "[[0.5, 0, 0], [0, 0.5, 0], [-0.2, 0.5, 0], [0.5, -0.2, 0], [-0.5, -0.3, 0], [-0.5, 0, 0]]"
    head, tail = THESIS.split("base_long")[0], THESIS[THESIS.index("[workspace]") :]
    text = f"{head}base = {base}\nplatform = {anchors}\n{tail}[body]\nmass = 12"
    body = load(tmp_path, text)._description.body
    assert_allclose(body.com, [0.1, 0, 0], atol=1e-15)
    assert_allclose(body.inertia, np.diag([0.04, 0.16, 0.2]), atol=1e-15)


def test_forces_balance_the_change_of_momentum(lopsided, state):
    """Newton and Euler, differentiated numerically, against the actuators' virtual work."""
    (pose, rate, acceleration), h = state, 1e-4

    def at(t):
        return body_frame(lopsided, pose + rate * t + acceleration * t * t / 2)

    def twist(before, now, after):
        spin = (after[0] - before[0]) / (2 * h) @ now[0].T
        return np.concatenate([(after[1] - before[1]) / (2 * h), spin[[2, 0, 1], [1, 2, 0]]])

    def momentum(t):
        axes, motion = at(t)[0], twist(at(t - h), at(t), at(t + h))
        return np.concatenate([MASS * motion[:3], axes @ INERTIA @ axes.T @ motion[3:]])

    wrench = (momentum(h) - momentum(-h)) / (2 * h) + [0, 0, MASS * 9.81, 0, 0, 0]
    forces = lopsided.inverse_dynamics(*state)
    for nudge in np.eye(6) * h / 100:
        moved = twist(*(body_frame(lopsided, pose + k * nudge) for k in (-1, 0, 1)))
        strokes = (lopsided.inverse(pose + nudge) - lopsided.inverse(pose - nudge)) / (2 * h)
        assert_allclose(forces @ strokes * 100, wrench @ moved * 100, atol=2e-6)


def test_the_terms_add_up(lopsided, state):
    pose, rate, acceleration = state
    M, C, G = lopsided.mass_matrix(pose), lopsided.coriolis_matrix(pose, rate), lopsided.gravity_load(pose)
    forces = lopsided.inverse_dynamics(*state)
    assert abs(C @ rate).max() > 1e-2
    assert_allclose(M @ acceleration + C @ rate + G, lopsided.jacobian(pose).T @ forces, atol=1e-11)
    change = (lopsided.mass_matrix(pose + 1e-6 * rate) - lopsided.mass_matrix(pose - 1e-6 * rate)) / 2e-6
    assert_allclose(change, C + C.T, atol=1e-8)
    assert_allclose(lopsided.forward_dynamics(pose, rate, forces), acceleration, atol=1e-9)


def test_actuator_accelerations(lopsided, state):
    (pose, rate, _), h = state, 1e-4
    positions, jacobian, drift = np.empty(6), np.empty((6, 6)), np.empty(6)
    assert platform_dynamics.actuator_terms(lopsided._geometry, pose, rate, positions, jacobian, drift) == 0
    before, now, after = lopsided.inverse([pose - h * rate, pose, pose + h * rate])
    assert_allclose(positions, now)
    assert_allclose(drift, (before - 2 * now + after) / h**2, rtol=1e-4, atol=1e-6)


def test_energy_changes_by_the_work_of_the_actuators(lopsided, state):
    pose, rate, _ = state
    forces = lopsided.inverse_dynamics(pose, ZERO, ZERO)
    motion = lopsided.simulate(pose, rate / 10, 0.1, forces, samples=5)
    kinetic = np.einsum("ni,nij,nj->n", motion.qd, lopsided.mass_matrix(motion.q), motion.qd) / 2
    height = np.array([body_frame(lopsided, row)[1][2] for row in motion.q])
    balance = kinetic + MASS * 9.81 * height - lopsided.inverse(motion.q) @ forces
    assert np.ptp(kinetic) > 1e-5
    assert np.ptp(balance) < 1e-10


def test_the_forces_of_a_motion_bring_that_motion_about(lopsided, state):
    pose, rate, acceleration = state[0], state[1] / 10, state[2] / 10

    def path(t):
        return pose + rate * t + acceleration * t * t / 2, rate + acceleration * t, acceleration

    motion = lopsided.simulate(pose, rate, 0.1, lambda t, *_: lopsided.inverse_dynamics(*path(t)), samples=3)
    assert_allclose(motion.q[-1], path(0.1)[0], atol=1e-9)


def test_poses_without_an_answer(tmp_path):
    stewart, servo = fracmotion.load("stewart"), fracmotion.load("stewart-servo")
    with pytest.raises(OutOfReach, match="row 1: the platform is singular"):
        stewart.inverse_dynamics([stewart.home, ZERO], ZERO, ZERO)
    with pytest.raises(OutOfReach, match=r"at t = 0\.0.*horn \d and its rod cannot reach"):
        servo.simulate(ZERO, ZERO, 1)
    assert np.isnan(stewart.forward_dynamics(stewart.home, ZERO, ZERO * np.nan, strict=False)).all()
    with pytest.raises(InputError, match=r"Add a \[body\]"):
        load(tmp_path, THESIS).inverse_dynamics(stewart.home, ZERO, ZERO)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("plate_thickness = 3", ":16: the body has no mass"),
        ("mass = 1\nplate_density = 3", ":18: the mass is given twice"),
        ("mas = 1", "Did you mean 'mass'"),
    ],
)
def test_a_wrong_body(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{THESIS}[body]\n{body}")
