import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from support.stats import grid, groups_table, results_table
from synchra import stats
from synchra.io import read_table

PATTERN = ("--pattern", "{subject}_{condition}")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "run.json").write_text('{"command": "analyze"}')
    results_table().to_csv("run/results.csv", index=False)
    groups_table()[::-1].to_csv("groups.csv", index=False, sep=";")
    return tmp_path


def test_a_folder_and_a_table_of_groups_are_enough(cli, folder):
    status, out, err = cli("compare", "run", "groups.csv")
    assert (status, err) == (0, "")
    assert "0 of 3 tests (mann-whitney, unpaired)" in out
    expected = stats.compare(stats.join_groups(results_table(), groups_table()), "group")
    np.testing.assert_allclose(read_table("run_compare/tests.csv")["q"], expected["q"])
    assert len(read_table("run_compare/subject_means.csv")) == 8 * 3
    assert imread("run_compare/boxes.png").std() > 0
    record = json.loads((folder / "run_compare" / "run.json").read_text())
    assert (record["parameters"]["by"], len(record["inputs"])) == ("group", 2)

    assert "--overwrite" in cli("compare", "run", "groups.csv").err
    assert cli("compare", "run", *PATTERN, "--overwrite").status == 0
    assert read_table("run_compare/tests.csv").query("q < 0.05")["band"].tolist() == ["beta"]


def test_the_published_subject_table_joins_by_the_names_of_recordings(cli, data_dir, folder):
    names = [path.stem for path in (data_dir / "eegmat").glob("*.edf")]
    table = grid(recording=names, measure=["m"], band=["alpha", "beta", "gamma", "delta"])
    table["value"] = np.random.default_rng(0).normal(size=len(table))
    table.to_parquet("eegmat.parquet")
    outcome = cli(
        *("compare", "eegmat.parquet", data_dir / "eegmat" / "subject-info.csv", *PATTERN),
        *("--by", "condition", "--levels", "2=task,1==rest", "--split", "Count quality"),
        *("--where", "band=alpha,beta,gamma", "--test", "t"),
    )
    assert (outcome.status, outcome.err) == (0, "")
    tests = pd.read_csv("eegmat_compare/tests.csv")
    assert tests.groupby(["Count quality", "n_a"]).size().to_dict() == {(0, 10): 3, (1, 26): 3}
    assert set(zip(tests["a"], tests["b"], tests["test"], strict=True)) == {
        ("task", "'=rest", "paired-t")
    }
    assert (folder / "eegmat_compare" / "volcano.png").is_file()


def test_sleep_stages_are_compared_within_subjects_and_can_be_merged(cli):
    table = grid(recording=list("abcdef"), measure=["m"], stage=["W", "N3", "N4", "MT", None])
    table.assign(value=np.arange(30.0) ** 2).to_csv("nights.csv", index=False)
    status, _, err = cli("compare", "nights.csv", "--levels", "W,N3=deep,N4=deep")
    assert status == 0
    assert err.startswith("warning: 6 of 24 rows have no 'stage'")
    (row,) = read_table("nights_compare/tests.csv").itertuples()
    deep = table.index[table["stage"].isin(["N3", "N4"])] ** 2
    assert (row.a, row.b, row.test, row.mean_b) == ("W", "deep", "wilcoxon", np.mean(deep))


def test_a_missing_subject_is_reported_once_and_recorded(cli, folder):
    groups_table(7).to_excel("groups.xlsx", index=False)
    status, _, err = cli("compare", "run", "groups.xlsx", "--out", "out")
    (warning,) = json.loads((folder / "out" / "run.json").read_text())["warnings"]
    assert (status, err) == (0, f"warning: {warning}\n")
    assert warning.endswith("(24 rows): S07_rest, S07_task")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "name the column to compare with --by"),
        (["run", "groups.csv", *PATTERN], "--by: one of condition, group"),
        (["run", "groups.csv", "--by", "sex"], "no column 'sex'"),
        (["run", "groups.csv", "--levels", "control,ill"], "has no ill; it has control, patient"),
        (["run", "groups.csv", "--where", "band"], "--where takes COLUMN=A,B"),
        (["run", "groups.csv", "--paired"], "no 'subject' has both"),
        (["run", "groups.csv", "--out", "run", "--overwrite"], "results of `synchra analyze`"),
        (["groups.csv", "run/results.csv"], "groups.csv has no column 'value'"),
        (["."], "holds neither"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(cli, folder, arguments, message):
    status, _, err = cli("compare", *arguments)
    assert status != 0
    assert (err.count("\n"), message in err) == (1, True), err
    assert sorted(path.name for path in folder.iterdir()) == ["groups.csv", "run"]


def test_groups_of_one_fail_with_their_names(cli):
    status, _, err = cli("compare", "run", "groups.csv", "--where", "subject=S00,S01")
    assert status == 1
    assert "control (n = 1) against patient (n = 1)" in err
    assert "error: no test has a result" in err
