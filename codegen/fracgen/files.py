"""The one place where users' text files are read and where files are written."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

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
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\u2212": "-", "\u00a0": " "}


def read_text(path: Path, limit: int = MEGABYTE) -> str:
    """Read a text file of at most `limit` bytes, with plain line ends, spaces and minus signs."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // MEGABYTE} MB", path)
    text = _decode(data)
    if "\0" in text:
        raise InputError("is not a text file", path, hint="Save it as plain text in UTF-8.")
    for typed, plain in _LOOKALIKES.items():
        text = text.replace(typed, plain)
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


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
