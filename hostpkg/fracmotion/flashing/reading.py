"""From the paths that a user gives to one image."""

import io
import os
from collections.abc import Sequence
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.construct import ConstructError
from elftools.elf.elffile import ELFFile

from fracgen.errors import InputError
from fracgen.files import MEGABYTE
from fracmotion.flashing.image import Block, Image, first_jump
from fracmotion.flashing.srecords import LARGEST_FILE, read_srecords

_KINDS = "Give a project folder, or CodeWarrior's .elf, its .elf.S, or its .p.S and .x.S."
_ELF_MAGIC = b"\x7fELF"
_MACHINE = b"\x70\x56"
_EXECUTABLE = 1
_LARGEST_ELF = 64 * MEGABYTE


def read_image(paths: Sequence[Path]) -> Image:
    """One file of a pair brings the other along."""
    if len(paths) == 1 and (other := partner_of(paths[0])) and other.exists():
        paths = [paths[0], other]
    parts = [_read(path) for path in paths]
    with_code = [part for part in parts if any(block.space == "P" for block in part.blocks)]
    if not with_code:
        hint = (
            "A .x.S needs its .p.S beside it: the loader erases everything, so both must go in one transfer."
        )
        raise InputError("the image holds no program", paths[0], hint=hint if parts[0].blocks else _KINDS)
    if len(with_code) > 1:
        raise InputError(
            f"holds a program, and so does {with_code[0].files[0]}", with_code[1].files[0], hint=_KINDS
        )
    files = sorted(paths, key=lambda path: path != with_code[0].files[0])
    return Image(files, [block for part in parts for block in part.blocks], with_code[0].entry)


def partner_of(path: Path) -> Path | None:
    if not path.name.lower().endswith((".p.s", ".x.s")):
        return None
    return path.with_name(
        path.name[:-3] + path.name[-3].translate(str.maketrans("pxPX", "xpXP")) + path.name[-2:]
    )


def image_in(folder: Path) -> Path:
    """The newest one, wherever in the folder a script or an IDE has put it."""
    # A link writes its files together, so for each the fullest kind is taken.
    links: dict[Path, Path] = {}
    for suffix in (".elf", ".elf.p.S", ".elf.S"):
        for depth in range(4):
            found = folder.glob("*/" * depth + f"*{suffix}")
            links |= {path.with_name(path.name[: -len(suffix)]): path for path in found if path.is_file()}
    if not links:
        hint = "Compile it first: run build.bat in it, where CodeWarrior is installed, or 'fracmotion build --compile'."
        raise InputError("holds no compiled image (.elf.S or .elf)", folder, hint=hint)
    return max(links.values(), key=os.path.getmtime)


def is_elf(path: Path) -> bool:
    return _start_of(path, 4) == _ELF_MAGIC


def _start_of(path: Path, size: int) -> bytes:
    if not os.path.isfile(path):
        raise InputError("is not a file" if os.path.exists(path) else "no such image", path, hint=_KINDS)
    try:
        with path.open("rb") as stream:
            return stream.read(size)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def _read(path: Path) -> Image:
    if is_elf(path):
        return _read_elf(path)
    # Past byte-order marks and blank lines, and the zeros of UTF-16.
    start = _start_of(path, 4096).translate(None, b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")
    if start[:1].upper() != b"S" or not start[1:2].isdigit():
        raise InputError("is neither S-records nor an ELF file" if start else "is empty", path, hint=_KINDS)
    return read_srecords(path)


def _read_elf(path: Path) -> Image:
    content = _start_of(path, _LARGEST_ELF)
    if len(content) >= 20 and (content[4:6], content[18:20]) != (b"\1\1", _MACHINE):
        raise InputError("is an ELF file for another processor, not the 56800E", path, hint=_KINDS)
    damaged = InputError(
        "the image is damaged: this ELF file is cut short or malformed", path, hint="Link it again."
    )
    try:
        elf = ELFFile(io.BytesIO(content))
        headers = [segment.header for segment in elf.iter_segments("PT_LOAD")]
    except (ELFError, ConstructError, ValueError, OverflowError, AssertionError, TypeError):
        raise damaged from None
    if sum(header.p_filesz for header in headers) > LARGEST_FILE // 2:
        raise damaged
    blocks = []
    for header in headers:
        data = content[header.p_offset : header.p_offset + header.p_filesz]
        if len(data) < header.p_filesz or (data and header.p_vaddr % 2):
            raise damaged
        if data:
            # Addresses count bytes here, and this linker puts the load address in p_vaddr.
            blocks.append(
                Block("P" if header.p_flags & _EXECUTABLE else "X", header.p_vaddr // 2, data, path, None)
            )
    # Whether the entry counts bytes too is not known for sure, so the reset vector settles it where it can.
    entry = elf.header.e_entry
    return Image([path], blocks, entry if entry == first_jump(blocks) else entry // 2)
