"""What a board reports as it runs, and a CSV recording of that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from fracgen.errors import InputError
from fracgen.firmware.codes import Fault, State
from fracgen.firmware.project import Project
from fracgen.firmware.words import DUTY_STEP, TICK, position_step
from fracgen.robot.common import Floats


class Sample(NamedTuple):
    time: float
    """Since the board's reset."""
    state: str
    fault: str
    commanded: Floats
    measured: Floats
    duty: Floats


def sample_of(project: Project, fields: SimpleNamespace) -> Sample:
    commanded, measured, duty = np.reshape(fields.values, (3, -1))
    steps, fault = [position_step(axis.actuator.unit) for axis in project.axes], Fault(fields.fault & 0xFF)
    labels = State(fields.state).label, fault.label if fault else ""
    return Sample(fields.ticks * TICK, *labels, commanded * steps, measured * steps, duty * DUTY_STEP)


@contextmanager
def recording(project: Project, path: Path) -> Iterator[Callable[[Sample], None]]:
    """Each row goes to the system in one write as it comes, so a crash leaves every whole row so far."""
    columns = project.robot.actuator_columns
    headings = ["t (s)", "state", "fault"]
    headings += [f"commanded{number} ({unit.name})" for number, unit in enumerate(columns.values(), 1)]
    headings += [f"{name} ({unit.name})" for name, unit in columns.items()]
    headings += [f"duty{number}" for number in range(1, len(columns) + 1)]
    scale = np.array([unit.si for unit in columns.values()])
    try:
        stream = path.open("xb", buffering=0)
    except OSError as error:
        raise InputError(
            f"cannot be created: {error.strerror}", path, hint="A recording never replaces a file."
        ) from None

    def record(sample: Sample) -> None:
        numbers = np.concatenate([sample.commanded / scale, sample.measured / scale, sample.duty])
        cells = [f"{sample.time:.3f}", sample.state, sample.fault, *(f"{number:.8g}" for number in numbers)]
        stream.write((",".join(cells) + "\n").encode())

    with stream:
        stream.write((",".join(headings) + "\n").encode())
        yield record
