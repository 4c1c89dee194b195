"""Stands in for CodeWarrior's compiler, assembler and linker, according to the name that it is run by.

Each refuses an option that the real one is not known to take. The compiler is avr-gcc, whose `int` has 16 bits. The
linker follows the command file and resolves every symbol; the words of code in its image are only filler.
"""

import json
import os
import re
import subprocess
import sys
import zlib

import images

MNEMONICS = "bfset bfclr nop move.l move.w moveu.w tfra adda tsta.l dectsta beq bne jsr jmp"
REGISTERS = "sr omr m01 hws la sp x0 r0 r1 r2 r3 x p"
LIBRARY = re.compile(r"F(__\w+|mem(cpy|set)|fracemu_\w+)")


def fail(message):
    sys.exit(f"### {os.path.basename(sys.argv[0])} Error:\n#   {message}")


def parse(switches, valued):
    options, files, arguments = {}, [], iter(sys.argv[1:])
    for argument in arguments:
        if argument in valued.split():
            options.setdefault(argument, []).append(next(arguments))
        elif argument in switches.split():
            options[argument] = []
        elif argument.startswith("-l") and "-main" in valued:
            options.setdefault("-l", []).append(argument[2:])
        elif argument.startswith("-"):
            fail(f"unknown option {argument}")
        else:
            files.append(argument)
    for path in [*files, *options.get("-i", []), *options.get("-ir", []), *options.get("-l", [])]:
        if not os.path.exists(path):
            fail(f"cannot find {path}")
    return options, files


def save(path, **content):
    with open(path, "w") as stream:
        json.dump(content, stream)


def compile_c():
    options, (source,) = parse("-c -g -I-", "-o -opt -i -ir")
    if "-c" not in options or not all(re.fullmatch("speed|space|level=[1-4]", o) for o in options["-opt"]):
        fail("wrong options")
    folders = options["-i"] + [folder for top in options["-ir"] for folder, _, _ in os.walk(top)]
    flags = [
        "-std=c89",
        "-Wall",
        "-Werror",
        "-Wno-unknown-pragmas",
        "-D__m56800E__",
        "-Dasm(...)=",
        "-fno-common",
    ]
    (target,) = options["-o"]
    if subprocess.call(["avr-gcc", "-c", *flags, *(f"-I{f}" for f in folders), source, "-o", target]):
        fail(f"{source} did not compile")
    listing = subprocess.check_output(["avr-nm", "-g", target], text=True)
    symbols = re.findall(r"(\w) (\w+)$", listing, re.MULTILINE)
    sections = {}
    for kind, name in symbols:
        if section := {"T": ".text", "R": ".const.data", "D": ".data", "B": ".bss"}.get(kind):
            sections.setdefault(section, []).extend([f"F{name}:", zlib.crc32(name.encode()) % 0xFFFF, 0xE708])
    save(target, sections=sections, needs=[f"F{name}" for kind, name in symbols if kind == "U"])


def assemble():
    options, (source,) = parse("-debug", "-o -prog")
    if options["-prog"] != ["19"]:
        fail("boot flash needs 19-bit addresses")
    sections, declared, used, section = {}, {"GLOBAL": set(), "XREF": set(), "here": set()}, set(), None
    with open(source) as stream:
        lines = [line.split(";")[0] for line in stream]
    for line in filter(str.strip, lines):
        first, *rest = line.split()
        if not line[0].isspace():
            declared["here"].add(first.rstrip(":"))
            if first.endswith(":") and first[:-1] in declared["GLOBAL"]:
                section.append(first)
            elif not first.endswith(":") and rest[:1] != ["EQU"]:
                fail(f"only a label may be in column 1: {line}")
        elif first == "section":
            section = sections[f"{rest[0]}.text"] = []
        elif first in declared:
            declared[first].add(rest[0])
        elif first in MNEMONICS.split():
            used |= set(re.findall(r"(?<![\w$])[A-Za-z_]\w*", "".join(rest))) - set(REGISTERS.split())
            is_long = first in ("jmp", "jsr") and rest[0].startswith(">")
            section += [0xE154 if first == "jmp" else 0xE254, rest[0][1:]] if is_long else [0xE700]
        elif first not in ("org", "endsec", "end"):
            fail(f"unknown instruction {first}")
    if unknown := (used - declared["XREF"] | declared["GLOBAL"]) - declared["here"]:
        fail(f"undefined: {unknown}")
    save(options["-o"][0], sections=sections, needs=sorted(declared["XREF"]))


