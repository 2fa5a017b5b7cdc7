from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats as sp

from synchra import SynchraWarning
from synchra.stats import benjamini_hochberg, compare_samples, mean_interval

# Student (1908): extra hours of sleep under two drugs; R's data set `sleep`.
DRUG_1 = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
DRUG_2 = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])


@pytest.mark.parametrize(
    ("paired", "t", "p", "low", "high"),
    [(True, 4.0621, 0.002833, 0.7001, 2.4599), (False, 1.8608, 0.07939, -0.2055, 3.3655)],
)
def test_t_tests_give_the_textbook_values_for_students_data(paired, t, p, low, high):
    r = compare_samples(DRUG_1, DRUG_2, paired=paired, test="t")
    assert (r.statistic, r.p, r.ci_low, r.ci_high) == pytest.approx((t, p, low, high), rel=3e-4)


def test_welch_test_of_unequal_groups_equals_scipy():
    a, b = DRUG_1[:4], 3 * DRUG_2
    ours, theirs = (
        compare_samples(a, b, test="t", confidence=0.8),
        sp.ttest_ind(b, a, equal_var=False),
    )
    assert (ours.p, ours.ci_low, ours.ci_high) == pytest.approx(
        (theirs.pvalue, *theirs.confidence_interval(0.8))
    )
    assert ours.d == pytest.approx(sp.ttest_ind(b, a).statistic * np.sqrt(1 / 4 + 1 / 10))


@pytest.mark.parametrize(("n", "shift"), [(3, 1), (10, -1), (40, 0.1), (10, 15), (3000, -0.3)])
@pytest.mark.parametrize("paired", [True, False])
def test_the_interval_of_d_inverts_the_noncentral_t(n, shift, paired):
    a, b = np.random.default_rng(n).normal(size=(2, n))
    r = compare_samples(a, b + shift, paired=paired, test="t")
    root_n, df = (np.sqrt(n), n - 1) if paired else (np.sqrt(n / 2), 2 * n - 2)
    tails = sp.nct.cdf(r.d * root_n, df, np.array([r.d_low, r.d_high]) * root_n)
    np.testing.assert_allclose(tails, [0.975, 0.025], atol=1e-3)


def test_rank_tests_equal_counting_every_arrangement():
    a, b = np.random.default_rng(1).normal(size=(2, 6))
    wins = np.sign(b[:, None] - a).mean()
    ranks = sp.rankdata([*a, *b]) - 6.5
    sums = np.abs([sum(c) for c in combinations(ranks, 6)])
    r = compare_samples(a, b)
    assert (r.p, r.rank_biserial) == pytest.approx(((sums >= abs(ranks[6:].sum())).mean(), wins))

    ranks = sp.rankdata(np.abs(b - a))
    sums, seen = np.abs(list(product([-1, 1], repeat=6)) @ ranks), np.sign(b - a) @ ranks
    r = compare_samples(a, b, paired=True)
    assert (r.p, r.rank_biserial) == pytest.approx(((sums >= abs(seen)).mean(), seen / 21))


@pytest.mark.parametrize("test", ["ks", "chi2"])
def test_tests_of_shape_see_a_difference_in_spread_alone(test):
    a = sp.norm.ppf(np.linspace(0.01, 0.99, 200))
    assert compare_samples(a, 3 * a, test=test).p < 1e-4 < 0.9 < compare_samples(a, 3 * a).p


def test_chi_square_of_two_valued_samples_is_that_of_their_table():
    r = compare_samples([0] * 2 + [1] * 58, [0] * 9 + [1] * 51, test="chi2")
    assert r.p == pytest.approx(sp.chi2_contingency([[2, 58], [9, 51]]).pvalue)


