"""Small random kernels, each with a plain NumPy evaluation of the same mathematics."""

import random
from dataclasses import dataclass

import numpy as np

from fracgen.fixed.analysis import Analyser
from fracgen.fixed.rules import Choice
from fracgen.fixed.sums import Constants
from fracgen.fixed.tables import FUNCTIONS, Grade, largest_table
from fracgen.graph import functions as f
from fracgen.graph.nodes import NUMBER
from fracgen.graph.tracing import Graph


def _ratio(a, b):
    with np.errstate(all="ignore"):
        return np.clip(np.nan_to_num(a / np.abs(b)), -1, 1)


# Each operation twice: traced, and in floats. k is a random constant.
OPERATIONS = [
    (lambda a, b, c, k: a + k * b - c, None),
    (lambda a, b, c, k: a * b + k, None),
    (lambda a, b, c, k: k * a * a - b * c * 0.25, None),
    (lambda a, b, c, k: -a * k + b * 4, None),
    (lambda a, b, c, k: f.sin(a), lambda a, b, c, k: np.sin(np.pi * a)),
    (lambda a, b, c, k: f.cos(a) * k, lambda a, b, c, k: np.cos(np.pi * a) * k),
    (lambda a, b, c, k: f.sqrt(a), lambda a, b, c, k: np.sqrt(np.abs(a))),
    (lambda a, b, c, k: f.norm(a, b), lambda a, b, c, k: np.hypot(a, b)),
    (lambda a, b, c, k: f.norm(a, b + k, c), lambda a, b, c, k: np.sqrt(a * a + (b + k) ** 2 + c * c)),
    (lambda a, b, c, k: f.ratio(a, f.absolute(b) + abs(k)), lambda a, b, c, k: _ratio(a, abs(b) + abs(k))),
    (lambda a, b, c, k: f.asin(f.ratio(a, b)), lambda a, b, c, k: np.arcsin(_ratio(a, b)) / np.pi),
    (
        lambda a, b, c, k: f.asin(f.sin(a) * 0.9),
        lambda a, b, c, k: np.arcsin(0.9 * np.sin(np.pi * a)) / np.pi,
    ),
    (lambda a, b, c, k: f.atan2(a, b), lambda a, b, c, k: np.arctan2(a + 0.0, b + 0.0) / np.pi),
    (lambda a, b, c, k: f.atan2(a, b * b + abs(k)), lambda a, b, c, k: np.arctan2(a, b * b + abs(k)) / np.pi),
    (lambda a, b, c, k: f.minimum(a, b), lambda a, b, c, k: np.minimum(a, b)),
    (lambda a, b, c, k: f.pick(a + k, b, c), lambda a, b, c, k: np.where(a + k < 0, b, c)),
    (lambda a, b, c, k: f.wrap(a * k), lambda a, b, c, k: a * k - 2 * np.floor((a * k + 1) / 2)),
    (lambda a, b, c, k: f.maximum(a, k), lambda a, b, c, k: np.maximum(a, k)),
]


@dataclass
class RandomKernel:
    plan: object
    recipe: list

    def exact(self, inputs):
        values = list(inputs.T.astype(np.longdouble))
        for (traced, plain), places, k in self.recipe:
            values.append((plain or traced)(*(values[place] for place in places), k))
        return np.column_stack(values[inputs.shape[1] :])


def random_kernel(seed, spans=None, size=7, input_bits=None):
    """Random operations, word lengths, grades and table sizes. Every intermediate value is an output."""
    rng, graph = random.Random(seed), Graph()
    if spans is None:
        spans = [
            sorted(rng.uniform(-1, 1) * scale for _ in "lh") for scale in rng.choices([0.02, 1, 3, 40], k=3)
        ]
    values = [graph.input(f"x{place}", NUMBER, *span) for place, span in enumerate(spans)]
    recipe = []
    for number in range(size):
        operation, places = rng.choice(OPERATIONS), rng.choices(range(len(values)), k=3)
        k = rng.choice([1.0, -0.5, 2.0, rng.uniform(-2, 2), rng.uniform(-30, 30), rng.uniform(-1e-3, 1e-3)])
        values.append(operation[0](*(values[place] for place in places), k).named(f"v{number}", NUMBER))
        graph.output(f"y{number}", NUMBER, values[-1])
        recipe.append((operation, places, k))
    kernel = graph.kernel("random", "A test.")
    choices = [
        Choice(
            input_bits if input_bits and node.op == "input" else rng.choice([16, 32, 32]),
            rng.choice(list(Constants)),
            rng.choice(list(Grade)),
            rng.random() < 0.5,
        )
        for node in kernel.nodes
    ]
    largest = [largest_table(function, grade) for function in FUNCTIONS for grade in Grade]
    tables = {table: table._replace(index_bits=rng.randint(3, table.index_bits)) for table in largest}
    return RandomKernel(Analyser(kernel).plan(choices, tables), recipe)


def random_words(plan, count, seed=0):
    """Accepted input words, some of them at their limits."""
    rng = np.random.default_rng(seed)
    low, high = np.array([plan.accepted_words(node) for node in plan.kernel.inputs]).T
    return np.clip(
        rng.integers(low - (high - low) // 20, high + (high - low) // 20 + 1, (count, len(low))), low, high
    )
