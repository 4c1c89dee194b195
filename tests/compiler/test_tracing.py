from fracgen.graph.functions import cos, sin
from fracgen.graph.nodes import ANGLE, LENGTH
from fracgen.graph.tracing import Graph


def test_constants_fold_and_right_angles_vanish():
    graph = Graph()
    x, y = graph.input("x", LENGTH, -1, 1), graph.input("y", LENGTH, -1, 1)
    quarter = graph.value(0.5)
    result = graph.output("out", LENGTH, (x * cos(quarter) + y * sin(quarter) + 2) * 3 + x - x)
    assert (result.args, result.terms, result.constant) == ((y.node,), ((3.0, (0,)),), 6.0)


def test_equal_terms_are_one_node_and_unused_ones_go():
    graph = Graph()
    a, b = graph.input("a", ANGLE, -1, 1), graph.input("b", ANGLE, -1, 1)
    cos(a + b)
    first = graph.output("first", ANGLE, sin(a) * sin(b) + a)
    second = graph.output("second", ANGLE, a + sin(b) * sin(a))
    assert first is second
    assert [node.op for node in graph.kernel("k", "").nodes] == ["input", "input", "sin", "sin", "sum"]
