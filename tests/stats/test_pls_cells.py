import numpy as np
import pandas as pd
import pytest
from scipy import stats as sp

from support.stats import grid
from synchra import SynchraWarning
from synchra.stats import behavioral_pls, task_pls

ROWS = grid(subject=range(24), condition=["rest", "task"])
ROWS["group"] = np.where(ROWS["subject"] < 9, "ill", "well")
CELLS = [rows.index for _, rows in ROWS.groupby(["group", "condition"])]
DESIGN = {"groups": ROWS["group"], "conditions": ROWS["condition"], "subjects": ROWS["subject"]}
TASK, ILL = ((ROWS[[x]] == y).to_numpy() for x, y in [("condition", "task"), ("group", "ill")])


def noise(seed, n_columns=20):
    """Rows of one subject are correlated."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(48, n_columns)) + rng.normal(size=(24, n_columns)).repeat(2, axis=0)


def stacked(x, y, cells=CELLS):
    return np.vstack([sp.zscore(y[at]).T @ sp.zscore(x[at]) / len(at) for at in cells])


def test_behavioural_pls_decomposes_the_stacked_correlations_and_resamples_them():
    x, y, rng = noise(0), noise(1, 2), np.random.default_rng(0)
    draws = np.empty((40, 48), dtype=int)
    for at in CELLS:
        draws[:, at] = rng.choice(at, (40, len(at)))
    result = behavioral_pls(x, y, **DESIGN, n_perm=0, bootstraps=draws)
    v = result.behavior_saliences
    np.testing.assert_allclose(
        v * result.singular_values @ result.saliences.T, stacked(x, y), atol=1e-12
    )
    np.testing.assert_allclose(result.correlations, stacked(result.brain_scores, y), atol=1e-12)
    patterns = [stacked(x[at], y[at]).T @ v for at in [*draws, np.arange(48)]]
    np.testing.assert_allclose(result.standard_errors, np.std(patterns, axis=0, ddof=1))
    assert result.behaviors[:3] == ["ill, rest: 0", "ill, rest: 1", "ill, task: 0"]


@pytest.mark.parametrize(("center", "axes"), [("grand", (0, 1)), ("group", 1), ("condition", 0)])
def test_task_pls_decomposes_the_centred_means(center, axes):
    x = noise(2) * 1e-15
    means = np.array([x[at].mean(axis=0) for at in CELLS]).reshape(2, 2, -1)
    centred = (means - means.mean(axis=axes, keepdims=True)).reshape(4, -1)
    result = task_pls(x, **DESIGN, center=center, n_perm=0, rng=0)
    np.testing.assert_allclose(result.cell_scores @ result.saliences.T, centred, atol=1e-27)
    assert len(result.p_values) == np.linalg.matrix_rank(centred)
    assert (result.ci_low < result.cell_scores).all() and (
        result.cell_scores < result.ci_high
    ).all()


def test_planted_patterns_are_found_where_they_lie():
    x = noise(3) + 3 * TASK * (np.arange(20) < 4) + 3 * ILL * (np.arange(20) > 17)
    result = task_pls(x, **DESIGN, n_perm=199, rng=0)
    assert (result.p_values <= 0.05).tolist() == [True, True, False]
    assert set(np.argsort(-np.abs(result.bootstrap_ratios[:, 0]))[:4]) == {0, 1, 2, 3}
    assert set(np.argsort(-np.abs(result.bootstrap_ratios[:, 1]))[:2]) == {18, 19}


def test_the_null_is_rejected_at_the_nominal_rate():
    options = {**DESIGN, "n_perm": 39, "n_boot": 0, "rng": np.random.default_rng(0)}
    p = [
        (
            task_pls(noise(i), **options).p_values[0],
            task_pls(noise(i) + 2 * TASK, center="condition", **options).p_values[0],
            behavioral_pls(noise(i) + ILL, noise(i + 999, 2) + ILL, **options).p_values[0],
        )
        for i in range(60)
    ]
    for column in np.transpose(p):
        assert sp.binomtest(int((column <= 0.2).sum()), 60, 0.2).pvalue > 0.005


def test_labels_come_from_the_index_and_tables_join_by_subject():
    x, y = noise(4), noise(5, 2)[::2]
    plain = behavioral_pls(x, y.repeat(2, axis=0), ROWS["group"], ROWS["condition"], rng=0)
    brain = pd.DataFrame(x, pd.MultiIndex.from_frame(ROWS[["subject", "condition"]]))
    groups = ROWS.groupby("subject")["group"].first()[::-1]
    joined = behavioral_pls(brain, pd.DataFrame(y)[::-1], groups, "condition", rng=0)
    np.testing.assert_allclose(joined.bootstrap_ratios, plain.bootstrap_ratios)


def test_a_subject_without_a_condition_is_named_and_left_out():
    with pytest.warns(SynchraWarning, match="1 subjects lack a condition and are left out: 23"):
        result = task_pls(noise(6)[:-1], **{k: x[:-1] for k, x in DESIGN.items()}, n_perm=0)
    assert result.subjects == list(range(46))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"groups": None, "conditions": None, "subjects": None},
            "at least two groups or conditions",
        ),
        ({"groups": np.where(ROWS["subject"] < 2, "few", "many")}, "got 2 in group few"),
        ({"conditions": None}, "subject 0, 1, 2.* more than one row"),
        ({"groups": ["a"] * 5}, "groups must have 48 rows"),
    ],
)
def test_a_design_in_doubt_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        task_pls(noise(7), **DESIGN | options)


def test_a_behaviour_that_is_constant_in_a_cell_is_named():
    with pytest.raises(ValueError, match="behavior column 0 is constant in ill, rest"):
        behavioral_pls(noise(8), ILL, **DESIGN)


def test_an_interval_above_its_own_estimate_gives_a_warning():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(200, 30)), rng.normal(size=200)
    with pytest.warns(SynchraWarning, match="lies above it"):
        behavioral_pls(x, y, n_perm=0, n_boot=100, rng=0)
