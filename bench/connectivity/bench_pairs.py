"""Pairs in windows: phase locking, envelopes and information."""

from itertools import combinations, permutations

import numpy as np
import pytest

import synchra

SIZE = "90 x 19 x 1,000, all pairs"
UPPER = np.triu_indices(19, 1)


def as_windows(x):
    return np.ascontiguousarray(x[:, :90_000].reshape(19, 90, 1000).swapaxes(0, 1))


@pytest.fixture(scope="module")
def windows(eeg):
    """Low-passed, which also parts the equal samples that peers would rank in their own ways."""
    return as_windows(synchra.bandpass(eeg, 500, None, 40))


@pytest.fixture(scope="module")
def analytic(eeg):
    """Both sides start from it: Hilbert has its own row."""
    return as_windows(synchra.hilbert(synchra.bandpass(eeg, 500, 8, 13)))


@pytest.mark.parametrize(
    ("methods", "target"), [(["plv", "pli", "wpli"], 8), (["plv"], None), (["wpli"], None)]
)
def test_phase_locking(race, analytic, methods, target):
    sync = pytest.importorskip("hypyp.sync")
    metrics = [sync.get_metric(name, optimization="numba") for name in methods]
    race(
        f"Phase locking over time, {' + '.join(methods)}, {SIZE}",
        "HyPyP with Numba",
        lambda: list(synchra.phase_locking(analytic, methods=methods).values()),
        lambda: [x.compute(analytic[:, None], 1000, (0, 1, 3, 2))[:, 0, *UPPER] for x in metrics],
        target=target,
        rounds=3,
    )


def test_envelope_correlation(race, analytic):
    peer = pytest.importorskip("mne_connectivity")
    race(
        f"Orthogonalised envelope correlation, {SIZE}",
        "mne-connectivity",
        lambda: synchra.envelope_correlation(analytic),
        lambda: peer.envelope_correlation(analytic).get_data("dense")[:, *UPPER, 0],
        target=30,
        rounds=3,
    )


@pytest.mark.filterwarnings("ignore:Anti-aliasing")
def test_wsmi(race, windows):
    peer = pytest.importorskip("mne_connectivity")
    options = {"indices": UPPER, "sfreq": 500, "anti_aliasing": False, "verbose": "error"}
    peer.wsmi(windows[:2], 3, 4, **options)
    race(
        f"wSMI, {SIZE}",
        "mne-connectivity",
        lambda: synchra.wsmi(windows, delay=4),
        lambda: peer.wsmi(windows, 3, 4, **options).get_data(),
        target=800,
        rounds=1,
        warm_up=False,
    )


def binned(windows):
    """The quickest NumPy that we found: one sort, then seven comparisons."""
    edges = np.sort(windows)[..., 125::125]
    return sum((windows >= edges[..., [k]]).view(np.int8) for k in range(7)).astype(np.int32)


def test_mutual_information(race, windows):
    peer = pytest.importorskip("pyinform")
    race(
        f"Mutual information with binning, {SIZE}",
        "pyinform, after NumPy's sort",
        lambda: synchra.mutual_information(windows),
        lambda: [[peer.mutual_info(*x) for x in combinations(w, 2)] for w in binned(windows)],
        target=60,
        rounds=2,
    )


def test_transfer_entropy(race, windows):
    peer = pytest.importorskip("pyinform")
    race(
        f"Transfer entropy with binning, {SIZE} in both directions",
        "pyinform, after NumPy's sort",
        lambda: synchra.transfer_entropy(windows),
        lambda: [
            [peer.transfer_entropy(*x, 1) for x in permutations(w, 2)] for w in binned(windows)
        ],
        target=50,
        rounds=2,
    )


@pytest.mark.parametrize(
    "measure",
    [synchra.phase_locking, synchra.envelope_correlation, synchra.wsmi, synchra.transfer_entropy],
)
def test_growth_with_the_window(growth, eeg, measure):
    x = synchra.bandpass(eeg[:, :90_000], 500, 8, 13)
    x = (
        synchra.hilbert(x)
        if measure in (synchra.phase_locking, synchra.envelope_correlation)
        else x
    )
    work = f"`{measure.__name__}`, one window of 9,000 -> 90,000 samples"
    growth(work, lambda: measure(x[:, :9000]), lambda: measure(x))


@pytest.mark.parametrize("measure", [synchra.phase_locking, synchra.mutual_information])
def test_256_channels(hard_case, windows, analytic, measure):
    few = np.tile(analytic if measure is synchra.phase_locking else windows, (3, 1, 1))[:191]
    many = few.reshape(-1, 1000)[:256]
    work = f"`{measure.__name__}`, one window of 256 channels, against as many pairs of 19"
    hard_case(work, lambda: measure(few), lambda: measure(many))
