import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from support.phase import complex_noise, noise, slow_tass
from synchra import SynchraWarning, tass_index


def test_equals_the_definition_on_eeg(eeg, isa):
    x = signal.sosfiltfilt(signal.butter(4, (8, 13), "band", fs=500, output="sos"), eeg[:7, :6000])
    expected = slow_tass(signal.hilbert(x), 1001, 700)
    assert_allclose(tass_index(x, n_window=1001, n_step=700), expected, atol=1e-13)
    assert_allclose(tass_index(signal.hilbert(x), n_window=1001, n_step=700), expected, atol=1e-13)


@given(st.integers(2, 7), st.integers(2, 300), st.integers(0, 200), st.integers(1, 90))
def test_equals_the_definition_for_any_shape(n_channels, bins, extra, n_step):
    n_window = max(bins + extra, 3)
    z = complex_noise(n_channels, n_window + 100, seed=bins) + 0.5
    result = tass_index(z, n_window=n_window, n_step=n_step, bins=bins)
    assert_allclose(result, slow_tass(z, n_window, n_step, bins), atol=1e-13)


def test_a_long_window_with_crowded_bins_equals_the_definition(isa):
    z = complex_noise(3, 150_000) + 30
    assert_allclose(tass_index(z, n_window=150_000), slow_tass(z, 150_000), atol=1e-13)


@pytest.mark.parametrize("bins", [2, 7, 100])
def test_a_constant_lag_gives_one_at_any_lag(isa, bins):
    lags = np.array([0, np.pi, -np.pi, np.pi / 2, np.pi / bins, 2 * np.pi / bins, 1e-9, 2.5])
    x = np.cos(2 * np.pi * 10 * np.arange(1000) / 250 - lags[:, None])
    assert_array_equal(tass_index(x, n_window=250, bins=bins), 1)


def test_an_even_spread_gives_zero(isa):
    carrier = np.exp(0.3j * np.arange(500))
    drift = np.exp(2j * np.pi * (np.arange(500) + 0.37) / 500)
    assert_allclose(tass_index([carrier, carrier * drift], n_window=500), 0, atol=1e-14)


def test_tass_rule_sets_the_bins():
    z = complex_noise(2, 1000)
    assert_allclose(tass_index(z, n_window=1000, bins="tass"), slow_tass(z, 1000, bins=30))


def test_a_window_shorter_than_the_histogram_warns_of_the_floor():
    with pytest.warns(SynchraWarning, match="10 samples cannot fill 100 bins.*below 0.50"):
        index = tass_index(noise(3, 200), n_window=10)
    assert index.min() == pytest.approx(0.5)


def test_a_sample_of_zero_has_no_phase(isa):
    z = complex_noise(2, 400)
    z[1, 399] = 0
    with pytest.warns(SynchraWarning, match="1 of 2 values"):
        assert np.isnan(tass_index(z, n_window=200)).tolist() == [[False, True]]


def test_the_rounding_noise_of_a_flat_channel_is_no_phase():
    z = signal.hilbert([np.full(1009, 0.1), np.full(1009, 0.7)])
    with pytest.warns(SynchraWarning, match="flat"):
        assert np.isnan(tass_index(z, n_window=500)).all()


def test_phases_survive_a_decay_into_denormals(isa):
    z = complex_noise(2, 1000)
    faded = z * np.logspace(0, -310, 1000)
    assert_allclose(tass_index(faded, n_window=1000), slow_tass(z, 1000), atol=1e-13)
