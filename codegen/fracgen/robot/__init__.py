"""Robot files: finding, checking and converting them to SI descriptions."""

import os
from collections.abc import Callable
from pathlib import Path

from fracgen.errors import InputError, suggest
from fracgen.robot.arm import read_arm
from fracgen.robot.common import Description
from fracgen.robot.platform import read_platform
from fracgen.robot.tomlfile import TomlFile

_BUNDLED = Path(__file__).parent / "bundled"
_READERS: dict[str, Callable[[TomlFile], Description]] = {
    "stewart": read_platform,
    "rotary-stewart": read_platform,
    "arm": read_arm,
}


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def is_bundled(description: Description) -> bool:
    return description.file.path.parent == _BUNDLED


def find_robot(robot: str | os.PathLike[str]) -> Path:
    """The file behind a bundled name or a path."""
    if robot in bundled_names():
        return _BUNDLED / f"{robot}.toml"
    if not os.path.exists(robot):
        hint = f"Give the path of a robot file, or a bundled robot: {', '.join(bundled_names())}."
        raise InputError("no such robot file", robot, hint=hint)
    return Path(robot)


def read_robot(robot: str | os.PathLike[str]) -> Description:
    file = TomlFile(find_robot(robot))
    kind = file.data.get("kind")
    if kind is None:
        raise file.error(
            (), "'kind' is missing", f"Begin with kind = one of {', '.join(map(repr, _READERS))}."
        )
    if not isinstance(kind, str) or kind not in _READERS:
        raise file.error(("kind",), f"unknown kind {kind!r}", suggest(str(kind), _READERS))
    return _READERS[kind](file)
