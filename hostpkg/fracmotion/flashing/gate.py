"""Our own firmware is flashed only if it is the very C that passes verification."""

from collections.abc import Callable
from pathlib import Path
from typing import cast

from fracgen.codewarrior.folder import BOARD_FILE, PROGRAM_FOLDER, ROBOT_FOLDER
from fracgen.errors import InputError
from fracgen.export import read_manifest
from fracgen.files import read_text
from fracgen.firmware.axes import Robot
from fracgen.firmware.link import build_identity
from fracgen.firmware.project import project_for
from fracgen.robot import read_robot
from fracmotion.errors import BoardError

OVERRIDE = "--unverified"


def is_project(folder: Path) -> bool:
    return (folder / BOARD_FILE).is_file()


def project_around(image: Path) -> Path | None:
    return next(filter(is_project, image.resolve().parents[:4]), None)


def pass_gate(folder: Path, stamp: str | None, advance: Callable[[float], None]) -> str:
    """Generates the firmware again from the folder's inputs, and returns its build identity."""
    from fracmotion.verification.gate import require_verified

    robot, program = _input(folder, ROBOT_FOLDER), _input(folder, PROGRAM_FOLDER)
    again = f"Run 'fracmotion build' and compile again, or flash it as it is with {OVERRIDE}."
    if robot is None:
        raise InputError(
            f"has lost the robot file in {ROBOT_FOLDER}, so it cannot be verified", folder, hint=again
        )
    project = project_for(cast(Robot, read_robot(robot)), folder / BOARD_FILE, program)
    for name, text in project.files.items():
        if not (folder / name).is_file() or read_text(folder / name, 1 << 24) != text:
            raise BoardError(
                f"{folder / name}: is not what the project's inputs give, so it cannot be verified\n"
                f"  It or an input was edited, or another version of fracmotion wrote it.\n  {again}"
            )
    identity = build_identity(project.files)
    if stamp not in (None, identity):
        raise BoardError(
            f"the image is of build {stamp}, but the project is now build {identity}, so nothing was sent\n"
            "  Compile the project again."
        )
    require_verified(project, advance)
    return identity


def _input(folder: Path, kind: str) -> Path | None:
    """The manifest settles it where an edited file has outlived its build. Copying may lose that hidden file."""
    found = sorted(path for path in (folder / kind).glob("*") if path.is_file())
    if listed := read_manifest(folder):
        found = [path for path in found if f"{kind}/{path.name}" in listed]
    return found[0] if found else None
