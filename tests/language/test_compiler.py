"""What the compiler refuses, and how large its C is."""

import numpy as np
import pytest

import fracmotion
from fracgen.compiler import costed, plan_kernel
from fracgen.errors import InputError
from fracgen.firmware.codes import codes_header
from fracgen.firmware.loads import evaluate
from fracgen.firmware.project import project_for
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.flags import FLAGS, flags_of
from fracgen.mechanisms.arm.inverse import inverse_kernel
from fracgen.mechanisms.arm.quaternions import from_matrices
from fracgen.mechanisms.frames import with_small_tables
from fracgen.program.printing import STEPS_FILE, step_words, steps_text
from fracgen.shipped import shipped_folder
from support.programs import EXAMPLES, compiled, setting

TO = "MOVE TO pose(0, 0, 450) "
SCARA = """kind = "arm"
base = [0, 0, 0, 180, 0, 0]
joint = [{a = 350, limits = [-170, 170]}, {a = 250, alpha = 180}, {type = "prismatic", limits = [0, 200]}, {}]"""


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (
            "height = 1\nz = hieght",
            "2:5",
            "'hieght' has no value yet\n  z = hieght\n  Did you mean 'height'?",
        ),
        ("PROCEDURE nod() END\nnood()", "2:1", "Did you mean 'nod'?"),
        ("x = sqr(2)", "1:5", "Did you mean 'sqrt'?"),
        ("PROCEDURE unused(p)\n  x = p.x + wdth\nEND\nwidth = 1", "2:13", "Did you mean 'width'?"),
        ("WHLE 1 < 3 DO END", "1:8", "Did you mean 'WHILE'"),
        (TO + "WITH SPED 3", "1:30", "Did you mean 'SPEED'?"),
        ("z = 3 +", "1:8", "unexpected end of line"),
        ("z = 3 $", "1:7", "unexpected character"),
        ("\nIF 1 THEN\n  OPEN\nEDN", "2:1", "this IF has no END\n  IF 1 THEN\n  Did you mean 'END'"),
        ("OPEN\nEND", "2:1", "this END belongs to nothing"),
        ("FOR i = 1 TO 2 DO END WHILE", "1:19", "this END closes FOR"),
        ("loop = 1", "1:1", "is a keyword"),
        ("z = 1 / (2 - 2)", "1:7", "division by zero"),
        ("z = 1e999999", "1:5", "overflow"),
        ("z = 5 furlong", "1:7", "is not a unit"),
        ("z = 1 mm + 2 deg", "1:10", "a length and an angle cannot be mixed"),
        ("z = 450\nz = z + 1 mm\nWAIT z", "3:6", "should be a time, but is a length"),
        ("z = 1 mm\nz = 1 s", "2:1", "holds a length"),
        (
            "PROCEDURE nod(a) mover(0, 0, 450, a, 0, 0) END\nnod(5)\nnod(5 mm)",
            "1:35",
            "rx should be an angle",
        ),
        ("x = sin(1 N)", "1:9", "should be an angle, but is a force"),
        (TO + "WITH SPEED 2 mm", "1:36", "should be a speed"),
        (TO + "WITH DURATION 0", "1:39", "more than zero"),
        (TO + "WITH ELBOW up", "1:30", "has no ELBOW flag"),
        (TO + "VIA " + ", ".join(["here"] * 9), "1:77", "at most 8"),
        ("PROCEDURE f() OPEN; RETURN 1 END\n" + TO + "ON f()", "1:15", "can only read and calculate"),
        ("x = here + here", "1:10", "not a pose"),
        ("MOVE TO 3", "1:9", "needs a pose"),
        ("mover(1, 2, 3, 4, 5, 6, 7)", "1:1", "mover takes"),
        ("CONST a = 1\na = 2", "2:1", "is a CONST"),
        ("CASE 1 OF 1: OPEN; 1: CLOSE END", "1:20", "in the CASE already"),
        ("EXIT", "1:1", "not inside a loop"),
        ("IF input(5) THEN END", "1:10", "numbered 1 to 4"),
        ("PROCEDURE a() b() END\nPROCEDURE b() a() END", "2:15", "recursion is not allowed: a -> b -> a"),
        ("FRAME a = a * here", "1:11", "recursion"),
        pytest.param("x = " + "(" * 2000 + "1" + ")" * 2000, "1:104", "at most 100 deep", id="brackets"),
        pytest.param("LOOP\n" * 2000 + "END\n" * 2000, "101:1", "at most 100 deep", id="blocks"),
        pytest.param("OPEN\n" * 30_001, "30001:1", "at most 30,000 lines", id="lines"),
    ],
)
def test_an_error_gives_its_place_its_line_and_its_cause(text, place, cause):
    with pytest.raises(InputError) as error:
        compiled(text)
    first, shown, *_ = str(error.value).split("\n")
    assert first.startswith(f"p.mov:{place}: ") and cause in str(error.value)
    assert shown.strip() in text.split("\n")[int(place.split(":")[0]) - 1]


