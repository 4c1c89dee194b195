import numpy as np
import pytest

from fracgen.fixed.interpreter import look_up
from fracgen.fixed.tables import FUNCTIONS, Grade, error_bound, largest_table

# The argument's words, its fraction bits, and the function.
DOMAINS = {
    "sine": (-(2**31), 2**31, 31, lambda x: np.sin(np.pi * x)),
    "root": (2**29, 2**31, 31, np.sqrt),
    "reciprocal": (2**30, 2**31, 31, lambda x: 0.5 / x),
    "arctangent": (0, 2**29, 29, lambda x: np.arctan(x) / np.pi),
    "arcsine": (0, 2**29, 30, lambda x: np.arcsin(x) / np.pi),
}


@pytest.mark.parametrize("grade", Grade)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_argued_bound_holds_and_is_not_slack(function, grade):
    low, high, bits, exact = DOMAINS[function]
    edges = np.linspace(low, high, 3073).astype(np.int64)
    words = np.concatenate([np.random.default_rng(0).integers(low, high, 200_000), edges[:-1], edges[1:] - 1])
    largest = largest_table(function, grade)
    for table in (largest._replace(index_bits=size) for size in range(3, largest.index_bits + 1)):
        error = np.abs(look_up(words, table) / 2**30 - exact(words / 2**bits)).max()
        assert error <= error_bound(table) <= 3 * error, table
