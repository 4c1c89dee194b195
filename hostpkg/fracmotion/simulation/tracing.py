"""Writes a run's trace as CSV, a block at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fracgen.files import replacing
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.simulation.rig import Rig


def error_unit(rig: Rig) -> Unit:
    description = rig.project.robot
    return description.length_unit if rig.is_arm else description.actuators[0].unit


def also_tell(rig: Rig, listener: Callable[[Floats], None]) -> None:
    earlier = rig.on_rows

    def tell_both(rows: Floats) -> None:
        if earlier:
            earlier(rows)
        listener(rows)

    rig.on_rows = tell_both


@contextmanager
def tracing(rig: Rig, path: Path | None) -> Iterator[None]:
    """The columns named as in a table of actuators hold the true positions, so `fk` reads the file."""
    if path is None:
        yield
        return
    actuators = rig.project.robot.actuator_columns
    columns = [("t (s)", 1.0), (f"error ({error_unit(rig).name})", error_unit(rig).si)]
    for stem in ("commanded", "measured", "duty", ""):
        for number, (name, unit) in enumerate(actuators.items(), 1):
            heading = f"{stem}{number}" if stem else name
            columns.append((heading, 1.0) if stem == "duty" else (f"{heading} ({unit.name})", unit.si))
    headings, scales = zip(*columns, strict=True)
    with replacing(path) as stream:
        stream.write(",".join(headings) + "\n")

        def write(rows: Floats) -> None:
            np.savetxt(stream, rows / scales, "%.9g", ",")

        rig.on_rows = write
        try:
            yield
        finally:
            rig.on_rows = None
