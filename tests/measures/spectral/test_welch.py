"""Welch's spectrum and what is read from it, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import synchra
from synchra.measures import BANDS
from synchra.measures._spectral import welch


@pytest.mark.parametrize("n_fft", [4, 125, 256, 503, 1000, 3333, 20_000])
def test_the_spectrum_is_scipys(eeg, n_fft, isa):
    x = eeg[:5, : 3 * n_fft + 17] + 1e-3
    ours, theirs = synchra.welch_spectrum(x, 500, n_fft=n_fft), signal.welch(x, 500, nperseg=n_fft)
    assert_allclose(ours.frequencies, theirs[0])
    assert_allclose(ours.power, theirs[1], rtol=1e-9, atol=1e-12 * theirs[1].max())


@pytest.fixture(scope="module")
def spectrum(eeg):
    x = eeg[:, :5000]
    return x, *signal.welch(x, 500, nperseg=1000)


def test_band_power_sums_the_bins_from_fmin_to_under_fmax(spectrum, isa):
    x, f, power = spectrum
    sums = np.transpose([power[:, (f >= a) & (f < b)].sum(1) * f[1] for a, b in BANDS.values()])
    assert_allclose(synchra.band_power(x, 500), sums, rtol=1e-10)
    shares = sums / sums.sum(axis=1, keepdims=True)
    assert_allclose(synchra.band_power(x, 500, relative=True), shares)
    alone = synchra.band_power(x, 500, bands={"alpha": (8, 13)}, relative=True)
    assert_allclose(alone[:, 0], shares[:, 2])


def test_the_peak_is_the_highest_bin_above_its_neighbours(spectrum):
    x, f, power = spectrum
    for fmin, fmax in ((8, 13), (2, 7), (0, 250)):
        tops = [[i for i in signal.find_peaks(p)[0] if max(fmin, 1) <= f[i] < fmax] for p in power]
        expected = [f[max(top, key=p.__getitem__)] for top, p in zip(tops, power, strict=True)]
        assert_array_equal(synchra.peak_frequency(x, 500, fmin=fmin, fmax=fmax), expected)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.95])
def test_the_edge_is_where_the_running_sum_reaches_its_share(spectrum, share):
    x, f, power = spectrum
    running = power[:, 1:90].cumsum(axis=1)
    expected = f[1 + (running >= share * running[:, -1:]).argmax(axis=1)]
    assert_array_equal(synchra.spectral_edge(x, 500, share=share), expected)


def test_spectral_entropy_of_the_periodogram_and_of_a_range(spectrum, isa):
    x, _, power = spectrum
    whole = stats.entropy(signal.periodogram(x[:, :999])[1], base=500, axis=1)
    assert_allclose(synchra.spectral_entropy(x[:, :999], 500), whole)
    part = synchra.spectral_entropy(x, 500, fmin=1, fmax=40, n_fft=1000, normalize=False)
    assert_allclose(part, stats.entropy(power[:, 2:80], base=2, axis=1))


def test_windows_whose_spectra_are_too_many_to_keep_give_the_same(eeg, monkeypatch):
    options = {"sfreq": 500, "ch_names": ["C3", "C4"], "window": 2, "step": 0.5, "quality": False}
    expected = synchra.analyze(eeg[:2, :5000], measures="band_power,aperiodic_fit", **options)
    monkeypatch.setattr(welch, "_SHARED_VALUES", 5000)
    table = synchra.analyze(eeg[:2, :5000], measures="band_power,aperiodic_fit", **options)
    assert_array_equal(table["value"], expected["value"])
