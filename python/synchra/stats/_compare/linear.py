"""Fit one linear model to many features."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._errors import warn
from ..._types import BoolArray, FloatArray, IntArray
from .._batches import noncentrality
from .._ranks import midranks, rounding, signed_ranks
from .design import Contrast, Model, NoModel

# The product of the shares of variance that the covariates explain in a feature and in the score.
_STRONG = 0.35


class Fit(NamedTuple):
    """One row a feature."""

    #: What the nuisance columns leave, in multiples of ``unit``, and where that is anything.
    residuals: FloatArray
    unit: FloatArray
    varies: BoolArray
    #: The coordinates along the effect's columns, and what those leave in turn.
    effect: FloatArray
    errors: FloatArray


def fit(contrast: Contrast, model: Model, values: FloatArray, ranked: bool) -> Fit:
    """Fit (n_features, n_members, n_within) values, or their ranks."""
    margin = rounding(values.reshape(len(values), -1))
    y = (values.reshape(-1, values.shape[-1]) @ contrast.weights).reshape(len(values), -1)
    if ranked:
        y = _ranks(contrast, model, y, margin)
        margin = rounding(y)
    y = _without(model.nuisance, y)
    unit = np.abs(y).max(axis=1)
    varies = unit > margin[:, 0]
    y /= np.where(varies, unit, np.inf)[:, None]
    return Fit(y, unit, varies, y @ model.effect, _without(model.effect, y))


def _without(basis: FloatArray, y: FloatArray) -> FloatArray:
    return np.asarray(y - (y @ basis) @ basis.T)


def _ranks(contrast: Contrast, model: Model, y: FloatArray, margin: FloatArray) -> FloatArray:
    """Rank what the nuisance leaves: ranks of the raw values would keep a confounder's trace."""
    if contrast.score:
        return midranks(y, margin)
    y, weights = _without(model.nuisance, y), contrast.weights
    if weights.shape[1] == 1:
        return signed_ranks(y, margin) if contrast.flips else midranks(y, margin)
    ranks = midranks(y.reshape(len(y), -1, weights.shape[1]) @ weights.T, margin[:, None])
    centred = ranks - (len(weights) + 1) / 2
    return np.asarray(centred @ weights).reshape(len(y), -1)


def models(
    contrast: Contrast, ranked: bool, causes: Any = None
) -> Iterator[tuple[IntArray, IntArray, Model]]:
    """Yield features, members and their model. ``causes`` gets why other features have none."""
    for features, members in contrast.parts():
        try:
            yield (
                features,
                members,
                contrast.model(features[0], members, ranked and bool(contrast.score)),
            )
        except NoModel as error:
            if causes is not None:
                causes[features] = str(error)


def t_test(
    contrast: Contrast, model: Model, values: FloatArray, ranked: bool, confidence: float
) -> dict[str, Any]:
    """Test one coefficient. The estimates are those of least squares, also for a rank test."""
    raw, df = fit(contrast, model, values, False), model.df_error
    sd = _error_sd(raw, df)
    t = raw.effect[:, 0] / sd
    difference = raw.effect[:, 0] * raw.unit / model.length
    half = special.stdtrit(df, 0.5 + confidence / 2) * sd * raw.unit / model.length
    low, high = noncentrality(t, np.full(len(t), df), confidence) / model.length
    statistic = _t(fit(contrast, model, values, True), df) if ranked else t
    return {
        "difference": difference,
        "ci_low": difference - half,
        "ci_high": difference + half,
        "d": t / model.length,
        "d_low": low,
        "d_high": high,
        "df": df,
        "statistic": statistic,
        "p": 2 * special.stdtr(df, -np.abs(statistic)),
    }


def _error_sd(fitted: Fit, df: int) -> FloatArray:
    """Return the SD of the errors, and NaN if there are none to speak of."""
    sd = np.sqrt(np.vecdot(fitted.errors, fitted.errors) / df)
    return np.where(sd > 1e-12, sd, np.nan)


