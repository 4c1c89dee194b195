"""Builds a chip's library, and loads copies of it that share no static data."""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fracemu.library import Library


class PrivateLibrary(Library):
    def __init__(self, files: Mapping[str, str], checked: bool) -> None:
        units = sorted(name for name in files if name.endswith(".c"))
        # Firmware has no loops to vectorise, so -O3 would only take longer to compile.
        super().__init__(files, units, checked=checked, flags=() if checked else ["-O2"])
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
