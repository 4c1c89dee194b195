"""How the CPU time to compile a motion program grows with its length.

python benchmarks/programs.py
"""

import os
import tempfile
import uuid
from pathlib import Path

import fracmotion
from fracgen.firmware.project import project_for
from fracmotion.simulation.board import VirtualBoard

LINES = {"assignments": "x = {}\n", "moves": "mover(0, 0, 450, 0, 0, {} / 1000)\n"}


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main() -> None:
    robot = fracmotion.load("stewart")
    print(f"{'':12}{'lines':>7}{'to C':>9}{'host cc':>9}  flash words")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.mov")
        path.write_text("")
        VirtualBoard(robot, project_for(robot._description, program=path))
        for name, line in LINES.items():
            for count in (2_500, 5_000, 10_000):
                # The comment keeps the build out of the cache.
                path.write_text(f"y = 0 # {uuid.uuid4()}\n" + "".join(map(line.format, range(count))))
                began = cpu_seconds()
                try:
                    project = project_for(robot._description, program=path)
                except fracmotion.InputError as error:
                    cause = str(error).splitlines()[0].split(": ", 1)[1]
                    print(f"{name:12}{count:7}{cpu_seconds() - began:7.1f} s  {cause}", flush=True)
                    continue
                generated = cpu_seconds()
                VirtualBoard(robot, project)
                times = f"{generated - began:7.1f} s{cpu_seconds() - generated:7.1f} s"
                print(f"{name:12}{count:7}{times}  {project.budget.code_words:,}", flush=True)


if __name__ == "__main__":
    main()
