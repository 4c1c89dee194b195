"""Failures that a user can act on. The command line prints these without a traceback."""

import difflib
from collections.abc import Iterable


class FracmotionError(Exception):
    """Base of every failure whose message is written for the user."""


class InputError(FracmotionError, ValueError):
    """A file or an argument is wrong. The message reads `file:line:column: cause`, then the next step."""

    def __init__(
        self,
        cause: str,
        file: object = None,
        line: int | None = None,
        column: int | None = None,
        *,
        hint: str = "",
    ) -> None:
        place = ":".join(str(part) for part in (file, line, column) if part is not None)
        message = f"{place}: {cause}" if place else cause
        super().__init__("\n  ".join([message, *hint.splitlines()]))


def suggest(word: str, known: Iterable[str]) -> str:
    """Name the known word nearest to a misspelt one, or list them all."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else ""
