"""How kernels are compiled: on first use, into a disk cache, and without the heap."""

import contextlib
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no references are counted, and code that would allocate does not compile.
# Of fast-math, only fused multiply-add is allowed: NaN keeps its meaning.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_sources = {Path(__file__)}


def kernel(function: Function) -> Function:
    """Compile a function that both Python and other compiled code call."""
    source = Path(function.__code__.co_filename)
    _sources.add(source)
    compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    if folder := hasattr(compiled, "stats") and compiled.stats.cache_path:
        _drop_stale_cache(source, Path(folder))
    return compiled


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs as written."""
    _sources.add(Path(function.__code__.co_filename))
    return register_jitable(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A `helper` small or hot enough that a call would cost more than its work."""
    _sources.add(Path(function.__code__.co_filename))
    return register_jitable(forceinline=True, **_OPTIONS)(function)


@functools.cache
def _drop_stale_cache(source: Path, folder: Path) -> None:
    """Numba watches only a kernel's own file. Its callees are in the files that were imported before it."""
    with contextlib.suppress(OSError):
        edits = [path.stat().st_mtime for path in _sources]
        last_edit = max((edit for edit in edits if edit <= time.time()), default=0.0)
        for index in folder.glob(f"{source.stem}.*.nbi"):
            if index.stat().st_mtime < last_edit:
                index.unlink()


def _stack_array(element: Any) -> Any:
    def typer(_: Any, shape: Any) -> Any:
        array_type = types.Array(element, len(shape), "C")

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, arguments[0])
            data_type = context.get_data_type(element)
            item_size = context.get_constant(types.intp, context.get_abi_sizeof(data_type))
            strides = [item_size, builder.mul(item_size, sizes[-1])][: len(sizes)][::-1]
            array = context.make_array(array_type)(context, builder)
            data = builder.alloca(data_type, functools.reduce(builder.mul, sizes))
            context.populate_array(
                array, data=data, shape=sizes, strides=strides, itemsize=item_size, meminfo=None
            )
            return array._getvalue()

        return array_type(types.UniTuple(types.intp, len(shape))), generate

    return intrinsic(typer)


scratch = _stack_array(types.float64)
"""scratch((n,)) or scratch((n, m)): an unset array on the stack. Never return one or make one in a loop."""
complex_scratch = _stack_array(types.complex128)
