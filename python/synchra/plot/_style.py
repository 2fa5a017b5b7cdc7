"""Colours, labels and axes that all figures share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._results import as_text
from .._types import FloatArray
from ..measures import LABELS
from ._colors import COLORS as COLORS

LOWER, HIGHER, GREY = COLORS[0], COLORS[3], "#999999"

Place: TypeAlias = Literal["best", "lower right", "upper center"]
#: Columns of a legend along the top.
TOP_COLUMNS = 3

_DASHES = ("-", "--", ":", "-.")
_MOST_TICKS = 40
_MOST_IN_LEGEND = 16
_n_series: WeakKeyDictionary[Axes, int] = WeakKeyDictionary()


def plain(label: object) -> str:
    r"""Return a label that Matplotlib draws as it is, whatever dollar signs it holds.

    Examples
    --------
    >>> print(plain("$x^2$"))
    \$x^2\$
    """
    return as_text(label).replace("$", r"\$")


def axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, got {type(ax).__name__}")
    return ax


def finish(ax: Axes, xlabel: str, ylabel: str, *, legend: Place | None = "best") -> Axes:
    """Label the axes, and put a legend in the place given if anything has a name."""
    ax.set_xlabel(plain(xlabel))
    ax.set_ylabel(plain(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    n_named = len(ax.get_legend_handles_labels()[1])
    if legend and 0 < n_named <= _MOST_IN_LEGEND:
        n_columns = min(n_named, TOP_COLUMNS) if legend == "upper center" else (n_named + 5) // 6
        ax.legend(loc=legend, fontsize="small", edgecolor="none", ncols=n_columns)
    return ax


def legend_label(name: object) -> str:
    """Return a legend entry; Matplotlib would hide one that starts with an underscore."""
    text = "" if name is None else plain(name)
    return f" {text}" if text.startswith("_") else text or "_"


def next_style(ax: Axes) -> dict[str, Any]:
    """Return the style of a further series on ``ax``: each colour, then again with dashes."""
    if not ax.has_data():
        _n_series.pop(ax, None)
    n = _n_series[ax] = _n_series.get(ax, -1) + 1
    dashes = _DASHES[n // len(COLORS) % len(_DASHES)]
    return {"color": COLORS[n % len(COLORS)], "linestyle": dashes}


def name_ticks(axis: Axis, labels: Sequence[Any], *, most: int = _MOST_TICKS, **style: Any) -> None:
    """Put labels at 0, 1, ..., leaving some out if there are too many."""
    at = range(0, len(labels), -(-len(labels) // most))
    axis.set_ticks(at, [plain(labels[i]) for i in at], **style)


def value_label(table: pd.DataFrame, value: str) -> str:
    """Return the axis label for the column ``value``: its measure, if there is just one."""
    if value == "value" and "measure" in table and table["measure"].nunique() == 1:
        measure = str(table["measure"].dropna().iloc[0])
        return LABELS.get(measure, capitalized(measure))
    return capitalized(value)


def capitalized(name: object) -> str:
    """Turn a column's name into an axis label."""
    text = as_text(name).replace("_", " ")
    return {"frequency": "Frequency (Hz)"}.get(text, text[:1].upper() + text[1:])


def named(data: Any) -> dict[Any, Any]:
    """Return a mapping as it is, and anything else as its one nameless entry."""
    if not isinstance(data, Mapping):
        return {None: data}
    if not data:
        raise ValueError("there is nothing to draw: the mapping is empty")
    return dict(data)


def floats(name: str, values: ArrayLike, ndims: Sequence[int]) -> FloatArray:
    """Return an array of floats with one of the given numbers of axes; infinity becomes NaN."""
    array = _checks.signal(name, values)
    if array.ndim not in ndims or not array.size:
        wanted = " or ".join(map(str, ndims))
        raise ValueError(f"{name} must be a non-empty {wanted}-D array, got shape {array.shape}")
    return np.where(np.isfinite(array), array, np.nan)


def finite_sample(name: str, values: ArrayLike, least: int) -> FloatArray:
    """Return the finite values of a 1-D sample; report the others."""
    sample = floats(name, values, [1])
    kept: FloatArray = sample[~np.isnan(sample)]
    if len(kept) < least:
        raise ValueError(f"{name} must hold at least {least} finite values, got {len(kept)}")
    if len(kept) < len(sample):
        warn(f"{len(sample) - len(kept)} of {len(sample)} {name} are not finite and not drawn")
    return kept


def p_text(p: float) -> str:
    """Return a p value as it is written in a figure."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
