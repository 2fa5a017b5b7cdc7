"""``compare`` with models and permutations, ``classify``, ``pls`` and ``export``."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

from support.stats import people, tidy
from synchra import stats
from synchra._report import Outcome
from synchra._report.statistics.comparison import sections
from synchra.io import read_table, write_edf

NAMES = ["F3", "F4", "Cz", "O1", "O2"]
WHO = people(15).rename(columns={"age": "Age (years)"})
FILES = ("run.csv", "who.csv", "--pattern", "S{subject}_{condition}")


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Simulated: alpha rises at O1 and O2 in the task."""
    monkeypatch.chdir(tmp_path)
    y = np.random.default_rng(0).normal(size=(15, 2, 2, 5))
    y[:, 1, 0, 3:] += 4
    table = tidy(
        y, WHO, condition=["rest", "task"], measure=["<m>"], band=["alpha", "beta"], channel=NAMES
    )
    table["recording"] = "S" + table["subject"].astype(str) + "_" + table["condition"]
    table[["recording", "measure", "band", "channel", "value"]].to_csv("run.csv", index=False)
    WHO.to_csv("who.csv", index_label="subject")
    return table


def test_a_cluster_test_gives_its_tables_maps_and_methods(cli, table):
    status, out, err = cli("compare", *FILES, "--by", "Condition", "--correction", "cluster")
    assert (status, err) == (0, "")
    expected = stats.compare(table, "condition", correction="cluster", rng=0)
    np.testing.assert_allclose(
        read_table("run_compare/tests.csv")["p_corrected"], expected["p_corrected"]
    )
    assert read_table("run_compare/clusters.csv")["channels"][0] == "O1 O2"
    assert "1 of " in out.splitlines()[-2]
    page = Path("run_compare/report.html").read_text()
    assert "5,000 random changes of sign" in page and "Maris and Oostenveld 2007" in page
    assert (page.count("<img"), "<m>" in page, Path("run_compare/maps.png").exists()) == (
        2,
        False,
        True,
    )


def test_the_figures_mark_what_is_significant_and_join_pairs(table):
    pairs = table.assign(measure="plv", channel2=table["channel"], channel="Pz")
    table = pd.concat(
        [
            table,
            pairs,
            table.assign(measure="mse", scale=1.0),
            table.assign(measure="mse", scale=2.0),
        ]
    )
    tests = stats.compare(table, "condition", test="t", correction="max", rng=0)
    design = {
        "by": "condition",
        "levels": ["rest", "task"],
        "subject": "subject",
        "unit": "subject",
    }
    design |= {"split": [], "covariates": [], "interaction": None, "correlate": None}
    outcome = Outcome("run", tests, stats.subject_means(table, "condition"), design, None, [])
    axes = {x.name: x.content.axes for x in sections(outcome) if x.name}
    assert [len(ax.collections[-1].get_offsets()) for ax in axes["maps"][:2]] == [2, 0]
    assert [len(ax.collections[0].get_segments()) for ax in axes["connections"][:2]] == [2, 0]
    assert [len(ax.collections[0].get_segments()) for ax in axes["axes"][:2]] == [8, 0]
    assert [ax.get_title() for ax in axes["boxes"]] == ["alpha", "beta"] * 3
    lines = [x for x in axes["boxes"][0].collections if isinstance(x, LineCollection)]
    assert {len(x.get_segments()) for x in lines} == {15}


@pytest.mark.parametrize(
    ("arguments", "run"),
    [
        (
            "--by condition --interaction group --covariates score,site --test t",
            lambda t: stats.compare(
                t, "condition", interaction="group", covariates=["score", "site"], test="t"
            ),
        ),
        (
            "--by site --omnibus --average channel",
            lambda t: stats.compare(t, "site", omnibus=True, average="channel"),
        ),
        ("--correlate score --by condition", lambda t: stats.correlate(t, "score", by="condition")),
    ],
)
def test_each_design_equals_its_function_and_has_a_report(cli, table, arguments, run):
    status, out, _ = cli("compare", *FILES, *arguments.split(), "--where", "band=ALPHA")
    assert status == 0
    expected = run(table[table["band"] == "alpha"])
    np.testing.assert_allclose(read_table("run_compare/tests.csv")["p"], expected["p"])
    assert ("Averaged within subjects: each condition" in out) == ("omnibus" in arguments)
    assert "Methods" in Path("run_compare/report.html").read_text()


