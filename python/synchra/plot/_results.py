"""Figures of what `synchra.stats` returns."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import _checks
from .._errors import warn
from .._results import as_text, feature_name, numbers, require, varying
from .._types import FloatArray
from ._style import (
    COLORS,
    GREY,
    HIGHER,
    LOWER,
    axes,
    finish,
    legend_label,
    name_ticks,
    named,
    next_style,
    plain,
)

if TYPE_CHECKING:
    from ..stats import Classification, PLSResult


def volcano(
    tests: pd.DataFrame,
    *,
    effect: float = 0.5,
    alpha: float = 0.05,
    n_labels: int = 10,
    ax: Axes | None = None,
) -> Axes:
    """Draw each test of `synchra.stats.compare` as Cohen's d against -log10 q.

    Tests with ``abs(d) > effect`` and ``q < alpha`` are coloured, and the ``n_labels`` most
    significant of them are named, of equals the larger effect first.
    A q below 1e-300 is drawn there.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> tests = pd.DataFrame({"band": ["alpha", "beta"], "d": [0.9, 0.1], "q": [0.001, 0.6]})
    >>> [text.get_text() for text in volcano(tests, ax=Figure().subplots()).texts]
    ['alpha']
    """
    require(tests, "d", "q", name="tests")
    effect, alpha = _checks.number("effect", effect, least=0), _checks.positive("alpha", alpha)
    d, q = numbers(tests["d"]), numbers(tests["q"])
    if n_lost := int((~np.isfinite(d + q)).sum()):
        warn(f"{n_lost} of {len(d)} tests have no effect size or no q and are not drawn")
    height, ax = -np.log10(np.maximum(q, 1e-300)), axes(ax)
    hit = (np.abs(d) > effect) & (q < alpha)
    ax.plot(d[~hit], height[~hit], "o", color=GREY, markersize=4)
    for side, marker, color in ((hit & (d < 0), "v", LOWER), (hit & (d > 0), "^", HIGHER)):
        ax.plot(d[side], height[side], marker, color=color, markersize=6)
    ax.axhline(-np.log10(alpha), color=GREY, linestyle="--", linewidth=0.8)
    for edge in (-effect, effect):
        ax.axvline(edge, color=GREY, linestyle=":", linewidth=0.8)
    reach = 1.6 * np.nanmax(np.abs(d), initial=max(effect, 0.1), where=np.isfinite(d))
    top = 1.12 * np.nanmax(height, initial=max(-np.log10(alpha), 1))
    ax.set(xlim=(-reach, reach), ylim=(-0.03 * top, top))
    ranked = np.flatnonzero(hit)[np.lexsort((-np.abs(d[hit]), q[hit]))]
    best = ranked[: _checks.integer("n_labels", n_labels, 0)]
    names = _test_names(tests.iloc[best], tests)
    _name_points(ax, d[best], height[best], names)
    contrast = ""
    if "a" in tests and "b" in tests and not varying(tests, ["a", "b"]):
        contrast = f", {as_text(tests['b'].iloc[0])} \N{MINUS SIGN} {as_text(tests['a'].iloc[0])}"
    return finish(ax, f"Cohen's d{contrast}", "\N{MINUS SIGN}log\u2081\u2080 q")


def _test_names(rows: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Name ``rows`` by the leading columns in which ``tests`` differ."""
    columns = list(tests.columns)
    end = min(columns.index(c) for c in ("a", "d", "q") if c in columns)
    keys = varying(tests, columns[:end])
    names = [feature_name(keys, [row[key] for key in keys]) for _, row in rows.iterrows()]
    if not varying(tests, ["a", "b"]):
        return names
    contrasts = zip(names, rows["b"], rows["a"], strict=True)
    return [f"{n} {as_text(b)} \N{MINUS SIGN} {as_text(a)}".strip() for n, b, a in contrasts]


def _name_points(ax: Axes, x: FloatArray, y: FloatArray, names: list[str]) -> None:
    """Stack the names down each side, in the points' order, so that none covers another."""
    (_, reach), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for sign in (-1, 1):
        side = np.flatnonzero(np.sign(x) == sign)
        gap = (top - bottom) * min(0.05, 1 / (len(side) + 1))
        ceiling = top
        for rank, i in enumerate(side[np.argsort(-y[side], kind="stable")]):
            ceiling = max(min(y[i], ceiling - gap), bottom + gap * (len(side) - rank))
            ax.annotate(
                plain(names[i]),
                (x[i], y[i]),
                (sign * (np.abs(x[side]).max() + 0.08 * reach), ceiling),
                ha="left" if sign > 0 else "right",
                va="center",
                fontsize="x-small",
                arrowprops={
                    "arrowstyle": "-",
                    "color": GREY,
                    "linewidth": 0.5,
                    "relpos": (sign < 0, 0.5),
                },
            )


