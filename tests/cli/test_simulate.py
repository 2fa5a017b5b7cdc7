"""``synchra simulate`` and ``synchra demo``."""

import json

import mne
import numpy as np
import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    return mne.io.read_raw(path, verbose="error")


def test_the_order_parameter_follows_the_coupling_up_and_down(cli):
    outcome = cli("simulate", "--duration", 12, "--coupling", "0,0,1,1,0,0,0")
    assert (outcome.status, outcome.err) == (0, "")
    assert "simulated EEG to simulated.edf: 19 channels, 12 s at 250 Hz" in outcome.out
    before, _, during, *_, after = read("simulated.edf").get_data()[-1].reshape(6, -1).mean(axis=1)
    assert max(before, after) < 0.3
    assert during > 0.95


def test_a_seed_repeats_the_file_and_a_finished_file_is_kept(cli, tmp_path):
    path, short = tmp_path / "simulated.edf", ("simulate", "--duration", 1, "--sfreq", 256)
    cli(*short)
    first = path.read_bytes()
    refused = cli(*short, "--seed", 1)
    assert (refused.status, "--overwrite" in refused.err, path.read_bytes()) == (1, True, first)
    assert (cli(*short, "--overwrite").status, path.read_bytes()) == (0, first)
    cli(*short, "--overwrite", "--seed", 1)
    assert path.read_bytes() != first


def test_own_matrices_give_a_fif_file_at_the_locked_frequency(cli):
    np.savetxt("w.txt", 1 - np.eye(2))
    np.savetxt("l.txt", 60 * (1 - np.eye(2)))
    np.savetxt("p.txt", [[-50, 0, 0], [50, 0, 0]])
    options = (
        "--out pair.fif --connectome w.txt --lengths l.txt --positions p.txt --speed 6 "
        "--mean-weight none --coupling 15 --frequency-sd 0 --noise 0 --snr none --duration 20 "
        "--montage biosemi16 --channels T7,T8"
    )
    outcome = cli("simulate", *options.split())
    assert (outcome.status, outcome.err) == (0, "")
    raw = read("pair.fif")
    assert raw.ch_names == ["T7", "T8", "order"]
    peak = np.abs(np.fft.rfft(raw.get_data()[0])).argmax() / 20
    assert peak == pytest.approx(10 - 15 * np.sin(2 * np.pi * peak * 0.01) / (2 * np.pi), abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out eeg.csv", "must end in .edf or .fif"),
        ("--duration -1", "--duration must be above 0"),
        ("--duration 1e9", "GB"),
        ("--frequency 400", "dt must be at most"),
        ("--dt 0.003", "sfreq must be 1 / dt"),
        ("--coupling 1,x", "--coupling"),
        ("--snr nan", "--snr must be finite"),
        ("--delay -1", "--delay must be at least 0"),
        ("--delay 0.01 --speed 5", "not both"),
        ("--connectome missing.zip", "missing.zip does not exist"),
        ("--montage nowhere", "montage must be one of"),
    ],
)
def test_bad_options_give_one_line_and_no_file(cli, tmp_path, options, message):
    outcome = cli("simulate", *options.split())
    assert outcome.status != 0
    assert (outcome.err.count("\n"), message in outcome.err) == (1, True)
    assert not list(tmp_path.iterdir())


def test_the_demo_recovers_the_true_synchrony_from_its_file(cli, tmp_path):
    outcome = cli("demo")
    assert (outcome.status, outcome.err) == (0, "")
    folder = tmp_path / "demo"
    record = json.loads((folder / "run.json").read_text())
    assert record["simulated"]
    assert {path.name for path in folder.iterdir()} == {"run.json", *record["outputs"]}
    table = pd.read_csv(folder / "results.csv").query("measure == 'pc_entropy'")
    order = read(folder / "simulated.edf").get_data()[-1]
    truth = [
        order[round(250 * row.start) : round(250 * row.stop)].mean() for row in table.itertuples()
    ]
    assert truth[0] < 0.25 and truth[-1] > 0.9
    spearman = table["value"].corr(pd.Series(truth, table.index), method="spearman")
    assert spearman == pytest.approx(record["spearman"]["pc_entropy"], abs=0.01)
    assert spearman < -0.6
    assert table["value"].iloc[-20:].max() < 0.7 * table["value"].iloc[:20].min()
    assert "--overwrite" in cli("demo").err


def test_a_sweep_writes_a_table_and_a_figure_and_keeps_them(cli, tmp_path):
    line = "simulate --sweep --coupling 0,0.4 --speed 5,20 --seeds 1 --duration 4 --transient 2"
    line += " --measures pc_entropy --hum 50 --jobs 1"
    assert cli(*line.split()).status == 0
    table = pd.read_csv("sweep_synchra/sweep.csv")
    assert table[["speed", "coupling"]].to_numpy().tolist() == [
        [5, 0],
        [5, 0.4],
        [20, 0],
        [20, 0.4],
    ]
    assert (table["order"] > 0.8).tolist() == [False, True] * 2
    record = json.loads((tmp_path / "sweep_synchra/run.json").read_text())
    assert (record["outputs"], record["simulated"]) == (["sweep.csv", "sweep.png"], True)
    assert "--overwrite" in cli(*line.split()).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--seeds 2", "--seeds has no effect without --sweep"),
        ("--speed 5,10", "need --sweep"),
        ("--sweep --measures none --blinks 5", "--blinks has no effect"),
        ("--sweep --coupling 0,1000", "dt must be at most"),
        ("--bad-channels C3=odd", "'noisy', 'flat'"),
    ],
)
def test_options_that_cannot_act_are_refused(cli, tmp_path, line, message):
    assert message in cli("simulate", *line.split()).err
    assert not any(tmp_path.iterdir())
