"""Arguments and output that commands have in common."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

CHECK_FAILED = 1
BAD_INPUT = 2

RobotArgument = Annotated[
    str, typer.Argument(metavar="ROBOT", help="A robot file, or a bundled robot's name.")
]
BoardOption = Annotated[
    str,
    typer.Option("--board", metavar="FILE", help="A board.toml with your own wiring.", show_default=False),
]
DEFAULT_BOARD = "mc56f8367evm"
ReportOption = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Write a page with an animation and charts."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in the robot file's units.")]


def say(message: str) -> None:
    """Messages and progress go to standard error, so that results can be piped."""
    print(message, file=sys.stderr, flush=True)


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    return "\n".join("".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def print_json(**fields: Any) -> None:
    print(json.dumps(fields, allow_nan=False))
