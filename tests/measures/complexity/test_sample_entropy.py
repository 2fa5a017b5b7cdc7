import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support.complexity import ALGORITHMS, brute_counts, brute_entropy, smooth
from synchra import OutputTooLargeError, SynchraWarning, sample_entropy, sample_entropy_counts


@pytest.fixture(scope="module")
def physionet(data_dir):
    """The test signal of PhysioNet's sampen 1.0.0, and what its two programs print for m = 0..5."""
    folder = data_dir / "sampen_physionet"
    published = np.genfromtxt(folder / "expected.csv", delimiter=",", names=True)
    return np.loadtxt(folder / "sampentest.txt"), published


@pytest.mark.parametrize("m", range(5))
def test_equals_physionets_c_program(physionet, m):
    x, published = physionet
    assert sample_entropy(x, m=m) == pytest.approx(published["sampen_c"][m], abs=5e-7)


@pytest.mark.parametrize("m", [0, 2, 3, 4])
def test_equals_physionets_matlab_program_where_that_equals_the_c_one(physionet, m):
    x, published = physionet
    assert sample_entropy(x, m=m) == pytest.approx(published["sampen_matlab"][m], abs=5e-5)


def test_is_infinite_where_physionet_says_so(physionet):
    x, published = physionet
    with pytest.warns(SynchraWarning, match=r"inf for 1 of 1 values \(no templates of length m \+"):
        assert sample_entropy(x, m=5) == published["sampen_c"][5] == np.inf


def test_gaussian_noise_gives_the_closed_form():
    x = np.random.default_rng(0).standard_normal(200_000)
    assert sample_entropy(x) == pytest.approx(-math.log(math.erf(0.1)), abs=0.005)


def test_every_path_counts_real_eeg_exactly(eeg, isa):
    x = eeg[3, :2100]
    expected = brute_counts(x, 0.2 * x.std())
    for algorithm in ALGORITHMS:
        assert sample_entropy_counts(x, algorithm=algorithm) == expected


@given(
    n=st.integers(30, 700),
    m=st.integers(0, 5),
    delay=st.integers(1, 5),
    steps=st.integers(0, 8),
    strict=st.booleans(),
)
def test_counts_are_exact_when_distances_tie_with_the_tolerance(n, m, delay, steps, strict):
    x = np.round(2 * smooth(n, seed=n)) * 0.1
    options = {"tolerance": steps * 0.1, "m": m, "delay": delay, "strict": strict}
    for algorithm in set(ALGORITHMS) - ({"grid"} if m > 2 else set()):
        counts = sample_entropy_counts(x, algorithm=algorithm, **options)
        assert counts == brute_counts(x, **options)


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize("n", [7, 100, 129, 1001, 20_011])
def test_the_standard_deviation_is_numpys_to_the_last_bit(n, ddof):
    """With two values 1 apart, all pairs match if and only if r * SD reaches 1."""
    x = (smooth(n, seed=n) > 0.3) + 0.5
    x[:2] = 0.5, 1.5
    deviation = x.std(ddof=ddof)
    for r in (1 + np.arange(-3, 4) * 2.0**-52) / deviation:
        a, b = sample_entropy_counts(x, m=0, r=r, ddof=ddof)
        assert (a == b) == (r * deviation >= 1)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_paths_and_threads_agree_on_a_long_recording(eeg, m):
    x = eeg[0, :70_000]
    expected = sample_entropy_counts(x, m=m, algorithm="direct")
    for algorithm in set(ALGORITHMS) - ({"grid"} if m > 2 else set()):
        assert sample_entropy_counts(x, m=m, algorithm=algorithm, n_jobs=3) == expected


def test_the_grid_is_exact_with_cells_of_several_blocks(eeg):
    x = eeg[:6, :90_000].ravel()
    expected = sample_entropy_counts(x, r=0.05, algorithm="bitset")
    assert sample_entropy_counts(x, r=0.05, algorithm="grid") == expected


def pairs(*group_sizes):
    return sum(math.comb(size, 2) for size in group_sizes)


