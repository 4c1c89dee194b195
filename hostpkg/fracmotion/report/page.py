"""Writes the page. Everything that it needs is inside it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from numpy.typing import ArrayLike
from plotly.offline import get_plotlyjs

from fracgen.errors import InputError
from fracgen.files import write_atomically
from fracgen.firmware.project import CYCLES_A_TICK, Project
from fracgen.units import UNITS, Unit

_HERE = Path(__file__).parent
_SIGNATURE = b'<meta name="generator" content="fracmotion">'


@dataclass
class Chart:
    """`traces` are Plotly's. Only `title` and `caption` may hold a user's text, since Plotly reads markup."""

    title: str
    caption: str
    x_title: str
    y_title: str
    traces: list[dict[str, Any]]
    kind: str = "time"
    """A "time" chart follows the animation, a "map" keeps its proportions, and "plain" does neither."""


@dataclass
class Page:
    title: str
    subtitle: str
    figures: list[tuple[str, str]] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    scene: dict[str, Any] | None = None
    charts: list[Chart] = field(default_factory=list)
    tables: list[tuple[str, list[list[str]]]] = field(default_factory=list)
    budget: list[tuple[str, int, int]] = field(default_factory=list)

    def write(self, path: Path) -> None:
        check_destination(path)
        environment = jinja2.Environment(loader=jinja2.FileSystemLoader(_HERE), autoescape=True)
        data = {
            "scene": self.scene,
            "charts": [{**vars(chart), "title": "", "caption": ""} for chart in self.charts],
        }
        write_atomically(
            path, environment.get_template("page.html").render(page=self, data=data, plotly=get_plotlyjs())
        )


def check_destination(path: Path) -> None:
    """A page replaces only an earlier page, or an empty file."""
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as stream:
            if _SIGNATURE not in stream.read(512):
                raise InputError(
                    "exists, and is not a page that fracmotion wrote", path, hint="Choose another name."
                )


def for_errors(unit: Unit) -> Unit:
    """Errors are too small to read in metres."""
    return UNITS["mm"] if unit.name == "m" else unit


def numbers(values: ArrayLike) -> list[float | None]:
    """Seven digits, and a gap where there is no number."""
    return [
        float(f"{value:.7g}") if np.isfinite(value) else None for value in np.asarray(values, dtype=float)
    ]


def line(x: ArrayLike, y: ArrayLike, name: str, colour: int, dotted: bool = False) -> dict[str, Any]:
    """A dotted line belongs to the solid one of the same name. Colour -1 is the text's."""
    style = {"width": 1.5, "dash": "dot" if dotted else "solid"}
    legend = {"name": name, "legendgroup": name, "showlegend": not dotted or colour < 0}
    return {"x": numbers(x), "y": numbers(y), "mode": "lines", "line": style, "colour": colour, **legend}


def budget_rows(project: Project) -> list[tuple[str, int, int]]:
    used, board = project.budget, project.board
    return [
        ("Cycles in the worst tick", used.tick_cycles, CYCLES_A_TICK),
        ("Program flash, words", used.code_words, board.program_words),
        ("Data flash, words", used.constant_words, board.constant_words),
        ("RAM, words", used.ram_words, board.ram_words),
    ]
