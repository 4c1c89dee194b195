"""Refuses an image that could do harm, and turns any other into the words to write."""

import itertools
import struct
from dataclasses import dataclass, field

from fracgen.board import Board
from fracgen.board.schema import Region
from fracgen.codewarrior.folder import STAMP
from fracgen.errors import InputError
from fracmotion.flashing.image import BLANK, JMP, Image, Space, Words, first_jump, place, runs
from fracmotion.flashing.reading import is_elf, partner_of

_LOCK = 0xE70A
_WAIT_FOR_EVER = 255
# The delay word of the 56F8346 and of the 56F8356.
_SMALLER_CHIPS_DELAY = (0x1FFF, 0x2FFF)
_FOR_THE_LOADER = "Link it for the serial loader, with nothing in boot flash, or use a probe with --jtag."


@dataclass
class Load:
    """What goes into the chip."""

    program: Words
    data: Words
    entry: int
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    replaces_loader: bool = False
    is_amended: bool = False
    """Whether it has words that the image lacks."""

    @property
    def build(self) -> str | None:
        """The build identity, if fracmotion made this firmware."""
        code = struct.pack(f"<{len(self.program)}H", *map(self.program.get, sorted(self.program)))
        identity = code.partition(STAMP)[2][:8]
        return identity.hex() if len(identity) == 8 else None


def check_image(image: Image, board: Board, jtag: bool = False) -> Load:
    """A probe may write boot flash, since it can also put the loader back. All other checks are the same."""
    _refuse_byte_addresses(image, board)
    load = Load(_words(image, "P"), _words(image, "X"), image.entry)
    _guard_configuration_field(image, board, load)
    _guard_boot_flash(image, board, load, jtag)
    _drop_ram(board, load)
    _refuse_what_does_not_fit(image, board, load)
    if not load.replaces_loader:
        _settle_delay(image, board, load)
        _settle_entry(image, board, load)
    if len(image.files) == 1 and (other := partner_of(image.files[0])):
        load.warnings.append(
            f"there is no {other.name} beside it, so any constants in data flash are missing"
        )
    return load


def _within(words: Words, region: Region) -> Words:
    return {address: words[address] for address in range(region[0], region[1] + 1) if address in words}


def _refuse_byte_addresses(image: Image, board: Board) -> None:
    if is_elf(image.files[0]):
        return
    blocks = sorted(image.blocks, key=lambda block: block[:2])
    neighbours = [(a, b) for a, b in itertools.pairwise(blocks) if a.space == b.space]
    # With byte addresses no record could begin half its length after the last.
    if any(b.address == a.end and len(a.data) > 1 for a, b in neighbours):
        return
    gaps = [b for a, b in neighbours if b.address == a.address + len(a.data) and len(a.data) >= 8]
    jump = first_jump(blocks)
    doubled = image.entry and image.entry in (2 * (jump or 0), 2 * board.settings.memory.boot_flash[0])
    # One gap of just that size may be chance, if the entry agrees with the reset vector.
    if doubled or len(gaps) > (image.entry == jump):
        raise InputError(
            "the image is byte-addressed, but this chip's addresses count 16-bit words",
            (gaps or blocks)[0].file,
            (gaps or blocks)[0].line,
            hint="Turn off the linker's Generate Byte Addresses and link it again, or give the .elf.",
        )


def _words(image: Image, space: Space) -> Words:
    words: Words = {}
    for block in image.blocks:
        if block.space != space:
            continue
        data = block.data + b"\xff" * (len(block.data) % 2)
        for address, word in enumerate(struct.unpack(f"<{len(data) // 2}H", data), block.address):
            if words.setdefault(address, word) != word:
                cause = f"the image is damaged: it gives two different values for {place(space, address)}"
                raise InputError(
                    cause, block.file, block.line, hint="Link it again, with no sections overlapping."
                )
    return words


def _guard_configuration_field(image: Image, board: Board, load: Load) -> None:
    first, last = region = board.settings.memory.flash_configuration
    held = _within(load.program, region)
    written = [address for address, word in held.items() if word != BLANK]
    hint = f"Turn flash security off, and end the linker's program segment at {place('P', first - 1)}."
    if held.get(first) == _LOCK:
        cause = (
            f"the image would lock the chip: it sets the security word, {place('P', first)}, to 0x{_LOCK:X}"
        )
        raise image.error("P", first, cause, hint)
    if written:
        what = "is too large: it runs into" if first - 1 in load.program else "writes to"
        cause = f"the image {what} the flash configuration field, {place('P', first, last)}, and could lock the chip"
        raise image.error("P", written[0], cause, hint)
    for address in held:
        del load.program[address]


def _guard_boot_flash(image: Image, board: Board, load: Load, jtag: bool) -> None:
    region = board.settings.memory.boot_flash
    if not (held := _within(load.program, region)):
        return
    if not jtag:
        cause = (
            f"the image would overwrite the serial loader: it writes to boot flash at {place('P', min(held))}"
        )
        raise image.error("P", min(held), cause, _FOR_THE_LOADER)
    if held.get(region[0], BLANK) == BLANK:
        cause = f"the image would erase the serial loader, and leave nothing to start from at {place('P', region[0])}"
        raise image.error("P", min(held), cause, "Give it a jump there, or keep it out of boot flash.")
    load.replaces_loader = True
    load.warnings.append(
        "this image replaces the serial loader, so from now on only a probe can flash the board"
    )


