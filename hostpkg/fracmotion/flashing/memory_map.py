"""An image's place in the chip, for people and for programs."""

from typing import Any

from fracgen.board import Board
from fracmotion.flashing.checks import Load
from fracmotion.flashing.image import Space, Words, place, runs

_MOST_RANGES = 8


def regions_of(load: Load, board: Board) -> list[dict[str, Any]]:
    memory = board.settings.memory
    areas: list[tuple[str, Space, Words, int, int]] = [
        ("program flash", "P", load.program, memory.program_flash[0], memory.flash_configuration[0] - 1),
        ("configuration field", "P", load.program, *memory.flash_configuration),
        ("boot flash", "P", load.program, *memory.boot_flash),
        ("data flash", "X", load.data, memory.data_flash[0], memory.boot_configuration[0] - 1),
        ("loader's words", "X", load.data, *memory.boot_configuration),
    ]
    regions = []
    for name, space, words, first, last in areas:
        held = {address: word for address, word in words.items() if first <= address <= last}
        ranges = [[run[0], run[-1]] for run in runs(held)]
        regions.append(
            {"name": name, "space": space, "words": len(held), "size": last + 1 - first, "ranges": ranges}
        )
    return regions


def map_text(load: Load, board: Board) -> str:
    lines = [f"{'Region':<20}{'Words':>8}{'Of':>9}  Addresses"]
    for region in regions_of(load, board):
        places = [place(region["space"], *span) for span in region["ranges"]] or ["not written"]
        if len(places) > _MOST_RANGES:
            places[_MOST_RANGES - 1 :] = [f"and {len(places) - _MOST_RANGES + 1:,} more ranges"]
        lines.append(f"{region['name']:<20}{region['words']:>8,}{region['size']:>9,}  {places[0]}")
        lines += [" " * 39 + text for text in places[1:]]
    lines.append(f"Entry point {place('P', load.entry)}")
    if not load.replaces_loader:
        word = load.data[board.settings.memory.boot_configuration[1]]
        lines[-1] += (
            ", never started after a reset"
            if word & 0xFF == 0xFF
            else f", started {word & 0xFF} s after a reset"
        )
    return "\n".join(lines)
