"""Lets every call take one sample or an array of them."""

from collections.abc import Callable
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fracgen.errors import InputError
from fracgen.robot.common import Floats
from fracmotion.errors import OutOfReach

Shape = tuple[int, ...]
Statuses = NDArray[np.int64]
"""For each row of a batch: zero, or why it has no answer."""

_ARRAY, _FLOAT = np.ndarray, np.dtype(np.float64)


def is_sample(values: Any, shape: Shape) -> TypeGuard[Floats]:
    """Whether a kernel can take this as it is. Converting costs several times more than most kernels."""
    return type(values) is _ARRAY and values.shape == shape and values.dtype is _FLOAT and values.flags.carray


def as_batch(values: ArrayLike, shape: Shape, what: str) -> tuple[Floats, Shape]:
    """Return contiguous rows of samples of `shape`, and the leading shape that they came in."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} should be an array of numbers") from None
    if array.shape[-len(shape) :] != shape:
        size = " x ".join(map(str, shape))
        raise InputError(f"{what} needs {size} values a sample, but has shape {array.shape}")
    # Numba compiles again for a read-only array, so those are copied too.
    return np.require(array.reshape(-1, *shape), requirements=["C", "W"]), array.shape[: -len(shape)]


def as_batches(*arguments: tuple[ArrayLike, Shape, str]) -> tuple[list[Floats], Shape]:
    """`as_batch` for several arguments; a single sample is repeated to match the others."""
    batches = [as_batch(*argument) for argument in arguments]
    try:
        leading = np.broadcast_shapes(*(own for _, own in batches))
    except ValueError:
        counts = ", ".join(
            f"{what} has {len(b[0])}" for (*_, what), b in zip(arguments, batches, strict=True)
        )
        raise InputError(f"the numbers of samples differ: {counts}") from None
    return [_repeated(rows, own, leading) for rows, own in batches], leading


def _repeated(rows: Floats, own: Shape, leading: Shape) -> Floats:
    if own == leading:
        return rows
    shape = rows.shape[1:]
    return np.broadcast_to(rows.reshape(own + shape), leading + shape).copy().reshape(-1, *shape)


def deliver(
    results: Floats, leading: Shape, status: NDArray[Any], reason: Callable[[int], str], strict: bool
) -> Floats:
    """Give results the caller's shape. Rows with a non-zero status raise `OutOfReach`, or become NaN."""
    if status.any():
        failed = status != 0
        if strict:
            row = int(failed.argmax())
            raise OutOfReach(reason(row), row if leading else None)
        results[failed] = np.nan
    return results.reshape(leading + results.shape[1:])
