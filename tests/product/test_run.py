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
    assert result["final_pose"] == pytest.approx(pose)
    assert result["final_actuators"] == pytest.approx(legs, abs=0.1)
    assert 0 < result["max_tracking_error"] < 0.1
    # Leg 6 shortens from 645.3 mm, at no more than 100 mm/s.
    assert result["duration_s"] > (645.3 - legs[5]) / 100


def test_arithmetic_has_ordinary_precedence(cli, tmp_path):
    result = run(
        cli, tmp_path, "a = 2 + 3 * 4  # 14\n\nMOVER(a, 10 - 4 - 3, (a + 1) * 60 / 2, -a / 7, --1, .5e1)"
    )
    assert result.json["final_pose"] == pytest.approx([14, 3, 450, -2, 1, 5])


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
        ("mover(0, 0, 900, 0, 0, 0)", "p.mov:1:1: z = 900 mm is outside the workspace"),
        ("mover(150, 150, 100, 0, 0, 30)", "would need"),
        ("mover(0, 0, 130, 27, 0, 0)", "would cross a singularity"),
    ],
)
def test_a_wrong_program_is_blamed_by_line(cli, tmp_path, text, message):
    result = run(cli, tmp_path, text)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
