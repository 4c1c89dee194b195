import csv
import itertools
import random
import zlib
from functools import cache

import numpy as np
import pytest

from fracemu.library import Library


def clamp(value, bits):
    return max(-(1 << bits - 1), min((1 << bits - 1) - 1, value))


def wrap(value, bits):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def rnd(value):
    return clamp((value + 0x8000) >> 16, 16)


def left(value, count, bits):
    return clamp(value << count, bits) if count >= 0 else value >> -count


def right_rounded(value, count, bits):
    return (
        left(value, -count, bits)
        if count <= 0
        else 0
        if count >= bits
        else (value + (1 << count - 1)) >> count
    )


def plain_left(value, count, bits):
    return wrap(value << count, bits) if count >= 0 else value >> -count


def headroom(value, bits):
    return bits - 1 - (value if value >= 0 else ~value).bit_length()


def quotient(top, bottom):
    if not bottom or abs(top) > abs(bottom) << 16:
        return None
    return min(32767, abs(top) // (2 * abs(bottom))) * (-1 if (top < 0) != (bottom < 0) else 1)


def fitting(value, bits):
    return value if value == clamp(value, bits) else None


# Operand kinds (w and L are words, n is any count, m one within 31), and the result with SA and R set,
# in unbounded integers. None where the result is not defined.
DEFINITIONS = {
    "add": ("ww", lambda a, b: clamp(a + b, 16)),
    "sub": ("ww", lambda a, b: clamp(a - b, 16)),
    "negate": ("w", lambda a: clamp(-a, 16)),
    "abs_s": ("w", lambda a: clamp(abs(a), 16)),
    "L_add": ("LL", lambda a, b: clamp(a + b, 32)),
    "L_sub": ("LL", lambda a, b: clamp(a - b, 32)),
    "L_negate": ("L", lambda a: clamp(-a, 32)),
    "L_abs": ("L", lambda a: clamp(abs(a), 32)),
    "mult": ("ww", lambda a, b: clamp(a * b >> 15, 16)),
    "mult_r": ("ww", lambda a, b: rnd(2 * a * b)),
    "L_mult": ("ww", lambda a, b: clamp(2 * a * b, 32)),
    "L_mac": ("Lww", lambda c, a, b: clamp(c + 2 * a * b, 32)),
    "L_msu": ("Lww", lambda c, a, b: clamp(c - 2 * a * b, 32)),
    "mac_r": ("Lww", lambda c, a, b: rnd(c + 2 * a * b)),
    "msu_r": ("Lww", lambda c, a, b: rnd(c - 2 * a * b)),
    "L_mult_ls": ("Lw", lambda a, b: clamp(a * b >> 15, 32)),
    "round": ("L", rnd),
    "round_val": ("L", rnd),
    "extract_h": ("L", lambda a: a >> 16),
    "extract_l": ("L", lambda a: wrap(a, 16)),
    "L_deposit_h": ("w", lambda a: a << 16),
    "L_deposit_l": ("w", lambda a: a),
    "norm_s": ("w", lambda a: headroom(a, 16) if a else 0),
    "norm_l": ("L", lambda a: headroom(a, 32) if a else 0),
    "ffs_s": ("w", lambda a: headroom(a, 16) if a else 31),
    "ffs_l": ("L", lambda a: headroom(a, 32)),
    "shl": ("wn", lambda a, n: left(a, n, 16)),
    "shr": ("wn", lambda a, n: left(a, -n, 16)),
    "shr_r": ("wn", lambda a, n: right_rounded(a, n, 16)),
    "L_shl": ("Ln", lambda a, n: left(a, n, 32)),
    "L_shr": ("Ln", lambda a, n: left(a, -n, 32)),
    "L_shr_r": ("Ln", lambda a, n: right_rounded(a, n, 32)),
    "shlfts": ("wm", lambda a, n: left(a, n, 16) if n >= 0 else None),
    "L_shlfts": ("Lm", lambda a, n: left(a, n, 32) if n >= 0 else None),
    "shlftNs": ("wm", lambda a, n: plain_left(a, n, 16)),
    "shrtNs": ("wm", lambda a, n: plain_left(a, -n, 16)),
    "L_shlftNs": ("Lm", lambda a, n: plain_left(a, n, 32)),
    "L_shrtNs": ("Lm", lambda a, n: plain_left(a, -n, 32)),
    "div_s": ("ww", lambda n, d: quotient(n << 16, d) if min(n, d) >= 0 else None),
    "div_ls": ("Lw", lambda n, d: quotient(n, d) if min(n, d) >= 0 else None),
    "div_s4q": ("ww", lambda n, d: quotient(n << 16, d)),
    "div_ls4q": ("Lw", quotient),
    "L_mult_int": ("ww", lambda a, b: a * b),
    "L_mac_int": ("Lww", lambda c, a, b: fitting(c + a * b, 32)),
    "L_msu_int": ("Lww", lambda c, a, b: fitting(c - a * b, 32) if a > -32768 else None),
    "mult_int": ("ww", lambda a, b: a * b >> 16),
    "round_int": ("L", rnd),
    "mult_r_int": ("ww", lambda a, b: rnd(a * b)),
    "mac_r_int": ("Lww", lambda c, a, b: rnd(c + a * b)),
    "msu_r_int": ("Lww", lambda c, a, b: rnd(c - a * b)),
    "L_mult_ls_int": ("Lw", lambda a, b: a * b >> 16),
    "div_s_int": ("ww", lambda d, n: wrap(n % 2**16 // (d % 2**16), 16) if d else None),
    "div_ls_int": ("wL", lambda d, n: fitting(n % 2**32 // (d % 2**16), 16) if d else None),
    "div_s4q_int": ("ww", lambda d, n: fitting(int(n / d), 16) if d else None),
    "div_ls4q_int": ("wL", lambda d, n: fitting(int(n / d), 16) if d else None),
}
ARITY = {name: len(kinds) for name, (kinds, _) in DEFINITIONS.items()}
ARITY |= dict.fromkeys(["mfr32Sqrt", "mfr16Sqrt", "tfr16SinPIx", "tfr16CosPIx"], 1)
AT_RESET, CLEARED, SET = 0, 1, 2


@cache
def library(checked):
    source = '#include "intrinsics_56800E.h"\n#include "vendor_math.h"\n'
    for name, arity in ARITY.items():
        source += f"FRACEMU_EXPORT int32_t call_{name}(int32_t a, int32_t b, int32_t c) "
        source += f"{{ return {name}({', '.join('abc'[:arity])}); }}\n"
    source += """FRACEMU_EXPORT void set_mode(int mode) {
        fracemu_mode = 0;
        if (mode == 1) { turn_off_sat(); turn_on_conv_rndg(); }
        if (mode == 2) { turn_on_sat(); turn_off_conv_rndg(); }
    }
FRACEMU_EXPORT int32_t by_constant(int which, int32_t a) {
        return which == 0 ? shr_r(a, 15) : which == 1 ? shr(a, -16) : which == 2 ? L_shr_r(a, -32) : shr_r(a, 14);
    }"""
    return Library({"calls.c": source}, ["calls.c", "vendor_math.c"], checked=checked)


def call(name, *args, mode=SET, checked=False):
    library(checked).c.set_mode(mode)
    return getattr(library(checked).c, f"call_{name}")(*args, *[0] * (3 - len(args)))


@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize(
    ("file", "rows", "mode"),
    [
        ("vendor_exact.csv", 1577, SET),
        ("manual_examples.csv", 21, SET),
        ("observed_failures_sa0.csv", 2, AT_RESET),
    ],
)
def test_vendor_vectors(reference_data, file, rows, mode, checked):
    def word(text):
        return wrap(int(text, 16), 4 * (len(text) - 2))

    vectors = list(csv.DictReader((reference_data / "vectors" / file).read_text().splitlines()))
    assert len(vectors) == rows
    for row in vectors:
        result = call(row["function"], *map(word, row["arguments"].split()), mode=mode, checked=checked)
        assert result == word(row["expected"]), row


@pytest.mark.parametrize("name", DEFINITIONS)
def test_against_the_definitions_in_unbounded_integers(name):
    rng = random.Random(name)
    words = [0, 1, -1, 2, 0x4000, -0x4000, 0x7FFF, -0x7FFF, -0x8000]
    longs = [0, 1, -1, 0x8000, -0x8000, 0x18000, 2**30 - 1, 2**30, -(2**30), 0x7FFF8000, 2**31 - 1, -(2**31)]
    pools = {
        "w": words + [rng.randrange(-(2**15), 2**15) >> rng.randrange(12) for _ in range(12)],
        "L": longs + [rng.randrange(-(2**31), 2**31) >> rng.randrange(28) for _ in range(20)],
        "m": range(-31, 32),
        "n": [*range(-34, 35), 4096, -4096, 32767, -32768],
    }
    kinds, definition = DEFINITIONS[name]
    cases = [(args, definition(*args)) for args in itertools.product(*(pools[kind] for kind in kinds))]
    cases = [(args, expected) for args, expected in cases if expected is not None]
    assert len(cases) > 20
    for checked in (False, True):
        assert [(args, call(name, *args, checked=checked)) for args, _ in cases] == cases


@pytest.mark.parametrize(
    ("name", "crc"), [("tfr16SinPIx", 0xE5C4C730), ("tfr16CosPIx", 0x00189A7D), ("mfr16Sqrt", 0xA76C8DC4)]
)
def test_vendor_routines_over_every_word(name, crc):
    assert zlib.crc32(np.array([call(name, x) for x in range(-32768, 32768)], "<i2").tobytes()) == crc


def test_constant_shift_counts_take_the_vendors_other_code():
    library(False).c.set_mode(SET)
    by_constant = library(False).c.by_constant
    assert [by_constant(0, 0x7FFF), by_constant(1, 0), by_constant(2, 0), by_constant(3, 0x7FFF)] == [
        0,
        0x7FFF,
        2**31 - 1,
        2,
    ]
    assert [call("shr_r", 0x7FFF, 15), call("shr", 0, -16), call("L_shr_r", 0, -32)] == [1, 0, 0]


def test_mode_bits_start_cleared():
    source = (
        '#include "intrinsics_56800E.h"\nFRACEMU_EXPORT int f(int32_t a) { return add(round(a), 0x7FFF); }'
    )
    fresh = Library({"fresh.c": source}, ["fresh.c"])
    assert (fresh.c.f(0x00008000), fresh.c.f(0x00018000)) == (0x7FFF, -0x7FFF)


@pytest.mark.parametrize(
    ("name", "args", "mode", "finding"),
    [
        ("add", (0x7FFF, 1), AT_RESET, "depends on the SA bit"),
        ("L_mult", (-0x8000, -0x8000), AT_RESET, "depends on the SA bit"),
        ("shl", (0x4000, 1), AT_RESET, "depends on the SA bit"),
        ("round", (0x8000,), AT_RESET, "depends on the R bit"),
        ("shr_r", (1, 1), AT_RESET, "depends on the R bit"),
        ("add", (0x7FFF, 1), SET, "saturated"),
        ("div_s", (3, 2), SET, "outside its domain"),
        ("div_s", (-1, 2), SET, "outside its domain"),
        ("div_ls4q", (1, 0), SET, "outside its domain"),
        ("add", (0x7FFF, 1), CLEARED, None),
        ("round", (0x8000,), CLEARED, None),
        ("round", (0x18000,), AT_RESET, None),
        ("L_shr_r", (1, 1), AT_RESET, None),
        ("L_shlftNs", (2**30, 4), AT_RESET, None),
    ],
)
def test_the_checked_build_reports_by_line_and_has_the_same_bits(name, args, mode, finding):
    library(True).take_findings()
    assert call(name, *args, mode=mode, checked=True) == call(name, *args, mode=mode)
    found = library(True).take_findings()
    assert len(found) == (finding is not None)
    if finding:
        assert str(found[0]).startswith(f"calls.c:{list(ARITY).index(name) + 3}: {name} ")
        assert finding in found[0].what
