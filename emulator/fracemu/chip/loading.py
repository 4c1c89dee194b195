"""Builds a chip's library, and loads copies of it that share no static data."""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from fracemu.library import Library
from fracemu.toolchain import Compiler, CompilerError, find_compiler


@cache
def _whole_program_flags(compiler: Compiler) -> tuple[str, ...]:
    """Optimising across files turns each register access into a few instructions. Not every linker can."""
    try:
        Library({}, [], flags=["-flto"])
    except CompilerError:
        return ()
    return ("-flto",)


class PrivateLibrary(Library):
    def __init__(self, files: Mapping[str, str], checked: bool) -> None:
        units = sorted(name for name in files if name.endswith(".c"))
        flags = () if checked else _whole_program_flags(find_compiler())
        super().__init__(files, units, checked=checked, flags=flags)
        self._image = self.path.read_bytes()
        self._unload = weakref.finalize(self, _unload, self.ffi, self.c, None)

    def load_afresh(self) -> None:
        """Replace `c` with a new copy, whose static data is as the compiler left it."""
        # The loader shares a library between all who open the same file. The cache is known to allow
        # running code, which the temporary folder may not.
        try:
            handle, name = tempfile.mkstemp(self.path.suffix, "chip-", self.path.parent)
        except OSError:
            handle, name = tempfile.mkstemp(self.path.suffix, "fracmotion-chip-")
        try:
            with open(handle, "wb") as copy:
                copy.write(self._image)
            fresh = self.ffi.dlopen(name)
        finally:
            # Windows refuses until the library is unloaded.
            with contextlib.suppress(PermissionError):
                os.unlink(name)
        self._unload()
        self.c = fresh
        self._unload = weakref.finalize(self, _unload, self.ffi, fresh, Path(name))


def _unload(ffi: Any, c: Any, copy: Path | None) -> None:
    ffi.dlclose(c)
    if copy:
        copy.unlink(missing_ok=True)
