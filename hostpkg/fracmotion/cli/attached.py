"""What the commands that talk to a board share: their options, the gate, the connection and its live view."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracmotion.cli.progress import working
from fracmotion.cli.shared import say

if TYPE_CHECKING:
    from fracgen.firmware.project import Project
    from fracmotion.link.connection import Connection

DEFAULT_BAUD = 115_200
PortOption = Annotated[
    str, typer.Option("--port", metavar="PORT", help="Such as COM3, /dev/ttyUSB0 or a pyserial URL.")
]
BaudOption = Annotated[
    int, typer.Option(min=1200, max=4_000_000, help="The rate in the firmware's board file.")
]
TelemetryOption = Annotated[
    Path | None, typer.Option(metavar="FILE.csv", help="Record what the board reports.")
]
ClearFaultOption = Annotated[bool, typer.Option("--clear-fault", help="Clear the board's fault first.")]
UnverifiedOption = Annotated[bool, typer.Option("--unverified", help="Go on without verifying the firmware.")]


def prepare(robot: str, port: str, baud: int) -> tuple[Any, Project]:
    from fracgen.firmware.project import project_for
    from fracmotion.link.ports import open_port

    machine = fracmotion.load(robot)
    # A wrong port is reported before the wait, not after.
    open_port(port, baud).close()
    with working("Generating the firmware"):
        return machine, project_for(machine._description)


def pass_gate(project: Project, unverified: bool) -> None:
    from fracmotion.verification.gate import require_verified

    if unverified:
        say("warning: the firmware has not been verified")
        return
    with working("Verifying the firmware against floating point") as advance:
        require_verified(project, advance)


@contextmanager
def attached(
    project: Project, port: str, baud: int, telemetry: Path | None = None, clear_fault: bool = False
) -> Iterator[Connection]:
    from fracmotion.link.connection import Connection
    from fracmotion.link.ports import SerialWire, open_port
    from fracmotion.link.telemetry import recording

    with ExitStack() as stack:
        connection = Connection(project, SerialWire(stack.enter_context(open_port(port, baud))))
        if telemetry:
            connection.watchers.append(stack.enter_context(recording(project, telemetry)))
        if clear_fault:
            connection.clear_fault()
        yield connection


def describe(connection: Connection) -> str:
    """The latest telemetry, as a small table."""
    if (sample := connection.latest) is None:
        return ""
    lines = [
        f"{sample.time:9.2f} s  {sample.state} {sample.fault}",
        f"{'':9}{'commanded':>14}{'measured':>14}{'duty':>8}",
    ]
    for j, (name, unit) in enumerate(connection.project.robot.actuator_columns.items()):
        decimals = 2 if unit.name in ("mm", "deg") else 4
        commanded, measured = (
            f"{at[j] / unit.si:14.{decimals}f}" for at in (sample.commanded, sample.measured)
        )
        lines.append(f"{f'{name} ({unit.name})':9}{commanded}{measured}{sample.duty[j]:8.0%}")
    return "\n".join(lines)


@contextmanager
def live_view(connection: Connection, footer: Callable[[], str] = str) -> Iterator[None]:
    """On a terminal only. It draws from a thread of its own, so a slow terminal cannot hold up the line."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def view() -> Text:
        return Text(f"{describe(connection)}\n{footer()}")

    with Live(console=Console(stderr=True), get_renderable=view, refresh_per_second=8, transient=True):
        yield
