"""The firmware and the simulated machine against the clock, over a simulated hour of motion.

python benchmarks/closed_loop.py
"""

import resource
import time

import numpy as np

import fracmotion

TOURS = {
    "stewart": [[0.1, 0.12, 0.3, 0.43, 0.17, 0], [-0.1, 0, 0.6, -0.2, 0.2, 0.5]],
    "puma560": [[0.6, -0.5, 0.672, np.pi, 0, 0], [0.4, 0.5, 0.872, np.pi, 0, 0]],
}


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


for name, poses in TOURS.items():
    board = fracmotion.virtual_board(name)
    board.arm()
    board.home()
    board.move_to(poses[0], straight=False)
    board.wait()
    began, start, memory = time.perf_counter(), board.time, megabytes()
    while board.time < start + 3600:
        for pose in reversed(poses):
            board.move_to(pose)
    factor = (board.time - start) / (time.perf_counter() - began)
    worst = board.take_max_tracking_error() * 1e3
    print(
        f"{name}: {factor:.0f} times real time; memory grew {megabytes() - memory:.1f} MB; tracking {worst:.2f} mm"
    )
