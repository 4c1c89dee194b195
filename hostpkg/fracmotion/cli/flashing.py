"""The `flash` command."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fracgen.errors import InputError
from fracmotion.cli.progress import working
from fracmotion.cli.shared import JsonOption, print_json, say

if TYPE_CHECKING:
    from fracmotion.flashing.job import Job

_ANSWER_SECONDS = 5.0


def flash(
    image: Annotated[
        list[Path],
        typer.Argument(metavar="IMAGE", help="A project folder, an .elf.S, an .elf, or a .p.S and its .x.S."),
    ],
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="The board's serial port, or a URL.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check it and show the memory map. Send nothing.")
    ] = False,
    board: Annotated[
        str | None,
        typer.Option("--board", metavar="FILE", help="A board.toml. By default the project's own."),
    ] = None,
    wait: Annotated[
        float, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long to wait for a reset.")
    ] = 20,
    trace: Annotated[bool, typer.Option("--trace", help="Show the traffic with the loader.")] = False,
    jtag: Annotated[
        bool, typer.Option("--jtag", help="Use a JTAG probe instead of the serial loader.")
    ] = False,
    programmer: Annotated[
        str | None, typer.Option(metavar="TOOL", help="With --jtag: fflash, usbdm, or the path of either.")
    ] = None,
    unverified: Annotated[
        bool, typer.Option("--unverified", help="Skip the verification of fracmotion's own firmware.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Check an image and flash it. Switch the motors' power off first.

    \b
    fracmotion flash firmware --port COM3
    fracmotion flash mine.elf.S --dry-run
    """
    from fracmotion.flashing import job as jobs
    from fracmotion.flashing.memory_map import map_text, regions_of

    if programmer and not jtag:
        raise InputError("--programmer goes with --jtag")
    if math.isnan(wait):
        raise InputError("--wait needs a number of seconds")
    job = jobs.prepare(image, board, jtag)
    if not (port or dry_run or jtag):
        hint = "Give --port PORT ('fracmotion ports' lists them), or --jtag, or --dry-run."
        raise InputError("the image passed its checks, but there is nowhere to send it", hint=hint)
    load = job.load
    say(
        f"{' and '.join(map(str, job.image.files))}: {len(load.program):,} program and {len(load.data):,} data words"
    )
    for kind, messages in (("note", load.notes), ("warning", load.warnings)):
        for message in messages:
            say(f"{kind}: {message}")

    build = load.build
    if not unverified:
        with working("Verifying it against floating point") as advance:
            build = jobs.verify(job, advance)
    if build:
        say(
            f"warning: build {build} was not verified"
            if unverified
            else f"Build {build} passed verification."
        )

    confirmed = False
    if dry_run:
        if not json:
            print(map_text(load, job.board))
        say("The image passed its checks. Nothing was sent.")
    elif jtag:
        confirmed = _by_probe(job, programmer, port, build, wait, trace)
    elif port:
        confirmed = _by_loader(job, port, build, wait, trace)
    if confirmed:
        say(f"Flashed. The board answers as build {build}.")
    if json:
        regions = regions_of(load, job.board)
        print_json(flashed=not dry_run, confirmed=confirmed, build=build, entry=load.entry, regions=regions)


def _by_loader(job: Job, port: str, build: str | None, wait: float, trace: bool) -> bool:
    from fracmotion.flashing import job as jobs
    from fracmotion.flashing.dialogue import Listener, PortWire
    from fracmotion.link.ports import open_port

    settings = job.board.settings
    with open_port(port, settings.loader.baud) as opened, _progress() as advance:
        jobs.flash_by_loader(job, PortWire(opened), wait, Listener(say, advance, say if trace else None))
    if build and settings.serial.port == settings.loader.port:
        jobs.confirm(job, port, build, _ANSWER_SECONDS)
        return True
    say("Flashed. The loader says that it started the application; nothing more was confirmed.")
    if build:
        say(
            f"The firmware talks on {settings.serial.port}. Move the cable there, and run 'fracmotion check'."
        )
    return False


def _by_probe(
    job: Job, choice: str | None, port: str | None, build: str | None, wait: float, trace: bool
) -> bool:
    from fracmotion.flashing import job as jobs
    from fracmotion.flashing.dialogue import Listener
    from fracmotion.flashing.jtag import find_programmer, flash_by_probe, is_fflash

    programmer = find_programmer(choice)
    with working(f"Flashing with {programmer.name}"):
        log = flash_by_probe(programmer, job.image, job.load, job.board)
    for line in log.splitlines():
        say(f"| {line}")
    if is_fflash(programmer):
        say("fflash leaves the chip halted. Press the board's reset button.")
    if not (build and port):
        say(f"Flashed. {programmer.name} reports success; nothing more was confirmed.")
        return False
    if not job.load.replaces_loader:
        jobs.await_start(job, port, wait, Listener(trace=say if trace else None))
    jobs.confirm(job, port, build, wait if job.load.replaces_loader else _ANSWER_SECONDS)
    return True


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """A transfer can take minutes, so a log gets a line for each quarter."""
    done = 0.0

    def in_lines(share: float) -> None:
        nonlocal done
        before, done = done, done + share
        if int(4 * done + 1e-6) > int(4 * before + 1e-6):
            say(f"Sent {25 * int(4 * done + 1e-6)}%")

    with working("Flashing") as advance:
        yield advance if sys.stderr.isatty() else in_lines
