"""Encloses every node's exact value over the whole input box.

Intervals overestimate when an input is used twice, and less so on small boxes. So the box is tiled, and
tiles are halved further wherever a norm might be near zero, since a root loses accuracy there.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fracgen.graph import intervals
from fracgen.graph.intervals import Interval
from fracgen.graph.nodes import Kernel, Node

_TILES = 4096
_MOST_CUTS_AN_AXIS = 64
_ROUNDS = 42
_CLEAR_OF_ZERO = 1 / 16

Tiles = NDArray[np.float64]
"""Indexed by input, then low or high, then tile."""


def exact_ranges(kernel: Kernel, box: Sequence[tuple[float, float]]) -> list[Interval]:
    tiles = _tile(box)
    varying = [axis for axis, (low, high) in enumerate(box) if low < high] or [0]
    lows, highs = np.full(len(kernel.nodes), np.inf), np.full(len(kernel.nodes), -np.inf)
    norms = [node.index for node in kernel.nodes if node.op == "norm"]
    # Only a proof of accuracy needs norms kept clear of zero.
    rounds = _ROUNDS if kernel.claims else 0
    for round_ in range(rounds + 1):
        values = _evaluate(kernel, tiles)
        if round_ == 0:
            clear = values[norms, 1].max(axis=1, keepdims=True) * _CLEAR_OF_ZERO
        # A norm's lower bound is good enough once it is clear of zero, or close to a value that it takes.
        clear = np.minimum(clear, 0.7 * values[norms, 1].min(axis=1, keepdims=True))
        nearness = (values[norms, 0] / np.maximum(clear, 1e-300)).min(axis=0, initial=1.0)
        doubtful = (nearness < 1) & (round_ < rounds)
        doubtful[np.argsort(nearness, kind="stable")[_TILES:]] = False
        lows = np.minimum(lows, values[:, 0, ~doubtful].min(axis=1, initial=np.inf))
        highs = np.maximum(highs, values[:, 1, ~doubtful].max(axis=1, initial=-np.inf))
        if not doubtful.any():
            break
        tiles = _halve(tiles[:, :, doubtful], varying[round_ % len(varying)])
    return [Interval(float(low), float(high)) for low, high in zip(lows, highs, strict=True)]


def _tile(box: Sequence[tuple[float, float]]) -> Tiles:
    cuts = min(int(_TILES ** (1 / len(box)) + 1e-9), _MOST_CUTS_AN_AXIS)
    axes = [list(itertools.pairwise(np.linspace(low, high, cuts + 1))) for low, high in box]
    return np.array(list(itertools.product(*axes))).transpose(1, 2, 0)


def _halve(tiles: Tiles, axis: int) -> Tiles:
    lower, upper = tiles.copy(), tiles.copy()
    lower[axis, 1] = upper[axis, 0] = tiles[axis].mean(axis=0)
    return np.concatenate([lower, upper], axis=2)


def _evaluate(kernel: Kernel, tiles: Tiles) -> NDArray[np.float64]:
    values = np.empty((len(kernel.nodes), 2, tiles.shape[2]))
    values[: len(tiles)] = tiles
    for node in kernel.nodes[len(tiles) :]:
        args = [Interval(*values[arg.index]) for arg in node.args]
        values[node.index, 0], values[node.index, 1] = intervals.evaluate(node, args)
    return values


def largest_seen(kernel: Kernel, nodes: Sequence[Node], box: NDArray[np.float64]) -> list[float]:
    """Magnitudes that these nodes do reach within `box`. This is for setting tolerances, and proves nothing."""
    points = np.random.default_rng(0).uniform(box[:, :1], box[:, 1:], (len(box), _TILES))
    values = _evaluate(kernel, np.stack([points, points], axis=1))
    return [float(np.abs(values[node.index]).max()) for node in nodes]
