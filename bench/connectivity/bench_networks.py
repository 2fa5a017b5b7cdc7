"""Phase-amplitude coupling, graph measures, and a whole job from files to graph measures."""

import mne
import numpy as np
import pytest

import synchra


def test_coupling(race, eeg):
    peer, x = pytest.importorskip("tensorpac.methods"), eeg[:, :15_000]

    def analytic(bands):
        return synchra.hilbert(np.stack([synchra.bandpass(x, 500, *band) for band in bands], 1))

    slow = analytic([(f - 1, f + 1) for f in range(3, 13, 2)])
    fast = analytic([(f - 12, f + 12) for f in range(25, 85, 5)])

    def theirs():
        """One series and band of phase at a time, since it pools the counts of its bins."""
        methods = peer.modulation_index, peer.mean_vector_length
        series = list(zip(np.angle(slow), abs(fast), strict=True))
        return [[[f(x[None], b)[:, 0] for x in a] for a, b in series] for f in methods]

    race(
        "Tort's index + mean vector length, 19 x 15,000, 5 x 12 filtered bands",
        "tensorpac",
        lambda: synchra.modulation_indices(slow, fast)[:2],
        theirs,
        target=20,
        rounds=2,
    )


def toolbox(weights):
    """The six measures, in the order of graph_measures."""
    import bct

    lengths = bct.weight_conversion(weights, "lengths")
    path_length, efficiency = bct.charpath(bct.distance_wei(lengths)[0])[:2]
    by_node = bct.strengths_und(weights), bct.clustering_coef_wu(weights)
    by_node += bct.betweenness_wei(lengths), bct.efficiency_wei(weights, local=True)
    return np.hstack([*by_node, path_length, efficiency])


def wpli_networks(x, n_window):
    wpli = synchra.phase_locking(synchra.bandpass(x, 500, 8, 13), methods="wpli", n_window=n_window)
    return synchra.pairs_to_matrix(wpli["wpli"].T, axis=1, fill=0)


def test_graph_measures(race, eeg):
    pytest.importorskip("bct")
    weights = wpli_networks(eeg[:, :20_000], 1000)
    race(
        "Six graph measures, 20 complete networks of 19 nodes",
        "bctpy",
        lambda: np.column_stack(synchra.graph_measures(weights)),
        lambda: [toolbox(x) for x in weights],
        target=1000,
        rounds=1,
        warm_up=False,
    )


def test_whole_job(job, data_dir):
    peer, _ = pytest.importorskip("mne_connectivity"), pytest.importorskip("bct")
    files = sorted((data_dir / "eegmmidb" / "rest").glob("*.edf"))

    def ours(path):
        options = {"measures": "wpli", "bands": "alpha", "window": 2, "flat": None}
        rows = synchra.stats.graph_table(synchra.analyze(path, **options))
        return rows["value"][~rows["measure"].str.startswith("mean_")]

    def script(path):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
        epochs = mne.make_fixed_length_epochs(raw, 2, verbose="error")
        options = {"mode": "fourier", "fmin": 8, "fmax": 13, "faverage": True, "verbose": "error"}
        wpli = peer.spectral_connectivity_epochs(epochs, method="wpli", **options)
        lower = wpli.get_data("dense")[..., 0]
        return toolbox(lower + lower.T)

    job(
        f"Alpha wPLI and six graph measures, eegmmidb's {len(files)} resting files to table",
        "MNE + mne-connectivity + bctpy",
        ours,
        script,
        files,
        target=30,
        tolerance=1e-9,
    )


def test_growth_of_coupling(growth, eeg):
    x = eeg[:4, :90_000]
    growth(
        "Comodulogram with filtering, 9,000 -> 90,000 samples",
        lambda: synchra.comodulogram(x[:, :9000], 500),
        lambda: synchra.comodulogram(x, 500),
    )


def test_growth_of_graphs(growth, eeg):
    weights = wpli_networks(eeg[:16, :16_000].reshape(256, 1000), 1000)[0]
    growth(
        "Six graph measures, 81 -> 256 nodes (ten times the edges, 32 times the triangles)",
        lambda: synchra.graph_measures(weights[:81, :81]),
        lambda: synchra.graph_measures(weights),
    )
