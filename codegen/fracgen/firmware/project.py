"""Gathers the firmware's files. The emulator and CodeWarrior compile these same ones."""

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from fracgen.board import Board, port_files, read_board
from fracgen.c.printer import print_files
from fracgen.compiler import Generated, costed, generate, plan_kernel
from fracgen.errors import InputError
from fracgen.files import write_atomically
from fracgen.firmware.axes import Axis, Robot, is_loaded, size_axes
from fracgen.firmware.codes import codes_header
from fracgen.firmware.config import config_files
from fracgen.firmware.link import link_files
from fracgen.firmware.words import LARGEST_POSITION, step_of
from fracgen.fixed.remembering import cache_path
from fracgen.graph.nodes import LENGTH, Kernel
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.planning import (
    arm_pose_kernel,
    arm_slopes_kernel,
    platform_scales,
    platform_slopes_kernel,
)
from fracgen.mechanisms.scales import MM
from fracgen.program.printing import NUMBER_WORDS, program_files, stand_ins, step_words
from fracgen.program.source import Source
from fracgen.program.statements import Program, compile_program
from fracgen.robot.arm import ArmDescription
from fracgen.shipped import shipped_folder

CYCLES_A_TICK = 60_000
_INTERRUPT_CYCLES = 90
"""Saving and restoring every register."""
_INTERRUPT_STACK_WORDS = 2 * 64


class Budget(NamedTuple):
    """Estimated. Sizes are in 16-bit words."""

    tick_cycles: int
    code_words: int
    constant_words: int
    ram_words: int


@dataclass(frozen=True)
class Project:
    robot: Robot
    board: Board
    kinematics: Generated
    axes: list[Axis]
    files: Mapping[str, str]
    program: Program | None = None

    @property
    def channels(self) -> list[str]:
        return [axis.actuator.channel for axis in self.axes]

    @property
    def identity(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()[:16]

    @property
    def notes(self) -> list[str]:
        """What a user should know about how far the robot file was guessed at."""
        bridges = [axis.actuator for axis in self.axes if axis.actuator.channel != "servo"]
        notes = [*self.kinematics.notes, *(self.program.notes if self.program else [])]
        if not bridges or is_loaded(self.robot):
            return notes
        lack = "masses" if all(actuator.motor for actuator in bridges) else "motors and masses"
        ideal = f"the robot file does not give all its {lack}, so its actuators are taken as ideal, with guessed gains"
        return [*notes, ideal]

    @cached_property
    def budget(self) -> Budget:
        if self.program is None:
            return self._budget_without_steps
        base = self._budget_without_steps
        return base._replace(
            code_words=base.code_words + sum(map(step_words, self.program.steps)),
            ram_words=base.ram_words + NUMBER_WORDS * (self.program.numbers + self.program.stack),
        )

    @cached_property
    def _budget_without_steps(self) -> Budget:
        # Parsing all of the C takes seconds, so it is done once for all the programs of a robot.
        files = {**self.files, **(stand_ins(self.files) if self.program else {})}
        path = cache_path(sorted(item for item in files.items() if item[0] != "fm_identity.c"))
        with contextlib.suppress(OSError, ValueError, TypeError):
            return Budget(*json.loads(path.read_bytes()))
        budget = self._estimate(files)
        with contextlib.suppress(InputError):
            write_atomically(path, json.dumps(budget))
        return budget

    @staticmethod
    def _estimate(files: Mapping[str, str]) -> Budget:
        program = costed(files)
        tick, background = (
            program.estimate("board_tick_interrupt"),
            program.estimate("fm_start", "fm_background"),
        )
        ram = background.ram_words + program.stack_words("board_tick_interrupt") + _INTERRUPT_STACK_WORDS
        return Budget(tick.cycles + _INTERRUPT_CYCLES, background.code_words, background.constant_words, ram)

    def check_budget(self) -> None:
        room = Budget(
            CYCLES_A_TICK, self.board.program_words, self.board.constant_words, self.board.ram_words
        )
        for what, needed, most in zip(Budget._fields, self.budget, room, strict=True):
            if needed > most and self.program and getattr(self._budget_without_steps, what) <= most:
                raise self._too_long(self.program, what, needed, most)
            if needed > most:
                cause = f"the firmware needs an estimated {needed:,} {what.replace('_', ' ')}; the board has {most:,}"
                raise InputError(
                    cause, self.robot.file.path, hint="A looser tolerance makes it smaller and faster."
                )

    def _too_long(self, program: Program, what: str, needed: int, most: int) -> InputError:
        sizes = accumulate(map(step_words, program.steps), initial=self._budget_without_steps.code_words)
        fitting = sum(size <= most for size in sizes) if what == "code_words" else len(program.steps)
        memory = "flash" if what == "code_words" else "RAM"
        return program.steps[fitting - 1].place.error(
            f"the program would not fit in {memory}: it needs an estimated {needed:,} words of {most:,}",
            "Use loops, procedures and fewer variables, or send a long path with `fracmotion stream`.",
        )


def project_for(
    robot: Robot, board_file: str | os.PathLike[str] = "mc56f8367evm", program: Path | None = None
) -> Project:
    board = read_board(board_file)
    port = port_files(board, [actuator.channel for actuator in robot.actuators])
    compiled = compile_program(Source(Path(program)), robot, board) if program else None
    kinematics = generate(robot)
    axes = size_axes(robot, kinematics)
    planning = [plan_kernel(kernel) for kernel in _planning_kernels(robot, "inverse" in kinematics.plans)]
    used = [plan for name, plan in kinematics.plans.items() if name != "forward"]
    unused = "fm_platform.c" if isinstance(robot, ArmDescription) else "fm_arm.c"
    portable = sorted(
        path
        for path in shipped_folder("firmware").glob("*.[ch]")
        if path.name != unused and not path.name.startswith("fm_program.c" if compiled else "fm_program_")
    )
    files = {
        **{path.name: path.read_text(encoding="utf-8") for path in portable},
        **port,
        **kinematics.files,
        **print_files(robot.name, planning, "fm_planning"),
        **config_files(robot, axes, [*used, *planning]),
        "fm_codes.h": codes_header(),
        **(program_files(compiled, robot, board) if compiled else {}),
    }
    files |= link_files(robot, axes, [*kinematics.plans.values(), *planning], files)
    project = Project(robot, board, kinematics, axes, files, compiled)
    project.check_budget()
    return project


def _planning_kernels(robot: Robot, has_inverse: bool) -> list[Kernel]:
    if isinstance(robot, ArmDescription):
        chain = Chain(robot)
        size = chain.reach(0) + float(abs(chain.base[:3, 3]).max())
        kernels = [
            arm_pose_kernel(chain),
            *([arm_slopes_kernel(chain)] if has_inverse and chain.count == 6 else []),
        ]
    else:
        size, kernels = 2 * platform_scales(robot)[0], [platform_slopes_kernel(robot)]
    if size * MM >= LARGEST_POSITION * step_of(LENGTH):
        raise robot.file.error((), "this robot is too large for the firmware, whose lengths end at 8 m")
    return kernels
