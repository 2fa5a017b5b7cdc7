"""Preprocessing, the checks before measuring, and resuming: the same in every study."""

import json
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import synchra
from support.studies import drop_channel, flatten, warned
from synchra import SynchraWarning, studies
from synchra.io import write_edf
from synchra.pipeline import Preprocessing
from synchra.studies._arithmetic.cohort import write_eegmat
from synchra.studies._shared import meter

SMALL = {"bands": ["alpha"], "duration": 10, "window": 5}
SETTINGS = ["--set=bands=alpha", "--set=duration=10", "--set=window=5"]
ON_RECORDINGS = ["arithmetic", "sleep", "coma", "hyperbolic", "complexity_pls", "rps"]


class KilledError(BaseException):
    pass


@pytest.fixture
def cohort(tmp_path):
    (folder := tmp_path / "data").mkdir()
    write_eegmat(folder, n_good=3, n_poor=2, duration=10, sfreq=100)
    return folder


@pytest.fixture
def measured(monkeypatch):
    """The name of each recording that is measured."""
    names = []

    def analyze(recording, **options):
        names.append(recording.name)
        return synchra.analyze(recording, **options)

    monkeypatch.setattr(meter, "analyze", analyze)
    return names


@pytest.mark.parametrize("name", ON_RECORDINGS)
def test_preprocessing_is_checked_first(name, tmp_path):
    with pytest.raises(ValueError, match="a key of preprocess"):
        getattr(studies, name)(tmp_path, preprocess={"notches": 50})
    with pytest.raises(ValueError, match="notch must be"):
        getattr(studies, name)(tmp_path, preprocess={"notch": -1})


@pytest.mark.parametrize("name", ON_RECORDINGS)
def test_preprocessing_reaches_the_engine(name, monkeypatch):
    def analyze(recording, preprocess, **options):
        raise KilledError(preprocess.highpass)

    monkeypatch.setattr(meter, "analyze", analyze)
    few = {"controls": ["n3", "n5"], "patients": ["nfle1", "nfle2"]} if name == "sleep" else {}
    steps = Preprocessing(highpass=2)
    with pytest.raises(KilledError, match="2.0"):
        getattr(studies, name)(simulated=True, quick=True, preprocess=steps, **few)


def test_the_commands_flags_give_the_values_of_analyze(cli, cohort, tmp_path):
    flags = [
        "--no-quality",
        "--reference",
        "average",
        "--notch",
        "20,30",
        "--set",
        "preprocess.highpass=9",
    ]
    assert (
        cli("study", "arithmetic", cohort, "--out", tmp_path / "o", *SETTINGS, *flags).status == 0
    )
    steps = {"reference": "average", "notch": [20, 30], "highpass": 9}
    options = {"measures": ["pc_entropy"], "bands": ["alpha"], "window": 5, "tmax": 10}
    expected = synchra.analyze(cohort / "Subject00_1.edf", preprocess=steps, **options)["value"]
    assert pd.read_csv(tmp_path / "o/subjects.csv")["value"][0] == pytest.approx(expected.mean())
    outcome = cli("study", "kuramoto-pce", "--notch", "50", "--out", tmp_path / "k")
    assert (outcome.status, "no parameter 'preprocess'" in outcome.err) == (2, True)


def test_a_reference_that_takes_a_channel_away_is_refused(cohort):
    with pytest.raises(ValueError, match="preprocessing removes Cz.*set channels"):
        studies.arithmetic(cohort, preprocess={"reference": ["Cz"]}, **SMALL)


def test_faults_are_told_before_anything_is_measured(cohort, measured):
    drop_channel(cohort / "Subject04_2.edf", "EEG Fz")
    with warnings.catch_warnings():
        warnings.simplefilter("error", SynchraWarning)
        with pytest.raises(SynchraWarning, match="Subject04 .*no channel Fz"):
            studies.arithmetic(cohort, **SMALL)
    with pytest.raises(ValueError, match="Nyquist"):
        studies.arithmetic(cohort, bands=["fast=40-60"])
    assert measured == []


