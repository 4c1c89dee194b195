"""What the compiler knows while it works through a program: names, storage, and the robot."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from lark import Token, Tree

from fracgen.board import Board
from fracgen.errors import InputError
from fracgen.firmware.axes import Robot
from fracgen.program.kinds import ANGLE, LENGTH, Kind
from fracgen.program.source import Node, Source
from fracgen.program.steps import Label, Steps

MOST_NESTING = 100
MOST_STEPS = 30_000
MOST_NUMBERS = 2_700


@dataclass
class Variable:
    kind: Kind
    slot: int
    is_constant: bool = False
    value: int | None = None
    """Of a constant that is known now, and so needs no slot."""


@dataclass
class Routine:
    """A procedure or a FRAME, compiled for one set of argument kinds."""

    entry: Label = field(default_factory=Label)
    back: int = 0
    """The slot that holds the step to return to."""
    result: Kind | None = None
    returns_nothing: bool = False
    deepest: int = 0


@dataclass
class Scope:
    routine: Routine | None = None
    variables: dict[str, Variable] = field(default_factory=dict)
    exits: list[Label] = field(default_factory=list)
    spare: list[tuple[int, int]] = field(default_factory=list)
    """Sizes and slots of temporaries that are free again."""


class Context:
    def __init__(self, source: Source, robot: Robot, board: Board) -> None:
        self.source, self.robot, self.board = source, robot, board
        self.steps = Steps(source.at(1, 1))
        self.scope = self.outermost = Scope()
        self.definitions: dict[str, Tree] = {}
        self.routines: dict[object, Routine] = {}
        self.calling: list[str] = []
        self.in_guard = False
        self.slots = self._nesting = 0
        self.actuator_kinds = [ANGLE if a.unit.dimension == "angle" else LENGTH for a in robot.actuators]
        outside = [item for item in source.tree.children if item.data != "procedure"]
        self.shared_names = {
            str(node.children[node.data == "declaration"])
            for item in outside
            for node in item.iter_subtrees()
            if node.data in ("name", "assignment", "declaration", "for_")
        }

    def error(self, node: Node, cause: str, hint: str = "") -> InputError:
        return self.source.place(node).error(cause, hint)

    @contextmanager
    def nested(self, node: Node) -> Iterator[None]:
        if self._nesting == MOST_NESTING:
            raise self.error(node, f"blocks, expressions and calls may be nested at most {MOST_NESTING} deep")
        if len(self.steps.steps) > MOST_STEPS:
            raise self.error(
                node, f"the program would not fit in flash: by here it has over {MOST_STEPS:,} steps"
            )
        self._nesting += 1
        yield
        self._nesting -= 1

    def size(self, kind: Kind) -> int:
        return {"pose": 6, "joints": len(self.actuator_kinds)}.get(kind.shape, 1)

    def allocate(self, size: int) -> int:
        self.slots += size
        if self.slots > MOST_NUMBERS:
            cause = f"the program would not fit in RAM: by here it holds over {MOST_NUMBERS:,} numbers"
            raise self.steps.place.error(cause)
        return self.slots - size

    def find(self, name: str) -> Variable | None:
        return self.scope.variables.get(name) or self.outermost.variables.get(name)

    def load(self, variable: Variable) -> Kind:
        if variable.value is not None:
            self.steps.push(variable.value)
        else:
            self.steps.emit("load", variable.slot, self.size(variable.kind), change=self.size(variable.kind))
        return variable.kind

    def store(self, variable: Variable) -> Variable:
        self.steps.emit("store", variable.slot, self.size(variable.kind), change=-self.size(variable.kind))
        return variable

    def set_aside(self, kind: Kind, will_change: bool = False) -> Variable:
        """Moves the top of the stack to a temporary. Give it back with `release`."""
        if kind.is_numeric and not will_change and (known := self.steps.constants(1)):
            self.steps.take_back(1)
            return Variable(kind, -1, value=known[0])
        size, spare = self.size(kind), self.scope.spare
        free = next((pair for pair in spare if pair[0] == size), None)
        if free:
            spare.remove(free)
        return self.store(Variable(kind, free[1] if free else self.allocate(size)))

    def release(self, *temporaries: Variable) -> None:
        self.scope.spare += [(self.size(held.kind), held.slot) for held in temporaries if held.value is None]

    def assign(self, name: Token, kind: Kind, is_local: bool = False) -> Variable:
        """Pops a value into a variable. A procedure shares the names that the main program uses."""
        is_shared = not is_local and name in self.shared_names and name not in self.scope.variables
        variables = (self.outermost if is_shared else self.scope).variables
        if name not in variables:
            if name in self.definitions and self.definitions[name].data == "declaration":
                hint = "A FRAME follows its definition. Assign to the pose that it is placed on."
                raise self.error(name, f"'{name}' is a FRAME, so it cannot be assigned", hint)
            variables[str(name)] = Variable(kind, self.allocate(self.size(kind)))
        variable = variables[name]
        if variable.is_constant:
            raise self.error(name, f"'{name}' is a CONST, so it cannot change")
        if (shared := variable.kind.shared_with(kind)) is None:
            raise self.error(name, f"'{name}' holds {variable.kind}, so it cannot be given {kind}")
        variable.kind = shared
        return self.store(variable)

    def act(self, node: Node) -> None:
        """What comes next must wait for the moves before it."""
        self.refuse_in_guard(node)
        self.steps.emit("rest")

    def sense(self) -> None:
        if not self.in_guard:
            self.steps.emit("rest")

    def refuse_in_guard(self, node: Node) -> None:
        if self.in_guard:
            raise self.error(
                node, "a condition after ON is tested in mid-move, so it can only read and calculate"
            )

    def check_end(self, end: Tree, *names: str) -> None:
        if end.children and str(end.children[0]).upper() not in map(str.upper, names):
            raise self.error(end, f"this END closes {' '.join(names)}, not {end.children[0]}")
