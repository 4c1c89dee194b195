"""Compiles MOVE and `mover`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lark import Token, Tree

from fracgen.errors import suggest
from fracgen.mechanisms.arm.chain import Chain
from fracgen.mechanisms.arm.flags import FLAGS, flags_of
from fracgen.program.context import Context, Variable
from fracgen.program.expressions import Expressions
from fracgen.program.kinds import ACCELERATION, JOINTS, LENGTH, POSE, SPEED, TIME, Kind
from fracgen.program.steps import Label
from fracgen.robot.arm import ArmDescription

MOST_VIAS = 8
_LIMITS = {"speed": SPEED, "acceleration": ACCELERATION, "duration": TIME}
_OPTIONS = {**_LIMITS, "approach": LENGTH, "departure": LENGTH}
_SYNONYMS = {"depart": "departure", "accel": "acceleration", "time": "duration", "joint": "joints"}
_LINE, _JOINTS_TO_POSE, _JOINTS_TO = "FM_LINE_TO_POSE", "FM_JOINTS_TO_POSE", "FM_JOINTS_TO"


@dataclass
class _Clauses:
    vias: list[Variable] = field(default_factory=list)
    options: dict[str, Variable] = field(default_factory=dict)
    flags: dict[str, int] = field(default_factory=dict)
    guards: list[Tree] = field(default_factory=list)


class Moves:
    def __init__(self, context: Context, expressions: Expressions) -> None:
        self._context, self._expressions = context, expressions
        self._is_arm = isinstance(context.robot, ArmDescription)

    def mover(self, name: Token, arguments: Sequence[Tree]) -> None:
        context, expressions = self._context, self._expressions
        context.refuse_in_guard(name)
        if len(arguments) == 6:
            expressions.pose(arguments)
            self._plain(_JOINTS_TO_POSE if self._is_arm else _LINE)
            return
        if len(arguments) != 7 or not self._is_arm:
            hint = "On an arm it also takes seven: two points and the speed of the line between them."
            raise context.error(
                name, f"mover takes x, y, z, rx, ry, rz, but got {len(arguments)} values", hint
            )
        values = []
        for argument in arguments[:6]:
            expressions.expect(argument, LENGTH, "a point's coordinate")
            values.append(context.set_aside(LENGTH))
        speed = self._option("speed", arguments[6])
        context.steps.emit("find_place")
        context.steps.emit("here", change=6)
        start = context.set_aside(POSE)
        for point, kind in ((values[:3], _JOINTS_TO_POSE), (values[3:], _LINE)):
            for coordinate in point:
                context.load(coordinate)
            context.steps.emit("load", start.slot + 3, 3, change=3)
            self._plain(kind, speed if kind == _LINE else None)
        context.release(*values, speed, start)

    def _plain(self, kind: str, speed: Variable | None = None) -> None:
        steps = self._context.steps
        steps.emit("new_move")
        if speed:
            self._context.load(speed)
            steps.emit("with_speed", change=-1)
        steps.emit("leg", kind, 0, change=-self._context.size(JOINTS if kind == _JOINTS_TO else POSE))
        steps.emit("send_move", 0)

    def move(self, node: Tree) -> None:
        context, steps = self._context, self._context.steps
        context.refuse_in_guard(node)
        *manner, relation = (child for child in node.children if isinstance(child, Token))
        where, *rest = (child for child in node.children if isinstance(child, Tree))
        word = _SYNONYMS.get(manner[0].lower(), manner[0].lower()) if manner else ""
        if word not in ("", "joints", "straight"):
            hint = suggest(word, ["TO", "BY", "JOINTS", "STRAIGHT"])
            raise context.error(manner[0], f"unknown kind of move '{manner[0]}'", hint)
        kind = self._point(where)
        if kind == JOINTS and word == "straight":
            raise context.error(where, "a straight move needs a pose, not joint values")
        travel = _JOINTS_TO if kind == JOINTS else _JOINTS_TO_POSE if word == "joints" else _LINE
        if not rest and relation.type == "TO":
            self._plain(travel)
            return
        target, clauses = context.set_aside(kind), self._clauses(rest, kind)
        if clauses.guards:
            steps.emit("rest")
        steps.emit("find_place")
        steps.emit("new_move")
        self._legs(target, clauses, travel, relation)
        for name in (name for name in _LIMITS if name in clauses.options):
            context.load(clauses.options[name])
            steps.emit(f"with_{name}", change=-1)
        if clauses.flags:
            steps.emit("with_flags", *(clauses.flags.get(flag, 0) for flag in FLAGS))
        if clauses.guards:
            steps.emit("guard")
        steps.emit("send_move", int(bool(clauses.guards)))
        context.release(target, *clauses.vias, *clauses.options.values())
        if clauses.guards:
            self._watch(clauses.guards)

    def _point(self, node: Tree) -> Kind:
        if (kind := self._expressions.value(node)).shape == "number":
            hint = "Write pose(x, y, z, rx, ry, rz) or joints(...)."
            raise self._context.error(node, f"a move needs a pose or joint values, not {kind}", hint)
        return kind

    def _clauses(self, nodes: Sequence[Tree], target: Kind) -> _Clauses:
        context, clauses = self._context, _Clauses()
        for node in nodes:
            if node.data == "guard":
                clauses.guards += node.children
            elif node.data == "via":
                for point in node.children:
                    if len(clauses.vias) == MOST_VIAS:
                        raise context.error(point, f"a move may have at most {MOST_VIAS} VIA points")
                    if (kind := self._point(point)).shared_with(target) is None:
                        raise context.error(point, f"a VIA point should be {target}, as the target is")
                    clauses.vias.append(context.set_aside(kind))
            else:
                name, value = node.children
                assert isinstance(name, Token)
                word = _SYNONYMS.get(name.lower(), name.lower())
                if word not in (*_OPTIONS, *FLAGS):
                    hint = suggest(name, map(str.upper, [*_OPTIONS, *FLAGS]))
                    raise context.error(name, f"unknown option '{name}'", hint)
                if word in clauses.options or word in clauses.flags:
                    raise context.error(name, f"{word.upper()} is given twice")
                if target == JOINTS and word not in _LIMITS:
                    raise context.error(name, f"{word.upper()} needs a move to a pose, not to joint values")
                if word in FLAGS:
                    clauses.flags[word] = self._flag(name, word, value)
                else:
                    clauses.options[word] = self._option(word, value)
        return clauses

    def _option(self, word: str, node: Tree) -> Variable:
        context, wanted = self._context, _OPTIONS[word]
        kind = self._expressions.value(node)
        # A bare distance over a time is a speed too.
        is_bare_rate = wanted in (SPEED, ACCELERATION) and kind == wanted.times(LENGTH, -1)
        if kind.shared_with(wanted) is None and not is_bare_rate:
            hint = "To slow a turn, give a DURATION." if word != "duration" and kind.powers[1] else ""
            raise context.error(node, f"{word.upper()} should be {wanted}, but is {kind}", hint)
        if word in _LIMITS and (known := context.steps.constants(1)) and known[0] <= 0:
            raise context.error(node, f"{word.upper()} should be more than zero")
        return context.set_aside(kind)

    def _flag(self, name: Token, word: str, node: Tree) -> int:
        robot = self._context.robot
        flags = flags_of(Chain(robot)) if isinstance(robot, ArmDescription) else {}
        if word not in flags:
            hint = f"It has {' and '.join(map(str.upper, flags))}." if flags else ""
            raise self._context.error(name, f"this robot has no {word.upper()} flag", hint)
        value = str(node.children[0]).lower() if node.data == "name" else ""
        if value not in flags[word]:
            cause = f"{word.upper()} should be {' or '.join(flags[word])}"
            raise self._context.error(node, cause, suggest(value, flags[word]))
        return 1 if value == flags[word][0] else -1

    def _legs(self, target: Variable, clauses: _Clauses, travel: str, relation: Token) -> None:
        context, steps, options = self._context, self._context.steps, clauses.options

        def load(point: Variable) -> None:
            if relation.type == "TO":
                context.load(point)
            elif point.kind == JOINTS:
                self._add_joints(point)
            else:
                steps.emit("here", change=6)
                context.load(point)
                steps.emit("shift", change=-6)

        def back_off(distance: Variable) -> None:
            steps.push(0)
            steps.push(0)
            context.load(distance)
            steps.emit("negate")
            for _ in range(3):
                steps.push(0)
            self._expressions.compose(relation)

        def leg(kind: str, is_via: bool = False) -> None:
            steps.emit("leg", kind, int(is_via), change=-context.size(target.kind))

        if "departure" in options:
            steps.emit("here", change=6)
            back_off(options["departure"])
            leg(_LINE)
        for via in clauses.vias:
            load(via)
            leg(travel, is_via=True)
        if "approach" in options:
            load(target)
            back_off(options["approach"])
            leg(travel)
        load(target)
        leg(_LINE if "approach" in options else travel)

    def _add_joints(self, change: Variable) -> None:
        context, count = self._context, self._context.size(JOINTS)
        context.steps.emit("joints_here", change=count)
        start = context.set_aside(JOINTS)
        for joint in range(count):
            context.steps.emit("load", start.slot + joint, 1, change=1)
            context.steps.emit("load", change.slot + joint, 1, change=1)
            context.steps.emit("plus", change=-1)
        context.release(start)

    def _watch(self, guards: Sequence[Tree]) -> None:
        context, steps = self._context, self._context.steps
        again, tripped, done = steps.mark(), Label(), Label()
        steps.emit("is_moving", change=1)
        steps.leave("test", done)
        context.in_guard = True
        for guard in guards:
            self._expressions.expect(guard, Kind("number"), "a condition")
            steps.emit("not")
            steps.leave("test", tripped)
        context.in_guard = False
        steps.emit("guard_passed")
        steps.leave("jump", again)
        steps.mark(tripped)
        steps.emit("guard_tripped")
        steps.mark(done)
