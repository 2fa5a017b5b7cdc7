"""The analytic signal."""

import numpy as np
from scipy import signal

import synchra


def test_hilbert(race, eeg):
    x = np.ascontiguousarray(eeg[:, :43_750])
    race(
        "Hilbert, 19 x 43,750",
        "SciPy",
        lambda: synchra.hilbert(x),
        lambda: signal.hilbert(x),
        first=1.5,
        target=2.5,
    )


def test_hilbert_of_a_prime_length(race, eeg):
    x = np.ascontiguousarray(eeg[:, :43_753])
    race(
        "Hilbert, 19 x 43,753 (a prime)",
        "SciPy",
        lambda: synchra.hilbert(x),
        lambda: signal.hilbert(x),
        rounds=3,
    )


def test_growth_of_hilbert(growth, eeg):
    x = np.resize(eeg[:, :90_000], (2, 900_001))
    growth(
        "Hilbert, 90,001 -> 900,001 samples (primes)",
        lambda: synchra.hilbert(x[:, :90_001]),
        lambda: synchra.hilbert(x),
    )
