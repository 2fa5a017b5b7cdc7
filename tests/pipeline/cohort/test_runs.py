"""Names, checkpoints and the output folder. Real processes are in test_cohort_processes.py."""

import errno
import gc
import hashlib
import json
import os
import re
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.cohort import n_checkpoints, run_here, write_cohort, write_recording
from support.pipeline import simulated_data
from support.system import make_link
from synchra import SynchraWarning, _core, analyze
from synchra.io._formats.edf.write import write_edf
from synchra.pipeline import analyze_cohort, load_results
from synchra.pipeline._cohort import job as _cohort_job
from synchra.pipeline._cohort.inputs import find_cohort


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    run_here(monkeypatch)


@pytest.fixture
def data(tmp_path):
    return write_cohort(tmp_path / "data", "abc")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(sources, out, **options):
    return analyze_cohort(sources, out, **{"report": False} | options)


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x")


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_table_is_that_of_analyze_on_each_file(data, out, format):
    options = {"measures": ["pc_entropy", "dwpli", "multiscale_entropy"], "surrogates": 2}
    options |= {"params": {"multiscale_entropy": {"scales": 2}}, "bands": "alpha,mu=8-12"}
    result = run(data, out, format=format, **options)
    table, record = load_results(out)
    assert record == result.record
    each = [analyze(data / f"{name}.edf", **options) for name in "abc"]
    expected = pd.concat(each, ignore_index=True)
    expected["recording"] = expected["recording"].astype("category")
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    medians = expected.query("measure == 'dwpli' and band == 'mu'")
    medians = medians.groupby("recording", observed=True)["value"]
    row = result.summary.set_index(["measure", "band"]).loc["dwpli", "mu"]
    assert row.tolist() == [*medians.median().agg(["median", "min", "max"]), 0]


def test_record_holds_hashes_and_parameters_that_repeat_the_run(data, out):
    record = run(data, out, window=5, preprocess={"reference": "average"}).record
    first = record["recordings"][0]
    content = (data / "a.edf").read_bytes()
    assert first["inputs"] == [
        {
            "path": str(data / "a.edf"),
            "bytes": len(content),
            "sha256": hashlib.sha256(content).hexdigest(),
        }
    ]
    assert (first["name"], first["channels"]) == ("a", ["Fp1", "Fp2", "F3", "F4"])
    assert run(data, out, overwrite=True, **record["parameters"]).reused == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("files", "given", "names"),
    [
        (["d/s1/r.edf", "d/s2/r.edf"], ["d"], ["s1/r", "s2/r"]),
        (["x/r.edf", "y/r.edf"], ["y", "x"], ["x/r", "y/r"]),
        (["x/r.edf", "y/r.edf"], ["x/r.edf", "y/r.edf"], ["x/r", "y/r"]),
        (["d/r.edf", "d/r.bdf", "d/s.edf"], ["d"], ["r.bdf", "r.edf", "s"]),
        (["d/r.edf", "d/r.bdf", "d/r.edf.npy"], ["d"], ["r.bdf", "r.edf", "r.edf.npy"]),
        (["d/r.edf"], ["d/r.edf", "d", "d/../d/r.edf"], ["r"]),
        (["d/r.v2.fif.gz"], ["d/r.v2.fif.gz"], ["r.v2"]),
        (["d/r.vhdr", "d/r.eeg", "d/r.vmrk"], ["d/r.eeg", "d/r.vhdr", "d/r.vmrk"], ["r"]),
        (["d/r.hea", "d/r.mat"], ["d/r"], ["r"]),
    ],
)
def test_each_recording_has_one_distinct_name(tmp_path, files, given, names):
    touch(tmp_path, *files)
    assert list(find_cohort([tmp_path / x for x in given]).paths) == names


