"""The analytic signal."""

import ducc0
import numpy as np
import pytest
from scipy import signal

import synchra


def with_ducc0(x):
    """Two real FFTs, the second straight into the imaginary parts."""
    n = x.shape[-1]
    spectrum = ducc0.fft.r2c(x, axes=(-1,))
    spectrum *= -1j  # The real transform back ignores what this makes of DC and Nyquist.
    analytic = np.empty(x.shape, complex)
    analytic.real = x
    ducc0.fft.c2r(
        spectrum,
        axes=(-1,),
        lastsize=n,
        forward=False,
        inorm=2,
        out=analytic.imag,
        allow_overwriting_input=True,
    )
    return analytic


@pytest.mark.parametrize(
    ("n_series", "n_times", "remark", "target"),
    [(1710, 1000, "", 2), (19, 43_750, "", 2.5), (19, 43_753, " (a prime)", None)],
)
@pytest.mark.parametrize("peer", ["ducc0", "SciPy"])
def test_hilbert(race, eeg, peer, n_series, n_times, remark, target):
    x = eeg[:, : n_series // len(eeg) * n_times].reshape(n_series, n_times).copy()
    work = f"Hilbert, {n_series:,} x {n_times:,}{remark}"
    theirs, goal = (with_ducc0, target) if peer == "ducc0" else (signal.hilbert, None)
    race(work, peer, lambda: synchra.hilbert(x), lambda: theirs(x), target=goal)


def test_growth_of_hilbert(growth, eeg):
    x = np.resize(eeg[:, :90_000], (2, 900_001))
    growth(
        "Hilbert, 90,001 -> 900,001 samples (primes)",
        lambda: synchra.hilbert(x[:, :90_001]),
        lambda: synchra.hilbert(x),
    )
