import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from support.phase import complex_noise, noise, slow_distances
from synchra import SynchraWarning, hyperbolic_distance, hyperbolic_index, pairs_to_matrix
from synchra.measures._synchrony.hyperbolic import hyperbolic_entropy, index_from_entropy

DISTANCES = ["disc", "vector"]


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("n_window", [12, 333])
def test_equals_the_definition_on_eeg(eeg, isa, distance, n_window):
    x = signal.filtfilt(signal.firwin(201, (20, 50), fs=500, pass_zero=False), 1, eeg[:6, :2000])
    rho = slow_distances(signal.hilbert(x), n_window, 100, distance)
    ratio = np.nanmean(rho, axis=1) / np.nanmax(rho, axis=1)
    entropy = -ratio * np.log(ratio)
    options = {"n_window": n_window, "n_step": 100, "distance": distance}
    assert_allclose(pairs_to_matrix(hyperbolic_distance(x, **options)), rho, rtol=1e-11)
    result = hyperbolic_index(x, **options)
    assert_allclose(result.entropy, entropy, atol=1e-11)
    assert_allclose(result.index, np.ptp(entropy, axis=1) / entropy.max(axis=1), atol=1e-11)


def test_the_disc_distance_is_right_to_the_last_digits(isa):
    z = complex_noise(3, 3000)
    rho = pairs_to_matrix(hyperbolic_distance(z, n_window=5))
    assert_allclose(rho, slow_distances(z, 5), rtol=4e-15)


@given(st.integers(2, 70), st.integers(0, 1000))
def test_the_disc_distance_is_symmetric_and_below_one(n_window, seed):
    z = complex_noise(2, 140, seed=seed) ** 5
    forth, back = hyperbolic_distance(z, n_window=n_window, pairs=[(0, 1), (1, 0)])
    assert_array_equal(forth, back)
    assert ((forth > 0) & (forth < 1)).all()


@given(st.floats(0, 0.95), st.floats(0, 6.3), st.floats(0, 6.3))
def test_the_disc_distance_is_invariant_under_moebius_maps(radius, angle, turn):
    z = complex_noise(2, 50)
    z -= z.mean(axis=1, keepdims=True)
    z /= np.linalg.norm(z, axis=1, keepdims=True)
    centre = radius * np.exp(1j * angle)
    a, b = np.exp(1j * turn) * (z - centre) / (1 - np.conj(centre) * z)
    moved = np.mean(np.abs(a - b) / np.abs(1 - b.conj() * a))
    # Only a rotation keeps the mean and the norm that each window is given.
    assert_allclose(hyperbolic_distance(z * np.exp(1j * turn), n_window=50), moved)


@pytest.mark.parametrize("lag", [1e-6, 0.5, np.pi])
def test_a_lagged_phasor_has_the_closed_form(isa, lag):
    z = np.exp(1j * (2 * np.pi * np.arange(20) / 20 + np.array([[0], [lag]])))
    disc = 2 * np.sin(lag / 2) / np.sqrt(20) / abs(1 - np.exp(1j * lag) / 20)
    assert_allclose(hyperbolic_distance(z, n_window=20), disc, rtol=1e-9)
    assert_allclose(hyperbolic_distance(z, n_window=20, distance="vector"), 1, rtol=1e-9)


def test_scaled_copies_coincide_and_have_no_index(isa):
    x = np.outer([1, 0.3, 7], noise(400))
    assert_array_equal(hyperbolic_distance(x, n_window=50), 0)
    with pytest.warns(SynchraWarning, match="coincide"):
        assert np.isnan(hyperbolic_distance(x, n_window=50, distance="vector")).all()
    with pytest.warns(SynchraWarning, match="fewer than three usable channels differ"):
        assert np.isnan(hyperbolic_index(x, n_window=50).index).all()


@pytest.mark.parametrize("distance", DISTANCES)
def test_the_other_channels_do_without_a_flat_one(distance):
    x = noise(5, 400)
    x[2] = 1.5
    with pytest.warns(SynchraWarning, match="8 of 40 values"):
        result = hyperbolic_index(x, n_window=50, distance=distance)
    without = hyperbolic_index(np.delete(x, 2, axis=0), n_window=50, distance=distance)
    assert_array_equal(result.index, np.insert(without.index, 2, np.nan))


@pytest.mark.parametrize("scale", [1e-250, 1e-101, 1e-6, 1e99, 1e250])
@pytest.mark.parametrize("offset", [0, 0.4, 0.6j, 1000 - 1000j])
def test_analytic_signals_of_any_size_and_offset(isa, scale, offset):
    z = complex_noise(3, 206)
    rho = pairs_to_matrix(hyperbolic_distance((z + offset) * scale, n_window=103))
    assert_allclose(rho, slow_distances(z, 103), rtol=1e-12)


def test_one_window_has_no_range():
    with pytest.warns(SynchraWarning, match="at least 2 windows"):
        result = hyperbolic_index(noise(4, 50), n_window=50)
    assert np.isnan(result.index).all()
    assert np.isfinite(result.entropy).all()


def test_the_index_skips_windows_without_entropy():
    entropy = np.array([[0.1, np.nan, 0.4], [0.2, np.nan, np.nan], [np.nan] * 3, [0, 0, 0]])
    assert_allclose(index_from_entropy(entropy), [0.75, np.nan, np.nan, np.nan])


def test_chunks_give_the_index_of_the_whole():
    z = complex_noise(4, 600)
    parts = [hyperbolic_entropy(part, n_window=25) for part in np.split(z, [100, 350], axis=1)]
    assert_array_equal(index_from_entropy(np.hstack(parts)), hyperbolic_index(z, n_window=25).index)
