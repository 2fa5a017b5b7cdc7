"""The two simulation studies, in small versions."""

import json

import numpy as np
import pandas as pd
import pytest

from synchra import SynchraWarning, studies
from synchra.simulate import _connectome_files


def test_pc_entropy_falls_with_coupling_whatever_the_rate_or_the_size(cli, tmp_path):
    outcome = cli("study", "kuramoto-pce", "--quick", "--out", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    assert {p.name for p in tmp_path.glob("*.png")} == {"figure1_coupling.png", "figure2_size.png"}
    means = pd.read_csv(tmp_path / "means.csv")
    long = means[means["design"] == "fixed duration"]
    curves = long.pivot_table("pc_entropy", "coupling", ["n_nodes", "sfreq"])
    assert (curves.diff().iloc[1:] < 0).all(axis=None)
    assert (curves.loc[0] > 0.9).all() and (curves.loc[0.45] < 0.1).all()
    assert np.ptp(curves[30], axis=1).max() < 0.01
    short = means.query("design == 'fixed samples' and coupling == 0 and n_nodes == 30")
    assert short["pc_entropy"].is_monotonic_decreasing
    np.testing.assert_allclose(
        means["entropy_bits"], means["pc_entropy"] * np.log2(means["n_nodes"])
    )


def test_identical_oscillators_have_the_entropy_of_two_components_or_of_one():
    options = {"omega_sd": 0, "phase_sd": 100, "couplings": 0, "sfreqs": 1, "n_runs": 4}
    spread = studies.kuramoto_pce(n_nodes=(100, 200), duration=100, n_samples=100, **options)
    np.testing.assert_allclose(spread.tables["means"]["entropy_bits"], 1, atol=0.03)
    aligned = studies.kuramoto_pce(**options | {"phase_sd": 0})
    np.testing.assert_allclose(aligned.tables["means"]["entropy_bits"], 0, atol=1e-9)


def test_complexity_falls_as_the_hagmann_network_synchronises(cli, tmp_path):
    pytest.importorskip("tvb_data")
    outcome = cli("study", "kuramoto-complexity", "--quick", "--out", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["simulated"], record["details"]["connectome"]) == (True, "hagmann")
    assert len(list(tmp_path.glob("figure*.png"))) == 3
    order = pd.read_csv(tmp_path / "order.csv").pivot_table("mean", "coupling", "delay")
    assert (order.loc[0] < 0.3).all() and (order.iloc[-1] > 0.85).all()
    assert order.mean().is_monotonic_decreasing
    table = pd.read_csv(tmp_path / "complexity.csv").query("delay == 0.003")
    assert ((table["low"] < table["mean"]) & (table["mean"] < table["high"])).all()
    for _, rows in table.groupby("measure"):
        curves = rows.pivot_table("mean", "coupling", "snr")
        assert curves[np.inf].iloc[-1] < 0.8 * curves[np.inf].iloc[0]
        assert curves[0].iloc[-1] > 1.2 * curves[np.inf].iloc[-1]


def test_without_the_extra_the_study_says_it_is_synthetic_and_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(_connectome_files, "find_spec", lambda name: None)
    options = {"delays": 3e-3, "snrs": 10, "duration": 1, "window": 0.5, "n_runs": 3}
    reports = []
    with pytest.warns(SynchraWarning, match="using the synthetic connectome"):
        one = studies.kuramoto_complexity(**options, progress=lambda *r: reports.append(r))
    two = studies.kuramoto_complexity(**options, connectome="synthetic", n_jobs=2)
    assert one.details["synthetic_connectome"]
    assert reports == [(1, 3), (2, 3), (3, 3)]
    pd.testing.assert_frame_equal(
        one.tables["complexity"], two.tables["complexity"], check_exact=True
    )


@pytest.mark.parametrize(
    ("name", "setting", "message"),
    [
        ("pce", "n_nodes=20", "n_nodes must be two different sizes"),
        ("pce", "n_runs=1", "n_runs must be at least 2"),
        ("pce", "sfreqs=1,2.5", "must divide the highest"),
        ("pce", "couplings=strong", "couplings must be a number"),
        ("complexity", "delays=-1", "delays must be at least 0"),
        ("complexity", "snrs=10,10", "all different"),
        ("complexity", "duration=1", "duration must be at least 2"),
        ("complexity", "band=2", r"band must be (fmin, fmax)"),
    ],
)
def test_bad_parameters_give_one_line(cli, tmp_path, name, setting, message):
    outcome = cli("study", f"kuramoto-{name}", "--set", setting, "--out", tmp_path)
    assert (outcome.status, outcome.err.count("\n"), message in outcome.err) == (1, 1, True)
