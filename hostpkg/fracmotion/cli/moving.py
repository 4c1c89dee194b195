"""The commands that run a program: `run` and `demo`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracgen.files import cache_folder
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

if TYPE_CHECKING:
    from fracgen.robot.common import Description
    from fracgen.units import Unit
    from fracmotion.running import Run
    from fracmotion.simulation.board import VirtualBoard

_DEMO_PROGRAM = Path(__file__).parents[1] / "demo.mov"
_DECIMALS = {"mm": 1, "m": 4, "in": 3, "deg": 1, "rad": 3}
_DEMO_SAMPLES = 250_000

InputOption = Annotated[
    list[str] | None,
    typer.Option(
        "--input", metavar="N[=on|off][@SECONDS]", help="Switch a digital input, that far into the program."
    ),
]
SurfaceOption = Annotated[
    str | None,
    typer.Option(
        "--surface", metavar="AXIS=POSITION[:STIFFNESS]", help="A plane for the force sensor to touch."
    ),
]
ForOption = Annotated[
    float | None,
    typer.Option(
        "--for",
        metavar="SECONDS",
        help="Stop the simulated program after this long, as one that never ends needs.",
    ),
]


def run(
    robot: RobotArgument,
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="A motion program (.mov).")],
    seconds: ForOption = None,
    inputs: InputOption = None,
    surface: SurfaceOption = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write positions and duty for every millisecond.")
    ] = None,
    inject: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FAULT[:ACTUATOR][@SECONDS]",
            help="Break the machine: emergency-stop, travel-limit, following-error, dead-feedback, "
            "reversed-feedback, homing, tick-overrun or watchdog.",
        ),
    ] = None,
    board: BoardOption = DEFAULT_BOARD,
    report: ReportOption = None,
    json: JsonOption = False,
) -> None:
    """Run a motion program in the emulator. The complete firmware drives a simulated machine.

    \b
    fracmotion run stewart examples/stewart_thesis.mov --report run.html
    fracmotion run stewart examples/guarded_insertion.mov --input 1=on@0.5 --surface z=492
    fracmotion run stewart examples/stewart_thesis.mov --inject dead-feedback:3@1.5
    """
    from fracgen.firmware.project import project_for
    from fracmotion.simulation.board import VirtualBoard
    from fracmotion.simulation.scenario import Scenario

    machine = fracmotion.load(robot)
    scenario = Scenario.parse(machine._description, inputs, surface, seconds, inject)
    with working("Generating, proving and compiling the C"):
        virtual = VirtualBoard(machine, project_for(machine._description, board, program))
    with working("Running"):
        result = _run(machine, virtual, program, report, scenario=scenario, trace=trace)
    if report:
        say(f"Wrote {report}")
    for note in result.notes:
        say(f"note: {note}")
    if json:
        print_json(**_as_json(machine._description, result))
    else:
        print("\n".join(_as_lines(machine._description, result)))
    if result.fault:
        raise result.fault


def demo(report: ReportOption = None, json: JsonOption = False) -> None:
    """See it all work on the bundled Stewart platform. Generates, verifies and runs the C, and draws a report.

    \b
    fracmotion demo
    """
    from fracemu.toolchain import find_compiler
    from fracgen.firmware.project import project_for
    from fracmotion.cli import verdicts
    from fracmotion.firmware import firmware_of
    from fracmotion.simulation.board import VirtualBoard
    from fracmotion.verification.verdict import verify

    with working("Generating, proving and compiling the C (slower the first time)"):
        robot = fracmotion.load("stewart")
        find_compiler()  # A missing compiler is reported before the wait, not after.
        project = project_for(robot._description, program=_DEMO_PROGRAM)
        firmware, virtual = firmware_of(robot, project.kinematics), VirtualBoard(robot, project)
    with working("Testing it against floating point") as advance:
        verdict = verify(firmware, _DEMO_SAMPLES, advance=advance)
    if verdict.failures:
        say("\n".join(f"failed: {failure}" for failure in verdict.failures))
        raise typer.Exit(CHECK_FAILED)
    report = report or cache_folder() / "demo.html"
    with working("Running it, and drawing the report"):
        result = _run(robot, virtual, _DEMO_PROGRAM, report)
    if json:
        print_json(
            **verdicts.as_json(firmware, verdict), **_as_json(robot._description, result), report=str(report)
        )
        return
    measure, error = verdict.outcomes[0].measured[0]
    show, cycles = measure.unit.show, firmware._generated.estimate("inverse").cycles
    print(
        "A Stewart platform, from robot file to fixed-point C for the 56F8367\n\n"
        f"Generated  C that turns a pose into six leg lengths, in an estimated {verdicts.show_cycles(cycles)}\n"
        f"Proven     no leg is ever off by more than {verdicts.show_bound(measure)}; "
        f"the robot file asks for {show(measure.tolerance)}\n"
        f"Verified   that same C against floating point on {verdict.samples:,} poses: "
        f"off by {show(error, 2)} at worst\n"
        "Ran        a short program on the complete firmware, driving simulated motors:"
    )
    print("\n".join(" " * 11 + line for line in _as_lines(robot._description, result)))
    print(
        "\nAll of this ran in an emulator on this computer, not on a board.\n"
        f"Watch it move: {report.absolute().as_uri()}\n"
        "Next: fracmotion new mine.toml, edit it, then fracmotion verify mine.toml"
    )


def _run(robot: Any, virtual: VirtualBoard, program: Path, report: Path | None, **options: Any) -> Run:
    from fracmotion.running import run_program

    if report is None:
        return run_program(virtual, **options)
    from fracmotion.report.motion import Recorder
    from fracmotion.report.page import check_destination

    check_destination(report)
    recorder = Recorder(robot, virtual._rig.project)
    result = run_program(virtual, **options, on_rows=recorder.add_trace)
    subtitle = f"{program.name} on the complete firmware, in an emulator, with a simulated machine."
    recorder.page(subtitle, [str(result.fault)] * bool(result.fault) + result.notes).write(report)
    return result


def _as_json(description: Description, result: Run) -> dict[str, Any]:
    actuator_units = [unit.si for unit in description.actuator_columns.values()]
    return {
        "final_pose": (result.final_pose / [unit.si for unit in description.pose_units]).tolist(),
        "final_actuators": (result.final_actuators / actuator_units).tolist(),
        "duration_s": result.duration,
        "max_tracking_error": result.max_tracking_error / result.error_unit.si,
        "realtime_factor": result.realtime_factor,
        "outputs": result.outputs,
        "gripper_closed": result.gripper_closed,
        "fault": result.fault and result.fault.fault,
        "tick_cycles": result.tick_cycles,
        "notes": result.notes,
    }


def _as_lines(description: Description, result: Run) -> list[str]:
    def listed(units: Iterable[Unit], values: Iterable[float]) -> str:
        pairs = zip(units, values, strict=True)
        return ", ".join(
            f"{round(value / unit.si, _DECIMALS[unit.name]) + 0.0:g} {unit.name}" for unit, value in pairs
        )

    return [
        f"{result.duration:.2f} s of motion, ending at {listed(description.pose_units, result.final_pose)}",
        f"actuators there: {listed(description.actuator_columns.values(), result.final_actuators)}",
        f"largest tracking error: {result.error_unit.show(result.max_tracking_error, 2)}; "
        f"worst tick: an estimated {result.tick_cycles:,} of 60,000 cycles",
    ]
