"""A sweep against the same runs alone, and against the theory of a delayed pair."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import brentq

from synchra import SynchraWarning, analyze, kuramoto, plot, simulate
from synchra.simulate import _grid

BRAIN = simulate.synthetic_connectome(12)
LEAD = simulate.LeadField(np.random.default_rng(0).normal(size=(3, 12)), ["Fp1", "Cz", "O1"])
EEG = {"snr": 10, "background": 5e-6, "blinks": 30}
SHORT = {"duration": 4, "transient": 0.4, "lead": LEAD}


def spread(x):
    return 1e6 * x.std(axis=-1)


def test_each_row_is_the_same_run_alone():
    measures = ["pc_entropy", "imcoh", spread]
    options = {"measures": measures, "bands": "wide=4-20", "window": 2}
    grid = {"coupling": [0, 2], "speed": [5, np.inf], "seeds": [7, 3]}
    table = simulate.sweep(BRAIN, **grid, eeg=EEG, **options, **SHORT)
    assert len(table) == 2 * 2 * 2 * 3
    for (speed, k, seed), rows in table.groupby(["speed", "coupling", "seed"]):
        rng = np.random.default_rng(seed)
        delays = None if np.isinf(speed) else BRAIN.delays(speed=speed)
        model = {"coupling": k, "delays": delays, "noise": 1, "dt": 1e-3, "sfreq": 250}
        run = kuramoto(BRAIN.weights, rng.normal(10, 1, 12), duration=4.4, rng=rng, **model)
        run = replace(run, phases=run.phases[:, 100:], order=run.order[100:])
        assert set(rows["order"]) == {run.order.mean()}
        assert set(rows["metastability"]) == {run.order.std()}
        raw = simulate.scalp_eeg(run, LEAD, rng=rng, **EEG)
        alone = analyze(raw, quality=False, **options)
        sizes = alone["value"].abs().groupby(alone["measure"], observed=True).mean()
        np.testing.assert_allclose(rows["value"], sizes[rows["measure"].tolist()], rtol=1e-12)


def test_threads_and_batches_change_nothing_and_progress_counts_runs(monkeypatch):
    grid = {"coupling": [0, 1, 2], "delay": [0, 0.01], "seeds": 2, "measures": ["lempel_ziv"]}
    whole, calls = simulate.sweep(BRAIN, **grid, eeg=EEG, **SHORT), []
    monkeypatch.setattr(_grid, "_BATCH_BYTES", 400_000)
    again = simulate.sweep(
        BRAIN, **grid, eeg=EEG, n_jobs=2, progress=lambda *x: calls.append(x), **SHORT
    )
    assert again.equals(whole)
    assert calls == [(done, 12) for done in range(1, 13)]


def test_a_delayed_pair_locks_at_the_frequency_of_the_theory_and_leaves_the_band():
    pair = simulate.Connectome(1 - np.eye(2), 60 * (1 - np.eye(2)))
    model = {"coupling": 30, "speed": [30, 4], "frequency_sd": 0, "noise": 0, "seeds": 1}
    with pytest.warns(SynchraWarning, match="in 1 of 2 runs .* left the band alpha"):
        table = simulate.sweep(
            pair, **model, duration=10, lead=None, measures=["pc_entropy"], bands="alpha"
        )
    assert table["delay"].tolist() == pytest.approx([0.002, 0.015])
    for row in table.itertuples():
        omega = brentq(lambda w, tau=row.delay: w - 20 * np.pi + 30 * np.sin(w * tau), 0, 70)
        assert row.locked_frequency == pytest.approx(omega / (2 * np.pi), rel=1e-6)
        assert (row.order, row.metastability) == pytest.approx((1, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coupling": [0, 1, 500]}, "dt must be at most .* for a coupling of 500"),
        ({"frequency": 200, "sfreq": 1000}, "8 steps a cycle"),
        ({"speed": [10, 1e-9]}, "would take .* GB"),
        ({"duration": 9e6, "coupling": 1, "seeds": 1, "sfreq": 1000}, "would take .* GB"),
        ({"coupling": range(2000), "seeds": 1000}, "must be at most 1000000"),
        ({"seeds": 10**9}, "seeds must be at most 10,000"),
        ({"seeds": [1, 1]}, "different seeds"),
        ({"coupling": []}, "coupling must hold one value or more"),
        ({"speed": [0, 5]}, "speed must be above 0"),
        ({"speed": 5, "delay": 0.01}, "not both"),
        ({"measures": ["entropy"]}, "unknown measure"),
        ({"window": 30}, "window"),
        ({"eeg": {"blink": 3}}, "an option of the EEG must be one of"),
        ({"measures": [], "bands": "alpha"}, "bands has no effect"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(monkeypatch, change, message):
    monkeypatch.delattr(_grid.Grid, "batches")
    with pytest.raises(ValueError, match=message):
        simulate.sweep(BRAIN, **{"coupling": [0, 1]} | SHORT | change)


def test_the_plot_draws_the_means_over_seeds():
    grid = {"coupling": [0, 2], "speed": [5, 10], "seeds": 2, "measures": ["lempel_ziv"]}
    table = simulate.sweep(BRAIN, **grid, **SHORT)
    means = table[table["speed"] == 10].groupby("coupling")[["order", "value"]].mean()
    axes = plot.sweep(table, x="order", figure=Figure()).axes
    np.testing.assert_allclose(axes[3].lines[0].get_xydata(), means)
    line = plot.sweep(table, x="speed", figure=Figure()).axes[0].lines[1]
    assert line.get_xydata()[0].tolist() == pytest.approx([10, means["order"][2]])
