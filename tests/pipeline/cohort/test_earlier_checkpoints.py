"""A checkpoint of the first release is reused only where it holds today's values."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from synchra import SynchraWarning, analyze, io
from synchra.measures import MEASURES, _catalog
from synchra.pipeline import analyze_cohort, load_results


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "release" / "format_1", tmp_path / "stored")


def resume(stored, message):
    parameters = json.loads((stored / "csv/run.json").read_text())["parameters"]
    (stored / "csv/run.json").unlink()
    with pytest.warns(SynchraWarning, match=message):
        result = analyze_cohort(
            stored / "simulated.edf", stored / "csv", report=False, **parameters
        )
    table = load_results(stored / "csv").table
    today = analyze(stored / "simulated.edf", **parameters | {"quality": False})
    pd.testing.assert_frame_equal(table, today, rtol=1e-9, check_categorical=False)
    return result, table


def test_values_that_still_hold_are_reused(stored):
    expected = load_results(stored / "csv").table
    result, table = resume(stored, "quality of 1 recording .* not checked")
    assert result.reused == ["simulated"]
    pd.testing.assert_frame_equal(table, expected)


def other_measure(monkeypatch, name):
    before = MEASURES[name]

    def compute(block, **parameters):
        return {k: x + 1e-6 for k, x in before.compute(block, **parameters).items()}

    monkeypatch.setitem(_catalog._BY_ANY_NAME, name, replace(before, compute=compute))


def other_reading(monkeypatch, change):
    read = io.read

    def changed(source, **options):
        recording = read(source, **options)
        return recording if isinstance(source, io.Recording) else change(recording)

    monkeypatch.setattr(io, "read", changed)


@pytest.mark.filterwarnings("ignore::synchra.SynchraWarning")
@pytest.mark.parametrize(
    "change",
    [
        None,
        lambda x: replace(x, annotations=(io.Annotation(0.1, 0.1, "BAD blink"),)),
        lambda x: io.add_annotations(x, [(0.3, 0, "boundary")]),
        lambda x: replace(x, load=lambda *span: x.load(*span)[::-1].copy()),
        lambda x: replace(x, ch_names=[name + "x" for name in x.ch_names]),
    ],
    ids=["measure", "bad span", "join", "samples", "names"],
)
def test_what_would_come_out_otherwise_is_computed_again(stored, monkeypatch, change):
    if change:
        other_reading(monkeypatch, change)
    else:
        other_measure(monkeypatch, "pc_entropy")
    assert resume(stored, "computed 1 recording again")[0].reused == []