def test_a_bids_data_set_is_paired_by_task_and_brings_its_participants(cli):
    rng = np.random.default_rng(0)
    for i in range(6):
        (folder := Path(f"bids/sub-0{i}/eeg")).mkdir(parents=True)
        for task in ("open", "closed"):
            write_edf(
                folder / f"sub-0{i}_task-{task}_eeg.edf",
                rng.normal(size=(3, 1000)) * 1e-5,
                100,
                NAMES[:3],
            )
    Path("bids/dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.9.0"}')
    rows = "".join(f"sub-0{i}\t{20 + i**2}\n" for i in range(6))
    Path("bids/participants.tsv").write_text("participant_id\tage\n" + rows)
    assert (
        cli(
            "analyze",
            "bids",
            "--measures",
            "pc_entropy",
            "--out",
            "a",
            "--no-report",
            "--jobs",
            "1",
        ).status
        == 0
    )
    status, out, err = cli("compare", "a", "--by", "task", "--no-report")
    assert (status, err, "wilcoxon, paired by subject" in out) == (0, "", True)
    assert (
        cli(
            "compare", "a", "--by", "task", "--covariates", "age", "--no-report", "--out", "b"
        ).status
        == 0
    )
    assert json.loads(Path("b/run.json").read_text())["inputs"][1]["path"].endswith(
        "participants.tsv"
    )


def test_the_trials_of_a_real_experiment_are_compared_by_condition(cli, data_dir):
    options = [
        "--events",
        "right=T2,left=T1",
        "--measures",
        "pc_entropy",
        "--no-report",
        "--jobs",
        "1",
    ]
    assert cli("analyze", data_dir / "eegmmidb" / "task", *options, "--out", "a").status == 0
    status, out, _ = cli("compare", "a", "--by", "condition", "--no-report")
    row = read_table("a_compare/tests.csv").iloc[0]
    assert (status, "Trials were tested" in out) == (0, True)
    assert row[["a", "b", "n_a", "n_b"]].tolist() == ["right", "left", 14, 16]


def test_export_gives_each_condition_its_columns_or_its_rows(cli, table):
    assert cli("export", *FILES).status == 0
    wide = pd.read_csv("run_export/wide.csv")
    assert list(wide.columns[:7]) == [
        "subject",
        "group",
        "Age_years",
        "site",
        "score",
        "m_alpha_F3_rest",
        "m_alpha_F3_task",
    ]
    np.testing.assert_allclose(
        wide["m_beta_O1_task"],
        table.query("band == 'beta' and channel == 'O1' and condition == 'task'")["value"],
    )
    assert cli("export", *FILES, "--rows", "condition", "--out", "long.csv").status == 0
    assert pd.read_csv("long.csv").shape == (30, 16)
    assert "not this export" in cli("export", *FILES, "--out", "who.csv", "--overwrite").err


def test_recordings_that_nothing_tells_apart_are_not_averaged_silently(cli):
    WHO.rename(index="S{}".format).to_csv("who.csv", index_label="subject")
    assert "recordings of a subject are averaged" in cli("export", *FILES[:2]).err
    assert cli("export", *FILES[:2], "--average", "recording", "--overwrite").err == ""


def test_classify_gives_an_auc_with_its_p(cli):
    status, out, _ = cli("classify", *FILES, "--by", "condition", "--n-perm", "9", "--jobs", "1")
    row = read_table("run_classify/summary.csv").iloc[0]
    assert (status, row["positive"], row["p"], row["n_features"]) == (0, "task", 0.1, 10)
    assert row["auc"] > 0.95 and "AUC" in out
    assert "choose with --levels" in cli("classify", *FILES, "--by", "site", "--overwrite").err


def test_pls_finds_the_planted_features_and_takes_behaviour(cli):
    assert cli("pls", *FILES, "--by", "condition", "--n-perm", "99").status == 0
    best = read_table("run_pls/saliences.csv").sort_values("bootstrap_ratio", key=abs)[-2:]
    assert (set(best["channel"]), read_table("run_pls/latent_variables.csv")["p"][0]) == (
        {"O1", "O2"},
        0.01,
    )
    options = ["--behavior", "score", "--by", "group,condition", "--no-report", "--out", "b"]
    assert cli("pls", *FILES, *options).status == 0
    assert read_table("b/design.csv")["behavior"][1] == "ill, task: score"
    assert "are both groups" in cli("pls", *FILES, "--by", "group,site", "--out", "c").err
