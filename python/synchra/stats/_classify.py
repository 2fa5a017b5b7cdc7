"""Classification that is tested on one held-out subject at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import rankdata
from sklearn.metrics import roc_curve
from sklearn.utils.parallel import Parallel, delayed

from .. import _checks
from .._errors import warn
from .._results import levels_of, list_cells
from .._terminal import progress_callback
from .._types import BoolArray, FloatArray, IntArray, Progress, Seed
from ._matrices import align, as_matrix, complete_rows, usable_columns
from ._models import FoldModel, Recipe, fit_fold, for_classes, make_recipe

# A subject leans to a class from this far along the way from the cohort's mix to that class alone.
_LEAN = 1 / 3


class Cohort(NamedTuple):
    """The usable rows and columns of a classification problem."""

    features: FloatArray
    labels: BoolArray
    #: Each row's position in ``subjects``.
    fold: IntArray
    subjects: "pd.Index[Any]"
    #: For each subject, a second one to withhold from training; or else that subject again.
    partners: IntArray
    rows: "pd.Index[Any]"
    columns: "pd.Index[Any]"
    #: The columns as they were given, usable or not.
    all_columns: "pd.Index[Any]"
    #: The negative and the positive label, as the user gave them.
    classes: tuple[Any, ...] = (False, True)


@dataclass(frozen=True, eq=False)
class Classification:
    """The held-out results of `classify`.

    Attributes
    ----------
    auc : float
        Area under the ROC curve of all held-out scores together.
    mean_auc : float
        Mean AUC of the subjects who have both classes; NaN if none has.
    balanced_accuracy : float
        Mean of sensitivity and specificity when a score above 0 is called positive.
    fpr, tpr : ndarray
        The ROC curve of all held-out scores.
    folds : DataFrame
        One row a subject: ``subject``, ``n_negative``, ``n_positive``, ``auc``.
    scores : DataFrame
        One row a usable input row, under its index: ``subject``, ``positive``, ``score``.
    selected : DataFrame of bool
        Subjects by features: what the model that left out this subject used.
    p : float
        The share of permutations, counting the data as one, with at least this ``auc``. NaN
        without ``n_perm``.
    null_aucs : ndarray, shape (n_perm,)
    """

    auc: float
    mean_auc: float
    balanced_accuracy: float
    fpr: FloatArray = field(repr=False)
    tpr: FloatArray = field(repr=False)
    folds: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    selected: pd.DataFrame = field(repr=False)
    _cohort: Cohort = field(repr=False)
    _models: dict[int, FoldModel] = field(repr=False)
    p: float = math.nan
    null_aucs: FloatArray = field(default_factory=lambda: np.empty(0), repr=False)


def classify(
    features: ArrayLike,
    labels: ArrayLike,
    subjects: ArrayLike,
    *,
    model: Any = "logistic",
    params: Mapping[str, Any] | None = None,
    n_select: int | None = None,
    positive: Any = None,
    rebalance: bool = True,
    n_perm: int = 0,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: Progress | bool | None = None,
) -> Classification:
    """Train on all subjects but one, score that one, and repeat for each.

    Z-scoring, feature selection and early stopping see the training subjects alone. The built-in
    models weigh both classes equally.

    Parameters
    ----------
    features : array_like, shape (n_rows, n_features)
        A row is a window or a whole subject. Constant or empty columns, and then rows with a
        missing value, are left out with a warning.
    labels, subjects : array_like, shape (n_rows,)
        Each row's class, out of two, and its subject. pandas objects are joined by their index.
    model : {"logistic", "svm", "mlp"} or scikit-learn classifier
        L2 logistic regression; an RBF support vector machine; or 64 ReLU units trained with Adam
        and L2 for at most 500 epochs, until 10 bring no lower validation loss.
    params : mapping, optional
        Parameters of the scikit-learn estimator, such as ``{"kernel": "linear"}``.
    n_select : int, optional
        Keep in each fold only this many features, those with the largest t statistic.
    positive : optional
        The label of the positive class; by default the later one in category or sorted order.
    rebalance : bool
        With a subject who has mostly one class, withhold from training also one who has mostly
        the other. Otherwise the training set is always short of the class under test, and the
        pooled AUC of pure noise falls below 0.5.
    n_perm : int
        Repeat everything this often with permuted labels, for the p value of ``auc``. Subjects
        who have one class exchange their labels; in one who has both, the two swap at random.
    rng : int or Generator, optional
    n_jobs : int
        Processes; -1 for all cores. The result does not depend on it.
    progress : bool or callable, optional
        True draws a bar for the permutations; a function is called with (done, total).

    Examples
    --------
    >>> labels, subjects = np.tile([0, 1], 30), np.repeat(np.arange(6), 10)
    >>> features = np.random.default_rng(0).normal(size=(60, 3)) + 5 * labels[:, None]
    >>> classify(features, labels, subjects).mean_auc
    1.0
    """
    recipe, n_jobs = make_recipe(model, params, n_select), _checks.jobs(n_jobs)
    cohort = make_cohort(features, labels, subjects, positive, rebalance)
    n_perm, generator = _checks.integer("n_perm", n_perm, 0), np.random.default_rng(rng)
    seeds = fold_seeds(cohort, generator)
    result = cross_validate(cohort, recipe, seeds, n_jobs)
    if not n_perm:
        return result
    _warn_of_few_labellings(cohort, n_perm)
    tasks = (
        delayed(_null_auc)(_relabelled(cohort, rebalance, generator), recipe, seeds)
        for _ in range(n_perm)
    )
    null = np.empty(n_perm)
    with progress_callback(progress, "Permutations") as show:
        for i, value in enumerate(Parallel(n_jobs=n_jobs, return_as="generator")(tasks)):
            null[i] = value
            if show:
                show(i + 1, n_perm)
    p = (np.sum(~(null < result.auc - 1e-12)) + 1) / (n_perm + 1)
    return replace(result, p=float(p), null_aucs=null)


def _shares(labels: BoolArray, fold: IntArray) -> FloatArray:
    """Return each subject's share of positive rows."""
    return np.asarray(np.bincount(fold, labels) / np.bincount(fold))


