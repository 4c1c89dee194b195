"""The C for table look-ups and the routines around them. Each takes the same time for every argument."""

import textwrap
from typing import NamedTuple

from fracgen.c.literals import literal, rounded_up
from fracgen.fixed.tables import FUNCTIONS, Grade, Table, error_bound, rows

MACROS = """\
/* Frac32 by Frac32. Both leave out the product of the low halves, and are exact to 4 in the last place. */
#define FM_MUL32(a, b) L_add(L_mult_ls(a, extract_h(b)), L_mult_ls((b) & 0xFFFFL, extract_h(a)))
#define FM_SQUARE(a) L_mult_ls(L_add(a, (a) & 0xFFFFL), extract_h(a))
/* FM_MUL32 by a constant, given as its two halves. */
#define FM_MUL32_BY(a, high, low) L_add(L_mult_ls(a, high), L_mult_ls(low, extract_h(a)))
#define FM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define FM_MAX(a, b) ((a) > (b) ? (a) : (b))
"""


class Routine(NamedTuple):
    """`kind` is an operation, or norm2 or norm3 for a norm that rescales its parts."""

    kind: str
    tables: tuple[Table, ...]

    @property
    def name(self) -> str:
        sizes = "_".join(str(1 << table.index_bits) for table in self.tables)
        return f"fm_{self.kind}_{self.tables[0].grade.name.lower()}_{sizes}"

    @property
    def callees(self) -> list["Routine"]:
        return [Routine("sqrt", self.tables[-1:])] if self.kind == "asin" else []


def table_name(table: Table) -> str:
    return f"fm_{table.function}_{table.grade.name.lower()}_{1 << table.index_bits}_table"


def table_text(table: Table, with_words: bool = True) -> str:
    function, powers = FUNCTIONS[table.function], rows(table).T.tolist()
    layout = "Indexed by power, then segment; 30 fraction bits."
    if table.grade == Grade.SHORT:
        powers, layout = (
            powers[:1],
            "A word's high half is the value and its low half the slope; 14 fraction bits.",
        )
    lists = [", ".join(literal(word, 32) for word in words) for words in powers]
    blocks = [
        textwrap.fill(f"{{{text}}}", 116, initial_indent=" " * 4, subsequent_indent=" " * 5) for text in lists
    ]
    body = " = {\n" + ",\n".join(blocks) + "\n}" if with_words else ""
    domain = f"for x from {max(function.start, function.first_used)} to {function.end}"
    return (
        f"/* {function.formula} {domain}, error <= {rounded_up(error_bound(table))}. Each segment of x has a "
        f"polynomial in t (-1 to 1).\n * {layout} */\n"
        f"static const Frac32 {table_name(table)}[{len(powers)}][{len(powers[0])}]{body};\n"
    )


def routine_text(routine: Routine) -> str:
    comment, parameters, body = _BODIES[routine.kind](routine)
    arguments = ", ".join(f"Frac32 {name}" for name in parameters)
    statements = textwrap.indent("\n".join(body), "    ")
    return f"/* {comment} */\nstatic Frac32 {routine.name}({arguments})\n{{\n{statements}\n}}\n"


Parts = tuple[str, str | list[str], list[str]]


def _locals(*tables: Table) -> list[str]:
    """The variables that `_look_up` uses. All tables of a routine have one grade."""
    fine = ["Frac32 fine_t;"] if tables[0].grade == Grade.CUBIC else []
    return ["Frac32 value;", *fine, "Frac16 segment, t;"]


def _look_up(table: Table, word: str, quarter_turn: bool = False) -> list[str]:
    """Statements that leave the table's value at `word` in `value`."""
    used, count = FUNCTIONS[table.function].skipped_bits + table.index_bits, 1 << table.index_bits
    index = f"shrtNs(extract_h({word}), {16 - used})"
    index = f"({index} + {count // 4})" if quarter_turn else index
    lines = [f"segment = (Frac16)({index} & {count - 1});"]
    row = [f"{table_name(table)}[{power}][segment]" for power in range(table.degree + 1)]
    if table.grade == Grade.CUBIC:
        lines += [f"fine_t = L_shlftNs({word}, {used}) ^ (-2147483647L - 1);", "t = extract_h(fine_t);"]
    else:
        lines.append(f"t = (Frac16)(extract_h(L_shlftNs({word}, {used})) ^ (-32767 - 1));")
    if table.grade == Grade.SHORT:
        return [*lines, f"value = {row[0]};", "value = L_mac(value, extract_l(value), t);"]
    total = row[-1]
    for power in range(table.degree - 1, -1, -1):
        whole = table.grade == Grade.CUBIC and power == 0
        product = f"FM_MUL32({total}, fine_t)" if whole else f"L_mult_ls({total}, t)"
        lines.append(f"value = L_add({row[power]}, {product});")
        total = "value"
    return lines


