"""Maps over frequency: against time, and against the frequency of phase."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._results import list_cells, numbers, require, varying
from .._types import FloatArray
from ._maps import Limits, _add_colorbar, _colors, _heat_map
from ._style import axes, floats, name_ticks, plain, value_label


def time_frequency(
    values: "pd.DataFrame | ArrayLike",
    times: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    *,
    label: str | None = "",
    limits: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a measure over time and frequency, with a line at the event.

    Each frequency gets a row of the same height, so the axis is as even as they are.

    Parameters
    ----------
    values : DataFrame, or array_like of shape (n_frequencies, n_times)
        Rows of one measure from `analyze`, such as ``morlet_plv``. They are averaged over pairs,
        conditions and recordings, so select those first.
    times, frequencies : array_like, optional
        Needed for an array: evenly spaced seconds, and hertz.
    label : str or None
        The colour bar's label, by default the measure's; None draws no colour bar.
    limits : (low, high), optional
        The ends of the colour scale.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = time_frequency([[0, 1], [2, 3]], [0, 0.1], [8, 12], ax=Figure().subplots())
    >>> [tick.get_text() for tick in ax.get_yticklabels()]
    ['8', '12']
    """
    grid, label = _grid(values, "time", times, frequencies, label)
    seconds = floats("times", (grid := grid.sort_index(axis=1)).columns.to_numpy(), [1])
    steps = np.diff(seconds) if len(seconds) > 1 else np.ones(1)
    if not np.allclose(steps, steps[0], rtol=0.01, atol=0):
        raise ValueError("times must be evenly spaced; draw recordings of one sampling rate")
    span = seconds[0] - steps[0] / 2, seconds[-1] + steps[0] / 2
    ax = _draw(grid, span, label, limits, ax)
    if seconds[0] < 0 < seconds[-1]:
        ax.axvline(0, color="black", linewidth=1, linestyle="--")
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    return ax


def comodulogram(
    values: "pd.DataFrame | ArrayLike",
    bands: Iterable[Any] | None = None,
    frequencies: ArrayLike | None = None,
    *,
    label: str | None = "",
    limits: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw phase-amplitude coupling, with the band of phase across and that of amplitude upwards.

    Parameters
    ----------
    values : DataFrame, or array_like of shape (n_bands, n_frequencies)
        Rows of ``comodulogram_tort`` from `analyze`, which are averaged; or a field of
        `synchra.comodulogram` for one series.
    bands, frequencies : optional
        Needed for an array: the names of the bands of phase, and the centres of the others.
    label, limits
        As in `time_frequency`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> tort = [[0, 0.01, 0], [0, 0, 0]]
    >>> ax = comodulogram(tort, ["4-6", "6-8"], [40, 60, 80], ax=Figure().subplots())
    >>> ax.images[0].get_array().shape
    (3, 2)
    """
    given = values if isinstance(values, pd.DataFrame) else floats("values", values, [2]).T
    grid, label = _grid(given, "band", None if bands is None else list(bands), frequencies, label)
    ax = _draw(grid, (-0.5, grid.shape[1] - 0.5), label, limits, ax)
    name_ticks(ax.xaxis, list(grid.columns), most=10)
    ax.set(xlabel="Band of phase (Hz)", ylabel="Frequency of amplitude (Hz)")
    return ax


def _grid(
    values: Any, across: str, places: Any, frequencies: Any, label: str | None
) -> tuple[pd.DataFrame, str | None]:
    """Return the values with a row for each frequency, and the label of the colour bar."""
    if isinstance(values, pd.DataFrame):
        return _from_table(values, across), value_label(values, "value") if label == "" else label
    array = floats("values", values, [2])
    if (np.shape(frequencies), np.shape(places)) != (array.shape[:1], array.shape[1:]):
        raise ValueError(
            f"these values need {len(array)} frequencies and {array.shape[1]} {across}s, "
            f"got {np.shape(frequencies)} and {np.shape(places)}"
        )
    grid = pd.DataFrame(array, floats("frequencies", frequencies, [1]), places)
    return grid.sort_index(), "Value" if label == "" else label


def _from_table(table: pd.DataFrame, across: str) -> pd.DataFrame:
    require(table, "frequency", across, "value")
    if varying(table, ["measure"]):
        raise ValueError(
            f"select the rows of one measure, got {list_cells(table['measure'].unique())}"
        )
    rows = table.assign(value=numbers(table["value"])).dropna(subset=["frequency", across])
    if rows.empty:
        raise ValueError(f"the table has no rows with a frequency and a {across}")
    means = rows.groupby(["frequency", across], observed=True)["value"].mean().unstack()
    return means.reindex(columns=rows[across].unique().tolist())


def _draw(
    grid: pd.DataFrame,
    span: tuple[float, float],
    label: str | None,
    limits: Limits,
    ax: Axes | None,
) -> Axes:
    heights: FloatArray = floats("values", grid.to_numpy(), [2])
    ax, extent = axes(ax), (*span, -0.5, len(grid) - 0.5)
    image = _heat_map(
        ax, heights, _colors(heights, limits), origin="lower", aspect="auto", extent=extent
    )
    _add_colorbar(ax, image, label)
    name_ticks(ax.yaxis, [plain(f"{x:.3g}") for x in grid.index], most=16)
    return ax