@pytest.mark.parametrize(
    ("test", "paired"), [*product(["rank", "t"], [True, False]), ("ks", False), ("chi2", False)]
)
def test_each_test_rejects_at_its_nominal_rate_under_the_null(test, paired):
    n_runs, rng = 300, np.random.default_rng(2)
    results = [
        compare_samples(rng.normal(size=30), rng.normal(size=30 if paired else 37),
                        paired=paired, test=test)
        for _ in range(n_runs)
    ]  # fmt: skip
    for alpha in (0.05, 0.2):
        assert sp.binomtest(sum(r.p < alpha for r in results), n_runs, alpha).pvalue > 0.005
    missed = sum(not r.d_low < 0 < r.d_high for r in results)
    assert sp.binomtest(missed, n_runs, 0.05).pvalue > 0.005


@pytest.mark.parametrize("unit", [1e-200, 1e-15, 1e150])
def test_the_unit_changes_nothing(unit):
    plain, scaled = (compare_samples(DRUG_1 * k, DRUG_2 * k, test="t") for k in (1, unit))
    assert (scaled.p, scaled.d, scaled.ci_low / unit) == pytest.approx(
        (plain.p, plain.d, plain.ci_low)
    )


def test_series_are_paired_by_their_index():
    r = compare_samples(pd.Series(DRUG_1), pd.Series(DRUG_2)[::-1], paired=True, test="t")
    assert r.statistic == pytest.approx(4.0621, rel=1e-4)


def test_a_missing_value_takes_its_partner_along():
    with pytest.warns(SynchraWarning, match="1 values .* with their partners"):
        r = compare_samples([np.inf, *DRUG_1], [9, *DRUG_2], paired=True, test="t")
    assert r == compare_samples(DRUG_1, DRUG_2, paired=True, test="t")


@pytest.mark.parametrize(
    ("a", "b", "options", "cause"),
    [
        ([1], [1, 2, 3], {}, "fewer than two"),
        ([], [], {"paired": True}, "fewer than two"),
        ([0.3] * 9, [0.1 + 0.2] * 9, {}, "constant"),
        ([1, 2, 3], [1, 2, 3], {"paired": True}, "constant"),
        ([1, 2, 3], [2, 3, 4], {"paired": True, "test": "t"}, "constant"),
    ],
)
def test_what_cannot_be_tested_gives_nan_and_says_why(a, b, options, cause):
    with pytest.warns(SynchraWarning, match=cause):
        assert np.isnan(compare_samples(a, b, **options).p)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paired": True}, "one length, got 3 and 2"),
        ({"paired": True, "test": "ks"}, "'rank' or 't' for paired"),
        ({"test": "anova"}, "test must be one of"),
        ({"confidence": 95}, "confidence must lie between 0 and 1"),
    ],
)
def test_wrong_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        compare_samples([1, 2, 3], [1, 2], **options)


def test_benjamini_and_hochbergs_example_has_four_discoveries():
    p = [0.0001, 0.0004, 0.0019, 0.0095, 0.0201, 0.0278, 0.0298, 0.0344, 0.0459, 0.324, 0.4262]
    q = benjamini_hochberg([*p, 0.5719, 0.6528, 0.759, 1.0])
    assert np.flatnonzero(q <= 0.05).tolist() == [0, 1, 2, 3]


@given(st.lists(st.floats(0, 1), max_size=12))
def test_q_follows_its_definition_and_ignores_nan(p):
    q = [min(len(p) * y / sum(z <= y for z in p) for y in p if y >= x) for x in p]
    np.testing.assert_allclose(benjamini_hochberg([np.nan, *p]), [np.nan, *q], atol=1e-300)


def test_p_outside_zero_to_one_is_refused():
    with pytest.raises(ValueError, match="between 0 and 1, got 5"):
        benjamini_hochberg([0.1, 5])


def test_mean_interval_skips_missing_values():
    values = np.array([[*DRUG_1, np.nan], [1] + [np.nan] * 10, [np.nan] * 11]).T
    mean, low, high = mean_interval(values)
    assert (low[0], high[0]) == pytest.approx(sp.ttest_1samp(DRUG_1, 0).confidence_interval())
    np.testing.assert_allclose([mean[1:], low[1:]], [[1, np.nan], [np.nan, np.nan]])
