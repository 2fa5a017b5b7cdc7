import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats as sp
from statsmodels.stats.anova import anova_lm

from support.stats import people, tidy
from synchra import SynchraWarning
from synchra.stats import compare, correlate

WHO = people()
Y = np.random.default_rng(1).normal(size=(30, 3, 2)) + WHO["age"].to_numpy()[:, None, None] / 9
STATES, BANDS = ["a", "b", "c"], ["alpha", "beta"]
TABLE = tidy(Y, WHO, state=STATES, band=BANDS)
ONE, TWO = TABLE[TABLE["state"] == "a"], TABLE[TABLE["state"] != "c"]
CHANGE = Y[:, 1] - Y[:, 0]


def assert_equals_ols(row, formula, term, **columns):
    fit = smf.ols(formula, WHO.assign(**columns)).fit()
    ours = row[["difference", "ci_low", "ci_high", "statistic", "p", "df", "d"]].tolist()
    theirs = [fit.params[term], *fit.conf_int().loc[term], fit.tvalues[term], fit.pvalues[term]]
    assert ours == pytest.approx([*theirs, fit.df_resid, fit.params[term] / fit.scale**0.5])


def test_covariates_between_subjects_equal_least_squares():
    tests = compare(ONE, "group", test="t", covariates=["age", "site"])
    for i, row in tests.iterrows():
        assert_equals_ols(row, "y ~ group + age + site", "group[T.well]", y=Y[:, 0, i])
        assert (row["n_a"], row["mean_b"]) == (10, pytest.approx(Y[10:, 0, i].mean()))


def test_a_paired_difference_is_tested_at_the_mean_of_the_covariates():
    row = compare(TWO, "state", test="t", covariates="age").iloc[0]
    assert_equals_ols(row, "y ~ center(age)", "Intercept", y=CHANGE[:, 0])


def test_a_covariate_within_subjects_enters_as_its_difference():
    speed = np.random.default_rng(2).normal(size=(30, 2))
    row = compare(TWO.assign(speed=speed.repeat(2)), "state", test="t", covariates="speed").iloc[0]
    assert_equals_ols(row, "y ~ x", "Intercept", y=CHANGE[:, 0], x=speed[:, 1] - speed[:, 0])


@pytest.mark.parametrize(("by", "other"), [("state", "group"), ("group", "state")])
def test_a_mixed_interaction_is_the_effect_of_group_on_the_differences(by, other):
    row = compare(TWO, by, interaction=other, test="t", covariates="age").iloc[1]
    assert_equals_ols(row, "y ~ group + age", "group[T.well]", y=CHANGE[:, 1])
    plain = CHANGE[10:, 1].mean() - CHANGE[:10, 1].mean()
    assert row["mean_b"] - row["mean_a"] == pytest.approx(plain)


def test_interactions_between_subjects_and_within_them():
    row = compare(ONE[ONE["site"] != "z"], "group", interaction="site", test="t").iloc[0]
    y = np.where(WHO["site"] == "z", np.nan, Y[:, 0, 0])
    assert_equals_ols(
        row, "y ~ group * I(site == 'y')", "group[T.well]:I(site == 'y')[T.True]", y=y
    )
    row = compare(TWO, "state", interaction="band", test="t").iloc[0]
    assert_equals_ols(row, "y ~ 1", "Intercept", y=CHANGE[:, 1] - CHANGE[:, 0])


def test_each_feature_and_split_uses_the_subjects_who_have_it():
    holes = TABLE[(TABLE["subject"] % 7 != 0) | (TABLE["band"] == "beta") | (TABLE["state"] != "b")]
    tests = compare(holes, "group", test="t", covariates="age", split="state")
    row = tests.query("state == 'b' and band == 'alpha'").iloc[0]
    y = np.where(np.arange(30) % 7, Y[:, 1, 0], np.nan)
    assert_equals_ols(row, "y ~ group + age", "group[T.well]", y=y)
    assert sorted(tests["n_a"] + tests["n_b"]) == [25, 30, 30, 30, 30, 30]


def test_omnibus_tests_between_subjects():
    row = compare(ONE, "site", omnibus=True, test="t", covariates="age").iloc[0]
    anova = anova_lm(smf.ols("y ~ site + age", WHO.assign(y=Y[:, 0, 0])).fit(), typ=2)
    assert row[["statistic", "p"]].tolist() == pytest.approx(
        anova.loc["site", ["F", "PR(>F)"]].tolist()
    )
    row = compare(ONE.round(), "site", omnibus=True).iloc[0]
    theirs = sp.kruskal(*Y[:, 0, 0].round().reshape(10, 3).T)
    assert (row["test"], row["p"]) == ("kruskal-wallis", pytest.approx(theirs.pvalue))


def test_omnibus_tests_within_subjects():
    alpha = TABLE[TABLE["band"] == "alpha"]
    ill = alpha["group"] == "ill"
    alpha = alpha.assign(**{x: ill * (alpha["state"] == x) * 1.0 for x in "bc"})
    terms = ["C(subject)", "C(subject) + state", "C(subject) + state + b + c"]
    fits = [smf.ols(f"value ~ {x}", alpha).fit() for x in terms]
    for i, other in enumerate([None, "group"]):
        row = compare(alpha, "state", omnibus=True, test="t", interaction=other).iloc[0]
        assert row["statistic"] == pytest.approx(fits[i + 1].compare_f_test(fits[i])[0])
    row = compare(alpha.round(), "state", omnibus=True).iloc[0]
    theirs = sp.friedmanchisquare(*Y[:, :, 0].round().T)
    assert (row["test"], row["p"]) == ("friedman", pytest.approx(theirs.pvalue))


