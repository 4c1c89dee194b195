"""Rows of numbers in and out of a command."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numba.core import event

from fracgen.errors import InputError
from fracgen.robot.common import Description, Floats
from fracgen.units import POSE_AXES
from fracmotion import limits
from fracmotion.cli.shared import print_json, say
from fracmotion.errors import OutOfReach
from fracmotion.numerals import parse_number
from fracmotion.tables import Columns, Table, format_table, in_units, read_table

if TYPE_CHECKING:
    from fracmotion.mechanics.arm.robot import Arm
    from fracmotion.mechanics.platform import Platform


class _CompileNotice(event.Listener):
    """Explains the wait on a command's first run."""

    said = False

    def on_start(self, _: object) -> None:
        if not self.said and sys.stderr.isatty():
            say("Compiling the mechanics. This happens once, for all robots.")
        self.said = True

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def pose_columns(description: Description) -> Columns:
    return dict(zip(POSE_AXES, description.pose_units, strict=True))


def read(arguments: list[str], columns: Columns) -> Table:
    """A table from one file name, or one row from numbers."""
    if option := next((word for word in arguments if word.startswith("--")), None):
        raise InputError(f"no such option: {option}", hint="--help lists the options.")
    if len(arguments) == 1 and not re.fullmatch(r"[-+\d.,eE\s]+", arguments[0]):
        return read_table(Path(arguments[0]), columns)
    return from_values(arguments, columns)


def from_values(arguments: list[str], columns: Columns) -> Table:
    words = " ".join(arguments).replace(",", " ").split()
    if len(words) != len(columns):
        wanted = ", ".join(f"{name} ({unit.name})" for name, unit in columns.items())
        raise InputError(f"expected {len(columns)} values, but got {len(words)}", hint=f"Give {wanted}.")
    pairs = zip(words, columns.items(), strict=True)
    return Table(np.array([[parse_number(word, name) * unit.si for word, (name, unit) in pairs]]))


def start_from(near: str | None, columns: Columns) -> Floats | None:
    """The value of --near."""
    try:
        return from_values([near], columns).values[0] if near else None
    except InputError as error:
        raise InputError(f"--near: {error}") from None


@contextmanager
def blaming(table: Table, hint: str) -> Iterator[None]:
    """Turn a row that cannot be solved into a message about its line."""
    try:
        yield
    except OutOfReach as failure:
        raise table.error(failure.row or 0, failure.reason, hint) from None


def platform_inverse(platform: Platform, table: Table) -> Floats:
    """Refuses a pose outside the workspace; only warns about travel, since nothing moves."""
    if outside := limits.outside_workspace(platform._description, table.values):
        raise outside
    actuators = platform.inverse(table.values)
    if beyond := limits.beyond_travel(platform._description, actuators):
        say(f"warning: {table.error(beyond.row or 0, beyond.reason)}")
    return actuators


def platform_path(platform: Platform, table: Table, start: Floats | None) -> Floats:
    """The poses along a table of actuator positions, each found from the one before."""
    poses = np.empty((len(table.values), 6))
    for row, actuators in enumerate(table.values):
        try:
            start = poses[row] = platform.forward(actuators, near=start)
        except OutOfReach as failure:
            raise OutOfReach(failure.reason, row) from None
    return poses


def arm_inverse(
    arm: Arm, table: Table, start: Floats | None, flags: dict[str, str | None] | None = None
) -> Floats:
    """The joints along a table of poses, or of positions alone, each nearest to the row before."""
    missing = 6 - table.values.shape[1]
    matrices = arm.to_matrix(np.pad(table.values, [(0, 0), (0, missing)]))
    return arm._solver.in_sequence(matrices, arm.home if start is None else start, flags or {}, missing > 0)


def warn_beyond_limits(arm: Arm, table: Table, q: Floats) -> None:
    if beyond := arm._solver.first_beyond_limits(q):
        say(f"warning: {table.error(*beyond)}")


def write(key: str, values: Floats, columns: Columns, source: Table, json: bool) -> None:
    """Print CSV, or JSON with a list of rows under `key`."""
    if json:
        units = [unit.name for unit in columns.values()]
        times = {} if source.times is None else {"t": source.times.tolist()}
        print_json(**{key: in_units(values, columns).tolist()}, columns=list(columns), units=units, **times)
    else:
        for line in format_table(values, columns, source.times):
            print(line)
