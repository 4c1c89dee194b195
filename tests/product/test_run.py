import csv
from pathlib import Path

import pytest

from support.robots import THESIS_TABLE

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(cli, tmp_path, text, robot="stewart"):
    (tmp_path / "p.mov").write_text(text)
    return cli("run", robot, tmp_path / "p.mov", "--json")


def test_the_thesis_program_ends_at_its_pose(cli):
    result = cli("run", "stewart", EXAMPLES / "stewart_thesis.mov", "--json").json
    pose, legs = THESIS_TABLE[4]
    assert result["final_pose"] == pytest.approx(pose, abs=0.2)
    assert result["final_actuators"] == pytest.approx(legs, abs=0.15)
    assert 0 < result["max_tracking_error"] < 0.5
    # Leg 6 shortens from 645.3 mm, at no more than 100 mm/s.
    assert result["duration_s"] > (645.3 - legs[5]) / 100


def test_arithmetic_has_ordinary_precedence(cli, tmp_path):
    result = run(
        cli, tmp_path, "a = 2 + 3 * 4  # 14\n\nMOVER(a, 10 - 4 - 3, (a + 1) * 60 / 2, -a / 7, --1, .5e1)"
    )
    assert result.json["final_pose"] == pytest.approx([14, 3, 450, -2, 1, 5], abs=0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "height = 1\nz = hieght",
            "p.mov:2:5: 'hieght' has no value yet\n  z = hieght\n  Did you mean 'height'?",
        ),
        ("z = 1 / (2 - 2)", "p.mov:1:7: division by zero"),
        ("z = 3 +", "p.mov:1:8: unexpected end of line"),
        ("\nmover(1, 2)", "p.mov:2:1: mover takes"),
        ("mover(0, 0, 900, 0, 0, 0)", "p.mov:1:1: the pose is outside the workspace"),
        ("mover(150, 150, 100, 0, 0, 30)", "past its travel"),
        ("mover(0, 0, 130, 27, 0, 0)", "would cross a singularity"),
    ],
)
def test_a_wrong_program_is_blamed_by_line(cli, tmp_path, text, message):
    result = run(cli, tmp_path, text)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_an_injected_fault_is_named_and_the_trace_shows_it(cli, tmp_path):
    program, trace = EXAMPLES / "stewart_thesis.mov", tmp_path / "trace.csv"
    result = cli("run", "stewart", program, "--inject", "dead-feedback:6@1.5", "--trace", trace, "--json")
    assert (result.status, result.json["fault"]) == (1, "dead-feedback")
    assert "dead feedback: actuator 6" in result.err
    assert 1.5 < result.json["duration_s"] < 1.55
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert float(rows[-1]["l6 (mm)"]) == pytest.approx(result.json["final_actuators"][5])
    assert float(rows[-1]["duty6"]) == 0 > float(rows[-400]["duty6"])


def test_a_robot_without_masses_says_that_its_actuators_are_ideal(cli, tmp_path):
    result = run(cli, tmp_path, "", "polar")
    assert result.status == 0
    assert "taken as ideal" in result.err
