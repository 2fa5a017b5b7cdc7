import numpy as np
import pandas as pd
import pytest
from scipy import stats as sp

from support.stats import grid, groups_table, results_table, tidy
from synchra import SynchraWarning
from synchra.stats import compare, compare_samples, join_groups


@pytest.fixture
def table():
    return join_groups(results_table(), groups_table(), pattern="{subject}_{condition}")


def beta_means(table, by):
    return table[table["band"] == "beta"].pivot_table("value", "subject", by)


def test_conditions_are_paired_by_subject_and_the_planted_band_is_found(table):
    before, means = table.copy(), beta_means(table, "condition")
    tests = compare(table, "condition", test="t").set_index("band")
    assert tests.loc["beta", "p"] == pytest.approx(sp.ttest_rel(means.task, means.rest).pvalue)
    assert tests.loc["beta", ["a", "b", "n_a", "test"]].tolist() == ["rest", "task", 8, "paired-t"]
    assert tests.index[tests["q"] < 0.05].tolist() == ["beta"]
    np.testing.assert_allclose(tests["q"], sp.false_discovery_control(tests["p"]))
    pd.testing.assert_frame_equal(table, before)


def test_groups_are_unpaired_with_one_value_a_subject(table):
    means = beta_means(table, "group")
    row = compare(table, "group").iloc[2]
    assert (row["n_a"], row["n_b"], row["test"]) == (4, 4, "mann-whitney")
    assert row["p"] == sp.mannwhitneyu(means.control.dropna(), means.patient.dropna()).pvalue


def test_the_order_of_rows_changes_nothing(table):
    plain, shuffled = (
        compare(rows, "condition", split="group").sort_values(["group", "band"], ignore_index=True)
        for rows in (table, table.sample(frac=1, random_state=0).set_axis([7] * len(table)))
    )
    pd.testing.assert_frame_equal(shuffled, plain)


def test_levels_set_the_direction_and_families_the_correction(table):
    tests = compare(table, "condition", levels=["task", "rest"], split="group", family="group")
    assert (tests.query("band == 'beta'")["d"] < -2).all()
    for _, family in tests.groupby("group"):
        np.testing.assert_allclose(family["q"], sp.false_discovery_control(family["p"]))


def test_stages_are_compared_within_recordings_without_unscored_epochs():
    table = grid(recording=list("abcdef"), stage=["W", "N2", "REM", "MT", "unscored"])
    table["value"] = np.random.default_rng(0).normal(size=len(table))
    tests = compare(table, "stage")
    assert tests[["a", "b"]].to_numpy().tolist() == [["N2", "REM"], ["N2", "W"], ["REM", "W"]]
    assert set(tests["test"]) == {"wilcoxon"}


def test_subjects_keep_the_nominal_rate_where_pooled_windows_do_not():
    rng = np.random.default_rng(0)
    table = grid(channel=range(300), subject=range(20), window=range(10))
    table["group"] = table["subject"] % 2
    table["value"] = rng.normal(size=len(table)) + rng.normal(size=300 * 20).repeat(10)
    by_subject, pooled = (compare(table, "group", test="t", unit=u) for u in ("subject", "window"))
    assert sp.binomtest(int((by_subject["p"] < 0.05).sum()), 300, 0.05).pvalue > 0.01
    assert (by_subject["q"] > 0.05).all()
    assert (pooled["p"] < 0.05).mean() > 0.3


def test_two_recordings_can_be_compared_by_their_windows_only():
    table = results_table(1)
    assert compare(table, "recording", unit="window")["n_a"].tolist() == [4, 4, 4]
    with pytest.raises(ValueError, match="group of one"):
        compare(table, "recording")


def test_a_subject_without_one_condition_is_named_and_shifts_no_pair(table):
    with pytest.warns(SynchraWarning, match="1 subjects lack a level of 'condition'.*S03"):
        tests = compare(table[table["recording"] != "S03_rest"], "condition")
    pd.testing.assert_frame_equal(tests, compare(table[table["subject"] != "S03"], "condition"))


def test_a_recording_that_is_there_twice_counts_once_or_is_refused(table):
    twice = table[table["recording"] == "S01_task"]
    with pytest.warns(SynchraWarning, match="12 rows repeat .*S01_task"):
        tests = compare(pd.concat([table, twice]), "condition", unit="window")
    pd.testing.assert_frame_equal(tests, compare(table, "condition", unit="window"))
    with pytest.raises(ValueError, match="12 rows give a second, different value .*S01_task"):
        compare(pd.concat([table, twice.assign(value=0.0)]), "condition")


def test_values_that_are_not_finite_are_counted_and_left_out(table):
    spoilt = table.copy()
    spoilt.loc[[0, 1], "value"] = np.inf, np.nan
    with pytest.warns(SynchraWarning, match=r"2 of 192 rows .* left out \(in S00_rest\)"):
        tests = compare(spoilt, "condition")
    pd.testing.assert_frame_equal(tests, compare(table[2:], "condition"))


def test_a_subject_without_a_group_is_named(table):
    table.loc[table["subject"] == "S02", "group"] = None
    with pytest.warns(SynchraWarning, match="24 of 192 rows have no 'group'.*S02"):
        assert set(compare(table, "group")["n_a"]) == {3}


