"""Runs a generated kernel over batches of rows."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracemu.library import Library
from fracgen.c.printer import SOURCE, function_name
from fracgen.fixed.analysis import Plan
from fracgen.mechanisms.scales import IN_SI
from fracgen.robot.common import Floats

SA, R = 0x10, 0x20
_ROWS_A_THREAD = 32_768

Statuses = NDArray[np.int8]


def kernel_header(plan: Plan) -> str:
    """Describes a kernel's fields to the C that calls it."""
    name, kernel = function_name(plan), plan.kernel
    inputs = " ".join(
        "X({}, {}, {}, {})".format(place, node.name, *plan.accepted_words(node))
        for place, node in enumerate(kernel.inputs)
    )
    outputs = " ".join(f"X({place}, {field})" for place, field in enumerate(kernel.outputs))
    return (
        f'#include "{SOURCE}"\n'
        f"#define KERNEL {name}\n#define KERNEL_IN {name}_in\n#define KERNEL_OUT {name}_out\n"
        f"#define KERNEL_INPUTS {len(kernel.inputs)}\n#define KERNEL_OUTPUTS {len(kernel.outputs)}\n"
        f"#define KERNEL_EACH_INPUT(X) {inputs}\n#define KERNEL_EACH_OUTPUT(X) {outputs}\n"
    )


class EmulatedKernel:
    """The fast build uses all cores and, with `lanes`, vectors. The checked build keeps findings."""

    def __init__(
        self, files: Mapping[str, str], plan: Plan, *, checked: bool = False, lanes: bool = True
    ) -> None:
        self.plan = plan
        fast = ["-DFRACEMU_THREADS"] + ([] if lanes else ["-DFRACEMU_NO_LANES", "-O2"])
        self.library = Library(
            {**files, "fracemu_kernel.h": kernel_header(plan)},
            ["fracemu_batch.c"],
            checked=checked,
            flags=[] if checked else fast,
        )
        nodes = [*plan.kernel.inputs, *plan.kernel.outputs.values()]
        self.steps = np.array([plan.format(node).step * IN_SI[node.unit] for node in nodes])
        """One step of each input, then of each output, in SI units."""
        self._limits = np.array([2.0 ** (plan.format(node).bits - 1) - 1 for node in plan.kernel.inputs])

    def run_words(self, words: NDArray[np.integer], mode: int = 0) -> tuple[NDArray[np.int32], Statuses]:
        """Each row starts with the mode bits in `mode`. A refused row's outputs are zero."""
        rows = np.ascontiguousarray(words, np.int32)
        return self._run(self.library.c.fracemu_run_words, "int32_t[]", rows, mode)

    def run(self, values: Floats) -> tuple[Floats, Statuses]:
        """The same for SI values, which are rounded to words on the way in."""
        scales = [self.library.ffi.from_buffer("double[]", array) for array in (self.steps, self._limits)]
        rows = np.ascontiguousarray(values, np.float64)
        return self._run(self.library.c.fracemu_run_values, "double[]", rows, *scales)

    def _run(
        self, function: Callable[..., None], ctype: str, rows: NDArray[Any], *extra: object
    ) -> tuple[Any, Any]:
        assert rows.shape[1:] == (len(self.plan.kernel.inputs),)
        results = np.empty((len(rows), len(self.plan.kernel.outputs)), rows.dtype)
        status, buffer = np.empty(len(rows), np.int8), self.library.ffi.from_buffer

        def run_part(part: slice) -> None:
            given, made = buffer(ctype, rows[part]), buffer(ctype, results[part])
            function(given, made, buffer("int8_t[]", status[part]), len(rows[part]), *extra)

        threads = 1 if self.library.checked else min(_cores(), len(rows) // _ROWS_A_THREAD)
        if threads <= 1:
            run_part(slice(None))
        else:
            size = -(-len(rows) // threads)
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(run_part, [slice(start, start + size) for start in range(0, len(rows), size)]))
        return results, status


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
