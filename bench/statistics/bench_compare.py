"""Group statistics on simulated tables: many features, clusters and networks."""

import bct
import mne
import numpy as np
import pandas as pd
from scipy import sparse, stats

from synchra.io import channel_neighbors
from synchra.stats import compare

N_PERM = 5000


def as_table(values, features):
    """Values of shape (subjects, 2, features), with the columns and dtypes of `analyze`."""
    subject, state, feature = np.indices(values.shape).reshape(3, -1)
    table = pd.DataFrame(features).astype("category").take(feature).reset_index(drop=True)
    return table.assign(
        subject=pd.Categorical.from_codes(subject, [f"S{i}" for i in range(len(values))]),
        state=pd.Categorical.from_codes(state, ["rest", "task"]),
        value=values.ravel(),
    )


def simulated(n_subjects, n_features, n_planted=0):
    values = np.random.default_rng(0).normal(size=(n_subjects, 2, n_features))
    values[:, 1, :n_planted] += 0.8
    return values


def many_features(n):
    values = simulated(24, n)
    features = {"measure": "m", "band": np.arange(n) % 5, "channel": np.arange(n) // 5}
    return values, as_table(values, features)


def largest_gap(ours, theirs):
    return float(np.abs(ours - theirs).max())


def test_many_features(race):
    values, table = many_features(90_000)
    race(
        "Wilcoxon tests, 90,000 features of 24 subjects",
        "SciPy",
        lambda: compare(table, "state")["p"].to_numpy(),
        lambda: stats.wilcoxon(values[:, 1], values[:, 0]).pvalue,
        rounds=2,
        note="simulated; SciPy takes an array and gives p, Synchra a table and effect sizes too",
    )


def test_growth_with_features(growth):
    small, large = many_features(9000)[1], many_features(90_000)[1]
    growth(
        "compare, 9,000 -> 90,000 features",
        lambda: compare(small, "state"),
        lambda: compare(large, "state"),
        rounds=2,
    )


def test_clusters_over_channels(race):
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    values, near = simulated(36, 64, 12), channel_neighbors(names)
    table = as_table(values, {"measure": "m", "channel": names})
    adjacency = sparse.coo_array(np.array([[b in near[a] for b in names] for a in names]))
    options = {"test": "t", "correction": "cluster", "n_perm": N_PERM, "neighbors": near, "rng": 0}

    def theirs():
        _, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
            values[:, 1] - values[:, 0],
            stats.t.isf(0.025, 35),
            N_PERM,
            adjacency=adjacency,
            seed=0,
            verbose=False,
        )
        corrected = np.ones(64)
        for members, own in zip(clusters, p, strict=True):
            corrected[members] = own
        return corrected

    race(
        "Cluster test, 36 subjects x 64 channels, 5,000 permutations",
        "MNE",
        lambda: compare(table, "state", **options)["p_corrected"].to_numpy(),
        theirs,
        target=50,
        tolerance=0.04,
        difference=largest_gap,
        rounds=3,
        note="simulated; the draws differ, so corrected p values agree to their sampling error",
    )


def test_network_based_statistic(race):
    first, second = np.triu_indices(19, 1)
    values = simulated(36, 171, 25)
    table = as_table(values, {"measure": "plv", "channel": first, "channel2": second})
    matrices = np.zeros((2, 19, 19, 36))
    matrices[:, first, second] = matrices[:, second, first] = values.transpose(1, 2, 0)
    options = {"test": "t", "correction": "cluster", "cluster_size": "extent", "rng": 0}

    def ours():
        return (compare(table, "state", n_perm=N_PERM, **options)["cluster"] == 1).fillna(False)

    def theirs():
        threshold = stats.t.isf(0.025, 35)
        p, found, _ = bct.nbs_bct(*matrices[::-1], threshold, N_PERM, "right", paired=True, seed=0)
        return found[first, second] == p.argmin() + 1

    race(
        "Network-based statistic, 36 subjects x 171 pairs, 5,000 permutations",
        "bctpy",
        lambda: ours().to_numpy(float),
        lambda: theirs().astype(float),
        target=200,
        rounds=1,
        warm_up=False,
        note="simulated; the members of the largest network are compared",
    )


def test_permutation_threads(threads):
    table = many_features(9000)[1]
    threads(
        "Maximum statistic, 9,000 features x 24 subjects",
        lambda n_jobs: compare(table, "state", correction="max", rng=0, n_jobs=n_jobs)[
            "p_corrected"
        ].to_numpy(),
    )
