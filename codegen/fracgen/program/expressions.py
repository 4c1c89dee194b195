"""Checks expressions and compiles them. Each leaves its value on the stack, and its kind is returned."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from lark import Token, Tree

from fracgen.errors import suggest
from fracgen.program import kinds
from fracgen.program.context import Context
from fracgen.program.kinds import ANGLE, ANY, BARE, FORCE, JOINTS, LENGTH, ONE, POSE, POSE_KINDS, Kind
from fracgen.program.source import KEYWORDS, Node
from fracgen.program.steps import Label
from fracgen.units import POSE_AXES

_RELATIONS = {
    "<": "FM_LESS",
    ">": "FM_GREATER",
    "<=": "FM_LESS | FM_EQUAL",
    ">=": "FM_GREATER | FM_EQUAL",
    **dict.fromkeys(["=", "=="], "FM_EQUAL"),
    **dict.fromkeys(["<>", "!="], "FM_LESS | FM_GREATER"),
}
_OPERATIONS: dict[str, tuple[str, Callable[[int, int], int]]] = {
    "+": ("plus", lambda a, b: a + b),
    "-": ("minus", lambda a, b: a - b),
    "*": ("times", lambda a, b: kinds.quotient(a * b, ONE)),
    "/": ("over", lambda a, b: kinds.quotient(a * ONE, b)),
    "DIV": ("div", lambda a, b: a // b * ONE),
    "MOD": ("mod", lambda a, b: a % b),
}
_CONSTANTS = {"true": ONE, "on": ONE, "false": 0, "off": 0, "pi": round(math.pi * ONE)}
_READINGS = ("here", "home", "force", "stopped")
_KEEP_THEIR_UNIT = ("abs", "floor", "ceil", "round")
_TRIGONOMETRY = ("sin", "cos", "tan", "asin", "acos", "atan", "atan2")
FUNCTIONS = (
    *_KEEP_THEIR_UNIT,
    *_TRIGONOMETRY,
    *("sign", "sqrt", "min", "max", "pose", "joints", "inverse", "input", "joint"),
)


class Expressions:
    def __init__(self, context: Context, call: Callable[[Token, Sequence[Tree]], Kind | None]) -> None:
        """`call` compiles a call of one of the program's own procedures or frames."""
        self._context, self._call_own = context, call

    def value(self, node: Tree) -> Kind:
        with self._context.nested(node):
            return getattr(self, f"_{node.data}")(node, *node.children)

    def expect(self, node: Tree, wanted: Kind, what: str) -> None:
        if (kind := self.value(node)).shared_with(wanted) is None or (
            wanted == BARE and kind not in (BARE, ANY)
        ):
            raise self._context.error(node, f"{what} should be {wanted}, but is {kind}")

    def number(self, node: Tree) -> Kind:
        return self._numeric(node, self.value(node))

    def shared(self, node: Node, first: Kind, second: Kind) -> Kind:
        if (kind := self._numeric(node, first).shared_with(self._numeric(node, second))) is None:
            raise self._context.error(node, f"{first} and {second} cannot be mixed")
        return kind

    def numbered(self, node: Tree, count: int, what: str) -> None:
        self.expect(node, BARE, f"the number of the {what}")
        known = self._context.steps.constants(1)
        if known and (known[0] % ONE or not 1 <= known[0] // ONE <= count):
            cause = f"the {what}s are numbered 1 to {count}" if count else f"this board has no {what}s"
            raise self._context.error(node, cause)

    def count(self, name: Token, arguments: Sequence[Tree], *allowed: int) -> None:
        if len(arguments) not in allowed:
            wanted = " or ".join(map(str, allowed)) + (" value" if allowed == (1,) else " values")
            raise self._context.error(name, f"{name} takes {wanted}, but got {len(arguments)}")

    def pose(self, arguments: Sequence[Tree]) -> Kind:
        for axis, argument, kind in zip(POSE_AXES, arguments, POSE_KINDS, strict=False):
            self.expect(argument, kind, axis)
        for _ in range(6 - len(arguments)):
            self._context.steps.push(0)
        return POSE

    def compose(self, at: Node) -> None:
        self._emit("compose_places", at)
        self._emit("compose_turns", at, -6)

    def _emit(self, name: str, at: Node, change: int = 0) -> None:
        self._context.steps.emit(name, change=change, at=self._context.source.place(at))

    def _numeric(self, node: Node, kind: Kind) -> Kind:
        if not kind.is_numeric:
            hint = "Compose poses with *, or take one number, as in p.z" if kind == POSE else ""
            raise self._context.error(node, f"this needs a number, not {kind}", hint)
        return kind

    def _push(self, node: Node, billionths: int) -> None:
        if abs(billionths) >= kinds.TOO_LARGE:
            raise self._context.error(
                node, "overflow: a number may have at most nine digits before the point"
            )
        self._context.steps.push(billionths)

    def _unit(self, name: Token) -> tuple[Kind, Fraction]:
        if (unit := kinds.unit_named(name, self._context.robot)) is None:
            known = [*kinds.UNIT_NAMES, *(KEYWORDS if len(name) > 2 else [])]
            hint = suggest(name, known)
            if not hint.startswith("Did"):
                hint = "Units are mm, cm, m, in, deg, rad, s, ms, N, and rates such as mm/s and mm/s^2."
            raise self._context.error(name, f"'{name}' is not a unit", hint)
        return unit

    def _number(self, node: Tree, digits: Token, unit: Token | None = None) -> Kind:
        kind, size = self._unit(unit) if unit else (BARE, Fraction(1))
        self._push(node, kinds.billionths(digits, size))
        return kind

    def _group(self, node: Tree, inner: Tree, unit: Token | None = None) -> Kind:
        if unit is None:
            return self.value(inner)
        kind, size = self._unit(unit)
        self.expect(inner, BARE, "what comes before a unit")
        # The larger of the size and its inverse has the more digits.
        self._push(unit, kinds.billionths("1", max(size, 1 / size)))
        self._operate(unit, "*" if size > 1 else "/")
        return kind

    def _text(self, node: Tree, _: Token) -> Kind:
        raise self._context.error(node, "only ABORT takes text")

    def _name(self, node: Tree, name: Token) -> Kind:
        context, word = self._context, name.lower()
        if variable := context.find(name):
            return context.load(variable)
        if name in context.definitions:
            return self._call(node, name)
        if word in _CONSTANTS:
            context.steps.push(_CONSTANTS[word])
            return BARE
        if word in _READINGS:
            return self._reading(name)
        known = [*context.scope.variables, *context.outermost.variables, *context.definitions]
        hint = suggest(name, [*_CONSTANTS, *_READINGS, *known])
        hint = hint if hint.startswith("Did") else f"Give it one on an earlier line, as in {name} = 0."
        raise context.error(name, f"'{name}' has no value yet", hint)

    def _reading(self, name: Token) -> Kind:
        context, word = self._context, name.lower()
        if word == "home":
            self._emit("joints_home", name, context.size(JOINTS))
            return JOINTS
        if word == "here":
            if not context.in_guard:
                self._emit("find_place", name)
            self._emit("here_now" if context.in_guard else "here", name, 6)
            return POSE
        if word == "force":
            context.sense()
        self._emit("force" if word == "force" else "was_stopped", name, 1)
        return FORCE if word == "force" else BARE

    def _part(self, node: Tree, whole: Tree, name: Token) -> Kind:
        self.expect(whole, POSE, f"what comes before .{name}")
        if name.lower() not in POSE_AXES:
            raise self._context.error(name, f"a pose has no '{name}'", suggest(name, POSE_AXES))
        self._context.steps.emit("part", POSE_AXES.index(name.lower()), 6, change=-5)
        return POSE_KINDS[POSE_AXES.index(name.lower())]

    def _sign(self, node: Tree, sign: Token, operand: Tree) -> Kind:
        kind, steps = self.number(operand), self._context.steps
        if sign == "-" and (known := steps.constants(1)):
            steps.take_back(1)
            steps.push(-known[0])
        elif sign == "-":
            steps.emit("negate")
        return kind

    def _not_(self, node: Tree, operand: Tree) -> Kind:
        self.expect(operand, BARE, "a condition")
        self._context.steps.emit("not")
        return BARE

    def _either(self, node: Tree, *items: Tree) -> Kind:
        """OR and AND stop at the first operand that settles them."""
        steps, is_or, settled, done = self._context.steps, node.data == "either", Label(), Label()
        for operand in items[::2]:
            self.expect(operand, BARE, "a condition")
            if is_or:
                steps.emit("not")
            steps.leave("test", settled)
        steps.push(ONE * (not is_or))
        steps.leave("jump", done)
        steps.mark(settled)
        steps.grow(-1)
        steps.push(ONE * is_or)
        steps.mark(done)
        return BARE

    _both = _either

    def _comparison(self, node: Tree, left: Tree, relation: Token, right: Tree) -> Kind:
        self.shared(relation, self.value(left), self.value(right))
        self._context.steps.emit("compare", _RELATIONS[relation], change=-1)
        return BARE

    def _sum(self, node: Tree, *_: object) -> Kind:
        kind = self.value(node.children[0])
        for symbol, operand in zip(node.children[1::2], node.children[2::2], strict=True):
            assert isinstance(symbol, Token)
            other, operator = self.value(operand), symbol.upper()
            if operator == "*" and POSE in (kind, other) and kind.shared_with(other):
                self.compose(symbol)
                kind = POSE
                continue
            if operator in ("+", "-", "MOD"):
                kind = self.shared(symbol, kind, other)
            else:
                kind = self._times(symbol, kind, other, 1 if operator == "*" else -1)
            self._operate(symbol, operator)
        return kind

    _product = _sum

    def _times(self, node: Node, first: Kind, second: Kind, power: int) -> Kind:
        if (kind := self._numeric(node, first).times(self._numeric(node, second), power)) is None:
            raise self._context.error(node, "this raises a unit to a power above 6")
        return kind

    def _operate(self, at: Token, operator: str) -> None:
        steps, (name, fold) = self._context.steps, _OPERATIONS[operator]
        if operator in ("/", "DIV", "MOD") and steps.constants(1) == [0]:
            raise self._context.error(at, "division by zero")
        if known := steps.constants(2):
            steps.take_back(2)
            self._push(at, fold(*known))
        else:
            self._emit(name, at, -1)

    def _power(self, node: Tree, base: Tree, symbol: Token, exponent: Tree) -> Kind:
        kind = self.number(base)
        self.expect(exponent, BARE, "an exponent")
        known = self._context.steps.constants(1)
        if known and (known[0] % ONE or abs(known[0]) > 63 * ONE):
            raise self._context.error(exponent, "an exponent should be a whole number from -63 to 63")
        if not known and kind not in (BARE, ANY):
            raise self._context.error(exponent, f"the exponent of {kind} should be a constant")
        self._emit("power", symbol, -1)
        return self._times(symbol, BARE, kind, known[0] // ONE if known else 1)

    def _call(self, node: Tree, name: Token, *arguments: Tree) -> Kind:
        context, word = self._context, name.lower()
        if name in context.definitions:
            if (result := self._call_own(name, arguments)) is None:
                raise context.error(name, f"'{name}' returns no value")
            return result
        if word in _READINGS:
            self.count(name, arguments, 0)
            return self._reading(name)
        if word not in FUNCTIONS:
            hint = suggest(name, [*FUNCTIONS, *context.definitions])
            raise context.error(name, f"unknown function '{name}'", hint)
        if word == "pose":
            self.count(name, arguments, 3, 6)
            return self.pose(arguments)
        if word == "joints":
            self.count(name, arguments, context.size(JOINTS))
            for number, (argument, kind) in enumerate(zip(arguments, context.actuator_kinds, strict=True), 1):
                self.expect(argument, kind, f"actuator {number}'s position")
            return JOINTS
        if word in ("min", "max", "atan2"):
            self.count(name, arguments, 2 if word == "atan2" else max(len(arguments), 2))
            kind = self.number(arguments[0])
            for argument in arguments[1:]:
                kind = self.shared(argument, kind, self.value(argument))
                self._emit(word, name, -1)
            return ANGLE if word == "atan2" else kind
        self.count(name, arguments, 1)
        return self._of_one(name, word, arguments[0])

    def _of_one(self, name: Token, word: str, argument: Tree) -> Kind:
        context = self._context
        if word in ("input", "joint"):
            return self._sensor(name, word, argument)
        if word in ("asin", "acos", "atan"):
            self.expect(argument, BARE, f"the argument of {name}")
            if word == "atan":
                context.steps.push(ONE)
            else:
                context.steps.emit("sides", int(word == "acos"), change=1, at=context.source.place(name))
            self._emit("atan2", name, -1)
            return ANGLE
        if word in _TRIGONOMETRY or word == "inverse":
            self.expect(argument, POSE if word == "inverse" else ANGLE, f"the argument of {name}")
            self._emit("invert" if word == "inverse" else word, name)
            return POSE if word == "inverse" else BARE
        kind = self.number(argument)
        self._emit(word, name)
        if word == "sqrt":
            if any(power % 2 for power in kind.powers):
                raise context.error(name, f"the square root of {kind} has no unit")
            return kind._replace(powers=tuple(power // 2 for power in kind.powers))
        return kind if word in _KEEP_THEIR_UNIT else BARE

    def _sensor(self, name: Token, word: str, argument: Tree) -> Kind:
        context = self._context
        count = context.board.input_count if word == "input" else context.size(JOINTS)
        self.numbered(argument, count, word)
        known, possible = context.steps.constants(1), set(context.actuator_kinds)
        context.sense()
        self._emit(word, name)
        if word == "joint" and known:
            return context.actuator_kinds[known[0] // ONE - 1]
        return BARE if word == "input" or possible == {LENGTH, ANGLE} else possible.pop()
