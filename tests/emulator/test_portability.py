"""Evidence that the generated C's bits do not depend on the machine that compiled it."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from fracemu import avr
from fracemu.compiling import write_files
from fracemu.kernel import EmulatedKernel, kernel_header
from fracemu.library import support_files
from fracgen.c.printer import print_files
from fracgen.fixed.interpreter import interpret
from fracmotion.verification.verdict import sample_words, trials_for
from support.random_graphs import random_kernel, random_words
from support.robots import firmware, spoiled

ROBOTS = [
    ("stewart", 0.5),
    ("stewart", 0.1),
    ("stewart", 0.001),
    ("stewart-servo", 0.1),
    ("puma", 0.1),
    ("puma560", 0.1),
    ("cylindrical", 0.1),
]
STRICT = ["-std=c89", "-pedantic-errors", "-Wall", "-Wextra", "-Wshadow", "-Wstrict-prototypes", "-Werror"]


def kernels(name, tolerance):
    built = firmware(name, tolerance)
    return [(built.sources, trial.kernel, sample_words(trial, 10_000, 1)) for trial in trials_for(built)]


def assert_same(result, expected):
    assert np.array_equal(result[0], expected[0])
    assert np.array_equal(result[1], expected[1])


@pytest.fixture
def need_avr(need_tools):
    need_tools("avr-gcc")
    need_tools(avr.SIMAVR_HEADER, found=Path.exists)


def test_the_avr_has_the_chips_sizes(need_avr):
    source = (
        '#include "fracemu_stream.h"\nint main(void) { stream_put(sizeof(int)); stream_put(sizeof(long)); '
    )
    source += "stream_put(sizeof(double)); stream_finish(); }"
    assert list(avr.run_program({"sizes.c": source}, ["sizes.c"], b"", 3)) == [2, 4, 4]


@pytest.mark.parametrize(("name", "tolerance"), ROBOTS)
def test_a_16_bit_int_gives_the_same_bits(need_avr, name, tolerance):
    for files, kernel, words in kernels(name, tolerance):
        assert_same(avr.run_kernel(files, kernel.plan, words), kernel.run_words(words))


def test_a_16_bit_int_on_a_large_random_graph(need_avr):
    plan = random_kernel(5, size=30).plan
    words = random_words(plan, 10_000)
    assert_same(avr.run_kernel(print_files("random", [plan]), plan, words), interpret(plan, words))


def test_a_planted_promotion_bug_shows_only_with_a_16_bit_int(need_avr):
    bad = spoiled(firmware("stewart", 0.5), r"L_mult\((leg\w+), (\w+)\)", r"(Frac32)(\1 * \2) * 2")
    (trial,) = trials_for(bad)
    plan, words = trial.kernel.plan, sample_words(trial, 200, 1)
    assert_same(trial.kernel.run_words(words), interpret(plan, words))
    assert not np.array_equal(avr.run_kernel(bad.sources, plan, words)[0], interpret(plan, words)[0])


@pytest.mark.parametrize("compiler", ["gcc", "clang", "avr-gcc"])
@pytest.mark.parametrize(("name", "tolerance"), ROBOTS)
def test_strict_c89_without_warnings(need_tools, tmp_path, compiler, name, tolerance):
    need_tools(compiler)
    write_files(tmp_path, {**support_files(), **firmware(name, tolerance).sources})
    command = [compiler, *STRICT, "-c", "fm_kinematics.c"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(("name", "tolerance"), ROBOTS)
def test_a_second_compiler_with_ubsan(need_tools, tmp_path, name, tolerance):
    need_tools("clang")
    for files, kernel, words in kernels(name, tolerance):
        write_files(tmp_path, {**support_files(), **files, "fracemu_kernel.h": kernel_header(kernel.plan)})
        checks = ["-fsanitize=undefined,implicit-signed-integer-truncation", "-fno-sanitize-recover=all"]
        subprocess.run(
            ["clang", *checks, "fracemu_rows.c", "fracemu_state.c", "-o", "rows"], cwd=tmp_path, check=True
        )
        given = np.concatenate([[len(words)], words.ravel()]).astype("<i4").tobytes()
        run = subprocess.run([tmp_path / "rows"], input=given, capture_output=True)
        assert (run.returncode, run.stderr) == (0, b"")
        rows = np.frombuffer(run.stdout, "<i4").reshape(len(words), -1)
        assert_same((rows[:, :-1], rows[:, -1]), kernel.run_words(words))


def test_the_fast_build_by_a_second_compiler(need_tools, monkeypatch):
    need_tools("clang")
    ((files, kernel, words),) = kernels("stewart", 0.1)
    monkeypatch.setenv("CC", "clang")
    assert_same(EmulatedKernel(files, kernel.plan).run_words(words), kernel.run_words(words))
