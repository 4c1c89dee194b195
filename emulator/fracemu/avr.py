"""Runs C on a simulated AVR, whose `int`, `long` and `double` have the sizes that the 56800E's have.

It needs Debian's gcc-avr, avr-libc and libsimavr-dev. The simulated part gets 64 KB of RAM, as a real
ATmega2560 can from outside, because gcc-avr keeps constant tables there.
"""

import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fracemu.compiling import write_files
from fracemu.kernel import kernel_header
from fracemu.library import Library, support_files
from fracemu.toolchain import CompilerError
from fracgen.errors import FracmotionError
from fracgen.fixed.analysis import Plan

SIMAVR_HEADER = Path("/usr/include/simavr/sim_avr.h")
_MOST_CYCLES = 10**11
AVR_GCC = (
    "avr-gcc",
    "-mmcu=atmega2560",
    "-Wl,--defsym=__stack=0xFFFF",
    "-Wl,--defsym=__DATA_REGION_LENGTH__=0xFE00",
)


def run_program(files: Mapping[str, str], units: Sequence[str], given: bytes, most_output: int) -> bytes:
    """Build and run a program that talks through fracemu_stream.h, and return what it wrote."""
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), {**support_files(), **files})
        for command in (
            [*AVR_GCC, "-Os", *units, "fracemu_state.c", "-o", "program.elf"],
            ["avr-objcopy", "-O", "binary", "-j", ".text", "-j", ".data", "program.elf", "program.bin"],
        ):
            result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
            if result.returncode != 0:
                raise CompilerError(f"{command[0]} failed:\n{result.stderr.strip()[:4000]}")
        image = Path(folder, "program.bin").read_bytes()
    host = Library({}, ["fracemu_avr_host.c"], flags=["-Wl,--no-as-needed", "-lsimavr"])
    output = host.ffi.new("char[]", most_output)
    length = host.c.fracemu_run_avr(image, len(image), given, len(given), output, most_output, _MOST_CYCLES)
    if length < 0:
        raise FracmotionError("the program crashed or did not finish on the simulated AVR")
    return bytes(host.ffi.buffer(output, length))


def run_kernel(
    files: Mapping[str, str], plan: Plan, words: NDArray[np.integer]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """As `EmulatedKernel.run_words`, with a 16-bit `int`."""
    width = len(plan.kernel.outputs) + 1
    given = np.concatenate([[len(words)], words.ravel()]).astype("<i4").tobytes()
    files = {**files, "fracemu_kernel.h": kernel_header(plan)}
    output = run_program(files, ["fracemu_rows.c"], given, 4 * width * len(words))
    rows = np.frombuffer(output, "<i4").reshape(-1, width)
    return rows[:, :-1], rows[:, -1]
