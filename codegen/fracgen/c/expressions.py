"""One operation as one C expression."""

from collections.abc import Sequence

from fracgen.c.literals import literal
from fracgen.c.routines import Routine
from fracgen.fixed.analysis import Operation
from fracgen.fixed.formats import Format
from fracgen.fixed.sums import Accumulation, Addend

_INLINE = {"abs": "L_abs", "min": "FM_MIN", "max": "FM_MAX"}


def routine_of(operation: Operation) -> Routine | None:
    if not operation.tables:
        return None
    if operation.op == "norm":
        return Routine(
            "sqrt" if operation.accumulation else f"norm{len(operation.operands)}", operation.tables
        )
    return Routine(operation.op, operation.tables)


def expression(operation: Operation, names: Sequence[str]) -> str:
    shift, short = operation.core_exponent - operation.result.exponent, operation.result.bits == 16
    # Rounding adds half a step and truncates, since `round` would depend on the R mode bit.
    half = 0x8000 if short else 0
    if operation.op == "sum" and operation.accumulation and shift >= 0:
        accumulation = operation.accumulation
        start = accumulation.start + (half >> shift)
        result = _shifted(_accumulate(accumulation._replace(start=start), names, operation.operands), shift)
    else:
        result = _shifted(_core(operation, names), shift)
        result = f"L_add({result}, {half}L)" if short else result
    return f"extract_h({result})" if short else result


def _core(operation: Operation, names: Sequence[str]) -> str:
    routine = routine_of(operation)
    if operation.accumulation:
        total = _accumulate(operation.accumulation, names, operation.operands)
        return f"{routine.name}({total})" if routine else total
    operands = [
        _shifted(_long(name, held.bits), held.exponent - operation.operand_exponent)
        for name, held in zip(names, operation.operands, strict=True)
    ]
    if operation.op == "pick":
        return f"({names[0]} < 0 ? {operands[1]} : {operands[2]})"
    if operation.op == "wrap":
        return _shifted(operands[0], -1)
    return f"{routine.name if routine else _INLINE[operation.op]}({', '.join(operands)})"


def _long(name: str, bits: int) -> str:
    return f"L_deposit_h({name})" if bits == 16 else name


def _shifted(text: str, left: int) -> str:
    """These two intrinsics ignore the mode bits."""
    if left > 31:
        return _shifted(_shifted(text, 31), 1)
    if left > 0:
        return f"L_shlftNs({text}, {left})"
    return f"L_shrtNs({text}, {min(-left, 31)})" if left else text


def _accumulate(accumulation: Accumulation, names: Sequence[str], formats: Sequence[Format]) -> str:
    total = literal(accumulation.start, 32) if accumulation.start or not accumulation.addends else ""
    for addend in accumulation.addends:
        factors = [(names[place], formats[place].bits) for place in addend.places]
        if addend.factor_bits:
            factors.append((literal(addend.factor, addend.factor_bits), addend.factor_bits))
        if total and not addend.shift and [bits for _, bits in factors] == [16, 16]:
            total = f"{'L_msu' if addend.negative else 'L_mac'}({total}, {factors[0][0]}, {factors[1][0]})"
            continue
        term = _shifted(_product(addend, factors), -addend.shift)
        if total:
            total = f"{'L_sub' if addend.negative else 'L_add'}({total}, {term})"
        else:
            total = f"L_negate({term})" if addend.negative else term
    return total


def _product(addend: Addend, factors: list[tuple[str, int]]) -> str:
    if len(factors) == 1:
        return _long(*factors[0])
    (a, a_bits), (b, b_bits) = factors
    if a_bits == b_bits == 16:
        return f"L_mult({a}, {b})"
    if a_bits != b_bits:
        return f"L_mult_ls({a}, {b})" if a_bits == 32 else f"L_mult_ls({b}, {a})"
    if addend.factor_bits:
        return f"FM_MUL32_BY({a}, {literal(addend.factor >> 16, 16)}, {addend.factor & 0xFFFF}L)"
    return f"FM_SQUARE({a})" if addend.is_square else f"FM_MUL32({a}, {b})"
