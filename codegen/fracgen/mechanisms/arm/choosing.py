"""Chooses, among an arm's solutions, the nearest one within the limits."""

import math
from functools import reduce
from typing import NamedTuple

from fracgen.graph.functions import absolute, maximum, minimum, pick, wrap
from fracgen.graph.nodes import ANGLE, NUMBER
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.subproblems import Branch
from fracgen.mechanisms.scales import HALF_TURN, MM

# Keeps a result inside its limits through the rounding of those limits.
_INSIDE = 2.0**-27


class Choice(NamedTuple):
    values: dict[int, Value]
    """Measured from each joint's centre."""
    distance: Value
    """The square of the distance from the present joints; at least `Chooser.refused` if nothing fits."""


class Chooser:
    def __init__(self, chain: Chain, present: list[Value], slacks: list[float], size: float) -> None:
        """A joint up to its slack past a limit still fits, and is put on the limit."""
        self._chain, self._present, self._slacks, self._size = chain, present, slacks, size
        # A metre counts as a radian.
        self._weights = [1.0 if unit == ANGLE else MM / HALF_TURN for unit in chain.units]
        spans = [
            (high - low) * 1.1 * weight + 0.1
            for (low, high), weight in zip(chain.limits, self._weights, strict=True)
        ]
        self.refused = 2.0 ** math.ceil(math.log2(sum(span**2 for span in spans)))
        self.wanted: dict[str, Value] = {}
        """For a flag: positive to allow only its first value, negative for its second, zero for either."""
        self._centres = [self._centre(j) for j in range(chain.count)]

    def best(self, branches: list[Branch]) -> Choice:
        return reduce(self._better, map(self._follow, branches))

    def joint_value(self, j: int, choice: Choice) -> Value:
        low, high = self._chain.limits[j]
        inside = _INSIDE * max(abs(low), abs(high), 1)
        return maximum(minimum(choice.values[j] + self._centres[j], high - inside), low + inside)

    def _spins(self, j: int) -> bool:
        low, high = self._chain.limits[j]
        return self._chain.units[j] == ANGLE and high - low + 2 * self._slacks[j] > 2

    def _centre(self, j: int) -> Value:
        """The middle of the one turn in which to look: the limits, or as near the present value as they allow."""
        (low, high), slack = self._chain.limits[j], self._slacks[j]
        if not self._spins(j):
            return self._present[j].graph.value((low + high) / 2)
        return maximum(minimum(self._present[j], high - 1 + slack), low + 1 - slack).named(
            f"centre{j + 1}", ANGLE
        )

    def _follow(self, branch: Branch) -> Choice:
        chain, graph = self._chain, self._present[0].graph
        values, distance = self.best(branch.children) if branch.children else ({}, graph.value(0.0))
        margins = [] if branch.spare is None else [branch.spare]
        if branch.flag and branch.flag[0] in self.wanted:
            margins.append(self.wanted[branch.flag[0]] * (1.0 if branch.flag[1] else -1.0))
        for j, raw in branch.values.items():
            unit, (low, high) = chain.units[j], chain.limits[j]
            value = (raw - chain.offsets[j] - self._centres[j]).named(f"raw{j + 1}", unit)
            values[j] = value = wrap(value).named(f"option{j + 1}", unit) if unit == ANGLE else value
            if not self._spins(j):
                room = (high - low) / 2 + self._slacks[j] - absolute(value)
                margins.append((room / (1 if unit == ANGLE else self._size)).named(f"room{j + 1}", NUMBER))
            to_centre = self._centres[j] - self._present[j]
            to_centre = to_centre.named(f"to_centre{j + 1}", unit) if self._spins(j) else to_centre
            with graph.precision(bits=16):
                step = ((value + to_centre) * self._weights[j]).named(f"step{j + 1}", NUMBER)
            distance += step * step
        if margins:
            distance = pick(reduce(minimum, margins), self.refused, distance.named("apart", NUMBER))
        return Choice(values, distance.named("score", NUMBER))

    def _better(self, first: Choice, second: Choice) -> Choice:
        test = (second.distance - first.distance).named("compared", NUMBER)
        values = {
            j: pick(test, second.values[j], value).named(f"chosen{j + 1}", self._chain.units[j])
            for j, value in first.values.items()
        }
        return Choice(values, pick(test, second.distance, first.distance).named("score", NUMBER))


def spare_reach(branches: list[Branch]) -> Value | None:
    """Negative when no branch reaches the target, whatever the limits. None if some branch always does."""
    spares = []
    for branch in branches:
        below = spare_reach(branch.children) if branch.children else None
        if not (known := [spare for spare in (branch.spare, below) if spare is not None]):
            return None
        spares.append(reduce(minimum, known))
    return reduce(maximum, spares)
