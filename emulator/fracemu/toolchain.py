"""Finds the host's C compiler."""

import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache

from fracgen.errors import FracmotionError

_HOW_TO_INSTALL = (
    "Install gcc or clang (on Debian or Ubuntu: apt install gcc; on macOS: xcode-select --install),\n"
    "  or get one from PyPI: pip install ziglang"
)


class CompilerError(FracmotionError):
    """The C compiler is missing, or rejected the code."""


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    tuning: tuple[str, ...]
    """Flags that use this processor's vector instructions."""
    identity: str
    """Changes with the compiler's version and with the processor, so a shared cache stays safe."""


def find_compiler() -> Compiler:
    """Use $CC, else cc, gcc or clang, else the ziglang package."""
    if chosen := os.environ.get("CC", "").strip():
        words = [chosen] if shutil.which(chosen) else shlex.split(chosen, posix=os.name != "nt")
        if not shutil.which(words[0]):
            raise CompilerError(
                f"the C compiler that CC names, '{chosen}', was not found.\n  Correct or unset CC. {_HOW_TO_INSTALL}"
            )
        return _probe(tuple(words))
    for name in ("cc", "gcc", "clang"):
        if path := shutil.which(name):
            return _probe((path,))
    if importlib.util.find_spec("ziglang"):
        return _probe((sys.executable, "-m", "ziglang", "cc"))
    raise CompilerError(f"no C compiler was found, and the emulator needs one.\n  {_HOW_TO_INSTALL}")


@cache
def _probe(command: tuple[str, ...]) -> Compiler:
    tunings: list[tuple[str, ...]] = [("-march=native",), ("-mcpu=native",), ()]
    for tuning in tunings:
        macros = subprocess.run([*command, *tuning, "-dM", "-E", "-xc", "-"], input=b"", capture_output=True)
        if macros.returncode == 0 and b"__GNUC__" in macros.stdout:
            if b"__AVX512F__" in macros.stdout:
                tuning += ("-mprefer-vector-width=512",)
            lines = b"".join(sorted(macros.stdout.splitlines()))
            return Compiler(command, tuning, hashlib.sha256(lines).hexdigest())
    raise CompilerError(
        f"'{shlex.join(command)}' does not work as a gcc-style C compiler.\n  Set CC to another. {_HOW_TO_INSTALL}"
    )
