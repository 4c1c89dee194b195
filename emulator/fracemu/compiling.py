"""Compiles C into a shared library. Objects and libraries are cached by their content."""

import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fracemu.toolchain import Compiler, CompilerError, find_compiler
from fracgen.files import cache_folder

_SUFFIX = ".dll" if os.name == "nt" else ".so"
_FLAGS = ("-fPIC", "-fvisibility=hidden", "-Werror=implicit-function-declaration")
_FAST = ("-O3", "-fno-trapping-math", "-ffp-contract=off")
_CHECKED = ("-O1", "-DFRACEMU_CHECKED")


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


def compile_library(
    files: Mapping[str, str], units: Sequence[str], checked: bool, flags: Sequence[str]
) -> Path:
    compiler = find_compiler()
    command = [*compiler.command, *_FLAGS, *(_CHECKED if checked else _FAST + compiler.tuning), *flags]
    target = _cached(compiler, _SUFFIX, command, list(units), sorted(files.items()))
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
    # Each process builds in a folder of its own and renames, so none ever sees half a file.
    with workshop as name, ThreadPoolExecutor(os.cpu_count()) as pool:
        folder = Path(name)
        write_files(folder, files)
        objects = list(pool.map(lambda unit: _object(compiler, command, unit, folder), units))
        try:
            _make(target, [*command, "-shared", *map(str, objects)], folder)
        except CompilerError:
            # In case one of them is a damaged cache entry.
            for path in objects:
                path.unlink(missing_ok=True)
            _make(target, [*command, "-shared", *units], folder)
    return target


def _object(compiler: Compiler, command: list[str], unit: str, folder: Path) -> Path:
    """Keyed by the preprocessed text, so that a new program recompiles only the files that it changes."""
    target = _cached(compiler, ".o", command, unit, _run([*command, "-E", "-P", unit], folder))
    if not (target.exists() and target.stat().st_size):
        _make(target, [*command, "-c", unit], folder)
    return target


def _cached(compiler: Compiler, suffix: str, *content: object) -> Path:
    return cache_folder() / (
        hashlib.sha256(repr((compiler.identity, content)).encode()).hexdigest()[:32] + suffix
    )


def _make(target: Path, command: list[str], folder: Path) -> None:
    _run([*command, "-o", target.name], folder)
    try:
        os.replace(folder / target.name, target)
    except PermissionError:
        # Windows does not replace a file that another process has just built and opened.
        if not target.exists():
            raise


def _run(command: list[str], folder: Path) -> str:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode != 0:
        raise CompilerError(f"the C compiler failed:\n{result.stderr.strip()[:4000]}")
    return result.stdout
