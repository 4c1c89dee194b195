"""The commands that make and check C: `new`, `build` and `verify`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import fracmotion
from fracgen.errors import InputError
from fracgen.files import read_text, write_atomically
from fracmotion.cli.exporting import CompileOption, JtagOption, KernelOnlyOption, export_firmware
from fracmotion.cli.moving import ForOption, InputOption, SurfaceOption
from fracmotion.cli.progress import working
from fracmotion.cli.shared import (
    CHECK_FAILED,
    DEFAULT_BOARD,
    BoardOption,
    JsonOption,
    ReportOption,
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


class Target(StrEnum):
    FIRMWARE = "firmware"
    MATLAB = "matlab"


def build(
    robot: RobotArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")],
    program: Annotated[
        Path | None,
        typer.Argument(metavar="[PROGRAM]", help="A motion program (.mov) to store in the firmware."),
    ] = None,
    target: Annotated[
        Target, typer.Option(help="Or matlab: a script for a platform program's leg lengths and forces.")
    ] = Target.FIRMWARE,
    compile: CompileOption = False,
    jtag: JtagOption = False,
    kernel_only: KernelOnlyOption = False,
    seconds: ForOption = None,
    inputs: InputOption = None,
    surface: SurfaceOption = None,
    board: BoardOption = DEFAULT_BOARD,
    json: JsonOption = False,
) -> None:
    """Write the robot's firmware as C, in a CodeWarrior project. A file that you edited is never overwritten.

    A program must first pass a dry run on the virtual board, which --for, --input and --surface are for.

    \b
    fracmotion build stewart -o firmware
    fracmotion build puma examples/pick_and_place.mov -o firmware
    fracmotion build stewart examples/platform_sweep.mov --target matlab -o sweep
    """
    from fracgen.export import export
    from fracgen.firmware.project import project_for
    from fracgen.program.matlab import matlab_script, script_name
    from fracgen.robot.platform import PlatformDescription

    machine, for_matlab = fracmotion.load(robot), target == Target.MATLAB
    description, run = machine._description, None
    if for_matlab and not (program and isinstance(description, PlatformDescription)):
        raise InputError("--target matlab needs a platform and a program")
    if for_matlab and (compile or jtag or kernel_only):
        raise InputError("--compile, --jtag and --kernel-only are for firmware, not for --target matlab")
    if program and kernel_only:
        raise InputError("--kernel-only writes no firmware, so it cannot hold a program")
    if not program and (inputs or surface or seconds is not None):
        raise InputError("--for, --input and --surface are for a program's dry run, and no program is given")
    with working("Generating and proving the C"):
        project = project_for(description, board, program)
    if program:
        from fracmotion.running import dry_run
        from fracmotion.simulation.scenario import Scenario

        scenario = Scenario.parse(description, inputs, surface, seconds)
        with working("Checking the program in a dry run"):
            run = dry_run(machine, project, scenario, keeps_path=for_matlab)
    for note in run.notes if run else project.notes:
        say(f"note: {note}")
    if for_matlab and program and run:
        if description.body is None:
            say("note: the robot file has no [body], so the script's forces are NaN")
        export(output, {script_name(program): matlab_script(description, program, run.path, run.duration)})
        paths = [output / script_name(program)]
    else:
        paths = export_firmware(
            project, output, program=program, compile=compile, jtag=jtag, kernel_only=kernel_only
        )
    if json:
        print_json(files=list(map(str, paths)))
    else:
        print("\n".join(map(str, paths)))


def verify(
    robot: RobotArgument,
    samples: Annotated[int, typer.Option(min=1, help="How many inputs to sweep.")] = 1_000_000,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the inputs.")] = 0,
    report: ReportOption = None,
    json: JsonOption = False,
) -> None:
    """Prove the C's error bound, and test it against floats.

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
    if report:
        from fracmotion.report.accuracy import accuracy_page

        accuracy_page(machine, verdict, [("Errors", verdicts.error_rows(verdict))]).write(report)
        say(f"Wrote {report}")
    for failure in verdict.failures:
        say(f"failed: {failure}")
    if verdict.failures:
        raise typer.Exit(CHECK_FAILED)
