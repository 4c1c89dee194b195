"""What arms and platforms share about their masses."""

import warnings
from collections.abc import Callable

import numpy as np

from fracgen.robot import is_bundled
from fracgen.robot.common import Description, Floats
from fracgen.robot.masses import Body
from fracgen.robot.tomlfile import Key
from fracmotion.errors import GeometryWarning


def warn_of_impossible_inertia(description: Description, bodies: dict[Key, Body]) -> None:
    """Published inertias often break the triangle inequality, so that is no reason to refuse them."""
    lines = []
    for key, body in bodies.items():
        least, middle, most = np.linalg.eigvalsh(body.inertia)
        if least + middle < most * (1 - 1e-6):
            lines.append(description.file.line_of((*key, "inertia")))
    if lines and not is_bundled(description):
        others = f" (also on line {', '.join(map(str, lines[1:]))})" if lines[1:] else ""
        warnings.warn(
            f"{description.file.path}:{lines[0]}: this inertia breaks the triangle inequality{others}: in a "
            "real body no principal moment exceeds the sum of the other two. It is used as given.",
            GeometryWarning,
            stacklevel=5,
        )


def coriolis_matrices(quadratic: Callable[[Floats], Floats], rates: Floats) -> Floats:
    """The Christoffel matrices C, given C(rate) rate as a function of rows of rates.

    A quadratic form gives up its bilinear form exactly: 4 B(u, v) = B(u + v, u + v) - B(u - v, u - v).
    """
    size = np.linalg.norm(rates, axis=1, keepdims=True)
    size[size == 0] = 1
    nudges = (size * unit for unit in np.eye(rates.shape[1]))
    columns = [(quadratic(rates + nudge) - quadratic(rates - nudge)) / (4 * size) for nudge in nudges]
    return np.stack(columns, axis=-1)
