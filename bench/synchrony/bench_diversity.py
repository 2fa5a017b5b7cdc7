"""Schartner's measures of all channels together."""

import numpy as np
import pytest

import synchra


@pytest.mark.parametrize(("kind", "n_windows"), [("amplitude", 90), ("synchrony", 5)])
def test_coalition_entropy(race, eeg, kind, n_windows):
    peer, x = pytest.importorskip("neurokit2"), eeg[:, : 1000 * n_windows]
    race(
        f"{kind.capitalize()} coalition entropy, {n_windows} x 19 x 1,000",
        "NeuroKit2",
        lambda: synchra.coalition_entropy(x, kind=kind, n_window=1000),
        lambda: [peer.entropy_coalition(w, kind)[0] for w in np.split(x, n_windows, axis=1)],
        target=100,
        tolerance=0.005,
        rounds=1,
        note="each normalises by its own shuffle",
    )


@pytest.mark.parametrize("measure", [synchra.multichannel_lempel_ziv, synchra.coalition_entropy])
def test_growth(growth, eeg, measure):
    work = f"`{measure.__name__}`, one window of 9,000 -> 90,000 samples"
    growth(work, lambda: measure(eeg[:, :9000]), lambda: measure(eeg[:, :90_000]))
