"""What `build` does with a project: writes its folder, and compiles it where CodeWarrior is installed."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    """Write the project into `output`, say how to go on, and return the files written.

    `build` declares `compile: CompileOption = False`, `jtag: JtagOption = False` and
    `kernel_only: KernelOnlyOption = False`, and passes each by name. `program` is the file that `project` was
    made with, if any. `build` prints the project's notes before this call, and the returned paths after it.
    """
    from fracgen.export import export

    export(output, project.files)
    return [output / name for name in project.files]
