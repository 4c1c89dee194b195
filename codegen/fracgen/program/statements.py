"""Checks a program's statements, and compiles them to steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lark import Token, Tree

from fracgen.board import Board
from fracgen.errors import suggest
from fracgen.firmware.axes import Robot
from fracgen.program.context import Context, Variable
from fracgen.program.expressions import FUNCTIONS, Expressions
from fracgen.program.flow import Flow
from fracgen.program.kinds import ANY, BARE, FORCE, ONE, TIME
from fracgen.program.moves import Moves
from fracgen.program.procedures import Procedures, defined_name, parameters_of
from fracgen.program.source import KEYWORDS, Place, Source, printable
from fracgen.program.steps import Label, Step, Steps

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
        self._expressions = Expressions(
            context, lambda name, arguments: self._procedures.call(name, arguments)
        )
        self._procedures: Procedures = Procedures(context, self._expressions, self._block)
        self._moves = Moves(context, self._expressions)
        self._force_range: float | None = None
        flow = Flow(context, self._expressions, self._block)
        self._rules: dict[str, Callable[..., None]] = {
            "assignment": self._assignment,
            "declaration": self._declaration,
            "command": self._command,
            "call": self._call,
            "move": lambda node, *_: self._moves.move(node),
            "wait": self._wait,
            "wait_until": self._wait_until,
            "if_": flow.if_,
            "case": flow.case,
            "while_": flow.while_,
            "loop": flow.loop,
            "repeat": flow.repeat,
            "for_": flow.for_,
            "return_": self._procedures.return_,
        }

    @property
    def _steps(self) -> Steps:
        return self._context.steps

    def program(self) -> Program:
        context, tree = self._context, self._context.source.tree
        definitions = [node for node in tree.children if defined_name(node)]
        for node in definitions:
            name = defined_name(node)
            assert name
            if name in context.definitions:
                raise context.error(name, f"'{name}' is defined twice")
            if name.upper() in (*KEYWORDS, "MOVER", "EXIT", "ABORT"):
                raise context.error(name, f"'{name}' is a keyword, so it cannot be a name")
            context.definitions[str(name)] = node
        self._block([node for node in tree.children if not defined_name(node)])
        self._steps.leave("end")
        steps, numbers, notes = self._steps, context.slots, list[str]()
        variables = dict(context.outermost.variables)
        # What is never used is checked all the same, and its code thrown away.
        used = {key[0] for key in context.routines if isinstance(key, tuple)}
        for unused, node in context.definitions.items():
            if unused not in used:
                context.steps, context.slots = Steps(context.source.place(node)), 0
                self._procedures.routine(unused, (ANY,) * len(parameters_of(node)))
        force_range = self._force_range or _DEFAULT_FORCE_RANGE
        program = Program(
            context.source, steps.steps, variables, numbers, steps.deepest + _STACK_MARGIN, force_range, notes
        )
        if program.uses("force") and not self._force_range:
            notes.append(f"the force sensor is taken to span {force_range} N; set CONST force_range to yours")
        return program

    def _block(self, statements: Sequence[Tree]) -> None:
        outer = self._steps.place
        for node in statements:
            with self._context.nested(node):
                if defined_name(node):
                    raise self._context.error(node, "a PROCEDURE or a FRAME cannot be defined inside a block")
                self._steps.begin(self._context.source.place(node))
                self._rules[node.data](node, *node.children)
        self._steps.begin(outer)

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
            if result := self._procedures.call(name, arguments):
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
