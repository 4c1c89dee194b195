"""Keeps the search's choices on disk. The proof is never kept: it is run again on what is read."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path

from fracgen.errors import InputError
from fracgen.files import cache_folder, write_atomically
from fracgen.fixed.analysis import Analyser, Plan
from fracgen.fixed.rules import Choice
from fracgen.fixed.sums import Constants
from fracgen.fixed.tables import Grade, Table, largest_table
from fracgen.graph.nodes import Kernel


def remembered(kernel: Kernel, search: Callable[[], Plan]) -> Plan:
    nodes = [(n.name, n.op, [arg.index for arg in n.args], n.terms, n.constant, n.span) for n in kernel.nodes]
    path = cache_path((nodes, [claim.tolerance for claim in kernel.claims]))
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        choices, sizes = json.loads(path.read_bytes())
        tables = [Table(function, Grade(grade), bits) for function, grade, bits in sizes]
        plan = Analyser(kernel).plan(
            [
                Choice(bits, Constants(constants), Grade(grade), flag)
                for bits, constants, grade, flag in choices
            ],
            {largest_table(table.function, table.grade): table for table in tables},
        )
        if all(
            bound <= claim.tolerance for claim, bound in zip(kernel.claims, plan.claim_bounds(), strict=True)
        ):
            return plan
    plan = search()
    with contextlib.suppress(InputError):
        write_atomically(path, json.dumps([plan.choices, plan.tables()]))
    return plan


def cache_path(key: object) -> Path:
    """Where to keep what this version of the compiler has worked out for `key`."""
    return (
        cache_folder() / f"{hashlib.sha256(repr((_compiler_digest(), key)).encode()).hexdigest()[:32]}.json"
    )


@cache
def _compiler_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(
        path for part in ("graph", "fixed", "c", "cost") for path in (package / part).glob("*.py")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
