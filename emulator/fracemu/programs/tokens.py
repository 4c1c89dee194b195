"""Preprocessed C as tokens that know their lines, split into declarations and functions."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from fracgen.errors import InputError

SPECIFIERS = frozenset(
    [
        "_Bool",
        "auto",
        "char",
        "const",
        "double",
        "extern",
        "float",
        "inline",
        "int",
        "long",
        "register",
        "short",
        "signed",
        "static",
        "typedef",
        "unsigned",
        "void",
        "volatile",
    ]
)
KEYWORDS = SPECIFIERS | frozenset(
    [
        "break",
        "case",
        "continue",
        "default",
        "do",
        "else",
        "enum",
        "for",
        "goto",
        "if",
        "return",
        "sizeof",
        "struct",
        "switch",
        "union",
        "while",
    ]
)
_SPELLINGS = {"__asm": "asm", "__asm__": "asm", "_asm": "asm", "__inline": "inline", "__inline__": "inline"}
_TOKEN = re.compile(
    r"""L?"(?:\\.|[^"\\])*"|L?'(?:\\.|[^'\\])*'|\.?\d(?:[eEpP][-+]|[\w.])*|[A-Za-z_](?:\w|\\[uU])*"""
    r"|\.\.\.|<<=?|>>=?|->|\+\+|--|&&|\|\||[-+*/%&|^<>=!]=|[^\s\xa0\xc2]",
    re.ASCII,
)
_MARKER = re.compile(r'#\s*(?:line\s+)?(\d+)\s+"(?:\.[/\\]+)?(.*?)"')
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


@dataclass(slots=True)
class Token:
    text: str
    file: str
    line: int
    pragma: str = ""
    """The words of a `#pragma interrupt` just before this token."""
    span: int = 0
    """From a bracket to its partner: positive for one that opens."""

    @property
    def is_name(self) -> bool:
        return self.text.isidentifier() and self.text not in KEYWORDS


@dataclass
class Item:
    """Something at file scope. A function has a `name` and a `body`, with its braces; anything else has neither."""

    head: list[Token]
    name: Token | None = None
    body: list[Token] = field(default_factory=list)


def tokenize(text: str, shown: dict[str, str]) -> list[Token]:
    tokens: list[Token] = []
    file, line, pragma = "", 0, ""
    for row in text.split("\n"):
        line += 1
        if marker := _MARKER.match(row):
            file, line = marker[2], int(marker[1]) - 1
        elif re.match(r"\s*#\s*(pragma|ident)\b", row):
            pragma = row if re.search(r"pragma\s+interrupt\b", row) else pragma
        else:
            for word in _TOKEN.findall(row):
                tokens.append(Token(_SPELLINGS.get(word, word), file, line, pragma))
                pragma = ""
    _pair_brackets(tokens, shown)
    return tokens


def _pair_brackets(tokens: list[Token], shown: dict[str, str]) -> None:
    def refuse(token: Token, cause: str) -> InputError:
        return InputError(f"'{token.text}' {cause}", shown.get(token.file, token.file), token.line)

    opened: list[int] = []
    for index, token in enumerate(tokens):
        if token.text == '"':
            raise InputError(
                "a quotation mark is never closed", shown.get(token.file, token.file), token.line
            )
        if token.text in _CLOSERS:
            opened.append(index)
        elif token.text in _CLOSERS.values():
            if not opened:
                raise refuse(token, "closes nothing")
            start = opened.pop()
            if _CLOSERS[tokens[start].text] != token.text:
                if token.text != "}":
                    raise refuse(
                        token, f"does not match the '{tokens[start].text}' of line {tokens[start].line}"
                    )
                raise refuse(tokens[start], "is never closed")
            tokens[start].span, token.span = index - start, start - index
    if opened:
        raise refuse(tokens[opened[-1]], "is never closed")


def text_at(tokens: list[Token], index: int) -> str:
    return tokens[index].text if 0 <= index < len(tokens) else ""


def outermost(tokens: list[Token], start: int = 0, end: int | None = None) -> Iterator[int]:
    """The indices from `start` that are inside no further bracket. A pair of brackets counts as its opener."""
    while start < (len(tokens) if end is None else end):
        yield start
        start += max(tokens[start].span, 0) + 1


def split_items(tokens: list[Token]) -> list[Item]:
    items, start, has_value, is_old_style = [], 0, False, False
    for index in outermost(tokens):
        token, after = tokens[index], index + tokens[index].span + 1
        if token.text == "=":
            has_value = True
        elif token.text == "(" and not has_value:
            is_old_style |= _starts_old_style(tokens, index)
        elif token.text == "{" and not has_value and text_at(tokens, index - 1) in (")", ";"):
            head = tokens[start:index]
            items.append(Item(head, _function_name(head) or token, tokens[index:after]))
            start, is_old_style = after, False
        elif token.text == ";" and not is_old_style:
            items.append(Item(tokens[start:after]))
            start, has_value = after, False
    return [*items, Item(tokens[start:])] if tokens[start:] else items


def _starts_old_style(tokens: list[Token], opener: int) -> bool:
    """`f(a, b) int a, b; {`"""
    closer = opener + tokens[opener].span
    inside, following = tokens[opener + 1 : closer], text_at(tokens, closer + 1)
    return (
        bool(inside)
        and all(token.is_name or token.text == "," for token in inside)
        and following.isidentifier()
        and not following.startswith("__")
        and not text_at(tokens, opener - 1).startswith("__")
    )


def _function_name(head: list[Token]) -> Token | None:
    for index, token in enumerate(head):
        is_followed = text_at(head, index + 1) == "(" and text_at(head, index + 2) != "*"
        if token.is_name and is_followed and not token.text.startswith("__"):
            return token
    return None
