"""The page for a run or a recording."""

from pathlib import Path
from typing import Any

import numpy as np

from fracgen.firmware.project import CYCLES_A_TICK, Project
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.errors import OutOfReach
from fracmotion.firmware import firmware_of
from fracmotion.report.page import Chart, Page, budget_rows, for_errors, line
from fracmotion.report.skeleton import scene
from fracmotion.report.thinning import Frames, Peaks
from fracmotion.tables import TableReader
from fracmotion.verification.verdict import trials_for

_DIFFERENCE_SECONDS = 0.02
"""Rates come from differences this far apart, which keeps a count's flicker out of the forces."""


class Recorder:
    """Takes a record a block at a time, in SI units, and keeps only what the page needs."""

    def __init__(self, robot: Any, project: Project) -> None:
        self._robot, self._project, self._count = robot, project, len(project.axes)
        description = project.robot
        self._is_arm = isinstance(description, ArmDescription)
        self._has_masses = (
            description.has_masses
            if isinstance(description, ArmDescription)
            else description.body is not None
        )
        self._trial = trials_for(
            firmware_of(robot, project.kinematics), "forward" if self._is_arm else "inverse"
        )[0]
        self._signals, self._efforts, self._frames = Peaks(), Peaks(), Frames()
        self._pose, self._tail, self._began = robot.home, np.empty((0, 1 + len(robot.home))), None
        self.worst_error = 0.0

    def add_trace(self, rows: Floats) -> None:
        """Rows as `Rig.on_rows` gives them."""
        commanded, _, duty, actual = np.split(rows[:, 2:], 4, axis=1)
        self.add(rows[:, 0], commanded, actual, duty, rows[:, 1])

    def add_file(self, path: Path) -> None:
        """A trace from `run`, or telemetry from a board."""
        reader, actuators = TableReader.open(path), self._project.robot.actuator_columns
        columns = {
            f"commanded{number}": unit for number, unit in enumerate(actuators.values(), 1)
        } | actuators
        columns |= {f"duty{number + 1}": Unit("duty", "duty", 1.0) for number in range(self._count)}
        for block in reader.blocks(columns, 4096):
            if block.times is None:
                raise block.error(0, "a recording needs the column t")
            commanded, actual, duty = np.split(block.values, 3, axis=1)
            error = np.abs(commanded - actual).max(axis=1)
            if self._is_arm:
                error = np.linalg.norm(
                    (self._robot.forward(commanded) - self._robot.forward(actual))[:, :3, 3], axis=1
                )
            self.add(block.times, commanded, actual, duty, error)

    def add(self, times: Floats, commanded: Floats, actual: Floats, duty: Floats, error: Floats) -> None:
        if not len(times):
            return
        self._began = times[0] if self._began is None else self._began
        times, coordinates = times - self._began, actual if self._is_arm else self._poses(actual)
        rounding = self._trial.errors(np.ascontiguousarray(coordinates))[:, 0]
        self._signals.add(
            times,
            np.column_stack(
                [commanded, actual, duty, error, np.where(np.isfinite(rounding), rounding, np.nan)]
            ),
        )
        self._frames.add(np.column_stack([times, coordinates]))
        self.worst_error = max(self.worst_error, float(error.max()))
        if self._has_masses:
            self._add_efforts(np.column_stack([times, coordinates]))

    def _poses(self, actuators: Floats) -> Floats:
        try:
            poses = self._robot._follow(actuators, self._pose)
        except OutOfReach:
            # Before homing, a board's positions need not make a pose.
            poses = self._robot.forward(actuators, strict=False)
            poses[np.isnan(poses[:, 0])] = self._robot.home
        self._pose = poses[-1]
        return poses

    def _add_efforts(self, rows: Floats) -> None:
        rows = np.vstack([self._tail, rows])
        rows = rows[np.unique(np.floor(rows[:, 0] / _DIFFERENCE_SECONDS + 1e-6), return_index=True)[1]]
        self._tail = rows[-2:]
        if len(rows) < 3:
            return
        gaps = np.diff(rows[:, :1], axis=0)
        slopes, at = np.diff(rows[:, 1:], axis=0) / gaps, rows[1:-1, 1:]
        rate, acceleration = (
            (slopes[1:] + slopes[:-1]) / 2,
            2 * np.diff(slopes, axis=0) / (gaps[1:] + gaps[:-1]),
        )
        # Dry friction would otherwise flip with every count of a joint at rest.
        rate[np.abs(rate) < 2e-3] = 0
        efforts = [
            self._robot.inverse_dynamics(at, *motion, strict=False)
            for motion in ((rate, acceleration), (0 * at, 0 * at))
        ]
        self._efforts.add(rows[1:-1, 0], np.hstack(efforts))

    def page(self, subtitle: str, alerts: list[str]) -> Page:
        description, frames, measure = self._project.robot, self._frames.rows, self._trial.measures[0]
        error_unit = for_errors(description.length_unit if self._is_arm else description.actuators[0].unit)
        figures = [
            (f"{frames[-1, 0]:.1f} s", "recorded"),
            (error_unit.show(self.worst_error, 2), "largest tracking error"),
            (for_errors(measure.unit).show(measure.limit, 3), "proven bound of the C"),
            (f"{self._project.budget.tick_cycles / CYCLES_A_TICK:.0%}", "of a tick's cycles, estimated"),
        ]
        picture, budget = scene(self._robot, frames[:, 0], frames[:, 1:]), budget_rows(self._project)
        return Page(
            description.name, subtitle, figures, alerts, picture, self._charts(error_unit), budget=budget
        )

    def _charts(self, error_unit: Unit) -> list[Chart]:
        count, columns, measure = self._count, self._project.robot.actuator_columns, self._trial.measures[0]
        names, units = list(columns), list(columns.values())

        def lines(
            peaks: Peaks, first: int, scales: list[float], dotted: bool = False
        ) -> list[dict[str, Any]]:
            series = (peaks.column(first + j) for j in range(count))
            return [line(x, y / scales[j], names[j], j, dotted) for j, (x, y) in enumerate(series)]

        def single(place: int, unit: Unit, name: str) -> dict[str, Any]:
            x, y = self._signals.column(place)
            return line(x, y / unit.si, name, 0)

        scales, ones, end = [unit.si for unit in units], [1.0] * count, self._frames.rows[-1, 0]
        fine = for_errors(measure.unit)
        bound = line([0, end], [measure.limit / fine.si] * 2, "proven bound", -1, dotted=True)
        position_units = " or ".join(dict.fromkeys(unit.name for unit in units))
        charts = [
            Chart(
                "Positions",
                "Actual, and commanded (dotted).",
                "s",
                position_units,
                lines(self._signals, count, scales) + lines(self._signals, 0, scales, True),
            ),
            Chart(
                "Tracking error",
                "Of the tool." if self._is_arm else "Of the worst actuator.",
                "s",
                error_unit.name,
                [single(3 * count, error_unit, "error")],
            ),
            Chart(
                "Fixed-point error",
                f"The C against floating point along this path ({measure.name}).",
                "s",
                fine.name,
                [single(3 * count + 1, fine, "measured"), bound],
            ),
        ]
        if set(self._project.channels) != {"servo"}:
            charts.insert(
                2,
                Chart("Duty", "Of each H-bridge.", "s", "%", lines(self._signals, 2 * count, [0.01] * count)),
            )
        if self._has_masses and end > 4 * _DIFFERENCE_SECONDS:
            efforts = " or ".join(
                dict.fromkeys("N m" if unit.dimension == "angle" else "N" for unit in units)
            )
            traces = lines(self._efforts, 0, ones) + lines(self._efforts, count, ones, True)
            caption = "What the motion needs, by the robot's dynamics; gravity's share is dotted."
            charts.insert(-1, Chart("Forces" if efforts == "N" else "Torques", caption, "s", efforts, traces))
        return charts
