"""Compiles branches and loops."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from lark import Token, Tree

from fracgen.program.context import Context, Variable
from fracgen.program.expressions import Expressions
from fracgen.program.kinds import BARE, ONE
from fracgen.program.steps import Label, Steps


class Flow:
    """Each public method compiles the grammar rule of its name. `block` compiles a list of statements."""

    def __init__(
        self, context: Context, expressions: Expressions, block: Callable[[Sequence[Tree]], None]
    ) -> None:
        self._context, self._expressions, self._block = context, expressions, block

    @property
    def _steps(self) -> Steps:
        return self._context.steps

    def if_(self, node: Tree, *parts: Tree) -> None:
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
        self._context.check_end(end, "IF")

    def case(self, node: Tree, chosen: Tree, items: Tree, *rest: Tree) -> None:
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
        self._context.check_end(rest[-1], "CASE")

    def while_(self, node: Tree, condition: Tree, body: Tree, end: Tree) -> None:
        top = self._steps.mark()
        self._condition(condition, done := Label())
        self._loop_body(body, done)
        self._go_round(top, done)
        self._context.check_end(end, "WHILE")

    def loop(self, node: Tree, body: Tree, end: Tree) -> None:
        top = self._steps.mark()
        self._loop_body(body, done := Label())
        self._go_round(top, done)
        self._context.check_end(end, "LOOP")

    def repeat(self, node: Tree, body: Tree, condition: Tree) -> None:
        top, place = self._steps.mark(), self._steps.place
        self._loop_body(body, done := Label())
        self._steps.begin(self._context.source.place(condition))
        self._expressions.expect(condition, BARE, "a condition")
        self._steps.emit("not")
        self._steps.leave("test", done)
        self._steps.begin(place)
        self._go_round(top, done)

    def for_(self, node: Tree, name: Token, *parts: Tree) -> None:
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
        self._context.check_end(end, "FOR")

    def _condition(self, node: Tree, otherwise: Label) -> None:
        self._expressions.expect(node, BARE, "a condition")
        self._steps.leave("test", otherwise)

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
