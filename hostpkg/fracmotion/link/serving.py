"""Puts a virtual device behind a port, in real time, so that the host's code cannot tell it from hardware."""

import os
import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from fracgen.firmware.words import TICK
from fracmotion.simulation.rig import Rig

_MOST_WAITING_BYTES = 4096


class Device(Protocol):
    """It paces the line itself, at its baud rate."""

    def send(self, data: bytes) -> None: ...

    def step(self) -> object: ...

    def receive(self) -> bytes: ...

    def set_host_baud(self, baud: int) -> None: ...


class RigDevice:
    """A virtual board, with its machine."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.send, self.receive, self.set_host_baud = rig.chip.send, rig.chip.receive, rig.chip.set_host_baud

    def step(self) -> None:
        self.rig.run(1)


class Line:
    """One direction of a line that delays bytes, and spoils or drops some, half of each."""

    def __init__(self, latency: float, error_rate: float, seed: int) -> None:
        self.error_rate = error_rate
        self._random, self._delayed = np.random.default_rng(seed), deque([b""] * round(latency / TICK))

    def carry(self, data: bytes) -> bytes:
        """Call once a millisecond with what went in, for what comes out."""
        if data and self.error_rate:
            values, fates = (
                np.frombuffer(data, np.uint8).copy(),
                self._random.random(len(data)) / self.error_rate,
            )
            values[fates < 1] ^= self._random.integers(1, 256, (fates < 1).sum(), np.uint8)
            data = values[fates >= 0.5].tobytes()
        self._delayed.append(data)
        return self._delayed.popleft()


class _Terminal:
    def __init__(self) -> None:
        import termios
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.name = os.ttyname(self._slave)
        self._rates = {
            getattr(termios, name): int(name[1:])
            for name in dir(termios)
            if name[0] == "B" and name[1:].isdigit()
        }
        self._speed: Callable[[], int] = lambda: termios.tcgetattr(self._slave)[5]
        self._untouched = self._speed()

    def baud(self) -> int | None:
        """The rate that the host has set, if it has set one that has a name."""
        self._untouched = self._untouched if self._speed() == self._untouched else -1
        return self._rates.get(self._speed()) if self._untouched < 0 else None

    def read(self, most: int) -> bytes:
        try:
            return os.read(self._master, most)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        # With nobody reading, bytes fall off the end of the line.
        with suppress(BlockingIOError):
            os.write(self._master, data)

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class _Socket:
    """On loopback, for one host at a time."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def baud(self) -> None:
        return None

    def read(self, most: int) -> bytes:
        source = self._host or self._listener
        if not select.select([source], [], [], 0)[0]:
            return b""
        if self._host is None:
            self._host = self._listener.accept()[0]
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        with suppress(OSError):
            if data := self._host.recv(most):
                return data
        self._host.close()
        self._host = None
        return b""

    def write(self, data: bytes) -> None:
        if self._host:
            with suppress(OSError):
                self._host.send(data)

    def close(self) -> None:
        for end in filter(None, (self._host, self._listener)):
            end.close()


class Server:
    """`latency` is in seconds, each way; `error_rate` is for each byte. In a `with` it serves from a thread."""

    def __init__(
        self, device: Device, latency: float = 0.0, error_rate: float = 0.0, use_socket: bool = False
    ) -> None:
        self._device, self._done = device, threading.Event()
        self._end = _Socket() if use_socket or not hasattr(os, "openpty") else _Terminal()
        self._inward, self._outward = Line(latency, error_rate, 1), Line(latency, error_rate, 2)
        self._thread = threading.Thread(target=self.serve_for_ever, daemon=True)
        self.port = self._end.name

    def serve_for_ever(self) -> None:
        due, baud = time.monotonic(), None
        while not self._done.is_set():
            data = self._end.read(_MOST_WAITING_BYTES)
            if data and (wanted := self._end.baud()) and wanted != baud:
                self._device.set_host_baud(baud := wanted)
            if arriving := self._inward.carry(data):
                self._device.send(arriving)
            self._device.step()
            if leaving := self._outward.carry(self._device.receive()):
                self._end.write(leaving)
            # After a long stall, racing to catch up would look to the board like a host that had gone quiet.
            due = max(due + TICK, time.monotonic() - 20 * TICK)
            time.sleep(max(due - time.monotonic(), 0))

    def __enter__(self) -> "Server":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._end.close()
