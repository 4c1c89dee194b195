"""`stream` against `board`, as two processes in real time; and the memory for a million-row table.

python benchmarks/streaming.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import fracmotion

COMMAND = [sys.executable, "-m", "fracmotion"]


def write_legs(path: Path, count: int, rate: int, last_row: str = "") -> None:
    robot = fracmotion.load("stewart")
    with path.open("w") as table:
        table.write("l1,l2,l3,l4,l5,l6\n")
        for rows in np.array_split(np.arange(count), 100):
            poses = robot.home + np.outer(np.sin(2 * rows / rate), [0.02, 0.01, 0.03, 0.03, 0, 0.03])
            np.savetxt(table, robot.inverse(poses) * 1e3, "%.4f", ",")
        table.write(last_row)


def stream(table: Path, rate: int, *line: str) -> tuple[str, float]:
    """What it printed, and its peak memory in MB."""
    with subprocess.Popen(
        [*COMMAND, "board", "stewart", *line], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as board:
        try:
            port = board.stdout.readline().decode().strip()
            arguments = ["stream", "stewart", str(table), "--port", port, "--rate", str(rate)]
            host = subprocess.Popen(
                [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
            return host.stdout.read().strip(), os.wait4(host.pid, 0)[2].ru_maxrss / 1024
        finally:
            board.kill()


with tempfile.TemporaryDirectory() as folder:
    table = Path(folder, "legs.csv")
    for rate, line in ((500, ["--latency", "16"]), (200, ["--latency", "16", "--error-rate", "0.001"])):
        write_legs(table, 60 * rate, rate)
        print(f"{rate} a second for a minute, {' '.join(line)}: {stream(table, rate, *line)[0]}")
    # A bad last row ends the command once it has checked all the others.
    for count in (10_000, 1_000_000):
        write_legs(table, count, 500, "0,0,0,0,0,0\n")
        print(f"checking {count:,} rows: {stream(table, 500)[1]:.0f} MB")
