import random

import pytest

from board.bench import edited_board
from flashing import images
from flashing.images import BOTH, DATA, ENTRY, LOADER_WORDS, PROGRAM, X, combined, record, records, write
from fracgen.errors import InputError
from fracmotion.flashing.job import prepare

CODE, CONSTANTS = images.firmware()
RAM = dict.fromkeys(range(1, 200), 0)


def sent(*paths, board=None):
    return images.decoded(line.decode() for line in prepare(paths, board, jtag=False).records)


def expected(program=CODE, data=CONSTANTS):
    return program | {X + address: word for address, word in (LOADER_WORDS | data).items()}


def test_the_tests_write_records_as_the_linker_does():
    assert (record(7, 0xAC), record(0, 0, b"DATA")) == ("S705000000AC4E", DATA)
    assert records(CODE)[0].startswith("S3FD0000000054E2AC00")


@pytest.mark.parametrize("end", ["\r", "\n", "\r\n", " \r\r\n"])
def test_unsorted_long_records_with_ram_and_any_line_ending(tmp_path, end):
    lines = combined(CODE, CONSTANTS | RAM)
    body = lines[1:-1] + lines[2:3]
    random.Random(0).shuffle(body)
    path = write(tmp_path / "a é.elf.S", [lines[0], *body, lines[-1].lower(), "\x1a"], end)
    assert sent(path) == expected()
    lines = prepare([path], None, jtag=False).records
    assert (lines[0], lines[-1]) == (f"{BOTH}\r\n".encode(), b"S705000000AC4E\r\n")
    assert max(map(len, lines)) == 2 * 32 + 16


def test_a_pair_in_any_order_by_one_name_or_joined(tmp_path):
    lines = [PROGRAM, *records(CODE), record(7, ENTRY)], [DATA, *records(CONSTANTS | RAM), record(7, 0)]
    p, x = write(tmp_path / "a.elf.p.S", lines[0]), write(tmp_path / "a.elf.x.S", lines[1])
    joined, renamed = write(tmp_path / "joined.s19", lines[0] + lines[1]), write(tmp_path / "other", lines[1])
    for paths in ([p], [x], [x, p], [p, renamed], [joined], [tmp_path]):
        assert sent(*paths) == expected()
    with pytest.raises(InputError, match="holds no program\n.*needs its .p.S"):
        sent(renamed)
    with pytest.raises(InputError, match="holds a program, and so does"):
        sent(p, joined)
    x.unlink()
    assert "no a.elf.x.S beside it" in prepare([p], None, jtag=False).load.warnings[0]


def test_an_elf_gives_the_same_words(tmp_path):
    (tmp_path / "a.elf").write_bytes(images.elf(CODE, CONSTANTS | RAM))
    assert sent(tmp_path / "a.elf") == expected()


def test_an_odd_record_is_padded(tmp_path):
    path = write(tmp_path / "a.S", [*combined(CODE)[:-1], record(3, X + 0x4000, b"abc"), record(7, ENTRY)])
    assert sent(path) == expected(data={0x4000: 0x6261, 0x4001: 0xFF63})


def test_missing_entry_words_and_jump_are_added_and_given_ones_kept(tmp_path):
    headless = {address: word for address, word in CODE.items() if address >= ENTRY}
    assert sent(write(tmp_path / "a.S", combined(headless))) == expected(headless | {0: 0xE154, 1: ENTRY}, {})
    own = {0x7FFD: 0, 0x7FFE: 0, 0x7FFF: 0xFEA0}
    assert sent(write(tmp_path / "a.S", combined(CODE, own))) == expected(data=own)
    high = CODE | {0x12345: 0xE700}
    assert sent(write(tmp_path / "a.S", combined(high, entry=0x12345))) == expected(
        high, {0x7FFD: 0x2345, 0x7FFE: 1}
    )


def test_an_erased_configuration_field_and_one_chance_gap_are_harmless(tmp_path):
    sparse = {0: 0xE154, 1: ENTRY} | dict.fromkeys([*range(ENTRY, ENTRY + 8), ENTRY + 16], 7)
    erased = dict.fromkeys(range(0x3FFF7, 0x40000), 0xFFFF)
    assert sent(write(tmp_path / "a.S", combined(sparse | erased))) == expected(sparse, {})


def test_the_board_file_sets_what_is_recalled(tmp_path):
    changes = [("0x02000000", "0x00200000"), ("first = true", "first = false"), ("0xFE00", "0xAB00")]
    board = str(edited_board(tmp_path, *changes, ("delay_seconds = 5", "delay_seconds = 9")))
    words = sent(write(tmp_path / "a.S", combined(CODE)), board=board)
    assert words == CODE | {0x207FFD: 0, 0x207FFE: ENTRY, 0x207FFF: 0xAB09}