def _sine(routine: Routine) -> Parts:
    body = [
        *_locals(*routine.tables),
        *_look_up(routine.tables[0], "x", routine.kind == "cos"),
        "return value;",
    ]
    return f"{routine.kind}(pi x). x has 31 fraction bits, the result 30.", "x", body


def _root(table: Table) -> list[str]:
    """Statements that leave the root of `x` in `value`, still to be shifted right by half of `shift`."""
    return ["shift = (Frac16)(ffs_l(x) & 30);", "x = L_shlftNs(x, shift);", *_look_up(table, "x")]


def _sqrt(routine: Routine) -> Parts:
    return (
        "sqrt(|x|). x has 31 fraction bits, the result 30.",
        "x",
        [
            *_locals(*routine.tables),
            "Frac16 shift;",
            "x = L_abs(x);",
            *_root(routine.tables[0]),
            "return L_shrtNs(value, shrtNs(shift, 1));",
        ],
    )


def _norm(routine: Routine) -> Parts:
    parts = "xyz"[: int(routine.kind[-1])]
    return (
        "The length of a vector with parts below 1/2. They have 31 fraction bits, the result 30.",
        parts,
        [
            *_locals(*routine.tables),
            "Frac16 scale, shift;",
            *(f"{part} = L_abs({part});" for part in parts),
            f"scale = sub(ffs_l({' | '.join(parts)}), 1);",
            "x = L_shlftNs(x, scale);",
            "x = FM_SQUARE(x);",
            *(f"value = L_shlftNs({part}, scale);\nx = L_add(x, FM_SQUARE(value));" for part in parts[1:]),
            *_root(routine.tables[0]),
            "return L_shrtNs(L_shrtNs(value, shrtNs(shift, 1)), scale);",
        ],
    )


def _divide(reciprocal: Table) -> list[str]:
    """Statements that turn `top`, no larger than `bottom`, into their quotient with 29 fraction bits."""
    return [
        "t = ffs_l(bottom);",
        "top = L_shlftNs(top, t);",
        "bottom = L_shlftNs(bottom, t);",
        *_look_up(reciprocal, "bottom"),
        "top = FM_MUL32(top, value);",
    ]


def _ratio(routine: Routine) -> Parts:
    return (
        "top / |bottom|, held within -1 to 1, with 29 fraction bits.",
        ["top", "bottom"],
        [
            *_locals(*routine.tables),
            "bottom = L_abs(bottom);",
            "top = FM_MIN(top, bottom);",
            "top = FM_MAX(top, L_negate(bottom));",
            *_divide(routine.tables[0]),
            "return top;",
        ],
    )


def _asin(routine: Routine) -> Parts:
    return (
        "asin(x) / pi, both with 30 fraction bits. From 1/2 up it is 1/2 - 2 asin(sqrt((1 - x) / 2)) / pi.",
        "x",
        [
            *_locals(routine.tables[0]),
            "Frac32 size, small;",
            "size = FM_MIN(L_abs(x), 0x40000000L);",
            f"small = {routine.callees[0].name}(L_sub(0x40000000L, size));",
            "small = size < 0x20000000L ? size : FM_MIN(small, 0x1FFFFFFFL);",
            *_look_up(routine.tables[0], "small"),
            "value = size < 0x20000000L ? value : L_sub(0x20000000L, L_add(value, value));",
            "return x < 0 ? L_negate(value) : value;",
        ],
    )


def _atan2(routine: Routine) -> Parts:
    arctangent, reciprocal = routine.tables
    return (
        "The direction of (x, y) as a fraction of pi, in all four quadrants, with 30 fraction bits.",
        "yx",
        [
            *_locals(*routine.tables),
            "Frac32 top = L_abs(y), bottom = L_abs(x);",
            "const Frac32 flatness = L_sub(bottom, top);",
            "/* Swap the two if top is the larger. */",
            "value = flatness & L_shrtNs(flatness, 31);",
            "top = L_add(top, value);",
            "bottom = L_sub(bottom, value);",
            *_divide(reciprocal),
            "if (top > 0x1FFFFFFFL) top = 0x1FFFFFFFL;",
            *_look_up(arctangent, "top"),
            "if (flatness < 0) value = L_sub(0x20000000L, value);",
            "if (x < 0) value = L_sub(0x40000000L, value);",
            "if (y < 0) value = L_negate(value);",
            "return value;",
        ],
    )


_BODIES = {
    "sin": _sine,
    "cos": _sine,
    "sqrt": _sqrt,
    "norm2": _norm,
    "norm3": _norm,
    "ratio": _ratio,
    "asin": _asin,
    "atan2": _atan2,
}
