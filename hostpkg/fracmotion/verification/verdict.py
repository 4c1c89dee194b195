"""Runs every check on a firmware and collects the outcome."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fracemu.kernel import SA, EmulatedKernel, R
from fracgen.fixed.interpreter import interpret
from fracgen.graph.nodes import Status
from fracgen.robot.common import Floats
from fracmotion.firmware import ArmFirmware, Firmware, PlatformFirmware
from fracmotion.verification.arm import arm_trials
from fracmotion.verification.platform import platform_trials
from fracmotion.verification.properties import smallest_failure
from fracmotion.verification.trial import EXCUSED, Measure, Trial, sweep

DEFAULT_SAMPLES = 1_000_000
BIT_SAMPLES = 20_000


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    measured: list[tuple[Measure, float]]
    failures: list[str]
    excused: int


@dataclass(frozen=True)
class Verdict:
    samples: int
    outcomes: list[Outcome]

    @property
    def failures(self) -> list[str]:
        return [failure for outcome in self.outcomes for failure in outcome.failures]


def trials_for(firmware: Firmware, only: str | None = None) -> list[Trial]:
    """`only` names the one kernel that is wanted."""
    if isinstance(firmware, ArmFirmware):
        return arm_trials(firmware, only)
    assert isinstance(firmware, PlatformFirmware)
    return platform_trials(firmware)


def verify(
    firmware: Firmware,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    advance: Callable[[float], None] = lambda share: None,
) -> Verdict:
    """`advance` is told each share of the work as it is done."""
    trials, outcomes = trials_for(firmware), []
    for trial in trials:
        limits = np.array([measure.limit for measure in trial.measures])
        worst, suspect, excused = np.zeros(len(limits)), None, 0
        for block in sweep(trial, samples, seed):
            errors = np.nan_to_num(trial.errors(block), nan=np.inf, posinf=np.inf)
            if (errors.max(axis=0) > np.maximum(worst, limits)).any():
                suspect = block[(errors / limits).max(axis=1).argmax()]
            worst = np.maximum(worst, errors.max(axis=0))
            excused += int((errors[:, 0] == EXCUSED).sum())
            advance(len(block) / samples / len(trials))
        failures = list(_bit_failures(trial, firmware.sources, seed))
        if (failing := smallest_failure(trial, suspect, seed)) is not None:
            worst = np.maximum(worst, trial.errors(failing[None])[0])
            failures.insert(0, _describe(trial, failing))
        outcomes.append(
            Outcome(trial, list(zip(trial.measures, worst.tolist(), strict=True)), failures, excused)
        )
    return Verdict(samples, outcomes)


def sample_words(trial: Trial, count: int, seed: int) -> np.ndarray:
    """Rows of input words: a sweep, then for each input its two limits, one step past them, and full scale."""
    plan = trial.kernel.plan
    inputs = trial.inputs(np.vstack(list(sweep(trial, count, seed))))
    words = np.floor(inputs / trial.kernel.steps[: inputs.shape[1]] + 0.5).astype(np.int64)
    probes = []
    for place, node in enumerate(plan.kernel.inputs):
        (low, high), full = plan.accepted_words(node), 1 << plan.format(node).bits - 1
        for word in (low, high, low - 1, high + 1, -full, full - 1):
            probes.append(words[-1].copy())
            probes[-1][place] = word
    return np.vstack([words, probes])


def _bit_failures(trial: Trial, files: dict[str, str], seed: int) -> Iterator[str]:
    plan, words = trial.kernel.plan, sample_words(trial, BIT_SAMPLES, seed)
    checked = EmulatedKernel(files, plan, checked=True)
    checked.library.take_findings()
    expected, expected_status = interpret(plan, words)
    for build, (outputs, status) in {
        "the C": trial.kernel.run_words(words),
        "the checked build": checked.run_words(words),
        "with SA and R set, the C": trial.kernel.run_words(words, SA | R),
    }.items():
        if (wrong := (outputs != expected).any(axis=1) | (status != expected_status)).any():
            row = int(wrong.argmax())
            accepts = status[row] == Status.OK and expected_status[row] == Status.OUTSIDE_WORKSPACE
            how = "accepts an input outside the workspace" if accepts else "differs from the interpreter"
            yield f"{build} {how}, first for the words {words[row].tolist()} ({wrong.sum()} of {len(words)} rows)"
            break
    yield from map(str, checked.library.take_findings()[:5])


def _describe(trial: Trial, sample: Floats) -> str:
    where = ", ".join(
        f"{name} = {unit.show(value, 10)}"
        for (name, unit), value in zip(trial.columns.items(), sample, strict=True)
    )
    errors = trial.errors(sample[None])[0]
    if not np.isfinite(errors).all():
        return f"the C gives the wrong status at {where}"
    measure, error = max(zip(trial.measures, errors, strict=True), key=lambda pair: pair[1] / pair[0].limit)
    show = measure.unit.show
    return (
        f"{measure.name} is off by {show(error, 3)}, past its limit of {show(measure.limit, 3)}, at {where}"
    )