def test_a_run_resumes_but_for_what_has_changed_or_is_damaged(cohort, measured, tmp_path):
    flatten(cohort / "Subject00_1.edf", "EEG O1")
    kept = tmp_path / "kept"

    def kill(done, total):
        if done == 3:
            raise KilledError

    with pytest.raises(KilledError):
        studies.arithmetic(cohort, checkpoints=kept, progress=kill, **SMALL)
    flatten(cohort / "Subject01_2.edf", "EEG O2")
    measured.clear()
    resumed, text = warned(studies.arithmetic, cohort, checkpoints=kept, **SMALL)
    assert measured == ["Subject01_2", "Subject03_1", "Subject03_2", "Subject04_1", "Subject04_2"]
    whole, expected = warned(studies.arithmetic, cohort, **SMALL)
    assert (text, resumed.details["resumed"]) == (expected, 5)

    for i, path in enumerate(kept.iterdir()):
        content = path.read_bytes()
        path.write_bytes([content[:500], content.replace(b"alpha", b"gamma"), b""][i % 3])
    mended = warned(studies.arithmetic, cohort, checkpoints=kept, **SMALL)[0]
    other = warned(studies.arithmetic, cohort, checkpoints=kept, **SMALL | {"window": 2})[0]
    assert mended.details["resumed"] == other.details["resumed"] == 0
    for name, table in whole.tables.items():
        pd.testing.assert_frame_equal(resumed.tables[name], table)
        pd.testing.assert_frame_equal(mended.tables[name], table)


def test_the_command_resumes_after_a_kill_and_then_tidies_up(cli, cohort, tmp_path):
    out = tmp_path / "out"
    arguments = ["study", "arithmetic", str(cohort), "--out", str(out), *SETTINGS]
    with subprocess.Popen([sys.executable, "-m", "synchra", *arguments]) as process:
        while process.poll() is None and not any(out.glob(".checkpoints/study-*")):
            time.sleep(0.005)
        process.kill()
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out[:12]) == (0, "Resumed from")
    outputs = json.loads((out / "run.json").read_text())["outputs"]
    assert {path.name for path in out.iterdir()} == {*outputs, "run.json"}


def test_faults_of_the_signal_are_counted_by_kind_and_cleaning_mends_them(cohort):
    for path in cohort.glob("*_1.edf"):
        recording = synchra.read(path)
        data = recording.get_data(0, 1000)
        data[4] = np.random.default_rng(0).normal(0, 3e-4, 1000)
        write_edf(path, data, 100, recording.ch_names)
    text = warned(studies.arithmetic, cohort, **SMALL)[1]
    assert "1 noisy channel: C3" in text
    assert ("(likewise in 4 more)" in text, "--exclude" in text) == (True, False)
    for steps in ({"clean": True}, {"interpolate": ["C3"], "reject_uv": 500, "laplacian": True}):
        assert studies.arithmetic(cohort, preprocess=steps, **SMALL).left_out == {}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("complexity_pls", {"m": 10**6}, "for this m"),
        ("complexity_pls", {"band": (1, 900)}, "Nyquist"),
        ("hyperbolic", {"order": 10**6}, "order"),
        ("hyperbolic", {"window": 1e-6}, "window"),
        ("arithmetic", {"preprocess": {"notch": 900}}, "notch"),
        ("coma", {"window": 1e15}, "holds a window of 1e.15 s"),
        ("rps", {"baseline": (-1e15, -100)}, "baseline must be from 0 to 1e.09 in size"),
        ("rps", {"lengths": [5, 1e15]}, "lengths must be from"),
        ("rps", {"length": 1e-15}, "length must be at least 5 .one window"),
        ("rps", {"model": "svm", "model_params": {"C": -1}}, "'C'"),
    ],
)
def test_an_option_that_no_signal_allows_is_refused_first(name, options, message, measured):
    with pytest.raises(ValueError, match=message):
        getattr(studies, name)(simulated=True, quick=True, **options)
    assert measured == []


@pytest.mark.parametrize(
    ("name", "options", "change"),
    [
        ("kuramoto_pce", {"n_runs": 2, "couplings": [0, 0.4], "n_nodes": [4, 6]}, {"dt": 0.1}),
        (
            "kuramoto_complexity",
            {"connectome": "synthetic", "delays": [1e-3, 3e-3], "snrs": [10], "n_runs": 2}
            | {"duration": 1, "window": 0.5},
            {"mean_weight": 3},
        ),
        ("ground_truth", {"measures": ["coh"], "quick": True, "window": 2}, {"delay": 0.005}),
    ],
)
def test_a_study_of_simulations_resumes_to_the_same_tables(name, options, change, tmp_path):
    def kill(done, total):
        if any(tmp_path.iterdir()):
            raise KilledError

    study = partial(getattr(studies, name), **options)
    with pytest.raises(KilledError):
        study(checkpoints=tmp_path, progress=kill)
    resumed = study(checkpoints=tmp_path)
    assert resumed.details["resumed"] == 1
    for key, table in study().tables.items():
        pd.testing.assert_frame_equal(resumed.tables[key], table, check_exact=True)
    for other in (change, {"rng": 1}):
        assert study(checkpoints=tmp_path, **other).details["resumed"] == 0
