"""The `model` command."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fracmotion
from fracgen.errors import InputError
from fracmotion.cli.shared import JsonOption, RobotArgument, print_json, say

if TYPE_CHECKING:
    from fracmotion.mechanics.arm.symbolic import SymbolicModel

Latex = Annotated[bool, typer.Option("--latex", help="Write LaTeX, for a document that uses amsmath.")]
Symbols = Annotated[bool, typer.Option("--symbols", help="Keep lengths, masses and gravity as symbols.")]

_MATRICES = {
    "T": "The tool's pose",
    "M": "The mass matrix, with the motors' inertia",
    "C": "The Coriolis matrix",
    "G": "The gravity torque",
}


def model(
    robot: RobotArgument, latex: Latex = False, symbols: Symbols = False, json: JsonOption = False
) -> None:
    """Print an arm's equations. These are its pose T, and M, C and G by the Lagrange-Euler method.

    \b
    fracmotion model polar --symbols
    fracmotion model puma560 --latex > puma560.tex
    """
    arm = fracmotion.load(robot)
    if arm._description.kind != "arm":
        hint = "For a platform, 'fracmotion dynamics' gives the forces along a motion."
        raise InputError("is a platform, and symbolic models are for arms", robot, hint=hint)
    equations = arm.symbolic_model(symbols=symbols)
    if not arm._description.has_masses:
        say(f"{robot} has no masses, so each link's mass m, centre r and inertia I are symbols.")
    write = _latex if latex else _text
    if json:
        print_json(
            parameters={write(name): value for name, value in equations.parameters.items()},
            terms={write(name): write(value) for name, value in equations.terms},
            **{key: [list(map(write, row)) for row in getattr(equations, key).tolist()] for key in _MATRICES},
        )
        return
    comment = "%" if latex else "#"
    print(f"{comment} {arm.name!r}: tau = M qdd + C qd + G, without friction. Metres, radians, kilograms.")
    if latex:
        print(r"\allowdisplaybreaks")
    for title, lines in _sections(equations, latex):
        if lines and latex:
            body = " \\\\\n".join(f"{name} &= {_wrapped(value)}" for name, value in lines)
            print(f"\n% {title}\n\\begin{{align*}}\n{body}\n\\end{{align*}}")
        elif lines:
            print(f"\n# {title}", *(f"{name} = {_text(value)}" for name, value in lines), sep="\n")


def _sections(equations: SymbolicModel, latex: bool) -> Iterator[tuple[str, list[tuple[str, Any]]]]:
    write = _latex if latex else _text
    known = [(write(name), value) for name, value in equations.parameters.items() if value is not None]
    yield "The robot file's values", known
    yield "Shared terms", [(write(name), value) for name, value in equations.terms]
    for key, title in _MATRICES.items():
        matrix, lines = getattr(equations, key), []
        for row in range(matrix.rows):
            for column in range(matrix.cols):
                index = f"{row + 1}" if key == "G" else f"{row + 1},{column + 1}"
                lines.append((f"{key}_{{{index}}}" if latex else f"{key}[{index}]", matrix[row, column]))
        yield title, lines


def _rounded(expression: Any, digits: int) -> Any:
    import sympy

    expression = sympy.sympify(expression)
    return expression.xreplace(
        {n: sympy.Float(f"{float(n):.{digits}g}") for n in expression.atoms(sympy.Float)}
    )


def _text(expression: Any) -> str:
    import sympy

    return sympy.sstr(_rounded(expression, 12), full_prec=False)


def _latex(expression: Any) -> str:
    import sympy

    names = {}
    expression = _rounded(expression, 6)
    for symbol in expression.free_symbols:
        if match := re.fullmatch(r"(.)([a-z]*)(\d+)", symbol.name):
            letter, more, number = match.groups()
            names[symbol] = (
                rf"\dot{{q}}_{{{number}}}" if letter + more == "qd" else f"{letter}_{{{more}{number}}}"
            )
    return sympy.latex(expression, symbol_names=names)


def _wrapped(expression: Any) -> str:
    """LaTeX with a line break after every few terms, so that it stays on the page."""
    import sympy

    terms = [_latex(term) for term in sympy.sympify(expression).as_ordered_terms()]
    lines = [terms[0]]
    for term in terms[1:]:
        signed = term if term.startswith("-") else f"+ {term}"
        if len(lines[-1]) + len(signed) > 130:
            lines.append(r"&\quad")
        lines[-1] += f" {signed}"
    return " \\\\\n".join(lines)
