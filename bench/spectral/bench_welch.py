"""What is read from a spectrum: band power, spectral entropy and the aperiodic fit."""

import antropy
import numpy as np
import pytest
from mne.time_frequency import psd_array_welch
from scipy import signal
from specparam import SpectralGroupModel

import synchra
from synchra.measures import BANDS


def summed(frequencies, power):
    chosen = [(frequencies >= low) & (frequencies < high) for low, high in BANDS.values()]
    return power @ np.transpose(chosen) * (frequencies[1] - frequencies[0])


def by_mne(x):
    options = {"n_fft": 500, "n_overlap": 250, "window": "hann", "fmax": 45, "verbose": False}
    return summed(*psd_array_welch(x, 500, **options)[::-1])


@pytest.fixture(params=[(190, 1000), (19, 15_000)], ids=str)
def x(request, eeg):
    n_series, n_times = request.param
    return eeg[:, : n_series * n_times // 19].reshape(request.param).copy()


@pytest.mark.parametrize("peer", ["MNE", "SciPy"])
def test_band_power(race, x, peer):
    race(
        f"Band power, {len(x)} x {x.shape[1]:,}, segments of 500",
        peer,
        lambda: synchra.band_power(x, 500, n_fft=500),
        lambda: by_mne(x) if peer == "MNE" else summed(*signal.welch(x, 500, nperseg=500)),
        target=3 if (peer, len(x)) == ("MNE", 190) else None,
    )


def test_spectral_entropy(race, x):
    race(
        f"Spectral entropy, {len(x)} x {x.shape[1]:,}",
        "antropy",
        lambda: synchra.spectral_entropy(x, 500),
        lambda: antropy.spectral_entropy(x, 500, normalize=True),
        target=3 if len(x) == 190 else None,
    )


def test_aperiodic_fit(race, eeg):
    spectra = synchra.welch_spectrum(eeg[:, :20_000].reshape(76, 5000), 500)

    def theirs():
        model = SpectralGroupModel(verbose=False)
        model.fit(*spectra, [1, 40])
        return model.get_params("aperiodic", "exponent")

    race(
        "Aperiodic fit, 76 spectra of 79 bins",
        "specparam",
        lambda: synchra.aperiodic_fit(*spectra).exponent,
        theirs,
        target=40,
        tolerance=0.01,
        difference=lambda a, b: float(np.quantile(np.abs(a - b), 0.95)),
        rounds=2,
        note="the difference is the 95th percentile of that between the exponents",
    )


def test_growth_of_band_power(growth, eeg):
    x = eeg[:10, :90_000].ravel()
    growth(
        "Band power, 90,000 -> 900,000 samples",
        lambda: synchra.band_power(x[:90_000], 500),
        lambda: synchra.band_power(x, 500),
    )
