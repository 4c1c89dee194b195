"""What `build` does with a project: writes its folder, and compiles it where CodeWarrior is installed."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fracgen.errors import InputError
from fracmotion.cli.progress import working
from fracmotion.cli.shared import CHECK_FAILED, say

if TYPE_CHECKING:
    from fracgen.firmware.project import Project

CompileOption = Annotated[
    bool, typer.Option("--compile", help="Also compile it, with CodeWarrior's command-line tools.")
]
JtagOption = Annotated[
    bool, typer.Option("--jtag", help="Link for a JTAG probe. Flashing that replaces the serial loader.")
]
KernelOnlyOption = Annotated[
    bool, typer.Option("--kernel-only", help="Write only the kinematics: one .c and one .h.")
]


def export_firmware(
    project: Project,
    output: Path,
    *,
    program: Path | None = None,
    compile: bool = False,
    jtag: bool = False,
    kernel_only: bool = False,
) -> list[Path]:
    """Write the project, say how to go on, and return its files. `program` is the one that it was made with."""
    from fracgen.codewarrior import folder, tools
    from fracgen.export import export
    from fracgen.firmware.link import build_identity

    if kernel_only and (compile or jtag):
        raise InputError(
            f"--kernel-only writes no project, so it cannot go with --{'jtag' if jtag else 'compile'}"
        )
    files = (
        folder.kernel_files(project.kinematics)
        if kernel_only
        else folder.project_files(project, program, jtag)
    )
    for name in export(output, files, folder.ECLIPSE_FILES, () if kernel_only else folder.SUPERSEDED):
        say(f"note: {output / name} was changed, by you or by Eclipse, and is left as it is")
    paths = [output / name for name in files]
    if kernel_only:
        say(f"Wrote the kinematics. Add {' and '.join(files)} to your own project.")
        return paths

    say(f"Wrote build {build_identity(project.files)} to {output}. WIRING.md there lists every wire.")
    go_on = (
        "Copy the whole folder to a Windows computer that has CodeWarrior, and run build.bat in it.\n"
        "README.md there has the steps for the IDEs, and for flashing."
    )
    if not compile:
        say(go_on)
        return paths
    if (root := tools.find_codewarrior()) is None:
        hint = f"If it is installed here, set {tools.VARIABLE} to its folder. Otherwise:\n{go_on}"
        raise InputError("the project is written, but CodeWarrior was not found to compile it", hint=hint)
    return [*paths, _compile(root, output, list(files), jtag)]


def _compile(root: Path, output: Path, names: list[str], jtag: bool) -> Path:
    from fracgen.codewarrior import commands, tools

    try:
        with working("Compiling with CodeWarrior") as advance:
            said = tools.compile_project(root, output, names, advance)
    except tools.ToolError as error:
        say(f"error: {error}")
        raise typer.Exit(CHECK_FAILED) from None
    for log in said:
        say(log)
    say(f'Compiled it. Flash it with: fracmotion flash "{output}" {"--jtag " if jtag else ""}--port PORT')
    return output / f"{commands.ELF}.S"
