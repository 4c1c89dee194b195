"""Checks a program's statements and procedures, and compiles them to steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from lark import Token, Tree

from fracgen.board import Board
from fracgen.errors import suggest
from fracgen.firmware.axes import Robot
from fracgen.program.context import Context, Routine, Scope, Variable
from fracgen.program.expressions import FUNCTIONS, Expressions
from fracgen.program.kinds import ANY, BARE, FORCE, ONE, POSE, TIME, Kind
from fracgen.program.moves import Moves
from fracgen.program.source import KEYWORDS, Place, Source, printable
from fracgen.program.steps import Call, Label, Step, Steps

_COMMANDS = ("mover", "OPEN", "CLOSE", "OUTPUT", "ABORT", "EXIT")
_DEFAULT_FORCE_RANGE = 200
_STACK_MARGIN = 4
"""Some operations push a few numbers of their own."""


@dataclass(frozen=True)
class Program:
    source: Source
    steps: list[Step]
    variables: dict[str, Variable]
    """Of the main program."""
    numbers: int
    """In all of its variables."""
    stack: int
    force_range: float
    """Newtons across the converter's whole range."""
    notes: list[str]

    def uses(self, operation: str) -> list[Step]:
        return [step for step in self.steps if any(call.name == operation for call in step.calls)]

    def move_on(self, line: int) -> Place:
        moves = (step.place for step in self.uses("send_move") if step.place.line == line)
        return next(moves, self.source.at(line, 1))


def compile_program(source: Source, robot: Robot, board: Board) -> Program:
    return _Compiler(Context(source, robot, board)).program()


