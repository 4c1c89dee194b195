"""The `exec` command: hand-written CodeWarrior C, run on this computer."""

import math
import re
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from fracgen.errors import FracmotionError, InputError
from fracmotion.cli.progress import working
from fracmotion.cli.shared import CHECK_FAILED, print_json, say

_VALUE_PART = re.compile(r"FRAC(?:16|32)\s*\([^()]*\)|[][{},]|[^][{},\s]+")
_FRACTION = re.compile(r"FRAC(16|32)\s*\((.*)\)")


def execute(
    files: Annotated[list[Path], typer.Argument(metavar="FILE.c...", help="The program's C files.")],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Give a global a value before main: 12, 0x4000, FRAC16(0.1) or 1,2,3.",
        ),
    ] = None,
    watch: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Print a global when the program has stopped.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Stop the program after this long. Default: 5, or 20 with --int16."
        ),
    ] = None,
    saturation: Annotated[
        bool, typer.Option(help="Start with the SA and R mode bits set, or with both clear as the chip does.")
    ] = True,
    int16: Annotated[
        bool,
        typer.Option("--int16", help="The chip's 16-bit int and 32-bit double. Needs gcc-avr and simavr."),
    ] = False,
    include: Annotated[
        list[Path] | None, typer.Option("--include", "-I", metavar="DIR", help="Another folder of headers.")
    ] = None,
    define: Annotated[
        list[str] | None, typer.Option("--define", "-D", metavar="NAME[=VALUE]", help="Define a macro.")
    ] = None,
    json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object, with the output inside it.")
    ] = False,
) -> None:
    """Run hand-written CodeWarrior C, and show by line where its numbers go wrong.

    The output is the program's; the diagnosis goes to standard error. A long has 32 bits. Without --int16, an int
    has 32 bits and a double 64, so 16-bit overflow in plain C is not reproduced. No peripheral or interrupt is.

    \b
    fracmotion exec main.c Events.c
    fracmotion exec main.c --set "angle=FRAC16(0.25)" --watch legs
    fracmotion exec main.c --no-saturation --int16
    """
    from fracemu.programs.values import split_path
    from fracmotion.c_programs import CProgram

    assignments = [_assignment(setting) for setting in settings or []]
    watched = [name.strip() for names in watch or [] for name in names.split(",")]
    names = {"main", *(split_path(path)[0] for path in [*watched, *dict(assignments)])}
    with working("Compiling"):
        program = CProgram(
            files,
            int16=int16,
            saturation=saturation,
            include=include or (),
            define=define or (),
            _names=names,
        )
    with program:
        for note in program._notes:
            say(f"note: {note}")
        for name, value in assignments:
            program[name] = value
        # A misspelt name is refused before the program has run.
        for name in watched:
            program[name]
        console = _Console(keeps=json)
        ending = program._run_main(time_limit, console.write, console.read)
        try:
            seen = {name: program[name] for name in watched}
        except FracmotionError:
            seen = {}
            say("note: the variables to watch were lost with the program's process")
        findings = program.findings
        handlers = [name for name in program._build.translation.functions if re.search(r"_On[A-Z]", name)]
    if json:
        print_json(
            output="".join(console.kept),
            ended=ending.how,
            message=ending.message,
            status=ending.status,
            watched=_finite(seen),
            findings=[asdict(finding) for finding in findings],
        )
    elif seen:
        console.write(
            ("" if console.at_line_start else "\n") + "".join(f"{n} = {v}\n" for n, v in seen.items())
        )
    if not console.at_line_start and sys.stdout.isatty():
        say("")
    for finding in findings:
        say(f"warning: {finding}")
    if ending.how == "crashed" or ending.status:
        say(f"error: {ending.message}" + (f" with status {ending.status}" if ending.status else ""))
        raise typer.Exit(CHECK_FAILED)
    if ending.how != "returned":
        say(f"note: {ending.message}")
        if handlers:
            say(f"note: no interrupt is emulated, so these events never came: {', '.join(handlers)}")


class _Console:
    """The program's view of standard input and output."""

    def __init__(self, keeps: bool) -> None:
        self._keeps = keeps
        self.kept: list[str] = []
        self.at_line_start = True

    def write(self, text: str) -> None:
        if self._keeps:
            self.kept.append(text)
        elif text:
            encoding = sys.stdout.encoding or "utf-8"
            sys.stdout.write(text.encode(encoding, "replace").decode(encoding))
            sys.stdout.flush()
            self.at_line_start = text.endswith("\n")

    def read(self, seconds: float) -> bytes | None:
        """A person may take their time, but a silent pipe must not outlast the time limit."""
        received: list[bytes] = []

        def wait() -> None:
            try:
                # Unbuffered, so that a read still waiting at exit holds no lock.
                received.append(getattr(sys.stdin.buffer, "raw", sys.stdin.buffer).read(4096) or b"")
            except (AttributeError, OSError):
                received.append(b"")

        reader = threading.Thread(target=wait, daemon=True)
        reader.start()
        reader.join(None if sys.stdin and sys.stdin.isatty() else min(seconds + 0.1, threading.TIMEOUT_MAX))
        return received[0] if received else None


def _assignment(setting: str) -> tuple[str, Any]:
    name, _, text = setting.partition("=")
    lists: list[list[Any]] = [[]]
    try:
        for part in _VALUE_PART.findall(text):
            if part in "[{":
                lists.append([])
            elif part in "]}":
                lists[-2].append(lists.pop())
            elif part != ",":
                lists[-1].append(_number(part))
        (found,) = lists
        return name.strip(), found if len(found) > 1 else found[0]
    except (ValueError, IndexError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"--set {setting} is not NAME=VALUE",
            hint="A value is a number such as 12, 0x4000, 1.5 or FRAC16(0.1), or a list such as 1,2,3.",
        ) from None


def _number(text: str) -> int | float:
    from fracemu.programs.values import Bits

    if fraction := _FRACTION.fullmatch(text):
        one, value = 1 << int(fraction[1]) - 1, float(fraction[2])
        if not -1 <= value <= 1:
            raise InputError(f"{text} is out of range: a fraction is from -1 to 1")
        return min(int(value * one), one - 1)
    if text.lower().startswith(("0x", "-0x")):
        return Bits(text, 16)
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {name: _finite(part) for name, part in value.items()}
    if isinstance(value, list):
        return [_finite(part) for part in value]
    return value if math.isfinite(value) else None
