from itertools import combinations, product

import bct
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats as sp

from support.stats import people, tidy
from synchra import SynchraWarning
from synchra.io import channel_neighbors
from synchra.stats import compare, correlate

NAMES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
NEAR = channel_neighbors(NAMES)
PAIRS = list(combinations(NAMES[:8], 2))
WHO = people()


def paired(differences, **axes):
    return tidy(np.stack([0 * differences, differences], axis=1), state=["a", "b"], **axes)


def of_pairs(table, measure="plv"):
    ends = np.array(PAIRS)[table.pop("pair")]
    return table.assign(measure=measure, channel=ends[:, 0], channel2=ends[:, 1])


def clusters(tests):
    return {
        frozenset(rows.index): rows["p_corrected"].iloc[0] for _, rows in tests.groupby("cluster")
    }


def test_clusters_over_channels_and_scales_equal_those_of_mne():
    x = np.random.default_rng(0).normal(size=(9, 15, 4)) + 0.9 * (np.arange(15) < 5)[:, None]
    table = paired(x, channel=NAMES, scale=[1, 2, 5, 10])
    with pytest.warns(SynchraWarning, match="9 subjects can be rearranged in only 512 ways"):
        ours = clusters(compare(table, "state", test="t", correction="cluster"))
    near = sparse.coo_array(np.array([[b in NEAR[a] for b in NAMES] for a in NAMES]))
    _, found, p, _ = mne.stats.permutation_cluster_1samp_test(
        x, sp.t.isf(0.025, 8), "all", adjacency=mne.stats.combine_adjacency(near, 4),
        out_type="mask", verbose=False,
    )  # fmt: skip
    theirs = {frozenset(np.flatnonzero(x)): p for x, p in zip(found, p, strict=True)}
    assert ours == pytest.approx(theirs, abs=1 / 255)


@pytest.mark.parametrize("test", ["t", "rank"])
def test_the_maximum_equals_trying_every_sign(test):
    x = np.random.default_rng(1).normal(0.5, size=(8, 6))
    tests = compare(paired(x, scale=range(6)), "state", test=test, correction="max", n_perm=256)
    x = x if test == "t" else np.sign(x) * sp.rankdata(np.abs(x), axis=0)
    t = np.abs(
        sp.ttest_1samp(np.array(list(product([1, -1], repeat=8)))[..., None] * x, 0, axis=1)[0]
    )
    np.testing.assert_allclose(tests["p_corrected"], (t.max(1)[:, None] >= t[0] - 1e-9).mean(0))


@pytest.mark.parametrize("covariates", [None, "age"])
@pytest.mark.filterwarnings("ignore:the group of 10 has")
def test_between_subjects_it_equals_a_plain_welch_or_freedman_lane_loop(covariates):
    rng, well = np.random.default_rng(2), (WHO["group"] == "well").to_numpy()
    y = rng.normal(size=(30, 4)) * (2 - well[:, None]) + WHO[["age"]].to_numpy() * [
        0,
        0.1,
        0.2,
        0.3,
    ]
    options = {"covariates": covariates, "correction": "max", "n_perm": 20_000, "rng": 0}
    tests = compare(tidy(y, WHO, scale=range(4)), "group", test="t", **options)
    design, orders = (
        np.c_[np.ones(30), WHO["age"], well],
        rng.permuted(np.tile(np.arange(30), (20_000, 1)), axis=1),
    )
    if covariates:
        drawn = (y - design[:, :2] @ np.linalg.lstsq(design[:, :2], y)[0])[orders]
        slopes = np.linalg.pinv(design) @ drawn
        variance = ((drawn - design @ slopes) ** 2).sum(1) / 27
        t = slopes[:, 2] / np.sqrt(variance * np.linalg.inv(design.T @ design)[2, 2])
    else:
        t = sp.ttest_ind(y[orders][:, well], y[orders][:, ~well], axis=1, equal_var=False)[0]
    expected = (np.abs(t).max(1)[:, None] >= tests["statistic"].abs().to_numpy()).mean(0)
    np.testing.assert_allclose(tests["p_corrected"], expected, atol=0.015)


def test_connected_pairs_equal_the_network_based_statistic_of_bctpy():
    x = np.random.default_rng(3).normal(size=(14, len(PAIRS)))
    x[:, [0, 1, 2, 8, 27]] += 1
    table = of_pairs(paired(x, pair=range(len(PAIRS))))
    tests = compare(table, "state", test="t", correction="cluster", cluster_size="extent", rng=0)
    full, upper = np.zeros((8, 8, 14)), np.triu_indices(8, 1)
    full[upper] = x.T
    full += full.swapaxes(0, 1)
    p, found, _ = bct.nbs_bct(
        full, 0 * full, sp.t.isf(0.025, 13), 200, "right", paired=True, seed=0
    )
    rising = clusters(tests[tests["d"] > 0])
    assert set(rising) == {frozenset(np.flatnonzero(found[upper] == i + 1)) for i in range(len(p))}
    assert min(p) - 0.03 < min(rising.values()) < 2 * min(p) + 0.03  # Theirs is one-sided.