def roc(
    results: "Classification | Mapping[Any, Classification]", *, ax: Axes | None = None
) -> Axes:
    """Draw the held-out ROC curve of one result of `synchra.stats.classify`, or of named ones.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from synchra.stats import classify
    >>> result = classify([1, 2, 3, 7, 8, 9], [0, 0, 0, 1, 1, 1], range(6))
    >>> roc(result, ax=Figure().subplots()).get_legend().get_texts()[0].get_text()
    'AUC 1.00'
    """
    ax = axes(ax)
    for name, result in named(results).items():
        if not hasattr(result, "fpr"):
            raise TypeError(f"results must come from classify, got {type(result).__name__}")
        text = f"AUC {result.auc:.2f}"
        label = legend_label(text if name is None else f"{as_text(name)} ({text})")
        ax.plot(result.fpr, result.tpr, label=label, **next_style(ax))
    ax.plot([0, 1], [0, 1], "--", color=GREY, linewidth=0.8, zorder=1)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    return finish(ax, "False positive rate", "True positive rate", legend="lower right")


def _draw_bars(ax: Axes, at: FloatArray, rows: FloatArray, **style: Any) -> None:
    """Draw rows of (value, low, high) as horizontal bars with their intervals."""
    ax.barh(at, rows[:, 0], **style)
    ax.hlines(at, rows[:, 1], rows[:, 2], color="black", linewidth=1)


def _name_bars(ax: Axes, names: list[Any]) -> None:
    ax.axvline(0, color="black", linewidth=0.8)
    name_ticks(ax.yaxis, names, most=len(names), fontsize="small")
    ax.set_ylim(len(names) - 0.4, -0.6)


def importance(
    tables: pd.DataFrame | Mapping[Any, pd.DataFrame],
    *,
    n_features: int = 12,
    rank_by: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one result of `synchra.stats.permutation_importance`, or named ones side by side.

    The ``n_features`` that are most important to any of the models are shown, or to the one
    that ``rank_by`` names.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> table = pd.DataFrame({"feature": ["alpha", "beta"], "importance": [0.01, 0.2]})
    >>> importance(table, ax=Figure().subplots()).get_yticklabels()[0].get_text()
    'beta'
    """
    models = named(tables)
    for table in models.values():
        require(table, "feature", "importance")
    ranking = list(models) if rank_by is None else [_checks.choice("rank_by", rank_by, models)]
    peaks = pd.concat(models[x] for x in ranking).groupby("feature", sort=False)["importance"].max()
    features = peaks.nlargest(_checks.integer("n_features", n_features)).index
    ax, height = axes(ax), 0.8 / len(models)
    for i, (name, table) in enumerate(models.items()):
        rows = table.set_index("feature").reindex(
            index=features, columns=["importance", "ci_low", "ci_high"]
        )
        at = np.arange(len(features), dtype=np.float64) + (i - (len(models) - 1) / 2) * height
        style = {"color": COLORS[i % len(COLORS)], "height": height, "label": legend_label(name)}
        _draw_bars(ax, at, rows.to_numpy(dtype=float), **style)
    _name_bars(ax, list(features))
    return finish(ax, "Fall in AUC when shuffled", "Feature", legend="lower right")


def pls_correlations(result: "PLSResult", *, lv: int = 0, ax: Axes | None = None) -> Axes:
    """Draw each behaviour's correlation with the brain scores of latent variable ``lv`` (from 0).

    Bars are coloured where the bootstrap interval excludes zero.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from synchra.stats import behavioral_pls
    >>> data = np.random.default_rng(0).normal(size=(20, 8))
    >>> result = behavioral_pls(data[:, 2:], data[:, :2], n_perm=20, n_boot=20, rng=0)
    >>> len(pls_correlations(result, ax=Figure().subplots()).patches)
    2
    """
    if not hasattr(result, "correlations"):
        raise TypeError(f"result must come from behavioral_pls, got {type(result).__name__}")
    lv = _checks.integer("lv", lv, 0, len(result.singular_values) - 1)
    rows = np.column_stack([x[:, lv] for x in (result.correlations, result.ci_low, result.ci_high)])
    colors = [HIGHER if low > 0 else LOWER if high < 0 else GREY for _, low, high in rows]
    ax = axes(ax)
    _draw_bars(ax, np.arange(len(rows), dtype=float), rows, color=colors, height=0.7)
    _name_bars(ax, result.behaviors)
    return finish(ax, f"Correlation with the brain scores of LV {lv + 1}", "")
