"""The `ik` and `fk` commands."""

from typing import Annotated

import typer

import fracmotion
from fracmotion.cli.shared import JsonOption, RobotArgument

Values = Annotated[
    list[str], typer.Argument(metavar="FILE.csv | VALUES...", help="A table, or the numbers of one row.")
]
Near = Annotated[
    str | None, typer.Option(metavar="VALUES", help="Where to search from, with commas. Default: home.")
]


def ik(robot: RobotArgument, values: Values, json: JsonOption = False) -> None:
    """Actuator positions for poses, in floating point.

    \b
    fracmotion ik stewart 0 0 450 10 0 -5
    fracmotion ik stewart poses.csv > legs.csv
    """
    from fracmotion.cli import rows

    machine = fracmotion.load(robot)
    description = machine._description
    table = rows.read(values, rows.pose_columns(description))
    with rows.blaming(table, "Choose a pose nearer to home, or correct the robot file."):
        actuators = rows.platform_inverse(machine, table)
    rows.write("actuators", actuators, description.actuator_columns, table, json)


def fk(robot: RobotArgument, values: Values, near: Near = None, json: JsonOption = False) -> None:
    """Poses for actuator positions, in floating point.

    \b
    fracmotion fk stewart 645 650 640 645 655 645
    fracmotion fk stewart legs.csv --near 0,0,300,20,0,0
    """
    from fracmotion.cli import rows

    machine = fracmotion.load(robot)
    columns = rows.pose_columns(machine._description)
    table = rows.read(values, machine._description.actuator_columns)
    start = rows.from_values([near], columns).values[0] if near else None
    with rows.blaming(table, "Check the values and their units, or start from a closer pose with --near."):
        poses = machine.forward(table.values, near=start)
    rows.write("poses", poses, columns, table, json)
