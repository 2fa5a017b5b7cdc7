import math

import numpy as np
import pytest

from support.complexity import ALGORITHMS, block_means, brute_counts, brute_entropy, smooth
from synchra import SynchraWarning, multiscale_entropy, sample_entropy

METHODS = ["coarse", "composite", "refined_composite"]


def by_definition(x, scale, method, tolerance_of):
    n_offsets = 1 if method == "coarse" else scale
    n_blocks = (len(x) - n_offsets + 1) // scale
    series = [block_means(x, scale, offset, n_blocks) for offset in range(n_offsets)]
    a, b = np.transpose([brute_counts(means, tolerance_of(means)) for means in series])
    return -np.log(a.sum() / b.sum()) if method == "refined_composite" else -np.log(a / b).mean()


@pytest.mark.parametrize("per_scale", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_equals_the_definition_on_real_eeg(eeg, isa, method, per_scale):
    x = eeg[5, :1003]
    expected = [
        by_definition(x, scale, method, lambda means: 0.5 * np.std(means if per_scale else x))
        for scale in range(1, 21)
    ]
    values = multiscale_entropy(x, r=0.5, method=method, per_scale_tolerance=per_scale)
    np.testing.assert_allclose(values, expected, rtol=1e-14)


@pytest.mark.parametrize("scale", [2, 3, 7, 8, 10, 16, 25, 128, 130, 300])
def test_block_means_round_as_numpys_do(scale):
    """Means of tenths tie with the tolerance, so one bit's difference would change a count."""
    x = np.random.default_rng(scale).integers(3, size=403 * scale) * 0.1
    tolerance = 0.2 / scale
    expected = brute_entropy(block_means(x, scale), tolerance)
    assert multiscale_entropy(x, scales=[scale], tolerance=tolerance) == pytest.approx(
        [expected], rel=1e-14
    )


def test_white_noise_gives_the_closed_form():
    x = np.random.default_rng(1).standard_normal(100_000)
    expected = [-math.log(math.erf(0.1 * math.sqrt(scale))) for scale in (1, 4, 9)]
    values = multiscale_entropy(x, scales=[1, 4, 9], method="refined_composite")
    np.testing.assert_allclose(values, expected, atol=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_scale_one_is_sample_entropy(method):
    x, options = smooth((3, 500)), {"m": 1, "r": 0.3, "delay": 2, "ddof": 1, "strict": True}
    values = multiscale_entropy(x, scales=2, method=method, **options)
    np.testing.assert_array_equal(values[:, 0], sample_entropy(x, **options))


def test_scales_are_a_count_or_a_sequence():
    x = smooth(2000)
    values = multiscale_entropy(x, scales=np.int64(5))
    for scales in ([5, 2, 2], (1,), range(2, 6), np.array([3, 1])):
        np.testing.assert_array_equal(
            multiscale_entropy(x, scales=scales), values[np.subtract(scales, 1)]
        )


def test_paths_and_threads_agree_on_one_long_series():
    x = smooth(24_000)
    expected = multiscale_entropy(x, scales=3, method="composite")
    for algorithm in ALGORITHMS:
        values = multiscale_entropy(x, scales=3, method="composite", algorithm=algorithm, n_jobs=2)
        np.testing.assert_array_equal(values, expected)


def test_constant_means_are_regular_but_have_no_tolerance_of_their_own():
    x = np.resize([1.0, -1.0], 100)
    np.testing.assert_array_equal(multiscale_entropy(x, scales=2), [0, 0])
    with pytest.warns(SynchraWarning, match=r"NaN for 1 of 2 values \(flat"):
        values = multiscale_entropy(x, scales=2, per_scale_tolerance=True)
    np.testing.assert_array_equal(values, [0, np.nan])


def test_refining_survives_an_offset_without_matches():
    x = np.random.default_rng(0).standard_normal(300)
    with pytest.warns(SynchraWarning, match="no templates of length m"):
        assert not np.isfinite(multiscale_entropy(x, scales=[10], r=0.1, method="composite"))
    refined = multiscale_entropy(x, scales=[10], r=0.1, method="refined_composite")
    expected = by_definition(x, 10, "refined_composite", lambda _: 0.1 * x.std())
    assert refined == pytest.approx([expected])


@pytest.mark.parametrize(("method", "least"), [("coarse", 80), ("composite", 99)])
def test_the_least_length_is_stated_and_works(method, least):
    x = smooth(least)
    assert not multiscale_entropy(x, method=method, r=100).any()
    with pytest.raises(ValueError, match=f"at least {least} samples .* scales up to 20"):
        multiscale_entropy(x[1:], method=method)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"scales": 0}, ValueError, "scales must be at least 1"),
        ({"scales": 10**4}, ValueError, "at least 40000 samples"),
        ({"scales": 10**15}, ValueError, "scales must be at most 100,000"),
        ({"scales": []}, ValueError, "at least one scale"),
        ({"scales": [1, 0]}, ValueError, "each of scales must be at least 1"),
        ({"scales": [1.5]}, TypeError, "each of scales must be an integer"),
        ({"scales": "20"}, TypeError, "scales must be an integer"),
        ({"method": "fine"}, ValueError, "method must be one of 'coarse', 'composite', 'refined_"),
        ({"per_scale_tolerance": True, "tolerance": 1}, ValueError, "per_scale_tolerance needs r"),
    ],
)
def test_a_wrong_argument_is_named(options, error, message):
    with pytest.raises(error, match=message):
        multiscale_entropy(smooth(200), **options)
