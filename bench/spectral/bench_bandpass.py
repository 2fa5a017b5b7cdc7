import numpy as np
from scipy import signal

import synchra


def against_scipy(race, work, x, **goals):
    sos = signal.butter(4, (8, 13), "band", fs=500, output="sos")
    race(
        work,
        "SciPy",
        lambda: synchra.bandpass(x, 500, 8, 13),
        lambda: signal.sosfiltfilt(sos, x),
        **goals,
    )


def test_band_pass(race, eeg):
    against_scipy(race, "Zero-phase band-pass, 19 x 91,000", eeg, target=5.3)


def test_one_channel(race, eeg):
    against_scipy(race, "Zero-phase band-pass, 1 x 91,000", eeg[0], target=4)


def test_long_flat_tail(race, eeg):
    x = np.where(np.arange(eeg.shape[1]) < 1000, eeg, 0.0)[:8]
    against_scipy(race, "Zero-phase band-pass, 8 x 91,000, flat after 1,000", x, rounds=2)


def test_growth(growth, eeg):
    long = np.tile(eeg, 10)
    growth(
        "Band-pass, 19 x 91,000 -> 910,000",
        lambda: synchra.bandpass(eeg, 500, 8, 13),
        lambda: synchra.bandpass(long, 500, 8, 13),
    )
