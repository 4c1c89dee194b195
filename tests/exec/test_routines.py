"""The vendor's routines, as a user's program gets them."""

import csv
import random
import zlib

import numpy as np
import pytest

from fracemu.programs.routines import routines
from fracmotion.c_programs import load_c

CRCS = {
    "tfr16SinPIx": 0xE5C4C730,
    "tfr16CosPIx": 0x00189A7D,
    "tfr16AsinOverPI": 0x0744A368,
    "tfr16AcosOverPI": 0xEB6666D1,
    "tfr16AtanOverPI": 0xEC361A97,
    "mfr16Sqrt": 0xA76C8DC4,
}
HELPERS = """
#include "TFR3.h"
Frac16 (*const swept[])(Frac16) = {%s};
void sweep(int which) {
    long x;
    for (x = -32768L; x < 32768L; x++) printf("%%d ", swept[which]((Frac16)x));
}
Frac16 quarter[258];
void table_waves(Frac16 *x, Frac16 *sines, Frac16 *cosines, int n) {
    tfr16_tSinPIxLUT sine;
    tfr16_tCosPIxLUT *cosine = TFR3_tfr16CosPIxLUTCreate(quarter, 257);
    tfr16SinPIxLUTInit(&sine, quarter, 256);
    while (n--) sines[n] = tfr16SinPIxLUT(&sine, x[n]), cosines[n] = tfr16CosPIxLUT(cosine, x[n]);
    tfr16CosPIxLUTDestroy(cosine);
}
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    text = "typedef short w16; typedef unsigned short u16; typedef long w32;\n" + HELPERS % ", ".join(CRCS)
    for name, routine in routines().items():
        if routine.is_scalar or name[1:5] == "fr16" and "LUT" not in name:
            names = ", ".join(parameter.split()[-1].strip("*") for parameter in routine.parameters)
            text += f"{routine.result} call_{name}({', '.join(routine.parameters)}) {{ return {name}({names}); }}\n"
    path = tmp_path_factory.mktemp("routines") / "calls.c"
    path.write_text(text)
    return path


@pytest.fixture(scope="module")
def chip(source):
    with load_c(source) as program:
        yield program


def vectors(folder, name):
    def word(text):
        bits = 4 * (len(text) - 2)
        return (int(text, 16) + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)

    rows = csv.DictReader((folder / "vectors" / f"{name}.csv").read_text().splitlines())
    return [
        (r["function"], [*map(word, r["arguments"].split())], word(r["expected"]), r["source"]) for r in rows
    ]


def clamp(value, bits=16):
    return max(-(1 << bits - 1), min((1 << bits - 1) - 1, value))


def rounded(value):
    return clamp(value + 0x8000 >> 16)


@pytest.mark.parametrize("name", CRCS)
def test_every_word(chip, name):
    chip.call("sweep", list(CRCS).index(name), time_limit=100)
    assert zlib.crc32(np.array(chip.output.split(), "<i2").tobytes()) == CRCS[name]


def test_vectors(reference_data, source, int16):
    with load_c(source, int16=int16) as program:
        for file, count in {
            "vendor_exact": 1577,
            "manual_examples": 21,
            "computed_trig": 376,
            "vendor_trig_tolerance": 126,
        }.items():
            rows = vectors(reference_data, file)
            assert len(rows) == count
            for name, arguments, expected, origin in rows:
                allowed = int(origin.split()[-2]) if file.endswith("tolerance") else 0
                assert abs(program.call(f"call_{name}", *arguments) - expected) <= allowed, (name, arguments)


def test_the_failures_seen_on_a_board_with_saturation_off(reference_data, source, chip):
    rows = vectors(reference_data, "observed_failures_sa0")
    with load_c(source, saturation=False) as program:
        assert [program.call(f"call_{name}", *given) for name, given, _, _ in rows] == [
            row[2] for row in rows
        ]
        assert [(f.routine, f.kind, f.times) for f in program.findings] == [("tfr16SinPIx", "mode", 2)]
    assert [chip.call(f"call_{name}", *given) for name, given, _, _ in rows] == [0x7FFF, 0]


def test_table_sine_and_cosine(chip):
    table = np.minimum(np.sin(np.arange(258) * np.pi / 512) * 32768, 32767).astype(int)
    chip["quarter"] = table
    x = np.array([*range(-32767, 32768, 61), -16384, 0, 16384, 32767])
    sines, cosines = np.zeros_like(x), np.zeros_like(x)
    chip.call("table_waves", x, sines, cosines, len(x))

    def interpolated(u):
        return np.floor(np.interp(u / 64, np.arange(258), table))

    assert np.array_equal(sines, np.sign(x) * interpolated(np.minimum(abs(x), 32768 - abs(x))))
    assert np.array_equal(cosines, np.where(abs(x) >= 16384, -1, 1) * interpolated(abs(abs(x) - 16384)))
    assert np.abs(cosines - 32768 * np.cos(x * np.pi / 32768)).max() < 3


def test_arrays_and_vectors(chip):
    rng = random.Random(0)
    w, x, y = ([-32768, 32767, *(rng.randrange(-32768, 32768) for _ in range(30))] for _ in range(3))

    def result(name, *operands):
        z = [0] * 32
        chip.call(f"call_{name}", *operands, z, 32)
        return z

    pairs = list(zip(x, y, strict=True))
    assert result("afr16Abs", x) == [clamp(abs(a)) for a in x]
    assert result("afr16Negate", x) == [clamp(-a) for a in x]
    assert result("afr16Sqrt", x) == [clamp(round((max(a, 0) << 15) ** 0.5)) for a in x]
    assert result("afr16Add", x, y) == result("vfr16Add", x, y) == [clamp(a + b) for a, b in pairs]
    assert result("afr16Sub", x, y) == result("vfr16Sub", x, y) == [clamp(a - b) for a, b in pairs]
    assert result("afr16Mult", x, y) == [clamp(a * b >> 15) for a, b in pairs]
    assert result("afr16Mult_r", x, y) == [rounded(2 * a * b) for a, b in pairs]
    assert result("afr16Div", [a // 2 for a in x], [-20000] * 32) == [int(a // 2 * 32768 / -20000) for a in x]
    for name, sign in (("afr16Mac_r", 2), ("afr16Msu_r", -2)):
        assert result(name, w, x, y) == [
            rounded((c << 16) + sign * a * b) for c, (a, b) in zip(w, pairs, strict=True)
        ]
    assert result("vfr16Mult", -1234, x) == [-1234 * a >> 15 for a in x]
    assert result("vfr16Scale", 2, x) == [clamp(4 * a) for a in x]
    assert result("vfr16Scale", -3, x) == [a >> 3 for a in x]
    assert result("vfr16Scale", 0, x) == [0] * 32
    where = [9]
    assert (chip.call("call_afr16Max", [1, 7, -3, 7], 4, where), where) == (7, [1])
    assert chip.call("call_afr16Min", [1, 7, -3, 7], 4, None) == -3
    assert [chip.call("call_afr16Equal", x, other, 32) for other in (x, y)] == [1, 0]
    assert chip.call("call_vfr16DotProd", [100, -200, 300], [4, 5, 6], 3) == 2400
    assert chip.call("call_vfr16Length", [300, -400, 1200], 3) == 1300


def test_matrices(chip):
    rng = np.random.default_rng(0)
    x, y, z = rng.integers(-9000, 9000, (2, 3)), rng.integers(-9000, 9000, (3, 4)), np.zeros((2, 4), int)
    chip.call("call_xfr16Mult", x, 2, 3, y, 4, z)
    assert np.array_equal(z, x @ y + 0x4000 >> 15)
    turned = np.zeros((4, 3), int)
    chip.call("call_xfr16Trans", y, 3, 4, turned)
    assert np.array_equal(turned, y.T)
    total = np.zeros_like(y)
    chip.call("call_xfr16Add", y, 3, 4, y, total)
    assert np.array_equal(total, 2 * y)
    # These figures are from the vendor's own test of the two routines.
    small, large = [3000, 4000, -2000, 50], [305, -800, 1320, 2800, 1535, 1186, 612, 8900, 0]
    adjugate = [0] * 9
    assert (chip.call("call_xfr16Inv", small, 2, adjugate), adjugate[:4]) == (
        16300000,
        [50, -4000, 2000, 3000],
    )
    assert chip.call("call_xfr16Inv", large, 3, adjugate) == chip.call("call_xfr16Det", large, 3) == 1700091
    assert adjugate == [-322, 359, -91, 22, -25, 102, 732, -98, 83]
