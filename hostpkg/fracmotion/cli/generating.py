"""The commands that make and check C: `new`, `build` and `verify`."""

from pathlib import Path
from typing import Annotated

import typer

import fracmotion
from fracgen.errors import InputError
from fracgen.files import read_text, write_atomically
from fracmotion.cli.progress import working
from fracmotion.cli.shared import (
    CHECK_FAILED,
    DEFAULT_BOARD,
    BoardOption,
    JsonOption,
    RobotArgument,
    print_json,
    say,
)


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The robot file to create.")],
    source: Annotated[
        str, typer.Option("--from", metavar="ROBOT", help="The robot to start from.")
    ] = "stewart",
) -> None:
    """Write a commented robot file to start from.

    \b
    fracmotion new mine.toml --from stewart-servo
    """
    from fracgen.robot import find_robot

    if file.exists():
        raise InputError("already exists", file, hint="Choose another name; nothing was written.")
    write_atomically(file, read_text(find_robot(source)))
    say(f"Wrote {file}. Edit it, then check it with: fracmotion verify {file}")


def build(
    robot: RobotArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")],
    board: BoardOption = DEFAULT_BOARD,
    json: JsonOption = False,
) -> None:
    """Write the robot's firmware as C. A file that you edited is never overwritten.

    \b
    fracmotion build stewart -o firmware
    """
    from fracgen.export import export
    from fracgen.firmware.project import project_for

    description = fracmotion.load(robot)._description
    with working("Generating and proving the C"):
        project = project_for(description, board)
    export(output, project.files)
    for note in project.notes:
        say(f"note: {note}")
    paths = [str(output / name) for name in project.files]
    if json:
        print_json(files=paths)
    else:
        print("\n".join(paths))


def verify(
    robot: RobotArgument,
    samples: Annotated[int, typer.Option(min=1, help="How many inputs to sweep.")] = 1_000_000,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the inputs.")] = 0,
    json: JsonOption = False,
) -> None:
    """Generate the C, prove its error bound, and test it against floating point.

    \b
    fracmotion verify stewart
    fracmotion verify mine.toml --samples 10000000 --json
    """
    from fracmotion.cli import verdicts
    from fracmotion.verification import verdict as verification

    machine = fracmotion.load(robot)
    with working("Generating, proving and compiling the C"):
        firmware = fracmotion.build(machine)
    with working("Testing it against floating point") as advance:
        verdict = verification.verify(firmware, samples, seed, advance)
    if json:
        print_json(**verdicts.as_json(firmware, verdict))
    else:
        print(verdicts.as_text(firmware, verdict))
    for failure in verdict.failures:
        say(f"failed: {failure}")
    if verdict.failures:
        raise typer.Exit(CHECK_FAILED)
