"""The page for a verification."""

from typing import Any

import numpy as np

from fracgen.errors import InputError
from fracgen.firmware.project import project_for
from fracgen.robot.common import Floats
from fracmotion.report.page import Chart, Page, budget_rows, for_errors, line, numbers
from fracmotion.report.skeleton import scene
from fracmotion.verification.trial import BLOCK, sweep
from fracmotion.verification.verdict import Verdict
from fracmotion.workspace import travel_from_home

_BINS = 60
_FRAMES_AN_AXIS = 60


def accuracy_page(robot: Any, verdict: Verdict, tables: list[tuple[str, list[list[str]]]]) -> Page:
    charts = []
    for outcome in verdict.outcomes:
        errors = outcome.trial.errors(next(sweep(outcome.trial, BLOCK, 0)))
        for column, (measure, worst) in zip(errors.T, outcome.measured, strict=True):
            if worst == 0 or measure.unit.dimension == "effort":
                continue
            unit = for_errors(measure.unit)
            kept, limit = column[np.isfinite(column) & (column >= 0)] / unit.si, measure.limit / unit.si
            counts, edges = np.histogram(kept, _BINS, (0, kept.max(initial=limit)))
            bars = {
                "type": "bar",
                "x": numbers((edges[1:] + edges[:-1]) / 2),
                "y": counts.tolist(),
                "name": "inputs",
                "colour": 0,
            }
            wall = line(
                [limit] * 2,
                [0, counts.max()],
                "tolerance" if measure.proven is None else "proven bound",
                -1,
                True,
            )
            caption = f"The C against floating point, on {BLOCK:,} inputs."
            charts.append(
                Chart(f"Error in {measure.name}", caption, unit.name, "inputs", [bars, wall], "plain")
            )
    measure, worst = verdict.outcomes[0].measured[0]
    figures = [
        ("FAILED" if verdict.failures else "Passed", f"on {verdict.samples:,} inputs"),
        (for_errors(measure.unit).show(worst, 3), f"largest error in {measure.name}"),
        (for_errors(measure.unit).show(measure.tolerance, 3), "tolerance"),
    ]
    try:
        budget, notes = budget_rows(project_for(robot._description)), []
    except InputError as error:
        budget, notes = [], [f"The kernels stand alone, but no complete firmware can be made: {error}"]
    subtitle = "The generated C, verified in an emulator. The animation shows each axis's travel from home."
    return Page(
        robot.name,
        subtitle,
        figures,
        verdict.failures + notes,
        tour(robot),
        charts,
        tables,
        budget,
    )


def tour(robot: Any) -> dict[str, Any]:
    """Each pose axis, or each joint, swung through its travel in turn."""
    if hasattr(robot, "limits"):
        spans: Floats = robot.limits - robot.home[:, None]
    else:
        spans = np.array([[end.distance for end in ends] for ends in travel_from_home(robot)])
    swing = np.sin(np.linspace(0, 2 * np.pi, _FRAMES_AN_AXIS, endpoint=False))
    offsets = [
        np.outer(np.abs(swing) * spans[axis, (swing > 0).astype(int)], np.eye(len(spans))[axis])
        for axis in range(len(spans))
    ]
    rows = robot.home + np.vstack(offsets)
    return scene(robot, np.arange(len(rows)) / 20, rows)