def test_links_keep_their_names_and_a_linked_folder_counts_once(tmp_path):
    touch(tmp_path, "store/key.edf")
    (tmp_path / "d").mkdir()
    for name in "ab":
        make_link(tmp_path / f"d/{name}.edf", tmp_path / "store/key.edf")
    make_link(tmp_path / "again", tmp_path / "d")
    assert list(find_cohort([tmp_path / "d", tmp_path / "again"]).paths) == ["d/a", "d/b"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a file name that is not UTF-8")
def test_name_that_is_not_unicode_is_spelled_out(data, out):
    (data / "a.edf").rename(data / os.fsdecode(b"caf\xe9.edf"))
    run(data, out)
    assert load_results(out).table["recording"].unique().tolist() == ["b", "c", "caf\\xe9"]


def test_bad_file_is_skipped_and_a_second_run_retries_only_it(data, out, tmp_path):
    whole = run(data, tmp_path / "whole").table_path.read_bytes()
    good = (data / "b.edf").read_bytes()
    (data / "b.edf").write_bytes(b"not EEG")
    with pytest.warns(SynchraWarning, match="1 of 3 recordings failed.*b.edf"):
        assert list(run(data, out).failed) == ["b"]
    assert load_results(out).table["recording"].unique().tolist() == ["a", "c"]
    for sources, options in [(data, {"window": 5}), (data / "a.edf", {})]:
        with pytest.raises(FileExistsError, match="overwrite"):
            run(sources, out, **options)
    (data / "b.edf").write_bytes(good)
    result = run(data, out)
    assert (result.reused, result.failed) == (["a", "c"], {})
    assert result.table_path.read_bytes() == whole
    with pytest.raises(FileExistsError, match="overwrite"):
        run(data, out)


def test_if_every_file_fails_one_error_is_raised_and_nothing_is_left(data, tmp_path):
    with pytest.raises(ValueError, match="none of the 3 recordings.*a: window must be at most"):
        run(data, tmp_path / "new/out", window=100)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"sample_entropy": {"m": -1}}}, "m must be at least"),
        ({"params": {"bandpass": {"order": 0}}, "bands": "beta"}, "order must be at least"),
        ({"params": {"lempel_ziv": {"threshold": "mode"}}}, "threshold"),
        ({"windw": 4}, "no option 'windw'"),
        ({"montage": "ring"}, "montage must be"),
        ({"channels": []}, "at least one channel"),
        ({"format": "xlsx"}, "format must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"hypnogram": __file__}, "one hypnogram cannot serve"),
        ({"hypnogram": "{stem}{night}.txt"}, "hypnogram may hold"),
        ({"annotations": "absent.csv"}, "no annotations file absent.csv"),
        ({"client": 8786}, "client must be"),
    ],
)
def test_bad_option_fails_before_any_recording_is_opened(data, out, monkeypatch, options, message):
    monkeypatch.setattr(_cohort_job, "perform", lambda job: pytest.fail("a job ran"))
    with pytest.raises((ValueError, TypeError, FileNotFoundError), match=message):
        run(data, out, **options)
    assert not out.exists()


