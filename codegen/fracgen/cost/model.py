"""Estimates a C function's worst path, and a program's memory, as a plain compiler would translate them.

A function keeps its most used variables in registers if it calls nothing, and the rest in its stack frame.
A loop needs constant bounds, or a comment `/* at most N times */` inside its body.
"""

import math
import re
from collections import ChainMap, Counter
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

from pycparser import c_ast

from fracgen.cost import weights
from fracgen.cost.expressions import ExpressionCosts, Typed
from fracgen.cost.parsing import AT_MOST, INT, Type, Types, parse_unit, refuse, walk
from fracgen.cost.weights import ALU, CALL, FREE, JUMP, NOT_TAKEN, RETURN, TAKEN, Cost
from fracgen.errors import InputError

_NEVER = -math.inf
# Of the data registers, three are left for the expression in hand.
_VARIABLE_REGISTERS = weights.REGISTERS - 3
_POINTER_REGISTERS = 4
_RETURN_ADDRESS_WORDS = 2


class Estimate(NamedTuple):
    """Sizes are in 16-bit words. Cycles include the call and the return."""

    cycles: int
    code_words: int
    constant_words: int
    ram_words: int
    """Static variables and the deepest stack."""


class _Flow(NamedTuple):
    """The most cycles by which a statement is left: at its end, by return, and by break or continue."""

    words: int
    end: float
    returned: float = _NEVER
    broke: float = _NEVER

    def then(self, following: "_Flow") -> "_Flow":
        return _Flow(
            self.words + following.words,
            self.end + following.end,
            max(self.returned, self.end + following.returned),
            max(self.broke, self.end + following.broke),
        )

    def or_else(self, other: "_Flow") -> "_Flow":
        return _Flow(self.words + other.words, *map(max, self[1:], other[1:]))


def _straight(*costs: Cost) -> _Flow:
    total = FREE.plus(*costs)
    return _Flow(total.words, total.cycles)


class _Function(NamedTuple):
    cost: Cost
    stack_words: int
    result: Type


class Program:
    def __init__(self, declarations: list[c_ast.Node], outside: Mapping[str, Cost] | None = None) -> None:
        """`outside` gives the cost of functions without source, beyond the vendor's routines."""
        self.types = Types()
        self.globals: dict[str, Type] = {}
        self._outside = weights.VENDOR_ROUTINES | dict(outside or {})
        self._definitions: dict[str, c_ast.FuncDef] = {}
        self._costed: dict[str, _Function | None] = {}
        self._storage: dict[object, tuple[bool, int]] = {}
        for node in declarations:
            if isinstance(node, c_ast.Typedef):
                self.types.define(node)
            elif isinstance(node, c_ast.FuncDef):
                self._definitions[node.decl.name] = node
            elif isinstance(node, c_ast.Decl) and not isinstance(node.type, c_ast.FuncDecl):
                self.globals[node.name] = self.declare_static(node)

    @classmethod
    def from_files(cls, files: Mapping[str, str], outside: Mapping[str, Cost] | None = None) -> "Program":
        """Read every .c file of `files`, which maps names to text and also holds the headers."""
        sources = [name for name in files if name.lower().endswith(".c")]
        return cls([node for name in sources for node in parse_unit(files, name)], outside)

    def declare_static(self, node: c_ast.Decl) -> Type:
        held = self.types.of_declaration(node)
        if node.name and "extern" not in node.storage:
            self._storage[node.name, str(node.coord)] = "const" in node.quals, held.words
        return held

    def estimate(self, *entries: str) -> Estimate:
        """The slowest of `entries`; and the memory for all of them, what they call, and all static data."""
        if missing := [name for name in entries if name not in self._definitions]:
            raise InputError(f"cannot estimate '{missing[0]}': no function has that name")
        functions = [self.function(name, self._definitions[name]) for name in entries]
        return Estimate(
            max(function.cost.cycles for function in functions) + CALL.cycles,
            sum(function.cost.words for function in self._costed.values() if function),
            sum(words for constant, words in self._storage.values() if constant),
            sum(words for constant, words in self._storage.values() if not constant)
            + max(function.stack_words for function in functions),
        )

    def stack_words(self, entry: str) -> int:
        return self.function(entry, self._definitions[entry]).stack_words

    def function(self, name: str, site: c_ast.Node) -> _Function:
        if name not in self._definitions:
            # A Processor Expert bean puts its instance name before a routine's.
            known = self._outside.get(name) or self._outside.get(re.sub(r"^[A-Z]+\d*_", "", name))
            if known is None:
                raise refuse(site, f"the call to '{name}', whose source is not given")
            return _Function(Cost(known.cycles - CALL.cycles, 0), _RETURN_ADDRESS_WORDS, INT)
        if name not in self._costed:
            self._costed[name] = None
            self._costed[name] = _Body(self, self._definitions[name]).cost()
        if (function := self._costed[name]) is None:
            raise refuse(site, f"recursion through '{name}'")
        return function


