"""S-records as CodeWarrior writes them: addresses count words, and data memory has an offset or a file of its own."""

import re
import struct
from pathlib import Path

from fracgen.errors import InputError
from fracgen.files import MEGABYTE, read_text
from fracmotion.flashing.image import LINKER_DATA_OFFSET, Block, Image, Words, runs

LARGEST_FILE = 16 * MEGABYTE
_RECORD = re.compile(r"[Ss]([0-35-9])((?:[0-9A-Fa-f]{2})+)")
_ADDRESS_BYTES = {0: 2, 1: 2, 2: 3, 3: 4, 5: 2, 6: 3, 7: 4, 8: 3, 9: 2}
_COPY_AGAIN = "Link it again, or copy it again."


def read_srecords(path: Path) -> Image:
    """Also reads a .p.S and a .x.S that were joined into one file."""
    blocks: list[Block] = []
    is_data = named_data = path.name.lower().endswith(".x.s")
    entry, count, ended, last = 0, 0, False, 1
    for number, line in enumerate(read_text(path, LARGEST_FILE).split("\n"), 1):
        # DOS programs end a file with Ctrl-Z.
        if not (text := line.strip(" \t\x1a")):
            continue
        kind, address, data = _parse(text, path, last := number)
        if kind == 0:
            if count and not ended:
                raise _damaged("a new file begins before the last has ended", path, number)
            # Only this text tells the two files of a pair apart.
            title = data.strip(b"\0 ")
            is_data = title == b"DATA" or (named_data and not title.startswith(b"PROGRAM"))
            count, ended = 0, False
        elif ended:
            raise _damaged("a record follows the end record", path, number)
        elif kind <= 3:
            count += 1
            if data and address >= LINKER_DATA_OFFSET:
                blocks.append(Block("X", address - LINKER_DATA_OFFSET, data, path, number))
            elif data:
                blocks.append(Block("X" if is_data else "P", address, data, path, number))
        elif kind <= 6:
            if address != count:
                raise _damaged(f"this record counts {address} before it, but there are {count}", path, number)
        else:
            entry, ended = entry if is_data else address, True
    if not ended:
        raise _damaged("it has no end record (S7), so it was cut short", path, last)
    return Image([path], blocks, entry)


def _parse(text: str, path: Path, number: int) -> tuple[int, int, bytes]:
    if not (match := _RECORD.fullmatch(text)):
        raise _damaged(f"this is not a whole S-record: {text[:24]!a}", path, number)
    kind, body = int(match[1]), bytes.fromhex(match[2])
    width = _ADDRESS_BYTES[kind]
    if body[0] != len(body) - 1 or body[0] <= width:
        raise _damaged(
            f"this record's length is given as {body[0]}, and {len(body) - 1} bytes follow", path, number
        )
    if sum(body) & 0xFF != 0xFF:
        raise _damaged("this record's checksum is wrong", path, number)
    return kind, int.from_bytes(body[1 : 1 + width]), body[1 + width : -1]


def _damaged(cause: str, path: Path, number: int) -> InputError:
    return InputError(f"the image is damaged: {cause}", path, number, hint=_COPY_AGAIN)


def write_srecords(program: Words, data: Words, entry: int, data_offset: int, most_words: int) -> list[bytes]:
    """In order of address, so the loader's own words come last and half an image is never marked as startable."""
    lines = [_record(0, 0, b"PROGRAM&DATA")]
    for words, offset in ((program, 0), (data, data_offset)):
        for run in runs(words):
            # Aligned, so that at the default length none crosses a page of flash.
            for start in range(run.start - run.start % most_words, run.stop, most_words):
                span = range(max(start, run.start), min(start + most_words, run.stop))
                lines.append(
                    _record(3, offset + span.start, struct.pack(f"<{len(span)}H", *map(words.get, span)))
                )
    return [*lines, _record(7, entry, b"")]


def _record(kind: int, address: int, data: bytes) -> bytes:
    body = bytes([len(data) + 5]) + address.to_bytes(4) + data
    return f"S{kind}{body.hex().upper()}{~sum(body) & 0xFF:02X}\r\n".encode()
