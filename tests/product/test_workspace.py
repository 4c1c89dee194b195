import numpy as np
import pytest

import fracmotion
from fracmotion.workspace import CLEAR, NEARLY_SINGULAR, OUT, maps


def test_a_platform_travels_until_a_leg_ends(cli, tmp_path):
    path = tmp_path / "short.toml"
    cli("new", path)
    lines = path.read_text().splitlines()
    path.write_text("\n".join("travel = [600, 680]" if line.startswith("travel") else line for line in lines))
    # A level platform's legs are the hypotenuses of its height and of 462.5 mm, their length when it lies flat.
    heights = np.sqrt(np.array([600, 680]) ** 2 - 462.5**2) - 1000 * fracmotion.load(path).home[2]
    assert cli("workspace", path, "--json").json["travel"]["z"] == pytest.approx(heights, abs=0.3)


def test_a_platform_that_is_nearly_flat_is_nearly_singular(cli, tmp_path):
    path = tmp_path / "low.toml"
    cli("new", path)
    path.write_text(path.read_text().replace("z = [100, 800]", "z = [5, 1400]"))
    side = maps(fracmotion.load(path))[0]
    middle = side.cells[:, len(side.xs) // 2]
    assert [middle[np.abs(side.ys - z).argmin()] for z in (0, 0.45, 1.4)] == [NEARLY_SINGULAR, CLEAR, OUT]


def test_an_arm_reaches_as_far_as_its_links():
    side = maps(fracmotion.load("puma560"))[0]
    # The upper arm and forearm in line, beside the shoulder's offset.
    assert side.xs[-1] == pytest.approx(np.hypot(0.4318 + np.hypot(0.4318, 0.0203), 0.15005), abs=0.015)
    assert side.cells[-1, -1] == OUT


def test_the_picture_is_plain_text(cli):
    result = cli("workspace", "stewart-servo")
    assert result.status == 0 and result.out.isascii() and "####" in result.out and "From home" in result.out
