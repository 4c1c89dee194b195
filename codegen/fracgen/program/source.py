"""Parses a program's text, and points at places in it."""

import difflib
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from fracgen.errors import InputError
from fracgen.files import read_text

MOST_LINES = 30_000
KEYWORDS = [
    *["IF", "THEN", "ELSIF", "ELSE", "END", "CASE", "OF", "WHEN", "WHILE", "DO", "REPEAT", "UNTIL"],
    *["FOR", "TO", "BY", "LOOP", "PROCEDURE", "RETURN", "MOVE", "WITH", "VIA", "ON", "WAIT"],
    *["AND", "OR", "NOT", "DIV", "MOD"],
]
_OPENERS = ("IF", "CASE", "WHILE", "REPEAT", "FOR", "LOOP", "PROCEDURE")
_CLOSERS = ("END", "ELSE", "ELSIF", "UNTIL")
_WANTED = {"THEN": "THEN", "DO": "DO", "OF": "OF", "RPAR": "')'", "TO": "TO", "NUMBER": "a value"}
_SHOWN = 120

Node = Tree | Token


@dataclass(frozen=True)
class Place:
    path: Path
    line: int
    column: int
    text: str

    def error(self, cause: str, hint: str = "") -> InputError:
        start = max(self.column - _SHOWN // 2, 0) if len(self.text) > _SHOWN else 0
        shown = printable(self.text[start : start + _SHOWN].strip())
        return InputError(cause, self.path, self.line, self.column, hint=f"{shown}\n{hint}")


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


class Source:
    def __init__(self, path: Path, text: str | None = None) -> None:
        text = read_text(path) if text is None else text
        self.path, self.lines = path, text.rstrip().split("\n")
        if len(self.lines) > MOST_LINES:
            raise self.at(MOST_LINES + 1, 1).error(f"a program may have at most {MOST_LINES:,} lines")
        try:
            self.tree: Tree[Any] = _parser().parse(text.rstrip() + "\n")
        except UnexpectedCharacters as error:
            cause = (
                "this text has no closing quote"
                if error.char in "\"'"
                else f"unexpected character {error.char!r}"
            )
            raise self.at(error.line, error.column).error(cause) from None
        except UnexpectedToken as error:
            raise self._unexpected(error) from None

    def at(self, line: int, column: int) -> Place:
        return Place(self.path, line, column, self.lines[min(line, len(self.lines)) - 1])

    def place(self, node: Node) -> Place:
        where: Any = node if isinstance(node, Token) else node.meta
        return self.at(where.line, where.column)

    def _unexpected(self, error: UnexpectedToken) -> InputError:
        token, parser = error.token, error.interactive_parser
        assert parser is not None
        pending = [item for item in parser.parser_state.value_stack if isinstance(item, Token)]
        opener = next((item for item in reversed(pending) if item.type in _OPENERS), None)
        if token.type == "$END" and opener:
            return self._unclosed(opener)
        place, words = self.place(token), [item.upper() for item in pending if item.line == token.line]
        if token == "=" and pending and pending[-1].type in KEYWORDS:
            return self.place(pending[-1]).error(f"'{pending[-1]}' is a keyword, so it cannot be a name")
        if "MOVE" in words and token.type == "UNTIL":
            return place.error("a move takes ON, not UNTIL", "Write it as in ON input(1)")
        if "WITH" in words and token.type in ("NUMBER", "NAME", "LPAR") and words[-1] != "WITH":
            return place.error(f"unexpected '{token[:40]}'", "Put a comma between options.")
        if token.type in _CLOSERS and not words:
            cause = (
                f"does not belong to the {opener.type} on line {opener.line}"
                if opener
                else "belongs to nothing"
            )
            return place.error(f"this {token.type} {cause}")
        found = "end of line" if token.type in ("$END", "_NEXT") and token != ";" else f"'{token[:40]}'"
        accepted = parser.accepts() - ({"NUMBER"} if "_NEXT" in parser.accepts() else set())
        wanted = next((text for kind, text in _WANTED.items() if kind in accepted), None)
        hint = _misspelt_keyword(place) or (f"Expected {wanted}." if wanted else "")
        return place.error(f"unexpected {printable(found)}", hint)

    def _unclosed(self, opener: Token) -> InputError:
        place, closer = self.place(opener), "UNTIL" if opener.type == "REPEAT" else "END"
        hint = ""
        for number, line in enumerate(self.lines[place.line - 1 :], place.line):
            if re.search(r"\bELSE +IF\b", line, re.IGNORECASE):
                hint = "ELSE IF needs an END of its own; ELSIF does not."
            elif re.fullmatch(r"(?!END$)[END]{2,4}", word := line.strip().upper()):
                hint = f"Did you mean 'END' for '{word}' on line {number}?"
        return place.error(f"this {opener.type} has no {closer}", hint)


def _misspelt_keyword(place: Place) -> str:
    """A wrong keyword reads as a name, so the parser may stumble only a word or two later."""
    before = place.text[: place.column - 1]
    words = re.findall(r"[A-Za-z]{3,12}", before[-60:] + re.split(r"\W", place.text[len(before) :])[0])
    for word in [*words[:1], *reversed(words[-2:])]:
        close = difflib.get_close_matches(word.upper(), KEYWORDS, n=1, cutoff=0.74)
        if close and word.upper() not in [*KEYWORDS, "MOVER"]:
            return f"Did you mean '{close[0]}' for '{word}'?"
    return ""


@cache
def _parser() -> Lark:
    return Lark.open(
        "grammar.lark",
        rel_to=__file__,
        start="block",
        parser="lalr",
        maybe_placeholders=False,
        propagate_positions=True,
    )
