"""Writes generated files into a user's folder without ever overwriting their edits."""

import hashlib
import json
from collections.abc import Collection, Mapping
from pathlib import Path, PureWindowsPath

from fracgen.errors import InputError
from fracgen.files import write_atomically

MANIFEST = ".fracmotion.json"


def export(
    folder: Path, files: Mapping[str, str], adoptable: Collection[str] = (), supersedes: tuple[str, ...] = ()
) -> list[str]:
    """An edited file stops the export before anything is written, unless it is `adoptable`.

    Those are left as they are, and their names returned. A file of an earlier export whose name begins with one of
    `supersedes`, and which is no longer wanted, is removed unless it was edited.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file, not a folder", folder)
    earlier = read_manifest(folder)
    digests = {name: _digest(text.encode()) for name, text in files.items()}
    unwanted = [name for name in earlier if name.startswith(supersedes) and name not in files]
    found = {name: _digest_of(folder / name) for name in [*files, *unwanted]}
    edited = [name for name in files if found[name] not in (None, earlier.get(name), digests[name])]
    for name in edited:
        if not (name in adoptable and name in earlier):
            hint = "Nothing was written. Move that file away, or choose another folder."
            raise InputError("was edited, or was not written by fracmotion", folder / name, hint=hint)
    for name, text in files.items():
        # A file that is already right keeps its date, so that an IDE does not compile it again.
        if name not in edited and found[name] != digests[name]:
            write_atomically(folder / name, text)
    for name in unwanted:
        if found[name] == earlier.pop(name):
            (folder / name).unlink(missing_ok=True)
    manifest = {"sha256": earlier | digests}
    write_atomically(folder / MANIFEST, json.dumps(manifest, indent=2, sort_keys=True) + "\n")
    return edited


def read_manifest(folder: Path) -> dict[str, str]:
    """The digest of each file that the last export wrote."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["sha256"])
        return {name: digest for name, digest in listed.items() if _stays_inside(folder, name)}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}


def _digest_of(path: Path) -> str | None:
    if not path.exists():
        return None
    if not path.is_file():
        raise InputError("is in the way of a file of that name", path)
    return _digest(path.read_bytes())


def _stays_inside(folder: Path, name: str) -> bool:
    return not PureWindowsPath(name).anchor and folder.resolve() in (folder / name).resolve().parents


def _digest(data: bytes) -> str:
    # Version control on Windows may change line ends, which is no edit.
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()
