"""The commands that stream setpoints: `stream` and `bridge`."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fracgen.errors import InputError
from fracmotion.cli.attached import (
    DEFAULT_BAUD,
    BaudOption,
    ClearFaultOption,
    PortOption,
    TelemetryOption,
    UnverifiedOption,
    attached,
    live_view,
    pass_gate,
    prepare,
)
from fracmotion.cli.progress import working
from fracmotion.cli.shared import JsonOption, RobotArgument, print_json, say

if TYPE_CHECKING:
    from fracmotion.link.sources import Setpoints
    from fracmotion.link.streaming import StreamResult


def stream(
    robot: RobotArgument,
    table: Annotated[
        str,
        typer.Argument(metavar="FILE.csv", help="Poses, actuator positions or duty; - for standard input."),
    ],
    port: PortOption,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Rows a second, if there is no column t.")
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    telemetry: TelemetryOption = None,
    unhomed: Annotated[bool, typer.Option("--unhomed", help="For duty only: do not home first.")] = False,
    clear_fault: ClearFaultOption = False,
    unverified: UnverifiedOption = False,
    json: JsonOption = False,
) -> None:
    """Check a table, then play it on a board. This arms the machine, homes it and moves it.

    \b
    fracmotion stream stewart poses.csv --port /dev/ttyUSB0 --rate 200
    python wave.py | fracmotion stream stewart - --port COM3 --rate 100
    """
    from fracgen.files import lines_of
    from fracgen.protocol.messages import Space
    from fracmotion.link import sources
    from fracmotion.link.streaming import Streamer
    from fracmotion.tables import TableReader

    machine, project = prepare(robot, port, baud)
    live = table == "-" or Path(table).is_fifo()

    def open_table() -> TableReader:
        if table == "-":
            # A reader of its own, since a thread may still be waiting on it when Python exits.
            stream, name = (
                io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False)),
                Path("standard input"),
            )
            return TableReader(lines_of(stream, name), name)
        return TableReader.open(Path(table))

    def setpoints(reader: TableReader) -> Iterator[Setpoints]:
        blocks = reader.blocks(sources.columns_of(project, space), 1 if live else sources.ROWS_A_BLOCK)
        return sources.checked(machine, project, space, blocks, rate, baud)

    reader = open_table()
    space = sources.space_of(project, reader)
    if unhomed and space != Space.DUTY:
        raise InputError("--unhomed is only for a table of duty")
    with working("Checking the table"):
        total = "" if live else f" of {sum(len(block.words) for block in setpoints(reader)):,}"
    pass_gate(project, unverified)
    with attached(project, port, baud, telemetry, clear_fault) as connection:
        streamer = Streamer(connection, space, live=live)
        source = sources.without_waiting(setpoints(reader)) if live else setpoints(open_table())
        try:
            with live_view(connection, lambda: f"played {streamer.result.played:,}{total}"):
                streamer.run(source, home=not unhomed)
        finally:
            _report(streamer.result, json)


def _report(result: StreamResult, json: bool) -> None:
    if json:
        print_json(**asdict(result))
    else:
        print(f"sent {result.sent:,}, played {result.played:,}, underruns {result.underruns:,}")


def bridge(
    robot: RobotArgument,
    port: PortOption,
    template: Annotated[
        str, typer.Option(metavar="TEXT", help="A packet, with fields such as <z:dec> or <l1:u16>.")
    ],
    udp: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Listen here; on loopback by default.")
    ] = None,
    serial: Annotated[str | None, typer.Option(metavar="PORT", help="Or listen on this serial port.")] = None,
    serial_baud: Annotated[int, typer.Option(min=1200, help="The rate of --serial.")] = DEFAULT_BAUD,
    span: Annotated[
        str | None, typer.Option("--range", metavar="LOW:HIGH", help="Of each field's number.")
    ] = None,
    scale: Annotated[
        float, typer.Option(min=0, max=1, help="The share of the workspace or travel to use.")
    ] = 0.25,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="End after this long. Default: at Ctrl-C.")
    ] = None,
    baud: BaudOption = DEFAULT_BAUD,
    telemetry: TelemetryOption = None,
    clear_fault: ClearFaultOption = False,
    unverified: UnverifiedOption = False,
    json: JsonOption = False,
) -> None:
    """Follow a motion simulator, such as SimTools or FlyPT Mover. Moves from the first packet on.

    \b
    fracmotion bridge stewart --port COM3 --udp 4123 --range 0:4094 \\
        --template "<x:dec>,<y:dec>,<z:dec>,<ry:dec>,<rx:dec>,<rz:dec>X"
    """
    import time

    from fracgen.protocol.messages import Space
    from fracmotion.link import bridge as bridging
    from fracmotion.link import sources
    from fracmotion.link.streaming import Streamer
    from fracmotion.link.templates import Template

    if (udp is None) == (serial is None):
        raise InputError("give one of --udp and --serial")
    machine, project = prepare(robot, port, baud)
    names = [name for space in (Space.POSES, Space.ACTUATORS) for name in sources.columns_of(project, space)]
    packet = Template(template, names, _span(span))
    space = bridging.space_for(project, packet)
    follower = bridging.Follower(machine, project, space, scale)
    pass_gate(project, unverified)
    listening = (
        bridging.from_udp(udp, packet) if udp else bridging.from_serial(serial or "", serial_baud, packet)
    )
    with listening as receive, attached(project, port, baud, telemetry, clear_fault) as connection:
        say("Waiting for packets. Ctrl-C stops.")
        end = time.monotonic() + (float("inf") if seconds is None else seconds)
        rows = bridging.followed(follower, receive, lambda: time.monotonic() > end, say)
        source = sources.without_waiting(sources.checked(machine, project, space, rows, bridging.RATE, baud))
        streamer = Streamer(connection, space, live=True, depth=bridging.DEPTH)

        def target() -> str:
            units = sources.columns_of(project, space).values()
            return "target: " + ", ".join(
                unit.show(at, 4) for unit, at in zip(units, follower.target, strict=True)
            )

        with suppress(KeyboardInterrupt), live_view(connection, target):
            streamer.run(source)
        _report(streamer.result, json)


def _span(text: str | None) -> tuple[float, float] | None:
    from fracmotion.numerals import parse_number

    if text is None:
        return None
    low, _, high = text.partition(":")
    span = parse_number(low, "the range's low end"), parse_number(high, "the range's high end")
    if span[0] == span[1]:
        raise InputError("the range's ends must differ")
    return span
