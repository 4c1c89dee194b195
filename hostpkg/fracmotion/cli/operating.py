"""The commands that operate and inspect a board: `check`, `jog`, `monitor`, `start` and `stop`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import fracmotion
from fracmotion.cli.attached import (
    DEFAULT_BAUD,
    BaudOption,
    ClearFaultOption,
    PortOption,
    TelemetryOption,
    attached,
    describe,
    live_view,
    prepare,
)
from fracmotion.cli.progress import working
from fracmotion.cli.shared import CHECK_FAILED, JsonOption, RobotArgument, print_json, say


def check(
    robot: RobotArgument,
    port: PortOption,
    samples: Annotated[int, typer.Option(min=1, max=10_000, help="Inputs for each kernel.")] = 300,
    baud: BaudOption = DEFAULT_BAUD,
    json: JsonOption = False,
) -> None:
    """Compare a board with the emulator, bit for bit. Times its kernels too, and moves nothing.

    \b
    fracmotion check stewart --port /dev/ttyUSB0
    """
    from fracmotion.link.checking import check_board

    machine, project = prepare(robot, port, baud)
    with attached(project, port, baud) as connection, working("Comparing with the emulator") as advance:
        report = check_board(connection, fracmotion.build(machine), samples, advance)
    integers, build = report.integers, connection.session.identity.build
    if json:
        kernels = [{**vars(kernel), "mismatches": len(kernel.mismatches)} for kernel in report.kernels]
        more = {"kernels": kernels, "integers": vars(integers), "longest_tick": report.longest_tick}
        print_json(passed=not report.failures, build=build, **more, failures=report.failures)
    else:
        print(f"{machine.name}, build {build}: {'FAILED' if report.failures else 'passed'}")
        for kernel in report.kernels:
            timing = (
                f"{kernel.measured_cycles:,} cycles"
                if kernel.measured_cycles
                else "no time, as on a virtual board"
            )
            print(
                f"  {kernel.name}: {kernel.inputs - len(kernel.mismatches)} of {kernel.inputs} inputs agree; "
                f"took {timing} (estimated {kernel.estimated_cycles:,})"
            )
        print(
            f"  longest tick so far: {report.longest_tick:,} cycles (estimated {project.budget.tick_cycles:,})"
        )
        print(
            f"  int has {integers.int_bits} bits and long {integers.long_bits}; "
            f"char is {'' if integers.char_is_signed else 'un'}signed"
        )
    for failure in report.failures:
        say(f"failed: {failure}")
    if report.failures:
        raise typer.Exit(CHECK_FAILED)


def jog(
    robot: RobotArgument,
    port: PortOption,
    teach: Annotated[
        Path | None, typer.Option(metavar="FILE.mov", help="Saved points become this program.")
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    telemetry: TelemetryOption = None,
    clear_fault: ClearFaultOption = False,
) -> None:
    """Move one actuator at a time from the keyboard. Arms the machine, and needs no homing.

    \b
    fracmotion jog stewart --port COM3 --teach points.mov
    """
    from fracmotion.link.jogging import KEYS, Jogger, Teacher, keyboard

    teacher = Teacher(teach) if teach else None
    with attached(prepare(robot, port, baud)[1], port, baud, telemetry, clear_fault) as connection:
        jogger = Jogger(connection, teacher, say)

        def footer() -> str:
            return f"actuator {jogger.actuator + 1} at {jogger.share:.0%} of its speed\n{KEYS}"

        with keyboard() as keys, live_view(connection, footer):
            jogger.run(keys)
        connection.fresh_sample()
        print(describe(connection))


def monitor(
    robot: RobotArgument,
    port: PortOption,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="End after this long. Default: at Ctrl-C.")
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    telemetry: TelemetryOption = None,
) -> None:
    """Show a board's positions, duty, state and fault as it runs. Moves nothing.

    \b
    fracmotion monitor stewart --port COM3 --telemetry run.csv
    """
    with attached(prepare(robot, port, baud)[1], port, baud, telemetry) as connection:
        session, began = connection.session, connection.session.wire.now()
        connection.fresh_sample()
        with suppress(KeyboardInterrupt), live_view(connection, lambda: "Ctrl-C ends this view."):
            while seconds is None or session.wire.now() < began + seconds:
                session.pump()
        print(describe(connection))


def start(
    robot: RobotArgument,
    port: PortOption,
    baud: BaudOption = DEFAULT_BAUD,
    clear_fault: ClearFaultOption = False,
) -> None:
    """Start the program in a board's firmware. It arms, homes and runs, and needs no computer from then on.

    \b
    fracmotion start stewart --port COM3
    """
    from fracgen.protocol.messages import Action

    with attached(prepare(robot, port, baud)[1], port, baud, clear_fault=clear_fault) as connection:
        connection.act(Action.START_PROGRAM)
    say("Started. 'fracmotion stop' ends it, and 'fracmotion monitor' shows it.")


def stop(
    port: PortOption,
    disarm: Annotated[
        bool, typer.Option("--disarm", help="Then switch the drives off and the brakes on.")
    ] = False,
    baud: BaudOption = DEFAULT_BAUD,
) -> None:
    """Bring any fracmotion board to rest. This is no substitute for an emergency stop.

    \b
    fracmotion stop --port COM3 --disarm
    """
    from fracmotion.link.stopping import stop_any_board

    say(f"The board is {stop_any_board(port, baud, disarm)}.")
