import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fracmotion
from fracgen.compiler import generate
from fracgen.robot import read_robot
from fracmotion.firmware import firmware_for
from fracmotion.verification.trial import sweep
from fracmotion.verification.verdict import trials_for, verify
from support.robots import POSE_IN_SI, THESIS_TABLE, edited, firmware, write_platform

TOLERANCES = [0.5, 0.1, 0.01, 0.001]


def test_ten_million_poses_and_the_thesis_table_at_0_15_mm():
    built = firmware("stewart", 0.15)
    verdict = verify(built, 10_000_000)
    assert verdict.failures == []
    assert verdict.outcomes[0].measured[0][1] <= 0.15e-3
    poses, legs = zip(*THESIS_TABLE, strict=True)
    assert built.inverse(np.multiply(poses, POSE_IN_SI)) * 1e3 == pytest.approx(np.array(legs), abs=0.15)


@pytest.mark.parametrize("tolerance", TOLERANCES)
def test_stewart_is_proven_and_the_bound_is_tight(tolerance):
    built = firmware("stewart", tolerance)
    verdict = verify(built)
    measured = verdict.outcomes[0].measured[0][1]
    assert verdict.failures == []
    assert measured <= built.proven_bound <= min(tolerance * 1e-3, 5 * measured)


def test_looser_tolerances_cost_fewer_cycles():
    cycles = [
        firmware("stewart", tolerance)._generated.estimate("inverse").cycles for tolerance in TOLERANCES
    ]
    assert cycles == sorted(set(cycles))


@pytest.mark.parametrize("tolerance", [0.1, 0.001])
def test_the_rotary_platform_is_proven(tolerance):
    assert verify(firmware("stewart-servo", tolerance), 200_000).failures == []


def test_a_horn_out_of_reach_inside_the_workspace_gets_a_status():
    built, pose = firmware("stewart-servo", 0.1), [0.02, 0.02, 0.017, 0.2, 0.2, 0.3]
    assert ((built._robot.workspace[:, 0] < pose) & (pose < built._robot.workspace[:, 1])).all()
    assert np.isnan(built._robot.inverse(pose, strict=False)).all()
    with pytest.raises(fracmotion.OutOfReach, match="cannot reach"):
        built.inverse(pose)


def test_a_tolerance_out_of_reach_is_refused_with_one_that_works(tmp_path):
    with pytest.raises(fracmotion.InputError, match=r"robot.toml:8: .*out of reach") as refusal:
        fracmotion.build(edited(tmp_path, "stewart", "tolerance = 0.1", "tolerance = 1e-7"))
    best = re.search(r"best that can be had is (\S+) mm", str(refusal.value))[1]
    built = fracmotion.build(edited(tmp_path, "stewart", "tolerance = 0.1", f"tolerance = {best}"))
    assert verify(built, 100_000).failures == []


def test_every_value_has_its_comment_and_the_output_repeats():
    files = firmware("stewart", 0.1).sources
    lines = files["fm_kinematics.c"].split("int16_t fm_inverse(")[1].splitlines()
    values = [
        (above, line.split()[2])
        for above, line in zip(lines, lines[1:], strict=False)
        if "const Frac" in line
    ]
    assert len(values) > 30
    for comment, name in values:
        assert re.fullmatch(rf" +/\* {name}: \w+, \d+ fraction bits, range \[.+\], error <= \S+ \*/", comment)
    assert generate(read_robot("stewart")).files == files


def test_a_robots_name_stays_a_comment(tmp_path):
    path = edited(tmp_path, "stewart", "kind =", 'name = "é */ oops /* ??/\\n#error"\nkind =')
    built = fracmotion.build(path)
    assert "oops" in built.sources["fm_kinematics.c"].splitlines()[0]
    assert built.inverse(built._robot.home) == pytest.approx(
        built._robot.inverse(built._robot.home), abs=1e-4
    )


@st.composite
def platforms(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.sampled_from([10, 100, 700, 3000]))
    geometry = {
        key: rng.normal(0, size * share, shape).tolist()
        for key, share, shape in [
            ("base", 0.6, (6, 3)),
            ("platform", 0.3, (6, 3)),
            ("origin", 0.5, 3),
            ("pivot", 0.2, 3),
        ]
    }
    widths = [size * draw(st.sampled_from([0, 0.05, 0.5])) for _ in "xyz"]
    widths += [draw(st.sampled_from([0, 5, 45, 180])) for _ in "xyz"]
    workspace = [[-width * rng.choice([1, 0.3]), width] for width in widths]
    if draw(st.booleans()):
        legs = np.add(geometry["platform"], geometry["origin"]) - geometry["base"]
        rod = float(np.linalg.norm(legs, axis=1).mean())
        geometry |= {"horn": 0.9 * rod, "rod": rod, "horn_azimuth": rng.uniform(-360, 360, 6).tolist()}
    tolerance = size * draw(st.sampled_from([3e-3, 2e-4, 2e-5, 2e-6]))
    return geometry, workspace, {"tolerance": tolerance, "rotation": "".join(draw(st.permutations("xyz")))}


@pytest.mark.filterwarnings("ignore::fracmotion.GeometryWarning")
@settings(max_examples=14)
@given(platforms())
def test_random_platforms_never_pass_their_bound(tmp_path, platform):
    geometry, workspace, top = platform
    built = firmware_for(
        fracmotion.load(write_platform(tmp_path / "r.toml", geometry, workspace, **top)), checked=True
    )
    (trial,) = trials_for(built)
    worst = max(trial.errors(block).max() for block in sweep(trial, 50_000, 0))
    assert trial.kernel.library.take_findings() == []
    assert worst <= built.proven_bound <= top["tolerance"] * 1e-3
