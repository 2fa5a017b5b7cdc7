"""The Tass and hyperbolic indices."""

import numpy as np
import pytest

import synchra

SFREQ = 500
N_WINDOW = 1000


@pytest.fixture(scope="module")
def analytic(eeg):
    """One minute of 20-50 Hz activity. Both sides start from it: Hilbert has its own row."""
    return synchra.hilbert(synchra.bandpass(eeg[:, :30_000], SFREQ, 20, 50))


def numpy_tass(z, n_window, bins=100):
    """Trigonometry once a channel, circular means from a matrix product, one bincount a seed."""
    windows = z.reshape(len(z), -1, n_window)
    phases = np.angle(windows) * (bins / (2 * np.pi))
    unit = (windows / np.abs(windows)).swapaxes(0, 1)
    lags = np.angle(unit @ unit.conj().swapaxes(1, 2)).transpose(1, 2, 0) * (bins / (2 * np.pi))
    rows = []
    for i in range(len(z) - 1):
        which = np.rint(phases[i] - phases[i + 1 :] - lags[i, i + 1 :, :, None]).astype(int) % bins
        shape = which.shape[:2]
        which += bins * np.arange(np.prod(shape)).reshape(*shape, 1)
        p = np.bincount(which.ravel(), minlength=bins * np.prod(shape)).reshape(*shape, bins)
        p = p / n_window
        rows.append(1 + (p * np.log(np.where(p > 0, p, 1))).sum(axis=-1) / np.log(bins))
    return np.concatenate(rows)


def numpy_hyperbolic(z, n_window):
    """Each pair once, all windows and all partners of a seed at a time."""
    windows = z.reshape(len(z), -1, n_window)
    points = windows - windows.mean(axis=-1, keepdims=True)
    points /= np.linalg.norm(points, axis=-1, keepdims=True)
    rho = np.zeros((len(z), *points.shape[:2]))
    for i, seed in enumerate(points[:-1]):
        others = points[i + 1 :]
        distances = np.abs(seed - others) / np.abs(1 - seed.conj() * others)
        rho[i, i + 1 :] = rho[i + 1 :, i] = distances.mean(axis=-1)
    ratio = rho.sum(axis=1) / (len(z) - 1) / rho.max(axis=1)
    entropy = -ratio * np.log(ratio)
    return np.ptp(entropy, axis=1) / entropy.max(axis=1)


def test_tass(race, analytic):
    race(
        "Tass index, all pairs of 19 x 30,000, windows of 1,000",
        "NumPy",
        lambda: synchra.tass_index(analytic, n_window=N_WINDOW),
        lambda: numpy_tass(analytic, N_WINDOW),
        target=11.5,
    )


def test_hyperbolic(race, analytic):
    race(
        "Hyperbolic index, all pairs of 19 x 30,000, windows of 1,000",
        "NumPy",
        lambda: synchra.hyperbolic_index(analytic, n_window=N_WINDOW).index,
        lambda: numpy_hyperbolic(analytic, N_WINDOW),
        target=14.8,
    )


def test_hyperbolic_in_short_windows(race, analytic):
    race(
        "Hyperbolic index, all pairs of 19 x 30,000, windows of 40",
        "NumPy",
        lambda: synchra.hyperbolic_index(analytic, n_window=40).index,
        lambda: numpy_hyperbolic(analytic, 40),
        rounds=3,
    )


def test_growth_of_tass(growth, analytic):
    long = np.tile(analytic, 10)
    growth(
        "Tass index, 30,000 -> 300,000 samples",
        lambda: synchra.tass_index(analytic, n_window=N_WINDOW),
        lambda: synchra.tass_index(long, n_window=N_WINDOW),
    )


def test_threads_of_tass(threads, analytic):
    long = np.tile(analytic, 3)
    threads("Tass index", lambda n: synchra.tass_index(long, n_window=N_WINDOW, n_jobs=n))


def test_threads_of_hyperbolic(threads, analytic):
    long = np.tile(analytic, 3)
    threads(
        "Hyperbolic index",
        lambda n: synchra.hyperbolic_index(long, n_window=N_WINDOW, n_jobs=n).entropy,
    )
