"""Tables of poses and actuator positions, as CSV."""

import csv
import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from fracgen.errors import InputError, suggest
from fracgen.files import MEGABYTE, read_lines
from fracgen.robot.common import Floats
from fracgen.units import UNITS, Unit
from fracmotion.numerals import Numbers

MAX_BYTES = 256 * MEGABYTE
TIME = {"t": UNITS["s"]}

_HEADING = re.compile(r"([a-z]+\d*)(?:\s*\((.+)\)|\s*\[(.+)\]|[_ ](.+))?")
_NAMES = re.compile(r"t|r?[xyz]|(l|q|pwm)\d+")
_LINES_ABOVE_HEADER = 50
_UNIT_SPELLINGS = {"°": "deg", "º": "deg", "degrees": "deg", "inch": "in", "sec": "s"}

Columns = Mapping[str, Unit]


@dataclass(frozen=True)
class Table:
    """Rows in SI units, in the order of the columns asked for."""

    values: Floats
    times: Floats | None = None
    path: Path | None = None
    lines: tuple[int, ...] = ()

    def error(self, row: int, cause: str, hint: str = "") -> InputError:
        return InputError(cause, self.path, self.lines[row] if self.path else None, hint=hint)


class TableReader:
    """Reads the header at once, and then the rows a block at a time."""

    def __init__(self, lines: Iterable[str], path: Path) -> None:
        self.path, lines = path, iter(lines)
        self.header_line, delimiter, self._headings = _find_header(lines, path)
        self._rows = _rows(path, lines, delimiter, self.header_line)
        self._numbers = Numbers(path, delimiter)

    @classmethod
    def open(cls, path: Path) -> "TableReader":
        return cls(read_lines(path, MAX_BYTES), path)

    @property
    def names(self) -> set[str]:
        """The columns' names, without their units."""
        return {match[1] for heading in self._headings if (match := _HEADING.fullmatch(heading.lower()))}

    def blocks(self, columns: Columns, size: int | None) -> Iterator[Table]:
        """The named columns, and `t` if it is there. A heading without a unit has the one in `columns`."""
        path, width, latest = self.path, len(self._headings), -math.inf
        places, rows = _find_columns(path, self.header_line, self._headings, columns), self._rows
        if first := next(rows, None):
            if with_units := self._with_units(first[1], places):
                places = _find_columns(path, first[0], with_units, columns)
            else:
                rows = chain([first], rows)
        while True:
            numbers, lines = array("d"), []
            for line, cells in islice(rows, size):
                if len(cells) < width or any(cells[width:]):
                    hint = "With decimal commas, separate the cells by semicolons." * (len(cells) > width)
                    raise InputError(
                        f"has {len(cells)} cells, but the header has {width}", path, line, hint=hint
                    )
                numbers.extend(
                    [
                        self._numbers.read(cells[at], name, line) * unit.si
                        for name, (at, unit) in places.items()
                    ]
                )
                if "t" in places and numbers[-1] < latest:
                    raise InputError("time runs backwards", path, line)
                latest = numbers[-1]
                lines.append(line)
            if not lines:
                break
            self._numbers.refuse_doubt()
            values = np.array(numbers).reshape(len(lines), -1)
            yield Table(
                values[:, : len(columns)], values[:, -1] if "t" in places else None, path, tuple(lines)
            )
        if latest == -math.inf:
            raise InputError("has no rows under its header", path, self.header_line)

    def _with_units(self, cells: list[str], places: Mapping[str, tuple[int, Unit]]) -> list[str] | None:
        """The headings, if these cells are a row of units for them."""
        units = {at: cells[at].strip("()[] -").lower() for at, _ in places.values() if at < len(cells)}
        if not all(_unit_name(unit) in UNITS for unit in units.values() if unit) or not any(units.values()):
            return None
        named = {at: f"{name} ({units[at]})" for name, (at, _) in places.items() if units.get(at)}
        return [named.get(at, heading) for at, heading in enumerate(self._headings)]


def _find_header(lines: Iterator[str], path: Path) -> tuple[int, str, list[str]]:
    """The first line that names columns, passing over a title: its number, its delimiter and its cells."""
    for number, line in enumerate(islice(lines, _LINES_ABOVE_HEADER), 1):
        plain = unicodedata.normalize("NFKC", line.replace("º", "°"))
        delimiter = max(",;\t", key=plain.count)
        _, cells = next(_rows(path, [plain], delimiter, number - 1), (number, []))
        known = [
            match
            for cell in cells
            if (match := _HEADING.fullmatch(cell.lower())) and _NAMES.fullmatch(match[1])
        ]
        if len(known) > 1 or (len(known) == sum(map(bool, cells)) == 1 and known[0][1] in ("q1", "pwm1")):
            return number, delimiter, cells
    hint = (
        "Begin with a line such as x,y,z,rx,ry,rz or l1,l2,... or q1,q2,..., with commas, semicolons or tabs."
    )
    raise InputError("no line names the columns", path, 1, hint=hint)


def read_table(path: Path, columns: Columns) -> Table:
    return next(TableReader.open(path).blocks(columns, None))


def column_names(path: Path) -> set[str]:
    return TableReader.open(path).names


def format_table(values: Floats, columns: Columns, times: Floats | None = None) -> Iterator[str]:
    """The lines of a CSV file that `read_table` reads back."""
    if times is not None:
        values, columns = np.column_stack([times, values]), {**TIME, **columns}
    yield ",".join(f"{name} ({unit.name})" for name, unit in columns.items())
    for row in np.round(in_units(values, columns), 10) + 0.0:
        yield ",".join(f"{value:.12g}" for value in row.tolist())


def in_units(values: Floats, columns: Columns) -> Floats:
    return values / [unit.si for unit in columns.values()]


def _unit_name(written: str) -> str:
    """Also reads deg_s2 and deg/s² as deg/s^2."""
    unit, rate, squared = re.split(r"(?:([/_]s)(\^?2|²)?)?$", written, maxsplit=1)[:3]
    return _UNIT_SPELLINGS.get(unit, unit) + ("/s^2" if squared else "/s" if rate else "")


def _rows(path: Path, lines: Iterable[str], delimiter: str, above: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield above + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"is not a CSV table: {error}", path, above + reader.line_num) from None


def _find_columns(
    path: Path, line: int, headings: list[str], columns: Columns
) -> dict[str, tuple[int, Unit]]:
    known = {**columns, **TIME}
    found: dict[str, tuple[int, Unit]] = {}
    for place, heading in enumerate(headings):
        match = _HEADING.fullmatch(heading.lower())
        if not match or match[1] not in known:
            continue
        name, written = match[1], (match[2] or match[3] or match[4] or "").strip()
        if name in found:
            raise InputError(f"the column '{name}' appears twice", path, line)
        fitting = {unit.name: unit for unit in UNITS.values() if unit.dimension == known[name].dimension}
        unit = fitting.get(_unit_name(written)) if written else known[name]
        if unit is None:
            cause = f"'{written}' is not a unit of {known[name].dimension}, in the column '{heading}'"
            raise InputError(cause, path, line, hint=suggest(written, fitting))
        found[name] = place, unit
    if missing := [name for name in columns if name not in found]:
        hint = f"The header should name the columns: {','.join(columns)}"
        raise InputError(f"no column named {', '.join(missing)}", path, line, hint=hint)
    return {name: found[name] for name in known if name in found}
