"""Runs the program that is stored in a firmware, on a virtual board."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fracemu import probe
from fracgen.errors import InputError
from fracgen.firmware.codes import Fault, Refused
from fracgen.firmware.project import Project
from fracgen.firmware.words import TICK
from fracgen.program.matlab import Segment
from fracgen.robot.common import Floats
from fracgen.units import Unit
from fracmotion.errors import BoardError
from fracmotion.simulation import loop
from fracmotion.simulation.board import VirtualBoard
from fracmotion.simulation.scenario import Scenario
from fracmotion.simulation.tracing import also_tell, error_unit, tracing
from fracmotion.simulation.watching import LOOK_EVERY, Watch

SETTLING = 0.3
"""Seconds that the machine is given after the program."""
_LONGEST_START = 3_600_000
_QUIET = Scenario()
_ARITHMETIC = (Fault.DIVISION_BY_ZERO, Fault.BAD_VALUE)
_OF_THE_PROGRAM = (*_ARITHMETIC, Fault.OVERFLOW, Fault.NO_VALUE, Fault.ABORT, Fault.FORCE_SENSOR)
_ADVICE = {
    Refused.BRANCH_CHANGE: "A straight line keeps its ARM, ELBOW and WRIST flags. MOVE JOINTS TO can change them.",
    Refused.NO_INVERSE: "Write MOVE TO joints(...).",
}


@dataclass(frozen=True)
class Run:
    final_pose: Floats
    final_actuators: Floats
    outputs: list[bool]
    gripper_closed: bool
    duration: float
    max_tracking_error: float
    error_unit: Unit
    realtime_factor: float
    tick_cycles: int
    fault: BoardError | None
    notes: list[str]
    path: list[Segment]


def dry_run(
    robot: Any, project: Project, scenario: Scenario = _QUIET, keeps_path: bool = False
) -> Run | None:
    """Check the project's program, if it has one, by running that very firmware on the virtual board.

    `robot` is from `fracmotion.load`. Raises `InputError`, naming the line, for a refused move, a fault or an
    endless loop. Show the result's `notes`: they include the project's, and say what was left unchecked.
    """
    if project.program is None:
        return None
    run = run_program(VirtualBoard(robot, project), scenario, is_dry=True, keeps_path=keeps_path)
    if run.fault and run.fault.fault != Fault.ABORT.label:
        raise InputError(f"{run.fault}\n  This happened in the dry run.")
    return run


def run_program(
    board: VirtualBoard,
    scenario: Scenario = _QUIET,
    trace: Path | None = None,
    is_dry: bool = False,
    keeps_path: bool = False,
    on_rows: Callable[[Floats], None] | None = None,
) -> Run:
    """A refused move and an endless loop raise `InputError`. A fault, or an ABORT, is in the result.

    `on_rows` gets the trace from the program's first line on.
    """
    rig, watch, notes = board._rig, None, list(board._rig.project.notes)
    scenario.prepare(board)
    clock, first = time.perf_counter(), board.time
    with tracing(rig, trace):
        board.start_program()
        rig.run(_LONGEST_START, loop.PROGRAM_RUNS)
        board.take_max_tracking_error()
        if on_rows:
            also_tell(rig, on_rows)
        if not board.fault:
            watch = Watch(board, scenario, is_dry and not scenario.inputs, keeps_path)
            scenario.begin(board)
            if not _follow(board, watch, scenario.seconds):
                notes.append(f"the program was stopped after {scenario.seconds:g} s, as asked")
        duration = round(board.time - watch.began, 3) if watch else 0.0
        fault = _fault_of(board, watch, duration)
        board.step(SETTLING)
        fault = fault or _fault_of(board, watch, duration)
    if watch:
        notes += _findings(watch, fault, is_dry)
    return Run(
        final_pose=board.pose,
        final_actuators=board.actuators,
        outputs=board.outputs,
        gripper_closed=board.gripper_closed,
        duration=duration,
        max_tracking_error=board.take_max_tracking_error(),
        error_unit=error_unit(rig),
        realtime_factor=(board.time - first) / (time.perf_counter() - clock),
        tick_cycles=rig.project.budget.tick_cycles,
        fault=fault,
        notes=notes,
        path=(watch and watch.path) or [],
    )


def _follow(board: VirtualBoard, watch: Watch, seconds: float | None) -> bool:
    """Returns whether the program ended by itself."""
    while True:
        left = LOOK_EVERY if seconds is None else round((watch.began + seconds - board.time) / TICK)
        if left <= 0:
            board.stop()
            board._rig.run(_LONGEST_START, loop.AT_REST)
            watch.look()
            return False
        has_ended = board._rig.run(min(left, LOOK_EVERY), loop.PROGRAM_ENDED)
        watch.look()
        if has_ended:
            return True
        watch.check_that_it_can_end()


def _fault_of(board: VirtualBoard, watch: Watch | None, seconds: float) -> BoardError | None:
    snapshot = board._rig.bench.snapshot
    fault, detail = Fault(snapshot[probe.FAULT]), int(snapshot[probe.FAULT_DETAIL])
    if not fault:
        return None
    if watch is None or not watch.words[probe.LINE]:
        return BoardError(f"before the program's first line: {fault.explain(detail)}", fault.label)
    program, words, cause = watch.program, watch.words, fault.explain(detail)
    place = program.move_on(int(words[probe.LINE]))
    if fault == Fault.REFUSED_MOVE:
        refusal = Refused(detail)
        cause = refusal.explain(int(words[probe.CULPRIT_ACTUATOR]))
        if refusal == Refused.TOO_FAST:
            cause += f": the move needs {words[probe.LEAST_TICKS] * TICK:.3f} s"
        when = f"At {seconds:.2f} s{watch.values_on(place)}."
        raise place.error(cause, f"{when}\n{_ADVICE.get(refusal, '')}")
    if fault in _OF_THE_PROGRAM:
        step = program.steps[words[probe.STEP]]
        place = step.detail if step.detail and fault in _ARITHMETIC else step.place
        cause += f": {step.message}" if step.message else ""
    values = watch.values_on(place) if fault in _OF_THE_PROGRAM and fault != Fault.NO_VALUE else ""
    return BoardError(str(place.error(cause, f"At {seconds:.2f} s{values}.")), fault.label)


def _findings(watch: Watch, fault: BoardError | None, is_dry: bool) -> list[str]:
    notes, name = [], watch.program.source.path
    if line := watch.words[probe.SLOWED_LINE]:
        notes.append(
            f"{name}:{line}: the actuators cannot give this speed, so the move goes as fast as they can"
        )
    if not is_dry:
        return notes
    if watch.tried_inputs:
        notes.append("the dry run switched the inputs by itself wherever the program waited for them")
    if fault:
        notes.append(f"the dry run ended at {str(fault).splitlines()[0]}")
    if missed := sorted({step.place.line for step in watch.program.uses("send_move")} - watch.lines_moved):
        lines = ", ".join(map(str, missed[:10])) + (" and more" if len(missed) > 10 else "")
        notes.append(
            f"the dry run made no move on line{'s' * (len(missed) > 1)} {lines}, which the board will check only "
            "when it gets there. --input and --surface can lead the dry run to them"
        )
    return notes
