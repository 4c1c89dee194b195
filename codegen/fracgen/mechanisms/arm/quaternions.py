"""Orientations as quaternions (w, x, y, z), which stay well conditioned at a wrist's singularity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fracgen.graph.nodes import NUMBER
from fracgen.graph.tracing import Value
from fracgen.mechanisms.arm.chain import NEGLIGIBLE, Chain, named, product, sine_and_cosine
from fracgen.robot.common import Floats


def quaternion_product(a: Sequence[Any], b: Sequence[Any]) -> list[Value]:
    return [
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    ]


def from_matrices(matrices: Floats) -> Floats:
    """Scaled so that the largest part is 1, which makes right angles a matter of adding."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices[..., :3, :3], (-2, -1), (0, 1))
    # Row k is the quaternion times four times its part k; the largest diagonal entry marks the best row.
    rows = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    best = np.einsum("kk...->k...", rows).argmax(axis=0)
    parts = np.take_along_axis(rows, best[None, None], axis=0)[0]
    return np.moveaxis(parts / np.abs(parts).max(axis=0), 0, -1)


class Quaternion(NamedTuple):
    parts: list[Value]
    length: float = 1.0

    def times_constants(self, left: Floats, right: Floats, name: str) -> Quaternion:
        before, after = (np.round(from_matrices(matrix), 14) for matrix in (left, right))
        parts = quaternion_product(quaternion_product(before.tolist(), self.parts), after.tolist())
        return Quaternion(parts, self.length * float(np.linalg.norm(before) * np.linalg.norm(after)))._named(
            name
        )

    def turned_back(self, angle: Value, name: str) -> Quaternion:
        """Rz(-angle) times this."""
        sine, cosine = sine_and_cosine(angle / 2, f"half_{name}")
        return Quaternion(quaternion_product([cosine, 0.0, 0.0, -sine], self.parts), self.length)._named(name)

    def applied_to(self, vector: Floats) -> list[Value]:
        """A constant vector, rotated. The quaternion must have length 1."""
        w, x, y, z = self.parts
        entries = [
            [1 - 2 * y * y - 2 * z * z, 2 * x * y - 2 * w * z, 2 * x * z + 2 * w * y],
            [2 * x * y + 2 * w * z, 1 - 2 * x * x - 2 * z * z, 2 * y * z - 2 * w * x],
            [2 * x * z - 2 * w * y, 2 * y * z + 2 * w * x, 1 - 2 * x * x - 2 * y * y],
        ]
        rows = [named(row, f"r_{axis}", NUMBER) for axis, row in zip("xyz", entries, strict=True)]
        a, b, c = vector.tolist()
        return [row[0] * a + row[1] * b + row[2] * c for row in rows]

    def _named(self, name: str) -> Quaternion:
        pairs = zip("wxyz", self.parts, strict=True)
        return self._replace(parts=[part.named(f"{name}_{axis}", NUMBER) for axis, part in pairs])


def undo(chain: Chain, orientation: Quaternion, angles: Mapping[int, Value], stop: int) -> Quaternion:
    """From an orientation in the first joint's frame to the same in joint `stop`'s frame."""
    pending, fixed = orientation.parts[0].graph.value(0.0), np.eye(4)
    for j in range(stop):
        # Turns about parallel axes add up, and cost one sine and cosine together.
        if chain.kinds[j] == "R":
            pending += angles[j] * float(np.sign(fixed[2, 2]))
        fixed = product([fixed, chain.links[j]])
        if np.hypot(*fixed[:2, 2]) > NEGLIGIBLE or j == stop - 1:
            orientation = orientation.turned_back(pending, f"undo{j + 1}")
            orientation = orientation.times_constants(fixed[:3, :3].T, np.eye(3), f"frame{j + 2}")
            pending, fixed = pending * 0.0, np.eye(4)
    return orientation
