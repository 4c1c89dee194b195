"""Writes generated files into a user's folder without ever overwriting their edits."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from fracgen.errors import InputError
from fracgen.files import write_atomically

MANIFEST = ".fracmotion.json"


def export(folder: Path, files: Mapping[str, str]) -> None:
    """Either every file is written, or none is. A manifest remembers what earlier exports wrote."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, not a folder", folder)
    ours = _read_manifest(folder)
    for name, text in files.items():
        path = folder / name
        if path.exists() and _digest(path.read_bytes()) not in (ours.get(name), _digest(text.encode())):
            hint = "Nothing was written. Move that file away, or choose another folder."
            raise InputError("was edited, or was not written by fracmotion", path, hint=hint)
    for name, text in files.items():
        write_atomically(folder / name, text)
    digests = ours | {name: _digest(text.encode()) for name, text in files.items()}
    write_atomically(folder / MANIFEST, json.dumps({"sha256": digests}, indent=2, sort_keys=True) + "\n")


def _digest(data: bytes) -> str:
    # Version control on Windows may change line ends, which is no edit.
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _read_manifest(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes())["sha256"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
