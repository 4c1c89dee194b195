"""The proof against exact arithmetic, and the C against the interpreter, on kernels that nobody designed."""

import itertools

import numpy as np
import pytest

from fracemu.kernel import SA, EmulatedKernel, R
from fracgen.c.printer import print_files
from fracgen.fixed.interpreter import interpret
from support.random_graphs import random_kernel, random_words


def assert_within_bounds(case, words, offsets):
    """`offsets` are in steps: the real inputs that rounded to these words."""
    plan = case.plan
    outputs = list(plan.kernel.outputs.values())
    computed = interpret(plan, words)[0] * [plan.format(node).step for node in outputs]
    bounds = [plan.steps[node.index].bounds for node in outputs]
    low, high, error = np.array([(b.low, b.high, b.error) for b in bounds]).T
    assert ((low <= computed) & (computed <= high)).all()
    for offset in offsets:
        exact = case.exact((words + offset) * [plan.format(node).step for node in plan.kernel.inputs])
        assert (np.abs(computed - exact) <= error).all()


@pytest.mark.parametrize("seed", range(40))
def test_every_word_of_one_input(seed):
    scale = [0.97, 1.9, 0.03, 15.5][seed % 4]
    case = random_kernel(seed, [(-scale * (seed % 3) / 2, scale)], size=5, input_bits=16)
    low, high = case.plan.accepted_words(case.plan.kernel.inputs[0])
    assert_within_bounds(case, np.arange(low, high + 1)[:, None], [-0.5, 0.5])


@pytest.mark.parametrize("seed", range(100, 120))
def test_every_pair_of_words_of_two_narrow_inputs(seed):
    case = random_kernel(seed, [(0.7, 0.705), (-5.03, -5.0)], size=5, input_bits=16)
    spans = [case.plan.accepted_words(node) for node in case.plan.kernel.inputs]
    words = np.array(list(itertools.product(*(range(low, high + 1) for low, high in spans))))
    assert_within_bounds(case, words, np.array(list(itertools.product([-0.5, 0.5], repeat=2))))


@pytest.mark.parametrize("first", range(1000, 1200, 50))
def test_larger_graphs_on_samples(first):
    for seed in range(first, first + 50):
        case = random_kernel(seed)
        offsets = np.random.default_rng(seed).choice([-0.5, 0.5], (1, 3000, 3))
        assert_within_bounds(case, random_words(case.plan, 3000, seed), offsets)


@pytest.mark.parametrize("seed", range(2000, 2016))
def test_the_c_has_the_interpreters_bits_in_every_mode(seed):
    plan = random_kernel(seed, size=12).plan
    files, words = print_files("random", [plan]), random_words(plan, 20_000)
    words[::97] += 1
    expected, status = interpret(plan, words)
    checked, fast = EmulatedKernel(files, plan, checked=True), EmulatedKernel(files, plan)
    for kernel, mode in ((checked, 0), (checked, SA | R), (fast, 0), (fast, SA)):
        outputs, statuses = kernel.run_words(words, mode)
        assert (outputs == expected).all()
        assert (statuses == status).all()
    assert checked.library.take_findings() == []
