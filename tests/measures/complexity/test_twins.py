"""Each measure against its plain definition, on every vector level."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import synchra
from support import series as plain
from support.complexity import block_means, smooth

pytestmark = pytest.mark.filterwarnings("ignore:.*(biased low|set by the offset)")

BOXES = [3, 4, 7, 16, 50, 101]
CASES = {
    "approximate_entropy": [
        {},
        {"m": 1, "tolerance": 1},
        {"m": 3, "delay": 4, "tolerance": 2},
        {"m": 5, "r": 1},
        {"metric": "euclidean", "tolerance": 2, "delay": 2},
        {"metric": "manhattan", "tolerance": 2},
    ],
    "fuzzy_entropy": [
        {},
        {"m": 1},
        {"m": 3, "delay": 2},
        {"exponent": 2},
        {"exponent": 2.5, "m": 1, "tolerance": 3},
        {"r": 0.01, "delay": 3},
    ],
    "permutation_entropy": [
        {},
        {"delay": 5, "normalize": False},
        *({"m": m} for m in (2, 4, 5, 6, 9, 20)),
        {"weighted": True},
        {"m": 8, "weighted": True, "delay": 2},
    ],
    "dispersion_entropy": [
        {},
        {"m": 1, "n_classes": 2},
        {"m": 2, "n_classes": 7, "delay": 3, "normalize": False},
        {"m": 5, "n_classes": 1000},
    ],
    "svd_entropy": [{}, {"m": 2, "delay": 100}, {"m": 10, "delay": 2}, {"demean": True}],
    "detrended_fluctuation": [{"boxes": BOXES}, {"boxes": BOXES, "overlap": True}],
    "hurst_exponent": [{"boxes": BOXES, "corrected": False}],
    "higuchi_dimension": [{}, {"kmax": 2}, {"kmax": 45}],
    "hjorth": [{}],
    "line_length": [{}],
    "katz_dimension": [{}],
    "petrosian_dimension": [{}],
    "zero_crossings": [{}, {"demean": True}],
    "correlation_dimension": [
        {"radii": (0.3, 1.5)},
        {"m": 1, "theiler": 0, "n_radii": 2},
        {"m": 2, "delay": 3, "theiler": 9},
    ],
    "lyapunov_exponent": [{}, {"m": 2, "delay": 3, "theiler": 0, "n_steps": 7}],
}
EACH = [(name, i) for name, cases in CASES.items() for i in range(len(cases))]


def signals():
    """Simulated: smooth, whole numbers with many ties, the same far from zero, and with a spike."""
    x = smooth((4, 203))
    x[1:3] = np.round(x[1:3])
    x[2] += 60_000
    x[3, 77] = 40
    return x


@cache
def expected(name, case):
    return np.transpose([getattr(plain, name)(x, **CASES[name][case]) for x in signals()])


@pytest.mark.parametrize(("name", "case"), EACH)
def test_a_measure_equals_its_definition(name, case, isa):
    values = getattr(synchra, name)(signals(), **CASES[name][case])
    assert_allclose(values, expected(name, case), rtol=1e-9, atol=1e-11)


SHORT = ["approximate_entropy", "fuzzy_entropy", "permutation_entropy", "dispersion_entropy"]
SHORT += ["svd_entropy", "line_length", "petrosian_dimension", "zero_crossings"]


@given(name=st.sampled_from(SHORT), n=st.integers(4, 70), seed=st.integers(0, 1000))
def test_every_length_and_tie(name, n, seed, isa):
    x = np.random.default_rng(seed).integers(-2, 3, n).astype(float)
    x[0] = 3
    assert_allclose(getattr(synchra, name)(x), getattr(plain, name)(x), rtol=1e-9, atol=1e-11)


def test_fuzzy_entropy_of_spikes_whose_exponentials_would_overflow(isa):
    x = smooth(700)
    x[[0, 300, 301, 500, 699]] = 3e3, -2e3, 900, -2e3, 1e6
    assert_allclose(synchra.fuzzy_entropy(x, tolerance=1), plain.fuzzy_entropy(x, tolerance=1))


def test_approximate_entropy_past_16_bit_ranks(isa):
    x = np.random.default_rng(0).integers(40, size=66_000).astype(float)
    counts = (np.unique(plain.embed(x, m) @ 40 ** np.arange(m), return_counts=True) for m in (2, 3))
    shorter, longer = (plain.bits(count) * np.log(2) for _, count in counts)
    assert_allclose(synchra.approximate_entropy(x, tolerance=0.5), longer - shorter)


def test_svd_entropy_keeps_its_digits_where_the_columns_are_nearly_dependent(eeg, isa):
    narrow = synchra.bandpass(eeg[0, :3000], 500, 8, 13)
    for x in (narrow, np.sin(np.arange(900) / 9), eeg[0, :3000] + 1, np.arange(700.0)):
        assert_allclose(synchra.svd_entropy(x, m=8), plain.svd_entropy(x, m=8), atol=1e-12)


def test_a_drift_costs_dfa_no_digits():
    x = np.round(smooth(4000) * 2**10)
    assert synchra.detrended_fluctuation(x + 2.0**50) == synchra.detrended_fluctuation(x)


GATHER = {
    "fuzzy": lambda y, like: Counter(dict(enumerate(plain.fuzzy_sums(y, 0.2 * like.std())))),
    "permutation": lambda y, like: plain.orders(y, 2),
    "dispersion": lambda y, like: plain.words(y, like, 2),
}
FINISH = {
    "fuzzy": lambda sums: -np.log(sums[0] / sums[1]),
    "permutation": lambda counts: plain.bits(counts.values()),
    "dispersion": lambda counts: plain.bits(counts.values()) / np.log2(36),
}


@pytest.mark.parametrize("method", ["coarse", "composite", "refined_composite"])
@pytest.mark.parametrize(
    ("entropy", "per_scale"),
    [*((x, False) for x in GATHER), ("fuzzy", True), ("dispersion", True)],
)
def test_multiscale_forms(entropy, per_scale, method):
    x, wanted = smooth(400), []
    for scale in (1, 2, 5):
        offsets = range(1 if method == "coarse" else scale)
        means = [block_means(x, scale, i, (401 - len(offsets)) // scale) for i in offsets]
        parts = [GATHER[entropy](y, y if per_scale else x) for y in means]
        parts = parts if method == "composite" else [sum(parts, Counter())]
        wanted.append(np.mean([FINISH[entropy](part) for part in parts]))
    options = {"entropy": entropy, "method": method, "per_scale_tolerance": per_scale}
    assert_allclose(synchra.multiscale_entropy(x, scales=[1, 2, 5], **options), wanted)


@pytest.mark.parametrize(
    ("entropy", "options"),
    [
        ("fuzzy", {"exponent": 2, "r": 0.3, "ddof": 1}),
        ("permutation", {"weighted": True, "delay": 2}),
        ("dispersion", {"n_classes": 4}),
    ],
)
def test_scale_one_is_the_entropy_itself(entropy, options):
    x = smooth((2, 300))
    values = synchra.multiscale_entropy(x, scales=2, entropy=entropy, m=3, **options)
    assert_allclose(values[:, 0], getattr(synchra, f"{entropy}_entropy")(x, m=3, **options))
