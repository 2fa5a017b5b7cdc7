import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import hadamard

from support.pipeline import plain_pc_entropy
from synchra import OutputTooLargeError, SynchraWarning, pc_eigenvalues, pc_entropy


def twin(x, n_window, n_step):
    starts = range(0, x.shape[-1] - n_window + 1, n_step)
    return np.array([plain_pc_entropy(x[:, s : s + n_window]) for s in starts])


def mixed(n_channels, n_times, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n_channels, n_channels)) @ rng.normal(size=(n_channels, n_times))


@pytest.mark.parametrize("n_channels", [2, 3, 4, 5, 7, 8, 9, 13, 19, 33])
def test_equals_numpy_at_lengths_around_each_block_size(isa, n_channels):
    for n in (2, 3, 7, 8, 9, 127, 128, 129, 255, 257, 1000):
        x = mixed(n_channels, n, n)
        assert pc_entropy(x) == pytest.approx(plain_pc_entropy(x), abs=1e-13)


@pytest.mark.parametrize("n_step", [1, 2, 5, 8, 49, 50, 99, 100, 101, 333])
def test_sliding_windows_equal_numpy_on_quantised_data(isa, n_step):
    x = np.round(mixed(6, 700))
    assert_allclose(pc_entropy(x, n_window=100, n_step=n_step), twin(x, 100, n_step), atol=1e-13)


def test_real_eeg_at_a_step_of_one_sample(isa, eeg):
    x = eeg[:, :5700]
    ours = pc_entropy(x, n_window=5000, n_step=1)
    assert_allclose(ours[::35], twin(x, 5000, 35), atol=1e-13)


def test_256_channels(isa):
    x = mixed(256, 600)
    assert_allclose(pc_entropy(x, n_window=300, n_step=100), twin(x, 300, 100), atol=1e-12)


def test_closed_forms(isa):
    wave = np.sin(np.arange(500.0))
    assert pc_entropy(np.tile(wave, (19, 1))) == pytest.approx(0, abs=1e-13)
    orthogonal = hadamard(32)[1:17]
    assert pc_entropy(orthogonal) == pytest.approx(1, abs=1e-14)
    assert pc_entropy(orthogonal, normalize=False) == pytest.approx(4, abs=1e-13)
    average_reference = orthogonal - orthogonal.mean(0)
    assert pc_entropy(average_reference) == pytest.approx(np.log(15) / np.log(16), abs=1e-13)
    assert pc_entropy(
        orthogonal * np.arange(1, 17)[:, None], matrix="correlation"
    ) == pytest.approx(1)


@given(st.integers(2, 24), st.integers(0, 2**32), st.sampled_from([0, 1, 8, 30]))
def test_eigenvalues_of_graded_and_singular_matrices_equal_lapack(isa, n, seed, decades):
    rng = np.random.default_rng(seed)
    x = rng.integers(-1, 2, (n, 4)) @ rng.normal(size=(4, 40)) + (seed % 2) * mixed(n, 40, seed)
    x = (x + 1e-9 * rng.normal(size=x.shape)) * 10.0 ** rng.uniform(-decades, 0, (n, 1))
    expected = np.linalg.eigvalsh(np.cov(x))[::-1]
    assert_allclose(pc_eigenvalues(x), expected, rtol=0, atol=2e-14 * expected.sum())


def test_eigenvalues_by_window_and_of_the_correlation():
    x = mixed(5, 200)
    values = pc_eigenvalues(x, n_window=50, matrix="correlation")
    assert values.shape == (5, 4)
    assert_allclose(values[:, 1], np.linalg.eigvalsh(np.corrcoef(x[:, 50:100]))[::-1], atol=1e-13)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e-13, 1e6, 1e160, 1e300])
def test_the_unit_does_not_matter(isa, scale):
    x = mixed(5, 300)
    assert_allclose(pc_entropy(x * scale, n_window=100, n_step=7), twin(x, 100, 7), atol=1e-13)


@given(st.integers(0, 2**32))
def test_offset_order_and_threads_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    x = np.round(mixed(7, 400, seed) * 100)
    expected = pc_entropy(x, n_window=64, n_step=3)
    moved = rng.permutation(x + rng.integers(0, 10**9, (7, 1)))
    assert_allclose(pc_entropy(moved, n_window=64, n_step=3), expected, atol=1e-13)
    assert_array_equal(pc_entropy(x, n_window=64, n_step=3, n_jobs=3), expected)


def test_a_batch_equals_its_items_bit_for_bit(isa):
    x = mixed(30, 100).reshape(2, 3, 5, 100)
    assert_array_equal(pc_entropy(x), [[pc_entropy(item) for item in row] for row in x])
    assert pc_entropy(x[:0], n_window=50).shape == (0, 3, 2)


def test_a_huge_artefact_leaves_no_trace_in_other_windows(isa):
    x = mixed(4, 600)
    x[1, 200] = 1e12
    assert_allclose(pc_entropy(x, n_window=100, n_step=1), twin(x, 100, 1), atol=1e-12)


@pytest.mark.parametrize("n_step", [1, 13, 60])
def test_lost_channels_are_left_out_of_their_windows_only(isa, n_step):
    x = mixed(4, 600)
    x[0, 100], x[1, 130], x[2, 300:420], x[1:, 500:] = np.nan, np.inf, 0.1, 3.0
    with pytest.warns(SynchraWarning, match=r"\d+ flat, \d+ not finite") as caught:
        ours = pc_entropy(x, n_window=60, n_step=n_step)
    assert len(caught) == 1
    assert np.isnan(ours[-1])
    assert_allclose(ours, twin(x, 60, n_step), atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "options", "error", "message"),
    [
        ((100,), {}, ValueError, "n_channels"),
        ((1, 100), {}, ValueError, "at least 2 channels"),
        ((3, 100), {"n_window": 101}, ValueError, "at most the signal's 100"),
        ((3, 100), {"n_window": 10.0}, TypeError, "n_window must be an integer"),
        ((3, 100), {"n_window": 10, "n_step": 0}, ValueError, "n_step"),
        ((3, 100), {"n_step": 5}, ValueError, "needs n_window"),
        ((3, 100), {"matrix": "cov"}, ValueError, "'covariance', 'correlation'"),
        ((3, 100), {"n_jobs": 0}, ValueError, "n_jobs"),
        ((500_000, 3), {}, OutputTooLargeError, "time is the last axis"),
    ],
)
def test_bad_arguments_are_named(shape, options, error, message):
    with pytest.raises(error, match=message):
        pc_entropy(np.ones(shape), **options)
