"""The other measures of a single series against their peers. Slow peers get fewer series."""

from functools import partial

import antropy
import EntropyHub
import neurokit2 as nk
import nolds
import numpy as np
import pytest
from mne_features.univariate import compute_line_length

import synchra

RADII = np.geomspace(0.1, 0.5, 20)


def each(function, **options):
    return lambda rows: [function(x, **options) for x in rows]


def nolds_dimension(x):
    """Its correlation sums, less the pairs of a point with itself that it counts."""
    _, (radii, sums, _) = nolds.corr_dim(x, 5, rvals=RADII * x.std(), fit="poly", debug_data=True)
    n = len(x) - 4
    pairs = np.round((np.exp(sums) * n * (n - 1) - n) / 2)
    return np.polyfit(radii[pairs >= 10], np.log(pairs[pairs >= 10]), 1)[0]


def entropyhub_fuzzy(x):
    return EntropyHub.FuzzEn(x / x.std(), r=(0.2**2, 2))[0][-1]


def neurokit_lyapunov(x):
    return nk.complexity_lyapunov(x, delay=2, dimension=5, separation=50)[0]


#: Ours, the peer, its call, the target, and how many series of 1,000 and of 15,000 samples.
RACES = {
    "Approximate entropy": (
        synchra.approximate_entropy, "antropy", each(antropy.app_entropy), 100, 24, 1,
    ),
    "Fuzzy entropy": (
        partial(synchra.fuzzy_entropy, ddof=1), "NeuroKit2",
        each(lambda x: nk.entropy_fuzzy(x)[0]), 250, 12, 0,
    ),
    "Fuzzy entropy, exponent 2": (
        partial(synchra.fuzzy_entropy, exponent=2), "EntropyHub", each(entropyhub_fuzzy), 70, 4, 0,
    ),
    "Permutation entropy": (
        synchra.permutation_entropy, "antropy",
        partial(antropy.perm_entropy, normalize=True), 20, 190, 19,
    ),
    "Permutation entropy, m 5": (
        partial(synchra.permutation_entropy, m=5), "antropy",
        each(antropy.perm_entropy, order=5, normalize=True), 25, 190, 19,
    ),
    "Dispersion entropy": (
        synchra.dispersion_entropy, "NeuroKit2",
        each(lambda x: nk.entropy_dispersion(x)[0] * np.log(2)), 500, 190, 19,
    ),
    "SVD entropy": (
        synchra.svd_entropy, "antropy", each(antropy.svd_entropy, normalize=True), 40, 190, 19,
    ),
    "DFA": (
        synchra.detrended_fluctuation, "antropy", each(antropy.detrended_fluctuation), 45, 190, 19,
    ),
    "Hurst exponent": (
        synchra.hurst_exponent, "nolds", each(nolds.hurst_rs, fit="poly"), 150, 190, 19,
    ),
    "Higuchi's dimension": (
        synchra.higuchi_dimension, "antropy", each(antropy.higuchi_fd), 6, 190, 19,
    ),
    "Katz's dimension": (synchra.katz_dimension, "antropy", antropy.katz_fd, 3, 190, 19),
    "Petrosian's dimension": (
        synchra.petrosian_dimension, "antropy", antropy.petrosian_fd, 3, 190, 19,
    ),
    "Zero crossings": (synchra.zero_crossings, "antropy", antropy.num_zerocross, 3, 190, 19),
    "Line length": (synchra.line_length, "mne-features", compute_line_length, 2, 190, 19),
    "Hjorth parameters": (
        lambda x: synchra.hjorth(x)[1:], "antropy", antropy.hjorth_params, 5, 190, 19,
    ),
    "Correlation dimension": (
        partial(synchra.correlation_dimension, theiler=0), "nolds",
        each(nolds_dimension), 200, 6, 0,
    ),
    "Lyapunov exponent": (
        partial(synchra.lyapunov_exponent, delay=2, theiler=50), "NeuroKit2",
        each(neurokit_lyapunov), 25, 24, 0,
    ),
}  # fmt: skip
#: antropy adds 1e-9 to a denominator, and NeuroKit2's classes come from the SD with ddof 1.
TOLERANCES = {"DFA": 1e-7, "Higuchi's dimension": 1e-7, "Dispersion entropy": 1e-2}
CASES = [(work, 1000) for work in RACES] + [(work, 15_000) for work, x in RACES.items() if x[-1]]


@pytest.mark.parametrize(("work", "n_times"), CASES)
def test_against_the_fastest_peer(race, eeg, work, n_times):
    """The peers that hold every distance would take gigabytes for 15,000 samples."""
    ours, peer, theirs, target, n_short, n_long = RACES[work]
    rows = eeg[:, :10_000].reshape(190, 1000) if n_times == 1000 else eeg[:, :15_000]
    chosen = np.linspace(0, len(rows) - 1, n_short if n_times == 1000 else n_long).astype(int)
    x = rows[chosen]
    race(
        f"{work}, {len(x)} x {n_times:,}",
        peer,
        lambda: ours(x),
        lambda: theirs(x),
        target=target if n_times == 1000 else None,
        tolerance=TOLERANCES.get(work, 1e-9),
        rounds=2,
    )


@pytest.mark.parametrize(
    ("work", "n_times"),
    [
        ("Approximate entropy", 9000),
        ("Fuzzy entropy", 90_000),
        ("Permutation entropy, m 5", 90_000),
        ("Dispersion entropy", 90_000),
        ("SVD entropy", 90_000),
        ("DFA", 90_000),
        ("Hurst exponent", 90_000),
        ("Higuchi's dimension", 90_000),
        ("Hjorth parameters", 90_000),
        ("Correlation dimension", 3000),
        ("Lyapunov exponent", 9000),
    ],
)
def test_growth(growth, eeg, work, n_times):
    x, measure = eeg[:10, :90_000].ravel(), RACES[work][0]
    growth(
        f"{work}, {n_times:,} -> {10 * n_times:,} samples",
        lambda: measure(x[:n_times]),
        lambda: measure(x[: 10 * n_times]),
        rounds=2,
    )
