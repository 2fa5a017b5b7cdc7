"""Sample entropy, multiscale entropy and Lempel-Ziv complexity against their peers."""

import antropy
import EntropyHub
import neurokit2
import numba
import numpy as np
import pytest
from mne_features.univariate import compute_samp_entropy
from pydivsufsort import lempel_ziv_complexity

from synchra import lempel_ziv, multiscale_entropy, sample_entropy


@pytest.fixture(scope="module")
def epochs(eeg):
    """Ten epochs of 1,000 samples from each of 19 channels."""
    return eeg[:, :10_000].reshape(190, 1000)


@pytest.fixture(scope="module")
def long_eeg(eeg):
    """900,000 samples: ten channels of 90,000, end to end."""
    return eeg[:10, :90_000].ravel()


@numba.njit
def scan(x, order, tolerance):
    first, second, third = x[order], x[order + 1], x[order + 2]
    a = b = stop = 0
    for i in range(len(order)):
        while stop < len(order) and first[stop] - first[i] <= tolerance:
            stop += 1
        u, v = second[i + 1 : stop], third[i + 1 : stop]
        for j in range(len(u)):
            close = abs(u[j] - second[i]) <= tolerance
            b += close
            a += close & (abs(v[j] - third[i]) <= tolerance)
    return -np.log(a / b)


@numba.njit
def sort_then_scan(x):
    return scan(x, np.argsort(x[:-2]), 0.2 * x.std())


@pytest.mark.parametrize(
    ("peer", "theirs", "target"),
    [
        ("antropy", lambda x: [*map(antropy.sample_entropy, x)], 88),
        ("Numba: sort, then scan", lambda x: [*map(sort_then_scan, x)], 6),
        (
            "NumPy's vectorised sort, then that scan",
            lambda x: [*map(scan, x, np.argsort(x[:, :-2]), 0.2 * x.std(axis=1))],
            None,
        ),
    ],
    ids=["antropy", "numba", "numpy_and_numba"],
)
def test_sample_entropy_of_epochs(race, epochs, peer, theirs, target):
    race(
        "Sample entropy, 190 x 1,000, r 0.2",
        peer,
        lambda: sample_entropy(epochs),
        lambda: theirs(epochs),
        target=target,
        rounds=3,
    )


def test_sample_entropy_of_15000(race, eeg):
    x = eeg[0, :15_000]
    race(
        "Sample entropy, 15,000 samples",
        "antropy",
        lambda: sample_entropy(x),
        lambda: antropy.sample_entropy(x),
        target=260,
        rounds=3,
    )


@pytest.mark.parametrize(
    ("peer", "ddof", "theirs"),
    [
        ("NeuroKit2", 1, lambda rows: [neurokit2.entropy_sample(x)[0] for x in rows]),
        ("mne-features", 1, compute_samp_entropy),
        ("EntropyHub", 0, lambda rows: [EntropyHub.SampEn(x)[0][-1] for x in rows]),
    ],
    ids=["neurokit2", "mne_features", "entropyhub"],
)
def test_sample_entropy_against_other_peers(race, epochs, peer, ddof, theirs):
    rows = epochs[::38]
    race(
        "Sample entropy, 5 x 1,000",
        peer,
        lambda: sample_entropy(rows, ddof=ddof),
        lambda: theirs(rows),
        rounds=2,
    )


def test_sample_entropy_of_one_short_series(race, eeg):
    x = eeg[0, :50]

    def repeated(function):
        return lambda: [function(x) for _ in range(100)]

    race(
        "Sample entropy, 100 calls on 50 samples",
        "antropy",
        repeated(sample_entropy),
        repeated(antropy.sample_entropy),
        target=3,
    )


def test_sample_entropy_where_we_do_worst(race, eeg):
    x = eeg[0, :1000]
    race(
        "Sample entropy, 1,000 samples, m 10, r 1",
        "antropy",
        lambda: sample_entropy(x, m=10, r=1),
        lambda: antropy.sample_entropy(x, 10, tolerance=x.std()),
        note="our time grows with m, and antropy's does not",
        rounds=3,
    )


