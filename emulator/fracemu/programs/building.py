"""Compiles a program with the runtime, for the host or for the simulated AVR. Nothing is written beside the sources."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fracemu.compiling import write_files
from fracemu.library import support_files
from fracemu.programs.access import Access
from fracemu.programs.routines import CALL, LIBRARY, OWN, RUNTIME, why_missing
from fracemu.programs.sources import MISSING_HEADER, Sources
from fracemu.programs.tokens import tokenize
from fracemu.programs.translation import Translation
from fracemu.toolchain import CompilerError, find_compiler
from fracgen.errors import InputError
from fracgen.files import cache_folder

_SUFFIX = ".exe" if os.name == "nt" else ""
_MOST_SECONDS = 600
_MOST_ERRORS = 5
_DIALECT = ("-std=gnu99", "-w", "-fsigned-char", "-Ulinux", "-Uunix", "-UAVR")
_CODEWARRIOR = ("-nostdinc", "-D__m56800E__=1", "-D__MWERKS__=1", "-D__pmem=", "-D__far=")
# What CodeWarrior lets pass, and newer compilers refuse.
_LENIENT = tuple(
    f"-Wno-{name}"
    for name in (
        "implicit-int",
        "implicit-function-declaration",
        "int-conversion",
        "incompatible-pointer-types",
        "incompatible-function-pointer-types",
        "return-type",
        "return-mismatch",
    )
)
_LITERAL = ("-fwrapv", "-fno-strict-aliasing", "-fno-builtin", "-fcommon", "-ffp-contract=off")
_AVR_LIBRARIES = ("-Wl,-u,vfprintf", "-lprintf_flt", "-Wl,--gc-sections")
_ERROR = re.compile(r"^(?:\./)?([^:\n]+):(\d+):(?:\d+:)? (?:fatal )?error: (?:#error )?(.*)", re.MULTILINE)
_INT16_TOOLS = "On Debian or Ubuntu: apt install gcc-avr avr-libc libsimavr-dev libelf-dev"


@dataclass(frozen=True)
class Build:
    command: list[str]
    translation: Translation
    access: Access
    int16: bool


def workshop() -> tempfile.TemporaryDirectory[str]:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(dir=cache_folder(), ignore_cleanup_errors=True)
    except OSError as error:
        raise CompilerError(
            f"cannot write to the cache folder {cache_folder()}: {error.strerror}.\n"
            "  Set FRACMOTION_CACHE to a folder of your own."
        ) from None


def build(
    sources: Sources, folder: Path, *, int16: bool, defines: Sequence[str], wanted: Collection[str] | None
) -> Build:
    for define in defines:
        if not re.fullmatch(r"[A-Za-z_]\w*(=.*)?", define, re.ASCII):
            raise InputError(f"'{define}' does not define a macro", hint="Write NAME or NAME=VALUE.")
    if int16 and not (shutil.which("avr-gcc") and shutil.which("avr-objcopy")):
        raise CompilerError(
            f"a 16-bit int needs gcc-avr and simavr, and avr-gcc was not found.\n  {_INT16_TOOLS}"
        )
    for name, text in sources.files.items():
        (folder / name).write_bytes(text.encode("latin-1"))
    builder = _Builder(sources, folder, int16, wanted)
    try:
        return builder.build(defines)
    except InputError as error:
        if int16 or "conflicting types" not in str(error):
            raise
    # The program takes Int16 and int for one type, as they are on the chip.
    result = builder.build([*defines, "__WORDS_ARE_INT"])
    sources.notes.append("Int16, UInt16 and word have 32 bits here, because the program mixes them with int")
    return result


class _Builder:
    def __init__(self, sources: Sources, folder: Path, int16: bool, wanted: Collection[str] | None) -> None:
        self.sources, self.folder, self.int16, self.wanted = sources, folder, int16, wanted
        self.host = list(find_compiler().command)
        self.compiler = self.host
        if int16:
            from fracemu.avr import AVR_GCC

            self.compiler = list(AVR_GCC)

    def build(self, defines: Sequence[str]) -> Build:
        shown, units = self.sources.shown, []
        for unit in self.sources.units:
            flags = [*_DIALECT, *_CODEWARRIOR, *(f"-D{define}" for define in defines)]
            result = _run([*self.compiler, *flags, "-E", "-xc", unit], self.folder)
            if result.returncode != 0:
                raise self._explain(result, None)
            units.append(tokenize(result.stdout.decode("latin-1").replace("\r\n", "\n"), shown))
        translation, access, names = Translation(units, shown, narrow_long=not self.int16), Access(), []
        for number, (text, items) in enumerate(zip(translation.texts, translation.items, strict=True)):
            names.append(f"unit{number}.c")
            text += f'#line 1 "access"\n{access.add_unit(items, self.wanted)}'
            (self.folder / names[-1]).write_bytes(text.encode("latin-1"))
        write_files(
            self.folder,
            {"program.h": _runtime_files()["program.h"], "tables.c": _tables(translation, access)},
        )
        return Build(self._link([*names, "tables.c"], translation), translation, access, self.int16)

    def _link(self, names: list[str], translation: Translation) -> list[str]:
        runtime = _cached(
            self.compiler, ["-std=gnu99", "-O1", "-w", "-ffunction-sections", "-c", "runtime.c"], ".o"
        )
        # Unoptimised, an index past the end of a row does what it does on the chip. The AVR is too slow for that.
        flags = ["-O1", "-fno-aggressive-loop-optimizations"] if self.int16 else ["-O0", "-fno-sanitize=all"]
        libraries = [*(_AVR_LIBRARIES if self.int16 else ()), "-lm"]
        program = self.folder / f"program{_SUFFIX}"
        command = [*self.compiler, *_DIALECT, *_LENIENT, *_LITERAL, *flags, str(runtime), *names, *libraries]
        result = _run([*command, "-o", program.name], self.folder)
        if result.returncode != 0:
            raise self._explain(result, translation)
        if not self.int16:
            return [str(program)]
        _run(
            ["avr-objcopy", "-O", "binary", "-j", ".text", "-j", ".data", program.name, "image"], self.folder
        )
        try:
            simulator = _cached(self.host, ["-O1", "simulator.c", "-lsimavr"], _SUFFIX)
        except CompilerError:
            raise CompilerError(
                f"a 16-bit int needs simavr's library, which was not found.\n  {_INT16_TOOLS}"
            ) from None
        return [str(simulator), str(self.folder / "image")]

    def _explain(
        self, result: "subprocess.CompletedProcess[bytes]", translation: Translation | None
    ) -> Exception:
        raw = result.stderr.decode(errors="replace")
        text = re.sub(rf"\b({OWN}|{LIBRARY}|{CALL})", "", raw)
        errors = {(file, line): cause for file, line, cause in reversed(_ERROR.findall(text))}
        if ours := [(*at, cause) for at, cause in reversed(errors.items()) if at[0] in self.sources.shown]:
            (file, line, cause), *others = ours[:_MOST_ERRORS]
            more = [f"{self.sources.shown[file]}:{line}: {cause}" for file, line, cause in others]
            if cause.startswith(MISSING_HEADER):
                cause = f"the header {cause.removeprefix(MISSING_HEADER).strip(chr(34))} was not found"
                more = ["Put it beside the program, or name its folder with --include."]
            elif re.search(r"\b([tmadxv]fr(16|32)_t|[A-Z]+\d_T)\w+'", cause):
                more = ["That type belongs to a vendor routine or a bean that is not supported."]
            elif re.search(r"'(GPIO|PWM|ADC|TMR|SCI|SPI|SIM|INTC|DEC|COP|PLL|OCCS)[A-Z0-9]*_\w+'", cause):
                more = ["That looks like a register, and no peripheral is emulated."]
            return InputError(cause, self.sources.shown[file], int(line), hint="\n".join(more))
        for row in raw.splitlines() if translation else []:
            found = re.search(rf"(undefined|multiple|duplicate).*?{OWN}(\w+)", row)
            if found and translation:
                name, is_missing = found[2], found[1] == "undefined"
                uses = [used[name] for used in translation.uses.values() if name in used]
                twice = f"{name} is defined in more than one file", "Give the files of one program only."
                if token := translation.functions.get(name) or (uses[-1] if uses else None):
                    return translation.error(token, *(why_missing(name) if is_missing else twice))
        if self.int16 and re.search(r"region|not within|overflow", text):
            return InputError("the program does not fit the simulated AVR's 256 KB of flash and 63 KB of RAM")
        for name, shown in self.sources.shown.items():
            text = text.replace(name, shown)
        return CompilerError(f"the C compiler failed:\n{text.strip()[:4000]}")


def _tables(translation: Translation, access: Access) -> str:
    actions = [f"rt_action_{number}" for number in range(access.actions)]
    checks = [f"rt_check_constants_{number}" for number in range(len(translation.texts))]
    return (
        '#include "program.h"\nchar rt_moat[RT_MOAT_SIZE] = {1};\n'
        + "".join(f"void {name}(void);\n" for name in [*actions, *checks, "fxl_abort"])
        + f"void (*const rt_actions[])(void) = {{{', '.join([*actions, '0'])}}};\n"
        + f"void rt_check_constants(void) {{ {' '.join(f'{name}();' for name in checks)} }}\n"
        # Only code that is never run calls these; they let it link.
        + "".join(f"void {OWN}{name}(void) {{ fxl_abort(); }}\n" for name in sorted(translation.missing))
    )


def _runtime_files() -> Mapping[str, str]:
    names = ("fracemu_core.h", "intrinsics_56800E.h", "vendor_math.h", "vendor_math.c")
    own = {path.name: path.read_text(encoding="utf-8") for path in sorted(RUNTIME.glob("*.[ch]"))}
    return {name: support_files()[name] for name in names} | own


def _cached(compiler: list[str], arguments: list[str], suffix: str) -> Path:
    """Something built from the runtime's files alone, once for each compiler."""
    files, tool = _runtime_files(), os.stat(shutil.which(compiler[0]) or compiler[0])
    content = repr((compiler, find_compiler().identity, tool.st_mtime_ns, arguments, files))
    target = cache_folder() / (hashlib.sha256(content.encode()).hexdigest()[:32] + suffix)
    if not target.exists():
        with workshop() as name:
            write_files(Path(name), files)
            result = _run([*compiler, *arguments, "-o", target.name], Path(name))
            if result.returncode != 0:
                raise CompilerError(
                    f"the C compiler failed:\n{result.stderr.decode(errors='replace')[:4000]}"
                )
            os.replace(Path(name, target.name), target)
    return target


def _run(command: list[str], folder: Path) -> "subprocess.CompletedProcess[bytes]":
    # The messages are read, so they must be in English.
    environment = {**os.environ, "LC_ALL": "C"}
    try:
        return subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise CompilerError(f"the C compiler did not finish in {_MOST_SECONDS} s") from None
