"""Finds CodeWarrior on this computer, and runs its tools."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from fracgen.codewarrior import commands
from fracgen.errors import FracmotionError, InputError

VARIABLE = "FRACMOTION_CODEWARRIOR"
USUAL_FOLDERS = ("CW*v11.1*", "CW*v11.0*", "CW*v10*", "CW*v11*")
"""In C:/Freescale, best first: 11.1 is the one known to build for this chip."""
TOOL_SECONDS = 600.0
_LONGEST_LOG = 20_000


class ToolError(FracmotionError):
    """A vendor's tool failed. The message holds what it said."""


class Outcome(NamedTuple):
    failure: str
    """Empty if the tool succeeded."""
    log: str


def run_tool(command: Sequence[str], folder: Path) -> Outcome:
    # A file, unlike a pipe, cannot be held open past the time limit by a helper that the tool started.
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=TOOL_SECONDS
            ).returncode
            failure = f"failed with status {status}" if status else ""
        except subprocess.TimeoutExpired:
            failure = f"did not finish in {TOOL_SECONDS:g} s"
        except OSError as error:
            failure = f"could not be started: {error.strerror}"
        log.seek(0)
        return Outcome(failure, read_log(log.read(_LONGEST_LOG)))


def read_log(data: bytes) -> str:
    return "\n".join(data.decode(errors="replace").splitlines()).strip()


def find_codewarrior() -> Path | None:
    """The folder that holds DSP56800x_EABI_Tools."""
    if chosen := os.environ.get(VARIABLE):
        if root := _first_with_tools([Path(chosen)]):
            return root
        raise InputError(
            f"{VARIABLE} names this folder, but it has no {commands.TOOLS_FOLDER}/{commands.COMPILER}",
            chosen,
            hint="Name the folder that CodeWarrior is installed in, with its DSC component.",
        )
    if compiler := shutil.which(commands.COMPILER):
        return Path(compiler).absolute().parent.parent.parent
    if os.name != "nt":
        return None
    usual = [path for name in USUAL_FOLDERS for path in sorted(Path("C:/Freescale").glob(name), reverse=True)]
    classic = Path(os.environ.get("PROGRAMFILES(X86)", "C:/Program Files"), "Freescale").glob("*56800*")
    return _first_with_tools([*usual, *classic])


def _first_with_tools(folders: Iterable[Path]) -> Path | None:
    roots = (root.absolute() for folder in folders for root in (folder / "MCU", folder))
    return next((r for r in roots if shutil.which(commands.COMPILER, path=r / commands.TOOLS_FOLDER)), None)


def compile_project(
    root: Path, folder: Path, names: Iterable[str], advance: Callable[[float], None] = lambda share: None
) -> list[str]:
    """Build the image, and return whatever the tools said on the way."""
    is_newer = (root / commands.PLACES_FROM_11_2["RUNTIME"]).exists()
    places = {
        key: root / at for key, at in (commands.PLACES_FROM_11_2 if is_newer else commands.PLACES).items()
    }
    (folder / commands.OUTPUT).mkdir(exist_ok=True)
    # A failed build must not leave an older image to be flashed.
    for old in folder.glob(f"{commands.ELF}*"):
        old.unlink()
    steps, said = commands.build_commands(names), []
    for tool, *arguments in steps:
        program = shutil.which(tool, path=root / commands.TOOLS_FOLDER) or shutil.which(tool) or tool
        failure, log = run_tool([os.path.abspath(program), *(a.format(**places) for a in arguments)], folder)
        target = arguments[arguments.index("-o") + 1] + (".S" if tool == commands.LINKER else "")
        if not failure and not (folder / target).exists():
            failure = f"did not write {target}"
        if failure:
            subject = folder / (commands.LINKER_FILE if tool == commands.LINKER else arguments[-1])
            lines = log.splitlines() or ["It printed nothing."]
            raise ToolError("\n  ".join([f"{subject}: {tool} {failure}", *lines]))
        said += [log] if log else []
        advance(1 / len(steps))
    return said
