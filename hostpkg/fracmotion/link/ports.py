"""Serial ports: opening one without disturbing the board, and saying why that failed."""

import errno
import socket
import time
from typing import Protocol

import serial

from fracgen.errors import InputError
from fracmotion.errors import BoardError

_READ_SECONDS = 0.002
_WRITE_SECONDS = 1.0


class Wire(Protocol):
    """A line to a board. No call waits for long."""

    name: str
    baud: int

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def now(self) -> float: ...


def open_port(name: str, baud: int) -> serial.SerialBase:
    """`name` is a device, such as COM3 or /dev/ttyUSB0, or any URL that pyserial knows."""
    try:
        port = serial.serial_for_url(
            name, baud, timeout=_READ_SECONDS, write_timeout=_WRITE_SECONDS, exclusive=True, do_not_open=True
        )
        # Set before opening, so that an adapter wired to the reset pin does not pulse it.
        port.dtr = port.rts = False
        port.open()
    except (OSError, ValueError) as error:
        cause, hint = _explain(error)
        raise InputError(cause, name, hint=hint) from None
    # Over a network, small writes would be held back and then arrive in bursts.
    if connection := getattr(port, "_socket", None):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return port


def _explain(error: Exception) -> tuple[str, str]:
    number, text = getattr(error, "errno", None), str(error)
    # Windows reports a port that is in use as "access is denied".
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return "the port is busy", "Close the terminal or the other program that has it open."
    if number in (errno.EACCES, errno.EPERM):
        return (
            "you are not allowed to use this port",
            "On Linux, join the group that owns it (often dialout) and log in again.",
        )
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return "no such port", "Check the cable. 'fracmotion ports' lists the ports there are."
    if "refused" in text.lower():
        return "nothing is listening there", "Start 'fracmotion board', and use the port that it prints."
    return f"cannot be opened as a serial port: {text}", "'fracmotion ports' lists the ports there are."


class SerialWire:
    def __init__(self, port: serial.SerialBase) -> None:
        self._port = port
        self.name, self.baud = str(port.port), port.baudrate

    def read(self) -> bytes:
        try:
            return bytes(self._port.read(4096))
        except OSError:
            raise self._gone() from None

    def write(self, data: bytes) -> None:
        # A frame that went out in part is a damaged one, which the protocol sends again.
        try:
            self._port.write(data)
        except OSError:
            raise self._gone() from None

    def now(self) -> float:
        return time.monotonic()

    def _gone(self) -> BoardError:
        return BoardError(f"{self.name}: the port has gone. A board that hears nothing stops by itself")