def _relabelled(cohort: Cohort, rebalance: bool, rng: np.random.Generator) -> Cohort:
    """Permute whole subjects, since the rows of one are not independent."""
    shares = _shares(cohort.labels, cohort.fold)
    pure, swap = shares % 1 == 0, rng.random(len(shares)) < 0.5
    swap[pure] = rng.permutation(shares[pure]) != shares[pure]
    labels = cohort.labels ^ swap[cohort.fold]
    return cohort._replace(labels=labels, partners=_partners(labels, cohort.fold, rebalance))


def _warn_of_few_labellings(cohort: Cohort, n_perm: int) -> None:
    shares = _shares(cohort.labels, cohort.fold)
    n_pure = int((shares % 1 == 0).sum())
    n_ways = math.comb(n_pure, int((shares == 1).sum())) * 2 ** (len(shares) - n_pure)
    if n_ways < n_perm:
        warn(
            f"{len(shares)} subjects can be labelled in only {n_ways:,} ways, fewer than the "
            f"{n_perm:,} permutations asked for, so p cannot fall much below {1 / n_ways:.2g}"
        )


def _null_auc(cohort: Cohort, recipe: Recipe, seeds: list[int]) -> float:
    scores = _held_out(cohort, recipe, seeds, 1)[1]
    return float(auc(cohort.labels[~np.isnan(scores)], scores[~np.isnan(scores)]))


def make_cohort(
    features: Any, labels: Any, subjects: Any, positive: Any, rebalance: bool
) -> Cohort:
    """Check and line up the inputs of a classification."""
    if isinstance(subjects, pd.Index) and subjects.equals(getattr(features, "index", None)):
        subjects = subjects.to_series()
    features, labels, subjects = align(
        {"features": features, "labels": labels, "subjects": subjects}
    )
    x = as_matrix("features", features)
    labels, subjects = _column("labels", labels, x.rows), _column("subjects", subjects, x.rows)
    if (unknown := (labels.isna() | subjects.isna()).to_numpy()).any():
        warn(
            f"{unknown.sum()} of {len(unknown)} rows have no label or no subject and are left "
            f"out: {list_cells(subjects[unknown])}"
        )
    keep = complete_rows([x], subjects.to_numpy()) & ~unknown
    classes = levels_of(labels[keep])
    if len(classes) != 2:
        raise ValueError(f"labels must hold two classes, got {len(classes)}: {list_cells(classes)}")
    positive = classes[1] if positive is None else _checks.choice("positive", positive, classes)
    names = pd.Index(levels_of(subjects[keep]), name="subject")
    if len(names) < 2:
        raise ValueError(f"subjects must hold at least two subjects, got only {list_cells(names)}")
    columns = usable_columns(x, keep)
    y = (labels[keep] == positive).to_numpy(dtype=bool)
    fold = names.get_indexer(pd.Index(subjects[keep]))
    return Cohort(
        features=x.values[np.ix_(keep, columns)],
        labels=y,
        fold=fold,
        subjects=names,
        partners=_partners(y, fold, _checks.flag("rebalance", rebalance)),
        rows=x.rows[keep],
        columns=x.columns[columns],
        all_columns=x.columns,
        classes=(classes[positive == classes[0]], positive),
    )


def _partners(labels: BoolArray, fold: IntArray, rebalance: bool) -> IntArray:
    """Give each subject who leans to one class one who leans to the other, in turn."""
    shares, partners = _shares(labels, fold), np.arange(fold.max() + 1)
    negatives = np.flatnonzero(shares <= (1 - _LEAN) * labels.mean())
    positives = np.flatnonzero(1 - shares <= (1 - _LEAN) * (1 - labels.mean()))
    if rebalance and min(len(negatives), len(positives)) > 1:
        partners[negatives] = np.resize(positives, len(negatives))
        partners[positives] = np.resize(negatives, len(positives))
    return partners


