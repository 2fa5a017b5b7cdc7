"""The measures as plain NumPy and SciPy, and simulated recordings to try them on."""

import numpy as np
import pandas as pd
from scipy import signal

from synchra._results.columns import Coded

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4"]


def plain_pc_entropy(x):
    x = x[np.isfinite(x).all(1)]
    x = x[np.ptp(x, axis=1) > 0]
    if len(x) < 2:
        return np.nan
    p = np.linalg.eigvalsh(np.cov(x))
    p = p[p > 0] / p.sum()
    return -(p * np.log(p)).sum() / np.log(len(x))


def plain_bandpass(x, sfreq, fmin, fmax):
    return signal.sosfiltfilt(signal.butter(4, (fmin, fmax), "band", fs=sfreq, output="sos"), x)


def simulated_data(seconds=60, sfreq=200, n_channels=8, seed=0):
    """Correlated noise in volts."""
    rng = np.random.default_rng(seed)
    mixing = np.eye(n_channels) + 0.4 * rng.normal(size=(n_channels, n_channels))
    noise = mixing @ rng.normal(size=(n_channels, round(seconds * sfreq)))
    return 1e-5 * signal.lfilter([1], [1, -0.7], noise)


def as_raw(data, sfreq=200, names=NAMES):
    import mne

    info = mne.create_info(list(names[: len(data)]), sfreq, "eeg")
    return mne.io.RawArray(data, info, verbose="error")


def as_columns(table):
    """Return a DataFrame in the form in which the pipeline stores and reports it."""
    return {
        name: x.to_numpy() if x.dtype == float else Coded(x.array.codes, [*x.array.categories])
        for name, x in pd.DataFrame(table).items()
    }
