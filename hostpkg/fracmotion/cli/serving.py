"""The `board` and `ports` commands."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import fracmotion
from fracmotion.cli.progress import working
from fracmotion.cli.shared import DEFAULT_BOARD, BoardOption, JsonOption, RobotArgument, print_json, say


def board(
    robot: RobotArgument,
    program: Annotated[
        Path | None, typer.Argument(metavar="[PROGRAM]", help="A program for the firmware to hold.")
    ] = None,
    latency: Annotated[
        float, typer.Option(metavar="MS", min=0, max=500, help="The line's delay, each way.")
    ] = 0,
    error_rate: Annotated[
        float, typer.Option(metavar="P", min=0, max=1, help="The share of bytes spoiled or lost.")
    ] = 0,
    socket: Annotated[
        bool, typer.Option("--socket", help="Use socket:// on loopback, not a pseudo-terminal.")
    ] = False,
    bootloader: Annotated[
        bool, typer.Option("--bootloader", help="Start in a model of the boot loader.")
    ] = False,
    board: BoardOption = DEFAULT_BOARD,
) -> None:
    """Run a virtual board and its machine in real time. The first line printed is its port.

    \b
    fracmotion board stewart --latency 16 --error-rate 0.001
    """
    from fracgen.firmware.project import project_for
    from fracmotion.link.serving import Device, RigDevice, Server
    from fracmotion.simulation.board import VirtualBoard

    machine = fracmotion.load(robot)
    with working("Generating and compiling the firmware"):
        project = project_for(machine._description, board, program)
        device: Device = RigDevice(VirtualBoard(machine, project)._rig)
    if bootloader:
        from fracemu.bootloader import BootLoader

        device = BootLoader(project.board, lambda: RigDevice(VirtualBoard(machine, project)._rig))
    server = Server(device, latency / 1000, error_rate, socket)
    print(server.port, flush=True)
    say(f"A virtual {machine.name} at {project.board.baud} baud. Ctrl-C ends it.")
    with suppress(KeyboardInterrupt):
        server.serve_for_ever()


def ports(json: JsonOption = False) -> None:
    """List this computer's serial ports.

    \b
    fracmotion ports
    """
    from serial.tools.list_ports import comports

    found = sorted(comports())
    if json:
        print_json(ports=[{"port": port.device, "description": port.description} for port in found])
        return
    for port in found:
        print(f"{port.device}\t{port.description}")
    if not found:
        say("No serial ports were found. 'fracmotion board ROBOT' makes a virtual one.")
