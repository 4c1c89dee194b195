import numpy as np
import pytest

import fracmotion
from fracgen.robot import find_robot
from support.robots import edited


@pytest.mark.parametrize(
    ("old", "new", "blamed", "message"),
    [
        ("tolerance =", "tolerence =", "tolerence", "unknown key 'tolerence'\n  Did you mean 'tolerance'?"),
        ("platform_side", "platfrom_side", "platfrom", "in geometry\n  Did you mean 'platform_side'?"),
        ("platform_side = 612.5", "", "[geometry]", "'platform_side' is missing"),
        ("platform_side = 612.5", "platform_side = 612,5", "612,5", "not valid TOML"),
        ("platform_side = 612.5", "platform_side = nan", "nan", "finite number"),
        ("platform_side = 612.5", 'platform_side = "big"', "big", "should be a valid number, not 'big'"),
        (
            "platform_side = 612.5",
            "platform_side = 1\nhorn = 3",
            "horn = 3",
            "only for platforms with servo horns",
        ),
        ('"stewart"', '"stuart"', "stuart", "Did you mean 'stewart'?"),
        ('"yxz"', '"yxy"', "yxy", "rotation should be 'xyz'"),
        ("tolerance = 0.1", "tolerance = 0", "tolerance = 0", "greater than 0"),
        ("z = [100, 800]", "z = [800, 100]", "[800, 100]", "workspace.z should be [low, high]"),
        ("z = [100, 800]", "z = [1, 2, 3]", "[1, 2, 3]", "workspace.z needs 2 values, but has 3"),
        ("z = [100, 800]", "", "[workspace]", "'z' is missing in workspace"),
        ("z = [100, 800]", "z = [100, 800]\nangle_unit = 'rad'", "'rad'", "Move it to the top"),
        ("z = [100, 800]", "z = [500, 800]", "home =", "outside the workspace"),
    ],
)
def test_a_wrong_file_gets_one_message_with_its_line(cli, tmp_path, old, new, blamed, message):
    path = edited(tmp_path, "stewart", old, new)
    line = next(number for number, text in enumerate(path.read_text().splitlines(), 1) if blamed in text)
    result = cli("verify", path)
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith(f"error: {path}:{line}: ")
    assert message in result.err


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_files_as_windows_saves_them(tmp_path, encoding, line_end):
    text = "# diseño\n" + find_robot("stewart").read_text()
    (tmp_path / "r.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert np.array_equal(
        fracmotion.load(tmp_path / "r.toml").workspace, fracmotion.load("stewart").workspace
    )


def test_a_missing_robot_lists_the_bundled_ones(cli):
    result = cli("verify", "stewrt")
    assert result.status == 2
    assert "stewart, stewart-servo" in result.err
