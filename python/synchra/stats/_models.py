"""Fit one fold: scaling, feature selection and a classifier, from the training rows alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sklearn
from sklearn.base import clone, is_classifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from .. import _checks
from .._types import BoolArray, FloatArray, IntArray
from ._matrices import is_constant, one_blas_thread

_DEFAULTS: dict[str, tuple[Any, dict[str, Any]]] = {
    "logistic": (LogisticRegression, {"class_weight": "balanced", "max_iter": 1000}),
    "svm": (SVC, {"class_weight": "balanced"}),
    "mlp": (
        MLPClassifier,
        {
            "hidden_layer_sizes": (64,),
            "alpha": 1e-3,
            "learning_rate_init": 0.01,
            "max_iter": 500,
            "n_iter_no_change": 10,
            "tol": 1e-3,
            "validation_fraction": 0.15,
        },
    ),
}


@dataclass(frozen=True, eq=False)
class Recipe:
    """How every fold is fitted."""

    estimator: Any
    stop_early: bool
    n_select: int | None


@dataclass(frozen=True, eq=False)
class FoldModel:
    """A fitted classifier with the columns it reads and their training means and SDs."""

    estimator: Any
    columns: IntArray
    mean: FloatArray
    sd: FloatArray

    def score(self, features: FloatArray) -> FloatArray:
        """Return one score a row; higher speaks for the positive class."""
        z = (features[:, self.columns] - self.mean) / self.sd
        if isinstance(self.estimator, MLPClassifier) and self.estimator.activation == "relu":
            return _logits(self.estimator, z)
        if hasattr(self.estimator, "decision_function"):
            return np.asarray(self.estimator.decision_function(z))
        return np.asarray(self.estimator.predict_proba(z)[:, 1] - 0.5)


def make_recipe(model: Any, params: Mapping[str, Any] | None, n_select: int | None) -> Recipe:
    """Check the arguments that describe the classifier."""
    if n_select is not None:
        n_select = _checks.integer("n_select", n_select)
    if isinstance(model, str):
        kind, defaults = _DEFAULTS[_checks.choice("model", model, _DEFAULTS)]
        estimator = kind(**defaults)
    elif hasattr(model, "get_params") and not isinstance(model, type) and is_classifier(model):
        estimator = clone(model)
    else:
        raise TypeError(
            f"model must be 'logistic', 'svm', 'mlp' or a scikit-learn classifier, got {model!r}"
        )
    estimator.set_params(**(params or {}))
    stop_early = isinstance(model, str) and model == "mlp"
    if stop_early:
        _checks.choice("the MLP's activation", estimator.activation, ["relu"])
        _checks.integer("the MLP's max_iter", estimator.max_iter)
    return Recipe(estimator, stop_early, n_select)


def for_classes(recipe: Recipe, classes: Sequence[Any]) -> Recipe:
    """Restate the parameters that name or order the user's labels for False and True."""
    changes: dict[str, Any] = {}
    for name, value in recipe.estimator.get_params().items():
        kind = name.rpartition("__")[2]
        if kind == "class_weight" and isinstance(value, Mapping):
            changes[name] = _keyed_by_side(value, list(classes))
        elif kind in ("priors", "class_prior") and value is not None and classes[0] > classes[1]:
            changes[name] = list(value)[::-1]
    return replace(recipe, estimator=clone(recipe.estimator).set_params(**changes))


def _keyed_by_side(weights: Mapping[Any, float], classes: list[Any]) -> dict[bool, float]:
    """Keys that are not the labels may be False and True, for the negative and positive class."""
    by_side = all(isinstance(key, bool) for key in weights) and not isinstance(classes[0], bool)
    for keys in ([False, True],) if by_side else (classes, [False, True]):
        if all(key in keys for key in weights):
            return {bool(keys.index(key)): weight for key, weight in weights.items()}
    raise ValueError(f"class_weight must have the labels {classes} as keys, got {list(weights)}")


def fit_fold(
    recipe: Recipe, features: FloatArray, labels: BoolArray, train: BoolArray, seed: int
) -> FoldModel | None:
    """Fit on the rows ``train``; return None if they hold one class or no feature varies."""
    x, y = features[train], labels[train]
    if y.all() or not y.any() or not len(columns := np.flatnonzero(~is_constant(x))):
        return None
    mean, sd = x.mean(axis=0), x.std(axis=0)
    z = (x[:, columns] - mean[columns]) / sd[columns]
    with one_blas_thread(), sklearn.config_context(assume_finite=True):
        if recipe.n_select is not None:
            # On z-scores, the sum over one class orders the features as a t or F test does.
            best = np.sort(np.argsort(-np.abs(z[y].sum(axis=0)), kind="stable")[: recipe.n_select])
            columns, z = columns[best], z[:, best]
        estimator = clone(recipe.estimator)
        if recipe.stop_early:
            _train_network(estimator, z, y, np.random.RandomState(seed))
        else:
            unseeded = [
                name
                for name, value in estimator.get_params().items()
                if name.endswith("random_state") and value is None
            ]
            estimator.set_params(**dict.fromkeys(unseeded, seed)).fit(z, y)
    return FoldModel(estimator, columns, mean[columns], sd[columns])


def _logits(network: Any, z: FloatArray) -> FloatArray:
    """Return the output before the sigmoid, which would round confident scores into ties."""
    for weights, bias in zip(network.coefs_[:-1], network.intercepts_[:-1], strict=True):
        z = np.maximum(z @ weights + bias, 0)
    return np.asarray(z @ network.coefs_[-1][:, 0] + network.intercepts_[-1][0])


def _train_network(network: Any, z: FloatArray, y: BoolArray, random: Any) -> None:
    """Train until the validation loss stops falling, and keep the best epoch's weights.

    scikit-learn's own early stopping watches accuracy, which on a small validation set stands
    still long enough to stop a network that has learnt nothing.
    """
    train, held = _balanced_split(y, network.validation_fraction, random)
    z_held, sign = z[held], np.where(y[held], -1.0, 1.0)
    network.set_params(random_state=random, shuffle=False)  # Its shuffling checks every batch.
    least, waited, best = np.inf, 0, None
    for epoch in range(network.max_iter):
        random.shuffle(train)
        with sklearn.config_context(skip_parameter_validation=epoch > 0):
            network.partial_fit(z[train], y[train], classes=None if epoch else [False, True])
        loss = np.logaddexp(0, sign * _logits(network, z_held)).mean()
        waited = 0 if loss < least - network.tol else waited + 1
        if loss < least:
            least = loss
            best = [[w.copy() for w in part] for part in (network.coefs_, network.intercepts_)]
        if waited >= network.n_iter_no_change:
            break
    if best:
        network.coefs_, network.intercepts_ = best


def _balanced_split(y: BoolArray, fraction: float, random: Any) -> list[IntArray]:
    """Return training and validation rows; in each, the rarer class is repeated up to half."""
    train, held = [], []
    for label in (False, True):
        rows = random.permutation(np.flatnonzero(y == label))
        n_held = max(round(fraction * len(rows)), 1)
        held.append(rows[:n_held])
        train.append(rows[min(n_held, len(rows) - 1) :])
    return [
        np.concatenate([np.resize(rows, max(map(len, part))) for rows in part])
        for part in (train, held)
    ]
