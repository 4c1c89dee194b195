"""Turns CodeWarrior's C into C for the compiler at hand, and makes it say where it is.

Each statement records its line, each loop and call can be stopped, and each library call carries its place.
"""

import re
from dataclasses import dataclass
from itertools import groupby

from fracemu.programs.assembly import translate_assembly
from fracemu.programs.routines import CALL, LIBRARY, OWN, Routine, find_routine, why_missing
from fracemu.programs.statements import instrument
from fracemu.programs.tokens import SPECIFIERS, Item, Token, outermost, split_items, text_at
from fracgen.errors import InputError

_LONG_LITERAL = re.compile(r"(0[xX][0-9a-fA-F]+|0[bB][01]+|\d+)([uU]?)[lL]([uU]?)")
_FRACTIONS = {"__FRAC16": 16, "__FRAC32": 32}
_ASSEMBLY = "assembly is not supported, apart from nop, debughlt and changes to the mode bits"
_REPLACE_IT = "Write it in C, with the intrinsics."


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    routine: str = ""


class Translation:
    """A whole program. `texts` holds each unit's C, and `items` what is in it, under the translated names."""

    def __init__(self, units: list[list[Token]], shown: dict[str, str], *, narrow_long: bool) -> None:
        self.shown, self.narrow_long = shown, narrow_long
        self.places: dict[Place, int] = {Place("", 0): 0}
        originals = [split_items(tokens) for tokens in units]
        everything = [item for items in originals for item in items]
        self.functions = {item.name.text: item.name for item in everything if item.name}
        self.objects = {name for item in everything if not item.name for name in _declared(item.head)}
        self.pointers = {name for tokens in units for name in _function_pointers(tokens)}
        self._mentioned = {
            token.text for tokens in units for i, token in enumerate(tokens) if text_at(tokens, i + 1) != "("
        }
        self.uses: dict[str, dict[str, Token]] = {}
        self.obstacles: dict[str, InputError] = {}
        self.missing: set[str] = set()
        translated = [_Unit(self, items, number) for number, items in enumerate(originals)]
        self.texts = [unit.text for unit in translated]
        self.items = [unit.items for unit in translated]

    def place(self, token: Token, routine: str = "") -> int:
        place = Place(self.shown.get(token.file, token.file), token.line, routine)
        return self.places.setdefault(place, len(self.places))

    def error(self, token: Token, cause: str, hint: str = "") -> InputError:
        return InputError(cause, self.shown.get(token.file, token.file), token.line, hint=hint)

    def note_call(self, caller: str, token: Token) -> None:
        name = token.text
        if name not in self.functions and name not in self._mentioned:
            self.missing.add(name)
            self.obstacles.setdefault(caller, self.error(token, *why_missing(name)))

    def check_can_run(self, function: str) -> None:
        """Refuse a function that leads to something unsupported. Elsewhere, as in an event, that does no harm."""
        reached = [function]
        for name in reached:
            if name in self.obstacles:
                raise self.obstacles[name]
            reached += [used for used in self.uses.get(name, ()) if used in self.uses and used not in reached]


def _declared(head: list[Token]) -> set[str]:
    """The names in a declaration that are neither called nor part of a value."""
    names, in_value = set(), False
    for index in outermost(head):
        if head[index].text in ("=", ","):
            in_value = head[index].text == "="
        elif not in_value:
            inside = range(index, index + head[index].span + 1)
            names |= {head[i].text for i in inside if text_at(head, i + 1) != "("}
    return names


def _initialised(head: list[Token]) -> str:
    """The variable that a declaration gives a value, which may be a table of functions."""
    name = ""
    for index in outermost(head):
        if head[index].text == "=":
            return name
        if head[index].is_name:
            name = head[index].text
        elif text_at(head, index) + text_at(head, index + 1) == "(*":
            name = text_at(head, index + 2)
    return ""


def _function_pointers(tokens: list[Token]) -> set[str]:
    texts = [token.text for token in tokens]
    return {texts[i] for i in range(2, len(texts)) if texts[i - 2 : i + 3] == ["(", "*", texts[i], ")", "("]}


