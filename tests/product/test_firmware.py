import tracemalloc

import numpy as np
import pytest

import fracmotion
from fracmotion.verification.verdict import verify
from support.robots import firmware, spoiled


@pytest.mark.parametrize("z", [0.0999, 0.8001, 0.45 + 2.048, 0.45 - 4.096, 1e300, -np.inf])
def test_outside_the_workspace_is_a_status_and_never_a_number(z):
    built, poses = firmware("stewart", 0.1), np.tile([0, 0, 0.45, 0, 0, 0], (3, 1))
    poses[1, 2] = z
    with pytest.raises(fracmotion.OutOfReach, match="row 1: (z = .* outside the workspace|.*not a finite)"):
        built.inverse(poses)
    assert np.isnan(built.inverse(poses, strict=False)).all(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize("angle", [np.nan, 2 * np.pi])
def test_nan_and_whole_turns_are_refused(angle):
    with pytest.raises(fracmotion.OutOfReach):
        firmware("stewart", 0.5).inverse([0, 0, 0.45, angle, 0, 0])


def test_threads_and_vector_lanes_change_no_bit():
    built = firmware("stewart", 0.1)
    poses = np.random.default_rng(0).uniform(*built._robot.workspace.T, (200_003, 6))
    together = built.inverse(poses)
    assert np.array_equal(together, np.vstack([built.inverse(part) for part in np.array_split(poses, 37)]))
    assert np.array_equal(together[-1], built.inverse(poses[-1]))
    assert built.inverse(poses[:0]).shape == (0, 6)


@pytest.mark.parametrize(
    ("pattern", "change"),
    [
        pytest.param(
            r"(fm_sine_\w+\[\d\]\[\d+\] = \{\s+\{(?:-?\d+L,\s+){20})(\d+)",
            lambda m: f"{m[1]}{int(m[2]) + 2**21}",
            id="table entry",
        ),
        pytest.param(r"(leg2_x = [^;]*?)(\d{8,})", lambda m: f"{m[1]}{int(m[2]) + 2**19}", id="anchor"),
        pytest.param(r"(L_shrtNs\(in->x, )(\d)", lambda m: f"{m[1]}{int(m[2]) + 1}", id="shift"),
    ],
)
def test_verify_fails_when_the_c_is_spoiled(pattern, change):
    verdict = verify(spoiled(firmware("stewart", 0.1), pattern, change), 50_000)
    assert verdict.outcomes[0].measured[0][1] > 0.1e-3
    assert "leg length is off by" in verdict.failures[0]
    assert "differs from the interpreter" in verdict.failures[1]


def test_the_failing_pose_is_shrunk():
    bad = spoiled(firmware("stewart", 0.1), r"(out->l3 = )l3", r"\1l2")
    assert verify(bad, 1000).failures[0].count(" = 0 ") >= 4


def test_verify_fails_without_the_range_check():
    bad = spoiled(firmware("stewart", 0.1), r"\|\| in->z > \d+L?", "")
    assert "accepts an input outside the workspace" in verify(bad, 1000).failures[0]


def test_verify_fails_when_a_result_needs_a_mode_bit():
    bad = spoiled(firmware("stewart", 0.1), r"out->l1 = l1;", "out->l1 = l1 + 0 * L_add(l1, 0x7FFFFFFFL);")
    (failure,) = verify(bad, 1000).failures
    assert "L_add overflowed, and the result depends on the SA bit" in failure


def test_sweeps_run_in_constant_memory():
    built, peaks = firmware("stewart", 0.1), []
    for samples in (200_000, 2_000_000):
        tracemalloc.start()
        verify(built, samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
