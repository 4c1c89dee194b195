"""The few instructions that programs put in `asm` and that mean something without the hardware."""

import re

from fracemu.programs.tokens import Token

_MODE_BITS = 0x30
_HARMLESS = re.compile(r"nop|wait|stop|debugev|rep # \w+|bf(set|clr) # .* , sr")
_MODE_CHANGE = re.compile(r"bf(set|clr) # (0x|\$ ?)?([0-9a-f]+) , omr")


def translate_assembly(tokens: list[Token]) -> str | None:
    """A C expression for these instructions, empty if they do nothing here, or None if they cannot be run."""
    lines: dict[int, str] = {}
    for token in tokens:
        lines[token.line] = f"{lines.get(token.line, '')} {token.text.strip(chr(34)).lower()}"
    steps = []
    for instruction in (part.strip() for line in lines.values() for part in line.split(";")):
        if (change := _MODE_CHANGE.fullmatch(instruction)) and (change[2] or change[3].isdigit()):
            bits = int(change[3], 16 if change[2] else 10) & _MODE_BITS
            steps.append(f"rt_set_modes({bits}, {int(change[1] == 'set')})")
        elif instruction in ("debughlt", "debug"):
            steps.append("rt_halt()")
        elif instruction and not _HARMLESS.fullmatch(instruction):
            return None
    return ", ".join(steps)
