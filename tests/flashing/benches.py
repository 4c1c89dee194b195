"""Installations of stand-in tools, and a line to the loader's model that runs on the model's clock."""

import sys
from collections import deque
from pathlib import Path

from fracemu.bootloader import BootLoader
from fracemu.compiling import write_files
from fracemu.library import support_files
from fracgen.board import read_board

TOOLS = "DSP56800x_EABI_Tools/command_line_tools"
LIBRARIES = {
    "11.1": (
        "M56800E Support/runtime_56800E/lib/Runtime 56800E.Lib",
        "M56800E Support/msl/MSL_C/DSP_56800E/lib/MSL C 56800E.lib",
    ),
    "11.2": (
        "DSP56800x_EABI_Tools/lib/lpm/sdm/o4p/librt.lib",
        "DSP56800x_EABI_Tools/lib/lpm/sdm/o4p/libc.lib",
    ),
}


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return path


def install_codewarrior(home, version="11.1", tool=None):
    """`tool` is the text of all three tools; by default they are the stand-ins."""
    root = home / "MCU"
    support = root / ("M56800E Support" if version == "11.1" else "DSP56800x_EABI_Tools/M56800E Support")
    for folder in ("msl/MSL_C/MSL_Common/Include", "msl/MSL_C/DSP_56800E/prefix", "intrinsics"):
        (support / folder).mkdir(parents=True)
    write_files(support / "intrinsics", support_files())
    for library in LIBRARIES[version]:
        script(root / library, "")
    here = str(Path(__file__).parent)
    tool = (
        tool
        or f"#!{sys.executable} -S\nimport sys\nsys.path.insert(0, {here!r})\nimport standins\nstandins.main()\n"
    )
    for name in ("mwcc56800e", "mwasm56800e", "mwld56800e"):
        script(root / TOOLS / name, tool)
        script(root / TOOLS / f"{name}.exe", tool)
    return home


class Mute:
    """An application that says nothing."""

    def send(self, data): ...

    def step(self): ...

    def set_host_baud(self, baud): ...

    def receive(self):
        return b""


class ModelWire:
    """`events` maps a count of bytes written to a function that is called once they have been."""

    name, baud = "wire", 115_200

    def __init__(self, device=None, latency_ms=0):
        self.milliseconds, self.written, self.events, self.is_cut = 0, bytearray(), {}, False
        self.device = device or BootLoader(read_board(), Mute, self.now)
        self._returning = deque([b""] * latency_ms)

    def read(self):
        self.milliseconds += 1
        self.device.step()
        self._returning.append(self.device.receive())
        data = self._returning.popleft()
        return b"" if self.is_cut else data

    def write(self, data):
        self.written += data
        if not self.is_cut:
            self.device.send(data)
        for count in [count for count in self.events if count <= len(self.written)]:
            self.events.pop(count)()

    def now(self):
        return self.milliseconds / 1000

    def idle(self, seconds):
        """Returns what the board said meanwhile."""
        return b"".join(self.read() for _ in range(round(1000 * seconds)))


def allowed_seconds(program_words, data_words):
    """Records of 16 words and 16 more characters at 11,520 a second, the erase, and each batch's writing."""
    words = program_words + data_words
    return words * 5 / 11_520 + 0.5 + words * 40e-6