def link():
    options, files = parse("-g -nostdlib -map -srec", "-o -main -sreclength")
    (command_file,) = [file for file in files if file.endswith(".cmd")]
    if len(options["-l"]) != 2 or "-srec" not in options:
        fail("wrong options")
    with open(command_file) as stream:
        text = re.sub("#.*", "", stream.read())
    inputs, needs = {}, set(options["-main"])
    for file in files:
        if file != command_file:
            with open(file) as stream:
                content = json.load(stream)
            needs.update(content["needs"])
            for name, items in content["sections"].items():
                inputs.setdefault(name, []).extend(items)
    for name in ("interrupt_vectors.text", "boot_jumps.text"):
        if not re.search(rf"KEEP_SECTION\s*{{\s*{name}", text):
            inputs.pop(name, None)
    symbols, spaces = lay_out(text, inputs)
    if missing := {name for name in needs - set(symbols) if not LIBRARY.fullmatch(name)}:
        fail(f"undefined: {sorted(missing)}")
    program, data = ({at: symbols.get(word, word) for at, word in space.items()} for space in spaces)
    (target,), entry = options["-o"], symbols[options["-main"][0]]
    with open(target, "wb") as stream:
        stream.write(images.elf(program, data, entry))
    with open(f"{target}.S", "w") as stream:
        most = (int(options["-sreclength"][0]) - 4) // 2
        stream.write("\n".join(images.combined(program, data, entry, most=most)))
    save(f"{target}.xMAP", **symbols)


def lay_out(text, inputs):
    segments = re.findall(r"(\.\w+)\s*\((\w+)\)\s*: ORIGIN = (\w+), LENGTH = (\w+)", text)
    memory = {
        name: ("X" in flags, int(origin, 0), int(length, 0)) for name, flags, origin, length in segments
    }
    symbols, program, data = {}, {}, {}
    for stored_at, body, segment in re.findall(r":\s*(?:AT\((\w+)\))?\s*{([^{}]*)}\s*> (\.\w+)", text):
        is_program, here, length = memory[segment]
        origin, shift = here, symbols[stored_at] - here if stored_at else 0
        for statement in filter(None, map(str.strip, body.split("\n"))):
            items = []
            if found := re.fullmatch(r"\* \(([\w.]+)\)", statement):
                items = inputs.pop(found[1], [])
            elif found := re.fullmatch(r"WRITEH\((\w+)\);", statement):
                items = [int(found[1], 0)]
            else:
                name, formula = re.fullmatch(r"([\w.]+) = (.*);", statement).groups()
                value = eval(formula.replace("ALIGN(2)", ". + . % 2").replace(".", str(here)), {}, symbols)
                here, symbols[name] = value if name == "." else here, value
            for item in items:
                if isinstance(item, str) and item.endswith(":"):
                    if symbols.setdefault(item[:-1], here) != here:
                        fail(f"defined twice: {item}")
                    continue
                space = program if is_program else data
                if here + shift in space:
                    fail(f"overlap at {here + shift:#x}")
                space[here + shift] = 0 if ".bss" in statement else item
                here += 1
        if here > origin + length:
            fail(f"{segment} overflows")
    if inputs:
        fail(f"not placed: {list(inputs)}")
    return symbols, (program, data)


def main():
    name = os.path.basename(sys.argv[0]).removesuffix(".exe")
    {"mwcc56800e": compile_c, "mwasm56800e": assemble, "mwld56800e": link}[name]()
