import inspect
import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from support.cohort import run_here, start, write_cohort, write_recording
from support.pipeline import plain_pc_entropy
from synchra import analyze
from synchra.cli._analyze import command
from synchra.cli._analyze.config import STEPS
from synchra.measures._bands import BANDS
from synchra.measures._catalog import MEASURES
from synchra.pipeline import Preprocessing, load_results


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_here(monkeypatch)


@pytest.fixture
def edf(tmp_path):
    return write_recording(tmp_path / "rest.edf", annotations=[(0, 30, "Sleep stage 2")])


@pytest.fixture
def quick(cli):
    return lambda *args: cli("analyze", *args, "--no-report")


def parameters(folder="rest_synchra"):
    return load_results(folder).record["parameters"]


def test_real_recording_needs_no_option(cli, data_dir, eeg, tmp_path):
    done = cli("analyze", data_dir / "eegmat/Subject02_1.edf")
    assert (done.status, done.err) == (0, "")
    assert "Channels used (19): Fp1, " in done.out
    assert "EEG A2-A1 (a reference electrode); ECG ECG (ECG)" in done.out
    out = tmp_path / "Subject02_1_synchra"
    assert "Subject02_1" in (out / "report.html").read_text(encoding="utf-8")
    values = pd.read_csv(out / "results.csv").query("measure == 'pc_entropy'")["value"]
    expected = [plain_pc_entropy(eeg[:, i : i + 5000]) for i in range(0, 90000, 5000)]
    np.testing.assert_allclose(values, expected, rtol=1e-10)
    figures = f"{np.median(expected):.4g} {min(expected):.4g} to {max(expected):.4g}"
    assert f"pc_entropy broadband {figures} 0" in " ".join(done.out.split())


def test_padding_gives_a_warning_and_no_value(quick, data_dir):
    done = quick(data_dir / "eegmat/Subject02_1.edf", "--window", 2, "--tmin", 178, "--out", "o")
    assert done.status == 0
    assert done.err.startswith("warning: ")
    table = load_results("o").table
    assert (table["value"].isna() == (table["start"] == 180)).all()


@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        (
            "--measures dwpli,pc_entropy --bands alpha,mu=8-12 --pairs F3:F4,Fp1:F3 --window 5 "
            "--step 2.5 --tmin 5 --tmax 25 --surrogates 2 --seed 7 --chunk 8 --flat 1",
            {"measures": ["dwpli", "pc_entropy"], "bands": {"alpha": (8, 13), "mu": (8, 12)}}
            | {"pairs": [("F3", "F4"), ("Fp1", "F3")], "window": 5, "step": 2.5, "tmin": 5}
            | {"tmax": 25, "surrogates": 2, "rng": 7, "chunk": 8, "flat": 1},
        ),
        (
            "--channels F4,Fp1,F3 --regions all,two=F3+F4 --set sample_entropy.m=3 --sfreq 100 "
            "--set lempel_ziv.threshold=mean --hypnogram annotations --format parquet",
            {"channels": ["F4", "Fp1", "F3"], "regions": {"all": None, "two": ["F3", "F4"]}}
            | {"params": {"sample_entropy": {"m": 3}, "lempel_ziv": {"threshold": "mean"}}}
            | {"hypnogram": True},
        ),
        (
            "--highpass 1 --lowpass 30 --notch 20,25 --resample 80 --reference average "
            "--reject-gfp --set preprocess.gfp_sd=20",
            {
                "preprocess": {"highpass": 1, "lowpass": 30, "notch": [20, 25], "resample": 80}
                | {"reference": "average", "reject_gfp": True, "gfp_sd": 20}
            },
        ),
        ("--channels Fp1-F3,Fp2-F4", {"channels": ["Fp1-F3", "Fp2-F4"]}),
    ],
)
def test_options_mean_what_the_keywords_do(quick, edf, line, keywords):
    assert quick(edf, *line.split()).status == 0
    table = load_results("rest_synchra").table
    pd.testing.assert_frame_equal(table, analyze(edf, **keywords), check_exact=True)


def test_montage_and_annotations_apply_once(quick, data_dir, tmp_path):
    path = data_dir / "eegmat/Subject02_2.edf"
    (tmp_path / "bad.csv").write_text("onset,duration,description\n12,1,BAD_blink\n")
    options = ["--montage", "bipolar", "--annotations", "bad.csv", "--measures", "lempel_ziv"]
    assert quick(path, *options, "--out", "o").status == 0
    table, record = load_results("o")
    assert table["channel"][0] == "Fp1-F7"
    assert (table["value"].isna() == (table["start"] == 10)).all()
    assert [x["path"] for x in record["recordings"][0]["inputs"]] == [
        str(path),
        str(tmp_path / "bad.csv"),
    ]


def test_every_keyword_and_step_has_an_option():
    options = {option.name for option in command.params}
    keywords = set(inspect.signature(analyze).parameters)
    renamed, for_python = {"params", "preprocess", "rng", "n_jobs"}, {"ch_names", "progress"}
    assert keywords - options == {"source", *renamed, *for_python}
    assert {x.name for x in fields(Preprocessing) if not x.default} - options == {
        "gfp_clean_epochs",
        "ica_components",
        "ica_exclude",
    }


def test_the_command_imports_no_heavy_library(data_dir, tmp_path):
    path = data_dir / "eegmat" / "Subject02_2.edf"
    line = [sys.executable, "-X", "importtime", "-m", "synchra", "analyze", path]
    imported = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "pyarrow" in imported
    assert not re.findall(r"\| +(pandas|scipy|mne|matplotlib)$", imported, re.MULTILINE)


