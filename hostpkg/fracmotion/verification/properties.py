"""The hypothesis test of a kernel, which also shrinks a failure to a sample that is easy to read."""

import numpy as np
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir

from fracgen.files import cache_folder
from fracgen.robot.common import Floats
from fracmotion.verification.trial import Trial

EXAMPLES = 300


class _TooFar(Exception):
    def __init__(self, sample: Floats) -> None:
        self.sample = sample


def smallest_failure(trial: Trial, suspect: Floats | None, seed_value: int) -> Floats | None:
    """A simple sample whose error passes its proven bound, if one is found. `suspect` is known to fail."""
    # Hypothesis would otherwise leave a folder in the user's working directory.
    set_hypothesis_home_dir(cache_folder() / "hypothesis")
    scale = np.array([unit.si for unit in trial.columns.values()])
    spans = (trial.box / scale[:, None] + 0.0).tolist()
    anywhere = st.tuples(*(st.floats(low, high, allow_subnormal=False) for low, high in spans))
    samples = anywhere.map(lambda values: np.array(values) * scale)
    if trial.snap:
        samples |= _singular(trial, samples)
    failure = _search(trial, samples, seed_value)
    if failure is None and suspect is not None:
        near_suspect = st.tuples(*map(_simplified, (suspect / scale).tolist()))
        failure = _search(trial, near_suspect.map(lambda values: np.array(values) * scale), seed_value)
    return suspect if failure is None else failure


def _search(trial: Trial, samples: st.SearchStrategy[Floats], seed_value: int) -> Floats | None:
    limits = [measure.limit for measure in trial.measures]

    @seed(seed_value)
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(samples)
    def stays_within_its_bound(values: Floats) -> None:
        sample = np.clip(values, *trial.box.T)
        if not (trial.errors(sample[None])[0] <= limits).all():
            raise _TooFar(sample)

    try:
        stays_within_its_bound()
    except _TooFar as failure:
        return failure.sample
    return None


def _singular(trial: Trial, samples: st.SearchStrategy[Floats]) -> st.SearchStrategy[Floats]:
    """Samples with one joint at, or just beside, a value that makes the arm singular."""

    def snapped(sample: Floats, joint: int, which: int, nudge: float) -> Floats:
        assert trial.snap
        q = trial.snap(sample[None, : trial.joints], np.array([joint]), np.array([which]))[0]
        q[joint] += nudge
        return np.concatenate([q, sample[trial.joints :]])

    nudges = st.sampled_from([0.0, *(sign * 10.0**-power for power in range(2, 9) for sign in (1, -1))])
    return st.builds(snapped, samples, st.integers(0, trial.joints - 1), st.integers(0, 3), nudges)


def _simplified(value: float) -> st.SearchStrategy[float]:
    """Shrinks through fewer and fewer decimals to zero."""
    return st.integers(-4, 12).map(lambda decimals: round(value, decimals) + 0.0)
