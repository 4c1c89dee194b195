"""Defines a plan's bits, in NumPy integers and without intrinsics. The C must agree with this exactly."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fracgen.fixed.analysis import Operation, Plan
from fracgen.fixed.formats import Format
from fracgen.fixed.sums import Accumulation
from fracgen.fixed.tables import FUNCTIONS, Grade, Table, rows
from fracgen.graph.nodes import Status

Words = NDArray[np.int64]
_ONE = 1 << 30


def interpret(plan: Plan, inputs: NDArray[np.integer]) -> tuple[Words, Words]:
    """Run rows of input words. Returns rows of output words (zero where refused), and each row's status."""
    kernel = plan.kernel
    low, high = np.array([plan.accepted_words(node) for node in kernel.inputs]).T
    status = np.where(((inputs < low) | (inputs > high)).any(axis=1), Status.OUTSIDE_WORKSPACE, Status.OK)
    words = all_words(plan, np.clip(inputs, low, high))
    for margin, failure in kernel.guards:
        status[(status == Status.OK) & (words[margin.index] < 0)] = failure
    outputs = np.column_stack([words[node.index] for node in kernel.outputs.values()])
    return np.where(status[:, None] == Status.OK, outputs, 0), status


def all_words(plan: Plan, inputs: NDArray[np.integer]) -> list[Words]:
    """Every node's words, for accepted inputs. Raises OverflowError if any word does not fit."""
    words = list(inputs.T.astype(np.int64))
    for node in plan.kernel.nodes[len(words) :]:
        operation = plan.steps[node.index].operation
        core = _core(operation, [words[arg.index] for arg in node.args]) + np.zeros_like(words[0])
        result = _fits(_rescale(core, operation.core_exponent - operation.result.exponent))
        words.append(_fits(result + 0x8000) >> 16 if operation.result.bits == 16 else result)
    return words


def _core(operation: Operation, args: list[Words]) -> Words:
    longs = [_long(word, held) for word, held in zip(args, operation.operands, strict=True)]
    if operation.accumulation:
        total = _accumulate(operation.accumulation, longs, operation.operands)
        return total if operation.op == "sum" else _root(total, *operation.tables)
    aligned = [
        _rescale(word, held.exponent - operation.operand_exponent)
        for word, held in zip(longs, operation.operands, strict=True)
    ]
    if operation.op == "pick":
        return np.where(args[0] < 0, _fits(aligned[1]), _fits(aligned[2]))
    if operation.op not in ("sin", "cos", "wrap"):
        aligned = [_fits(word) for word in aligned]
    if operation.op == "norm":
        return _rescaled_norm(aligned, *operation.tables)
    return _FUNCTIONS[operation.op](*aligned, *operation.tables)


def _fits(word: Words) -> Words:
    if np.any(np.abs(word) >= 1 << 31):
        raise OverflowError("a word reached full scale, which the analysis had ruled out")
    return word


def _long(word: Words, held: Format) -> Words:
    return word << (32 - held.bits)


def _rescale(word: Words, places: int) -> Words:
    return word << min(places, 32) if places >= 0 else word >> min(-places, 31)


def _multiply(a: Words, b: Words, both_long: bool = True) -> Words:
    """A fractional product of 32-bit words. Two full words leave out the product of their low halves."""
    if not both_long:
        return a * b >> 31
    return (a * (b >> 16) >> 15) + ((b & 0xFFFF) * (a >> 16) >> 15)


def _square(a: Words) -> Words:
    """Leaves out the square of the low half, so it is exact for a 16-bit word."""
    high, low = a >> 16, a & 0xFFFF
    return _fits(a + low) * high >> 15


def _accumulate(accumulation: Accumulation, longs: list[Words], formats: tuple[Format, ...]) -> Words:
    total = np.array(accumulation.start, np.int64)
    for addend in accumulation.addends:
        factors = [(longs[place], formats[place].bits) for place in addend.places]
        if addend.factor_bits:
            factors.append((np.array(addend.factor << (32 - addend.factor_bits)), addend.factor_bits))
        term = factors[0][0]
        if addend.is_square:
            term = _square(term)
        elif len(factors) == 2:
            term = _fits(_multiply(term, factors[1][0], all(bits == 32 for _, bits in factors)))
        total = _fits(total + (term >> addend.shift) * (-1 if addend.negative else 1))
    return total


def look_up(word: Words, table: Table) -> Words:
    offset_bits = 32 - FUNCTIONS[table.function].skipped_bits - table.index_bits
    row = rows(table)[(word >> offset_bits) % (1 << table.index_bits)].T
    t = (word % (1 << offset_bits) << (32 - offset_bits)) - (1 << 31)
    total = row[-1]
    for power in range(table.degree - 1, -1, -1):
        whole = table.grade == Grade.CUBIC and power == 0
        total = _fits(row[power] + _multiply(total, t if whole else t >> 16 << 16, whole))
    return total


def _headroom(word: Words) -> Words:
    """How far a non-negative word can be shifted left."""
    return 31 - np.frexp(word)[1].astype(np.int64)


def _root(word: Words, table: Table) -> Words:
    half = _headroom(np.abs(word)) // 2
    return look_up(np.abs(word) << 2 * half, table) >> half


def _rescaled_norm(parts: list[Words], table: Table) -> Words:
    shift = _headroom(np.max(np.abs(parts), axis=0)) - 1
    scaled = [_fits(np.abs(part) << shift) for part in parts]
    return _root(_fits(np.sum([_square(part) for part in scaled], axis=0)), table) >> shift


def _ratio(top: Words, bottom: Words, table: Table) -> Words:
    bottom = np.abs(bottom)
    shift = _headroom(bottom)
    return _multiply(np.clip(top, -bottom, bottom) << shift, look_up(bottom << shift, table))


def _asin(word: Words, arcsine: Table, root: Table) -> Words:
    size = np.minimum(np.abs(word), _ONE)
    steep = size >= _ONE // 2
    angle = look_up(np.minimum(np.where(steep, _root(_ONE - size, root), size), _ONE // 2 - 1), arcsine)
    return np.where(steep, _ONE // 2 - 2 * angle, angle) * np.where(word < 0, -1, 1)


def _atan2(y: Words, x: Words, arctangent: Table, reciprocal: Table) -> Words:
    tangent = _ratio(np.minimum(abs(x), abs(y)), np.maximum(abs(x), abs(y)), reciprocal)
    angle = look_up(np.minimum(tangent, _ONE // 2 - 1), arctangent)
    angle = np.where(abs(y) > abs(x), _ONE // 2 - angle, angle)
    return np.where(x < 0, _ONE - angle, angle) * np.where(y < 0, -1, 1)


_FUNCTIONS: dict[str, Callable[..., Words]] = {
    "sin": look_up,
    "cos": lambda angle, table: look_up(angle % (1 << 32) + _ONE, table),
    "sqrt": _root,
    "ratio": _ratio,
    "asin": _asin,
    "atan2": _atan2,
    "wrap": lambda angle: ((angle + 2 * _ONE) % (4 * _ONE) - 2 * _ONE) >> 1,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
