"""Which features a classification rests on: permutation importance and ablation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import collect_warnings, warn
from .._results import as_text, list_cells
from .._types import BoolArray, FloatArray, Seed
from ._classify import Classification, Cohort, auc, cross_validate, fold_seeds, make_cohort
from ._matrices import check_confidence, one_blas_thread
from ._models import make_recipe
from ._samples import benjamini_hochberg, mean_interval, run_test, why_untested


def permutation_importance(
    result: Classification, *, n_repeats: int = 20, confidence: float = 0.95, rng: Seed = None
) -> pd.DataFrame:
    """Return how far the held-out AUC falls when one feature is shuffled (Breiman 2001).

    No model is refitted. If at least two subjects have both classes, the feature is shuffled
    within each of them, and the interval is over subjects. Otherwise it is shuffled across
    subjects, the fall is that of the pooled AUC, and there is no interval.

    Returns
    -------
    DataFrame
        ``feature``, ``importance``, ``ci_low``, ``ci_high``; the most important first.

    Examples
    --------
    >>> from synchra.stats import classify
    >>> labels, subjects = np.tile([0, 1], 30), np.repeat(np.arange(6), 10)
    >>> features = np.random.default_rng(0).normal(size=(60, 3)) + np.outer(labels, [0, 0, 4])
    >>> permutation_importance(classify(features, labels, subjects), rng=0)["feature"][0]
    '2'
    """
    if not isinstance(result, Classification):
        raise TypeError(f"result must be what classify returns, got {type(result).__name__}")
    n_repeats, cohort = _checks.integer("n_repeats", n_repeats), result._cohort
    _checks.fits_in_memory(f"{n_repeats} repeats", 24.0 * n_repeats * cohort.features.size)
    confidence, generator = check_confidence(confidence), np.random.default_rng(rng)
    own = result.folds["auc"].dropna()
    units = [(cohort.fold == i, full) for i, full in own.items()]
    if len(units) < 2:
        units = [(result.scores["score"].notna().to_numpy(), result.auc)]
    with one_blas_thread():
        falls = [full - _shuffled_auc(result, rows, n_repeats, generator) for rows, full in units]
    mean, low, high = mean_interval(falls, confidence=confidence)
    names = [as_text(name) for name in cohort.columns]
    table = pd.DataFrame({"feature": names, "importance": mean, "ci_low": low, "ci_high": high})
    return table.sort_values("importance", ascending=False, kind="stable", ignore_index=True)


def _shuffled_auc(result: Classification, rows: BoolArray, n_repeats: int, rng: Any) -> FloatArray:
    """Return the mean AUC of ``rows`` with each feature in turn shuffled among them."""
    cohort = result._cohort
    x, y, fold = cohort.features[rows], cohort.labels[rows], cohort.fold[rows]
    orders = rng.permuted(np.tile(np.arange(len(x)), (n_repeats, 1)), axis=1)
    copies, scores = np.tile(x, (n_repeats, 1, 1)), np.empty((n_repeats, len(x)))
    aucs = np.empty(x.shape[1])
    for j, column in enumerate(x.T):
        copies[:, :, j] = column[orders]
        for i in np.unique(fold):
            held_out = copies[:, fold == i].reshape(-1, x.shape[1])
            scores[:, fold == i] = result._models[i].score(held_out).reshape(n_repeats, -1)
        copies[:, :, j] = column
        aucs[j] = auc(y, scores).mean()
    return aucs


@dataclass(frozen=True, eq=False)
class Ablation:
    """The results of `ablation`. The models are ``full``, and ``no_NAME`` for each set dropped.

    Attributes
    ----------
    aucs : DataFrame
        Subjects by models.
    summary : DataFrame
        One row a model: ``model``, ``mean_auc`` with ``ci_low`` and ``ci_high`` over subjects,
        cut off at 0 and 1, and the pooled ``auc``.
    tests : DataFrame
        Paired t tests of the subjects' AUCs between all models, with the columns of `compare`.
    """

    aucs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame


def ablation(
    features: ArrayLike,
    labels: ArrayLike,
    subjects: ArrayLike,
    drop: Mapping[str, Iterable[Any]],
    *,
    model: Any = "logistic",
    params: Mapping[str, Any] | None = None,
    n_select: int | None = None,
    positive: Any = None,
    rebalance: bool = True,
    confidence: float = 0.95,
    rng: Seed = None,
    n_jobs: int = 1,
) -> Ablation:
    """Repeat `classify` without each of several sets of features, on the same rows and seeds.

    ``drop`` maps a name to columns: labels of a DataFrame, or positions in an array. The other
    arguments are those of `classify`. Intervals and tests need subjects who have both classes.

    Examples
    --------
    >>> labels, subjects = np.tile([0, 1], 60), np.repeat(np.arange(6), 20)
    >>> features = np.random.default_rng(0).normal(size=(120, 3)) + np.outer(labels, [0, 0, 2])
    >>> result = ablation(features, labels, subjects, {"last": [2]})
    >>> result.tests[["a", "b"]].values.tolist(), bool(result.tests["p"][0] < 0.01)
    ([['full', 'no_last']], True)
    """
    recipe, n_jobs = make_recipe(model, params, n_select), _checks.jobs(n_jobs)
    confidence = check_confidence(confidence)
    if not isinstance(drop, Mapping) or not drop:
        raise TypeError(f"drop must map at least one name to its columns, got {drop!r}")
    cohort = make_cohort(features, labels, subjects, positive, rebalance)
    cohorts = {"full": cohort} | {f"no_{k}": _without(cohort, k, v) for k, v in drop.items()}
    seeds = fold_seeds(cohort, rng)
    with collect_warnings() as messages:
        results = {name: cross_validate(c, recipe, seeds, n_jobs) for name, c in cohorts.items()}
    for message in messages:
        warn(message)
    columns = {name: result.folds["auc"].to_numpy() for name, result in results.items()}
    aucs = pd.DataFrame(columns, index=cohort.subjects)
    mean, low, high = np.clip(mean_interval(aucs, confidence=confidence), 0, 1)
    summary = pd.DataFrame({"model": list(aucs), "mean_auc": mean, "ci_low": low, "ci_high": high})
    summary["auc"] = [result.auc for result in results.values()]
    return Ablation(aucs, summary, _paired_tests(aucs, confidence))


def _without(cohort: Cohort, name: str, columns: Iterable[Any]) -> Cohort:
    columns = [columns] if isinstance(columns, str | int) else list(columns)
    known = set(cohort.all_columns)
    if not columns or (unknown := [column for column in columns if column not in known]):
        raise ValueError(
            f"drop[{name!r}] must list columns of features ({list_cells(cohort.all_columns)}), "
            f"got {list_cells(unknown) if columns else 'none'}"
        )
    keep = ~cohort.columns.isin(columns)
    if not keep.any():
        raise ValueError(f"drop[{name!r}] leaves no feature")
    return cohort._replace(features=cohort.features[:, keep], columns=cohort.columns[keep])


def _paired_tests(aucs: pd.DataFrame, confidence: float) -> pd.DataFrame:
    rows, untested = [], []
    for a, b in combinations(aucs.columns, 2):
        both = aucs[[a, b]].dropna().to_numpy()
        result = run_test(both[:, 0], both[:, 1], True, "t", confidence)
        rows.append({"a": a, "b": b, **vars(result)})
        if len(both) and np.isnan(result.p):
            untested.append(f"{a} against {b} ({why_untested(result.n_a, result.n_b)})")
    if untested:
        warn(f"{len(untested)} of {len(rows)} tests of the AUCs are NaN: {list_cells(untested, 2)}")
    tests = pd.DataFrame(rows)
    return tests.assign(q=benjamini_hochberg(tests["p"]))
