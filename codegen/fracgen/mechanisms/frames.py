"""The trigonometry, and the algebra of poses, that motion programs use."""

from fracgen.graph.functions import atan2, cos, norm, sin, wrap
from fracgen.graph.nodes import ANGLE, LENGTH, NUMBER, Kernel
from fracgen.graph.tracing import Graph, Value
from fracgen.mechanisms.arm.chain import named
from fracgen.mechanisms.arm.quaternions import quaternion_product

_TABLE_ERROR = 2e-8
_FARTHEST = 8000
_UNIT = 1.001
"""A unit quaternion's parts, with their rounding, are within this."""


def frame_kernels(order: str) -> list[Kernel]:
    return [_sine(), _heading(), _quaternion(order), _angles(order), _product(), _rotate()]


def with_small_tables(kernel: Kernel) -> Kernel:
    """Outside the tick, flash is dearer than time, and the most exact routines have the smallest tables."""
    for node in kernel.nodes:
        node.precision = node.precision._replace(table_error=_TABLE_ERROR)
    return kernel


def _quaternion_input(graph: Graph, stem: str = "q") -> list[Value]:
    return [graph.input(f"{stem}{axis}", NUMBER, -_UNIT, _UNIT) for axis in "wxyz"]


def _quaternion_output(graph: Graph, parts: list[Value]) -> None:
    for axis, part in zip("wxyz", parts, strict=True):
        graph.output(f"q{axis}", NUMBER, part)


def _sine() -> Kernel:
    graph = Graph()
    angle = graph.input("angle", ANGLE, -1, 1)
    graph.output("sine", NUMBER, sin(angle))
    graph.output("cosine", NUMBER, cos(angle))
    return graph.kernel("sine", "An angle's sine and cosine.")


def _heading() -> Kernel:
    graph = Graph()
    graph.output("angle", ANGLE, atan2(*(graph.input(axis, NUMBER, -1, 1) for axis in "yx")))
    return graph.kernel("heading", "The direction of (x, y).")


def _quaternion(order: str) -> Kernel:
    graph = Graph()
    angles = [graph.input(f"r{axis}", ANGLE, -1, 1) for axis in "xyz"]
    parts = [graph.value(part) for part in (1, 0, 0, 0)]
    for axis in map("xyz".index, order):
        half = (angles[axis] / 2).named(f"half_{'xyz'[axis]}", ANGLE)
        parts = quaternion_product(parts, [cos(half), *(sin(half) * float(k == axis) for k in range(3))])
    _quaternion_output(graph, parts)
    return graph.kernel("quaternion", "The unit quaternion of a pose's angles.")


def _angles(order: str) -> Kernel:
    """Half the sum and half the difference of the outer angles are directions in two planes. At gimbal lock
    one of them is lost in rounding, but it then has no effect on the rotation."""
    graph = Graph()
    w, *vector = _quaternion_input(graph)
    first, middle, last = (vector["xyz".index(axis)] for axis in order)
    hand = 1.0 if order in "xyzxy" else -1.0
    planes = [
        named([first + last * (hand * sign), w + middle * sign], name, NUMBER)
        for sign, name in ((1.0, "sum"), (-1.0, "difference"))
    ]
    total, difference = (atan2(*plane).named("half", ANGLE) for plane in planes)
    tilt = atan2(*(norm(*plane).named("size", NUMBER) for plane in planes)).named("tilt", ANGLE)
    outer = [wrap(angle.named("outer", ANGLE)) for angle in (total + difference, (total - difference) * hand)]
    angles = dict(zip(order, (outer[0], 2 * tilt - 0.5, outer[1]), strict=True))
    for axis in "xyz":
        graph.output(f"r{axis}", ANGLE, angles[axis])
    return graph.kernel("angles", "A pose's angles, from its unit quaternion.")


def _product() -> Kernel:
    graph = Graph()
    _quaternion_output(
        graph, quaternion_product(_quaternion_input(graph, "a"), _quaternion_input(graph, "b"))
    )
    return graph.kernel("product", "The turn a, and then the turn b about the axes that a leaves.")


def _rotate() -> Kernel:
    graph = Graph()
    w, *axis = _quaternion_input(graph)
    point = [graph.input(name, LENGTH, -_FARTHEST, _FARTHEST) for name in "xyz"]
    for i, name in enumerate("xyz"):
        j, k = (i + 1) % 3, (i + 2) % 3
        row = [
            1 - 2 * axis[j] * axis[j] - 2 * axis[k] * axis[k],
            2 * axis[i] * axis[j] - 2 * w * axis[k],
            2 * axis[i] * axis[k] + 2 * w * axis[j],
        ]
        a, b, c = named(row, f"r_{name}", NUMBER, 1.01)
        graph.output(f"turned_{name}", LENGTH, a * point[i] + b * point[j] + c * point[k])
    return graph.kernel("rotate", "A point, turned by a unit quaternion.")
