"""The graph's data: nodes, and the kernel that they make up."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, NamedTuple, Protocol

Op = Literal[
    "input", "sum", "sin", "cos", "sqrt", "norm", "ratio", "asin", "atan2", "abs", "min", "max", "pick", "wrap"
]  # fmt: skip

LENGTH = "mm"
ANGLE = "pi rad"
NUMBER = "1"
FORCE = "N"
TORQUE = "N m"


class Status(IntEnum):
    """What a kernel returns. It writes its outputs only with OK."""

    OK = 0
    OUTSIDE_WORKSPACE = 1
    OUT_OF_REACH = 2
    JOINT_LIMIT = 3
    BRANCH_CHANGE = 4
    NOT_A_ROTATION = 5


class Precision(NamedTuple):
    """How exact a value is to be, in a kernel that has no claims for the search to go by."""

    table_error: float = 0.0
    """Zero asks for the best there is."""
    bits: int = 32
    near_zero: bool = True
    """Whether a norm has to stay accurate as it goes to zero."""


class Term(NamedTuple):
    """A coefficient times one or two of a sum's arguments, given by their places."""

    coefficient: float
    places: tuple[int, ...]


@dataclass(eq=False)
class Node:
    index: int
    op: Op
    args: tuple[Node, ...] = ()
    terms: tuple[Term, ...] = ()
    constant: float = 0.0
    span: tuple[float, float] | None = None
    """The values that an input accepts; for another node, limits that its exact value is known to keep."""
    precision: Precision = Precision()
    name: str = ""
    unit: str = NUMBER
    named: bool = False
    """Whether the mechanism chose the name."""

    def __repr__(self) -> str:
        return f"<{self.op} {self.name}>"

    @property
    def role(self) -> str:
        """The name without its numbers: the same value in every leg has one role."""
        return re.sub(r"\d+", "", self.name)


class Errors(Protocol):
    """What the analysis has proven about each node, in the node's unit."""

    def total(self, node: Node) -> float:
        """The distance from the exact value, for real-valued inputs."""

    def own(self, node: Node) -> float:
        """What this operation adds, taking its operands as exact."""

    def slip(self, node: Node) -> float:
        """How far each operand moves when this operation aligns its binary point, in the operand's unit."""

    def largest(self, node: Node) -> float:
        """The largest magnitude of the exact and the computed value."""


@dataclass(frozen=True)
class Claim:
    """A promise about a kernel's result: `bound` must not exceed `tolerance`."""

    name: str
    unit: str
    tolerance: float
    bound: Callable[[Errors], float]


class Guard(NamedTuple):
    """The kernel returns `status` when `margin` is negative."""

    margin: Node
    status: Status


@dataclass(eq=False)
class Kernel:
    """One C function. `nodes` is in evaluation order, and a node's `index` is its place there."""

    name: str
    summary: str
    nodes: list[Node]
    inputs: list[Node]
    outputs: dict[str, Node]
    guards: list[Guard] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    """Without any, only the ranges are proven, and each node's `precision` sets its word length."""
