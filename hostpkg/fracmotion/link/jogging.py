"""Jogging by keys, and teaching: saved points become a motion program."""

import importlib
import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fracgen.errors import InputError
from fracgen.files import write_atomically
from fracgen.protocol import messages
from fracgen.protocol.messages import Flag
from fracmotion.link.connection import Connection

KEYS = "1-9 choose an actuator   + - jog it   [ ] slower, faster   space stop   h home   s save the point   q quit"
_SHARES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
# A held key repeats well within this, so the jog goes on; it ends this soon after the key is let go.
_TICKS_A_PRESS = 150
_ARROWS = {"\x1b[A": "+", "\x1b[C": "+", "\x1b[B": "-", "\x1b[D": "-"}


class Teacher:
    def __init__(self, path: Path) -> None:
        if path.exists():
            raise InputError(
                "already exists", path, hint="Teaching never replaces a program. Choose another name."
            )
        self._path, self.lines = path, list[str]()

    def save(self, values: list[str]) -> None:
        """The file is whole after every point."""
        self.lines.append(f"MOVE TO joints({', '.join(values)})\n")
        write_atomically(self._path, "# Points taught with fracmotion jog.\n" + "".join(self.lines))


class Jogger:
    def __init__(self, connection: Connection, teacher: Teacher | None, say: Callable[[str], None]) -> None:
        self._connection, self._teacher, self._say = connection, teacher, say
        self.actuator, self._gear = 0, 2

    @property
    def share(self) -> float:
        return _SHARES[self._gear]

    def run(self, keys: Iterator[str]) -> None:
        """`keys` yields "" while no key is pressed."""
        connection = self._connection
        with connection.stopping_on_failure():
            connection.get_ready(home=False)
            for key in keys:
                if key == "q":
                    break
                self._press(key)
                connection.session.pump()
                connection.raise_fault()
            connection.wait_for_rest()

    def _press(self, key: str) -> None:
        connection = self._connection
        if key.isdecimal() and 1 <= int(key) <= len(connection.project.axes):
            self.actuator = int(key) - 1
        elif key in ("+", "=", "-"):
            share = round(self.share * 32767) * (-1 if key == "-" else 1)
            connection.command(messages.JOG, actuator=self.actuator, share=share, ticks=_TICKS_A_PRESS)
        elif key in ("[", "]"):
            self._gear = min(max(self._gear + (1 if key == "]" else -1), 0), len(_SHARES) - 1)
        elif key == " ":
            connection.stop()
        elif key == "h":
            connection.wait_for_rest()
            connection.get_ready()
        elif key == "s":
            self._save()

    def _save(self) -> None:
        connection = self._connection
        if self._teacher is None or not connection.has(Flag.HOMED):
            self._say(
                "not saved: " + ("press h to home first" if self._teacher else "start with --teach FILE.mov")
            )
            return
        connection.wait_for_rest()
        units = [axis.actuator.unit for axis in connection.project.axes]
        positions = connection.fresh_sample().commanded
        self._teacher.save(
            [
                f"{round(at / unit.si, 6) + 0.0:.9g} {unit.name}"
                for at, unit in zip(positions, units, strict=True)
            ]
        )
        self._say(f"saved point {len(self._teacher.lines)}")


@contextmanager
def keyboard() -> Iterator[Iterator[str]]:
    """Keys as they are pressed, or the characters of a pipe."""
    if sys.platform == "win32":
        yield _windows_keys()
    else:
        import termios
        import tty

        descriptor = sys.stdin.fileno()
        before = termios.tcgetattr(descriptor) if os.isatty(descriptor) else None
        try:
            if before:
                tty.setcbreak(descriptor)
            yield _posix_keys(descriptor)
        finally:
            if before:
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)


def _posix_keys(descriptor: int) -> Iterator[str]:
    while True:
        if not select.select([descriptor], [], [], 0)[0]:
            yield ""
            continue
        if not (text := os.read(descriptor, 4096).decode(errors="ignore")):
            return
        for arrow, key in _ARROWS.items():
            text = text.replace(arrow, key)
        # Keys that piled up behind a slow line must not keep a jog going after they are let go.
        yield from dict.fromkeys(text) if os.isatty(descriptor) else text


def _windows_keys() -> Iterator[str]:
    msvcrt = importlib.import_module("msvcrt")
    if not sys.stdin.isatty():
        yield from sys.stdin.read()
        return
    while True:
        pressed = []
        while msvcrt.kbhit():
            key = msvcrt.getwch()
            pressed.append(
                {"H": "+", "M": "+", "P": "-", "K": "-"}.get(msvcrt.getwch(), "") if key in "\0\xe0" else key
            )
        yield from dict.fromkeys(pressed or [""])
