"""Tables of poses and actuator positions, as CSV."""

import csv
import math
import re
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

MAX_BYTES = 256 * MEGABYTE
TIME = {"t": UNITS["s"]}

_HEADING = re.compile(r"([a-z]+\d*)(?:\s*\((.+)\)|\s*\[(.+)\]|[_ ](.+))?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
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
        blank, header = 0, next(lines, "")
        while header and not header.strip():
            blank, header = blank + 1, next(lines, "")
        self._delimiter = max(",;\t", key=header.count)
        self._rows = _rows(path, chain(["\n"] * blank, [header], lines), self._delimiter)
        self.header_line, self._headings = next(self._rows, (1, []))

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
        places = _find_columns(path, self.header_line, self._headings, columns)
        while True:
            numbers, lines = array("d"), []
            for line, cells in islice(self._rows, size):
                if len(cells) < width or any(cells[width:]):
                    raise InputError(f"has {len(cells)} cells, but the header has {width}", path, line)
                for name, (place, unit) in places.items():
                    cell = cells[place].replace(",", ".") if self._delimiter == ";" else cells[place]
                    numbers.append(parse_number(cell, name, path, line) * unit.si)
                if "t" in places and numbers[-1] < latest:
                    raise InputError("time runs backwards", path, line)
                latest = numbers[-1]
                lines.append(line)
            if not lines:
                break
            values = np.array(numbers).reshape(len(lines), -1)
            yield Table(
                values[:, : len(columns)], values[:, -1] if "t" in places else None, path, tuple(lines)
            )
        if latest == -math.inf:
            raise InputError("has no rows under its header", path, self.header_line)


def read_table(path: Path, columns: Columns) -> Table:
    return next(TableReader.open(path).blocks(columns, None))


def column_names(path: Path) -> set[str]:
    return TableReader.open(path).names


def parse_number(text: str, name: str, path: Path | None = None, line: int | None = None) -> float:
    if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
        found = f"is {text!r:.40}, which is not a finite number" if text else "is empty"
        raise InputError(f"{name} {found}", path, line)
    return float(text)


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


def _rows(path: Path, lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"is not a CSV table: {error}", path, reader.line_num) from None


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
        hint = f"The first line should name the columns: {','.join(columns)}"
        raise InputError(f"no column named {', '.join(missing)}", path, line, hint=hint)
    return {name: found[name] for name in known if name in found}
