"""The one place where users' text files are read and where files are written."""

import codecs
import io
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import platformdirs

from fracgen.errors import InputError

MEGABYTE = 1 << 20

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " "})


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", errors="replace"), error.end


codecs.register_error("fracmotion-cp1252", _as_cp1252)


def read_text(path: Path, limit: int = MEGABYTE) -> str:
    """Read a text file of at most `limit` bytes, with plain line ends, spaces and minus signs."""
    return "".join(read_lines(path, limit))


def read_lines(path: Path, limit: int) -> Iterator[str]:
    """The same, a line at a time."""
    try:
        with path.open("rb") as stream:
            if os.fstat(stream.fileno()).st_size > limit:
                raise InputError(f"is larger than the limit of {limit // MEGABYTE} MB", path)
            yield from lines_of(stream, path)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def lines_of(stream: "io.BufferedReader[Any]", name: object) -> Iterator[str]:
    """Without a byte-order mark or zero bytes the text is UTF-8; a byte that is not counts as Windows-1252."""
    start = stream.peek(4)
    unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get(
        (start[:1] == b"\0", start[1:2] == b"\0")
    )
    encoding = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), unmarked or "utf-8")
    with io.TextIOWrapper(stream, encoding, errors="fracmotion-cp1252") as text:
        while line := text.readline(MEGABYTE):
            if "\0" in line or len(line) == MEGABYTE:
                raise InputError("is not a text file", name, hint="Save it as plain text in UTF-8.")
            yield line if line.isascii() else line.translate(_LOOKALIKES)


def cache_folder() -> Path:
    return Path(os.environ.get("FRACMOTION_CACHE") or platformdirs.user_cache_dir("fracmotion")).absolute()


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A stream whose text replaces `path` in one step, so that a crash or a full disk never leaves half a file."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)
