"""The commands that build a project. The batch file, the shell script and `--compile` all run these."""

from collections.abc import Iterable
from pathlib import PurePosixPath

TOOLS_FOLDER = "DSP56800x_EABI_Tools/command_line_tools"
COMPILER, ASSEMBLER, LINKER = "mwcc56800e", "mwasm56800e", "mwld56800e"
ENTRY = "Fboard_reset"
LINKER_FILE = "linker.cmd"
OUTPUT = "out"
ELF = f"{OUTPUT}/firmware.elf"
OPTIMIZATION_LEVEL = 3
RECORD_LENGTH = 36
"""Gives 32 bytes of data, so that a terminal program can also send the file to the loader."""

INCLUDES = ("msl/MSL_C/MSL_Common/Include", "msl/MSL_C/DSP_56800E/prefix")
"""Within the support folder, which is then searched whole."""

# From the folder that holds DSP56800x_EABI_Tools. The libraries are those of the small data model.
PLACES = {
    "SUPPORT": "M56800E Support",
    "RUNTIME": "M56800E Support/runtime_56800E/lib/Runtime 56800E.Lib",
    "LIBC": "M56800E Support/msl/MSL_C/DSP_56800E/lib/MSL C 56800E.lib",
}
PLACES_FROM_11_2 = {
    "SUPPORT": "DSP56800x_EABI_Tools/M56800E Support",
    "RUNTIME": "DSP56800x_EABI_Tools/lib/lpm/sdm/o4p/librt.lib",
    "LIBC": "DSP56800x_EABI_Tools/lib/lpm/sdm/o4p/libc.lib",
}


def build_commands(names: Iterable[str]) -> list[list[str]]:
    """Each is a tool and its arguments, to run in the project's folder. `{SUPPORT}` stands for that place.

    The project's own paths are relative, so the tools never see the name of its folder.
    """
    system = [part for folder in INCLUDES for part in ("-i", f"{{SUPPORT}}/{folder}")]
    compile_c = [COMPILER, "-c", "-g", "-opt", "speed", "-opt", f"level={OPTIMIZATION_LEVEL}"]
    compile_c += ["-i", ".", "-I-", *system, "-ir", "{SUPPORT}"]
    by_suffix = {".c": compile_c, ".asm": [ASSEMBLER, "-debug", "-prog", "19"]}
    sources = [path for path in map(PurePosixPath, sorted(names)) if path.suffix in by_suffix]
    objects = {path: f"{OUTPUT}/{path.stem}.obj" for path in sources if len(path.parts) == 1}
    link = [LINKER, "-g", "-nostdlib", "-main", ENTRY, "-map", "-srec", "-sreclength", str(RECORD_LENGTH)]
    return [
        *([*by_suffix[path.suffix], "-o", target, str(path)] for path, target in objects.items()),
        [*link, "-o", ELF, LINKER_FILE, *objects.values(), "-l{RUNTIME}", "-l{LIBC}"],
    ]