class _Compiler:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._expressions = Expressions(context, self._call_own)
        self._moves = Moves(context, self._expressions)
        self._force_range: float | None = None

    @property
    def _steps(self) -> Steps:
        return self._context.steps

    def program(self) -> Program:
        context, tree = self._context, self._context.source.tree
        definitions = [node for node in tree.children if self._defined_name(node)]
        for node in definitions:
            name = self._defined_name(node)
            assert name
            if name in context.definitions:
                raise context.error(name, f"'{name}' is defined twice")
            if name.upper() in (*KEYWORDS, "MOVER", "EXIT", "ABORT"):
                raise context.error(name, f"'{name}' is a keyword, so it cannot be a name")
            context.definitions[str(name)] = node
        self._block([node for node in tree.children if not self._defined_name(node)])
        self._steps.leave("end")
        steps, numbers, notes = self._steps, context.slots, list[str]()
        variables = dict(context.outermost.variables)
        # What is never used is checked all the same, and its code thrown away.
        used = {key[0] for key in context.routines if isinstance(key, tuple)}
        for unused, node in context.definitions.items():
            if unused not in used:
                context.steps, context.slots = Steps(context.source.place(node)), 0
                self._routine(unused, (ANY,) * len(self._parameters(node)))
        force_range = self._force_range or _DEFAULT_FORCE_RANGE
        program = Program(
            context.source, steps.steps, variables, numbers, steps.deepest + _STACK_MARGIN, force_range, notes
        )
        if program.uses("force") and not self._force_range:
            notes.append(f"the force sensor is taken to span {force_range} N; set CONST force_range to yours")
        return program

    @staticmethod
    def _defined_name(node: Tree) -> Token | None:
        first = node.children[0] if node.children else None
        is_frame = node.data == "declaration" and str(first).upper() == "FRAME"
        name = node.children[1] if is_frame else first if node.data == "procedure" else None
        return name if isinstance(name, Token) else None

    @staticmethod
    def _parameters(definition: Tree) -> list:
        return definition.children[1].children if definition.data == "procedure" else []

    def _block(self, statements: Sequence[Tree]) -> None:
        outer = self._steps.place
        for node in statements:
            with self._context.nested(node):
                if self._defined_name(node):
                    raise self._context.error(node, "a PROCEDURE or a FRAME cannot be defined inside a block")
                self._steps.begin(self._context.source.place(node))
                getattr(self, f"_{node.data}")(node, *node.children)
        self._steps.begin(outer)

    def _check_end(self, end: Tree, *names: str) -> None:
        if end.children and str(end.children[0]).upper() not in map(str.upper, names):
            raise self._context.error(end, f"this END closes {' '.join(names)}, not {end.children[0]}")

    def _condition(self, node: Tree, otherwise: Label) -> None:
        self._expressions.expect(node, BARE, "a condition")
        self._steps.leave("test", otherwise)

    def _assignment(self, node: Tree, name: Token, value: Tree) -> None:
        if name == "force_range":
            raise self._context.error(name, "force_range describes the sensor, so it should be a CONST")
        self._context.assign(name, self._expressions.value(value))

    def _declaration(self, node: Tree, word: Token, name: Token, value: Tree) -> None:
        context = self._context
        if word.upper() != "CONST":
            raise context.error(word, f"unknown word '{word}'", suggest(word, ["CONST", "FRAME", *KEYWORDS]))
        if name in context.scope.variables:
            raise context.error(name, f"'{name}' has a value already")
        kind = self._expressions.value(value)
        if kind.is_numeric and (known := self._steps.constants(1)):
            self._steps.take_back(1)
            context.scope.variables[str(name)] = Variable(kind, -1, True, known[0])
        else:
            context.assign(name, kind, is_local=True).is_constant = True
        if name == "force_range":
            newtons = (context.scope.variables[name].value or 0) / ONE
            if kind.shared_with(FORCE) is None or not 0.1 <= newtons <= 1e6 or self._force_range:
                raise context.error(
                    value, "force_range should be given once, as a force from 0.1 N to 1000000 N"
                )
            self._force_range = newtons

    def _command(self, node: Tree, name: Token, *rest: Tree | Token) -> None:
        """A call without brackets."""
        word, arguments = name.upper(), []
        for item in rest:
            if isinstance(item, Token):
                if word in ("OPEN", "CLOSE") and item.upper() == "GRIPPER":
                    continue
                if (word, item.type) not in (("ABORT", "STRING"), ("OUTPUT", "NUMBER")):
                    self._check_known(name)
                    raise self._context.error(
                        item, f"unexpected '{printable(item)}'", "Arguments go in brackets."
                    )
                item = Tree("text" if item.type == "STRING" else "number", [item], node.meta)
            arguments.append(item)
        self._call(node, name, *arguments)

    def _check_known(self, name: Token) -> None:
        context = self._context
        if name in context.definitions or name.upper() in map(str.upper, _COMMANDS):
            return
        if name.upper() in ("END", "ELSE"):
            raise context.error(name, f"this {name.upper()} belongs to nothing")
        if name.lower() in FUNCTIONS or context.find(name):
            raise context.error(name, f"'{name}' is a value, and nothing is done with it")
        hint = suggest(name, [*KEYWORDS, *_COMMANDS, *context.definitions])
        raise context.error(name, f"unknown command '{name}'", hint if hint.startswith("Did") else "")

    def _call(self, node: Tree, name: Token, *arguments: Tree) -> None:
        context, expressions, steps, word = self._context, self._expressions, self._steps, name.upper()
        self._check_known(name)
        if name in context.definitions:
            if result := self._call_own(name, arguments):
                steps.emit("drop", context.size(result), change=-context.size(result))
        elif word == "MOVER":
            self._moves.mover(name, arguments)
        elif word == "OUTPUT":
            expressions.count(name, arguments, 2)
            expressions.numbered(arguments[0], context.board.output_count, "output")
            expressions.expect(arguments[1], BARE, "an output's level")
            context.act(name)
            steps.emit("output", change=-2)
        elif word == "ABORT":
            if [argument.data for argument in arguments] not in ([], ["text"]):
                raise context.error(name, 'ABORT takes a message in quotes, as in ABORT "no part"')
            steps.current.message = printable(str(arguments[0].children[0])[1:-1]) if arguments else ""
            steps.emit("abort")
        elif word == "EXIT":
            expressions.count(name, arguments, 0)
            if not context.scope.exits:
                raise context.error(
                    name, "EXIT is not inside a loop", "RETURN ends a procedure or the program."
                )
            steps.leave("jump", context.scope.exits[-1])
        else:
            expressions.count(name, arguments, 0)
            context.act(name)
            steps.emit("gripper", int(word == "CLOSE"))

    def _move(self, node: Tree, *_: object) -> None:
        self._moves.move(node)

    def _wait(self, node: Tree, _: Token, time: Tree) -> None:
        self._expressions.expect(time, TIME, "what follows WAIT")
        if (known := self._steps.constants(1)) and not 0 <= known[0] <= 2_000_000 * ONE:
            raise self._context.error(time, "WAIT takes from 0 to 2000000 s")
        self._context.act(node)
        self._steps.emit("wait", change=-1)

    def _wait_until(self, node: Tree, _: Token, condition: Tree) -> None:
        self._context.act(node)
        top, done = self._steps.mark(), Label()
        self._expressions.expect(condition, BARE, "a condition")
        self._steps.emit("not")
        self._steps.leave("test", done)
        self._steps.emit("yield")
        self._steps.leave("again", top)
        self._steps.mark(done)

    def _if_(self, node: Tree, *parts: Tree) -> None:
        *parts_, end = parts
        done = Label()
        for condition, body in zip_longest(parts_[::2], parts_[1::2]):
            if body is None:
                self._block(condition.children[0].children)
                break
            if condition is not parts[0]:
                self._steps.begin(self._context.source.place(condition))
            self._condition(condition, following := Label())
            self._block(body.children)
            if body is not parts_[-1]:
                self._steps.leave("jump", done)
            self._steps.mark(following)
        self._steps.mark(done)
        self._check_end(end, "IF")

    def _case(self, node: Tree, chosen: Tree, items: Tree, *rest: Tree) -> None:
        context, steps, done, seen = self._context, self._steps, Label(), set()
        value = context.set_aside(self._expressions.number(chosen))
        arms: list[list[Tree]] = []
        for item in items.children:
            if item.data == "labels":
                arms.append([])
            elif not arms:
                raise context.error(item, "a CASE begins with a label", "Write it as in 1, 2: OPEN")
            arms[-1].append(item)
        for labels, *body in arms:
            taken, following = Label(), Label()
            for label in labels.children:
                self._expressions.shared(label, context.load(value), self._expressions.value(label))
                if known := steps.constants(1):
                    if known[0] in seen:
                        raise context.error(label, "this label is in the CASE already")
                    seen.add(known[0])
                steps.emit("compare", "FM_LESS | FM_GREATER", change=-1)
                steps.leave("test", taken)
            steps.leave("jump", following)
            steps.mark(taken)
            self._block(body)
            steps.leave("jump", done)
            steps.mark(following)
        context.release(value)
        for otherwise in rest[:-1]:
            self._block(otherwise.children[0].children)
        steps.mark(done)
        self._check_end(rest[-1], "CASE")

    def _loop_body(self, body: Tree, done: Label) -> None:
        if self._context.in_guard:
            raise self._steps.place.error(
                "a condition after ON is tested in mid-move, so it cannot run a loop"
            )
        self._context.scope.exits.append(done)
        self._block(body.children)
        self._context.scope.exits.pop()

    def _go_round(self, top: Label, done: Label) -> None:
        self._steps.leave("again", top)
        self._steps.mark(done)

    def _while_(self, node: Tree, condition: Tree, body: Tree, end: Tree) -> None:
        top = self._steps.mark()
        self._condition(condition, done := Label())
        self._loop_body(body, done)
        self._go_round(top, done)
        self._check_end(end, "WHILE")

    def _loop(self, node: Tree, body: Tree, end: Tree) -> None:
        top = self._steps.mark()
        self._loop_body(body, done := Label())
        self._go_round(top, done)
        self._check_end(end, "LOOP")

    def _repeat(self, node: Tree, body: Tree, condition: Tree) -> None:
        top, place = self._steps.mark(), self._steps.place
        self._loop_body(body, done := Label())
        self._steps.begin(self._context.source.place(condition))
        self._expressions.expect(condition, BARE, "a condition")
        self._steps.emit("not")
        self._steps.leave("test", done)
        self._steps.begin(place)
        self._go_round(top, done)

    def _for_(self, node: Tree, name: Token, *parts: Tree) -> None:
        """The loop keeps its own count, so that nothing in its body can make it endless."""
        context, steps = self._context, self._steps
        first, *limits, body, end = (part for part in parts if isinstance(part, Tree))
        kind = self._expressions.number(first)
        counter = context.set_aside(kind, will_change=True)
        held = []
        for limit in limits:
            kind = self._expressions.shared(limit, kind, self._expressions.value(limit))
            held.append(context.set_aside(kind))
        last, stride = [*held, Variable(BARE, -1, value=ONE)][:2]
        if stride.value == 0:
            raise context.error(limits[1], "a FOR loop cannot go BY 0")
        top, done = steps.mark(), Label()
        for variable in (counter, last, stride):
            context.load(variable)
        steps.emit("within", change=-2)
        steps.leave("test", done)
        context.load(counter)
        if (
            (earlier := context.scope.variables.get(name))
            and earlier.kind.is_numeric
            and not earlier.is_constant
        ):
            earlier.kind = kind
        context.assign(name, kind, is_local=True)
        self._loop_body(body, done)
        context.load(counter)
        context.load(stride)
        steps.emit("plus", change=-1)
        context.store(counter)
        steps.current.is_counted = True
        self._go_round(top, done)
        context.release(counter, *held)
        self._check_end(end, "FOR")

    def _return_(self, node: Tree, value: Tree | None = None) -> None:
        context, routine = self._context, self._context.scope.routine
        if routine is None:
            if value:
                raise context.error(value, "only a procedure can return a value")
            self._steps.leave("end")
            return
        if routine.returns_nothing if value else routine.result:
            raise context.error(node, "every RETURN of a procedure should give a value, or none should")
        if value:
            kind = self._expressions.value(value)
            if (result := kind.shared_with(routine.result or kind)) is None:
                raise context.error(value, f"this is {kind}, but an earlier RETURN gives {routine.result}")
            routine.result = result
        routine.returns_nothing = not value
        self._come_back(routine)

    def _come_back(self, routine: Routine) -> None:
        self._steps.emit("load", routine.back, 1, change=1)
        self._steps.leave("come_back")
        self._steps.depth = 0

    def _call_own(self, name: Token, arguments: Sequence[Tree]) -> Kind | None:
        context, steps = self._context, self._steps
        if name in context.calling:
            circle = " -> ".join([*context.calling[context.calling.index(name) :], name])
            raise context.error(name, f"recursion is not allowed: {circle}", "Use a loop.")
        self._expressions.count(name, arguments, len(self._parameters(context.definitions[name])))
        kinds = tuple(map(self._expressions.value, arguments))
        steps.emit("return_to", back := Label(), change=1)
        steps.leave("jump", entry := Label())
        routine = self._routine(str(name), kinds)
        entry.step = routine.entry.step
        steps.mark(back)
        steps.grow(-1 - sum(map(context.size, kinds)))
        steps.deepest = max(steps.deepest, steps.depth + routine.deepest)
        steps.grow(context.size(routine.result) if routine.result else 0)
        return routine.result

    def _routine(self, name: str, kinds: tuple[Kind, ...]) -> Routine:
        """A procedure is compiled where it is first called with such arguments, so that their units are checked."""
        context, steps = self._context, self._steps
        if (key := (name, kinds, context.in_guard)) in context.routines:
            return context.routines[key]
        definition, outer = (
            context.definitions[name],
            (context.scope, steps.place, steps.depth, steps.deepest),
        )
        routine = context.routines[key] = Routine(steps.mark(), context.allocate(1))
        context.scope, steps.depth, steps.deepest = Scope(routine), 0, 0
        context.calling.append(name)
        steps.begin(context.source.place(definition))
        steps.grow(1 + sum(map(context.size, kinds)))
        context.store(Variable(BARE, routine.back))
        for parameter, kind in reversed(list(zip(self._parameters(definition), kinds, strict=True))):
            if parameter in context.scope.variables:
                raise context.error(parameter, f"'{parameter}' is a parameter twice")
            context.assign(parameter, kind, is_local=True)
        if definition.data == "procedure":
            self._procedure_body(definition, routine)
        else:
            self._expressions.expect(definition.children[2], POSE, "a FRAME")
            routine.result = POSE
        self._come_back(routine)
        routine.deepest = steps.deepest
        context.calling.pop()
        context.scope, place, steps.depth, steps.deepest = outer
        steps.begin(place)
        return routine

    def _procedure_body(self, definition: Tree, routine: Routine) -> None:
        name, parameters, body, end = definition.children
        context, opening = self._context, self._steps.current
        self._block(body.children)
        self._check_end(end, "PROCEDURE", str(name))
        for local in list(context.scope.variables.values())[len(parameters.children) :]:
            if local.value is None:
                opening.calls.append(Call("unset", (local.slot, context.size(local.kind))))
        if routine.result:
            self._steps.begin(context.source.place(end))
            self._steps.emit("fail", "FM_FAULT_NO_VALUE")
