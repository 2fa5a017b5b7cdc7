"""The aperiodic fit: planted spectra, specparam on real ones, and failures."""

import numpy as np
import pytest
import specparam
from numpy.testing import assert_allclose, assert_array_equal

import synchra
from support.series import coloured_noise
from synchra import SynchraWarning, aperiodic_fit

F = np.arange(1, 40.1, 0.25)


def planted(exponent, peaks=(), knee=0.0, offset=-10):
    bells = sum(h * np.exp(-0.5 * ((F - f) / (width / 2)) ** 2) for f, h, width in peaks)
    return 10 ** (offset + bells) / (knee + F**exponent)


def test_a_power_law_is_recovered_exactly_and_has_no_peak(isa):
    fit = aperiodic_fit(F, [planted(1.7), planted(-0.5), planted(0)])
    assert_allclose(fit[:5], [[-10] * 3, [1.7, -0.5, 0], [0] * 3, [0] * 3, [1] * 3], atol=1e-12)
    assert fit.peaks.shape == (3, 0, 3)


PEAKS = [(10.2, 0.9, 2.0), (21, 0.4, 3.0)]


def test_a_planted_slope_and_peaks_are_recovered(isa):
    fit = aperiodic_fit(F, planted(2, PEAKS), min_peak_height=0.1)
    assert_allclose([fit.offset, fit.exponent], [-10, 2], atol=0.05)
    assert_allclose(fit.peaks, PEAKS, rtol=0.06)


def test_a_planted_knee_is_recovered_and_under_peaks_is_specparams(isa):
    assert_allclose(aperiodic_fit(F, planted(2, knee=50), knee=True)[:3], [-10, 2, 50])
    model = specparam.SpectralModel(aperiodic_mode="knee", min_peak_height=0.1, verbose=False)
    model.fit(F, planted(2, PEAKS, 50))
    fit = aperiodic_fit(F, planted(2, PEAKS, 50), knee=True, min_peak_height=0.1)
    assert_allclose([fit.offset, fit.knee, fit.exponent], model.get_params("aperiodic"), rtol=1e-3)
    assert_allclose(fit.peaks, model.get_params("peak"), rtol=1e-3)


def test_the_slope_and_rhythm_of_a_simulated_signal_reach_the_table():
    x = coloured_noise(1.5, (2, 24_000))
    x += 0.1 * x.std() * np.sin(2 * np.pi * 11 * np.arange(24_000) / 200)
    options = {"sfreq": 200, "ch_names": ["O1", "O2"], "window": 120, "quality": False}
    table = synchra.analyze(x, measures="aperiodic_exponent,fitted_peak_frequency", **options)
    assert_allclose(table["value"], [1.5, 1.5, 11, 11], atol=0.08)
    with pytest.raises(ValueError, match="needs the parameter knee=True"):
        synchra.analyze(x, measures="aperiodic_knee", **options)


@pytest.fixture(scope="module")
def real(eeg):
    return synchra.welch_spectrum(eeg[:, :20_000].reshape(38, 10_000), 500)


def test_specparam_finds_the_same_on_real_eeg(real):
    model = specparam.SpectralGroupModel(verbose=False)
    model.fit(*real, [1, 40])
    fit = aperiodic_fit(*real)
    for name in ("exponent", "offset"):
        assert np.mean(abs(getattr(fit, name) - model.get_params("aperiodic", name)) < 0.01) >= 0.9
    assert np.median(abs(fit.error - model.get_metrics("error", "mae"))) < 1e-4
    assert np.median(abs(fit.r_squared - model.get_metrics("gof", "rsquared"))) < 1e-4


@pytest.mark.parametrize("knee", [False, True])
def test_the_unit_moves_only_the_offset_and_threads_nothing(real, knee):
    fit = aperiodic_fit(*real, knee=knee)
    micro = aperiodic_fit(real.frequencies, real.power * 1e12, knee=knee)
    assert_allclose([micro.exponent, micro.offset - 12], [fit.exponent, fit.offset], atol=1e-4)
    assert_array_equal(aperiodic_fit(*real, knee=knee, n_jobs=2).peaks, fit.peaks)
    assert aperiodic_fit(real.frequencies, real.power[9], knee=knee).exponent == fit.exponent[9]


def test_the_options_limit_the_peaks(real):
    assert aperiodic_fit(*real, max_peaks=2).peaks.shape == (38, 2, 3)
    widths = aperiodic_fit(*real, peak_width=(2, 3)).peaks[..., 2]
    assert (np.nanmin(widths), np.nanmax(widths)) == (2, 3)


def test_a_spectrum_that_cannot_be_fitted_is_nan_with_a_count():
    power = np.tile(planted(1), (4, 1))
    power[0, 3], power[1, 5], power[2, :2] = np.nan, 0, (1e-300, 1e300)
    with pytest.warns(SynchraWarning, match="NaN or infinite.*above zero.*1 of 4.*converge"):
        fit = aperiodic_fit(F, power)
    assert_array_equal(np.isnan(fit[:5]), [[True, True, True, False]] * 5)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (F[1:], {}, "frequencies must have shape"),
        (F[::-1], {}, "must be finite and rise"),
        (F, {"fmin": 39.5}, "at least 5 frequencies above 0, got 3"),
        (F, {"peak_width": 2}, "peak_width must be two numbers"),
    ],
)
def test_a_wrong_argument_is_named(f, options, message):
    with pytest.raises(ValueError, match=message):
        aperiodic_fit(f, planted(1), **options)


def test_a_low_pass_filter_within_the_range_gives_a_warning(eeg):
    spectra = synchra.welch_spectrum(synchra.bandpass(eeg[:, :5000], 500, 0.5, 30), 500)
    with pytest.warns(SynchraWarning, match="edge of a low-pass filter; set fmax"):
        aperiodic_fit(*spectra)
    aperiodic_fit(*spectra, fmax=25)
