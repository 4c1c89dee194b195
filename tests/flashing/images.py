"""Images as CodeWarrior's linker writes them, made without any of the product's code."""

import random
import struct

BOTH = "S0110000000050524F4752414D264441544196"
PROGRAM = "S00C0000000050524F4752414DDB"
DATA = "S0090000000044415441DC"
X = 0x02000000
ENTRY = 0xAC
LOADER_WORDS = {0x7FFD: ENTRY, 0x7FFE: 0, 0x7FFF: 0xFE05}


def record(kind, address, data=b""):
    body = struct.pack(">BI", len(data) + 5, address) + data
    return f"S{kind}{body.hex().upper()}{255 - sum(body) % 256:02X}"


def stretches(words, most=1 << 30):
    found = []
    for address in sorted(words):
        if not found or address - 1 not in words or len(found[-1][1]) == 2 * most:
            found.append((address, bytearray()))
        found[-1][1].extend(words[address].to_bytes(2, "little"))
    return found


def records(words, offset=0, most=124, scale=1):
    return [record(3, offset + scale * address, bytes(data)) for address, data in stretches(words, most)]


def combined(program, data=None, entry=ENTRY, **style):
    return [BOTH, *records(program, **style), *records(data or {}, X, **style), record(7, entry)]


def write(path, lines, end="\r"):
    path.write_bytes("".join(line + end for line in lines).encode())
    return path


def elf(program, data, entry=ENTRY, machine=0x5670):
    segments = [(5, *s) for s in stretches(program)] + [(6, *s) for s in stretches(data)] + [(6, 0x100, b"")]
    header = b"\x7fELF\1\1\1" + bytes(9)
    header += struct.pack(
        "<HHIIIIIHHHHHH", 2, machine, 1, 2 * entry, 52, 0, 0, 52, 32, len(segments), 40, 0, 0
    )
    body, offset = b"", 52 + 32 * len(segments)
    for flags, address, content in segments:
        header += struct.pack(
            "<8I", 1, offset + len(body), 2 * address, 2, len(content), len(content) + 8, flags, 2
        )
        body += content
    return header + body


def firmware(program_words=600, data_words=40, seed=1):
    """Random words, behind a vector table that starts with a JSR to the entry."""
    draw = random.Random(seed).randrange
    program = {address: draw(0x10000) for address in range(program_words)} | {
        0: 0xE254,
        1: ENTRY,
        ENTRY: 0xE700,
    }
    return program, {0x4000 + n: draw(0x10000) for n in range(data_words)}


def decoded(lines):
    """Every word in these records, by its address there."""
    words = {}
    for line in lines:
        if line.startswith("S3"):
            address, data = int(line[4:12], 16), bytes.fromhex(line[12:].strip())[:-1]
            words |= {address + n: word for n, (word,) in enumerate(struct.iter_unpack("<H", data))}
    return words
