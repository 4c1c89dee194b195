"""The protocol's frames in Python."""

import zlib
from types import SimpleNamespace
from typing import Any, NamedTuple

from fracgen.protocol.messages import LONGEST_BODY, MESSAGES, Message

_HEADER, _CRC = 3, 4
FRAME_OVERHEAD = _HEADER + _CRC + 2


class Frame(NamedTuple):
    message: Message
    sequence: int
    stamp: int
    fields: SimpleNamespace


def pack(message: Message, **values: Any) -> bytes:
    """The fields, as one little-endian string of bits."""
    number = bits = 0
    for field in message.fields:
        for item in values[field.name] if field.most else [values[field.name]]:
            number |= (int(item) & (1 << field.bits) - 1) << bits
            bits += field.bits
    return number.to_bytes(-(-bits // 8), "little")


def _unpack(message: Message, body: bytes) -> SimpleNamespace | None:
    number, left, values = int.from_bytes(body, "little"), 8 * len(body), dict[str, Any]()
    for field in message.fields:
        items = []
        for _ in range(left // field.bits if field.most else 1):
            item = number & (1 << field.bits) - 1
            items.append(item - (item >> field.bits - 1 << field.bits) if field.kind[0] == "i" else item)
            number, left = number >> field.bits, left - field.bits
        values[field.name] = items if field.most else items[0]
    return SimpleNamespace(**values) if 0 <= left < 8 else None


def frame(message: Message, sequence: int, stamp: int, body: bytes) -> bytes:
    content = bytes([message.code, sequence & 0xFF, stamp & 0xFF]) + body
    content += zlib.crc32(content).to_bytes(_CRC, "little")
    # COBS, for frames under 254 bytes: each run between zeros is led by its length plus one.
    return b"".join(bytes([len(run) + 1]) + run for run in content.split(b"\0")) + b"\0"


class FrameReader:
    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[Frame]:
        """The whole, undamaged frames that these bytes complete."""
        *pieces, partial = (self._partial + data).split(b"\0")
        self._partial = partial[-2 * LONGEST_BODY :]
        return [found for piece in pieces if (found := _read(piece))]


def _read(piece: bytes) -> Frame | None:
    runs, at = [], 0
    while at < len(piece):
        runs.append(piece[at + 1 : (at := at + piece[at])])
    decoded = b"\0".join(runs) if at == len(piece) else b""
    content, crc = decoded[:-_CRC], int.from_bytes(decoded[-_CRC:], "little")
    if len(content) < _HEADER or zlib.crc32(content) != crc or content[0] not in MESSAGES:
        return None
    fields = _unpack(MESSAGES[content[0]], content[_HEADER:])
    return None if fields is None else Frame(MESSAGES[content[0]], content[1], content[2], fields)
