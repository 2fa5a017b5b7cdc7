"""Mean curves with an error band, and scatter plots with a fitted line."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._types import FloatArray
from ..stats import align, is_constant, moments
from ._style import axes, finish, floats, legend_label, named, next_style, p_text

Error: TypeAlias = Literal["sem", "sd", "ci"] | None

_ERRORS = {
    "sem": "mean \N{PLUS-MINUS SIGN} SEM",
    "sd": "mean \N{PLUS-MINUS SIGN} SD",
    "ci": "mean, 95% CI",
    None: "mean",
}


def curves(
    groups: ArrayLike | Mapping[Any, ArrayLike],
    *,
    x: ArrayLike | None = None,
    error: Error = "sem",
    xlabel: str = "",
    ylabel: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's mean curve with an error band.

    Parameters
    ----------
    groups : array_like of shape (n_subjects, n_points) or (n_points,), or a mapping to such
        Values that are not finite do not count.
    x : array_like, shape (n_points,), optional
        By default a DataFrame's numeric column labels, else 1, 2, ...
    error : {"sem", "sd", "ci", None}
        The band: standard error, standard deviation, or 95% t interval of the mean.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = curves({"rest": [[1, 2], [3, 4]]}, ax=Figure().subplots())
    >>> ax.lines[0].get_ydata().tolist()
    [2.0, 3.0]
    """
    _checks.choice("error", error, _ERRORS)
    ax = axes(ax)
    for name, group in named(groups).items():
        values = np.atleast_2d(floats("groups" if name is None else f"group {name}", group, [1, 2]))
        at = _positions(group, values.shape[1]) if x is None else floats("x", x, [1])
        if len(at) != values.shape[1]:
            raise ValueError(f"x must have {values.shape[1]} points, got {len(at)}")
        order, style = np.argsort(at), next_style(ax)
        mean, half = _band(values[:, order], error)
        if len(values) > 1:
            name = f"{'' if name is None else name} (n = {len(values)}; {_ERRORS[error]})".strip()
            low, high = mean - half, mean + half
            ax.fill_between(at[order], low, high, color=style["color"], alpha=0.2, linewidth=0)
        marker = "." if len(at) <= 30 else ""
        ax.plot(at[order], mean, marker=marker, label=legend_label(name), **style)
    return finish(ax, xlabel, ylabel)


def _positions(group: Any, n: int) -> FloatArray:
    if isinstance(group, pd.DataFrame | pd.Series):
        labels = group.axes[-1].infer_objects()
        if labels.dtype.kind in "iuf" and not labels.equals(pd.RangeIndex(n)):
            return np.asarray(labels, dtype=float)
    return np.arange(1.0, n + 1)


def _band(values: FloatArray, error: Error) -> tuple[FloatArray, FloatArray]:
    if error == "ci":
        from ..stats import mean_interval

        mean, _, high = mean_interval(values)
        return mean, high - mean
    mean, sd, n = moments(values)
    return mean, {"sd": sd, "sem": sd / np.sqrt(np.maximum(n, 1)), None: sd * np.nan}[error]


def mse_curves(
    groups: ArrayLike | Mapping[Any, ArrayLike],
    *,
    scales: ArrayLike | None = None,
    error: Error = "sem",
    ax: Axes | None = None,
) -> Axes:
    """Draw multiscale entropy, of shape (n_subjects, n_scales) a group, as `curves` does.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> mse_curves([[0.6, 0.9, 1.1], [0.5, 0.8, 1.2]], ax=Figure().subplots()).get_ylabel()
    'Sample entropy (nats)'
    """
    xlabel, ylabel = "Scale (samples averaged)", "Sample entropy (nats)"
    ax = curves(groups, x=scales, error=error, xlabel=xlabel, ylabel=ylabel, ax=ax)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return ax


def scatter_fit(
    x: ArrayLike,
    y: ArrayLike,
    *,
    label: str | None = None,
    xlabel: str = "",
    ylabel: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw points with their least-squares line, and Spearman's correlation in the legend.

    Two Series are paired by their index.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = scatter_fit([1, 2, 3, 4], [1, 3, 2, 4], ax=Figure().subplots())
    >>> ax.get_legend().get_texts()[0].get_text()
    'Spearman r = 0.80, p = 0.2, n = 4'
    """
    from scipy import stats

    x, y = align({"x": x, "y": y})
    across, up = floats("x", x, [1]), floats("y", y, [1])
    if len(across) != len(up):
        raise ValueError(f"x and y must have one length, got {len(across)} and {len(up)}")
    keep = ~np.isnan(across + up)
    if not keep.all():
        warn(f"{(~keep).sum()} of {len(keep)} points are not finite and not drawn")
    across, up, ax = across[keep], up[keep], axes(ax)
    color, text = next_style(ax)["color"], f"n = {len(up)}"
    if len(up) > 2 and not is_constant(across) and not is_constant(up):
        line, (r, p) = stats.linregress(across, up), stats.spearmanr(across, up)
        ends = np.array([across.min(), across.max()])
        ax.plot(ends, line.intercept + line.slope * ends, color=color, linewidth=1.2)
        text = f"Spearman r = {r:.2f}, {p_text(p)}, {text}"
    name = legend_label(text if label is None else f"{label}: {text}")
    ax.plot(across, up, "o", markersize=4, color=color, label=name)
    return finish(ax, xlabel, ylabel)
