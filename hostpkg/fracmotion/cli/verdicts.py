"""A verification's outcome as text and as JSON."""

import math
from typing import Any

from fracgen.c.literals import rounded_up
from fracgen.c.printer import function_name
from fracgen.cost.weights import CLOCK_HZ
from fracgen.graph.nodes import LENGTH
from fracgen.mechanisms.scales import MM
from fracmotion.cli.shared import aligned
from fracmotion.firmware import Firmware
from fracmotion.verification.properties import EXAMPLES
from fracmotion.verification.trial import Measure
from fracmotion.verification.verdict import BIT_SAMPLES, Verdict

_SOURCES_SHOWN = 4


def show_bound(measure: Measure) -> str:
    if measure.proven is None:
        return "not proven"
    return f"{rounded_up(measure.proven / measure.unit.si, 3)} {measure.unit.name}"


def show_cycles(cycles: int) -> str:
    return f"{cycles:,} cycles ({cycles / CLOCK_HZ * 1e6:.0f} us at {CLOCK_HZ // 10**6} MHz)"


def as_json(firmware: Firmware, verdict: Verdict) -> dict[str, Any]:
    """For an arm, `max_error` and `cycles` are of its inverse if it has one; `proven_bound` is of its forward."""
    measures = [
        {
            "name": measure.name,
            "unit": measure.unit.name,
            "tolerance": measure.tolerance / measure.unit.si,
            "max_error": error / measure.unit.si if math.isfinite(error) else None,
            "proven_bound": None if measure.proven is None else measure.proven / measure.unit.si,
        }
        for outcome in verdict.outcomes
        for measure, error in outcome.measured
    ]
    plan, unit = verdict.outcomes[0].trial.kernel.plan, firmware._robot._description.length_unit
    estimate = firmware._generated.estimate(plan.kernel.name)
    return {
        "passed": not verdict.failures,
        **{key: measures[0][key] for key in ("tolerance", "max_error", "unit")},
        "proven_bound": firmware.proven_bound / unit.si,
        "cycles": estimate.cycles,
        "flash_words": estimate.code_words + estimate.constant_words,
        "ram_words": estimate.ram_words,
        "samples": verdict.samples,
        "measures": measures,
        "error_sources": [
            {"source": name, "error": size / unit.si} for name, size in _error_sources(firmware)
        ],
        "refused_on_knife_edges": sum(outcome.excused for outcome in verdict.outcomes),
        "failures": verdict.failures,
    }


def error_rows(verdict: Verdict) -> list[list[str]]:
    rows = [["Error in", "measured", "proven bound", "tolerance"]]
    for outcome in verdict.outcomes:
        for measure, error in outcome.measured:
            measured = measure.unit.show(error, 3) if math.isfinite(error) else "wrong status"
            rows.append(
                [measure.name, measured, show_bound(measure), measure.unit.show(measure.tolerance, 3)]
            )
    return rows


def as_text(firmware: Firmware, verdict: Verdict) -> str:
    description, generated = firmware._robot._description, firmware._generated
    memory = generated.estimate(*generated.plans)
    lines = [
        f"{description.name}: {'FAILED' if verdict.failures else 'passed'}",
        "",
        aligned(error_rows(verdict)),
        "",
        f"Measured against floating point on {verdict.samples:,} inputs, corners and faces included, "
        f"and {EXAMPLES} from hypothesis.",
        f"Compared bit for bit with the interpreter on {BIT_SAMPLES:,}, with the mode bits clear and set.",
        *(
            f"{outcome.excused:,} reachable poses were refused, where a singularity meets a limit or another one."
            for outcome in verdict.outcomes
            if outcome.excused
        ),
        *(f"Note: {note}." for note in generated.notes),
        "",
        "Largest sources of error (how far the proven bound would fall without each):",
        *(f"  {description.length_unit.show(size, 2):<13}{name}" for name, size in _error_sources(firmware)),
        "",
        "Estimated for the 56F8367, not measured on one:",
        *(
            f"  {function_name(plan)}: {show_cycles(generated.estimate(name).cycles)}"
            for name, plan in generated.plans.items()
        ),
        f"  16-bit words: {memory.code_words:,} of code, {memory.constant_words:,} of tables, "
        f"{memory.ram_words:,} of RAM",
    ]
    return "\n".join(lines)


def _error_sources(firmware: Firmware) -> list[tuple[str, float]]:
    plan, sources = firmware._generated.plans[firmware._proven_kernel], []
    for nodes, size in plan.error_sources(LENGTH)[:_SOURCES_SHOWN]:
        operations = [plan.steps[node.index].operation for node in nodes]
        how = " and ".join(sorted({str(operation.result.bits) for operation in operations})) + " bits"
        how += "".join(f", {table.function} table" for table in operations[0].tables)
        names = nodes[0].name if len(nodes) == 1 else f"{nodes[0].name} to {nodes[-1].name}"
        sources.append((f"{'input ' if nodes[0].op == 'input' else ''}{names} ({how})", size * MM))
    return sources
