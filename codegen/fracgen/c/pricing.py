"""Prices one operation for the search, by giving its C to the cost model."""

import re
from functools import cache

from fracgen.c.expressions import expression, routine_of
from fracgen.c.routines import MACROS, Routine, routine_text, table_text
from fracgen.cost import weights
from fracgen.cost.model import Program
from fracgen.cost.weights import Cost
from fracgen.fixed.analysis import Operation

_NUMBER = re.compile(r"(?<![\w])-?\d+L?")


@cache
def operation_cycles(operation: Operation) -> int:
    if operation.op == "input":
        # The two limits that it is compared with.
        return 2 * weights.constant(1 << operation.result.bits - 2).cycles
    text = expression(operation, ["v"] * len(operation.operands))
    # Operations that differ only in their constants' values share one parse.
    return _statement_cycles(_NUMBER.sub(_same_size, text), routine_of(operation))


def _same_size(number: re.Match[str]) -> str:
    return ("1", "1000", "100000")[weights.constant(int(number[0].rstrip("L"))).cycles - 1]


@cache
def _statement_cycles(text: str, routine: Routine | None) -> int:
    outside = {routine.name: Cost(_routine_cycles(routine), 0)} if routine else {}
    source = f"{MACROS if 'FM_' in text else ''}Frac32 v; void f(void) {{ v = {text}; }}"
    overhead = weights.CALL.cycles + weights.RETURN.cycles
    return Program.from_files({"f.c": source}, outside).estimate("f").cycles - overhead


@cache
def _routine_cycles(routine: Routine) -> int:
    parts = [MACROS, *(table_text(table, with_words=False) for table in routine.tables)]
    parts += map(routine_text, [*routine.callees, routine])
    source = "\n".join(parts).replace("static ", "")
    return Program.from_files({"routine.c": source}).estimate(routine.name).cycles
