"""Reads the packets of motion-simulator software, as a user's template describes them."""

import re
from typing import NamedTuple

from fracgen.errors import InputError, suggest

_PART = re.compile(r"<([^<>]*)>|\\x([0-9a-fA-F]{2})|\\([nrt\\<>])|(.)", re.DOTALL)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_BINARY = {f"u{bits}{order}": (bits // 8, order) for bits in (8, 16, 24, 32) for order in ("", "le")}
_TEXT = {"dec": rb"[-+]?\d{1,12}(?:\.\d{1,16})?", "hex": rb"[0-9a-fA-F]{1,8}"}
_SKIPPED = "_"
_LONGEST_PACKET = 1024


class _Field(NamedTuple):
    name: str
    format: str


class Template:
    """Text with fields such as <z:dec> or <l1:u16>. Each field's number is scaled from `span` to -1..1."""

    def __init__(self, text: str, names: list[str], span: tuple[float, float] | None = None) -> None:
        self._fields, self._span, self._unread, pattern = list[_Field](), span, b"", b""
        for field, code, escape, literal in _PART.findall(text):
            if code or escape or literal:
                pattern += re.escape(
                    bytes.fromhex(code) if code else (_ESCAPES.get(escape, escape) or literal).encode()
                )
                continue
            name, _, kind = field.lower().partition(":")
            for word, known in ((name, [*names, _SKIPPED]), (kind, [*_TEXT, *_BINARY])):
                if word not in known:
                    raise InputError(
                        f"in the template's <{field}>, '{word}' is not known", hint=suggest(word, known)
                    )
            if kind in _TEXT and span is None:
                raise InputError(
                    "a template with numbers in text needs their range", hint="Give it as in --range 0:4094."
                )
            self._fields.append(_Field(name, kind))
            # A number in text must not be taken from the middle of a longer one.
            pattern += b"((?<![-+.0-9])%b)" % _TEXT[kind] if kind in _TEXT else b"(.{%d})" % _BINARY[kind][0]
        self.names = [field.name for field in self._fields if field.name != _SKIPPED]
        if not self.names or len(set(self.names)) != len(self.names):
            raise InputError(
                "the template needs at least one field, and each name once", hint="As in: <x:dec>,<y:dec>\\n"
            )
        self._pattern = re.compile(pattern, re.DOTALL)
        self.is_delimited = not text.endswith(">") or self._fields[-1].format in _BINARY
        """Whether the end of a packet can be told in a stream of bytes."""

    def packets(self, data: bytes, is_whole: bool) -> list[dict[str, float]]:
        """The packets in a datagram, or that more bytes of a stream complete, less any that is out of range."""
        data, end, found = data if is_whole else self._unread + data, 0, []
        for match in self._pattern.finditer(data):
            end = match.end()
            pairs = zip(self._fields, match.groups(), strict=True)
            values = {
                field.name: self._scaled(field.format, raw) for field, raw in pairs if field.name != _SKIPPED
            }
            if all(abs(value) <= 1 for value in values.values()):
                found.append(values)
        self._unread = data[end:][-_LONGEST_PACKET:]
        return found

    def _scaled(self, kind: str, raw: bytes) -> float:
        if kind in _TEXT:
            number = float(raw) if kind == "dec" else int(raw, 16)
        else:
            number = int.from_bytes(raw, "little" if _BINARY[kind][1] else "big")
        low, high = self._span or (0, 256 ** len(raw) - 1)
        return 2 * (number - low) / (high - low) - 1
