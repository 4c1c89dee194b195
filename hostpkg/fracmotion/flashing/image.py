"""What a linker's output says, before anything is judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from fracgen.errors import InputError

Space = Literal["P", "X"]
Words = dict[int, int]
"""By word address."""

BLANK = 0xFFFF
JMP, JSR = 0xE154, 0xE254
"""With a target below 0x10000, which is the next word."""
LINKER_DATA_OFFSET = 0x02000000


class Block(NamedTuple):
    """One record or segment. `data` has the low byte of each word first."""

    space: Space
    address: int
    data: bytes
    file: Path
    line: int | None

    @property
    def end(self) -> int:
        return self.address + (len(self.data) + 1) // 2


@dataclass(frozen=True)
class Image:
    files: list[Path]
    blocks: list[Block]
    entry: int

    def error(self, space: Space, address: int, cause: str, hint: str) -> InputError:
        """Blames the last record that holds this word."""
        holders = [b for b in self.blocks if b.space == space and b.address <= address < b.end]
        file, line = (holders[-1].file, holders[-1].line) if holders else (self.files[0], None)
        return InputError(cause, file, line, hint=hint)


def first_jump(blocks: list[Block]) -> int | None:
    """Where the instruction at P:0 goes."""
    for block in blocks:
        if (block.space, block.address) == ("P", 0) and int.from_bytes(block.data[:2], "little") in (
            JMP,
            JSR,
        ):
            return int.from_bytes(block.data[2:4], "little")
    return None


def runs(words: Words) -> Iterator[range]:
    """The stretches of consecutive addresses, in order."""
    addresses = sorted(words)
    starts = [address for address in addresses if address - 1 not in words]
    ends = [address + 1 for address in addresses if address + 1 not in words]
    return map(range, starts, ends)


def place(space: Space, first: int, last: int | None = None) -> str:
    digits = 5 if space == "P" else 4
    return f"{space}:0x{first:0{digits}X}" + ("" if last in (None, first) else f"-0x{last:0{digits}X}")
