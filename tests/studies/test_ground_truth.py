"""The study finds what is known of a measure, and takes in every measure there is."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from synchra import SynchraWarning, simulate
from synchra.measures import MEASURES, _catalog
from synchra.studies import ground_truth
from synchra.studies._ground_truth.conditions import CHANGES, Head, shifted


def slowness(x):
    return x.std(axis=-1) / np.diff(x).std(axis=-1)


@pytest.fixture(scope="module")
def small():
    measures = ["order_parameter", "pc_entropy", "coh", "wpli2_debiased", slowness]
    return ground_truth(measures=measures, quick=True, window=3)


def test_known_strengths_and_weaknesses_are_found(small):
    means = small.tables["scores"].set_index(["measure", "band", "score"])["mean"].sort_index()
    order, coherence, lagged = (
        means[x, "alpha"] for x in ("order_parameter", "coh", "wpli2_debiased")
    )
    assert order["follows at sources"] == 1
    assert means["pc_entropy", "alpha", "follows at sources"] == -1
    assert order["locked at sources"] == pytest.approx(0.94, abs=0.04)
    assert coherence["false synchrony"] > 0.5
    assert abs(lagged["uncoupled on scalp"]) < 0.05
    assert order["mains hum"] < 0.01
    assert means["pc_entropy", "broadband", "drift"] > 50 * means["pc_entropy", "alpha", "drift"]
    assert (
        means["slowness", "broadband", "half the window"]
        < 0.1 * means["slowness", "broadband", "sensor noise"]
    )


def test_scores_are_those_of_scipy_on_the_runs(small):
    runs = small.tables["runs"].query("measure == 'slowness'")
    scores = small.tables["scores"].query("measure == 'slowness'").set_index("score")
    scalp = runs.query("condition == 'scalp'")
    rhos = [stats.spearmanr(x["value"], x["order"])[0] for _, x in scalp.groupby("seed")]
    assert scores.loc["follows on scalp", "mean"] == pytest.approx(np.mean(rhos))
    wide = runs.pivot_table("value", ["seed", "coupling"], "condition")
    span = np.ptp(wide["scalp"].groupby("coupling").mean())
    moved = (wide["blinks"] - wide["scalp"]).abs().groupby("seed").mean() / span
    interval = stats.ttest_1samp(moved, 0).confidence_interval()
    assert scores.loc["blinks", ["low", "high"]].tolist() == pytest.approx(interval)


def test_the_slowing_is_reported_and_changes_the_frequency_alone(small):
    assert small.tables["network"].query("coupling == 0.6")["locked_frequency"].max() < 8.2
    head, phases = Head(simulate.synthetic_connectome()), np.zeros((66, 1000))
    for hertz in (7, 10):
        data, _ = head.record("sources", shifted(phases, hertz), 0)
        assert np.abs(np.fft.rfft(data.mean(axis=0))).argmax() == 4 * hertz


def test_the_command_takes_every_output_of_the_catalogue(cli, tmp_path):
    assert (
        cli("study", "ground-truth", "--quick", "--set", "window=2", "--out", tmp_path).status == 0
    )
    scores = pd.read_csv(tmp_path / "scores.csv").dropna(subset="mean")
    outputs = {
        x for measure in MEASURES.values() for x in measure.outputs if x not in measure.on_request
    }
    assert outputs <= set(scores["measure"])
    assert set(CHANGES) < set(scores["score"])
    assert {x.stem for x in tmp_path.glob("*.png")} == {"scores", "curves", "network"}


def test_a_measure_that_refuses_is_named_and_threads_change_nothing(monkeypatch):
    def refuse(block, **parameters):
        raise ValueError("too short")

    broken = replace(MEASURES["sample_entropy"], compute=refuse)
    monkeypatch.setitem(_catalog._BY_ANY_NAME, "sample_entropy", broken)
    options = {"measures": ["sample_entropy", "lempel_ziv"], "quick": True, "window": 1}
    with pytest.warns(SynchraWarning, match="left out 1 measure; sample_entropy: .*too short"):
        one, two = (ground_truth(**options, n_jobs=n) for n in (1, 2))
    assert one.tables["scores"].equals(two.tables["scores"])
    assert set(one.tables["runs"]["measure"]) == {"lempel_ziv"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"couplings": [0.1, 0.2, 0.3]}, "couplings must be 0 and"),
        ({"couplings": [0, 1, 1e4]}, "dt must be at most"),
        ({"duration": 1e9}, "duration must be at most"),
        ({"window": 10}, "duration must be at least 40"),
        ({"measures": ["entropy"]}, "unknown measure"),
        ({"measures": [np.diff], "quick": True}, "one number a series"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ground_truth(**options)


def test_a_network_that_does_not_lock_is_pointed_out():
    with pytest.warns(SynchraWarning, match="does not lock"):
        ground_truth(measures="lempel_ziv", couplings=[0, 0.05, 0.1], quick=True, window=1)
