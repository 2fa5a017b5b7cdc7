import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from support.stats import grid, results_table
from synchra import SynchraWarning
from synchra.stats import feature_matrix, moving_average, pair_matrix


def test_feature_matrix_keeps_the_order_of_channels_and_scales():
    table = grid(recording=["b", "a"], channel=["O1", "Fz"], scale=[1.0, 2, 10], start=[0, 4])
    table = table.assign(value=np.arange(24.0), measure="mse").astype({"channel": "category"})
    matrix = feature_matrix(table)
    np.testing.assert_array_equal(matrix, np.arange(24).reshape(2, 6, 2).mean(axis=2))
    assert (matrix.index.tolist(), matrix.columns[3]) == (["b", "a"], ("Fz", 1.0))
    assert feature_matrix(table, index=["recording", "start"]).loc[("a", 4), ("O1", 2)] == 15


def test_feature_matrix_mixes_kinds_of_measure_and_leaves_holes():
    table = pd.DataFrame(
        [["a", "pce", None, 1.0], ["a", "lz", "Cz", 2], ["b", "pce", None, np.inf]],
        columns=["recording", "measure", "channel", "value"],
    )
    with pytest.warns(SynchraWarning, match=r"1 of 3 rows .*\(in b\)"):
        np.testing.assert_array_equal(feature_matrix(table), [[1, 2], [np.nan, np.nan]])


@pytest.fixture
def pairs():
    rows = [
        ["dwpli", "alpha", "Fz", "Cz", 0.2],
        ["dwpli", "alpha", "Cz", "Fz", 0.4],
        ["dwpli", "alpha", "Fz", "Pz", -0.1],
        ["dwpli", "beta", "Fz", "Cz", 0.9],
        ["imcoh", "alpha", "Fz", "Cz", -0.5],
        ["lempel_ziv", "alpha", "Fz", None, 0.7],
    ]
    table = pd.DataFrame(rows, columns=["measure", "band", "channel", "channel2", "value"])
    return table.astype(dict.fromkeys(table.columns[:4], "category"))


def test_pair_matrix_averages_a_pair_in_either_order(pairs):
    matrix, nan = pair_matrix(pairs, "dwpli", band="alpha"), np.nan
    np.testing.assert_allclose(matrix, [[nan, 0.3, -0.1], [0.3, nan, nan], [-0.1, nan, nan]])
    assert matrix.index.tolist() == matrix.columns.tolist() == ["Fz", "Cz", "Pz"]


def test_signed_imaginary_coherence_changes_sign_with_the_seed(pairs):
    np.testing.assert_array_equal(pair_matrix(pairs, "imcoh"), [[np.nan, -0.5], [0.5, np.nan]])


def test_pair_matrix_does_not_mix_bands_or_measures(pairs):
    with pytest.raises(ValueError, match="band must be one of 'alpha', 'beta', got None"):
        pair_matrix(pairs, "dwpli")
    with pytest.raises(ValueError, match="measure must be one of 'dwpli', 'imcoh'"):
        pair_matrix(pairs, "lempel_ziv")


@given(st.lists(st.sampled_from(["ok"] * 4 + ["pause", "nan"]), max_size=12), st.integers(1, 7))
def test_moving_average_equals_the_mean_within_each_unbroken_run(events, n):
    events = np.array(["ok"] * 14 + events)
    values = np.where(events == "nan", np.nan, np.arange(len(events)) ** 2.0)
    run = np.cumsum(events != "ok")
    table = pd.DataFrame({"start": np.cumsum(np.where(events == "pause", 40, 20)), "value": values})
    expected = values.copy()
    for i in np.flatnonzero(events != "nan"):
        offset = np.arange(len(events)) - i + n // 2
        expected[i] = np.nanmean(values[(offset >= 0) & (offset < n) & (run == run[i])])
    shuffled = moving_average(table.sample(frac=1, random_state=0), n)
    np.testing.assert_allclose(shuffled.sort_index()["value"], expected)


def test_moving_average_keeps_recordings_and_features_apart():
    table = results_table(2)
    means = table.groupby(["recording", "band"], observed=True)["value"].transform("mean")
    np.testing.assert_allclose(moving_average(table, 99)["value"], means)
    with pytest.raises(ValueError, match="1 windows of S00_rest start at the same time"):
        moving_average(pd.concat([table, table[:1]]), 3)