def test_changed_content_is_computed_again_though_size_and_time_are_the_same(data, out, tmp_path):
    run(data, out)
    before = (data / "b.edf").stat()
    write_recording(data / "b.edf", seed=9)
    os.utime(data / "b.edf", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (data / "b.edf").stat().st_size == before.st_size
    result = run(data, out, overwrite=True)
    assert result.reused == ["a", "c"]
    assert result.table_path.read_bytes() == run(data, tmp_path / "new").table_path.read_bytes()


def test_other_parameters_or_version_reuse_nothing_and_replace_the_checkpoints(
    data, out, monkeypatch
):
    run(data, out)
    options = {"overwrite": True, "params": {"sample_entropy": {"r": 0.3}}}
    assert run(data, out, **options).reused == []
    monkeypatch.setattr(_core, "version", lambda: "99.0")
    with pytest.warns(SynchraWarning, match="computed 3 recordings again .*another version"):
        assert run(data, out, **options).reused == []
    assert n_checkpoints(out) == 3


def test_moved_data_is_reused_and_recorded_where_it_now_is(data, out, tmp_path):
    run(data, out)
    result = run(data.rename(tmp_path / "moved"), out, overwrite=True, format="parquet")
    assert result.reused == ["a", "b", "c"]
    assert result.record["recordings"][0]["inputs"][0]["path"] == str(tmp_path / "moved/a.edf")
    assert not (out / "results.csv").exists()


def test_new_sidecar_is_noticed(tmp_path, out):
    path = write_recording(tmp_path / "sub-01/eeg/sub-01_task-rest_eeg.edf")
    run(path, out)
    table = "name\ttype\tstatus\nFp1\tEEG\tbad\nFp2\tEEG\tgood\nF3\tEEG\tgood\nF4\tEEG\tgood\n"
    path.with_name("sub-01_task-rest_channels.tsv").write_text(table)
    assert run(path, out, overwrite=True).record["recordings"][0]["channels"] == ["Fp2", "F3", "F4"]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        (".parquet", lambda x: x[:-9]),
        (".json", lambda x: x[:20]),
        (".json", lambda x: b"[]"),
        (".json", lambda x: x.replace(b'"n_rows": 27', b'"n_rows": 28')),
        (".json", lambda x: x.replace(b'"format_version": 1', b'"format_version": 2')),
    ],
)
def test_damaged_checkpoint_is_computed_again(data, out, suffix, damage):
    whole = run(data, out).table_path.read_bytes()
    path = next((out / ".checkpoints").glob(f"*{suffix}"))
    path.write_bytes(damage(path.read_bytes()))
    result = run(data, out, overwrite=True)
    assert len(result.reused) == 2
    assert result.table_path.read_bytes() == whole


def test_file_that_changes_during_its_analysis_fails(data, out):
    def grow(done, total):
        with (data / "a.edf").open("ab") as file:
            file.write(b"\0")

    with pytest.raises(OSError, match="changed while"):
        run(data / "a.edf", out, progress=grow)


def test_hypnogram_pattern_finds_each_file_and_counts_as_input(data, out):
    for name, stage in zip("ab", ["W", "N2"], strict=True):
        (data / f"{name}-v1.txt").write_text(f"{stage}\n")
    options = {"hypnogram": "{stem:.1}-*.txt", "measures": ["pc_entropy"]}
    with pytest.warns(SynchraWarning, match=r"c: there is no hypnogram file .*c-\*.txt"):
        run(data, out, **options)
    assert load_results(out).table["stage"].tolist() == ["W", "N2"]
    (data / "b-v1.txt").write_text("REM\n")
    (data / "c-v1.txt").write_text("N3\n")
    assert run(data, out, **options).reused == ["a"]
    assert load_results(out).table["stage"].tolist() == ["W", "REM", "N3"]


def test_file_that_a_pattern_names_is_not_a_recording(tmp_path):
    touch(tmp_path, "n[1].edf", "n[1]-stages.edf")
    with pytest.warns(SynchraWarning, match="a pattern assigns them.*-stages.edf"):
        assert list(find_cohort(tmp_path, ["{stem}-stages.edf"]).paths) == ["n[1]"]


@pytest.mark.filterwarnings("ignore:unclosed file.*-epo.fif:ResourceWarning")
@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_column_of_some_recordings_is_empty_for_the_others(data, out, format):
    import mne

    info = mne.create_info(["F3", "F4"], 100, "eeg")
    epochs = mne.EpochsArray(simulated_data(10, 100, 2)[None], info, verbose="error")
    epochs.save(data / "z-epo.fif", verbose="error")
    run(data, out, measures=["pc_entropy"], format=format)
    gc.collect()  # MNE closes a file of epochs no sooner.
    assert load_results(out).table["event"].isna().tolist() == [True] * 9 + [False]


