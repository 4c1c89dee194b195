"""Flashes an image that fills the chip into the loader's model, over a pseudo-terminal, in real time."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fracemu import bootloader
from fracgen.board import read_board
from fracmotion.link.serving import Server

ENTRY = 0xAC


class Stopwatch:
    """The application that the loader starts."""

    def __init__(self) -> None:
        self.started_at = time.monotonic()

    def send(self, data: bytes) -> None: ...

    def step(self) -> None: ...

    def set_host_baud(self, baud: int) -> None: ...

    def receive(self) -> bytes:
        return b""


def record(kind: int, address: int, data: bytes) -> str:
    body = bytes([len(data) + 5]) + address.to_bytes(4) + data
    return f"S{kind}{body.hex().upper()}{255 - sum(body) % 256:02X}\r"


def main() -> None:
    board, draw = read_board(), random.Random(0)
    program, data = draw.randbytes(2 * 0x3FFF7), draw.randbytes(2 * 0x3FFD)
    lines = [record(0, 0, b"PROGRAM&DATA")]
    for start, content in ((0, program), (0x02004000, data)):
        lines += [record(3, start + at // 2, content[at : at + 248]) for at in range(0, len(content), 248)]
    loader = bootloader.BootLoader(board, Stopwatch)
    with tempfile.TemporaryDirectory() as folder, Server(loader) as server:
        image = Path(folder, "full.elf.S")
        image.write_text("".join(lines) + record(7, ENTRY, b""))
        began = time.monotonic()
        command = [sys.executable, "-m", "fracmotion", "flash", str(image), "--port", server.port]
        subprocess.run(command, check=True, timeout=1200)
    assert isinstance(loader.running, Stopwatch)
    seconds = loader.running.started_at - began

    for flash, start, content in ((loader.program, 0, program), (loader.data, 0x4000, data)):
        if b"".join(flash[start + n].to_bytes(2, "little") for n in range(len(content) // 2)) != content:
            sys.exit("The model holds other words than the image.")
    words = (len(program) + len(data)) // 2
    # A word is four characters, and a record has 16 more of its own.
    line = words * (4 + 16 / board.settings.loader.record_words) * 10 / board.settings.loader.baud
    least = line + (bootloader.ERASE_MS + words * bootloader.WORD_MS) / 1000
    print(
        f"{words:,} words arrived word for word in {seconds:.1f} s, with {len(loader.errors)} loader errors."
    )
    print(
        f"The line and the model's erasing and writing need {least:.1f} s: {least / seconds:.1%} of that rate."
    )


if __name__ == "__main__":
    main()
