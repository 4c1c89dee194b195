"""Follows a stored program as it runs, as a debugger could: its moves, and whether it will ever end."""

import re
from collections import deque
from itertools import cycle, islice

import numpy as np

from fracemu import probe, world
from fracgen.errors import InputError
from fracgen.firmware.words import TICK, pose_steps, position_step
from fracgen.program.kinds import ONE
from fracgen.program.matlab import Segment
from fracgen.program.source import Place
from fracmotion.simulation.board import VirtualBoard
from fracmotion.simulation.scenario import Scenario

LOOK_EVERY = 100
"""Ticks."""
LONGEST_RUN, LONGEST_COUNTED_RUN, LONGEST_CALCULATION = 600, 1800, 60
"""Seconds of board time, where no time is given."""
_FOR_EACH_MOVE = 10
"""Seconds more for each line that has moved, so that a program is not refused just for being long."""
_SETTLED = 1.0
"""Seconds after which the sensors of a machine at rest no longer change."""
_MOST_COMBINATIONS = 32
_FOR_EVER = "If that is meant, give it a time, as in --for 30."


class Watch:
    def __init__(self, board: VirtualBoard, scenario: Scenario, tries_inputs: bool, keeps_path: bool) -> None:
        """With `tries_inputs`, a program that is stuck on its inputs is given other levels until it goes on."""
        self._board, self._rig, self._scenario = board, board._rig, scenario
        assert self._rig.project.program
        self.program = self._rig.project.program
        self.began = self._active_at = board.time
        self.words = np.zeros(probe.PROGRAM_WORDS, np.int32)
        self.lines_moved: set[int] = set()
        self.path: list[Segment] | None = [] if keeps_path else None
        self.tried_inputs = False
        count = self._rig.project.board.input_count
        levels = dict.fromkeys([*(1 << bit for bit in range(count)), 2**count - 1, *range(min(2**count, 32))])
        self._combinations = cycle(islice(levels, _MOST_COMBINATIONS)) if tries_inputs else None
        self._quiet_from = self.began + max((change.after for change in scenario.inputs), default=0.0)
        self._seen: dict[int, tuple[float, int]] = {}
        self._stuck: set[tuple[int, int]] = set()
        self._loops: deque[tuple[float, int]] = deque(maxlen=round(LONGEST_RUN / TICK / LOOK_EVERY))
        self._take_motion()
        self.lines_moved.clear()

    def look(self) -> None:
        rig, active = self._rig, self.words[probe.ACTIVE_PASSES]
        line = self.words[probe.LINE]
        rig.chip.c.probe_program(rig.chip.ffi.from_buffer("int32_t[]", self.words))
        # A reset makes the chip forget its line.
        self.words[probe.LINE] = self.words[probe.LINE] or line
        if self.words[probe.ACTIVE_PASSES] != active or self._board.time < self._quiet_from:
            self._active_at = self._board.time
        self._take_motion()

    def values_on(self, place: Place) -> str:
        """The main program's numbers that a line names."""
        variables, shown = self.program.variables, []
        for name in dict.fromkeys(re.findall(r"\w+", place.text.split("#")[0])):
            if (held := variables.get(name)) and held.kind.is_numeric and not held.is_constant:
                shown.append(f"{name} = {self._rig.chip.c.probe_variable(held.slot) / ONE:.10g}")
        return f" with {', '.join(shown[:8])}" if shown else ""

    def check_that_it_can_end(self) -> None:
        now, is_timed = self._board.time, self._scenario.seconds is not None
        if self.words[probe.WIDEST_LOOP] >= 0:
            self._loops.append((now, int(self.words[probe.WIDEST_LOOP])))
            if now > self._quiet_from and (self._combinations or not is_timed):
                self._check_for_a_repeat(now, is_timed)
        if is_timed:
            return
        if now - self._active_at > LONGEST_CALCULATION:
            cause = (
                f"this loop looks endless: it has run for {LONGEST_CALCULATION} s without a move or a WAIT"
            )
            raise self._blame_loop(now - LONGEST_CALCULATION / 2, cause, _FOR_EVER)
        spent = now - self.began - _FOR_EACH_MOVE * len(self.lines_moved)
        if spent > LONGEST_COUNTED_RUN or (spent > LONGEST_RUN and self._is_in_an_open_loop()):
            cause = (
                f"the program looks endless: it is still running after {(now - self.began) // 60:.0f} minutes"
            )
            raise self._blame_loop(
                now - LONGEST_RUN / 2, cause, "To let it run longer, give it a time, as in --for 3600."
            )

    def _is_in_an_open_loop(self) -> bool:
        """Whether a loop other than a FOR has just gone round, and no FOR around it has lately."""
        latest = int(self.words[probe.WIDEST_LOOP])
        if latest < 0 or self.program.steps[latest].is_counted:
            return False
        return latest == max(step for _, step in self._loops)

    def _check_for_a_repeat(self, now: float, is_timed: bool) -> None:
        """A program that comes back to a state that it has been in will do so for ever."""
        signals, readings = self._rig.bench.world, int(self.words[probe.INPUT_READINGS])
        state = int(self._rig.chip.c.probe_fingerprint())
        since, readings_then = self._seen.setdefault(state, (now, readings))
        if now - since < _SETTLED:
            return
        reads_inputs, stuck = readings != readings_then, (state, int(signals[world.INPUTS]))
        if reads_inputs and self._combinations and (is_timed or stuck not in self._stuck):
            self._stuck.add(stuck)
            self._seen.clear()
            signals[world.INPUTS], self.tried_inputs, self._active_at = next(self._combinations), True, now
        elif not is_timed:
            raise self._blame_loop(since, "this loop is endless", _FOR_EVER)

    def _blame_loop(self, since: float, cause: str, hint: str) -> InputError:
        steps = [step for at, step in self._loops if at > since]
        place = (
            self.program.steps[max(steps)].place
            if steps
            else self.program.move_on(int(self.words[probe.LINE]) or 1)
        )
        for reading, option in (("force", "--surface z=400"), ("input", "--input 1=on@2")):
            if self.program.uses(reading):
                hint = f"If it waits for a sensor, script that, as in {option}.\n{hint}"
        return place.error(cause, hint)

    def _take_motion(self) -> None:
        chip, axes = self._rig.chip, self._rig.project.axes
        size = max(len(axes), len(pose_steps(self._rig.is_arm)))
        words = np.zeros(probe.POINTS + 2 * size, np.int32)
        while chip.c.probe_take_motion(chip.ffi.from_buffer("int32_t[]", words)):
            self.lines_moved.add(int(words[probe.MOVE_LINE]))
            if self.path is not None and words[probe.MOVE_LINE]:
                self._add_to_path(self.path, words)

    def _add_to_path(self, path: list[Segment], words: np.ndarray) -> None:
        at = self._board.time - self.began - words[probe.AGE] * TICK
        if not words[probe.PHASE_A_TICK]:
            braking = probe.WHOLE / words[probe.BRAKING] * TICK
            path[:] = [segment.stopped(at, braking) for segment in path if segment.start < at + braking / 2]
            return
        if path and (earlier := path[-1]).stop is None:
            at = max(at, earlier.start + earlier.duration * words[probe.BEGINS_AT] / probe.WHOLE)
        in_pose_space = bool(words[probe.IN_POSE_SPACE])
        of_actuators = [position_step(actuator.unit) for actuator in self._rig.project.robot.actuators]
        steps = pose_steps(self._rig.is_arm) if in_pose_space else of_actuators
        first, last = words[probe.POINTS :].reshape(2, -1)[:, : len(steps)] * steps
        duration, ramp = probe.WHOLE / words[probe.PHASE_A_TICK] * TICK, words[probe.RAMP] / probe.WHOLE
        path.append(Segment(int(words[probe.MOVE_LINE]), at, duration, ramp, in_pose_space, first, last))
