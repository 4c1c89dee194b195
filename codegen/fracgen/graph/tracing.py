"""Turns ordinary Python arithmetic into a graph.

A `Value` is a sum of products that has not been given a node yet. Constants therefore fold as the
expression is built, and a whole sum becomes one multiply-accumulate chain with one rounding.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fracgen.graph.nodes import NUMBER, Claim, Guard, Kernel, Node, Op, Precision, Status, Term

Monomial = tuple[Node, ...]

# What is left of two equal constants after rounding is zero.
_CANCELLED = 2.0**-48


def is_power_of_two(number: float) -> bool:
    return abs(math.frexp(number)[0]) == 0.5


class Value:
    def __init__(self, graph: Graph, parts: dict[Monomial, float]) -> None:
        self.graph = graph
        self.parts = {monomial: weight for monomial, weight in parts.items() if weight != 0}

    @property
    def constant(self) -> float | None:
        """The value, if it does not depend on any input."""
        return None if any(self.parts) else self.parts.get((), 0.0)

    @property
    def node(self) -> Node:
        """The node that computes this value, made now if there is none."""
        parts: dict[Monomial, float] = {}
        for monomial, weight in self.parts.items():
            # One multiply takes two factors, so a third that is not a mere shift needs a step of its own.
            if len(monomial) == 2 and not is_power_of_two(weight):
                monomial = (self.graph.sum_node({monomial: 1.0}),)
            parts[monomial] = parts.get(monomial, 0.0) + weight
        return self.graph.sum_node(parts)

    def named(self, name: str, unit: str) -> Value:
        """Compute the value here, once, as a C variable. A constant or an existing value stays as it is."""
        if self.constant is not None:
            return self
        negated = _single_node((-self).parts) or (self.graph.has(-self) and not self.graph.has(self))
        sign = -1.0 if negated else 1.0
        node = (sign * self).node
        if not node.named and sign > 0:
            node.name, node.unit, node.named = name, unit, True
        return Value(self.graph, {(node,): sign})

    def at_most(self, size: float) -> Value:
        """State what mathematics knows and intervals cannot see: the exact value's magnitude has this limit."""
        if self.constant is None and (node := self._factor()[0]).op != "input":
            limit = size / abs(self._factor()[1]) * (1 + _CANCELLED**0.5)
            node.span = -limit, limit
        return self

    def __add__(self, other: Value | float) -> Value:
        parts = dict(self.parts)
        for monomial, weight in self.graph.value(other).parts.items():
            total = parts.get(monomial, 0.0) + weight
            parts[monomial] = total if abs(total) > _CANCELLED * abs(weight) else 0.0
        return Value(self.graph, parts)

    def __mul__(self, other: Value | float) -> Value:
        other = self.graph.value(other)
        for scale, scaled in ((self.constant, other), (other.constant, self)):
            if scale is not None:
                return Value(self.graph, {key: scale * weight for key, weight in scaled.parts.items()})
        (left, left_weight), (right, right_weight) = self._factor(), other._factor()
        monomial = (left, right) if left.index <= right.index else (right, left)
        return Value(self.graph, {monomial: left_weight * right_weight})

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return self * -1.0

    def __sub__(self, other: Value | float) -> Value:
        return self + -other

    def __rsub__(self, other: float) -> Value:
        return -self + other

    def __truediv__(self, divisor: float) -> Value:
        return self * (1 / divisor)

    def _factor(self) -> tuple[Node, float]:
        if len(self.parts) > 1:
            return self.node, 1.0
        ((monomial, weight),) = self.parts.items()
        return self.graph.sum_node({monomial: 1.0}), weight


