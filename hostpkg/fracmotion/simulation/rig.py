"""A virtual chip wired to a simulated machine: the two of them set up, and run together."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fracemu import probe, world
from fracemu.chip import VirtualChip
from fracemu.library import support_files
from fracgen.errors import FracmotionError
from fracgen.firmware.axes import Axis, is_loaded
from fracgen.firmware.project import Project
from fracgen.firmware.words import DUTY_STEP, pose_steps, position_step
from fracgen.robot.arm import ArmDescription
from fracgen.robot.common import Floats
from fracmotion.simulation import drives as columns
from fracmotion.simulation import loop

FORCE_AT_REST = 0.5
"""Of the converter's range."""
_TICKS_A_CALL = 4096
"""Between calls Python can write a trace, show progress and see Ctrl-C."""
_BRAKE_SHARE = 1.0
"""A brake holds as much as its motor can push."""
_SERVO_TOP_SPEED = 3.0


class Rig:
    def __init__(self, robot: Any, project: Project, start: Floats, checked: bool = False) -> None:
        """`start` is where the actuators truly are at power-on."""
        self.robot, self.project = robot, project
        self.is_arm = isinstance(project.robot, ArmDescription)
        self.on_rows: Callable[[Floats], None] | None = None
        """Is given the trace, a block at a time."""
        self.alarms: list[tuple[int, Callable[[], None]]] = []
        """Each function is called once, when the ticks reach its number."""
        probe_file = {
            "probe.c": "#define PROBE_HAS_PROGRAM\n" * bool(project.program)
            + support_files()["fracemu_probe.c"]
        }
        self.chip = VirtualChip(
            project.files, project.board, project.channels, extra=probe_file, checked=checked
        )
        self.chip.world[world.FORCE] = FORCE_AT_REST
        self.chip.set_tick_cycles(project.budget.tick_cycles)
        positions = [position_step(axis.actuator.unit) for axis in project.axes]
        steps = (
            [1.0] * probe.POSE
            + [*pose_steps(self.is_arm), 0.0][:7]
            + positions * 2
            + [DUTY_STEP] * len(start)
        )
        loaded = is_loaded(project.robot)
        coordinates = robot.forward(start) if loaded and not self.is_arm else start
        self.bench = loop.Bench(
            drives=np.array([_drive_row(axis, at) for axis, at in zip(project.axes, start, strict=True)]),
            coordinates=np.array([coordinates, np.zeros_like(coordinates)]),
            loaded=loaded,
            world=self.chip.world,
            snapshot=np.zeros(len(steps), np.int32),
            steps=np.array(steps),
            figures=np.zeros(4),
        )
        self._run, self._body = _arm_loop(robot) if self.is_arm else _platform_loop(robot, loaded)
        self.refresh()

    def refresh(self) -> None:
        self.chip.c.probe_snapshot(self.chip.ffi.from_buffer("int32_t[]", self.bench.snapshot))

    def run(self, ticks: int, until: int = loop.FOR_EVER) -> bool:
        """Returns whether `until` happened before the ticks ran out."""
        figures, width = self.bench.figures, 2 + 4 * len(self.project.axes)
        last = figures[loop.TICKS] + ticks
        while (begun := figures[loop.TICKS]) < last:
            for alarm in [alarm for alarm in self.alarms if alarm[0] <= begun]:
                self.alarms.remove(alarm)
                alarm[1]()
            count = int(min([last, begun + _TICKS_A_CALL, *(due for due, _ in self.alarms)]) - begun)
            trace = np.empty((count if self.on_rows else 0, width))
            addresses = self.chip.step_address, self.chip.c.probe_snapshot_address()
            outcome = self._run(self._body, self.bench, addresses, count, until, trace)
            if self.on_rows:
                self.on_rows(trace[: int(figures[loop.TICKS] - begun)])
            if outcome == loop.MACHINE_BROKE:
                raise FracmotionError(
                    "the simulated machine came apart: it was forced into a pose it cannot hold"
                )
            if outcome == loop.CHIP_RESET:
                self.chip.reboot()
                self.refresh()
            if outcome == loop.REACHED:
                return True
        return False


def _arm_loop(robot: Any) -> tuple[Callable[..., int], Any]:
    from fracmotion.mechanics.arm import chain
    from fracmotion.simulation import arm_loop

    links = chain.without_friction(robot._chain)
    links[: chain.BASE, chain.ARMATURE] = 0
    return arm_loop.run, links


def _platform_loop(robot: Any, loaded: bool) -> tuple[Callable[..., int], Any]:
    from fracmotion.mechanics.platform_dynamics import Model
    from fracmotion.simulation import platform_loop

    nothing = (0.0, 0.0, 0.0)
    return platform_loop.run, robot._model if loaded else Model(
        robot._geometry, 0.0, nothing, (nothing,) * 3, nothing
    )


def _drive_row(axis: Axis, position: float) -> Floats:
    actuator, plant, row = axis.actuator, axis.plant, np.zeros(columns.WIDTH)
    counts = actuator.feedback_sign / axis.resolution
    values = {
        columns.IS_SERVO: actuator.channel == "servo",
        columns.STRENGTH: plant.strength,
        columns.BACK_EMF: plant.back_emf,
        columns.VISCOUS: plant.viscous,
        columns.ARMATURE: plant.armature,
        columns.FORWARDS: plant.friction[0],
        columns.BACKWARDS: plant.friction[1],
        columns.BRAKE: _BRAKE_SHARE * plant.strength * axis.brake,
        columns.SIGN: actuator.sign,
        columns.STOP_LOW: axis.low - 2 * axis.following_error,
        columns.STOP_HIGH: axis.high + 2 * axis.following_error,
        columns.LIMIT_LOW: -math.inf if actuator.channel == "servo" else axis.low - axis.following_error,
        columns.LIMIT_HIGH: math.inf if actuator.channel == "servo" else axis.high + axis.following_error,
        columns.HOME_SWITCH: axis.zero,
        columns.COUNTS: counts,
        # An encoder counts from wherever it is at power-on.
        columns.COUNTS_AT_ZERO: 0.5 - counts * (position if actuator.channel == "encoder" else axis.zero),
        columns.ZERO: axis.zero,
        columns.PER_SECOND_OF_PULSE: actuator.sign * axis.resolution * 1e6,
        columns.LAG: actuator.lag,
        columns.TOP_SPEED: _SERVO_TOP_SPEED * axis.speed,
        columns.POSITION: position,
        columns.SERVO_TARGET: position,
    }
    row[list(values)] = list(values.values())
    return row
