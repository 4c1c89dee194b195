"""A line to a virtual board whose clock is the board's own, so that tests are quick and repeat exactly."""

import numpy as np

from fracmotion.link.connection import Connection
from fracmotion.link.serving import Line
from support.boards import powered


class SimulatedWire:
    name, baud = "wire", 115_200

    def __init__(self, board, latency=0.0, error_rate=0.0):
        self.board, self.chip = board, board._rig.chip
        self.inward, self.outward = Line(latency, error_rate, 1), Line(latency, error_rate, 2)
        self.written, self.rows = b"", []
        self.events = {}
        """Functions to call at board times, in milliseconds."""
        board._rig.on_rows = self.rows.append

    def read(self):
        self.events.pop(round(self.now() * 1000), lambda: None)()
        self.chip.send(self.inward.carry(self.written))
        self.written = b""
        self.board.step()
        return self.outward.carry(self.chip.receive())

    def write(self, data):
        self.written += data

    def now(self):
        return self.board.time

    def after(self, seconds, action):
        self.events[round((self.now() + seconds) * 1000)] = action

    def spoil(self, error_rate):
        self.inward.error_rate = self.outward.error_rate = error_rate

    def commanded(self, since=0.0):
        """Times, and every actuator's commanded position at each."""
        rows = np.vstack(self.rows)
        rows = rows[rows[:, 0] >= since]
        return rows[:, 0], rows[:, 2 : 2 + len(self.board.actuators)]


def connected(name="stewart", checked=False, **line):
    wire = SimulatedWire(powered(name, checked=checked), **line)
    return Connection(wire.board._rig.project, wire), wire
