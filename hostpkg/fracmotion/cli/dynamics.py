"""The `dynamics` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracgen.errors import InputError
from fracgen.units import UNITS, per_second
from fracmotion.cli.shared import JsonOption, RobotArgument

if TYPE_CHECKING:
    from fracgen.robot.common import Floats
    from fracmotion.tables import Columns, Table

Trajectory = Annotated[Path, typer.Argument(metavar="FILE.csv", help="Times, and joint values or poses.")]
Near = Annotated[
    str | None,
    typer.Option(
        metavar="VALUES", help="Where an arm's poses or a platform's legs are solved from. Default: home."
    ),
]


def dynamics(robot: RobotArgument, file: Trajectory, near: Near = None, json: JsonOption = False) -> None:
    """The torques or forces that a motion takes.

    The table has a column t, and poses or actuator positions. Rates and accelerations are worked out from
    its rows, unless it has them in columns such as qd1 and qdd1 (an arm) or xd and xdd (a platform).

    \b
    fracmotion dynamics puma560 joints.csv > torques.csv
    fracmotion dynamics stewart poses.csv --json
    """
    from fracmotion.cli import rows

    machine = fracmotion.load(robot)
    description = machine._description
    table, motion = _read_motion(machine, file, near)
    with rows.blaming(table, "Check that row, and the masses in the robot file."):
        loads = machine.inverse_dynamics(*motion)
    columns = {}
    for number, unit in enumerate(description.actuator_columns.values(), 1):
        turns = unit.dimension == "angle"
        columns[f"tau{number}" if turns else f"f{number}"] = UNITS["N m" if turns else "N"]
    rows.write("forces" if description.kind == "stewart" else "torques", loads, columns, table, json)


def _read_motion(machine: Any, file: Path, near: str | None) -> tuple[Table, list[Floats]]:
    """The table, and the machine's own coordinates with their rates and accelerations."""
    import numpy as np

    from fracmotion.cli import rows
    from fracmotion.tables import column_names, read_table

    description = machine._description
    is_arm = description.kind == "arm"
    own, other = description.actuator_columns, rows.pose_columns(description)
    own, other = (own, other) if is_arm else (other, own)
    present = column_names(file)
    if len(present & set(other)) > len(present & set(own)) and not present >= set(own):
        table = read_table(file, other)
        start = rows.start_from(near, own)
        with rows.blaming(table, "Check that row, or start from elsewhere with --near."):
            solve = rows.arm_inverse if is_arm else rows.platform_path
            positions = solve(machine, table, start)
        return table, [positions, *_derivatives(table, positions)]
    groups = [own, _rates_of(own), _rates_of(_rates_of(own))]
    given = [group for group in groups if group is own or present & set(group)]
    table = read_table(file, {name: unit for group in given for name, unit in group.items()})
    motion = np.split(table.values, len(given), axis=1)
    if is_arm:
        rows.warn_beyond_limits(machine, table, motion[0])
    if groups[1] not in given:
        rate, acceleration = _derivatives(table, motion[0])
        return table, [motion[0], rate, motion[1] if groups[2] in given else acceleration]
    if groups[2] not in given:
        motion.append(_derivatives(table, motion[1])[0])
    return table, motion


def _rates_of(columns: Columns) -> Columns:
    """q1 becomes qd1, and x becomes xd."""
    rates = {}
    for name, unit in columns.items():
        letters = name.rstrip("0123456789")
        rates[f"{letters}d{name[len(letters) :]}"] = per_second(unit)
    return rates


def _derivatives(table: Table, values: Floats) -> tuple[Floats, Floats]:
    from fracmotion.mechanics.motion import derivatives

    hint = "Or give rates and accelerations in columns of their own; see --help."
    if table.times is None:
        raise InputError("no column named t", table.path, 1, hint=f"Add the time of each row. {hint}")
    if len(values) < 3:
        raise table.error(-1, "a motion needs at least three rows", f"Add rows. {hint}")
    repeated = table.times[1:] == table.times[:-1]
    if repeated.any():
        raise table.error(int(repeated.argmax()) + 1, "this row has the same time as the one before")
    return derivatives(table.times, values)
