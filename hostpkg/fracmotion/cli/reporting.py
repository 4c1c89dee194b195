"""The `workspace` and `report` commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracgen.units import POSE_AXES, Unit
from fracmotion.cli.progress import working
from fracmotion.cli.shared import JsonOption, ReportOption, RobotArgument, aligned, print_json, say

if TYPE_CHECKING:
    from fracmotion.workspace import Map

_MARKS = " +#"
_LEGEND = "# clear   + near a singularity, or beyond one   blank: out of reach or travel"


def workspace(robot: RobotArgument, report: ReportOption = None, json: JsonOption = False) -> None:
    """Show where a robot can go. Marks the near-singular parts, and gives each axis's travel from home.

    \b
    fracmotion workspace stewart --report workspace.html
    """
    from fracmotion.workspace import maps, travel_from_home

    machine = fracmotion.load(robot)
    with working("Mapping the workspace"):
        travel, pictures = travel_from_home(machine), maps(machine)
    axes = list(zip(POSE_AXES, machine._description.pose_units, travel, strict=True))
    rows = [["From home", "down to", "until", "up to", "until"]]
    rows += [
        [axis, *(text for end in ends for text in (unit.show(end.distance, 4), end.cause))]
        for axis, unit, ends in axes
    ]
    if json:
        print_json(travel={axis: [end.distance / unit.si for end in ends] for axis, unit, ends in axes})
    else:
        print(aligned(rows))
        print(_as_text(machine, pictures[2 if len(pictures) > 2 else 0]))
    if report:
        _write_page(machine, pictures, rows, report)


def _unit(machine: Any, axis: str) -> Unit:
    description = machine._description
    return description.angle_unit if axis in POSE_AXES[3:] else description.length_unit


def _as_text(machine: Any, picture: Map) -> str:
    across, up = _unit(machine, picture.across), _unit(machine, picture.up)
    rows = ["".join(_MARKS[cell] for cell in row) for row in picture.cells[::-3]]
    labels = [up.show(picture.ys[-1], 3), *[""] * (len(rows) - 2), up.show(picture.ys[0], 3)]
    left, right = (across.show(picture.xs[end], 3) for end in (0, -1))
    footer = f"{'':12}{left}{picture.across.center(len(rows[0]) - len(left + right))}{right}"
    return "\n".join(
        [
            "",
            picture.title,
            *(f"{label:>10} |{row}|" for label, row in zip(labels, rows, strict=True)),
            footer,
            _LEGEND,
        ]
    )


def _write_page(machine: Any, pictures: list[Map], rows: list[list[str]], path: Path) -> None:
    from fracmotion.report.accuracy import tour
    from fracmotion.report.page import Chart, Page, numbers

    charts = []
    for picture in pictures:
        across, up = _unit(machine, picture.across), _unit(machine, picture.up)
        cells = [[cell or None for cell in row] for row in picture.cells.tolist()]
        trace = {
            "type": "heatmap",
            "x": numbers(picture.xs / across.si),
            "y": numbers(picture.ys / up.si),
            "z": cells,
        }
        titles = f"{picture.across} ({across.name})", f"{picture.up} ({up.name})"
        caption = "Blue is clear. Orange is near a singularity, or beyond one."
        charts.append(Chart(picture.title, caption, *titles, [trace], "map" if across is up else "plain"))
    subtitle = "Its workspace. The animation shows each axis's travel from home."
    Page(machine.name, subtitle, scene=tour(machine), charts=charts, tables=[("Travel", rows)]).write(path)
    say(f"Wrote {path}")


def report(
    robot: RobotArgument,
    recording: Annotated[
        Path, typer.Argument(metavar="FILE.csv", help="From --telemetry, or from run's --trace.")
    ],
    output: Annotated[Path, typer.Option("--report", "-o", metavar="FILE.html", help="The page to write.")],
) -> None:
    """Turn a recording into a page with an animation and charts.

    \b
    fracmotion report stewart telemetry.csv --report run.html
    """
    from fracgen.firmware.project import project_for
    from fracmotion.report.motion import Recorder

    machine = fracmotion.load(robot)
    with working("Reading the recording"):
        recorder = Recorder(machine, project_for(machine._description))
        recorder.add_file(recording)
    recorder.page(f"The recording {recording.name}.", []).write(output)
    say(f"Wrote {output}")
