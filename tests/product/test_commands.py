import subprocess
import sys

import numpy as np
import pytest

import fracmotion
from support.robots import THESIS_TABLE, spoiled


def test_demo_runs_as_a_process_and_leaves_nothing_behind(tmp_path):
    result = subprocess.run(
        [sys.executable, "-m", "fracmotion", "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert "no leg is ever off by more than 0.0" in result.stdout
    assert "not on a board" in result.stdout
    assert list(tmp_path.iterdir()) == []


def test_ik_and_fk_of_a_table(cli, tmp_path):
    poses, legs = zip(*THESIS_TABLE, strict=True)
    rows = "".join(f"{rz},{x},{y},{z / 1000},{rx},{ry}\n" for x, y, z, rx, ry, rz in poses)
    (tmp_path / "poses.csv").write_text("RZ,x,y_mm,z (m),rx,ry\n" + rows)
    assert cli("ik", "stewart", tmp_path / "poses.csv", "--json").json["actuators"] == pytest.approx(
        np.array(legs), abs=0.0051
    )
    (tmp_path / "legs.csv").write_text(cli("ik", "stewart", 10, -20, 400, -5, 6, 7).out)
    assert cli("fk", "stewart", tmp_path / "legs.csv", "--json").json["poses"][0] == pytest.approx(
        [10, -20, 400, -5, 6, 7]
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,0,4500,0,0,0", "z = 4500 mm is outside the workspace"),
        ("0,0,,0,0,0", "z is empty"),
        ("0,0,nan,0,0,0", "not a finite"),
    ],
)
def test_a_bad_row_is_blamed_by_line(cli, tmp_path, row, message):
    (tmp_path / "p.csv").write_text(f"x,y,z,rx,ry,rz\n0,0,450,0,0,0\n\n{row}\n")
    result = cli("ik", "stewart", tmp_path / "p.csv")
    assert (result.status, result.out) == (2, "")
    assert "p.csv:4: " in result.err
    assert message in result.err


def test_a_missing_compiler_says_what_to_do(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    result = cli("verify", "stewart")
    assert result.status == 2
    assert "'no-such-compiler', was not found" in result.err
    assert "Install gcc or clang" in result.err


def test_new_then_verify(cli, tmp_path):
    path = tmp_path / "mine.toml"
    assert cli("new", path, "--from", "stewart").status == 0
    path.write_text(path.read_text().replace("tolerance = 0.1", "tolerance = 0.5"))
    assert cli("new", path, "--from", "stewart").status == 2
    report = cli("verify", path, "--samples", 20_000, "--json").json
    assert report["passed"]
    assert 0 < report["max_error"] < report["proven_bound"] <= report["tolerance"] == 0.5
    text = cli("verify", path, "--samples", 20_000).out
    assert f"{report['cycles']:,} cycles" in text
    assert report["error_sources"][0]["source"] in text


def test_a_failed_verify_exits_with_1(cli, monkeypatch):
    build = fracmotion.build
    monkeypatch.setattr(
        fracmotion, "build", lambda robot: spoiled(build(robot), "out->l3 = l3", "out->l3 = l2")
    )
    result = cli("verify", "stewart", "--samples", 1000, "--json")
    assert (result.status, result.json["passed"]) == (1, False)
    assert "failed: leg length is off by" in result.err


def test_build_never_overwrites_an_edit(cli, tmp_path):
    source = tmp_path / "fm_kinematics.c"
    assert cli("build", "stewart-servo", "-o", tmp_path).status == 0
    assert cli("build", "stewart", "-o", tmp_path).status == 0
    assert source.read_text() == fracmotion.build("stewart").sources[source.name]
    source.write_text("/* mine */")
    result = cli("build", "stewart", "-o", tmp_path)
    assert (result.status, source.read_text()) == (2, "/* mine */")
    assert "was edited" in result.err
