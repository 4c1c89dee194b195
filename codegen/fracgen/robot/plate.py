"""The [body] of a platform: its mass and inertia as given, or those of a plate that spans its anchors."""

import numpy as np

from fracgen.robot.common import Floats
from fracgen.robot.masses import Body, BodyKeys
from fracgen.robot.tomlfile import Positive, TomlFile


class PlateKeys(BodyKeys):
    plate_thickness: Positive | None = None
    plate_density: Positive | None = None


def read_body(file: TomlFile, keys: PlateKeys, anchors: Floats, length_unit: float) -> Body:
    """Whatever the file leaves out is the plate's. `anchors` are in metres."""
    hint = "Give mass (kg), or plate_thickness and plate_density (kg/m^3)."
    if keys.mass is not None and keys.plate_density:
        raise file.error(("body", "plate_density"), "the mass is given twice", hint)
    if not (keys.mass or (keys.plate_density and keys.plate_thickness)):
        raise file.error(("body", "mass"), "the body has no mass", hint)
    given = keys.body(length_unit)
    if keys.mass and keys.com and keys.inertia:
        return given
    area, centre, spread = _measure(_outline(anchors[:, 0] + 1j * anchors[:, 1]))
    if not area > 0:
        raise file.error(("body",), "the platform's anchors span no plate", "Give mass, com and inertia.")
    thickness = (keys.plate_thickness or 0.0) * length_unit
    mass = keys.mass or area * thickness * (keys.plate_density or 0.0)
    spread[2, 2] = thickness**2 / 12
    return Body(
        mass,
        given.com if keys.com else np.array([*centre, anchors[:, 2].mean()]),
        given.inertia if keys.inertia else mass * (np.trace(spread) * np.eye(3) - spread),
    )


def _outline(points: np.ndarray) -> Floats:
    """The corners of the convex hull, anticlockwise."""
    ordered, corners = np.unique(points), []
    for side in (ordered, ordered[::-1]):
        half: list[complex] = []
        for point in side:
            while len(half) > 1 and ((half[-1] - half[-2]).conjugate() * (point - half[-1])).imag <= 0:
                half.pop()
            half.append(point)
        corners += half[:-1]
    return np.column_stack([np.real(corners), np.imag(corners)])


def _measure(corners: Floats) -> tuple[float, Floats, Floats]:
    """A polygon's area, its centroid, and the 3 x 3 covariance of its points."""
    area, first, second = 0.0, np.zeros(2), np.zeros((2, 2))
    for u, v in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        wedge = (u[0] * v[1] - u[1] * v[0]) / 2
        area += wedge
        first += wedge * (u + v) / 3
        second += wedge * (np.outer(u, u) + np.outer(v, v) + np.outer(u + v, u + v)) / 12
    centre, spread = first / (area or 1), np.zeros((3, 3))
    spread[:2, :2] = second / (area or 1) - np.outer(centre, centre)
    return area, centre, spread
