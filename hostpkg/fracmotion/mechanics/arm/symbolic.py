"""An arm's model in sympy, by the Lagrange-Euler method. It shares nothing with the Newton-Euler kernels.

With T_i the pose of link i and J_i its 4 x 4 pseudo-inertia, the kinetic energy is half the sum of
trace(T_i' J_i T_i'^T), where ' is the rate. M is read from that, C from M's Christoffel symbols, and G from
the potential energy. The sum runs from the tool inwards, so that each product is formed once.
"""

import math
from dataclasses import dataclass
from typing import Any

import sympy

from fracgen.robot.arm import ArmDescription, Joint
from fracmotion import poses
from fracmotion.mechanics.arm.shared_terms import SharedTerms

_FEW_JOINTS = 3
_LONGEST_FOR_FEW, _LONGEST_FOR_MANY = 12, 2
"""The most terms that an expression has before it gets a name."""

_TURN = sympy.Matrix(4, 4, lambda i, j: {(0, 1): -1, (1, 0): 1}.get((i, j), 0))
_SLIDE = sympy.Matrix(4, 4, lambda i, j: int((i, j) == (2, 3)))


@dataclass(frozen=True)
class SymbolicModel:
    """The tool's pose T, and tau = M qdd + C qd + G without friction. SI units."""

    q: tuple[sympy.Symbol, ...]
    qd: tuple[sympy.Symbol, ...]
    parameters: dict[sympy.Symbol, float | None]
    """The symbols that stand for the robot file's numbers, and their values where it gives them."""
    terms: list[tuple[sympy.Symbol, sympy.Expr]]
    """The names in the matrices, each defined by q, the parameters and the names before it."""
    T: sympy.Matrix
    M: sympy.Matrix
    C: sympy.Matrix
    G: sympy.Matrix


class _Parameters:
    def __init__(self, symbols: bool) -> None:
        self._symbols = symbols
        self.values: dict[sympy.Symbol, float | None] = {}

    def __call__(self, name: str, value: float | None) -> sympy.Expr:
        """A symbol or a number. Zero is always a number, and an unknown value always a symbol."""
        if value is not None and not (value and self._symbols):
            return _exact(value)
        symbol = sympy.Symbol(name)
        self.values[symbol] = None if value is None else float(value)
        return symbol


def lagrange_euler(arm: ArmDescription, symbols: bool) -> SymbolicModel:
    count, parameter = len(arm.joints), _Parameters(symbols)
    q, qd = sympy.symbols(f"q1:{count + 1}"), sympy.symbols(f"qd1:{count + 1}")
    shared = SharedTerms(_LONGEST_FOR_FEW if count <= _FEW_JOINTS else _LONGEST_FOR_MANY)
    links, motions = zip(*(_link(arm, j, q[j], parameter, shared) for j in range(count)), strict=True)
    base, tool = (_constant(poses.to_matrix(pose, arm.rotation)) for pose in (arm.base, arm.tool))
    pose = base
    for link in links:
        pose = shared.product(pose, link)
    pose = shared.product(pose, tool)

    # beyond[j] is the pseudo-inertia of link j and all after it, in link j's frame.
    beyond = [_pseudo_inertia(joint, j + 1, arm.has_masses, parameter) for j, joint in enumerate(arm.joints)]
    for j in range(count - 2, -1, -1):
        beyond[j] = (beyond[j] + _carried(links[j + 1], beyond[j + 1], shared)).applyfunc(shared.short)
    mass = sympy.zeros(count, count)
    for k in range(count):
        moving = shared.product(beyond[k], motions[k].T)
        for j in range(k, -1, -1):
            mass[j, k] = mass[k, j] = shared.short((motions[j] * moving).trace())
            moving = _carried(links[j], moving, shared) if j else moving
        drive = arm.joints[k].drive
        mass[k, k] += parameter(f"Ia{k + 1}", drive.gear**2 * drive.motor_inertia)

    strength = math.hypot(*arm.gravity)
    up = parameter("g", strength) * _constant([[*(-arm.gravity / (strength or 1)), 0]]) * base
    gravity = sympy.zeros(count, 1)
    for j in range(count):
        up = shared.product(up, links[j])
        gravity[j] = shared.short((up * motions[j] * beyond[j][:, 3])[0])

    terms, matrices = shared.finish([pose, mass, _christoffel(mass, q, qd, shared), gravity])
    used = set().union(*(part.free_symbols for part in [*matrices, *(value for _, value in terms)]))
    parameters = {symbol: value for symbol, value in parameter.values.items() if symbol in used}
    return SymbolicModel(q, qd, parameters, terms, *matrices)


