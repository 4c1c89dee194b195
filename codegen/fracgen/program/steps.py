"""Collects a program's operations into steps. A step runs without waiting, and says which step comes next."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fracgen.program.source import Place

PUSH = "push"
_MOST_CALLS = 16
# These are slow or wait, so nothing follows them in their step.
_LAST_IN_A_STEP = frozenset(
    {"times", "over", "div", "mod", "power", "floor", "ceil", "round", "sqrt"}
    | {"sin", "cos", "tan", "atan2", "sides", "compose_places", "compose_turns", "shift", "invert"}
    | {"find_place", "here", "here_now", "joints_here", "joints_home", "leg", "send_move"}
    | {
        "input",
        "joint",
        "output",
        "gripper",
        "rest",
        "wait",
        "yield",
        "abort",
        "guard_passed",
        "guard_tripped",
    }
)


@dataclass(eq=False)
class Label:
    step: int = -1


class Call(NamedTuple):
    """Of fm_<name> in the firmware."""

    name: str
    arguments: tuple[int | str | Label, ...]


@dataclass
class Step:
    place: Place
    """Of its statement."""
    calls: list[Call] = field(default_factory=list)
    detail: Place | None = None
    """Of the operator or function with which it ends."""
    exit: str = "next"
    """Or jump, again (a jump back), test (a jump if the number popped is zero), come_back or end."""
    target: Label | None = None
    message: str = ""
    """Of an ABORT."""
    is_counted: bool = False
    """It is the jump back of a FOR loop, which must end some day."""


class Steps:
    def __init__(self, place: Place) -> None:
        self.steps: list[Step] = []
        self.place = place
        self.depth = self.deepest = 0
        self._is_open = False

    @property
    def current(self) -> Step:
        if not self._is_open:
            self.steps.append(Step(self.place))
            self._is_open = True
        return self.steps[-1]

    def begin(self, place: Place) -> None:
        self.place, self._is_open = place, False

    def grow(self, change: int) -> None:
        self.depth += change
        self.deepest = max(self.deepest, self.depth)

    def emit(
        self, name: str, *arguments: int | str | Label, change: int = 0, at: Place | None = None
    ) -> None:
        """`change` is what the operation adds to the stack's depth."""
        step = self.current
        step.calls.append(Call(name, arguments))
        self.grow(change)
        if name in _LAST_IN_A_STEP:
            step.detail, self._is_open = at, False
        elif name != PUSH and len(step.calls) >= _MOST_CALLS:
            self._is_open = False

    def push(self, billionths: int) -> None:
        self.emit(PUSH, billionths, change=1)

    def constants(self, count: int) -> list[int] | None:
        """The top `count` numbers of the stack, if they are known already."""
        calls = self.steps[-1].calls[-count:] if self._is_open else []
        values = [call.arguments[0] for call in calls if call.name == PUSH]
        return [value for value in values if isinstance(value, int)] if len(values) == count else None

    def take_back(self, count: int) -> None:
        del self.current.calls[-count:]
        self.depth -= count
        if not self.current.calls:
            self.steps.pop()
            self._is_open = False

    def mark(self, label: Label | None = None) -> Label:
        label = label or Label()
        label.step, self._is_open = len(self.steps), False
        return label

    def leave(self, exit: str, target: Label | None = None) -> None:
        self.current.exit, self.current.target = exit, target
        self.depth -= exit in ("test", "come_back")
        self._is_open = False
