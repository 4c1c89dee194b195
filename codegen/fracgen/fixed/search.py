"""Chooses word lengths, routines and table sizes: the fewest cycles found that keep every claim.

Start from the most exact plan. Keep making the cheaper choice that saves the most cycles for the error it
adds, first for whole roles and then for single values. A greedy descent can spend its error on the wrong
thing, so it is run again with each role's choice held back in turn. Last, tables shrink into what is left.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from fracgen.fixed.analysis import Analyser, Operation, Plan
from fracgen.fixed.rules import TABLES_OF, Choice
from fracgen.fixed.sums import Constants
from fracgen.fixed.tables import FEWEST_INDEX_BITS, Grade, Table, error_bound, largest_table
from fracgen.graph.nodes import Claim, Kernel, Node
from fracgen.graph.tracing import is_power_of_two

# Counts analysed nodes and not seconds, so that every machine writes the same C.
_SECOND_THOUGHTS = 60_000

_CHEAPER: dict[str, tuple[Any, ...]] = {
    "bits": (16,),
    "constants": (Constants.ALIGNED, Constants.SHIFTED),
    "grade": (Grade.SHORT, Grade.LINEAR, Grade.QUADRATIC),
    "rescale": (False,),
}


class Unattainable(Exception):
    def __init__(self, best: Plan) -> None:
        self.best = best

    def claims(self) -> list[tuple[Claim, float]]:
        return list(zip(self.best.kernel.claims, self.best.claim_bounds(), strict=True))


class _Move(NamedTuple):
    field: str
    level: Any
    nodes: tuple[int, ...]


class _Candidate(NamedTuple):
    plan: Plan
    cycles: int
    spent: float
    """The claims' bounds as fractions of their tolerances, added up."""
    worst: float


class Search:
    def __init__(self, kernel: Kernel, cycles: Callable[[Operation], int]) -> None:
        self._analyser = Analyser(kernel)
        self._kernel = kernel
        self._cycles = cycles
        self._work = 0

    def cheapest(self) -> Plan:
        starts = [self._assess([Choice(rescale=flag)] * len(self._kernel.nodes)) for flag in (True, False)]
        start = starts[0] if starts[0].worst <= 1 else min(starts, key=lambda start: start.worst)
        if start.worst > 1:
            raise Unattainable(start.plan)
        roles, singles = list(self._moves(lambda node: node.role)), list(self._moves(lambda node: node.name))
        best, made = self._descend(start, roles)
        self._work = 0
        for held_back in reversed(made):
            if self._work > _SECOND_THOUGHTS:
                break
            allowed = [move for move in roles if not _at_least_as_far(move, held_back)]
            other, _ = self._descend(start, allowed)
            if other.cycles < best.cycles:
                best, roles = other, allowed
        return self._shrink_tables(self._descend(best, singles)[0].plan)

    def _moves(self, group_of: Callable[[Node], str]) -> Iterator[_Move]:
        groups = defaultdict(list)
        for node in self._kernel.nodes:
            groups["bits", group_of(node)].append(node.index)
            if not all(is_power_of_two(term.coefficient) for term in node.terms):
                groups["constants", group_of(node)].append(node.index)
            if node.op == "norm":
                groups["rescale", group_of(node)].append(node.index)
            # Users of one table change grade together, or the flash would fill with tables.
            if node.op in TABLES_OF:
                groups["grade", TABLES_OF[node.op][0]].append(node.index)
        for (field, _), nodes in groups.items():
            for level in _CHEAPER[field]:
                yield _Move(field, level, tuple(nodes))

    def _descend(self, current: _Candidate, moves: list[_Move]) -> tuple[_Candidate, list[_Move]]:
        """Make moves, best first. A move's worth is looked at again only when it comes to the top."""
        made: list[_Move] = []
        while moves:
            queue, idle, count = (
                [(-float("inf"), order, move) for order, move in enumerate(moves)],
                [],
                len(made),
            )
            while queue:
                _, order, move = heapq.heappop(queue)
                trial = self._try(current, move)
                if trial is None or trial.worst > 1:
                    continue
                worth = (current.cycles - trial.cycles) / max(trial.spent - current.spent, 1e-9)
                if worth <= 0:
                    idle.append(move)
                elif queue and -worth > queue[0][0]:
                    heapq.heappush(queue, (-worth, order, move))
                else:
                    current = trial
                    made.append(move)
            # A move that saved nothing may do so now that its neighbours are shorter.
            moves = idle if len(made) > count else []
        return current, made

    def _try(self, current: _Candidate, move: _Move) -> _Candidate | None:
        choices = list(current.plan.choices)
        changed = [index for index in move.nodes if getattr(choices[index], move.field) > move.level]
        for index in changed:
            choices[index] = choices[index]._replace(**{move.field: move.level})
        return self._assess(choices) if changed else None

    def _assess(self, choices: list[Choice]) -> _Candidate:
        self._work += len(choices)
        plan = self._analyser.plan(choices)
        fractions = _fractions(plan)
        cycles = sum(self._cycles(step.operation) for step in plan.steps) if max(fractions) <= 1 else 0
        return _Candidate(plan, cycles, sum(fractions), max(fractions))

    def _shrink_tables(self, plan: Plan) -> Plan:
        """Halve the largest table that can be halved, until none can."""
        while True:
            for table in sorted(plan.tables(), key=lambda table: -table.words):
                smaller = table._replace(index_bits=table.index_bits - 1)
                tables = {**plan.smaller_tables, largest_table(table.function, table.grade): smaller}
                if smaller.index_bits >= FEWEST_INDEX_BITS:
                    trial = self._analyser.plan(plan.choices, tables)
                    if max(_fractions(trial)) <= 1 and _formats(trial) == _formats(plan):
                        plan = trial
                        break
            else:
                return plan


def plan_as_asked(kernel: Kernel) -> Plan:
    """For a kernel without claims: each node's own `precision`, with the cheapest tables that give it."""
    choices, tables = [], dict[Table, Table]()
    for node in kernel.nodes:
        wanted, functions = node.precision, TABLES_OF.get(node.op, ())
        grades = (Grade.LINEAR, Grade.QUADRATIC)
        enough = (
            g
            for g in grades
            if all(error_bound(largest_table(f, g)) <= wanted.table_error for f in functions)
        )
        grade = next(enough, Grade.CUBIC)
        for largest in (largest_table(function, grade) for function in functions):
            allowed = max(wanted.table_error, 1.2 * error_bound(largest))
            sizes = (
                largest._replace(index_bits=bits) for bits in range(FEWEST_INDEX_BITS, largest.index_bits + 1)
            )
            table = next(table for table in sizes if error_bound(table) <= allowed)
            tables[largest] = max(table, tables.get(largest, table))
        choices.append(Choice(wanted.bits, Constants.LONG, grade, wanted.near_zero))
    return Analyser(kernel).plan(choices, tables)


def _at_least_as_far(move: _Move, other: _Move) -> bool:
    return (move.field, move.nodes) == (other.field, other.nodes) and move.level <= other.level


def _fractions(plan: Plan) -> list[float]:
    return [
        bound / claim.tolerance for claim, bound in zip(plan.kernel.claims, plan.claim_bounds(), strict=True)
    ]


def _formats(plan: Plan) -> list[object]:
    return [step.bounds.format for step in plan.steps]