GOOD = combined(CODE, CONSTANTS)
REFUSED = {
    "lock": (combined(CODE | {0x3FFF7: 0xE70A}), r":7: the image would lock the chip"),
    "field": (combined(CODE | {0x3FFFA: 0}), r":7: .*writes to the flash configuration field"),
    "loader": (combined(CODE | {0x43FFF: 1}), r":7: .*would overwrite the serial loader"),
    "no delay": (combined(CODE, {0x7FFF: 0xFE00}), r":7: .*would disable the loader's start delay"),
    "zero delay": (combined(CODE, {0x7FFF: 0}), "would disable the loader's start delay"),
    "odd delay": (combined(CODE, {0x7FFF: 0x1234}), "puts 0x1234 in the loader's start delay"),
    "bytes": (combined(CODE, most=16, scale=2, entry=2 * ENTRY), ":3: the image is byte-addressed"),
    "bytes, same entry": (combined(CODE, most=16, scale=2), "byte-addressed"),
    "bytes, one record": (combined({0: 0xE154, 1: 2, 2: 1, 3: 1, 4: 1}, entry=4), "byte-addressed"),
    "bytes, boot flash": (combined({0x40000: 1}, scale=2, entry=0x80000), "byte-addressed"),
    "much code": (combined(CODE | dict.fromkeys(range(0x3FFF0, 0x40010), 1)), "too large: it runs into"),
    "much data": (combined(CODE, dict.fromkeys(range(0x7FF0, 0x8000), 1)), "too large: its data runs into"),
    "external data": (combined(CODE, {0x8000: 1}), "too large, or for another chip: X:0x8000 is outside"),
    "external code": (combined(CODE | {0x50000: 1}), "too large, or for another chip: P:0x50000"),
    "entry in loader": (combined(CODE, entry=0x40000), "never start.*inside the loader"),
    "entry in RAM": (combined(CODE | {0x4F800: 1}, entry=0x4F800), "never start.*no code in flash"),
    "entry words": (combined(CODE, {0x7FFD: 0x9000, 0x7FFE: 0}), ":7: .*entry words.*P:0x09000"),
    "checksum": ([*GOOD[:2], GOOD[2][:20] + "0000" + GOOD[2][24:], *GOOD[3:]], ":3: .*damaged.*checksum"),
    "length": ([*GOOD[:2], GOOD[2][:-4], *GOOD[3:]], ":3: .*damaged.*length"),
    "character": ([*GOOD[:2], GOOD[2].replace("0", "O"), *GOOD[3:]], ":3: .*not a whole S-record"),
    "cut short": (GOOD[:-1], ":7: .*no end record"),
    "cut and joined": (GOOD[:3] + GOOD, ":4: .*a new file begins"),
    "after the end": ([*GOOD, GOOD[1]], ":9: .*follows the end record"),
    "count": ([*GOOD[:-1], "S5030009F3", GOOD[-1]], ":8: .*counts 9 before it, but there are 6"),
    "overlap": ([*GOOD[:-1], record(3, 1, b"\0\0"), GOOD[-1]], ":8: .*two different values for P:0x00001"),
    "nothing": ([BOTH, record(7, 0)], "holds no program"),
    "empty": ([], "is empty"),
    "Intel hex": ([":00000001FF"], "neither S-records nor an ELF"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_image_is_refused_with_its_reason(tmp_path, case):
    lines, reason = REFUSED[case]
    with pytest.raises(InputError, match=reason):
        sent(write(tmp_path / "a.S", lines))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (images.elf(CODE | {0x3FFF7: 0xE70A}, {}), "would lock the chip"),
        (images.elf(CODE, {}, machine=40), "another processor"),
        (images.elf(CODE, {})[:-9], "cut short"),
        (images.elf(CODE, {})[:60], "cut short"),
    ],
    ids=["lock", "ARM", "no data", "no headers"],
)
def test_a_bad_elf_is_refused(tmp_path, content, reason):
    (tmp_path / "a.elf").write_bytes(content)
    with pytest.raises(InputError, match=reason):
        sent(tmp_path / "a.elf")


def test_a_damaged_file_is_refused_or_harmless(tmp_path):
    draw, path, refusals = random.Random(2), tmp_path / "a", 0
    text, binary = "\n".join(GOOD).encode(), images.elf(CODE, CONSTANTS)
    for original, reach in [(text, len(text)), (binary, 150)] * 120:
        spoiled = bytearray(original)
        spoiled[draw.randrange(reach)] = draw.randrange(256)
        path.write_bytes(spoiled)
        try:
            words = sent(path)
        except InputError:
            refusals += 1
        else:
            # An ELF has no checksum, so the most that can be asked of it is safety.
            assert words == expected() or original is binary
            assert all(at < 0x3FFF7 or X + 0x4000 <= at <= X + 0x7FFF for at in words)
    assert refusals > 120


def test_ram_records_and_a_smaller_chips_delay_are_reported(tmp_path):
    zeros = prepare(
        [write(tmp_path / "a.S", combined(CODE, dict.fromkeys(range(0x510, 0x534), 0)))], None, False
    )
    assert (
        zeros.load.notes[0] == "dropped 36 words for RAM, X:0x0510-0x0533, all zero"
        and not zeros.load.warnings
    )
    path = write(tmp_path / "a.S", combined(CODE, {0x1FFD: ENTRY, 0x1FFE: 0, 0x1FFF: 0xFE1E}))
    first, second = prepare([path], None, jtag=False).load.warnings
    assert "X:0x1FFF looks like the loader's delay for a smaller chip" in first and "not all zero" in second
    assert sent(path) == expected(data={})
