"""Compiles motion programs, and runs many that only calculate in one small executable."""

import re
import subprocess
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from fracemu import avr
from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.board import read_board
from fracgen.firmware.codes import Fault, codes_header
from fracgen.program.printing import DATA_FILE, STEPS_FILE, program_files, steps_text
from fracgen.program.source import Source
from fracgen.program.statements import compile_program
from fracgen.robot import read_robot
from fracgen.shipped import shipped_folder

EXAMPLES = Path(__file__).parents[2] / "examples"
_CONFIG = "#define FM_IS_ARM 0\n#define FM_ACTUATORS 6\n#define FM_POINT_SIZE 6\n"


@cache
def setting(robot):
    return read_robot(robot), read_board("mc56f8367evm")


def compiled(text, robot="stewart"):
    return compile_program(Source(Path("p.mov"), text), *setting(robot))


def calculate(texts, folder, robot="stewart", on_avr=False):
    """For each program: its fault, its last line, and its variables."""
    programs = [compiled(text, robot) for text in texts]
    files = {path.name: path.read_text() for path in shipped_folder("firmware").glob("*.[ch]")}
    files |= program_files(programs[0], *setting(robot)) | {
        "fm_config.h": _CONFIG,
        "fm_codes.h": codes_header(),
    }
    files[DATA_FILE] = re.sub(r".*fm_variable.*\n", "", files[DATA_FILE])
    files[STEPS_FILE] = "".join(
        re.sub(r"\b(page\d+|fm_program_step)\(", rf"\1_{k}(", steps_text(program))
        for k, program in enumerate(programs)
    )
    cases = "".join(f"if (program == {k}) return fm_program_step_{k}(step);\n" for k in range(len(programs)))
    files[STEPS_FILE] += f"int16_t step_of(int16_t program, int16_t step) {{\n{cases}return FM_END;\n}}\n"
    files["alone.c"] = (Path(__file__).parents[1] / "language/steps_alone.c").read_text()
    parts = ("number", "values", "geometry", "kernels", "calls", "data", "steps")
    units = ["alone.c", "fm_fixed.c", *(f"fm_program_{part}.c" for part in parts)]
    given = np.array([len(programs), *(program.numbers for program in programs)], "<i4").tobytes()
    if on_avr:
        output = avr.run_program(files, units, given, 1 << 20)
    else:
        write_files(folder, {**support_files(), **files})
        checks = ["-fsanitize=undefined,implicit-signed-integer-truncation", "-fno-sanitize-recover=all"]
        subprocess.run(["clang", *checks, *units, "fracemu_state.c", "-o", "alone"], cwd=folder, check=True)
        output = subprocess.run([folder / "alone"], input=given, stdout=subprocess.PIPE, check=True).stdout
    words = iter(np.frombuffer(output, "<i4").tolist())
    return [_outcome(program, words) for program in programs]


def _outcome(program, words):
    fault, line, depth, used = (next(words) for _ in range(4))
    assert used <= program.stack and (fault or depth == 0)
    numbers = []
    for _ in range(program.numbers):
        sign, low, high = (next(words) for _ in range(3))
        numbers.append(Fraction(sign * ((high << 32) + low % 2**32), 10**9) if sign else None)
    values = {
        name: numbers[held.slot] if held.kind.is_numeric else numbers[held.slot : held.slot + 6]
        for name, held in program.variables.items()
        if held.value is None
    }
    return SimpleNamespace(fault=Fault(fault), line=line, values=values)