def test_correlations_equal_scipy_and_least_squares():
    row = correlate(ONE, "score", method="pearson").iloc[0]
    theirs = sp.pearsonr(Y[:, 0, 0], WHO["score"])
    expected = [*theirs, *theirs.confidence_interval()]
    assert row[["r", "p", "ci_low", "ci_high"]].tolist() == pytest.approx(expected)
    row = correlate(TWO, "score", by="state").iloc[1]
    assert row[["r", "p"]].tolist() == pytest.approx(list(sp.spearmanr(CHANGE[:, 1], WHO["score"])))
    ranks = WHO.assign(y=Y[:, 0, 0]).rank(numeric_only=True)
    fit = smf.ols("y ~ score + age", ranks).fit()
    r = np.corrcoef([smf.ols(f"{x} ~ age", ranks).fit().resid for x in ("y", "score")])[0, 1]
    row = correlate(ONE, "score", covariates="age").iloc[0]
    assert row[["r", "p"]].tolist() == pytest.approx([r, fit.pvalues["score"]])


@pytest.mark.parametrize("test", ["t", "rank"])
@pytest.mark.parametrize(
    ("n_states", "by", "options"),
    [
        (1, "group", {"covariates": "age"}),
        (1, "site", {"covariates": "age", "omnibus": True}),
        (2, "state", {"covariates": "age", "interaction": "group"}),
        (3, "state", {"omnibus": True}),
        (3, "state", {"covariates": "age", "interaction": "group", "omnibus": True}),
    ],
)
def test_the_null_is_rejected_at_the_nominal_rate_despite_a_confounder(n_states, by, options, test):
    y = np.random.default_rng(3).normal(size=(30, n_states, 2000))
    y *= np.array([1, 1, 3 if test == "t" else 1])[:n_states, None]  # Far from sphericity.
    if "covariates" in options:
        y[:, -1] += WHO[["age"]].to_numpy() / 3
    tests = compare(
        tidy(y, WHO, state=range(n_states), scale=range(2000)), by, test=test, **options
    )
    assert 0.035 < (tests["p"] < 0.05).mean() < 0.068


@pytest.mark.parametrize("unit", [1e-200, 1e150])
def test_the_unit_changes_nothing(unit):
    plain, scaled = (
        compare(TWO.assign(value=TWO["value"] * k), "state", interaction="group", covariates="age")
        for k in (1, unit)
    )
    np.testing.assert_allclose(scaled[["p", "d"]], plain[["p", "d"]])


def test_spearman_warns_where_a_confounder_can_leak_through_the_ranks():
    with pytest.warns(SynchraWarning, match="use Pearson's"):
        correlate(ONE.assign(value=ONE["value"] + ONE["age"]), "score", covariates="age")


def test_trials_are_compared_within_each_subject():
    y = np.random.default_rng(4).normal(size=(2, 20, 3)) + np.array([0, 50])[:, None, None]
    table = tidy(y, trial=range(20), start=range(3))
    table["event"] = np.where(table["trial"] < 5 + 10 * table["subject"], "left", "right")
    with pytest.warns(SynchraWarning, match="holds for these alone"):
        row = compare(table, "event", unit="trial", test="t").iloc[0]
    means = table.groupby(["subject", "trial", "event"], as_index=False)["value"].mean()
    fit = smf.ols("value ~ event + C(subject)", means).fit()
    assert row["p"] == pytest.approx(fit.pvalues["event[T.right]"])


def test_a_subject_without_a_covariate_is_named():
    with pytest.warns(SynchraWarning, match=r"have no 'age' and are left out \(in 4\)"):
        tests = compare(
            ONE.assign(age=ONE["age"].mask(ONE["subject"] == 4)), "group", covariates="age"
        )
    pd.testing.assert_frame_equal(
        tests, compare(ONE[ONE["subject"] != 4], "group", covariates="age")
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (
            ONE.assign(months=ONE["age"] * 12),
            {"covariates": ["age", "months"]},
            "'months' is collinear with 'age'$",
        ),
        (ONE.assign(ward=ONE["group"]), {"covariates": "ward"}, "'ward' is collinear with 'group'"),
        (ONE.assign(year=2011), {"covariates": "year"}, "'year' does not vary"),
        (
            ONE.assign(age=ONE["age"].astype(str).mask(ONE["subject"] == 0, "?")),
            {"covariates": "age"},
            r"got \? among numbers",
        ),
        (ONE, {"covariates": "weight"}, "no column 'weight'"),
        (TABLE, {"covariates": "state"}, "'state' has several values for one subject"),
        (
            ONE.query("site != 'z' and (site == 'x' or group == 'ill')"),
            {"interaction": "site"},
            "no subject is in the cell group well, site y",
        ),
        (ONE.query("8 <= subject < 11"), {"covariates": "age"}, "3 subjects are too few"),
        (ONE, {"covariates": "age", "test": "ks"}, "'rank' or 't' in a model"),
        (ONE, {"covariates": "age", "unit": "window"}, "windows are not"),
        (ONE, {"interaction": "group"}, "another column than by"),
    ],
)
def test_a_design_that_cannot_be_fitted_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        compare(table, "group", **options)


def test_an_empty_cell_spoils_only_its_own_split():
    table = TWO[(TWO["state"] == "a") | (TWO["group"] == "ill")]
    with pytest.warns(
        SynchraWarning, match="2 of 4 tests are NaN because no subject is in the cell group well"
    ):
        assert compare(table, "group", covariates="age", split="state")["p"].count() == 2
