"""Time courses and hypnograms."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .. import _checks
from .._results import (
    GAP_STEPS,
    ColumnNames,
    as_columns,
    feature_name,
    grouped,
    numbers,
    require,
    varying,
)
from .._types import FloatArray
from ._style import GREY, HIGHER, TOP_COLUMNS, axes, finish, legend_label, next_style, value_label

if TYPE_CHECKING:
    from ..io import Hypnogram

TimeUnit: TypeAlias = Literal["s", "min", "h"]

_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_STAGE_HEIGHTS = {"W": 1.0, "REM": 0.0, "N1": -1.0, "N2": -2.0, "N3": -3.0, "N4": -4.0}
_LINE_COLUMNS = ("recording", "measure", "band", "region", "scale", "frequency")


def time_course(
    table: pd.DataFrame,
    *,
    lines: ColumnNames | None = None,
    stages: "Hypnogram | None" = None,
    spans: Iterable[tuple[float, float]] = (),
    span_label: str | None = None,
    time_unit: TimeUnit | None = None,
    value: str = "value",
    ax: Axes | None = None,
) -> Axes:
    """Draw values against the middle of their windows, leaving gaps open.

    Rows of one line at one time, such as channels or pairs, are drawn as their mean and SD.
    Where the table has ``null_mean`` and ``null_sd``, a grey band shows that mean +- 2 SD.

    Parameters
    ----------
    table : DataFrame
        Rows from `synchra.analyze`, or any table with ``start`` (and ``stop``) in seconds.
    lines : str or sequence of str, optional
        The columns that tell lines apart. By default those of recording, measure, band, region,
        scale and frequency that vary.
    stages : Hypnogram, optional
        Drawn in a strip under the lines, against an axis on the right.
    spans : sequence of (start, stop)
        Stretches to shade, in seconds, such as seizures; ``span_label`` names them.
    time_unit : {"s", "min", "h"}, optional
        By default chosen from the duration.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> table = pd.DataFrame({"start": [0, 10, 20], "value": [0.5, 0.6, 0.4]})
    >>> time_course(table, ax=Figure().subplots()).get_xlabel()
    'Time (s)'
    """
    require(table, "start", value, *as_columns(lines))
    keys = varying(table, _LINE_COLUMNS) if lines is None else as_columns(lines)
    times = (numbers(table["start"]) + numbers(table.get("stop", table["start"]))) / 2
    unit = _unit(time_unit, times)
    data = pd.DataFrame({"time": times / _SECONDS[unit], "value": numbers(table[value])})
    if value == "value" and "null_mean" in table and "null_sd" in table:
        data = data.assign(null=numbers(table["null_mean"]), null_sd=numbers(table["null_sd"]))
    data = data.where(np.isfinite(data))
    ax = axes(ax)
    for key, part in grouped(table[keys].reset_index(drop=True), keys):
        _draw_line(ax, data.loc[part.index], feature_name(keys, key))
    for i, span in enumerate(spans):
        start, stop = np.divide(span, _SECONDS[unit])
        label = legend_label(None if i else span_label)
        ax.axvspan(start, stop, color=HIGHER, alpha=0.15, linewidth=0, label=label, zorder=0)
    ax.margins(x=0.01)
    finish(ax, f"Time ({unit})", value_label(table, value), legend="upper center")
    if legend := ax.get_legend():
        low, high = ax.dataLim.intervaly
        n_rows = -(-len(legend.get_texts()) // TOP_COLUMNS)
        ax.set_ylim(
            top=max(high + (high - low) * (0.1 + 0.15 * n_rows), ax.get_ylim()[1]), auto=None
        )
    if stages is not None:
        _add_strip(ax, stages, unit)
    return ax


def _unit(time_unit: TimeUnit | None, times: FloatArray) -> TimeUnit:
    if time_unit is not None:
        return _checks.choice("time_unit", time_unit, _SECONDS)
    latest = np.abs(times[np.isfinite(times)]).max(initial=0)
    return "h" if latest > 2 * 3600 else "min" if latest > 15 * 60 else "s"


def _draw_line(ax: Axes, rows: pd.DataFrame, name: str) -> None:
    by_time = rows.groupby("time")
    line = by_time.mean().assign(sd=by_time["value"].std())
    if len(steps := np.diff(line.index)):
        gaps = steps > GAP_STEPS * np.quantile(steps, 0.5, method="lower")
        line = line.reindex(line.index.union(line.index[1:][gaps] - steps[gaps] / 2))
    times, mean, style = line.index.to_numpy(), line["value"].to_numpy(), next_style(ax)
    if "null" in line and line["null"].notna().any():
        label = "Surrogates, mean \N{PLUS-MINUS SIGN} 2 SD"
        label = "_" if label in ax.get_legend_handles_labels()[1] else label
        low, high = (line["null"] + k * line["null_sd"] for k in (-2, 2))
        ax.fill_between(times, low, high, color=GREY, alpha=0.5, linewidth=0.5, label=label)
    if line["sd"].notna().any():
        low, high = mean - line["sd"], mean + line["sd"]
        ax.fill_between(times, low, high, color=style["color"], alpha=0.2, linewidth=0)
        name = f"{name} (mean \N{PLUS-MINUS SIGN} SD)" if name else "Mean \N{PLUS-MINUS SIGN} SD"
    ax.plot(times, mean, linewidth=1.2, label=legend_label(name), **style)
    drawn = np.pad(np.isfinite(mean), 1)
    if (alone := drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]).any():
        ax.plot(times[alone], mean[alone], ".", color=style["color"])


def _add_strip(ax: Axes, stages: "Hypnogram", unit: TimeUnit) -> None:
    """Free the lowest third of ``ax`` and draw the hypnogram there."""
    (low, high), limits = ax.get_ylim(), ax.get_xlim()
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylim(low - (high - low) / 2, high)
    strip = hypnogram(stages, time_unit=unit, ax=ax.twinx())
    bottom, top = strip.get_ylim()
    strip.set(ylim=(bottom, top + 2 * (top - bottom)), xlim=limits, ylabel="")
    strip.tick_params(labelsize="x-small", length=0)


def hypnogram(
    stages: "Hypnogram", *, time_unit: TimeUnit | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a `synchra.io.Hypnogram` as steps, with REM in bold and unscored epochs left open.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from synchra.io import Hypnogram
    >>> night = Hypnogram(onsets=[0, 30, 60], stages=["W", "N1", "N2"], epoch=30.0)
    >>> hypnogram(night, ax=Figure().subplots()).get_ylabel()
    'Sleep stage'
    """
    if not all(hasattr(stages, name) for name in ("onsets", "stages", "epoch")):
        raise TypeError(f"stages must be a Hypnogram, got {type(stages).__name__}")
    onsets = np.asarray(stages.onsets, dtype=float)
    unit, ax = _unit(time_unit, onsets), axes(ax)
    heights = np.array([_STAGE_HEIGHTS.get(stage, np.nan) for stage in stages.stages])
    # Three points an epoch: its start, its end, and a break if the next does not follow on.
    skips = np.diff(onsets, append=np.inf) > GAP_STEPS * stages.epoch
    times = (onsets[:, None] + np.array([0, 1, 1]) * stages.epoch).ravel() / _SECONDS[unit]
    steps = np.column_stack([heights, heights, np.where(skips, np.nan, heights)]).ravel()
    ax.plot(times, steps, color="black", linewidth=0.8)
    rem = np.where(steps == _STAGE_HEIGHTS["REM"], steps, np.nan)
    ax.plot(times, rem, color=HIGHER, linewidth=3, solid_capstyle="butt")
    names: Sequence[str] = [s for s in _STAGE_HEIGHTS if s != "N4" or s in list(stages.stages)]
    ax.set_yticks([_STAGE_HEIGHTS[name] for name in names], names)
    ax.set_ylim(_STAGE_HEIGHTS[names[-1]] - 0.5, _STAGE_HEIGHTS["W"] + 0.5)
    ax.margins(x=0.01)
    return finish(ax, f"Time ({unit})", "Sleep stage")
