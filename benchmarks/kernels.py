"""The emulated C against vectorised NumPy, and the cycle estimate against the thesis's program.

python benchmarks/kernels.py
"""

import os
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

import numpy as np

import fracmotion
from fracgen.compiler import generate
from fracgen.cost.model import Program
from fracgen.cost.weights import Cost
from fracgen.robot import read_robot
from fracgen.robot.platform import PlatformDescription


def numpy_inverse(robot: PlatformDescription, poses: np.ndarray) -> np.ndarray:
    """Leg lengths for R = Ry Rx Rz, written for speed: one contiguous array for each number."""
    x, y, z, *angles = np.ascontiguousarray(poses.T)
    (sa, sb, sg), (ca, cb, cg) = np.sin(angles), np.cos(angles)
    rows = [
        (cb * cg + sa * sb * sg, sa * sb * cg - cb * sg, x),
        (ca * sg, ca * cg, y),
        (sa * cb * sg - sb * cg, sa * cb * cg + sb * sg, z),
    ]
    legs = np.empty((6, len(poses)))
    for leg, (top, base) in enumerate(zip(robot.platform, robot.base, strict=True)):
        legs[leg] = sum((a * top[0] + b * top[1] + p - base[i]) ** 2 for i, (a, b, p) in enumerate(rows))
    return np.sqrt(legs).T


def nanoseconds_a_row(function, rows: np.ndarray) -> float:
    return min(timeit.repeat(lambda: function(rows), number=1, repeat=9)) / len(rows) * 1e9


def speed() -> None:
    description, firmware = read_robot("stewart"), fracmotion.build("stewart")
    for count in (20_000, 1_000_000):
        poses = np.random.default_rng(0).uniform(*description.workspace.T, (count, 6))
        assert np.abs(firmware.inverse(poses) - numpy_inverse(description, poses)).max() < 1e-4
        ours = nanoseconds_a_row(firmware.inverse, poses)
        peer = nanoseconds_a_row(lambda rows: numpy_inverse(description, rows), poses)
        print(
            f"{count:>9,} poses: firmware.inverse {ours:.0f} ns, NumPy {peer:.0f} ns, {peer / ours:.1f} times"
        )


def cycles() -> None:
    thesis = {"thesis.c": Path(__file__).with_name("thesis_platform.c").read_text()}
    baseline = Program.from_files(thesis).estimate("thesis_legs").cycles
    fast_sines = dict.fromkeys(["tfr16SinPIx", "tfr16CosPIx"], Cost(60, 0))
    fastest = Program.from_files(thesis, fast_sines).estimate("thesis_legs").cycles
    print(f"thesis program: {baseline} cycles ({fastest} with the vendor's sine at its fastest)")
    for name, tolerance in [*(("stewart", t) for t in (0.5, 0.1, 0.01, 0.001)), ("stewart-servo", 0.1)]:
        with tempfile.TemporaryDirectory() as os.environ["FRACMOTION_CACHE"]:
            began = time.perf_counter()
            generated = generate(replace(read_robot(name), tolerance=tolerance * 1e-3))
            seconds = time.perf_counter() - began
        ours = generated.estimate("inverse").cycles
        print(
            f"{name} at {tolerance} mm: {ours} cycles, {ours / baseline:.2f} of that; generated in {seconds:.1f} s"
        )


if __name__ == "__main__":
    speed()
    cycles()
