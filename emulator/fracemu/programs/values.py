"""Values on their way between Python and a program: numbers, lists for arrays and dictionaries for structures."""

import math
import numbers
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fracemu.programs.access import Shape
from fracemu.programs.routines import OWN
from fracgen.errors import InputError, suggest

_PATH = re.compile(r"([A-Za-z_]\w*)((?:\[\d{1,9}\]|\.[A-Za-z_]\w*)*)")


class Bits(int):
    """An integer written in hexadecimal, which may set a signed variable's top bit."""


@dataclass
class Cell:
    """One number in the program. `change` is what to store in it."""

    value: int | float
    bits: int
    is_signed: bool
    is_constant: bool = False
    change: bytes | None = None


def read_cell(tag: str, data: bytes) -> Cell:
    if tag == "d":
        return Cell(struct.unpack("<f" if data[0] == 32 else "<d", data[1:])[0], data[0], True)
    return Cell(int.from_bytes(data[1:], "little", signed=tag == "s"), data[0], tag == "s")


def named(tree: Any, shape: Shape) -> Any:
    """The runtime's nested lists of cells, with the members of structures under their names."""
    if shape.item:
        return [named(part, shape.item) for part in tree]
    if shape.members:
        pairs = zip(shape.members.items(), tree, strict=True)
        return {name.removeprefix(OWN): named(part, member) for (name, member), part in pairs}
    tree.is_constant = shape.is_constant
    return tree


def plain(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {name: plain(part) for name, part in tree.items()}
    return [plain(part) for part in tree] if isinstance(tree, list) else tree.value


def cells(tree: Any) -> Iterator[Cell]:
    if isinstance(tree, Cell):
        yield tree
    else:
        for part in tree.values() if isinstance(tree, dict) else tree:
            yield from cells(part)


def split_path(path: str) -> tuple[str, str]:
    """`legs[2].x` as `legs` and `[2].x`."""
    if not (found := _PATH.fullmatch("".join(path.split()))):
        raise InputError(
            f"'{path}' does not name a variable", hint="Write a name such as x, legs[2] or pose.z."
        )
    return found[1], found[2]


def follow(tree: Any, path: str) -> Any:
    label, steps = split_path(path)
    for index, member in re.findall(r"\[(\d+)\]|\.(\w+)", steps):
        if index and not isinstance(tree, list):
            raise InputError(f"{label} is not an array")
        if index and int(index) >= len(tree):
            raise InputError(f"{label} has {len(tree)} elements, so it has no [{index}]")
        if member and not (isinstance(tree, dict) and member in tree):
            raise InputError(
                f"{label} has no member {member}",
                hint=suggest(member, tree) if isinstance(tree, dict) else "",
            )
        tree, label = tree[int(index) if index else member], label + (f"[{index}]" if index else f".{member}")
    return tree


def listed(value: Any) -> Any:
    """Strings as C holds them, and NumPy's arrays as lists."""
    if isinstance(value, str | bytes):
        return [*map(Bits, value.encode() if isinstance(value, str) else value), 0]
    return value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, tuple) else value


def flattened(value: Any) -> list[Any]:
    value = listed(value)
    return [number for part in value for number in flattened(part)] if isinstance(value, list) else [value]


def assign(tree: Any, value: Any, label: str) -> None:
    """Note the changes in the cells. A short list leaves the rest of an array as it is."""
    value = listed(value)
    if isinstance(tree, Cell):
        tree.change = _encode(tree, value, label)
    elif isinstance(value, Mapping):
        for name, part in value.items():
            assign(follow(tree, f"{split_path(label)[0]}.{name}"), part, f"{label}.{name}")
    elif not isinstance(value, list):
        raise InputError(
            f"{label} holds several numbers, and was given one", hint="Give a list, or name one element."
        )
    else:
        parts = [(f".{k}", v) for k, v in tree.items()] if isinstance(tree, dict) else []
        parts = parts or [(f"[{i}]", part) for i, part in enumerate(tree)]
        if all(isinstance(part, numbers.Real) for part in value) and not all(
            isinstance(p, Cell) for _, p in parts
        ):
            parts = [("", cell) for cell in cells(tree)]
        if len(value) > len(parts):
            raise InputError(f"{label} holds {len(parts)} values, and was given {len(value)}")
        for (step, part), given in zip(parts, value, strict=False):
            assign(part, given, label + step)


def _encode(cell: Cell, value: Any, label: str) -> bytes:
    if cell.is_constant:
        raise InputError(f"{label} is const or a pointer, so it cannot be set")
    if not isinstance(value, numbers.Real):
        raise InputError(f"{label} is one number, and was given {value!r:.40}")
    if isinstance(cell.value, float):
        try:
            return struct.pack("<f" if cell.bits == 32 else "<d", value)
        except (OverflowError, struct.error):
            raise InputError(f"{label} cannot hold {value}") from None
    if not isinstance(value, int) and not (math.isfinite(value) and value == math.floor(value)):
        raise InputError(
            f"{label} is an integer, and was given {value}",
            hint=f"For a fraction, give its raw word: FRAC16({value}) on the command line.",
        )
    whole = int(float(value)) if not isinstance(value, int) else value
    low = -(1 << cell.bits - 1) if cell.is_signed else 0
    high = (0 if isinstance(value, Bits) else low) + (1 << cell.bits) - 1
    if not low <= whole <= high:
        raise InputError(f"{label} holds {low} to {low + (1 << cell.bits) - 1}, and was given {value}")
    return (whole % (1 << 64)).to_bytes(8, "little")


def changes(tree: Any) -> bytes:
    return b"".join(b"\0" if cell.change is None else b"\1" + cell.change for cell in cells(tree))