@pytest.mark.parametrize("correction", ["max", "cluster"])
@pytest.mark.parametrize(
    "design", ["paired", "groups", "confounded", "interaction", "omnibus", "score"]
)
def test_the_family_wise_error_is_nominal(design, correction):
    n_states = {"paired": 2, "interaction": 2, "omnibus": 3}.get(design, 1)
    y = np.random.default_rng(4).normal(size=(30, n_states, 500, 6)).cumsum(-1)
    if design in ("confounded", "interaction", "score"):
        y[:, -1] += WHO["age"].to_numpy()[:, None, None] / 2
    table = tidy(y, WHO, state=range(n_states), band=range(500), scale=range(6))
    options = {"correction": correction, "family": "band", "n_perm": 199, "rng": 0}
    options |= {"covariates": "age"} if design in ("confounded", "interaction", "score") else {}
    if design == "score":
        tests = correlate(table, "score", method="pearson", **options)
    else:
        options |= {"interaction": "group" if design == "interaction" else None}
        tests = compare(
            table, "state" if n_states > 1 else "group", omnibus=n_states > 2, **options
        )
    n_wrong = (tests.groupby("band")["p_corrected"].min() <= 0.05).sum()
    assert sp.binomtest(n_wrong, 500, 0.05).pvalue > 0.005


def test_a_planted_effect_is_found_where_it_lies_whatever_the_threads():
    x = np.random.default_rng(5).normal(size=(24, 15, 6))
    x[:, 10:, 2:4] += 1.2
    table = paired(x, channel=NAMES, time=np.arange(6) / 4 - 0.5).assign(start=0.0, trial=1.0)
    one, two = (compare(table, "state", correction="cluster", rng=0, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    planted = one["channel"].isin(NAMES[10:]) & one["time"].isin([0, 0.25])
    found = one["p_corrected"] < 0.05
    assert (found[planted].all(), set(one["cluster"][found])) == (True, {1})
    assert found[~planted].sum() <= 3
    assert (one["p_corrected"][one["cluster"].isna()] == 1).all()


def test_a_measure_with_many_pairs_does_not_drown_one_with_a_single_value():
    rng = np.random.default_rng(6)
    many = of_pairs(paired(rng.normal(size=(20, 28)) + rng.normal(size=(20, 1)), pair=range(28)))
    table = pd.concat([many, paired(rng.normal(1.2, size=20)).assign(measure="pc_entropy")])
    assert compare(table, "state", correction="cluster", rng=0)["p_corrected"].iloc[-1] < 0.005


def test_the_order_of_a_signed_pair_changes_neither_values_nor_clusters():
    x = np.random.default_rng(7).normal(0.5, size=(16, 28))
    table = of_pairs(paired(x, pair=range(28)), "imcoh_across_epochs")
    turn = (table["subject"] % 2 == 0) & (table["channel"] == "Fp1")
    turned = table.assign(
        value=-table["value"], channel=table["channel2"], channel2=table["channel"]
    )
    plain, mixed = (
        compare(rows, "state", correction="cluster", rng=0)
        for rows in (table, table.mask(turn, turned))
    )
    np.testing.assert_allclose(mixed["d"], plain["d"] * np.where(plain["channel"] == "Fp1", -1, 1))
    pd.testing.assert_series_equal(mixed["p_corrected"], plain["p_corrected"])


def test_missing_values_and_constant_features_spoil_only_themselves():
    x = np.random.default_rng(8).normal(size=(30, 4)) + 3 * (WHO[["group"]] == "ill").to_numpy()
    x[:, 3] = 1
    table = tidy(x, WHO, scale=range(4)).drop(index=[0, 5, 9])
    with pytest.warns(SynchraWarning, match="1 of 4 tests are NaN"):
        tests = compare(table, "group", correction="cluster", n_perm=99, rng=0)
    np.testing.assert_array_equal(
        tests.sort_values("scale")["p_corrected"], [0.01, 0.01, 0.01, np.nan]
    )


def test_channels_without_positions_are_named():
    x = np.random.default_rng(9).normal(2, size=(14, 3))
    with pytest.raises(ValueError, match="3 channels without a position.*E1, E2, E3"):
        compare(paired(x, channel=["E1", "E2", "E3"]), "state", correction="cluster")
    with pytest.warns(SynchraWarning, match="1 channel without a position.*E1"):
        compare(paired(x, channel=["Cz", "Pz", "E1"]), "state", correction="cluster")
    near = {"E1": ["E3"], "E2": []}
    tests = compare(
        paired(x, channel=["E1", "E2", "E3"]), "state", correction="cluster", neighbors=near
    )
    assert tests["cluster"].tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correction": "holm"}, "correction must be one of"),
        ({"correction": "max", "n_perm": 0}, "n_perm must be at least 1"),
        ({"correction": "cluster", "threshold": 2.0}, "threshold must be a p value"),
        ({"correction": "max", "unit": "window"}, "windows are not"),
    ],
)
def test_wrong_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        compare(paired(np.arange(9.0)), "state", **options)


def test_a_small_group_that_varies_more_gets_a_warning():
    values = np.random.default_rng(0).normal(size=(40, 30))
    values[:10] *= 2
    table = pd.DataFrame(values).rename_axis(index="subject", columns="scale").stack()
    table = table.reset_index(name="value").assign(
        group=lambda x: np.where(x["subject"] < 10, "a", "b")
    )
    with pytest.warns(
        SynchraWarning, match=r"group of 10 has [12]\.\d times the SD of the group of 30"
    ):
        compare(table, "group", correction="max", n_perm=50)
