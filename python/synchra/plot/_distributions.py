"""Box plots, histograms and Q-Q plots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from numpy.typing import ArrayLike

from .. import _checks
from .._results import (
    FEATURE_COLUMNS,
    ColumnNames,
    as_columns,
    as_text,
    feature_name,
    grouped,
    levels_of,
    list_cells,
    require,
    usable_rows,
    varying,
)
from .._types import FloatArray
from ._style import (
    COLORS,
    GREY,
    axes,
    capitalized,
    finish,
    finite_sample,
    legend_label,
    name_ticks,
    named,
    next_style,
    value_label,
)

_STARS = (0.05, 0.01, 0.001)
_MOST_POINTS = 200
_GROUP_WIDTH = 0.8


def box_plot(
    table: pd.DataFrame,
    by: str,
    *,
    x: ColumnNames | None = None,
    levels: Sequence[Any] | None = None,
    tests: pd.DataFrame | None = None,
    points: bool = True,
    subject: str | None = None,
    value: str = "value",
    ax: Axes | None = None,
) -> Axes:
    """Draw a box for each group or condition, side by side for each feature.

    A box shows the quartiles of its rows, with whiskers to the last value within 1.5 IQR.

    Parameters
    ----------
    table : DataFrame
        One row a point; `synchra.stats.subject_means` gives one a subject.
    by : str
        The column whose ``levels`` (by default all) get a box each.
    x : str or sequence of str, optional
        The columns along the horizontal axis; by default the feature columns that vary.
    tests : DataFrame, optional
        From `synchra.stats.compare`; rows about other data are ignored. One, two and three stars
        mark ``p_corrected``, or else ``q``, under 0.05, 0.01 and 0.001.
    points : bool
        Draw every value of a box that has at most 200; otherwise only those beyond the whiskers.
    subject : str, optional
        The column by which paired points are joined with lines.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> table = pd.DataFrame({"group": list("aaabbb"), "value": [1, 2, 3, 3, 4, 6]})
    >>> box_plot(table, "group", ax=Figure().subplots()).get_xlabel()
    'Group'
    """
    require(table, by, value, *as_columns(x), *as_columns(subject))
    keys = varying(table, [c for c in FEATURE_COLUMNS if c != by]) if x is None else as_columns(x)
    levels = levels_of(table[by], levels)
    rows = usable_rows(table[table[by].isin(levels)] if levels else table, value, [by])
    ax, names, marks = axes(ax), [], []
    spacing = _GROUP_WIDTH / len(levels) if keys else 1.0
    offsets = spacing * (np.arange(len(levels)) - (len(levels) - 1) / 2 * bool(keys))
    for i, (key, part) in enumerate(grouped(rows, keys)):
        names.append(feature_name(keys, key))
        at = dict(zip(levels, i + offsets, strict=True))
        width = spacing * (0.85 if keys and not subject else 0.6)
        for j, level in enumerate(levels):
            values = part.loc[part[by] == level, value].to_numpy()
            _draw_box(ax, values, at[level], width, j, points, 0 if subject else 0.6 * width)
        if subject and points:
            _join_pairs(ax, part.pivot_table(value, subject, by, observed=True), at)
        if tests is not None:
            marks.append((_brackets(tests, part, at), part[value].max()))
    _draw_brackets(ax, marks, np.ptp(rows[value].to_numpy()))
    _name_boxes(ax, names if keys else [as_text(level) for level in levels])
    xlabel = ", ".join(capitalized(column) for column in keys or [by] if column != "channel2")
    finish(ax, xlabel, value_label(table, value), legend=None)
    if keys and len(levels) > 1:
        _add_legend(ax, by, levels)
    return ax


def _color(index: int, alpha: float = 1.0) -> tuple[float, float, float, float]:
    return to_rgba(COLORS[index % len(COLORS)], alpha)


def _draw_box(
    ax: Axes, values: FloatArray, at: float, width: float, index: int, points: bool, spread: float
) -> None:
    if not len(values):
        return
    points = points and len(values) <= _MOST_POINTS
    ax.boxplot(
        values,
        positions=[at],
        widths=width,
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        showfliers=not points,
        boxprops={"facecolor": _color(index, 0.35), "edgecolor": _color(index)},
        whiskerprops={"color": _color(index)},
        medianprops={"color": "black", "solid_capstyle": "butt"},
        flierprops={"marker": ".", "markersize": 3, "markeredgecolor": _color(index)},
    )
    if points:
        # Steps of the golden ratio spread the points evenly, and the same way every time.
        jitter = (0.5 + np.arange(len(values)) * 0.618) % 1 - 0.5
        ax.plot(at + spread * jitter, values, ".", markersize=4, color=_color(index))


def _join_pairs(ax: Axes, values: pd.DataFrame, at: Mapping[Any, float]) -> None:
    """Draw a line through each row, which has a column for each level."""
    if len(values) <= _MOST_POINTS:
        heights = values.set_axis(list(values.columns), axis=1).reindex(columns=list(at))
        lines = np.stack(np.broadcast_arrays(list(at.values()), heights.to_numpy(float)), axis=-1)
        ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.5, zorder=1))


def _brackets(
    tests: pd.DataFrame, rows: pd.DataFrame, at: Mapping[Any, float]
) -> list[tuple[float, float, str]]:
    """Return (left, right, stars) for the significant tests about ``rows``, shortest first."""
    require(tests, "a", "b", "q", name="tests")
    keys = list(tests.columns[: list(tests.columns).index("a")])
    tests = tests[tests["a"].isin(list(at)) & tests["b"].isin(list(at))]
    for column in keys:
        if column in rows:
            held = rows[column].dropna().unique().tolist()
            blank = tests[column].isna() & bool(rows[column].isna().any())
            tests = tests[tests[column].isin(held) | blank]
    if tests.duplicated(["a", "b"]).any():
        raise ValueError(
            f"several tests belong to the same two boxes; they differ in "
            f"{list_cells(varying(tests, keys)) or 'nothing'}: "
            "select the rows of one, or add it to x"
        )
    found = [
        (min(at[a], at[b]), max(at[a], at[b]), "*" * sum(q < limit for limit in _STARS))
        for a, b, q in zip(
            tests["a"], tests["b"], tests.get("p_corrected", tests["q"]), strict=True
        )
    ]
    return sorted((mark for mark in found if mark[2]), key=lambda mark: mark[1] - mark[0])


def _draw_brackets(
    ax: Axes, marks: list[tuple[list[tuple[float, float, str]], float]], extent: float
) -> None:
    step = extent * (0.07 + 0.01 * max((len(brackets) for brackets, _ in marks), default=0))
    for brackets, top in marks:
        for tier, (left, right, stars) in enumerate(brackets, start=1):
            y = top + tier * step
            heights = [y - step / 5, y, y, y - step / 5]
            ax.plot([left, left, right, right], heights, color="black", linewidth=0.8)
            ax.text((left + right) / 2, y, stars, ha="center", va="baseline")
            ax.update_datalim([(left, y + step / 2)])
    ax.autoscale_view()


def _name_boxes(ax: Axes, names: list[str]) -> None:
    crowded = len(names) * max(map(len, names)) > 50
    slant: dict[str, Any] = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    name_ticks(ax.xaxis, names, **slant)
    ax.set_xlim(-0.6, len(names) - 0.4)


def _add_legend(ax: Axes, by: str, levels: list[Any]) -> None:
    """Put the legend beside the axes, where it hides no box and no star."""
    for j, level in enumerate(levels):
        ax.fill([], [], facecolor=_color(j, 0.35), edgecolor=_color(j), label=legend_label(level))
    title = legend_label(capitalized(by))
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


def histograms(
    groups: ArrayLike | Mapping[Any, ArrayLike],
    *,
    bins: int | ArrayLike = 30,
    density: bool = True,
    xlabel: str = "Value",
    ax: Axes | None = None,
) -> Axes:
    """Draw one sample, or a mapping from names to samples, on shared bins.

    ``bins`` is their number or their edges. With ``density`` each histogram has an area of one.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> histograms({"good": [1, 2, 2], "poor": [2, 3]}, ax=Figure().subplots()).get_ylabel()
    'Probability density'
    """
    samples = {name: finite_sample("values", group, 1) for name, group in named(groups).items()}
    edges = np.histogram_bin_edges(np.concatenate(list(samples.values())), bins)
    ax = axes(ax)
    for name, sample in samples.items():
        heights, _ = np.histogram(sample, edges, density=_checks.flag("density", density))
        style = next_style(ax)
        ax.stairs(heights, edges, fill=True, color=style["color"], alpha=0.3)
        label = legend_label(None if name is None else f"{as_text(name)} (n = {len(sample):,})")
        ax.stairs(heights, edges, linewidth=1.2, label=label, **style)
    return finish(ax, xlabel, "Probability density" if density else "Count")


def qq(values: ArrayLike, *, label: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw a sample's quantiles against the normal ones, with the line through the quartiles.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> qq([3, 1, 2], ax=Figure().subplots()).lines[0].get_xydata().round(2).tolist()
    [[-0.97, 1.0], [0.0, 2.0], [0.97, 3.0]]
    """
    from scipy.special import ndtri

    sample, ax = np.sort(finite_sample("values", values, 2)), axes(ax)
    normal = ndtri((np.arange(len(sample)) + 0.5) / len(sample))
    color = next_style(ax)["color"]
    ax.plot(normal, sample, "o", markersize=3, color=color, label=legend_label(label))
    low, high = np.quantile(sample, [0.25, 0.75], method="hazen")
    ends = normal[[0, -1]]
    line = (low + high) / 2 + (high - low) / (2 * ndtri(0.75)) * ends
    ax.plot(ends, line, "--", color=color, linewidth=1)
    return finish(ax, "Normal quantile (SD)", "Sample quantile")
