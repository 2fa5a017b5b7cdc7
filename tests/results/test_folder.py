"""The one rule for every command's output folder."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.cohort import run_here, write_cohort, write_recording
from support.system import WINDOWS, make_link
from synchra import SynchraWarning
from synchra._results import OutputFolder
from synchra.pipeline import analyze_cohort
from synchra.studies import StudyResult

STORED = Path(__file__).parents[1] / "release" / "format_1"
QUICK = {"report": False, "measures": "pc_entropy"}


@pytest.fixture(autouse=True)
def _here(monkeypatch, tmp_path):
    run_here(monkeypatch)
    monkeypatch.chdir(tmp_path)


def write(files, command="compare", overwrite=False, **options):
    return OutputFolder("out", command, files, overwrite=overwrite, **options).write(files)


def content(folder="out"):
    return {x.name: x.read_bytes() for x in Path(folder).iterdir() if x.is_file()}


def put(name, text="mine"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return Path(name)


def test_overwrite_takes_all_of_the_earlier_run_and_nothing_else():
    write({"a.txt": "1", "b.txt": "1"})
    put("out/notes.txt")
    with pytest.raises(FileExistsError, match="--overwrite"):
        write({"c.txt": "2"})
    assert write({"a.txt": "2"}, overwrite=True)["outputs"] == ["a.txt"]
    assert sorted(os.listdir("out")) == ["a.txt", "notes.txt", "run.json"]  # noqa: PTH208
    assert (content()["a.txt"], content()["notes.txt"]) == (b"2", b"mine")


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file in place")
def test_results_stay_whole_while_one_is_open_in_another_program():
    write({"a.txt": "1", "b.txt": "1"})
    before, begun = content(), OutputFolder("out", "compare", overwrite=True)
    with Path("out/b.txt").open():
        with pytest.raises(PermissionError, match="another program has b.txt in out open"):
            OutputFolder("out", "compare", overwrite=True)
        with pytest.raises(PermissionError, match="another program has b.txt"):
            begun.write({"a.txt": "2", "b.txt": "2"})
    assert content() == before
    begun.write({"a.txt": "2", "b.txt": "2"})
    assert content()["b.txt"] == b"2"


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "mine", "a.txt, which no run of `synchra compare` wrote"),
        ("run.json", "mine", "run.json, which no run"),
        ("run.json", '{"command": "python train.py"}', "run.json, which no run"),
        ("run.json", '{"command": "compare"}', "run.json, which no run"),
        ("run.json", '{"command": "study sleep", "format_version": 1}', "`synchra study sleep`"),
    ],
)
def test_what_another_wrote_is_never_replaced(name, text, message, overwrite):
    put(f"out/{name}", text)
    with pytest.raises(FileExistsError, match=message):
        write({"a.txt": "1"}, overwrite=overwrite)
    assert content() == {name: text.encode()}


def test_file_that_appears_during_the_work_is_kept():
    output = OutputFolder("out", "compare", ["a.txt"], overwrite=True)
    put("out/a.txt")
    with pytest.raises(FileExistsError):
        output.write({"a.txt": "1"})
    assert content() == {"a.txt": b"mine"}


@pytest.mark.parametrize("through_link", [False, True])
def test_an_input_is_never_replaced(through_link):
    write({"a.txt": "1"})
    if through_link:
        make_link(Path("link"), "out/a.txt")
    with pytest.raises(FileExistsError, match="is an input"):
        write({"b.txt": "2"}, overwrite=True, inputs=["link" if through_link else "out/a.txt"])


def test_a_record_cannot_point_outside_its_folder():
    outside = put("outside.txt")
    names = ["../outside.txt", str(outside.absolute()), "..", 7]
    put("out/run.json", json.dumps({"command": "compare", "format_version": 1, "outputs": names}))
    write({"a.txt": "1"}, overwrite=True)
    assert outside.exists()


def test_a_failed_write_keeps_the_earlier_results_and_leaves_nothing():
    def fail(path):
        path.write_text("half")
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write({"a.txt": fail})
    assert not Path("out").exists()
    write({"a.txt": "1"})
    before = content()
    with pytest.raises(OSError, match="disk full"):
        write({"a.txt": "2", "b.txt": fail}, overwrite=True)
    assert content() == before


@pytest.mark.parametrize("n_moves", range(2, 6))
def test_a_run_killed_at_any_move_is_repeated_without_overwrite(monkeypatch, n_moves):
    write({"a.txt": "1", "old.txt": "1"})
    put("out/notes.txt")
    moves, real = [], Path.replace

    def move(path, target):
        moves.append(real(path, target))
        if len(moves) == n_moves:
            shutil.copytree("out", "killed")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", move)
        write({"a.txt": "2", "b.txt": "2"}, overwrite=True)
    shutil.rmtree("out")
    Path("killed").rename("out")
    write({"a.txt": "3"}, overwrite=n_moves == 5)
    assert sorted(os.listdir("out")) == ["a.txt", "notes.txt", "run.json"]  # noqa: PTH208


def test_folders_of_the_first_release_are_known():
    shutil.copytree(STORED / "parquet", "out")
    put("out/report.html", "<title>simulated - Synchra report</title>")
    analyze_cohort(STORED / "simulated.edf", "out", overwrite=True, **QUICK)
    assert sorted(content()) == ["results.csv", "run.json"]
    shutil.rmtree("out")
    put("out/run.json", '{"format_version": 1, "command": "compare"}'), put("out/volcano.png")
    write({"tests.csv": "1"}, overwrite=True)
    assert sorted(content()) == ["run.json", "tests.csv"]


def test_a_cohort_spares_the_users_files_whatever_their_names():
    path = write_recording(Path("a.edf"))
    names = ["results.parquet", "report.html", f".checkpoints/{'a' * 32}.json"]
    mine = [put(f"out/{name}") for name in names]
    for _ in range(2):
        assert analyze_cohort(path, "out", overwrite=True, **QUICK).report_path is None
    Path("out/run.json").unlink()
    with pytest.raises(FileExistsError, match="results.parquet"):
        analyze_cohort(path, "out", format="parquet", **QUICK)
    analyze_cohort(path, "out", **QUICK)
    assert [x.read_text() for x in mine] == ["mine"] * 3


@pytest.mark.parametrize("change", ["other cohort", "replaced", "damaged", "moved"])
def test_a_retry_may_only_add_to_the_same_recordings(change):
    data = write_cohort(Path("data"), "abc")
    put("data/c.edf")
    with pytest.warns(SynchraWarning, match="1 of 3"):
        analyze_cohort(data, "out", **QUICK)
    before = content()
    write_recording(data / "c.edf")
    if change == "moved":
        assert analyze_cohort(data.rename("moved"), "out", **QUICK).reused == ["a", "b"]
        return
    if change == "other cohort":
        data = write_cohort(Path("patients"), "cab")
    elif change == "replaced":
        write_recording(data / "b.edf", seed=9)
    else:
        put("data/b.edf")
    with pytest.raises(FileExistsError, match="--overwrite"):
        analyze_cohort(data, "out", **QUICK)
    assert content() == before


def test_a_study_replaces_only_its_own_run():
    def result(name, table):
        return StudyResult(tables={table: pd.DataFrame({"x": [1]})}, figures={}, name=name)

    result("sleep", "first").save("out")
    with pytest.raises(FileExistsError, match="study sleep"):
        result("coma", "first").save("out", overwrite=True)
    result("sleep", "second").save("out", overwrite=True)
    assert sorted(content()) == ["run.json", "second.csv"]


@pytest.mark.parametrize("name", ["eeg.edf", "eeg.fif"])
def test_simulate_replaces_a_simulation_but_no_recording(cli, name):
    command = ["simulate", "--duration", 1, "--out", name, "--overwrite"]
    assert [cli(*command).status for _ in range(2)] == [0, 0]
    write_recording(Path("real.edf"), simulated=False).replace(name)
    before = Path(name).read_bytes()
    assert "never replaces" in cli(*command).err
    assert Path(name).read_bytes() == before


def test_demo_does_not_take_the_folder_of_a_cohort(cli):
    np.save("a.npy", np.random.default_rng(0).normal(size=(3, 2000)))
    analyze_cohort("a.npy", "out", sfreq=100, channels=["all"], **QUICK)
    assert "`synchra analyze`" in cli("demo", "--out", "out", "--overwrite").err