def test_ordinary_words_stay_free_as_names():
    names = ["wait", "speed", "duration", "approach", "open", "frame", "to", "s", "m", "force", "home"]
    program = compiled("\n".join(f"{name} = 1\nx = {name} * 2" for name in names))
    assert set(program.variables) == {*names, "x"}


def test_text_stays_text_in_the_c():
    text = steps_text(compiled('ABORT "*/ int é; /* ??/" # \\'))
    assert text.isascii() and "??" not in text and "\\" not in text
    assert text.count("/*") == text.count("*/") == 2


def test_loops_and_procedures_are_not_unrolled():
    chain = "".join(f"PROCEDURE p{k}() p{k + 1}(); p{k + 1}() END\n" for k in range(30))
    assert len(compiled(f"{chain}PROCEDURE p30() OPEN END\nFOR i = 1 TO 1000000 DO p0() END").steps) < 200


def test_the_size_of_steps_is_estimated_no_lower_than_the_cost_model_has_it():
    program = compiled((EXAMPLES / "platform_sweep.mov").read_text())
    headers = {path.name: path.read_text() for path in shipped_folder("firmware").glob("*.h")}
    calls = {f"fm_{call.name}" for step in program.steps for call in step.calls}
    calls |= {"fm_line", "fm_whole", "fm_decimal", "fm_test", "fm_again", "fm_come_back"}
    files = {
        "fm_config.h": "#define FM_ACTUATORS 6\n#define FM_POINT_SIZE 6\n",
        STEPS_FILE: steps_text(program),
    }
    files["fm_codes.h"] = codes_header()
    files["empty.c"] = "".join(f"short {name}(void) {{}}\n" for name in calls)
    words = costed(headers | files).estimate("fm_program_step").code_words
    assert words <= sum(map(step_words, program.steps)) < 1.2 * words


def test_ten_thousand_lines_fit_or_are_refused_by_line(tmp_path):
    path, robot = tmp_path / "long.mov", setting("stewart")[0]
    path.write_text("x = 1\n" * 10_000)
    assert project_for(robot, program=path).files[STEPS_FILE].count("fm_store") == 10_000
    path.write_text("MOVE TO here\n" * 5_000)
    with pytest.raises(InputError, match=r"long.mov:\d{4}:1: the program would not fit in flash"):
        project_for(robot, program=path)


@pytest.mark.parametrize("name", ["puma560", "stanford", "scara"])
def test_flags_choose_the_branch_that_the_float_mechanics_name(name, tmp_path):
    (tmp_path / "scara.toml").write_text(SCARA)
    robot = fracmotion.load(tmp_path / "scara.toml" if name == "scara" else name)
    chain = Chain(robot._description)
    flags, plan = flags_of(chain), plan_kernel(with_small_tables(inverse_kernel(chain, with_flags=True)))
    assert flags == {
        key: tuple(dict.fromkeys(row[key] for row in robot.branches)) for key in robot.branches[0]
    }
    q = np.random.default_rng(3).uniform(*robot.limits.T, (100, len(robot.home)))
    matrices, branches = robot.forward(q), robot.branch(q)
    quaternions = from_matrices(matrices)
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    signs = [
        [1 - 2 * flags[f].index(robot.branches[b][f]) if f in flags else 0 for f in FLAGS] for b in branches
    ]
    found = evaluate(plan, np.hstack([matrices[:, :3, 3], quaternions, np.tile(robot.home, (100, 1)), signs]))
    assert np.array_equal(robot.branch(found), branches) and len(set(branches)) > 1
    assert robot.forward(found) == pytest.approx(matrices, abs=1e-4)