def antropy_at_each_scale(x):
    tolerance = 0.5 * x.std()
    means = (x[: len(x) // s * s].reshape(-1, s).mean(axis=1) for s in range(1, 21))
    return [antropy.sample_entropy(series, tolerance=tolerance) for series in means]


def test_multiscale_entropy(race, epochs):
    race(
        "MSE, 190 x 1,000, 20 scales, r 0.5",
        "antropy at each scale",
        lambda: multiscale_entropy(epochs, r=0.5),
        lambda: [antropy_at_each_scale(x) for x in epochs],
        target=46,
        rounds=3,
    )


def test_refined_composite_multiscale_entropy(race, epochs):
    x = epochs[0]
    base = EntropyHub.MSobject("SampEn", r=0.5 * x.std())
    race(
        "Refined composite MSE, 1,000 samples, 5 scales",
        "EntropyHub",
        lambda: multiscale_entropy(x, scales=5, r=0.5, method="refined_composite"),
        lambda: EntropyHub.cMSEn(x, base, Scales=5, Refined=True)[0],
        rounds=2,
    )


def suffix_array_phrases(x):
    return lempel_ziv_complexity((x > np.median(x)).view(np.uint8))


@pytest.mark.parametrize(
    ("n_series", "n_times", "target"), [(200, 2000, 30), (1, 2000, None), (1, 90_000, None)]
)
def test_lempel_ziv(race, long_eeg, n_series, n_times, target):
    rows = long_eeg[: n_series * n_times].reshape(n_series, n_times)
    size = f"{n_series} x {n_times:,}" if n_series > 1 else f"{n_times:,} samples"
    race(
        f"Lempel-Ziv with binarising, {size}",
        "pydivsufsort, after NumPy's median",
        lambda: lempel_ziv(rows, normalize=False),
        lambda: [suffix_array_phrases(x) for x in rows],
        target=target,
    )


@pytest.mark.parametrize(
    ("peer", "threshold", "theirs"),
    [
        ("antropy", "median", lambda x: antropy.lziv_complexity(x > np.median(x), normalize=True)),
        ("NeuroKit2", "mean", lambda x: neurokit2.complexity_lempelziv(x)[0]),
    ],
    ids=["antropy", "neurokit2"],
)
def test_lempel_ziv_against_other_peers(race, eeg, peer, threshold, theirs):
    x = eeg[0, :2000]
    race(
        "Lempel-Ziv with binarising, 2,000 samples",
        peer,
        lambda: lempel_ziv(x, threshold=threshold),
        lambda: theirs(x),
        rounds=2,
    )


def test_lempel_ziv_where_we_do_worst(race):
    bits = (np.arange(90_000) % 2 == 0) ^ (np.random.default_rng(0).random(90_000) < 0.002)
    race(
        "Lempel-Ziv, 90,000 simulated alternating bits with rare errors",
        "pydivsufsort",
        lambda: lempel_ziv(bits, normalize=False),
        lambda: lempel_ziv_complexity(bits.view(np.uint8)),
        note="the search gives up, and the automaton starts afresh",
        rounds=3,
    )


def test_growth_of_sample_entropy(growth, long_eeg):
    growth(
        "Sample entropy, 90,000 -> 900,000 samples",
        lambda: sample_entropy(long_eeg[:90_000]),
        lambda: sample_entropy(long_eeg),
        target=30,
    )


def test_growth_of_multiscale_entropy(growth, long_eeg):
    growth(
        "MSE, 20 scales, 9,000 -> 90,000 samples",
        lambda: multiscale_entropy(long_eeg[:9000]),
        lambda: multiscale_entropy(long_eeg[:90_000]),
    )


def test_growth_of_lempel_ziv(growth, long_eeg):
    growth(
        "Lempel-Ziv, 90,000 -> 900,000 samples",
        lambda: lempel_ziv(long_eeg[:90_000]),
        lambda: lempel_ziv(long_eeg),
    )


@pytest.mark.parametrize(
    ("name", "measure"),
    [("Sample entropy", sample_entropy), ("MSE", multiscale_entropy), ("Lempel-Ziv", lempel_ziv)],
    ids=["sample", "multiscale", "lempel_ziv"],
)
def test_threads_on_windows(threads, eeg, name, measure):
    windows = eeg[:, :90_000].reshape(19, 18, 5000)
    threads(f"{name}, 342 x 5,000", lambda n_jobs: measure(windows, n_jobs=n_jobs), rounds=4)


def test_threads_on_one_long_series(threads, long_eeg):
    threads(
        "Sample entropy, 900,000 samples",
        lambda n_jobs: sample_entropy(long_eeg, n_jobs=n_jobs),
        rounds=3,
    )
