"""Compiles procedures and frames: their calls, bodies and returns."""

from collections.abc import Callable, Sequence

from lark import Token, Tree

from fracgen.program.context import Context, Routine, Scope, Variable
from fracgen.program.expressions import Expressions
from fracgen.program.kinds import BARE, POSE, Kind
from fracgen.program.steps import Call, Label, Steps


def defined_name(node: Tree) -> Token | None:
    first = node.children[0] if node.children else None
    is_frame = node.data == "declaration" and str(first).upper() == "FRAME"
    name = node.children[1] if is_frame else first if node.data == "procedure" else None
    return name if isinstance(name, Token) else None


def parameters_of(definition: Tree) -> list:
    return definition.children[1].children if definition.data == "procedure" else []


class Procedures:
    def __init__(
        self, context: Context, expressions: Expressions, block: Callable[[Sequence[Tree]], None]
    ) -> None:
        self._context, self._expressions, self._block = context, expressions, block

    @property
    def _steps(self) -> Steps:
        return self._context.steps

    def call(self, name: Token, arguments: Sequence[Tree]) -> Kind | None:
        context, steps = self._context, self._steps
        if name in context.calling:
            circle = " -> ".join([*context.calling[context.calling.index(name) :], name])
            raise context.error(name, f"recursion is not allowed: {circle}", "Use a loop.")
        self._expressions.count(name, arguments, len(parameters_of(context.definitions[name])))
        kinds = tuple(map(self._expressions.value, arguments))
        steps.emit("return_to", back := Label(), change=1)
        steps.leave("jump", entry := Label())
        routine = self.routine(str(name), kinds)
        entry.step = routine.entry.step
        steps.mark(back)
        steps.grow(-1 - sum(map(context.size, kinds)))
        steps.deepest = max(steps.deepest, steps.depth + routine.deepest)
        steps.grow(context.size(routine.result) if routine.result else 0)
        return routine.result

    def return_(self, node: Tree, value: Tree | None = None) -> None:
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

    def routine(self, name: str, kinds: tuple[Kind, ...]) -> Routine:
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
        for parameter, kind in reversed(list(zip(parameters_of(definition), kinds, strict=True))):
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
        self._context.check_end(end, "PROCEDURE", str(name))
        for local in list(context.scope.variables.values())[len(parameters.children) :]:
            if local.value is None:
                opening.calls.append(Call("unset", (local.slot, context.size(local.kind))))
        if routine.result:
            self._steps.begin(context.source.place(end))
            self._steps.emit("fail", "FM_FAULT_NO_VALUE")

    def _come_back(self, routine: Routine) -> None:
        self._steps.emit("load", routine.back, 1, change=1)
        self._steps.leave("come_back")
        self._steps.depth = 0
