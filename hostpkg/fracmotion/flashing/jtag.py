"""Flashing through a probe, with the vendor's fflash or with USBDM."""

import os
import shutil
import tempfile
from pathlib import Path

from fracgen.board import Board
from fracgen.codewarrior.tools import find_codewarrior, read_log, run_tool
from fracgen.errors import InputError
from fracmotion.errors import BoardError
from fracmotion.flashing.checks import Load, check_image
from fracmotion.flashing.image import LINKER_DATA_OFFSET, Image
from fracmotion.flashing.reading import is_elf, read_image
from fracmotion.flashing.srecords import write_srecords

_NAMES = {"fflash": "fflash", "usbdm": "UsbdmFlashProgrammer"}
_LOG = "flash.log"
_RECORD_WORDS = 16
_ADVICE = (
    "The image passed its checks, so look at the probe: the board's power, the cable, a pull-up on /TRST, and on",
    "the EVM jumper JG3. A P&E probe needs jtag.fflash_driver in the board file, or fflash fails without a word.",
    "CodeWarrior 11 with a Multilink Universal is reported to work; classic 8.x is unreliable after Windows 7.",
    "The flash may be partly written: keep the motors' power off, and flash again.",
)


def find_programmer(choice: str | None) -> Path:
    """`choice` is fflash, usbdm, or the path of either."""
    if choice and choice.lower() not in _NAMES:
        if not any(name in Path(choice).name.lower() for name in _NAMES):
            raise InputError(
                "is neither fflash nor USBDM's programmer", choice, hint="Give fflash, usbdm, or a path."
            )
        if found := shutil.which(choice):
            return Path(found).absolute()
        raise InputError("no such program", choice)
    for name in [_NAMES[choice.lower()]] if choice else _NAMES.values():
        if found := shutil.which(name) or shutil.which(
            name, path=os.pathsep.join(map(str, _usual_folders()))
        ):
            return Path(found).absolute()
    raise InputError(
        f"found no {choice or 'fflash (part of CodeWarrior) or USBDM'} to drive a JTAG probe",
        hint="Give its path with --programmer, or flash through the serial loader with --port and no --jtag.",
    )


def _usual_folders() -> list[Path]:
    root = find_codewarrior()
    folders = [*root.glob("*/*[Ff]lash [Pp]rogrammer*"), root / "bin"] if root else []
    if os.name == "nt":
        folders += Path(os.environ.get("PROGRAMFILES(X86)", "C:/Program Files"), "pgo").glob("USBDM*")
    return folders


def is_fflash(programmer: Path) -> bool:
    return "fflash" in programmer.name.lower()


def flash_by_probe(programmer: Path, image: Image, load: Load, board: Board) -> str:
    """Returns the tool's log. It never erases the whole chip, which would take the serial loader too."""
    jtag = board.settings.jtag
    # The tools get one short ASCII name in a folder of their own: USBDM cannot open any other kind.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as workshop:
        folder = Path(workshop)
        if is_fflash(programmer) and (elf := _equivalent_elf(image, load, board)):
            name = shutil.copyfile(elf, folder / "image.elf").name
        else:
            name = "image.S" if is_fflash(programmer) else "image.s19"
            records = write_srecords(load.program, load.data, load.entry, LINKER_DATA_OFFSET, _RECORD_WORDS)
            (folder / name).write_bytes(b"".join(records))
        if is_fflash(programmer):
            arguments = [
                _configuration(programmer, board),
                name,
                f"-{jtag.fflash_probe}",
                "-erase=unit",
                f"-l{_LOG}",
            ]
            arguments += [f"-gdi={jtag.fflash_driver}"] if jtag.fflash_driver else []
        else:
            arguments = [name, "-target=MC56F", f"-device={jtag.usbdm_device}", "-erase=Selective"]
            arguments += ["-unsecure", "-program", "-execute"]
        try:
            failure, log = run_tool([str(programmer), *arguments], folder)
        except KeyboardInterrupt:
            raise BoardError(f"flashing was interrupted\n  {_ADVICE[-1]}") from None
        if (folder / _LOG).exists():
            log = f"{log}\n{read_log((folder / _LOG).read_bytes())}".strip()
    if failure:
        said = [f"| {line}" for line in log.splitlines()] or ["It printed nothing."]
        raise BoardError("\n  ".join([f"{programmer.name} {failure}", *said, *_ADVICE]))
    return log


def _equivalent_elf(image: Image, load: Load, board: Board) -> Path | None:
    """fflash is reported to crash on some S-records, so it gets the linker's ELF if that holds the same words."""
    elf = image.files[0]
    while elf.suffix.lower() in (".s", ".p"):
        elf = elf.with_suffix("")
    try:
        other = check_image(read_image([elf]), board, jtag=True) if is_elf(elf) else None
    except InputError:
        return None
    return (
        elf
        if other and not other.is_amended and (other.program, other.data) == (load.program, load.data)
        else None
    )


def _configuration(programmer: Path, board: Board) -> str:
    name = board.settings.jtag.fflash_config
    for folder in (board.path.parent, programmer.parent):
        if (folder / name).is_file():
            return str(folder / name)
    if root := find_codewarrior():
        for folder_name, _, files in os.walk(root):
            for file in files:
                if file.lower() == name.lower():
                    return os.path.join(folder_name, file)
    # fflash may know where it is, and says so if it does not. The prefix keeps a name from reading as an option.
    return f"./{name}" if name.startswith("-") else name