def test_a_group_of_one_spoils_only_its_own_tests(table):
    table.loc[table["subject"] == "S00", "group"] = "other"
    with pytest.warns(SynchraWarning, match=r"6 of 9 tests .* fewer than two.*other \(n = 1\)"):
        tests = compare(table, "group")
    assert tests.dropna(subset="q")[["a", "b"]].to_numpy().tolist() == [["control", "patient"]] * 3


def test_a_constant_feature_is_named_and_not_counted_in_the_correction(table):
    table.loc[table["band"] == "theta", "value"] = 0.1
    with pytest.warns(SynchraWarning, match="1 of 3 tests .* constant: pc_entropy theta"):
        tests = compare(table, "condition")
    np.testing.assert_allclose(tests["q"][1:], sp.false_discovery_control(tests["p"][1:]))


def test_an_unpaired_test_of_the_same_subjects_warns(table):
    with pytest.warns(SynchraWarning, match="8 subjects are in both groups"):
        assert set(compare(table, "condition", paired=False)["test"]) == {"mann-whitney"}


@pytest.mark.parametrize(
    ("by", "options", "message"),
    [
        ("sex", {}, "no column 'sex'; it has recording, measure"),
        ("region", {}, "at least two levels to compare, got all"),
        ("group", {"levels": ["control", "sick"]}, "no level 'sick'; it has 'control', 'patient'"),
        ("group", {"paired": True}, "no 'subject' has both"),
        ("group", {"split": "group"}, "'group' twice"),
        ("group", {"family": "sex"}, "family must be one of"),
        ("group", {"value": "condition"}, "must hold numbers, got rest, task"),
        ("condition", {"test": "ks"}, "'rank' or 't' for paired"),
        ("condition", {"unit": "window", "paired": True}, "needs unit='subject'"),
        ("value", {"value": "start"}, "at most 20 levels"),
        ("group", {"value": "scale"}, "no row is usable"),
    ],
)
def test_wrong_arguments_are_named(table, by, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        compare(table, by, **options)


@pytest.mark.parametrize(
    ("n", "paired"), [(7, True), (14, True), (55, True), (6, False), (12, False)]
)
def test_all_features_at_once_equal_scipy_with_and_without_ties(n, paired):
    y = np.random.default_rng(n).normal(size=(n, 2, 8)) * 4
    y[..., :4] = y[..., :4].round()
    table = tidy(y * np.log2(1000) / 1000, state=["a", "b"], scale=range(8))
    table["subject"] += 100 * (table["state"] == "b") * (not paired)
    theirs = [(sp.wilcoxon if paired else sp.mannwhitneyu)(b, a) for a, b in y.T]
    np.testing.assert_allclose(compare(table, "state")[["statistic", "p"]], theirs)


def test_the_intervals_of_many_features_are_those_of_each_alone():
    y = np.random.default_rng(0).normal(size=(9, 2, 60))
    y[:, 1] += np.linspace(-9, 9, 60)
    tests = compare(tidy(y, state=["a", "b"], scale=range(60)), "state")
    alone = [compare_samples(a, b, paired=True) for a, b in y.T]
    np.testing.assert_allclose(
        tests[["d_low", "d_high"]], [(x.d_low, x.d_high) for x in alone], atol=1e-5
    )


def test_another_spelling_of_a_level_is_merged_with_a_word_unless_both_are_meant(table):
    spelled = table.assign(group=table["group"].mask(table["subject"] == "S00", "Control "))
    with pytest.warns(SynchraWarning, match=r"'Control ' \(in S00\) is taken for 'control'"):
        pd.testing.assert_frame_equal(compare(spelled, "group"), compare(table, "group"))
    markers = table.assign(condition=table["condition"].map({"rest": "r", "task": "R"}))
    assert compare(markers, "condition")["n_a"].tolist() == [8, 8, 8]


def test_subjects_spelled_in_two_ways_do_not_unpair_a_test_silently(table):
    table["subject"] = table["subject"].mask(
        table["condition"] == "task", table["subject"].str.lower()
    )
    with pytest.warns(
        SynchraWarning, match="unpaired, and takes these for different people: S00, s00"
    ):
        compare(table, "condition")


def test_times_are_kept_apart_round_an_event_and_averaged_in_blocks():
    y = np.random.default_rng(0).normal(size=(6, 2, 3))
    blocks = tidy(y, event=["a", "b"], time=[0.0, 1, 2]).assign(start=0.0, trial=1.0)
    epochs = blocks.assign(time=blocks["time"] - 1)
    assert compare(epochs, "event")["time"].tolist() == [-1, 0, 1]
    assert (
        len(compare(blocks, "event", split="time"))
        == len(compare(blocks.drop(columns="trial"), "event"))
        == 3
    )
    pd.testing.assert_frame_equal(
        compare(blocks, "event"), compare(epochs, "event", average="time")
    )


def test_the_old_and_the_new_name_of_an_electrode_are_one_feature():
    table = tidy(
        np.random.default_rng(0).normal(size=(8, 2, 2)), state=["a", "b"], channel=["T7", "Cz"]
    )
    older = table["channel"].mask((table["subject"] > 4) & (table["channel"] == "T7"), "T3")
    with pytest.warns(SynchraWarning, match="T3 for T7"):
        pd.testing.assert_frame_equal(
            compare(table.assign(channel=older), "state"), compare(table, "state")
        )
    assert len(compare(table.replace("Cz", "T3"), "state")) == 2