class Graph:
    """Collects one kernel. Equal operations on equal arguments are one node."""

    def __init__(self) -> None:
        self._nodes: dict[object, Node] = {}
        self._outputs: dict[str, Node] = {}
        self._guards: list[Guard] = []
        self._claims: list[Claim] = []
        self._precision = Precision()

    @contextmanager
    def precision(self, **changes: Any) -> Iterator[None]:
        """Nodes made within this block get these fields of `Precision`."""
        before, self._precision = self._precision, self._precision._replace(**changes)
        yield
        self._precision = before

    def input(self, name: str, unit: str, low: float, high: float) -> Value:
        node = Node(
            len(self._nodes), "input", span=(float(low), float(high)), name=name, unit=unit, named=True
        )
        self._nodes["input", name] = node
        return Value(self, {(node,): 1.0})

    def output(self, name: str, unit: str, value: Value | float) -> Node:
        node = self._outputs[name] = self.value(value).node
        if not node.named:
            node.name, node.unit, node.named = name, unit, True
        return node

    def require(self, margin: Value, status: Status) -> None:
        """Make the kernel fail with `status` when `margin` is negative."""
        self._guards.append(Guard(margin.node, status))

    def claim(self, claim: Claim) -> None:
        self._claims.append(claim)

    def value(self, value: Value | float) -> Value:
        return value if isinstance(value, Value) else Value(self, {(): float(value)})

    def has(self, value: Value) -> bool:
        return _single_node(value.parts) is not None or frozenset(value.parts.items()) in self._nodes

    def sum_node(self, parts: dict[Monomial, float]) -> Node:
        if node := _single_node(parts):
            return node
        args = tuple(dict.fromkeys(node for monomial in parts for node in monomial))
        terms = tuple(Term(weight, tuple(map(args.index, key))) for key, weight in parts.items() if key)
        first = next((monomial for monomial in parts if monomial), ())
        name = "_".join(node.name for node in first) if len(terms) == 1 else "sum"
        unit = " ".join(node.unit for node in first if node.unit != NUMBER) or NUMBER
        fresh = Node(
            len(self._nodes), "sum", args, terms, parts.get((), 0.0), name=name or "constant", unit=unit
        )
        return self._intern(frozenset(parts.items()), fresh)

    def _intern(self, key: object, fresh: Node) -> Node:
        fresh.precision = self._precision
        return self._nodes.setdefault(key, fresh)

    def apply(self, op: Op, unit: str | None, fold: Callable[..., float], *values: Value | float) -> Value:
        """Trace `op`, or call `fold` if every argument is constant. Without a unit it keeps its argument's."""
        operands = [self.value(value) for value in values]
        if all(operand.constant is not None for operand in operands):
            return self.value(fold(*(operand.constant for operand in operands)))
        args = tuple(operand.node for operand in operands)
        lead = next((arg for arg in args[op == "pick" :] if arg.op != "sum" or arg.terms), args[-1])
        fresh = Node(len(self._nodes), op, args, name=f"{op}_{lead.name}", unit=unit or lead.unit)
        return Value(self, {(self._intern((op, args), fresh),): 1.0})

    def kernel(self, name: str, summary: str) -> Kernel:
        """Finish tracing: drop what no output or guard needs, and make the names unique."""
        inputs = [node for node in self._nodes.values() if node.op == "input"]
        needed = {*inputs, *self._outputs.values(), *(guard.margin for guard in self._guards)}
        for node in reversed(self._nodes.values()):
            if node in needed:
                needed.update(node.args)
        nodes = inputs + [node for node in self._nodes.values() if node in needed and node.op != "input"]
        taken: set[str] = set()
        for index, node in enumerate(nodes):
            node.index, stem, repeat = index, node.name[:_LONGEST_STEM], 1
            node.name = stem
            while node.name in taken:
                repeat += 1
                node.name = f"{stem}_{repeat}"
            taken.add(node.name)
        return Kernel(name, summary, nodes, inputs, self._outputs, self._guards, self._claims)


# C89 tells names apart by their first 31 characters.
_LONGEST_STEM = 27


def _single_node(parts: dict[Monomial, float]) -> Node | None:
    if len(parts) != 1:
        return None
    ((monomial, weight),) = parts.items()
    return monomial[0] if len(monomial) == 1 and weight == 1 else None