def _column(name: str, values: Any, rows: "pd.Index[Any]") -> "pd.Series[Any]":
    if np.shape(values) != (len(rows),):
        raise ValueError(
            f"{name} must have one entry for each of the {len(rows)} rows of features, "
            f"got shape {np.shape(values)}"
        )
    return pd.Series(values, name=name).reset_index(drop=True)


def fold_seeds(cohort: Cohort, rng: Seed) -> list[int]:
    """Draw one seed a subject, so that no fold depends on when or where it runs."""
    return [int(s) for s in np.random.default_rng(rng).integers(2**32, size=len(cohort.subjects))]


def auc(labels: BoolArray, scores: FloatArray) -> FloatArray:
    """Return the AUC along the last axis, from the rank sum; NaN without both classes."""
    n_positive, n_negative = int(labels.sum()), int((~labels).sum())
    if not n_positive or not n_negative:
        return np.full(scores.shape[:-1], np.nan)
    rank_sum = rankdata(scores, axis=-1)[..., labels].sum(axis=-1)
    return np.asarray((rank_sum - n_positive * (n_positive + 1) / 2) / (n_positive * n_negative))


def _held_out(
    cohort: Cohort, recipe: Recipe, seeds: list[int], n_jobs: int
) -> tuple[dict[int, FoldModel], FloatArray]:
    """Return the model of each fold that has one, and each row's score."""
    recipe = for_classes(recipe, cohort.classes)
    training = (~np.isin(cohort.fold, withheld) for withheld in enumerate(cohort.partners))
    fitted = Parallel(n_jobs=n_jobs)(
        delayed(fit_fold)(recipe, cohort.features, cohort.labels, rows, seed)
        for rows, seed in zip(training, seeds, strict=True)
    )
    models = {i: model for i, model in enumerate(fitted) if model is not None}
    scores = np.full(len(cohort.labels), np.nan)
    for i, model in models.items():
        scores[cohort.fold == i] = model.score(cohort.features[cohort.fold == i])
    return models, scores


def cross_validate(cohort: Cohort, recipe: Recipe, seeds: list[int], n_jobs: int) -> Classification:
    """Fit every fold and gather the held-out scores."""
    models, scores = _held_out(cohort, recipe, seeds, n_jobs)
    selected = np.zeros((len(seeds), len(cohort.columns)), dtype=bool)
    for i, model in models.items():
        selected[i, model.columns] = True
    folds = _folds(cohort, scores)
    scored = _check_scored(cohort, scores)
    y, held_out = cohort.labels[scored], scores[scored]
    fpr, tpr, _ = roc_curve(y, held_out)
    rows = {"subject": cohort.subjects[cohort.fold], "positive": cohort.labels, "score": scores}
    return Classification(
        auc=float(auc(y, held_out)),
        mean_auc=float(folds["auc"].mean()),
        balanced_accuracy=float((held_out[y] > 0).mean() + (held_out[~y] <= 0).mean()) / 2,
        fpr=fpr,
        tpr=tpr,
        folds=folds,
        scores=pd.DataFrame(rows, index=cohort.rows),
        selected=pd.DataFrame(selected, index=cohort.subjects, columns=cohort.columns),
        _cohort=cohort,
        _models=models,
    )


def _folds(cohort: Cohort, scores: FloatArray) -> pd.DataFrame:
    rows = []
    for i, subject in enumerate(cohort.subjects):
        y, held_out = cohort.labels[cohort.fold == i], scores[cohort.fold == i]
        rows.append((subject, (~y).sum(), y.sum(), float(auc(y, held_out))))
    folds = pd.DataFrame(rows, columns=["subject", "n_negative", "n_positive", "auc"])
    one_class = (folds["n_negative"] == 0) | (folds["n_positive"] == 0)
    if one_class.any() and not one_class.all():
        warn(
            f"{one_class.sum()} of {len(folds)} subjects have one class only and are left out of "
            f"the mean AUC: {list_cells(folds['subject'][one_class])}"
        )
    return folds


def _check_scored(cohort: Cohort, scores: FloatArray) -> BoolArray:
    scored = ~np.isnan(scores)
    if scored.all():
        return scored
    lost = cohort.subjects[np.unique(cohort.fold[~scored])]
    cause = f"without subject {list_cells(lost)} the training rows hold one class, or do not vary"
    if len(np.unique(cohort.labels[scored])) < 2:
        raise ValueError(f"each class must occur in at least two subjects: {cause}")
    warn(f"{len(lost)} of {len(cohort.subjects)} folds are left out: {cause}")
    return scored
