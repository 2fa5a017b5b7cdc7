"""Spectral connectivity across epochs."""

import numpy as np
import pytest
from scipy import fft

import synchra

SFREQ = 500
BANDS = {"delta": (2.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
EDGES = dict(zip(("fmin", "fmax"), zip(*BANDS.values(), strict=True), strict=True))
METHODS = ["imcoh", "wpli2_debiased"]
LOWER = np.tril_indices(19, -1)
PEER = {"sfreq": SFREQ, "verbose": "error"}
WAVELETS = np.array([8.0, 10, 12, 15, 18, 22, 27, 33])


@pytest.fixture(scope="module")
def epochs(eeg):
    return np.ascontiguousarray(1e6 * eeg[:, :90_000].reshape(19, 90, 1000).swapaxes(0, 1))


@pytest.fixture(scope="module")
def peer():
    return pytest.importorskip("mne_connectivity")


def connectivity(epochs, methods=METHODS, bands=BANDS, **options):
    """The lower triangle, which is what mne-connectivity fills."""
    result = synchra.spectral_connectivity(epochs, SFREQ, methods=methods, bands=bands, **options)
    return [matrix[LOWER] for matrix in result.values()]


def across_epochs(peer, epochs, methods, **options):
    results = peer.spectral_connectivity_epochs(epochs, method=methods, **options, **PEER)
    return [result.get_data("dense")[LOWER] for result in results]


def work(methods, mode="fourier"):
    return f"{' + '.join(methods)}, 90 x 19 x 1,000, four bands, {mode}"


@pytest.mark.parametrize(
    ("methods", "mode", "target"),
    [
        (METHODS, "fourier", None),
        (METHODS, "multitaper", None),
        (["dpli", "pli2_unbiased", "cohy"], "fourier", 12),
    ],
)
def test_connectivity(race, peer, epochs, methods, mode, target):
    race(
        work(methods, mode),
        "mne-connectivity",
        lambda: connectivity(epochs, methods, mode=mode),
        lambda: across_epochs(peer, epochs, methods, mode=mode, faverage=True, **EDGES),
        difference=lambda a, b: float(np.abs(np.subtract(a, b)).max()),
        target=target,
        rounds=3,
    )


def test_against_spectral_connectivity(race, epochs):
    """It is given only the bins that are needed, as its axis of time, which it never halves."""
    peer = pytest.importorskip("spectral_connectivity")

    def theirs():
        tapered = (epochs - epochs.mean(axis=-1, keepdims=True)) * np.hanning(1000)
        bins = np.ascontiguousarray(fft.rfft(tapered)[..., 5:61].transpose(2, 0, 1))
        sums = peer.Connectivity(bins[:, :, None, None])
        both = sums.imaginary_coherence(), sums.debiased_squared_weighted_phase_lag_index()
        spans = [slice(int(2 * low) - 5, int(2 * high) - 4) for low, high in BANDS.values()]
        return [np.stack([x[span, 0].mean(axis=0)[LOWER] for span in spans], -1) for x in both]

    race(
        work(METHODS),
        "spectral-connectivity",
        lambda: connectivity(epochs),
        theirs,
        difference=lambda a, b: float(np.abs(a[1] - b[1]).max()),
        target=12,
        note="its imcoh has no sign, so wpli2_debiased is compared",
    )


def test_phase_slope(race, peer, epochs):
    options = {"indices": LOWER, "mode": "fourier", **EDGES, **PEER}
    race(
        work(["psi"]),
        "mne-connectivity",
        lambda: connectivity(epochs, ["psi"])[0],
        lambda: peer.phase_slope_index(epochs, **options).get_data(),
        target=12,
        rounds=3,
    )


def test_granger_causality(race, peer, epochs):
    few, pairs = epochs[:, ::4], np.nonzero(1 - np.eye(5))
    options = {"fmin": 4, "fmax": 40, "mode": "fourier", "gc_n_lags": 20, "faverage": True}
    options |= {"method": "gc", "indices": tuple(x[:, None] for x in pairs), **PEER}
    model = {"methods": "gc", "bands": {"all": (4, 40)}, "fit": (4, 40), "n_lags": 20}
    race(
        "Granger causality, 90 x 5 x 1,000, all pairs in both directions, 4-40 Hz, 20 lags",
        "mne-connectivity",
        lambda: synchra.spectral_connectivity(few, SFREQ, **model)["gc"][pairs],
        lambda: peer.spectral_connectivity_epochs(few, **options).get_data(),
        target=50,
        rounds=2,
    )


def test_wavelets(race, peer, epochs):
    options = {"mode": "cwt_morlet", "cwt_freqs": WAVELETS}
    race(
        "imcoh + wpli2_debiased, 90 x 19 x 1,000, eight Morlet wavelets",
        "mne-connectivity",
        lambda: connectivity(epochs, bands=None, mode="morlet", frequencies=WAVELETS),
        lambda: across_epochs(peer, epochs, METHODS, **options),
        target=15,
        rounds=1,
        warm_up=False,
    )


def test_growth_of_connectivity(growth, epochs):
    many = np.tile(epochs, (10, 1, 1))
    growth(
        "Connectivity, 90 -> 900 epochs", lambda: connectivity(epochs), lambda: connectivity(many)
    )


def test_growth_of_wavelets(growth, epochs):
    options = {"bands": None, "mode": "morlet", "frequencies": WAVELETS}
    growth(
        "Wavelet connectivity, 9 -> 90 epochs",
        lambda: connectivity(epochs[:9], **options),
        lambda: connectivity(epochs, **options),
    )


def test_threads_of_connectivity(threads, epochs):
    threads("Connectivity, multitaper", lambda n: connectivity(epochs, n_jobs=n, mode="multitaper"))