@pytest.mark.parametrize("victim", [".parquet", ".json", "results.csv", "run.json"])
def test_full_disk_at_any_write_is_named_and_the_run_resumes(
    data, out, tmp_path, monkeypatch, victim
):
    whole = run(data, tmp_path / "whole").table_path.read_bytes()
    real_open = Path.open

    def full(path, mode="r", *args, **kwargs):
        if "w" in mode and path.name.endswith(victim) and n_checkpoints(out) >= 1:
            real_open(path, "wb").close()
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", full)
        with pytest.raises(OSError, match="cannot write to .*out: No space left"):
            run(data, out)
    assert not (out / "run.json").exists()
    result = run(data, out)
    assert "a" in result.reused
    assert result.table_path.read_bytes() == whole
    assert sorted(x.name for x in out.iterdir()) == [".checkpoints", "results.csv", "run.json"]


def test_failed_overwrite_keeps_the_finished_results(data, out):
    run(data, out)
    before = load_results(out)
    with pytest.raises(ValueError, match="window"):
        run(data, out, overwrite=True, window=100)
    assert load_results(out).record == before.record


def test_files_of_others_are_not_replaced(data, out):
    touch(out, "results.csv")
    with pytest.raises(FileExistsError, match="results.csv"):
        run(data, out)
    assert [x.name for x in out.iterdir()] == ["results.csv"]
    (out / "run.json").write_text(json.dumps({"command": "compare"}))
    with pytest.raises(FileExistsError, match="synchra compare"):
        run(data, out, overwrite=True)


@pytest.mark.parametrize("place", ["", "out"])
def test_output_among_the_recordings_is_not_taken_for_one(data, place):
    run(data, data / place, step=0.5, measures=["pc_entropy"])
    (data / place / "run.json").unlink()
    assert run(data, data / place, step=0.5, measures=["pc_entropy"]).reused == ["a", "b", "c"]


def test_layouts_that_split_a_feature_are_reported(tmp_path):
    for name, sfreq, labels in [("a", 100, ["F3", "F4", "T3"]), ("b", 200, ["F4", "F3", "T7"])]:
        write_edf(tmp_path / f"{name}.edf", simulated_data(10, sfreq, 3), sfreq, labels)

    def warnings_of(**options):
        with pytest.warns(SynchraWarning, match=r"different rates \(100, 200 Hz\)"):
            result = run(tmp_path, tmp_path / "out", overwrite=True, **options)
        return " ".join(result.record["warnings"][1:])

    assert warnings_of(measures="pc_entropy") == ""
    assert re.search("T3/T7.*both F4:F3 and F3:F4", warnings_of(measures="dwpli"))
    assert warnings_of(measures="dwpli", channels=["F3", "F4"]) == ""


def test_failure_of_the_report_keeps_the_table(data, out, monkeypatch):
    def write_report(path, record, tables):
        assert [x["recording"].labels for x in tables] == [
            [x["name"]] for x in record["recordings"]
        ]
        path.write_text("half")
        raise RuntimeError("no fonts")

    module = types.SimpleNamespace(write_report=write_report)
    monkeypatch.setitem(sys.modules, "synchra._report", module)
    with pytest.warns(SynchraWarning, match="report.html was not written.*no fonts"):
        assert run(data, out, report=True).report_path is None
    assert len(load_results(out).table) == 81


def test_warnings_name_their_recording_and_survive_a_checkpoint(tmp_path, out):
    samples = simulated_data(30, 100, 3)
    np.save(tmp_path / "clean.npy", samples)
    samples[:, 50] = np.nan
    np.save(tmp_path / "holed.npy", samples)
    for _ in range(2):
        with pytest.warns(SynchraWarning, match="^holed: "):
            result = run(tmp_path, out, sfreq=100, channels=["all"], overwrite=True)
    assert result.reused == ["clean", "holed"]
    assert result.summary["n_missing"].tolist() == [1, 3, 3]


def test_progress_counts_recordings(data, out):
    calls = []
    run(data, out, progress=lambda *x: calls.append(x))
    assert calls == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_a_tilde_may_begin_the_name_of_a_recording_or_of_the_output(tmp_path, monkeypatch):
    run_here(monkeypatch)
    monkeypatch.chdir(tmp_path)
    write_recording(tmp_path / "~rest.edf")
    analyze_cohort("~rest.edf", "~results", measures="pc_entropy", report=False)
    assert (tmp_path / "~results" / "results.csv").exists()
