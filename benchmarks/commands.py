"""How long commands take, as a ratio to starting Python with NumPy, and how `ik` grows with its table."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

COMMAND = str(Path(sys.executable).with_name("fracmotion"))


def seconds(command: list[str], cache: Path, repeats: int = 3) -> float:
    """The best of a few runs, with both caches in `cache`."""
    settings = {**os.environ, "FRACMOTION_CACHE": str(cache), "NUMBA_CACHE_DIR": str(cache / "numba")}
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        subprocess.run(command, cwd=cache, env=settings, check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return min(times)


def main(folder: Path) -> None:
    peer = seconds([sys.executable, "-c", "import numpy"], folder, 5)
    runs = {
        "The first `demo`": (["demo"], 1),
        "`demo` again": (["demo"], 3),
        "`--help`": (["--help"], 5),
        "`ik` of one pose": (["ik", "stewart", *["0", "0", "450", "0", "0", "0"]], 4),
    }
    for rows in (10_000, 100_000, 1_000_000):
        poses = np.random.default_rng(0).uniform(-10, 10, (rows, 6)) + [0, 0, 450, 0, 0, 0]
        np.savetxt(folder / f"{rows}.csv", poses, "%.4f", ",", header="x,y,z,rx,ry,rz", comments="")
        runs[f"`ik` of {rows:,} poses"] = (["ik", "stewart", f"{rows}.csv"], 1)
    for name, (arguments, repeats) in runs.items():
        taken = seconds([COMMAND, *arguments], folder, repeats)
        print(f"| {name} | {taken:.2f} s | {taken / peer:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
