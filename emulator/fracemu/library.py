"""Compiles C into a shared library, once for each content, and loads it through cffi."""

import hashlib
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cffi

from fracemu.toolchain import CompilerError, find_compiler
from fracgen.files import cache_folder

_SUPPORT = Path(__file__).parent / "c"
_SUFFIX = ".dll" if os.name == "nt" else ".so"
_FLAGS = ("-shared", "-fPIC", "-fvisibility=hidden", "-Werror=implicit-function-declaration")
_FAST = ("-O3", "-fno-trapping-math", "-ffp-contract=off")
_CHECKED = ("-O1", "-DFRACEMU_CHECKED")
_EXPORTED = re.compile(r"^FRACEMU_EXPORT ([^{;]+)", re.MULTILINE)
_FINDINGS = (
    "saturated",
    "overflowed, and the result depends on the SA bit, which the code has not set",
    "rounded a tie, and the result depends on the R bit, which the code has not set",
    "was given operands outside its domain",
)


@dataclass(frozen=True)
class Finding:
    """Something that a checked build saw an intrinsic do."""

    file: str
    line: int
    intrinsic: str
    what: str
    times: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.intrinsic} {self.what} ({self.times} times)"


@cache
def support_files() -> Mapping[str, str]:
    """What stands in for the chip and its compiler."""
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(_SUPPORT.glob("*.[ch]"))}


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


class Library:
    """`units` are the files to compile. Functions marked FRACEMU_EXPORT in them become attributes of `c`."""

    def __init__(
        self,
        files: Mapping[str, str],
        units: Sequence[str],
        *,
        checked: bool = False,
        flags: Sequence[str] = (),
    ) -> None:
        files, units = {**support_files(), **files}, [*units, "fracemu_state.c"]
        self.checked = checked
        self.path = _compile(files, units, checked, flags)
        self.ffi = cffi.FFI()
        self.ffi.cdef("".join(f"{found};" for unit in units for found in _EXPORTED.findall(files[unit])))
        try:
            self.c = self.ffi.dlopen(str(self.path))
        except OSError:
            # A damaged cache entry is rebuilt once.
            self.path.unlink(missing_ok=True)
            self.c = self.ffi.dlopen(str(_compile(files, units, checked, flags)))

    def take_findings(self) -> list[Finding]:
        """What a checked build has seen since the last call."""
        findings = []
        for index in range(self.c.fracemu_finding_count()):
            file, line, intrinsic = (
                self.ffi.string(self.c.fracemu_finding_place(index)).decode().rsplit(":", 2)
            )
            what = _FINDINGS[self.c.fracemu_finding_kind(index)]
            times = self.c.fracemu_finding_times(index)
            findings.append(Finding(Path(file).name, int(line), intrinsic, what, times))
        self.c.fracemu_forget_findings()
        return findings


def _compile(files: Mapping[str, str], units: Sequence[str], checked: bool, flags: Sequence[str]) -> Path:
    compiler = find_compiler()
    arguments = [*_FLAGS, *(_CHECKED if checked else _FAST + compiler.tuning), *flags, *units]
    content = repr((compiler.command, compiler.identity, arguments, sorted(files.items())))
    target = cache_folder() / (hashlib.sha256(content.encode()).hexdigest()[:32] + _SUFFIX)
    if target.exists():
        return target
    if "ziglang" in compiler.command:
        print("Compiling with ziglang; its first build can take a few minutes.", file=sys.stderr)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        workshop = tempfile.TemporaryDirectory(dir=target.parent)
    except OSError as error:
        raise CompilerError(
            f"cannot write to the cache folder {target.parent}: {error.strerror}.\n"
            "  Set FRACMOTION_CACHE to a folder of your own."
        ) from None
    # Each process builds in a folder of its own and renames, so none ever sees half a library.
    with workshop as folder:
        write_files(Path(folder), files)
        command = [*compiler.command, *arguments, "-o", target.name]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if result.returncode != 0:
            raise CompilerError(f"the C compiler failed:\n{result.stderr.strip()[:4000]}")
        try:
            os.replace(Path(folder, target.name), target)
        except PermissionError:
            # Windows does not replace a library that another process has just built and loaded.
            if not target.exists():
                raise
    return target