class _Unit:
    def __init__(self, program: Translation, items: list[Item], number: int) -> None:
        self.program = program
        self.routines: dict[str, Routine] = {}
        self.constant_checks: list[str] = []
        self.handler_pragma = ""
        self.items = [self._translate(item) for item in items]
        tokens = [token for item in self.items for token in (*item.head, *item.body)]
        lines = "".join(
            f'#line {max(line, 1)} "{file}"\n{" ".join(token.text for token in row)}\n'
            for (file, line), row in groupby(tokens, lambda token: (token.file, token.line))
        )
        self.text = (
            '#include "program.h"\n'
            + "".join(routine.declarations() for routine in self.routines.values())
            + f"{lines}void rt_check_constants_{number}(void) {{ {' '.join(self.constant_checks)} }}\n"
        )

    def _translate(self, item: Item) -> Item:
        clears_modes = self._follow_pragmas(item)
        if item.name and any(token.text == "asm" for token in item.head):
            name = item.name.text
            self.program.missing.add(name)
            self.program.uses[name] = {}
            self.program.obstacles[name] = self.program.error(item.name, _ASSEMBLY, _REPLACE_IT)
            return Item([*self._words(item.head, "", False), Token(";", item.name.file, item.name.line)])
        if not item.name:
            return Item(self._words(item.head, _initialised(item.head), False))
        name = item.name.text
        head, body = self._words(item.head, "", False), self._words(item.body, name, True)
        instrument(item.body, body, self.program.place)
        body[0].text = f"{{ RT_ENTER({self.program.place(item.name)}, {int(clears_modes)}) {body[0].text[1:]}"
        if name == "main" and not any(item.head[i].text == "void" for i in outermost(item.head)):
            body[-1].text = "return 0; }"
        return Item(head, item.name, body)

    def _follow_pragmas(self, item: Item) -> bool:
        """Whether this is a handler whose entry clears the mode bits."""
        for token in (*item.head, *item.body):
            self.handler_pragma = token.pragma or self.handler_pragma
        words = set(re.findall(r"\w+", self.handler_pragma))
        if item.name and "on" not in words:
            self.handler_pragma = ""
        return bool(words & {"saveall", "comr"}) and not words & {"off", "reset"}

    def _words(self, tokens: list[Token], owner: str, in_body: bool) -> list[Token]:
        """A translated copy, token for token."""
        out = [Token(token.text, token.file, token.line, span=token.span) for token in tokens]
        uses = self.program.uses.setdefault(owner, {})
        fractions, skip_to = [], 0
        for index, token in enumerate(tokens):
            if index < skip_to:
                continue
            if token.text == "asm":
                skip_to = self._assembly(tokens, out, index, owner if in_body else "")
            elif token.text == "__attribute__" and text_at(tokens, index + 1) == "(":
                skip_to = index + tokens[index + 1].span + 2
            elif token.text in _FRACTIONS:
                fractions.append(index)
            elif token.is_name:
                uses.setdefault(token.text, token)
                self._name(tokens, out, index, owner if in_body else "")
            elif token.text == "inline":
                # CodeWarrior lets several files define an inline function, and any of them call it.
                is_static = any(tokens[i].text == "static" for i in outermost(tokens))
                out[index].text = "" if is_static else "__attribute__((weak))"
            elif self.program.narrow_long and token.text != "(":
                out[index].text = _narrowed(tokens, index)
        for index in reversed(fractions):
            self._fraction(tokens, out, index, in_body)
        return out

    def _name(self, tokens: list[Token], out: list[Token], index: int, caller: str) -> None:
        program, token, before = self.program, tokens[index], text_at(tokens, index - 1)
        name, has_arguments = token.text, text_at(tokens, index + 1) == "("
        is_declared = before in SPECIFIERS or (index > 0 and tokens[index - 1].is_name)
        is_call = bool(caller) and has_arguments and not is_declared and before not in (".", "->")
        routine = None if name in program.functions or name in program.pointers else find_routine(name)
        if routine and is_call:
            self.routines[routine.name] = routine
            first = _word_targets(tokens, index) if "scanf" in name else program.place(token, routine.name)
            out[index].text = CALL + routine.name
            out[index + 1].text = f"({first}" + ("," if tokens[index + 1].span > 1 else "")
        elif routine and not has_arguments and name not in program.objects:
            self.routines[routine.name] = routine
            out[index].text = LIBRARY + routine.name
        elif not re.match(r"__(builtin_|typeof|func__|FUNCTION__|extension__|alignof|volatile)", name):
            out[index].text = OWN + name
            if is_call:
                program.note_call(caller, token)

    def _assembly(self, tokens: list[Token], out: list[Token], index: int, caller: str) -> int:
        opener = index + 1 + (text_at(tokens, index + 1) in ("volatile", "__volatile__"))
        if text_at(tokens, opener) not in ("(", "{"):
            out[index].text = ""
            if not caller:
                return index + 1
            # `asm nop;`
            end = next((i for i in outermost(tokens, index) if tokens[i].text in (";", "}")), index + 1)
            inside = tokens[index + 1 : end]
        else:
            end = opener + tokens[opener].span + 1
            inside = tokens[opener + 1 : end - 1]
        steps = translate_assembly(inside)
        if steps is None and caller:
            self.program.obstacles.setdefault(
                caller, self.program.error(tokens[index], _ASSEMBLY, _REPLACE_IT)
            )
        for token in out[index:end]:
            token.text = ""
        out[index].text = (steps or "") + ("" if text_at(tokens, end) == ";" else ";")
        return end

    def _fraction(self, tokens: list[Token], out: list[Token], index: int, in_body: bool) -> None:
        bits = _FRACTIONS[tokens[index].text]
        site, end = self.program.place(tokens[index], f"FRAC{bits}"), index + tokens[index + 1].span + 2
        if in_body and not _must_be_constant(tokens, index):
            out[index].text, out[index + 1].text = f"RT_FRAC{bits}", f"({site},"
            return
        out[index].text = f"RT_FIXED{bits}"
        # The check runs outside the function, where its local names would be unknown.
        if not (in_body and any(token.is_name for token in tokens[index + 1 : end])):
            value = " ".join(token.text for token in out[index + 1 : end])
            self.constant_checks.append(f"RT_FRAC{bits}({site}, {value});")