def _drop_ram(board: Board, load: Load) -> None:
    memory, base = board.settings.memory, board.settings.loader.delay_base
    for address in _SMALLER_CHIPS_DELAY:
        if address != memory.boot_configuration[1] and load.data.get(address, 0) & 0xFF00 == base != 0:
            load.warnings.append(
                f"the word at {place('X', address)} looks like the loader's delay for a smaller chip; this one's "
                f"is at {place('X', memory.boot_configuration[1])}. Check that the image was linked for the 56F8367"
            )
    spaces: list[tuple[Space, Words, Region]] = [
        ("P", load.program, memory.program_ram),
        ("X", load.data, memory.data_ram),
    ]
    for space, words, region in spaces:
        if held := _within(words, region):
            dropped = f"dropped {len(held):,} words for RAM, {place(space, min(held), max(held))}"
            if any(held.values()):
                load.warnings.append(
                    f"{dropped}, not all zero: the firmware must set them itself at start-up"
                )
            else:
                load.notes.append(f"{dropped}, all zero")
            for address in held:
                del words[address]


def _refuse_what_does_not_fit(image: Image, board: Board, load: Load) -> None:
    memory = board.settings.memory
    spaces: list[tuple[Space, Words, list[Region]]] = [
        ("P", load.program, [memory.program_flash, memory.boot_flash]),
        ("X", load.data, [memory.data_flash]),
    ]
    for space, words, regions in spaces:
        outside = dict(words)
        for region in regions:
            for address in _within(words, region):
                del outside[address]
        if run := next(runs(outside), None):
            cause = (
                f"the image is too large, or for another chip: {place(space, run[0], run[-1])} is outside "
                f"the flash, {place(space, *regions[0])}"
            )
            raise image.error(space, run[0], cause, "Link it for the 56F8367's internal flash.")


def _settle_delay(image: Image, board: Board, load: Load) -> None:
    loader, (first, at) = board.settings.loader, board.settings.memory.boot_configuration
    word = load.data.get(at, BLANK)
    seconds = word - loader.delay_base
    hint = f"Leave {place('X', first, at)} out of the image, or end them with 0x{loader.delay_base:04X} plus 1 to 254."
    if word == BLANK:
        load.data[at], load.is_amended = loader.delay_base + loader.delay_seconds, True
        load.notes.append(f"added the loader's start delay, {loader.delay_seconds} s, at {place('X', at)}")
    elif 0 in (word, seconds):
        cause = (
            "the image would disable the loader's start delay, so that only a JTAG probe could flash it again"
        )
        raise image.error("X", at, cause, hint)
    elif not 0 < seconds <= _WAIT_FOR_EVER:
        what = "is too large: its data runs into" if first - 1 in load.data else f"puts 0x{word:04X} in"
        raise image.error("X", at, f"the image {what} the loader's start delay, which could disable it", hint)
    elif seconds == _WAIT_FOR_EVER:
        load.warnings.append("its start delay is endless, so after a reset the loader will never start it")


def _settle_entry(image: Image, board: Board, load: Load) -> None:
    memory, low = board.settings.memory, board.settings.memory.boot_configuration[0]
    low, high = (low, low + 1) if board.settings.loader.entry_low_word_first else (low + 1, low)
    given = {at: load.data[at] for at in (low, high) if load.data.get(at, BLANK) != BLANK}
    load.entry = given.get(high, image.entry >> 16) << 16 | given.get(low, image.entry & 0xFFFF)
    if load.program.get(load.entry, BLANK) == BLANK:
        in_boot_flash = memory.boot_flash[0] <= load.entry <= memory.boot_flash[1]
        whose = (
            f"the loader's entry words, {place('X', min(low, high))}, point"
            if given
            else "its entry point points"
        )
        there = "inside the loader" if in_boot_flash else "where it has no code in flash"
        raise image.error(
            "X",
            min(given, default=-1),
            f"the image could never start: {whose} to {place('P', load.entry)}, {there}",
            "Link it to run from program flash, with its start-up code as the entry point.",
        )
    if len(given) < 2:
        load.data |= {low: load.entry & 0xFFFF, high: load.entry >> 16}
        load.is_amended = True
        load.notes.append(f"added the loader's entry words at {place('X', min(low, high), max(low, high))}")
    # Some builds of the loader start at P:0 instead.
    if all(load.program.get(at, BLANK) == BLANK for at in (0, 1)) and memory.program_flash[0] == 0:
        if load.entry > 0xFFFF:
            load.warnings.append(
                f"{place('P', 0)} is blank, so a loader that ignores the entry words cannot start it"
            )
        else:
            load.program |= {0: JMP, 1: load.entry}
            load.is_amended = True
            load.notes.append(f"added a jump to the entry point at {place('P', 0)}")
