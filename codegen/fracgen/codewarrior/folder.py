"""A project folder's files: the firmware, what CodeWarrior needs around it, and what it was made from."""

import re
import struct
import zlib
from functools import cache
from pathlib import Path

import jinja2

from fracgen.board.description import BUNDLED, VECTOR_TABLE_ALIGNMENT, VECTOR_TABLE_WORDS
from fracgen.c.literals import comment_text
from fracgen.codewarrior import commands, tools
from fracgen.codewarrior.wiring import wiring_rows
from fracgen.compiler import Generated
from fracgen.files import read_text
from fracgen.firmware.link import build_identity
from fracgen.firmware.project import Project
from fracgen.shipped import shipped_folder

ECLIPSE_FILES = (".project", ".cproject")
"""Eclipse rewrites these by itself."""
ROBOT_FOLDER, PROGRAM_FOLDER, BOARD_FILE = "inputs/robot", "inputs/program", "inputs/board/board.toml"
SUPERSEDED = ("fm_", "board_", "inputs/")
"""Left from an earlier build, Eclipse would compile these, or the gate take them for this one's."""
STAMP = b"fracmotion build"
"""In program flash, followed by the eight bytes of the build identity."""

_STARTUP = "startup.asm"
_PLAIN_ARGUMENT = re.compile(r"[\w./=-]+")


def project_files(project: Project, program: Path | None = None, jtag: bool = False) -> dict[str, str]:
    board, identity = project.board, build_identity(project.files)
    own_startup = board.path.with_name(_STARTUP)
    startup = read_text(
        own_startup if own_startup.exists() else shipped_folder("boards") / BUNDLED / _STARTUP
    )
    steps = commands.build_commands([*project.files, _STARTUP, "vectors.asm"])
    stamp = STAMP + bytes.fromhex(identity)
    facts = {
        "identity": identity,
        "jtag": jtag,
        "name": re.sub(r"[^A-Za-z0-9]+", "-", comment_text(project.robot.name)).strip("-") or "robot",
        "settings": board.settings,
        "commands": commands,
        "tools": tools,
        "steps": steps,
        "handlers": [board.vectors.get(n, "board_unexpected") for n in range(VECTOR_TABLE_WORDS // 2)],
        "table_words": VECTOR_TABLE_WORDS,
        "vector_base": board.settings.memory.program_flash[0] // VECTOR_TABLE_ALIGNMENT,
        "stamp": struct.unpack(f"<{len(stamp) // 2}H", stamp),
        "wires": wiring_rows(project),
    }
    names = (
        "vectors.asm",
        commands.LINKER_FILE,
        *ECLIPSE_FILES,
        "build.bat",
        "build.sh",
        "README.md",
        "WIRING.md",
    )
    made = {name: _templates().get_template(f"{name.lstrip('.')}.j2").render(facts) for name in names}
    # cmd.exe can miss a label in a file with bare line feeds.
    made["build.bat"] = made["build.bat"].replace("\n", "\r\n")
    return {**project.files, _STARTUP: startup, **made, **_inputs(project, program)}


def kernel_files(kinematics: Generated) -> dict[str, str]:
    """The kinematics alone. Processor Expert has types called Frac16 and Frac32, so ours are spelled out."""
    return {
        name: re.sub(r"\bFrac(16|32)\b", r"int\1_t", re.sub(r"typedef \w+ Frac(16|32);\n", "", text))
        for name, text in kinematics.files.items()
    }


def _inputs(project: Project, program: Path | None) -> dict[str, str]:
    """They keep their names, because a robot without a name takes its file's."""
    robot, board = project.robot.file.path, project.board.path
    sources = {f"{ROBOT_FOLDER}/{robot.name}": robot, BOARD_FILE: board}
    if program:
        sources[f"{PROGRAM_FOLDER}/{program.name}"] = program
    bundled = (shipped_folder("boards") / BUNDLED).absolute()
    if board.parent != bundled:
        for path in sorted([*bundled.glob("*.[ch]"), bundled / _STARTUP]):
            if board.with_name(path.name).exists():
                sources[Path(BOARD_FILE).with_name(path.name).as_posix()] = board.with_name(path.name)
    return {name: read_text(path) for name, path in sources.items()}


def _command_line(arguments: list[str], variable: str) -> str:
    """`variable` is how the script spells one, with {} for its name."""
    places = {name: variable.format(name) for name in commands.PLACES}
    return " ".join(a if _PLAIN_ARGUMENT.fullmatch(a) else f'"{a.format(**places)}"' for a in arguments)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(
            [Path(__file__).with_name("templates"), shipped_folder("boards") / BUNDLED]
        ),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "hex": "0x{:04X}".format,
        "command_line": _command_line,
        # Eclipse wants a number after each id, and draws one at random.
        "numbered": lambda kind: f"{kind}.{zlib.crc32(kind.encode()) >> 1}",
    }
    return environment
