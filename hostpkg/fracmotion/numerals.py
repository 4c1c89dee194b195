"""Numbers as people write them in tables: with decimal points or commas, but never guessed between the two."""

import math
import re
from pathlib import Path

from fracgen.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def parse_number(text: str, name: str, path: Path | None = None, line: int | None = None) -> float:
    if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
        found = f"is {text!r:.40}, which is not a finite number" if text else "is empty"
        raise InputError(f"{name} {found}", path, line)
    return float(text)


class Numbers:
    """Reads one table's cells. A table has one decimal mark, which its cells give away sooner or later."""

    def __init__(self, path: Path, delimiter: str) -> None:
        self._path, self._usual = path, "," if delimiter == ";" else "."
        self._mark = ""
        self._doubt: InputError | None = None
        self._is_certain = False

    def read(self, text: str, name: str, line: int) -> float:
        if "," in text and "." in text:
            raise self._unclear(text, name, line, "which has a thousands separator")
        if mark := "," if "," in text else "." if "." in text else "":
            if self._mark not in ("", mark):
                raise self._unclear(
                    text, name, line, f"but earlier numbers have '{self._mark}' as their decimal mark"
                )
            self._mark = mark
            if self._is_certain or mark == self._usual or not _COULD_BE_THOUSANDS.fullmatch(text):
                self._is_certain, self._doubt = True, None
            elif self._doubt is None:
                self._doubt = self._unclear(
                    text, name, line, "where the mark could be for decimals or thousands"
                )
        is_number = mark != "," or _NUMBER.fullmatch(text.replace(",", "."))
        return parse_number(text.replace(",", ".") if is_number else text, name, self._path, line)

    def refuse_doubt(self) -> None:
        """Call before the numbers so far are used."""
        if self._doubt:
            raise self._doubt

    def _unclear(self, text: str, name: str, line: int, why: str) -> InputError:
        hint = f"Write every number with '{self._usual}' for its decimals, and no thousands separator."
        return InputError(f"{name} is {text!r:.40}, {why}", self._path, line, hint=hint)