def _t(fitted: Fit, df: int) -> FloatArray:
    return np.asarray(fitted.effect[:, 0] / np.sqrt(np.vecdot(fitted.errors, fitted.errors) / df))


def f_test(
    contrast: Contrast, model: Model, values: FloatArray, ranked: bool, classic: bool
) -> dict[str, Any]:
    """Test all of the effect's columns. ``classic`` ranks give Kruskal-Wallis or Friedman."""
    fitted, df_effect = fit(contrast, model, values, ranked), model.effect.shape[1]
    explained, left = (np.vecdot(x, x) for x in (fitted.effect, fitted.errors))
    share = explained / (explained + left)
    if classic:
        statistic = share * (df_effect + model.df_error)
        p = special.chdtrc(df_effect, statistic)
        return {"eta_squared": share, "df_effect": df_effect, "statistic": statistic, "p": p}
    sd = np.sqrt(left / model.df_error) if ranked else _error_sd(fitted, model.df_error)
    statistic = explained / df_effect / sd**2
    epsilon = _sphericity(fitted.errors, contrast.weights.shape[1], model.df_error)
    return {
        "eta_squared": share,
        "df_effect": df_effect * epsilon,
        "df": model.df_error * epsilon,
        "statistic": statistic,
        "p": special.fdtrc(df_effect * epsilon, model.df_error * epsilon, statistic),
    }


def _sphericity(errors: FloatArray, m: int, df_error: int) -> Any:
    """Return Huynh and Feldt's epsilon for ``m`` contrasts a subject, as Lecoutre corrected it."""
    if m == 1:
        return 1.0
    errors, df = errors.reshape(len(errors), -1, m), df_error / m
    products = errors.mT @ errors
    rank = np.trace(products, axis1=1, axis2=2) ** 2 / (products**2).sum(axis=(1, 2))
    epsilon = ((df + 1) * rank - 2) / (m * np.maximum(df - rank, 1e-9))
    return np.clip(np.nan_to_num(epsilon, nan=1), 1 / m, 1)


def correlation(
    contrast: Contrast, model: Model, values: FloatArray, ranked: bool, confidence: float
) -> dict[str, Any]:
    """Return the partial correlation with the score, its Fisher interval and its t test."""
    fitted, df = fit(contrast, model, values, ranked), model.df_error
    r = np.clip(fitted.effect[:, 0] / np.linalg.norm(fitted.residuals, axis=1), -1, 1)
    # For ranks, the wider interval of Bonett and Wright (2000).
    half = special.ndtri(0.5 + confidence / 2) * np.sqrt((1 + ranked * r**2 / 2) / (df - 1))
    t = _t(fitted, df)
    if ranked and contrast.covariates:
        _warn_of_leak(contrast, model, fitted, midranks((values @ contrast.weights)[..., 0]))
    return {
        "r": r,
        "ci_low": np.tanh(np.arctanh(r) - half),
        "ci_high": np.tanh(np.arctanh(r) + half),
        "df": df,
        "statistic": t,
        "p": 2 * special.stdtr(df, -np.abs(t)),
    }


def _warn_of_leak(contrast: Contrast, model: Model, fitted: Fit, ranks: FloatArray) -> None:
    """Warn where ranks, which bend a straight relation, leave part of a strong confounder in."""
    n, left = len(model.rows), np.vecdot(fitted.residuals, fitted.residuals) * fitted.unit**2
    in_values = 1 - left / (n * ranks.var(axis=1))
    in_score = 1 - model.length**2 / (n * model.rows[:, -1].var())
    if (in_values * in_score > _STRONG).any():
        warn(
            f"the covariates explain much of both {contrast.score!r} and some features, and "
            "Spearman's partial correlation is then significant too often; use Pearson's "
            "(method='pearson', or --test t)"
        )
