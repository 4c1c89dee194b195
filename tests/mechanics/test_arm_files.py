import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fracmotion
from fracgen.robot import find_robot
from fracmotion import GeometryWarning, InputError


def load(folder, text):
    (folder / "arm.toml").write_text(f'kind = "arm"\n{text}')
    return fracmotion.load(folder / "arm.toml")


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("puma", "spherical wrist"),
        ("puma560", "spherical wrist"),
        ("arm6r", "spherical wrist"),
        ("stanford", "stanford"),
        ("cylindrical", "cylindrical"),
        ("polar", "numeric"),
    ],
)
def test_bundled_arms_load_quietly_with_a_sound_home(name, family):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        arm = fracmotion.load(name)
    assert arm.family == family
    assert np.linalg.cond(arm.jacobian(arm.home)) < 20
    assert ((arm.limits[:, 0] < arm.home) & (arm.home < arm.limits[:, 1])).all()


def test_units_and_defaults(tmp_path):
    joints = '[[joint]]\na = 10\nmass = 2\ncom = [-5, 0, 0]\n[[joint]]\ntype = "prismatic"\nlimits = [2, 4]'
    arm = load(tmp_path, f'length_unit = "in"\ntool = [1, 0, 0, 0, 0, 90]\n{joints}')
    assert_allclose(arm.limits, [[-np.pi, np.pi], [0.0508, 0.1016]])
    assert_allclose(arm.to_pose(arm.forward(arm.home)), [11 * 0.0254, 0, 3 * 0.0254, 0, 0, np.pi / 2])
    assert_allclose(arm.mass_matrix(arm.home)[0, 0], 2 * 0.127**2)


def test_an_impossible_inertia_is_a_warning(tmp_path):
    (tmp_path / "copy.toml").write_text(find_robot("puma560").read_text())
    with pytest.warns(GeometryWarning, match=r"copy.toml:\d+: this inertia breaks the triangle inequality"):
        fracmotion.load(tmp_path / "copy.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: an arm needs 1 to 32"),
        ("[joint]\na = 1", ":2: an arm needs"),
        ("[[joints]]\na = 1", "Did you mean 'joint'"),
        ("[[joint]]\n[[joint]]\nalfa = 90", r":4: unknown key 'alfa' in joint\[2\]\n.*'alpha'"),
        ("[[joint]]\ntool = [0, 0, 0, 0, 0, 0]", "Move it to the top"),
        ('[[joint]]\ntype = "prismatic"', ":2: joint 1 is prismatic, so it needs limits"),
        ('[[joint]]\ntype = "rotary"', ":3: .*'revolute' or 'prismatic'"),
        ("[[joint]]\nlimits = [5, -5]", r":3: .*\[low, high\]"),
        ("[[joint]]\nd = nan", ":3: .*finite"),
        ("[[joint]]\nmass = -1", ":3: .*mass"),
        ("[[joint]]\ncom = [1, 2, 3]", ":3: joint 1 has com but no mass"),
        ("[[joint]]\ninertia = [1, 1, 1, 0]", ":3: .*needs 6 values"),
        ("[[joint]]\ninertia = [1, -1, 1]", ":3: .*zero or more"),
        ("[[joint]]\ngear = 0", ":3: .*other than zero"),
        ("[[joint]]\ncoulomb_friction = [1, 1]", ":3: .*forwards, backwards"),
        ("home = [0, 0]\n[[joint]]", ":2: home needs 1 values"),
        ("home = [200]\n[[joint]]", ":2: home has q1 = 200 deg"),
    ],
)
def test_a_wrong_file_is_blamed_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)
