"""The `ik` and `fk` commands."""

from typing import Annotated

import typer

import fracmotion
from fracgen.errors import InputError
from fracmotion.cli.shared import JsonOption, RobotArgument

Values = Annotated[
    list[str], typer.Argument(metavar="FILE.csv | VALUES...", help="A table, or the numbers of one row.")
]
NearPose = Annotated[
    str | None,
    typer.Option(metavar="POSE", help="Platforms: where to search from, with commas. Default: home."),
]
NearJoints = Annotated[
    str | None,
    typer.Option(metavar="JOINTS", help="Arms: the joints to stay near, with commas. Default: home."),
]
ArmFlag = Annotated[
    str | None, typer.Option(metavar="front|back", help="Arms: which way the shoulder reaches.")
]
ElbowFlag = Annotated[
    str | None,
    typer.Option(metavar="up|down", help="Arms: the elbow. SCARA: right|left. Stanford: out|reversed."),
]
WristFlag = Annotated[
    str | None, typer.Option(metavar="noflip|flip", help="Arms: which way the wrist bends.")
]
PositionOnly = Annotated[
    bool,
    typer.Option("--position-only", help="Arms: take x, y and z alone, and let the tool point anywhere."),
]


def ik(
    robot: RobotArgument,
    values: Values,
    near: NearJoints = None,
    arm: ArmFlag = None,
    elbow: ElbowFlag = None,
    wrist: WristFlag = None,
    position_only: PositionOnly = False,
    json: JsonOption = False,
) -> None:
    """Actuator positions for poses, in floating point.

    On an arm, each row's solution is the one within the limits that is nearest to the row before.

    \b
    fracmotion ik stewart 0 0 450 10 0 -5
    fracmotion ik stewart poses.csv > legs.csv
    fracmotion ik puma 600 150 -100 180 0 0 --elbow up
    """
    from fracmotion.cli import rows

    machine = fracmotion.load(robot)
    description = machine._description
    columns, flags = rows.pose_columns(description), {"arm": arm, "elbow": elbow, "wrist": wrist}
    if description.kind == "arm":
        table = rows.read(values, {axis: columns[axis] for axis in "xyz"} if position_only else columns)
        start = rows.start_from(near, description.actuator_columns)
        hint = "Check the pose, its units and any flags. 'fracmotion fk' gives the pose of any joint values."
        if len(description.joints) < 6 and not position_only:
            hint = "To place the tool and let it point anywhere, give x, y and z with --position-only."
        with rows.blaming(table, hint):
            actuators = rows.arm_inverse(machine, table, start, flags)
    else:
        for option, value in {**flags, "near": near, "position-only": position_only}.items():
            if value:
                raise InputError(f"--{option} is for arms: a platform has one solution for each pose")
        table = rows.read(values, columns)
        with rows.blaming(table, "Choose a pose nearer to home, or correct the robot file."):
            actuators = rows.platform_inverse(machine, table)
    rows.write("actuators", actuators, description.actuator_columns, table, json)


def fk(robot: RobotArgument, values: Values, near: NearPose = None, json: JsonOption = False) -> None:
    """Poses for actuator positions, in floating point.

    \b
    fracmotion fk stewart 645 650 640 645 655 645
    fracmotion fk stewart legs.csv --near 0,0,300,20,0,0
    fracmotion fk puma 90 0 90 0 0 0
    """
    from fracmotion.cli import rows

    machine = fracmotion.load(robot)
    columns = rows.pose_columns(machine._description)
    table = rows.read(values, machine._description.actuator_columns)
    if machine._description.kind == "arm":
        if near:
            raise InputError("--near is for platforms: an arm has one pose for each row of joint values")
        rows.warn_beyond_limits(machine, table, table.values)
        poses = machine.to_pose(machine.forward(table.values))
    else:
        start = rows.start_from(near, columns)
        with rows.blaming(
            table, "Check the values and their units, or start from a closer pose with --near."
        ):
            poses = machine.forward(table.values, near=start)
    rows.write("poses", poses, columns, table, json)
