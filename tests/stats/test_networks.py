import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import synchra
from support.pairs import as_epochs, driven
from support.phase import noise
from synchra import SynchraWarning, graph_measures
from synchra.stats import compare, graph_table, pair_matrix

NAMES, BANDS = ["Fz", "C3", "C4", "Pz"], {"peak": (15, 25)}
DATA = np.vstack([driven(4000), driven(4000, seed=1)[::-1]]) + noise(4000, seed=2)
OFF = ~np.eye(4, dtype=bool)


def analyze(measures, data=DATA, **options):
    options = {"sfreq": 200, "ch_names": NAMES, "bands": BANDS, "window": 2, **options}
    return synchra.analyze(data, measures=measures, quality=False, **options)


def values(table, measure):
    return table["value"][table["measure"] == measure].to_numpy()


def matrix(method):
    result = synchra.spectral_connectivity(as_epochs(DATA, 400), 200, methods=method, bands=BANDS)
    return result[method][..., 0]


@pytest.mark.parametrize("output", ["wpli", "imcoh_across_epochs", "psi", "dpli", "gc"])
def test_a_matrix_from_the_table_keeps_the_direction(output):
    found = pair_matrix(analyze([output])).to_numpy()
    assert_allclose(found[OFF], matrix(output.partition("_")[0])[OFF], atol=1e-12)
    assert np.isnan(found.diagonal()).all()


def test_networkx_and_mne_connectivity_take_the_matrices_as_they_are():
    nx, peer = pytest.importorskip("networkx"), pytest.importorskip("mne_connectivity")
    table = analyze(["wpli", "gc"])
    graph = nx.from_pandas_adjacency(pair_matrix(table, "wpli", fill=0))
    strength = [graph.degree(name, weight="weight") for name in NAMES]
    assert_allclose(strength, values(graph_table(table, "wpli"), "strength_of_wpli"))
    arrows = nx.from_pandas_adjacency(pair_matrix(table, "gc", fill=0), create_using=nx.DiGraph)
    assert arrows["Fz"]["C3"]["weight"] > arrows["C3"]["Fz"]["weight"]
    theirs = peer.Connectivity(pair_matrix(table, "gc", fill=0).to_numpy().ravel(), 4, NAMES)
    assert_allclose(theirs.get_data("dense")[OFF], matrix("gc")[OFF])


def test_the_rows_are_the_measures_of_the_mean_matrix_or_of_each_window():
    table = analyze(["plv_over_time", "sample_entropy"])
    windows = synchra.pairs_to_matrix(values(table, "plv_over_time").reshape(6, -1)).T
    for each_window, weights in [(False, windows.mean(axis=0)), (True, windows)]:
        rows = graph_table(table, each_window=each_window)
        for name, expected in graph_measures(weights)._asdict().items():
            assert_allclose(values(rows, f"{name}_of_plv_over_time"), np.ravel(expected))
        assert rows["start"].nunique() == (10 if each_window else 1)
    assert rows.columns.equals(table.columns)
    assert rows["channel"].dropna().unique().tolist() == NAMES


def test_signed_and_directed_measures_become_weights():
    with pytest.warns(SynchraWarning, match="graphs of gc have no direction"):
        rows = graph_table(analyze(["psi", "dpli", "gc"]))
    gc = np.nan_to_num(matrix("gc"))
    weights = {
        "psi": abs(matrix("psi")),
        "dpli": abs(2 * matrix("dpli") - 1),
        "gc": (gc + gc.T) / 2,
    }
    for name, expected in weights.items():
        assert_allclose(values(rows, f"strength_of_{name}"), expected.sum(axis=1))


def test_negative_estimates_are_counted_and_options_show_in_the_name():
    table = analyze(["wpli2_debiased"], noise(4, 4000))
    with pytest.warns(SynchraWarning) as caught:
        graph_table(table)
    assert f"{(table['value'] < 0).sum()} weights of wpli2_debiased" in str(caught[0].message)
    rows = graph_table(analyze(["coh"]), density=[0.7, 1], shuffles=3, nodes=False)
    assert "relative_path_length_of_coh_at_0.7" in set(rows["measure"])
    assert rows["channel"].isna().all()


def test_each_condition_has_its_own_graph():
    marks = [(0, 10, "rest"), (10, 10, "task")]
    rows = graph_table(analyze(["plv_over_time"], annotations=marks, events=True), nodes=False)
    lengths = rows[rows["measure"] == "path_length_of_plv_over_time"]
    spans = lengths[["event", "start", "stop"]].to_numpy().tolist()
    assert spans == [["rest", 0, 10], ["task", 10, 20]]


def test_a_lost_channel_is_left_out_and_chosen_pairs_are_refused():
    table = analyze(["coh"])
    lost = table.assign(recording="b", value=table["value"].mask(table["channel2"] == "Pz"))
    with pytest.warns(SynchraWarning) as caught:
        rows = graph_table(pd.concat([table, lost]))
    assert "fewer nodes than the largest (3 against 4)" in str(caught[0].message)
    assert_allclose(
        values(rows, "strength_of_coh")[4:], [*matrix("coh")[:3, :3].sum(1) - 1, np.nan]
    )
    with pytest.raises(ValueError, match="needs a value for every pair"):
        graph_table(analyze(["coh"], pairs=["Fz:C3", "C3:C4"]))


def test_files_go_to_tested_graph_measures_on_the_command_line(cli, data_dir, tmp_path):
    files = sorted((data_dir / "eegmmidb" / "rest").glob("*.edf"))[:16]
    first, second, third = (tmp_path / name for name in "abc")
    options = "--measures", "wpli", "--bands", "alpha", "--window", 2, "--regions", "posterior"
    assert cli("analyze", *files, *options, "--no-report", "--jobs", 1, "--out", first).status == 0
    assert cli("graph", first, "--no-nodes", "--out", second).status == 0
    design = "--pattern", "{subject}R{eyes}", "--by", "eyes", "--levels", "01=open,02=closed"
    assert cli("compare", second, *design, "--no-report", "--out", third).status == 0
    stored = synchra.load_results(second).table
    pd.testing.assert_series_equal(
        stored["value"], graph_table(synchra.load_results(first).table, nodes=False)["value"]
    )
    names = stored["recording"].astype(str).str
    direct = compare(stored.assign(subject=names[:4], eyes=names[5:7]), "eyes")
    assert_allclose(np.sort(pd.read_csv(third / "tests.csv")["p"]), np.sort(direct["p"]))
    assert "already holds results" in cli("graph", first, "--out", second).err
    assert "no pairwise measure" in cli("graph", second, "--out", tmp_path / "d").err