def test_help_lists_the_declared_measures_and_bands(cli):
    text = cli("analyze", "--help").out
    outputs = [output for measure in MEASURES.values() for output in measure.outputs]
    options = [option.opts[0] for option in command.params[1:]]
    assert [name for name in [*MEASURES, *outputs, *BANDS, *options] if name not in text] == []
    steps = text.partition("--no-quality")[2].partition("Output and")[0]
    assert re.findall(r"^  --([\w-]+)", steps, re.MULTILINE) == [x.replace("_", "-") for x in STEPS]


CONFIG = """
measures = ["pc_entropy", "sample_entropy"]
window = 5
out = "résultats"
annotations = "bad.csv"
report = false
reject-gfp = true
bands = { mu = [8, 12] }
[params.sample_entropy]
m = 3
r = 0.3
[preprocess]
reference = "average"
"""


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_config_sets_options_and_the_command_line_wins(cli, edf, tmp_path, encoding, newline):
    (folder := tmp_path / "study").mkdir()
    (folder / "bad.csv").write_text("onset,duration,description\n12,1,note\n")
    (folder / "a.toml").write_text(CONFIG, encoding=encoding, newline=newline)
    line = ["--window", 10, "--set", "sample_entropy.m=1", "--no-reject-gfp"]
    assert cli("analyze", edf, "--config", "study/a.toml", *line).status == 0
    used = parameters(folder / "résultats")
    assert (used["window"], used["bands"]) == (10, {"mu": [8, 12]})
    assert [used["params"]["sample_entropy"][key] for key in "mr"] == [1, 0.3]
    assert [used["preprocess"][key] for key in ("reference", "reject_gfp")] == ["average", False]
    assert used["annotations"] == str(folder / "bad.csv")
    assert not (folder / "résultats/report.html").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"windw = 4", "unknown key 'windw'; did you mean 'window'?"),
        (b"window = 4,5", "not valid TOML"),
        (b'window = "4"', "window must be a number"),
        (b'overwrite = "no"', "overwrite must be True or False"),
        (b"out = 3", "must be a path"),
        (b"params = 3", "must be a table"),
        (b"[params]\nm = 3", "[params.sample_entropy]"),
        (b"[preprocess]\nhipass = 1", "hipass"),
        (b"highpass = 1\n[preprocess]\nhighpass = 2", "twice"),
        (b"reject-gfp = true\nreject_gfp = false", "twice"),
        (b'config = "other.toml"', "unknown key 'config'"),
        (b"pairs = 3", "pairs"),
        (b'\nout = "caf\xe9"', "not UTF-8 (line 2)"),
    ],
)
def test_bad_config_is_one_line(quick, edf, tmp_path, content, message):
    (tmp_path / "a.toml").write_bytes(content)
    done = quick(edf, "--config", "a.toml")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert message in done.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("absent.edf", "there is no file"),
        ("notes.edf", "notes.edf"),
        ("empty", "there is no recording in"),
        ("rest.edf --window 31", "at most the length of rest, 30 s"),
        ("rest.edf --window nan", "window must be finite"),
        ("rest.edf --bands high=40-70", "50"),
        ("rest.edf --channels F3 --measures pc_entropy", "2 channels"),
        ("rest.edf --measures entropy", "the measures are pc_entropy"),
        ("rest.edf --set m=3", "MEASURE.PARAMETER=VALUE"),
        ("rest.edf --set sample_entropy.m=x", "m must be an integer"),
        ("rest.edf --notch fifty", "notch must be frequencies"),
        ("rest.edf --jobs 0", "jobs must be at least 1"),
        ("rest.edf --seed -1", "seed"),
        ("rest.edf --out rest.edf/x", "is a file"),
        ("rest.edf --out=", "out must name a folder"),
        ("rest.edf --hypnogram absent.txt", "no hypnogram file"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(quick, edf, tmp_path, line, message):
    (tmp_path / "notes.edf").write_text("not EEG")
    (tmp_path / "empty").mkdir()
    before = sorted(tmp_path.iterdir())
    done = quick(*line.split())
    assert done.status in (1, 2)
    assert (done.out, done.err.count("\n")) == ("", 1)
    assert message in done.err
    assert sorted(tmp_path.iterdir()) == before


def test_finished_results_are_replaced_only_on_request(quick, edf):
    quick(edf)
    refused = quick(edf, "--window", 5)
    assert (refused.status, parameters()["window"]) == (1, None)
    assert "--overwrite" in refused.err
    assert (quick(edf, "--window", 5, "--overwrite").status, parameters()["window"]) == (0, 5)


def test_cohort_names_the_bad_file_and_exits_with_1(quick, tmp_path):
    (write_cohort(tmp_path / "study", ["=1+1", "b"]) / "bad.edf").write_text("not EEG")
    done = quick("study")
    assert done.status == 1
    assert done.out.startswith("2 recordings: 60 s at 100 Hz\n")
    assert done.err.startswith("failed: bad: ")
    assert done.err.endswith("error: 1 of 3 recordings failed; the same command retries them\n")
    out = tmp_path / "study_synchra"
    assert (out / "results.csv").read_text().splitlines()[1].startswith("'=1+1,pc_entropy,")
    assert list(json.loads((out / "run.json").read_text())["failed"]) == ["bad"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_terminal_gets_a_progress_bar(edf, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    line = ["-m", "synchra", "analyze", edf, "--no-report"]
    shown = b""
    with start(*line, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        with suppress(OSError):
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert process.returncode == 0
    assert b"Analysing" in shown
    assert b"100%" in shown
