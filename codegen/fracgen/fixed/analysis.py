"""Gives every node a format, and proves its range and error, for one set of choices."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fracgen.fixed.formats import Bounds, Format, exponent_for, upward
from fracgen.fixed.rules import RULES, TABLES_OF, Choice, Core, Task
from fracgen.fixed.sums import Accumulation
from fracgen.fixed.tables import Table, largest_table
from fracgen.graph.nodes import Kernel, Node, Op
from fracgen.graph.ranges import exact_ranges

# Further left, a rounding constant would be less than one accumulator step.
_LONGEST_FINAL_SHIFT = 15


class Operation(NamedTuple):
    """All that decides a node's bits. The interpreter and the printer read nothing else."""

    op: Op
    operands: tuple[Format, ...]
    result: Format
    core_exponent: int = 0
    operand_exponent: int = 0
    accumulation: Accumulation | None = None
    tables: tuple[Table, ...] = ()


class Step(NamedTuple):
    operation: Operation
    bounds: Bounds
    own_error: float
    slip: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A kernel in fixed point. It answers the questions of `graph.nodes.Errors`."""

    analyser: "Analyser"
    kernel: Kernel
    choices: tuple[Choice, ...]
    smaller_tables: Mapping[Table, Table]
    """Replacements for the largest table of a function and grade."""
    steps: tuple[Step, ...]

    def format(self, node: Node) -> Format:
        return self.steps[node.index].bounds.format

    def total(self, node: Node) -> float:
        return self.steps[node.index].bounds.error

    def own(self, node: Node) -> float:
        return self.steps[node.index].own_error

    def slip(self, node: Node) -> float:
        return self.steps[node.index].slip

    def largest(self, node: Node) -> float:
        return self.steps[node.index].bounds.largest

    def accepted_words(self, node: Node) -> tuple[int, int]:
        assert node.span is not None
        return self.format(node).word(node.span[0]), self.format(node).word(node.span[1])

    def claim_bounds(self) -> list[float]:
        return [upward(claim.bound(self)) for claim in self.kernel.claims]

    def bound(self, unit: str) -> float:
        """The largest bound among the claims in `unit`."""
        pairs = zip(self.kernel.claims, self.claim_bounds(), strict=True)
        return max(bound for claim, bound in pairs if claim.unit == unit)

    def error_sources(self, unit: str) -> list[tuple[list[Node], float]]:
        """Each role's nodes, and how much lower `bound` would be if they were exact. Largest first."""
        roles = defaultdict(list)
        for node in self.kernel.nodes:
            roles[node.role].append(node)
        shares = []
        for nodes in roles.values():
            without = self.analyser.plan(self.choices, self.smaller_tables, muted=set(nodes))
            shares.append((nodes, self.bound(unit) - without.bound(unit)))
        return sorted(shares, key=lambda share: -share[1])

    def tables(self) -> list[Table]:
        return sorted({table for step in self.steps for table in step.operation.tables})


class Analyser:
    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._exact = exact_ranges(kernel, [_accepted_span(node) for node in kernel.inputs])
        self._known: dict[object, Step] = {}

    def plan(
        self,
        choices: Sequence[Choice],
        smaller_tables: Mapping[Table, Table] | None = None,
        muted: Collection[Node] = (),
    ) -> Plan:
        """`muted` nodes are taken to add no error, to find out how much they matter."""
        smaller_tables = smaller_tables or {}
        steps: list[Step] = []
        for node, choice in zip(self.kernel.nodes, choices, strict=True):
            tables: tuple[Table, ...] = ()
            for function in TABLES_OF.get(node.op, ()):
                table = largest_table(function, choice.grade)
                tables += (smaller_tables.get(table, table),)
            args = tuple([steps[arg.index].bounds for arg in node.args])
            key = (node.index, args, choice, tables, node in muted)
            if (step := self._known.get(key)) is None:
                task = Task(node, args, self._exact[node.index], choice, tables)
                step = self._known[key] = _step(task, 0.0 if node in muted else 1.0)
            steps.append(step)
        return Plan(self, self.kernel, tuple(choices), smaller_tables, tuple(steps))


def _accepted_span(node: Node) -> tuple[float, float]:
    """Covers every real number that rounds to an accepted word."""
    assert node.span is not None
    low, high = node.span
    step = 2 * Format(16, exponent_for(max(-low, high))).step
    return low - step, high + step


def _step(task: Task, weight: float) -> Step:
    node, bits, (least, most) = task.node, task.choice.bits, task.exact
    if node.op == "input":
        result = Format(bits, exponent_for(max(-least, most)))
        # The second term covers the conversion from SI units in doubles.
        own = weight * (result.step / 2 + 2.0 ** (result.exponent - 44))
        return Step(Operation("input", (), result), Bounds(result, least, most, own), own)

    core = RULES[node.op](task)
    error = upward(core.passed_on + weight * core.own_error)
    reach = error + max(-least, most) * 2.0**-44
    low, high = min(max(core.low, least - reach), least), max(min(core.high, most + reach), most)
    result = _result_format(core, bits, max(-low, high))
    rounding = result.step / 2 if bits == 16 else 0.0
    # Rounding never takes a value across zero.
    low, high = (low - rounding if low else 0.0), high + rounding
    error = upward(min(error + weight * rounding, high - low))
    operation = Operation(
        node.op,
        tuple(arg.format for arg in task.args),
        result,
        core.exponent,
        core.operand_exponent,
        core.accumulation,
        task.tables,
    )
    own = upward(weight * (core.own_error + rounding))
    return Step(operation, Bounds(result, low, high, error), own, core.slip)


def _result_format(core: Core, bits: int, largest: float) -> Format:
    exponent = max(exponent_for(largest), core.exponent - _LONGEST_FINAL_SHIFT)
    # One spare bit in 32 is not worth a shift.
    return Format(bits, core.exponent if bits == 32 and exponent >= core.exponent - 1 else exponent)