class _Body:
    def __init__(self, program: Program, definition: c_ast.FuncDef) -> None:
        self._program, self._definition, self._deepest_callee = program, definition, 0
        nodes = list(walk(definition))
        self._locals: dict[str, Type] = {}
        statics: dict[str, Type] = {}
        for node in nodes:
            if isinstance(node, c_ast.Decl) and node is not definition.decl:
                if "static" in node.storage:
                    statics[node.name] = program.declare_static(node)
                else:
                    self._locals[node.name] = program.types.of_declaration(node)
        self._in_registers = self._register_variables(nodes)
        variables = ChainMap(self._locals, statics, program.globals)
        self._expressions = ExpressionCosts(program.types, variables, self._in_registers, self._call)

    def cost(self) -> _Function:
        parameters = getattr(self._definition.decl.type.args, "params", [])
        spills = [weights.AT_OFFSET for p in parameters if p.name and p.name not in self._in_registers]
        flow = _straight(*spills).then(self._statement(self._definition.body))
        cost = Cost(int(max(flow.end, flow.returned)), flow.words).plus(RETURN)
        frame = sum(held.words for name, held in self._locals.items() if name not in self._in_registers)
        result = self._program.types.of(self._definition.decl.type.type)
        return _Function(cost, frame + _RETURN_ADDRESS_WORDS + self._deepest_callee, result)

    def _register_variables(self, nodes: list[c_ast.Node]) -> set[str]:
        uses = Counter(node.name for node in nodes if isinstance(node, c_ast.ID))
        called = {getattr(node.name, "name", "") for node in nodes if isinstance(node, c_ast.FuncCall)}
        if called - weights.INTRINSICS.keys() - {AT_MOST, "FRAC16", "FRAC32"}:
            return set()
        scalars = sorted(
            (name for name, held in self._locals.items() if held.is_scalar), key=lambda n: -uses[n]
        )
        pointers = [name for name in scalars if self._locals[name].element]
        numbers = [name for name in scalars if name not in pointers]
        return {*pointers[:_POINTER_REGISTERS], *numbers[:_VARIABLE_REGISTERS]}

    def _call(self, node: c_ast.FuncCall) -> Typed:
        callee = self._program.function(getattr(node.name, "name", "a function pointer"), node)
        self._deepest_callee = max(self._deepest_callee, callee.stack_words)
        return Cost(callee.cost.cycles, 0).plus(CALL), callee.result

    def _statement(self, node: c_ast.Node | None) -> _Flow:
        costs = self._expressions
        match node:
            case None | c_ast.EmptyStatement() | c_ast.Pragma():
                return _straight()
            case c_ast.Compound():
                return self._sequence(node.block_items)
            case c_ast.DeclList():
                return self._sequence(node.decls)
            case c_ast.Decl():
                initialised = node.init is not None and "static" not in node.storage
                return (
                    _straight(costs.cost(node.init), costs.store(node.name)) if initialised else _straight()
                )
            case c_ast.Return():
                value = costs.cost(node.expr)
                return _Flow(value.words + RETURN.words, _NEVER, returned=value.cycles)
            case c_ast.Break() | c_ast.Continue():
                return _Flow(JUMP.words, _NEVER, broke=JUMP.cycles)
            case c_ast.If():
                return self._if(node)
            case c_ast.Switch():
                return self._switch(node)
            case c_ast.For() | c_ast.While() | c_ast.DoWhile():
                return self._loop(node)
            case c_ast.Goto() | c_ast.Label():
                raise refuse(node, "goto")
        return _straight(costs.cost(node))

    def _sequence(self, nodes: list[c_ast.Node] | None) -> _Flow:
        return reduce(_Flow.then, map(self._statement, nodes or []), _straight())

    def _if(self, node: c_ast.If) -> _Flow:
        if (known := self._program.types.value(node.cond)) is not None:
            return self._statement(node.iftrue if known else node.iffalse)
        yes = (
            _straight(NOT_TAKEN)
            .then(self._statement(node.iftrue))
            .then(_straight(JUMP if node.iffalse else FREE))
        )
        no = _Flow(0, TAKEN.cycles).then(self._statement(node.iffalse))
        return _straight(self._expressions.condition(node.cond)).then(yes.or_else(no))

    def _switch(self, node: c_ast.Switch) -> _Flow:
        """A chain of comparisons, then the slowest case with whatever it falls into."""
        cases = node.stmt.block_items or []
        flow = _straight()
        for case in cases:
            flow = flow.or_else(_straight()).then(self._sequence(case.stmts))
        chain = _straight(self._expressions.cost(node.cond), *[ALU.plus(ALU, NOT_TAKEN)] * len(cases), JUMP)
        return chain.then(_Flow(flow.words, max(flow.end, flow.broke, 0), flow.returned))

    def _loop(self, node: c_ast.For | c_ast.While | c_ast.DoWhile) -> _Flow:
        costs, body = self._expressions, self._statement(node.stmt)
        test = costs.condition(node.cond) if node.cond else FREE
        again = test.plus(costs.cost(getattr(node, "next", None)), TAKEN)
        rounds, each = self._rounds(node), max(body.end, body.broke, 0) + again.cycles
        leaving = rounds * each + test.cycles + NOT_TAKEN.cycles
        loop = _Flow(body.words + again.words, leaving, (rounds - 1) * each + test.cycles + body.returned)
        return self._statement(getattr(node, "init", None)).then(loop)

    def _rounds(self, node: c_ast.Node) -> int:
        value = self._program.types.value
        for item in getattr(node.stmt, "block_items", None) or []:
            if isinstance(item, c_ast.FuncCall) and getattr(item.name, "name", "") == AT_MOST:
                return int(value(item.args.exprs[0]) or 0)
        match node:
            case c_ast.For(
                init=c_ast.Assignment(op="=", rvalue=first),
                cond=c_ast.BinaryOp(op="<" | "<=" | ">" | ">=" as op, right=last),
                next=c_ast.UnaryOp(op="++" | "p++" | "--" | "p--")
                | c_ast.ExprList(exprs=[c_ast.UnaryOp(op="p++"), *_]),
            ) if (start := value(first)) is not None and (stop := value(last)) is not None:
                return max(int(stop - start if "<" in op else start - stop) + ("=" in op), 0)
        raise refuse(node, "a loop without constant bounds", "Put /* at most N times */ first in its body.")
