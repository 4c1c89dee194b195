"""The commands that run a program: `run` and `demo`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracmotion.cli.progress import working
from fracmotion.cli.shared import CHECK_FAILED, JsonOption, RobotArgument, print_json, say

if TYPE_CHECKING:
    from fracgen.robot.common import Description
    from fracmotion.running import Run

_DEMO_PROGRAM = Path(__file__).parents[1] / "demo.mov"
_DEMO_SAMPLES = 250_000


def run(
    robot: RobotArgument,
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="A motion program (.mov).")],
    json: JsonOption = False,
) -> None:
    """Run a motion program through the generated C, in the emulator.

    \b
    fracmotion run stewart examples/stewart_thesis.mov
    """
    from fracgen.program.reader import read_program
    from fracmotion.running import run_moves

    machine, moves = fracmotion.load(robot), read_program(program)
    with working("Generating, proving and compiling the C"):
        firmware = fracmotion.build(machine)
    result = run_moves(firmware, moves)
    if json:
        print_json(**_as_json(machine._description, result))
    else:
        print("\n".join(_as_lines(machine._description, result)))


def demo(json: JsonOption = False) -> None:
    """Generate, compile, verify and run the C for the bundled Stewart platform.

    \b
    fracmotion demo
    """
    from fracgen.program.reader import read_program
    from fracmotion.cli import verdicts
    from fracmotion.running import run_moves
    from fracmotion.verification.verdict import verify

    with working("Generating, proving and compiling the C (slower the first time)"):
        robot = fracmotion.load("stewart")
        firmware = fracmotion.build(robot)
    with working("Testing it against floating point") as advance:
        verdict = verify(firmware, _DEMO_SAMPLES, advance=advance)
    if verdict.failures:
        say("\n".join(f"failed: {failure}" for failure in verdict.failures))
        raise typer.Exit(CHECK_FAILED)
    result = run_moves(firmware, read_program(_DEMO_PROGRAM))
    if json:
        print_json(**verdicts.as_json(firmware, verdict), **_as_json(robot._description, result))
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
        "Ran        a short program through it:"
    )
    print("\n".join(" " * 11 + line for line in _as_lines(robot._description, result)))
    print(
        "\nAll of this ran in an emulator on this computer, not on a board.\n"
        "Next: fracmotion new mine.toml, edit it, then fracmotion verify mine.toml"
    )


def _as_json(description: Description, result: Run) -> dict[str, Any]:
    actuator_units = [unit.si for unit in description.actuator_columns.values()]
    return {
        "final_pose": (result.final_pose / [unit.si for unit in description.pose_units]).tolist(),
        "final_actuators": (result.final_actuators / actuator_units).tolist(),
        "duration_s": result.duration,
        "max_tracking_error": result.max_tracking_error / actuator_units[0],
        "realtime_factor": result.realtime_factor,
    }


def _as_lines(description: Description, result: Run) -> list[str]:
    units = list(description.actuator_columns.values())
    pose = ", ".join(
        unit.show(value) for unit, value in zip(description.pose_units, result.final_pose, strict=True)
    )
    actuators = ", ".join(
        unit.show(value, 5) for unit, value in zip(units, result.final_actuators, strict=True)
    )
    return [
        f"{result.duration:.2f} s of motion, ending at {pose}",
        f"actuators there: {actuators}",
        f"on the way the C was within {units[0].show(result.max_tracking_error, 2)} of floating point",
        "motors are not simulated",
    ]
