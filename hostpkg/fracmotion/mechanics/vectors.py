"""Three-vectors as tuples, which numba keeps in registers, and small linear systems."""

import math

from fracgen.robot.common import Floats
from fracmotion.mechanics.jit import helper, inlined

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""Three columns."""

ZERO = (0.0, 0.0, 0.0)
_SINGULAR_PIVOT = 1e-15


@inlined
def add(u: Vector, v: Vector) -> Vector:
    return u[0] + v[0], u[1] + v[1], u[2] + v[2]


@inlined
def add_scaled(u: Vector, factor: float, v: Vector) -> Vector:
    return u[0] + factor * v[0], u[1] + factor * v[1], u[2] + factor * v[2]


@inlined
def scaled(factor: float, v: Vector) -> Vector:
    return factor * v[0], factor * v[1], factor * v[2]


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def times(matrix: Matrix, v: Vector) -> Vector:
    return add_scaled(add_scaled(scaled(v[0], matrix[0]), v[1], matrix[1]), v[2], matrix[2])


@inlined
def about_x(v: Vector, sine: float, cosine: float) -> Vector:
    return v[0], cosine * v[1] - sine * v[2], sine * v[1] + cosine * v[2]


@inlined
def about_z(v: Vector, sine: float, cosine: float) -> Vector:
    return cosine * v[0] - sine * v[1], sine * v[0] + cosine * v[1], v[2]


@inlined
def vector_at(table: Floats, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@inlined
def matrix_at(table: Floats, row: int, column: int) -> Matrix:
    return vector_at(table, row, column), vector_at(table, row, column + 3), vector_at(table, row, column + 6)


@inlined
def all_finite(values: Floats) -> bool:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return math.isfinite(total)


@inlined
def copy_into(target: Floats, source: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def solve_symmetric(matrix: Floats, x: Floats) -> bool:
    """Replace x by matrix^-1 x, spoiling the matrix. False unless the matrix is positive definite."""
    size, trace = len(x), 0.0
    for row in range(size):
        trace += matrix[row, row]
    for row in range(size - 1, -1, -1):
        if not matrix[row, row] > _SINGULAR_PIVOT * trace:
            return False
        inverse = 1 / matrix[row, row]
        for above in range(row - 1, -1, -1):
            factor = matrix[row, above] * inverse
            for column in range(above + 1):
                matrix[above, column] -= factor * matrix[row, column]
            x[above] -= factor * x[row]
            matrix[row, above] = factor
        x[row] *= inverse
    for row in range(size):
        rest = x[row]
        for column in range(row):
            rest -= matrix[row, column] * x[column]
        x[row] = rest
    return True
