"""Numbers and users' text, written so that a C89 compiler with a 16-bit `int` reads them as meant."""

import math
import re
import unicodedata


def literal(word: int, bits: int) -> str:
    """The most negative word has no literal: -32768 is a `long` on the chip."""
    suffix = "L" if bits == 32 else ""
    if word == -(1 << bits - 1):
        return f"({word + 1}{suffix} - 1)"
    assert abs(word) < 1 << bits - 1
    return f"{word}{suffix}"


def comment_text(text: str) -> str:
    """One line of ASCII that cannot end a comment, start one, or form a trigraph."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w .,:;()<>&+=#'\"!-]", "_", plain)[:80]


def rounded_up(number: float, digits: int = 2) -> str:
    """Print a bound with few digits, never below its value."""
    if number == 0 or not math.isfinite(number):
        return f"{number:g}"
    step = 10.0 ** (math.floor(math.log10(abs(number))) + 1 - digits)
    return f"{math.ceil(number / step) * step:.{digits}g}"


def rounded_down(number: float, digits: int = 2) -> str:
    return f"{-float(rounded_up(-number, digits)) + 0.0:.{digits}g}"
