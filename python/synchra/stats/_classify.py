"""Classification that is tested on one held-out subject at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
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
from .._types import BoolArray, FloatArray, IntArray, Seed
from ._matrices import align, as_matrix, complete_rows, usable_columns
from ._models import FoldModel, Recipe, fit_fold, make_recipe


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
    rng: Seed = None,
    n_jobs: int = 1,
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
        If every subject has one class only, withhold from each training set also one subject of
        the other class. Otherwise the training set is always short of the class under test, and
        the pooled AUC of pure noise falls below 0.5.
    rng : int or Generator, optional
    n_jobs : int
        Processes; -1 for all cores. The result does not depend on it.

    Examples
    --------
    >>> labels, subjects = np.tile([0, 1], 30), np.repeat(np.arange(6), 10)
    >>> features = np.random.default_rng(0).normal(size=(60, 3)) + 5 * labels[:, None]
    >>> classify(features, labels, subjects).mean_auc
    1.0
    """
    recipe, n_jobs = make_recipe(model, params, n_select), _checks.jobs(n_jobs)
    cohort = make_cohort(features, labels, subjects, positive, rebalance)
    return cross_validate(cohort, recipe, fold_seeds(cohort, rng), n_jobs)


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
    )


def _partners(labels: BoolArray, fold: IntArray, rebalance: bool) -> IntArray:
    """Give each subject one of the other class, in turn, if no subject has both classes."""
    partners = np.arange(fold.max() + 1)
    negatives, positives = np.unique(fold[~labels]), np.unique(fold[labels])
    disjoint = len(negatives) + len(positives) == len(partners)
    if rebalance and disjoint and min(len(negatives), len(positives)) > 1:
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


def cross_validate(cohort: Cohort, recipe: Recipe, seeds: list[int], n_jobs: int) -> Classification:
    """Fit every fold and gather the held-out scores."""
    training = (~np.isin(cohort.fold, withheld) for withheld in enumerate(cohort.partners))
    fitted = Parallel(n_jobs=n_jobs)(
        delayed(fit_fold)(recipe, cohort.features, cohort.labels, rows, seed)
        for rows, seed in zip(training, seeds, strict=True)
    )
    models = {i: model for i, model in enumerate(fitted) if model is not None}
    scores = np.full(len(cohort.labels), np.nan)
    selected = np.zeros((len(seeds), len(cohort.columns)), dtype=bool)
    for i, model in models.items():
        scores[cohort.fold == i] = model.score(cohort.features[cohort.fold == i])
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
