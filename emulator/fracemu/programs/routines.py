"""The routines that a program may call without defining them, as c/routines.h lists them."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fracgen.errors import suggest

RUNTIME = Path(__file__).parent / "c"
# The translated program's names all have a prefix, so that none meets the host's C library or the runtime.
OWN, LIBRARY, CALL = "fxu_", "fxl_", "fxc_"

_PROTOTYPE = re.compile(r"^(\w+ \*?)(\w+)\((.*)\);$", re.MULTILINE)
_VENDOR_NAME = re.compile(r"(?:\w+?_)??((?:[tmadxv]fr(?:16|32)|mem(?=[A-Z]))\w+)")
_BEAN_PREFIX = re.compile(r"(?:[TMADXV]FR|MEM|DSP_?Func)_?\d*_(\w+)")
_RIGHT_SHIFTS = ("shr", "shr_r", "L_shr", "L_shr_r")


@dataclass(frozen=True)
class Routine:
    name: str
    symbol: str
    result: str
    parameters: tuple[str, ...]
    is_scalar: bool

    def declarations(self) -> str:
        """C that gives the routine its LIBRARY name, and a CALL form whose first argument is the call's place."""
        text = f"{self.result}{self.symbol}({', '.join(self.parameters) or 'void'});\n"
        if self.symbol == self.name:
            text += f"#define {LIBRARY}{self.name} {self.name}\n"
        call = CALL + self.name
        if "..." in self.parameters:
            setting = "rt_scan_into_words(words)" if self.name.endswith("scanf") else "(void)0"
            return text + f"#define {call}(words, ...) ({setting}, {self.symbol}(__VA_ARGS__))\n"
        names = ", ".join(re.findall(r"\w+", parameter)[-1] for parameter in self.parameters)
        keep, give = ("", "") if self.result == "void " else (f"{self.result}result = ", "return result;")
        parameters, before, macro = ["unsigned site", *self.parameters], "", ""
        if self.name in _RIGHT_SHIFTS:
            parameters, before = [*parameters, "int constant"], "rt_constant_count = constant;"
            macro = f"#define {call}(site, a, n) {call}(site, a, n, RT_IS_CONSTANT(n))\n"
        return (
            f"{text}static {self.result}{call}({', '.join(parameters)}) "
            f"{{ rt_site = site; {before} {keep}{self.symbol}({names}); rt_site = 0; {give} }}\n{macro}"
        )


@cache
def routines() -> dict[str, Routine]:
    text = (RUNTIME / "routines.h").read_text(encoding="ascii")
    scalars_end, table = text.index("/* vendor */"), {}
    for found in _PROTOTYPE.finditer(text):
        name = found[2].removeprefix(LIBRARY)
        parameters = () if found[3] == "void" else tuple(found[3].split(", "))
        table[name] = Routine(name, found[2], found[1], parameters, found.start() < scalars_end)
    return table


def find_routine(name: str) -> Routine | None:
    """By its bare name, or with a bean's name in front."""
    prefixed = _VENDOR_NAME.fullmatch(name) or _BEAN_PREFIX.fullmatch(name)
    return routines().get(prefixed[1] if prefixed else name)


def why_missing(name: str) -> tuple[str, str]:
    """The cause and the next step, for a name that nothing defines."""
    if vendors := _VENDOR_NAME.fullmatch(name):
        family = [known for known in routines() if known[:3] == vendors[1][:3]]
        hint = f"Supported in its family: {', '.join(family)}." if family else ""
        return (
            f"the vendor routine {name} is not supported",
            f"{hint}\nDefine it in a file of your own to go on.".strip(),
        )
    if re.fullmatch(r"[A-Z]\w*_[A-Z][a-z]\w*", name):
        return (
            f"{name} is not supported: it looks like a bean's method, and no peripheral is emulated",
            "Define it in a file of your own, and give that file too.",
        )
    if name in ("fopen", "freopen", "fclose", "fread", "fwrite", "fscanf"):
        return (
            f"{name} is not supported: a program has the console, and no files",
            "Use printf, and redirect the output.",
        )
    near = suggest(name, routines())
    return (
        f"{name} is not defined in the files given, and is not a supported routine",
        "Give all of the program's .c files." + (f" {near}" if near.startswith("Did") else ""),
    )