@pytest.mark.parametrize("m", [1, 2, 3, 6])
class TestWorstCases:
    """Long enough for more than 2^32 matching pairs, with counts known in closed form."""

    n = 240_000

    def test_constant(self, m):
        with pytest.warns(SynchraWarning, match="1 are flat"):
            counts = sample_entropy_counts(np.full(self.n + m, 0.1), m=m)
        assert counts == (pairs(self.n), pairs(self.n))
        assert counts.a.dtype == np.int64
        assert counts.a > 2**32

    def test_periodic(self, m):
        x = np.resize([0.0, 1.0, 2.0], self.n + m)
        assert sample_entropy_counts(x, m=m) == (pairs(*[self.n // 3] * 3),) * 2

    def test_two_values(self, m):
        bits = np.random.default_rng(m).integers(2, size=self.n + m)
        words = np.lib.stride_tricks.sliding_window_view(bits, m + 1) @ 2 ** np.arange(m + 1)
        expected = pairs(*np.bincount(words)), pairs(*np.bincount(words % 2**m))
        assert sample_entropy_counts(bits, m=m) == expected

    def test_huge_tolerance(self, m):
        counts = sample_entropy_counts(smooth(self.n + m), m=m, r=1e308)
        assert counts == (pairs(self.n), pairs(self.n))

    def test_one_huge_outlier(self, m):
        x = smooth(self.n + m)
        x[1000] = 1e200
        assert sample_entropy_counts(x, m=m) == (pairs(self.n - m - 1), pairs(self.n - m))


def test_an_outlier_does_not_disturb_a_fixed_tolerance():
    x = smooth(1500)
    x[[10, 700]] = 1e300, -1e12
    assert sample_entropy_counts(x, tolerance=0.4) == brute_counts(x, 0.4)


def test_a_perfectly_regular_signal_gives_positive_zero():
    assert repr(float(sample_entropy(np.resize([1, 2, 3], 99)))) == "0.0"


def test_no_match_gives_nan_and_no_longer_match_infinity():
    x = [[0, 1, 2, 3, 4, 5], [0, 1, 7, 0, 1, 9], [0, 1, 0, 1, 0, 1]]
    with pytest.warns(SynchraWarning, match="NaN for 1 of 3 .* and inf for 1 of 3") as caught:
        values = sample_entropy(x, tolerance=0.1)
    np.testing.assert_array_equal(values, [np.nan, np.inf, 0])
    assert len(caught) == 1


def test_a_flat_series_is_nan_with_a_fixed_tolerance_too():
    with pytest.warns(SynchraWarning, match="flat"):
        assert np.isnan(sample_entropy(np.ones(50), tolerance=1))


def test_counts_of_a_non_finite_series_are_zero():
    x = smooth((2, 200))
    x[0, 5] = np.nan
    with pytest.warns(SynchraWarning, match="of 2 series, 1 have NaN or infinite samples"):
        a, b = sample_entropy_counts(x)
    assert (a[0], b[0]) == (0, 0)
    assert -np.log(a[1] / b[1]) == brute_entropy(x[1], 0.2 * x[1].std())


@pytest.mark.parametrize("function", [sample_entropy, sample_entropy_counts])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"m": -1}, ValueError, "m must be at least 0, got -1"),
        ({"m": 2.0}, TypeError, "m must be an integer"),
        ({"m": 10**30}, ValueError, "m must be at most"),
        ({"m": 3, "delay": 33}, ValueError, "at least 101 samples"),
        ({"delay": 0}, ValueError, "delay must be at least 1"),
        ({"r": -0.1}, ValueError, "r must be at least 0"),
        ({"r": np.nan}, ValueError, "r must be finite"),
        ({"tolerance": np.inf}, ValueError, "tolerance must be finite"),
        ({"tolerance": "sd"}, TypeError, "tolerance must be a number"),
        ({"ddof": 2}, ValueError, "ddof must be at most 1"),
        ({"strict": "no"}, TypeError, "strict must be True or False"),
        ({"algorithm": "fast"}, ValueError, "algorithm must be one of 'auto', .*'kdtree'"),
        ({"algorithm": "grid", "m": 3}, ValueError, "m must be at most 2 for the algorithm 'grid'"),
    ],
)
def test_a_wrong_argument_is_named(function, options, error, message):
    with pytest.raises(error, match=message):
        function(smooth(100), **options)


def test_templates_too_large_for_memory_are_refused():
    with pytest.raises(OutputTooLargeError, match="the work on x would take"):
        sample_entropy(np.zeros(4_000_000), m=2_000_000)
