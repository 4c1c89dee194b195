"""The commands, over real pseudo-terminals and sockets."""

import csv
import errno
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import serial

from fracmotion.link import identify
from fracmotion.link.ports import open_port
from fracmotion.link.serving import RigDevice, Server
from fracmotion.verification import verdict
from support.boards import built, powered

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")


class Lockstep(RigDevice):
    """Time runs only just after the host has spoken, so that a busy computer cannot look like a lost host."""

    allowance = 0

    def __init__(self, rig):
        super().__init__(rig)
        self.send = self._send

    def _send(self, data):
        self.allowance = 40
        self.rig.chip.send(data)

    def step(self):
        if self.allowance > 0:
            self.allowance -= 1
            super().step()


@contextmanager
def served(**options):
    board = powered("stewart")
    with Server(Lockstep(board._rig), **options) as server:
        yield server.port, board


def write_table(path, count):
    np.savetxt(
        path,
        np.outer(np.linspace(450, 450 + count / 5, count), [0, 0, 1, 0, 0, 0]),
        "%g",
        ",",
        header="x,y,z,rx,ry,rz",
        comments="",
    )
    return path


@pytest.mark.parametrize("use_socket", [False, True])
def test_check_stream_and_stop(cli, tmp_path, use_socket):
    with served(use_socket=use_socket, latency=0.004) as (port, board):
        assert cli("check", "stewart", "--port", port, "--samples", 10, "--json").json["passed"]
        table, record = write_table(tmp_path / "up.csv", 50), tmp_path / "record.csv"
        result = cli(
            "stream", "stewart", table, "--port", port, "--rate", 200, "--telemetry", record, "--json"
        )
        assert (result.status, result.json) == (0, {"sent": 50, "played": 50, "underruns": 0})
        assert "off" in cli("stop", "--port", port, "--disarm").err
    assert board.pose[2] == pytest.approx(0.46, abs=3e-4)
    rows = list(csv.DictReader(record.read_text().splitlines()))
    assert {"homing", "streaming"} < {row["state"] for row in rows}
    assert float(rows[-1]["l1 (mm)"]) == pytest.approx(652.3, abs=1.5)


def test_killing_the_host_stops_the_machine_and_its_recording_is_whole(tmp_path):
    board, record = powered("stewart"), tmp_path / "record.csv"
    device = Lockstep(board._rig)
    with Server(device) as server, write_table(tmp_path / "up.csv", 1500).open() as rows:
        options = ["--port", server.port, "--rate", "200", "--unverified", "--telemetry", record]
        host = subprocess.Popen(
            [sys.executable, "-m", "fracmotion", "stream", "stewart", "-", *options], stdin=rows
        )
        while board.commanded[0] < 0.66 and host.poll() is None:
            time.sleep(0.01)
        host.kill()
        host.wait()
        time.sleep(0.2)
    assert board.state == "streaming"
    # The device has already run 40 ms past the host's last word.
    board.step(0.06)
    speeds = np.diff([(board.step(0.02), board.commanded[0])[1] for _ in range(8)])
    assert speeds[1] < 0.7 * speeds[0] or speeds[0] == 0
    assert (board.state, board.fault) == ("ready", None)
    assert {len(row) for row in csv.reader(record.read_text().splitlines())} == {21}


def test_the_board_command_prints_a_port_that_answers():
    command = [
        sys.executable,
        "-m",
        "fracmotion",
        "board",
        "stewart",
        "--latency",
        "5",
        "--error-rate",
        "0.001",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert identify(process.stdout.readline().strip(), 115_200, 20).name == "stewart"
        finally:
            process.kill()


def test_each_trouble_with_a_port_has_its_own_message(cli, monkeypatch):
    def complaint(port, *options):
        result = cli("stop", "--port", port, *options)
        assert result.status != 0
        return result.err

    assert "no such port" in complaint("/dev/no-such-port")
    with served() as (port, _):
        with open_port(port, 115_200):
            assert "busy" in complaint(port)
        assert "baud rate is probably wrong" in complaint(port, "--baud", 57_600)
    master, slave = os.openpty()
    assert "nothing answers" in complaint(os.ttyname(slave))
    os.close(master), os.close(slave)

    def forbidden(self):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", forbidden)
    assert "not allowed" in complaint("/dev/ttyS0")


def test_the_gate_refuses_a_failure_and_remembers_a_pass(cli, tmp_path, monkeypatch):
    built("stewart")
    monkeypatch.setattr("fracmotion.verification.gate.cache_folder", lambda: tmp_path)
    outcomes = [
        verdict.Verdict(1, [verdict.Outcome(None, [], failures, 0)]) for failures in ([], ["leg 3 is off"])
    ]
    monkeypatch.setattr(verdict, "verify", lambda *_, **__: outcomes.pop())
    with served() as (port, board):
        command = ["stream", "stewart", write_table(tmp_path / "up.csv", 2), "--port", port, "--rate", 10]
        refused = cli(*command)
        assert (refused.status, board.state) == (1, "off") and "leg 3 is off" in refused.err
        assert cli(*command).status == cli(*command).status == 0
