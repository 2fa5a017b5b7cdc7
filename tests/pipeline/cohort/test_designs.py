"""BIDS entities and events in a cohort's table."""

import pandas as pd
import pytest

from support.cohort import run_here, write_recording
from synchra import SynchraWarning, analyze
from synchra.pipeline import analyze_cohort, load_results

OPTIONS = {"report": False, "quality": False, "measures": ["pc_entropy"]}


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    run_here(monkeypatch)


def write_bids(root, *names):
    for seed, name in enumerate(names):
        write_recording(root / name.split("_")[0] / "eeg" / f"{name}_eeg.edf", seed, seconds=10)
    return root


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_entities_become_columns_of_text_also_from_checkpoints(tmp_path, format):
    root = write_bids(tmp_path / "bids", "sub-01_task-rest_run-02", "sub-02_task-go_recording-a")
    write_recording(root / "plain.edf", seconds=10)
    (root / "participants.tsv").write_text("participant_id\nsub-01\nsub-02\n")
    for reused in (0, 3):
        result = analyze_cohort(root, tmp_path / "out", format=format, overwrite=True, **OPTIONS)
        assert len(result.reused) == reused
        assert result.record["participants"] == str(root / "participants.tsv")
        cells = load_results(result.folder).table[["subject", "task", "run", "bids_recording"]]
        assert cells.astype(object).fillna("").to_numpy().tolist() == [
            ["", "", "", ""],
            ["01", "rest", "02", ""],
            ["02", "go", "", "a"],
        ]


def test_one_label_in_two_data_sets_is_pointed_out(tmp_path):
    roots = [write_bids(tmp_path / name, "sub-01_task-rest") for name in ("ill", "well")]
    with pytest.warns(SynchraWarning, match="subjects 01 are in several BIDS data sets"):
        analyze_cohort(roots, tmp_path / "out", **OPTIONS)


def test_events_and_a_bar_in_a_cohort(tmp_path, capsys):
    marks = [(2.0, 4.0, "left"), (9.0, 4.0, "right"), (16.0, 4.0, "left")]
    paths = [write_recording(tmp_path / f"{i}.edf", i, annotations=marks) for i in range(2)]
    events = {"names": ["left", "right"], "tmin": -1, "tmax": 4}
    analyze_cohort(paths, tmp_path / "out", events=events, progress=True, **OPTIONS)
    assert "100%" in capsys.readouterr().err
    table = load_results(tmp_path / "out").table
    each = [analyze(x, events=events, quality=False, measures=["pc_entropy"]) for x in paths]
    for column in ("event", "trial", "time", "value"):
        assert table[column].tolist() == pd.concat([x[column] for x in each]).tolist()
    assert table["event"].tolist() == ["left", "right", "left"] * 2
