"""Spectral connectivity across epochs."""

import numpy as np
import pytest

import synchra

SFREQ = 500
BANDS = {"delta": (2.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
METHODS = ["imcoh", "wpli2_debiased"]


@pytest.fixture(scope="module")
def epochs(eeg):
    return np.ascontiguousarray(eeg[:, :90_000].reshape(19, 90, 1000).swapaxes(0, 1))


def connectivity(epochs, n_jobs=1, mode="fourier"):
    """The lower triangle, which is what mne-connectivity fills."""
    result = synchra.spectral_connectivity(
        epochs, SFREQ, methods=METHODS, bands=BANDS, mode=mode, n_jobs=n_jobs
    )
    return [matrix[np.tril_indices(epochs.shape[1], -1)] for matrix in result.values()]


@pytest.mark.parametrize(
    ("mode", "first", "target"), [("fourier", 6, 12), ("multitaper", None, None)]
)
def test_connectivity(race, epochs, mode, first, target):
    peer = pytest.importorskip("mne_connectivity")
    fmin, fmax = zip(*BANDS.values(), strict=True)

    def theirs():
        results = peer.spectral_connectivity_epochs(
            epochs,
            method=METHODS,
            sfreq=SFREQ,
            mode=mode,
            fmin=fmin,
            fmax=fmax,
            faverage=True,
            verbose="error",
        )
        return [result.get_data("dense")[np.tril_indices(19, -1)] for result in results]

    race(
        f"imcoh + wpli2_debiased, 90 x 19 x 1,000, four bands, {mode}",
        "mne-connectivity",
        lambda: connectivity(epochs, mode=mode),
        theirs,
        first=first,
        target=target,
        rounds=3,
    )


def test_growth_of_connectivity(growth, epochs):
    many = np.tile(epochs, (10, 1, 1))
    growth(
        "Connectivity, 90 -> 900 epochs", lambda: connectivity(epochs), lambda: connectivity(many)
    )


def test_threads_of_connectivity(threads, epochs):
    threads("Connectivity, multitaper", lambda n: connectivity(epochs, n, "multitaper"))
