import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from support.phase import noise, slow_phase_lag
from synchra import SynchraWarning, phase_lag
from synchra.measures._bands import BANDS


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("per_bin", [False, True])
@pytest.mark.parametrize("n_window", [2500, 1009])
def test_equals_the_definition_on_eeg(eeg, isa, signed, per_bin, n_window):
    x, bands = eeg[:4, :6000], {**BANDS, "overlapping": (0, 10)}
    options = {"n_window": n_window, "n_step": 900, "signed": signed, "per_bin": per_bin}
    expected = slow_phase_lag(x, 500, bands, **options)
    assert_allclose(phase_lag(x, 500, bands=bands, **options), expected, atol=1e-11)


def test_a_quarter_cycle_lag_gives_one_and_the_leader_is_positive(isa):
    z = signal.hilbert(noise(5000))
    bands = {"beta": (13, 30)}
    result = phase_lag(
        [z.real, z.imag], 250, bands=bands, n_window=1250, pairs=[(0, 1), (1, 0)], signed=True
    )
    assert_allclose(result.dwpli, 1, atol=1e-12)
    assert_allclose(result.imcoh[0], 1, atol=1e-6)
    assert_allclose(result.imcoh[1], -result.imcoh[0])


@pytest.mark.parametrize("per_bin", [False, True])
@pytest.mark.parametrize("kind", ["raw", "offset", "filtered", "sine"])
def test_a_scaled_copy_gives_exactly_zero(eeg, isa, kind, per_bin):
    x = np.sin(0.1 * np.arange(10_000)) if kind == "sine" else eeg[0, :10_000]
    copies = np.outer([1, 0.3, -7.7, 1e6], x + (0.06 if kind == "offset" else 0))
    if kind == "filtered":
        copies = signal.sosfiltfilt(signal.butter(4, (1, 20), "band", fs=500, output="sos"), copies)
    assert_array_equal(phase_lag(copies, 500, bands=BANDS, n_window=2500, per_bin=per_bin), 0)


def test_a_tiny_lag_is_not_taken_for_rounding():
    z = signal.hilbert(noise(2500))
    x = [z.real, (z * np.exp(1e-8j)).real]
    result = phase_lag(x, 500, bands={"beta": (13, 30)}, n_window=2500)
    assert_allclose(result, [[[[1e-8]]], [[[1]]]], rtol=1e-4)


def test_the_bias_on_independent_noise_is_as_documented():
    dwpli = phase_lag(noise(20, 1280 * 60), 256, bands=BANDS, n_window=1280).dwpli
    assert_allclose(dwpli.mean(axis=(0, 2)), [0.09, 0.08, 0.07, 0.02, 0.02], atol=0.009)


def test_a_band_includes_its_lower_edge_only():
    x = noise(2, 700)  # The bins are 0.1 Hz apart, and 3 * 0.1 > 0.3.
    bands = {"edges": (0.3, 0.7), "between": (0.25, 0.65)}
    imcoh = phase_lag(x, 70, bands=bands, n_window=700).imcoh
    assert_array_equal(imcoh[:, 0], imcoh[:, 1])


def test_one_bin_gives_imcoh_but_no_dwpli():
    bands = {"low": (0, 2), "line": (10, 11), "wide": (10, 12)}
    with pytest.warns(SynchraWarning, match="dwpli is NaN in low, line, .* 1 Hz apart"):
        result = phase_lag(noise(2, 100), 100, bands=bands, n_window=100)
    assert np.isfinite(result.imcoh).all()
    assert np.isnan(result.dwpli).ravel().tolist() == [True, True, False]