def _word_targets(tokens: list[Token], index: int) -> str:
    """C for a mask of the arguments of scanf that point to 16 bits."""
    closer = index + 1 + tokens[index + 1].span
    edges = [i for i in outermost(tokens, index + 2, closer) if tokens[i].text == ","] + [closer]
    edges = edges[tokens[index].text == "sscanf" :][:33]
    targets = (
        " ".join(OWN + token.text if token.is_name else token.text for token in tokens[start + 1 : end])
        for start, end in zip(edges, edges[1:], strict=False)
    )
    return (
        " | ".join(f"(sizeof *({target}) == 2) * 1UL << {bit}" for bit, target in enumerate(targets)) or "0"
    )


def _must_be_constant(tokens: list[Token], index: int) -> bool:
    """In a static's value, an enumeration or a case label."""
    is_labelled = False
    while index > 0 and tokens[index].text != ";":
        index -= 1
        is_labelled |= tokens[index].text == ":"
        if tokens[index].text in ("static", "enum") or (tokens[index].text == "case" and not is_labelled):
            return True
    return False


def _narrowed(tokens: list[Token], index: int) -> str:
    """The token for a host whose `long` may have 64 bits, and whose `int` has 32."""
    text = tokens[index].text
    if text != "long":
        literal = _LONG_LITERAL.fullmatch(text)
        return "".join(literal.groups()) if literal else re.sub(r"^([\d.][\d.eE+-]*)[lL]$", r"\1", text)
    others = []
    for step in (-1, 1):
        at = index + step
        while text_at(tokens, at) in SPECIFIERS:
            others.append(tokens[at].text)
            at += step
    return "long" if "long" in others else "" if "int" in others or "double" in others else "int"