def _link(
    arm: ArmDescription, j: int, q: sympy.Symbol, parameter: _Parameters, shared: SharedTerms
) -> tuple[sympy.Matrix, sympy.Matrix]:
    """The link's matrix A, and the constant Q for which dA/dq = A Q."""
    joint = arm.joints[j]
    a, d = parameter(f"a{j + 1}", joint.a), parameter(f"d{j + 1}", joint.d)
    if joint.revolute:
        quarters = _exact(joint.theta / (math.pi / 2))
        offset = quarters * sympy.pi / 2 if quarters.is_Integer else sympy.Float(joint.theta)
        sine, cosine = shared.sincos(j + 1, q, offset)
    else:
        sine, cosine, d = _exact(math.sin(joint.theta)), _exact(math.cos(joint.theta)), d + q
    along_z = sympy.Matrix([[cosine, -sine, 0, 0], [sine, cosine, 0, 0], [0, 0, 1, d], [0, 0, 0, 1]])
    sine, cosine = _exact(math.sin(joint.alpha)), _exact(math.cos(joint.alpha))
    along_x = sympy.Matrix([[1, 0, 0, a], [0, cosine, -sine, 0], [0, sine, cosine, 0], [0, 0, 0, 1]])
    motion = _TURN if joint.revolute else _SLIDE
    if arm.convention == "modified":
        return along_x * along_z, motion
    back = sympy.Matrix([[1, 0, 0, -a], [0, cosine, sine, 0], [0, -sine, cosine, 0], [0, 0, 0, 1]])
    return along_z * along_x, (back * motion * along_x).applyfunc(shared.short)


def _pseudo_inertia(joint: Joint, number: int, known: bool, parameter: _Parameters) -> sympy.Matrix:
    """The integral of p p^T over the link's mass, for p = (x, y, z, 1)."""
    body = joint.body

    def value(name: str, given: Any) -> sympy.Expr:
        return parameter(f"{name}{number}", given if known else None)

    mass = value("m", body.mass)
    centre = sympy.Matrix([*(value(f"r{axis}", body.com[i]) for i, axis in enumerate("xyz")), 1])
    inertia = sympy.Matrix(
        3, 3, lambda i, j: value(f"I{'xyz'[min(i, j)]}{'xyz'[max(i, j)]}", body.inertia[i, j])
    )
    return mass * centre * centre.T + sympy.diag(inertia.trace() / 2 * sympy.eye(3) - inertia, 0)


def _carried(link: sympy.Matrix, matrix: sympy.Matrix, shared: SharedTerms) -> sympy.Matrix:
    return shared.product(shared.product(link, matrix), link.T)


def _christoffel(mass: sympy.Matrix, q: Any, qd: Any, shared: SharedTerms) -> sympy.Matrix:
    slopes = [mass.applyfunc(lambda entry, by=by: shared.derivative(entry, by)) for by in q]

    def entry(i: int, j: int) -> sympy.Expr:
        symbols = ((slopes[k][i, j] + slopes[j][i, k] - slopes[i][j, k]) / 2 for k in range(len(q)))
        return sympy.Add(*(shared.short(symbol) * rate for symbol, rate in zip(symbols, qd, strict=True)))

    return sympy.Matrix(len(q), len(q), entry)


def _exact(value: float) -> sympy.Expr:
    """Whole numbers lose their rounding, so that zeros and right angles fold away."""
    return sympy.Integer(round(value)) if abs(value - round(value)) < 1e-15 else sympy.Float(value)


def _constant(matrix: Any) -> sympy.Matrix:
    return sympy.Matrix([[_exact(float(value)) for value in row] for row in matrix])
