"""Polynomials that stay short, because a long one is given a name and never expanded again."""

from collections.abc import Iterable

import sympy

_NEGLIGIBLE = 1e-14
"""Terms that should cancel leave this much of their size behind in floating point."""


class SharedTerms:
    """Builds polynomials in sines, cosines, joint values and earlier names, and differentiates them."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._definitions: dict[sympy.Symbol, sympy.Expr] = {}
        self._cosines: dict[sympy.Symbol, sympy.Symbol] = {}
        self._slopes: dict[tuple[sympy.Symbol, sympy.Symbol], sympy.Expr] = {}
        self._inputs: dict[sympy.Symbol, sympy.Expr] = {}

    def sincos(self, number: int, q: sympy.Symbol, offset: sympy.Expr) -> tuple[sympy.Symbol, sympy.Symbol]:
        sine, cosine = sympy.symbols(f"s{number} c{number}")
        self._inputs |= {sine: sympy.sin(q + offset), cosine: sympy.cos(q + offset)}
        self._cosines[sine] = cosine
        self._slopes |= {(sine, q): cosine, (cosine, q): -sine, (q, q): sympy.S.One}
        return sine, cosine

    def short(self, expression: sympy.Expr) -> sympy.Expr:
        """The expression multiplied out and tidied, or its name if that is long."""
        expression = _multiplied_out(expression)
        for sine in sorted(expression.free_symbols & self._cosines.keys(), key=str):
            cosine = self._cosines[sine]
            if expression.has(sine**2):
                forms = ({sine**2: 1 - cosine**2}, {cosine**2: 1 - sine**2})
                tried = [_multiplied_out(expression.xreplace(form)) for form in forms]
                expression = min(*tried, expression, key=_length)
        if _length(expression) <= self._longest:
            return expression
        if -expression in self._names:
            return -self._names[-expression]
        if expression not in self._names:
            name = self._names[expression] = sympy.Dummy()
            self._definitions[name] = expression
        return self._names[expression]

    def product(self, left: sympy.Matrix, right: sympy.Matrix) -> sympy.Matrix:
        return (left * right).applyfunc(self.short)

    def derivative(self, expression: sympy.Expr, q: sympy.Symbol) -> sympy.Expr:
        """By the chain rule, through every name."""
        parts = []
        for term in sympy.Add.make_args(expression):
            for symbol, power in term.as_powers_dict().items():
                if symbol.is_Symbol and (slope := self._slope(symbol, q)) != 0:
                    parts.append(power * term / symbol * slope)
        return self.short(sympy.Add(*parts))

    def _slope(self, symbol: sympy.Symbol, q: sympy.Symbol) -> sympy.Expr:
        if symbol in self._definitions and (symbol, q) not in self._slopes:
            self._slopes[symbol, q] = self.derivative(self._definitions[symbol], q)
        return self._slopes.get((symbol, q), sympy.S(int(symbol == q)))

    def finish(
        self, results: Iterable[sympy.Matrix]
    ) -> tuple[list[tuple[sympy.Symbol, sympy.Expr]], list[sympy.Matrix]]:
        """The definitions that the results need, in order and numbered, and the results in those names."""
        results = list(results)
        needed = set().union(*(matrix.free_symbols for matrix in results))
        for name, expression in reversed(self._definitions.items()):
            if name in needed:
                needed |= expression.free_symbols
        used = [name for name in self._definitions if name in needed]
        numbered = {name: sympy.Symbol(f"k{number}") for number, name in enumerate(used, 1)}
        terms = [(name, value) for name, value in self._inputs.items() if name in needed]
        terms += [(numbered[name], self._definitions[name].xreplace(numbered)) for name in used]
        return terms, [matrix.xreplace(numbered) for matrix in results]


def _length(expression: sympy.Expr) -> int:
    return len(sympy.Add.make_args(expression))


def _multiplied_out(expression: sympy.Expr) -> sympy.Expr:
    terms = _monomials(sympy.sympify(expression))
    return sympy.Add(*(_number(factor) * monomial for monomial, factor in terms.items()))


def _monomials(expression: sympy.Expr) -> dict[sympy.Expr, float]:
    """Each monomial's coefficient. `sympy.expand` is slower, and keeps what rounding leaves of a zero."""
    if expression.is_Number:
        return {sympy.S.One: float(expression)} if expression else {}
    if expression.is_Add:
        return _collected(pair for term in expression.args for pair in _monomials(term).items())
    if expression.is_Mul:
        factor, rest = expression.as_coeff_Mul()
        sums, plain = sympy.sift(
            sympy.Mul.make_args(rest), lambda part: part.as_base_exp()[0].is_Add, binary=True
        )
        terms = {sympy.Mul(*plain): float(factor)}
        for part in sums:
            terms = _product(terms, _monomials(part))
        return terms
    if expression.is_Pow and expression.base.is_Add:
        return _product(_monomials(expression.base), _monomials(expression.base ** (expression.exp - 1)))
    return {expression: 1.0}


def _product(left: dict[sympy.Expr, float], right: dict[sympy.Expr, float]) -> dict[sympy.Expr, float]:
    return _collected((u * v, a * b) for u, a in left.items() for v, b in right.items())


def _collected(pairs: Iterable[tuple[sympy.Expr, float]]) -> dict[sympy.Expr, float]:
    totals: dict[sympy.Expr, tuple[float, float]] = {}
    for monomial, factor in pairs:
        total, size = totals.get(monomial, (0.0, 0.0))
        totals[monomial] = total + factor, size + abs(factor)
    return {monomial: total for monomial, (total, size) in totals.items() if abs(total) > _NEGLIGIBLE * size}


def _number(value: float) -> sympy.Expr:
    whole = round(value)
    return sympy.Integer(whole) if abs(value - whole) < _NEGLIGIBLE * abs(value) else sympy.Float(value)
