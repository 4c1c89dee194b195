"""Loads C through cffi."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cffi

from fracemu.compiling import compile_library

_SUPPORT = Path(__file__).parent / "c"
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
        self.path = compile_library(files, units, checked, flags)
        self.ffi = cffi.FFI()
        self.ffi.cdef("".join(f"{found};" for unit in units for found in _EXPORTED.findall(files[unit])))
        try:
            self.c = self.ffi.dlopen(str(self.path))
        except OSError:
            # A damaged cache entry is rebuilt once.
            self.path.unlink(missing_ok=True)
            self.c = self.ffi.dlopen(str(compile_library(files, units, checked, flags)))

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
