from pathlib import Path

import pytest

from fracemu.library import Library
from fracgen.cost.model import Program
from fracgen.errors import InputError
from support.robots import firmware

THESIS = {"thesis.c": (Path(__file__).parents[2] / "benchmarks" / "thesis_platform.c").read_text()}
CALL_AND_RETURN = 13


def estimate(body, before="Frac16 a, b, v[8]; Frac32 p;"):
    return Program.from_files({"f.c": f"{before}\nvoid f(void) {{\n{body}\n}}"}).estimate("f")


@pytest.mark.parametrize(
    ("body", "cycles"),
    [
        ("", 0),
        ("a = b;", 2 + 2),
        ("a = 5; a = 500; p = 500000L;", (1 + 2) + (2 + 2) + (3 + 2)),
        ("p = L_mac(p, a, b);", 3 * 2 + 1 + 2),
        ("p = L_shr(p, 3);", 2 + 2 + 2),
        ("p = L_shr(p, a);", 2 + 2 + 16 + 2),
        ("p = p * p; a = a / b;", (4 + 13 + 2) + (4 + 35 + 2)),
        ("a = FRAC16(0.25) + 1;", 2 + 2),
        ("if (a < b) a = b;", 4 + 1 + 3 + 4),
        ("if (a < b) a = b; else p = p * p;", 4 + 1 + 5 + 19),
        ("if (a < b) return; a = b;", 4 + 1 + 5 + 4),
        ("a = TFR1_tfr16SinPIx(b);", 2 + 105 + 2),
        ("while (a) { /* at most 10 times */ a = b; }", 10 * (4 + 3 + 5) + 3 + 3),
        ("int i; for (i = 0; i < 8; i++) a = b;", 2 + 8 * (4 + 2 + 1 + 5) + 2 + 3),
    ],
)
def test_cycles_add_up_as_by_hand(body, cycles):
    assert estimate(body).cycles == cycles + CALL_AND_RETURN


def test_calls_and_memory():
    before = (
        "const long table[10] = {1}; static short state[3]; short g(short x) { short big[20]; return x; }"
    )
    result = estimate("state[0] = g(1);", before)
    assert result.cycles == 1 + 2 + 2 * CALL_AND_RETURN
    assert (result.constant_words, result.ram_words) == (20, 3 + 20 + 2 * 2)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("while (a) a = b;", "loop"),
        ("g();", "call to 'g'"),
        ("f();", "recursion"),
        ("float x; a = x;", "floating"),
    ],
)
def test_what_cannot_be_estimated_is_refused_by_line(body, cause):
    with pytest.raises(InputError, match=f"f.c:3: cannot estimate .*{cause}"):
        estimate(body)


def test_the_baseline_prints_the_thesis_figures():
    caller = '#include "thesis.c"\nFRACEMU_EXPORT void legs(const int16_t *pose, int16_t *out)\n'
    caller += "{ turn_on_sat(); turn_off_conv_rndg(); thesis_legs(pose, out); }"
    library = Library({**THESIS, "caller.c": caller}, ["caller.c", "vendor_math.c"])
    for pose, printed in [
        ([0, 0, 100, 0, 0, 0], [475, 471, 473, 473, 471, 475]),
        ([0, 0, 120, 3276, 0, 0], [504, 515, 477, 477, 469, 458]),
        ([0, 0, 130, 4915, 0, 0], [523, 548, 480, 480, 478, 449]),
        ([10, 10, 140, 6553, 0, 3276], [638, 521, 547, 391, 608, 325]),
    ]:
        legs = library.ffi.new("int16_t[6]")
        library.c.legs(pose, legs)
        assert list(legs) == printed


def test_the_kernel_at_0_1_mm_is_cheaper_than_the_thesis_program():
    ours = firmware("stewart", 0.1)._generated.estimate("inverse").cycles
    assert ours < Program.from_files(THESIS).estimate("thesis_legs").cycles
