"""The compiled C calculates what Python does."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings

from fracemu import avr
from fracgen.errors import InputError
from fracgen.firmware.codes import Fault
from fracgen.robot import find_robot
from fracmotion import poses
from support import random_programs
from support.programs import calculate, compiled

RANDOM = np.random.default_rng(7)
ANGLES = [0, 30, 90, 180, -180, 1e6 + 0.5, *RANDOM.uniform(-720, 720, 12).round(6)]
RATIOS = [-1, 1, 0, 0.999999999, *RANDOM.uniform(-1, 1, 6).round(9)]
FUNCTIONS = [
    *((f"{f.__name__}({a})", f(math.radians(a)), 1e-7) for a in ANGLES for f in (math.sin, math.cos)),
    *(
        (f"{f.__name__}({x})", math.degrees(f(x)), 2e-5)
        for x in RATIOS
        for f in (math.asin, math.acos, math.atan)
    ),
    *(
        (f"atan2({y}, {x})", math.degrees(math.atan2(y, x)), 2e-5)
        for y, x in [(0, -1), (0, 0), (1e-9, -2e-9), (-9e8, 3), (-1, -1)]
    ),
    ("tan(60)", math.sqrt(3), 1e-6),
    ("sin(pi / 2 * 1 rad) + cos((pi) rad)", 0, 1e-7),
]
EXACT = {
    "2 + 3 * 4 - 10 - 4 - -3": 3,
    "-2 ^ 2 + 2 ^ 3 ^ 2 + 2 ^ -2": 508.25,
    "0.1 + 0.2 = 0.3": 1,
    "sin(30) = 0.5 AND cos(90) = 0 AND atan2(1, 1) = 45": 1,
    "round(2.5) * 100 + round(-2.5) * 10 + round(0.49) + sign(-3) / 10": 269.9,
    "1 in + 2 cm + 0.5 m + 1": 546.4,
    "sqrt(300 mm * 300 mm + (0.4 m) ^ 2)": 500,
    "100 mm/s * 500 ms": 50,
    "max(1, 7, 3) - min(4, 2, 9)": 5,
    "(pose(1, 2, 3) * pose(0.1, 0, 0, 0, 0, 30)).x": 1.1,
}
FAULTS = {
    "x = 1\nLOOP\nx = x * 10\nEND": (Fault.OVERFLOW, 3),
    "x = 999999999.5\n\ny = x + 0.5": (Fault.OVERFLOW, 3),
    "x = 0\ny = 1 / x": (Fault.DIVISION_BY_ZERO, 2),
    "x = -1\ny = sqrt(x)": (Fault.BAD_VALUE, 2),
    "y = asin(1.1)": (Fault.BAD_VALUE, 1),
    "x = 0.5\ny = 2 ^ x": (Fault.BAD_VALUE, 2),
    "x = 0\nFOR i = 1 TO 2 BY x DO END": (Fault.BAD_VALUE, 2),
    "IF 0 THEN x = 1 END\ny = x": (Fault.NO_VALUE, 2),
    "PROCEDURE f(n)\nIF n THEN kept = 1 END\nRETURN kept\nEND\ny = f(1) + f(0)": (Fault.NO_VALUE, 3),
    "PROCEDURE f(n)\nIF n THEN RETURN 1 END\nEND\ny = f(0)": (Fault.NO_VALUE, 3),
    "p = pose(0, 0, 0, 1, 0, 0) * pose(9000, 0, 0)": (Fault.OVERFLOW, 1),
}
FOLLOWING = """FRAME hole = part * pose(10, 0, 0)
FRAME above = hole * pose(0, 0, 5)
part = pose(100, 0, 0)
first = above
part = pose(0, 200, 0, 0, 0, 90)
second = above"""


def pose_pairs():
    """Some are at gimbal lock, whichever axis is in the middle."""
    pairs = np.random.default_rng(1).uniform(-1, 1, (12, 2, 6)) * np.repeat([900, 200], 3)
    for axis in range(3):
        pairs[axis, 0, 3 + axis], pairs[3 + axis, :, 3:] = 90, np.eye(3)[axis] * -45
    return pairs.round(4)


def pose_programs(scale=1.0):
    return [
        f"a = pose{tuple(a.tolist())}\nb = pose{tuple(b.tolist())}\nc = a * b\nd = inverse(a)\ne = d * c"
        for a, b in (pose_pairs() * scale).round(9)
    ]


FIXED = [*(f"x = {text}" for text in [*EXACT, *(row[0] for row in FUNCTIONS)]), *FAULTS, FOLLOWING]


@pytest.fixture(scope="module")
def generated():
    found = []

    @settings(max_examples=100)
    @given(random_programs.programs())
    def collect(pair):
        try:
            compiled(pair[0])
        except InputError as error:
            # Constants are folded, so these can be found before the program runs.
            assert "division by zero" in str(error) or "overflow" in str(error), pair[0]
            assume(False)
        found.append(pair)

    collect()
    return found


@pytest.fixture(scope="module")
def outcomes(need_tools, tmp_path_factory, generated):
    need_tools("clang")
    texts = [*FIXED, *pose_programs(), *(text for text, _ in generated)]
    return dict(zip(texts, calculate(texts, tmp_path_factory.mktemp("alone")), strict=True))


def test_generated_programs_agree_with_python_to_the_last_digit(generated, outcomes):
    endings = []
    for text, python in generated:
        variables, fault = dict(random_programs.HELPERS), Fault.NONE
        try:
            exec(python, variables)
        except ArithmeticError as error:
            fault = Fault.OVERFLOW if isinstance(error, OverflowError) else Fault.DIVISION_BY_ZERO
        outcome = outcomes[text]
        assert outcome.fault == fault, text
        if not fault:
            assert [outcome.values[n] for n in "abcd"] == [variables[n] for n in "abcd"], text
        endings.append(fault)
    assert endings.count(Fault.NONE) > 50 and Fault.DIVISION_BY_ZERO in endings
    for word in ("elsif", "CASE", "WHILE", "REPEAT", "LOOP", "FOR", "RETURN", "DIV", "sqrt"):
        assert any(word in text for text, _ in generated)


def test_precedence_units_and_decimals(outcomes):
    assert {text: outcomes[f"x = {text}"].values["x"] for text in EXACT} == {
        text: Fraction(str(value)) for text, value in EXACT.items()
    }


def test_trigonometry(outcomes):
    for text, expected, tolerance in FUNCTIONS:
        assert float(outcomes[f"x = {text}"].values["x"]) == pytest.approx(expected, abs=tolerance), text


def test_a_fault_names_its_line(outcomes):
    assert {text: (outcomes[text].fault, outcomes[text].line) for text in FAULTS} == FAULTS


def test_a_frame_follows_its_part(outcomes):
    values = outcomes[FOLLOWING].values
    assert (values["first"], values["second"]) == ([110, 0, 5, 0, 0, 0], [0, 210, 5, 0, 0, 90])


def check_poses(results, scale, order):
    for outcome in results:
        a, b, c, d, e = (poses.to_matrix(np.array(outcome.values[n], float) * scale, order) for n in "abcde")
        for found, expected in ((c, a @ b), (d, np.linalg.inv(a)), (e, b)):
            assert found == pytest.approx(expected, abs=1e-6)


def test_poses_compose_as_matrices_do(outcomes):
    check_poses([outcomes[text] for text in pose_programs()], np.repeat([1e-3, math.pi / 180], 3), "yxz")


def test_poses_in_inches_and_radians_and_another_order(need_tools, tmp_path):
    need_tools("clang")
    text = find_robot("stewart").read_text().replace('"mm"', '"in"').replace('"deg"', '"rad"')
    (tmp_path / "r.toml").write_text(text.replace('"yxz"', '"zxy"'))
    texts = pose_programs(np.repeat([1 / 25.4, math.pi / 180], 3))
    *results, units = calculate([*texts, "x = 254 mm\ny = 90 deg"], tmp_path, tmp_path / "r.toml")
    check_poses(results, np.repeat([0.0254, 1], 3), "zxy")
    assert (units.values["x"], units.values["y"]) == (10, Fraction("1.570796327"))


def test_a_16_bit_int_gives_the_same(need_tools, generated, outcomes):
    need_tools("avr-gcc")
    need_tools(avr.SIMAVR_HEADER, found=Path.exists)
    texts = [*FIXED[::2], *pose_programs()[::3], *(text for text, _ in generated[-20:])]
    assert calculate(texts, None, on_avr=True) == [outcomes[text] for text in texts]
