"""Reads a program of assignments and `mover` calls into the moves that it asks for."""

import math
import operator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken, v_args
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from fracgen.errors import InputError, suggest
from fracgen.files import read_text

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Place:
    path: Path
    line: int
    column: int
    text: str

    def error(self, cause: str, hint: str = "") -> InputError:
        return InputError(cause, self.path, self.line, self.column, hint=f"{self.text.strip()[:120]}\n{hint}")


@dataclass(frozen=True)
class Move:
    arguments: tuple[float, ...]
    """In the robot file's units."""
    place: Place


def read_program(path: Path) -> list[Move]:
    text = read_text(path)
    evaluation = _Evaluation(path, text.split("\n"))
    try:
        tree = _parser().parse(text + "\n")
    except UnexpectedCharacters as error:
        raise evaluation.place(error).error(f"unexpected character {error.char!r}") from None
    except UnexpectedToken as error:
        found = "end of line" if error.token == "\n" else f"'{error.token}'"
        hint = "A line is 'name = expression' or 'mover(x, y, z, rx, ry, rz)'."
        raise evaluation.place(error).error(f"unexpected {found}", hint) from None
    try:
        evaluation.transform(tree)
    except VisitError as error:
        raise error.orig_exc from None
    return evaluation.moves


@cache
def _parser() -> Lark:
    return Lark.open("grammar.lark", rel_to=__file__, parser="lalr", maybe_placeholders=False)


@v_args(inline=True)
class _Evaluation(Transformer_NonRecursive):
    def __init__(self, path: Path, lines: list[str]) -> None:
        super().__init__()
        self._path, self._lines = path, lines
        self._variables: dict[str, float] = {}
        self.moves: list[Move] = []

    def place(self, at: Token | UnexpectedCharacters | UnexpectedToken) -> Place:
        line = at.line or 1
        return Place(self._path, line, at.column or 1, self._lines[line - 1])

    def assignment(self, name: Token, value: float) -> None:
        self._variables[str(name)] = value

    def call(self, name: Token, *arguments: float) -> None:
        if name.lower() != "mover":
            raise self.place(name).error(f"unknown command '{name}'", suggest(name, ["mover"]))
        self.moves.append(Move(arguments, self.place(name)))

    def number(self, digits: Token) -> float:
        return self._finite(float(digits), digits)

    def variable(self, name: Token) -> float:
        if name not in self._variables:
            raise self.place(name).error(f"'{name}' has no value yet", suggest(name, self._variables))
        return self._variables[name]

    def sign(self, sign: Token, value: float) -> float:
        return -value if sign == "-" else value

    def operation(self, left: float, symbol: Token, right: float) -> float:
        if symbol == "/" and right == 0:
            raise self.place(symbol).error("division by zero")
        return self._finite(_OPERATIONS[symbol](left, right), symbol)

    def _finite(self, value: float, at: Token) -> float:
        if not math.isfinite(value):
            raise self.place(at).error("this number is too large")
        return value
