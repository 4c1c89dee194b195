"""Robots for tests, built once in each process."""

import json
import re
from dataclasses import replace
from functools import cache

import fracmotion
from fracgen.compiler import Generated
from fracgen.robot import find_robot, read_robot
from fracmotion.mechanics import mechanics_for

AXES = ("x", "y", "z", "rx", "ry", "rz")

# Poses (mm, degrees) and leg lengths of the thesis's platform, recomputed independently.
THESIS_TABLE = [
    ([0, 0, 100, 0, 0, 0], [473.19] * 6),
    ([0, 0, 120, 18, 0, 0], [503.26, 516.85, 477.81, 477.81, 470.86, 455.90]),
    ([0, 0, 130, 27, 0, 0], [521.50, 550.31, 480.42, 480.42, 480.15, 446.84]),
    ([10, 10, 140, 36, 0, 18], [638.66, 523.07, 546.87, 392.45, 611.00, 322.62]),
    ([100, 120, 300, 25, 10, 0], [583.334, 669.133, 508.944, 693.559, 624.865, 364.708]),
    (
        [0, 0, 800, 0, 57.29577951308232, 57.29577951308232],
        [1173.19, 972.28, 1250.40, 1006.47, 834.20, 636.83],
    ),
]
POSE_IN_SI = [1e-3] * 3 + [0.017453292519943295] * 3


@cache
def firmware(name, tolerance_mm=None):
    description = read_robot(name)
    if tolerance_mm:
        description = replace(description, tolerance=tolerance_mm * 1e-3)
    return fracmotion.build(mechanics_for(description))


def spoiled(good, pattern, change):
    """The same firmware and proof, with the first match of `pattern` in the C changed."""
    files = good.sources
    files["fm_kinematics.c"], count = re.subn(
        pattern, change, files["fm_kinematics.c"], count=1, flags=re.DOTALL
    )
    assert count == 1
    assert files != good.sources
    return type(good)(good._robot, Generated(good._generated.plans, files))


def edited(folder, name, old, new):
    """A bundled robot file with one change."""
    text = find_robot(name).read_text()
    assert old in text
    path = folder / "robot.toml"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path


def write_platform(path, geometry, workspace, **top):
    top = {"kind": "rotary-stewart" if "horn" in geometry else "stewart", **top}
    tables = {"": top, "[geometry]\n": geometry, "[workspace]\n": dict(zip(AXES, workspace, strict=True))}
    path.write_text(
        "".join(
            header + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
            for header, table in tables.items()
        )
    )
    return path
