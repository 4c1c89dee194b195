"""Random programs, each written twice: in the motion language and in Python."""

import math
from fractions import Fraction

from hypothesis import strategies as st

NAMES = ["a", "b", "c", "d"]
# How tightly each binds. Brackets are written only where this needs them, so that precedence is tested.
_BINARY = {"OR": 1, "AND": 2, **dict.fromkeys(["<", "<=", "=", "<>", ">", ">="], 4), "+": 5, "-": 5}
_BINARY |= dict.fromkeys(["*", "/", "DIV", "MOD"], 6)
_IN_PYTHON = {"=": "==", "<>": "!=", "DIV": "//", "MOD": "%", "OR": "or", "AND": "and"}
_NUMBERS = st.one_of(
    st.integers(1, 9).map(str),
    st.integers(0, 99_999).map(lambda n: f"{n / 1000}"),
    st.sampled_from(["0", "0.1", "0.000000001", "4.294967296", "32768", "31622.776601683"]),
)


def fit(value):
    """Nine digits each side of the point."""
    size = Fraction(math.floor(abs(value) * 10**9 + Fraction(1, 2)), 10**9)
    if size >= 10**9:
        raise OverflowError
    return size if value >= 0 else -size


def count(first, last, stride):
    return [first + k * stride for k in range(math.floor((last - first) / stride) + 1)]


HELPERS = {"F": Fraction, "fit": fit, "count": count, "floor": math.floor, "ceil": math.ceil}
HELPERS["root"] = lambda x: Fraction(math.isqrt(int(x * 10**18)), 10**9)


@st.composite
def expressions(draw, names, functions, depth=3):
    """Its text, its Python, and how tightly it binds."""

    def operand(tightness=0):
        text, python, own = draw(expressions(names, functions, depth - 1))
        return text if own >= tightness else f"({text})", python

    choice = draw(st.integers(0, 9 if depth else 1))
    if choice == 0:
        return (number := draw(_NUMBERS)), f"F('{number}')", 9
    if choice == 1:
        return (name := draw(st.sampled_from(names))), name, 9
    if choice == 2:
        word, tightness = draw(st.sampled_from([("-", 7), ("NOT ", 3)]))
        text, python = operand(tightness)
        return word + text, f"F({word.lower()}{python})", tightness
    if choice == 3:
        name, (text, python) = draw(st.sampled_from(["abs", "floor", "ceil", "sqrt"])), operand()
        if name == "sqrt":
            return f"sqrt(abs({text}))", f"root(abs({python}))", 9
        return f"{name}({text})", f"fit({name}({python}))", 9
    if choice == 4:
        name, first, second = (
            draw(st.sampled_from(["min", "max", *functions, *functions])),
            operand(),
            operand(),
        )
        return f"{name}({first[0]}, {second[0]})", f"{name}({first[1]}, {second[1]})", 9
    symbol = draw(st.sampled_from([*"+-*/" * 2, *_BINARY]))
    tightness = _BINARY[symbol]
    left, right = operand(tightness + (tightness == 4)), operand(tightness + 1)
    python = f"{left[1]} {_IN_PYTHON.get(symbol, symbol)} {right[1]}"
    return (
        f"{left[0]} {symbol} {right[0]}",
        f"fit(F({f'bool({python})' if tightness < 3 else python}))",
        tightness,
    )


def _indented(lines):
    return [f"  {line}" for line in lines]


@st.composite
def blocks(draw, names, functions, depth, in_loop=False, in_procedure=False):
    text, python = [], []

    def value():
        return draw(expressions(names, functions))[:2]

    def body(heading, in_python, loops=in_loop, more=()):
        inner = draw(blocks([*names, *more], functions, depth - 1, loops, in_procedure))
        text.extend([heading, *_indented(inner[0])])
        python.extend([in_python, *_indented(inner[1])])

    for _ in range(draw(st.integers(1, 3))):
        kinds = ["if", "case", "for", "while", "repeat", "loop"] * (depth > 0)
        kind = draw(st.sampled_from(["="] * 4 + kinds + ["exit"] * in_loop + ["return"] * in_procedure))
        counter = f"{'k' if in_procedure else 'n'}{depth}"
        if kind == "=":
            name, (given, same) = draw(st.sampled_from(NAMES)), value()
            text.append(f"{name} = {given}")
            python.append(f"{name} = {same}")
        elif kind in ("exit", "return"):
            (test, same), result = value(), value()
            text.append(f"IF {test} THEN {'EXIT' if kind == 'exit' else f'RETURN {result[0]}'} END")
            python.append(f"if {same}: {'break' if kind == 'exit' else f'return {result[1]}'}")
        elif kind == "if":
            for words in [("IF", "if"), ("elsif", "elif")][: draw(st.integers(1, 2))]:
                test, same = value()
                body(f"{words[0]} {test} THEN", f"{words[1]} {same}:")
            if draw(st.booleans()):
                body("ELSE", "else:")
            text.append("END IF")
        elif kind == "case":
            chosen, same = value()
            text.append(f"CASE floor({chosen}) MOD 4 OF")
            python.append(f"chosen = fit(floor({same})) % 4")
            body("0, 2:", "if chosen in (0, 2):")
            body("1:", "elif chosen == 1:")
            body("ELSE", "else:")
            text.append("END")
        elif kind == "for":
            ends = draw(
                st.sampled_from([("1", "3", "1"), ("0", "0.3", "0.1"), ("2", "-1", "-1.5"), ("1", "0", "1")])
            )
            heading = "FOR {} = {} TO {} BY {} DO".format(f"i{counter}", *ends)
            body(heading, f"for i{counter} in count(*map(F, {ends})):", True, [f"i{counter}"])
            text.append("END")
        else:
            (test, same), rounds = value(), draw(st.integers(1, 3))
            text.append(f"{counter} = 0")
            python.append(f"{counter} = 0")
            opening = f"WHILE {counter} < {rounds} AND ({test}) DO" if kind == "while" else kind.upper()
            body(
                opening, f"while {counter} < {rounds} and {same}:" if kind == "while" else "while True:", True
            )
            text.append(f"{counter} = {counter} + 1")
            python.append(f"  {counter} += 1")
            ending = f"{counter} = {rounds} OR ({test})"
            text.append(
                {"while": "END", "repeat": f"UNTIL {ending}", "loop": f"IF {ending} THEN EXIT END END"}[kind]
            )
            python.extend([f"  if {counter} == {rounds} or {same}: break"] * (kind != "while"))
    return text, python


@st.composite
def programs(draw):
    starts = [(name, draw(_NUMBERS)) for name in NAMES]
    text = [f"{name} = {number}" for name, number in starts]
    python = [f"{name} = F('{number}')" for name, number in starts]
    functions = []
    for name in ["f", "g"][: draw(st.integers(0, 2))]:
        body = draw(blocks([*NAMES, "x", "y"], tuple(functions), 1, in_procedure=True))
        result = draw(expressions([*NAMES, "x", "y"], tuple(functions)))
        text += [f"PROCEDURE {name}(x, y)", *body[0], f"RETURN {result[0]}", "END"]
        python += [f"def {name}(x, y):", *_indented(["global a, b, c, d", *body[1], f"return {result[1]}"])]
        functions.append(name)
    body = draw(blocks(NAMES, tuple(functions), 2))
    return "\n".join(text + body[0]), "\n".join(python + body[1])
