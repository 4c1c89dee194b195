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


def test_a_wrong_program_or_option_is_bad_input(cli, tmp_path):
    result = run(cli, tmp_path, "z = 1 / (2 - 2)")
    assert (result.status, result.out) == (2, "")
    assert "p.mov:1:7: division by zero" in result.err
    for option in (["--input", "one"], ["--input", "9"], ["--surface", "w=1"], ["--for", "nan"]):
        assert cli("run", "stewart", EXAMPLES / "stewart_thesis.mov", *option).status == 2


def test_build_stores_the_program_or_writes_a_script(cli, tmp_path):
    program = EXAMPLES / "stewart_thesis.mov"
    files = cli("build", "stewart", program, "-o", tmp_path / "c", "--json").json["files"]
    assert any("mover(x,y,z" in Path(file).read_text() for file in files if file.endswith(".c"))
    result = cli("build", "stewart", program, "--target", "matlab", "-o", tmp_path / "m", "--json")
    assert result.json["files"] == [str(tmp_path / "m/stewart_thesis_path.m")]
    assert cli("build", "puma", program, "--target", "matlab", "-o", tmp_path / "no").status == 2


def test_an_injected_fault_is_named_and_the_trace_shows_it(cli, tmp_path):
    program, trace = EXAMPLES / "stewart_thesis.mov", tmp_path / "trace.csv"
    result = cli("run", "stewart", program, "--inject", "dead-feedback:6@1.5", "--trace", trace, "--json")
    assert (result.status, result.json["fault"]) == (1, "dead-feedback")
    assert "stewart_thesis.mov:7:1: dead feedback: actuator 6" in result.err
    assert 1.5 < result.json["duration_s"] < 1.55
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert float(rows[-1]["l6 (mm)"]) == pytest.approx(result.json["final_actuators"][5])
    assert float(rows[-1]["duty6"]) == 0 > float(rows[-400]["duty6"])


def test_an_arm_without_an_inverse_or_motors_moves_its_joints_and_no_pose(cli, tmp_path):
    text = "IF input(1) THEN MOVE TO joints(20, 0.6) ELSE\n  MOVE BY pose(0, 0, 0.01)\nEND"
    (program := tmp_path / "p.mov").write_text(text)
    result = cli("run", "polar", program, "--input", "1", "--json")
    assert result.json["final_actuators"] == pytest.approx([20, 0.6], rel=1e-3)
    assert "taken as ideal" in result.err
    result = cli("build", "polar", program, "-o", tmp_path / "c")
    assert result.status == 2 and "p.mov:2:3: this arm's firmware moves in joint space only" in result.err
    assert not (tmp_path / "c").exists()
