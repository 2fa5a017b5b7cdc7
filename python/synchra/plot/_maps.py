"""Scalp maps and heat maps."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._results import list_cells
from .._types import FloatArray
from ._colors import color_limits, scalp_field
from ._style import axes, capitalized, floats, name_ticks, plain

Limits: TypeAlias = tuple[float, float] | None

_MISSING = "#DDDDDD"
_MOST_NAMED = 40


def _colors(values: FloatArray, limits: Limits) -> dict[str, Any]:
    """Return a diverging scale around zero for values of both signs, else a sequential one."""
    if limits is not None:
        low, high = (_checks.number("limits", end) for end in limits)
        if low >= high:
            raise ValueError(f"limits must be (low, high), got {limits}")
    else:
        low, high, _ = color_limits(values)
    return {
        "cmap": colormaps["RdBu_r" if low == -high != 0 else "viridis"],
        "vmin": low,
        "vmax": high,
    }


def _add_colorbar(ax: Axes, image: Any, label: str | None) -> Any:
    if label is None:
        return None
    # An inset follows the axes when a fixed aspect shrinks them, and needs no layout engine.
    return ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.1, 0.04, 0.8)), label=plain(label))


def scalp_map(
    values: "ArrayLike | Mapping[str, float] | pd.Series[float]",
    ch_names: Sequence[str] | None = None,
    *,
    positions: ArrayLike | Mapping[str, ArrayLike] | None = None,
    label: str | None = "Value",
    limits: Limits = None,
    names: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one value a channel on a head seen from above, nose up.

    Colours between electrodes are interpolated, and never leave the range of the data. Channels
    without a position or a finite value are left out with a warning.

    Parameters
    ----------
    values : Series or mapping by channel name, or array_like of shape (n_channels,)
    ch_names : sequence of str, optional
        Needed for an array. Of a Series or mapping, the channels to draw.
    positions : dict, or array_like of shape (n_channels, 2), optional
        Channel name to (x, y, z), as in ``Recording.positions``; or places on the map in head
        radii, x to the right. By default the standard sites of the names.
    label : str or None
        The colour bar's label; None draws no colour bar.
    limits : (low, high), optional
        The ends of the colour scale.
    names : bool, optional
        Write the channels' names; by default if there are at most 40.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = scalp_map({"Fz": 1, "C3": 2, "C4": 3, "Pz": 4}, ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['Fz', 'C3', 'C4', 'Pz']
    """
    labels, heights, xy = _placed(*_by_channel(values, ch_names), positions)
    ax, colors = axes(ax), _colors(heights, limits)
    field, radius = scalp_field(xy, heights)
    extent = (-radius, radius, -radius, radius)
    image = ax.imshow(field, origin="lower", extent=extent, interpolation="bilinear", **colors)
    image.set_clip_path(Circle((0, 0), radius, transform=ax.transData))
    ax.add_patch(Circle((0, 0), 1, fill=False, linewidth=1.2))
    ax.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], color="black", linewidth=1.2)
    shrink = min(1.0, 64 / len(labels))  # or a dense cap's dots would hide the map
    dots = {"s": 14 * shrink, "linewidths": 0.6 * shrink**0.5, "edgecolors": "black"}
    ax.scatter(xy[:, 0], xy[:, 1], c=heights, zorder=3, **(colors | dots))
    if len(labels) <= _MOST_NAMED if names is None else names:
        _name_electrodes(ax, labels, xy, np.asarray(image.to_rgba(heights)))
    edge = radius + 0.03
    ax.set(xlim=(-edge, edge), ylim=(-edge, max(edge, 1.15)), aspect="equal")
    ax.set_axis_off()
    _add_colorbar(ax, image, label)
    return ax


def _name_electrodes(ax: Axes, labels: list[str], xy: FloatArray, rgba: FloatArray) -> None:
    """Write each name in black or white, whichever shows on its colour; stack those at one site."""
    for i, (x, y) in enumerate(xy):
        n_before = np.isclose(xy[:i], xy[i]).all(axis=1).sum()
        color = "black" if rgba[i, :3] @ [0.3, 0.59, 0.11] > 0.5 else "white"
        height = y + 0.05 + 0.08 * n_before
        ax.text(x, height, plain(labels[i]), ha="center", fontsize="x-small", color=color)


def _by_channel(values: Any, ch_names: Sequence[str] | None) -> tuple[list[str], FloatArray]:
    if isinstance(values, Mapping):
        values = pd.Series(values, dtype=float)
    if isinstance(values, pd.Series) and (ch_names is None or values.index.dtype.kind != "i"):
        values = values if ch_names is None else values.reindex(list(ch_names))
        ch_names = list(values.index)
    heights = floats("values", values, [1])
    if ch_names is None or len(ch_names) != len(heights):
        got = None if ch_names is None else len(ch_names)
        raise ValueError(f"ch_names must name each of the {len(heights)} values, got {got}")
    return [str(name) for name in ch_names], heights


def _placed(
    labels: list[str], heights: FloatArray, positions: ArrayLike | Mapping[str, ArrayLike] | None
) -> tuple[list[str], FloatArray, FloatArray]:
    if positions is None or isinstance(positions, Mapping):
        from ..io import electrode_positions

        positions = electrode_positions(labels, positions)
    xy = floats("positions", positions, [2])
    if xy.shape != (len(labels), 2):
        raise ValueError(f"positions must have shape ({len(labels)}, 2), got {xy.shape}")
    keep = ~np.isnan(heights + xy.sum(axis=1))
    lost = list_cells(name for name, kept in zip(labels, keep, strict=True) if not kept)
    if not keep.any():
        hint = "; give positions, such as Recording.positions" * bool(np.isnan(xy).all())
        raise ValueError(f"no channel has both a known position and a finite value: {lost}{hint}")
    if not keep.all():
        warn(
            f"{(~keep).sum()} of {len(keep)} channels have no known position or no finite value "
            f"and are left off the map: {lost}"
        )
    return np.array(labels)[keep].tolist(), heights[keep], xy[keep]


def _heat_map(ax: Axes, values: FloatArray, colors: dict[str, Any], **options: Any) -> Any:
    colors = colors | {"cmap": colors["cmap"].with_extremes(bad=_MISSING)}
    return ax.imshow(values, interpolation="nearest", **colors, **options)


def connectivity_matrix(
    matrix: ArrayLike,
    ch_names: Sequence[str] | None = None,
    *,
    label: str | None = "Connectivity",
    limits: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a channel-by-channel matrix, such as one from `synchra.stats.pair_matrix`.

    Missing entries are grey. ``ch_names`` label an array; a DataFrame has its own, and they
    choose and order its channels. ``label`` and ``limits`` are as in `scalp_map`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = connectivity_matrix([[1, 0.2], [0.2, 1]], ["Fz", "Cz"], ax=Figure().subplots())
    >>> [tick.get_text() for tick in ax.get_yticklabels()]
    ['Fz', 'Cz']
    """
    if isinstance(matrix, pd.DataFrame):
        ch_names = list(matrix.index if ch_names is None else ch_names)
        if unknown := [c for c in ch_names if c not in matrix.index or c not in matrix.columns]:
            raise ValueError(f"matrix has no row and column for {list_cells(unknown)}")
        matrix = matrix.loc[ch_names, ch_names]
    values = floats("matrix", matrix, [2])
    labels: Sequence[Any] = range(len(values)) if ch_names is None else list(ch_names)
    if values.shape != (len(labels), len(labels)):
        raise ValueError(
            f"matrix must be square with one row for each of {len(labels)} channels, "
            f"got shape {values.shape}"
        )
    ax = axes(ax)
    _add_colorbar(ax, _heat_map(ax, values, _colors(values, limits)), label)
    name_ticks(ax.xaxis, labels, most=32, rotation=90, fontsize="x-small")
    name_ticks(ax.yaxis, labels, most=32, fontsize="x-small")
    ax.set(xlabel="Channel", ylabel="Channel")
    return ax


def bootstrap_ratios(
    ratios: "ArrayLike | pd.Series[float]",
    *,
    threshold: float = 2.0,
    xlabel: str | None = None,
    ylabel: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one latent variable's bootstrap ratios, with the unreliable ones in white.

    Parameters
    ----------
    ratios : array_like of shape (n_rows, n_columns), DataFrame, or Series
        Usually channels by scales. A Series is unfolded along the last level of its index, so
        ``pd.Series(result.bootstrap_ratios[:, 0], index=brain.columns)`` will do.
    threshold : float
        The least absolute ratio that is coloured.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = bootstrap_ratios([[3.0, 1.0], [-2.5, 0.5]], ax=Figure().subplots())
    >>> ax.images[0].get_array().tolist()
    [[3.0, 0.0], [-2.5, 0.0]]
    """
    threshold, table = _checks.number("threshold", threshold, least=0), _unfolded(ratios)
    values, ax = floats("ratios", table, [2]), axes(ax)
    peak = np.nanmax(np.abs(values), initial=max(1.5 * threshold, 1))
    colors = _colors(values, (-peak, peak))
    image = _heat_map(ax, np.where(np.abs(values) < threshold, 0, values), colors, aspect="auto")
    bar = _add_colorbar(ax, image, "Bootstrap ratio")
    bar.ax.axhspan(-threshold, threshold, color=colors["cmap"](0.5))
    _name_columns(ax, table.columns)
    name_ticks(ax.yaxis, list(table.index), most=32, fontsize="x-small")
    ax.set_xlabel(plain(capitalized(table.columns.name or "") if xlabel is None else xlabel))
    ax.set_ylabel(plain(capitalized(table.index.name or "") if ylabel is None else ylabel))
    return ax


def _name_columns(ax: Axes, columns: "pd.Index[Any]") -> None:
    """Label a heat map's columns; a long, even scale of numbers gets round ticks."""
    if columns.dtype.kind not in "iuf":
        name_ticks(ax.xaxis, list(columns), rotation=90)
        return
    values = columns.to_numpy(dtype=float)
    steps = np.diff(values)
    if len(values) > 10 and steps[0] > 0 and np.allclose(steps, steps[0], atol=0):
        locator = MaxNLocator(8, steps=[1, 2, 5, 10], integer=columns.dtype.kind != "f")
        ticks = np.asarray(locator.tick_values(values[0], values[-1]))
        ticks = ticks[(values[0] <= ticks) & (ticks <= values[-1])]
        ax.set_xticks((ticks - values[0]) / steps[0], [f"{x:g}" for x in ticks])
    else:
        name_ticks(ax.xaxis, [f"{x:.3g}" if isinstance(x, float) else x for x in columns], most=10)


def _unfolded(ratios: Any) -> pd.DataFrame:
    if isinstance(ratios, pd.DataFrame):
        return ratios
    if not isinstance(ratios, pd.Series):
        values = np.atleast_2d(floats("ratios", ratios, [1, 2]))
        return pd.DataFrame(values, range(1, len(values) + 1), range(1, values.shape[1] + 1))
    if ratios.index.nlevels == 1:
        return ratios.to_frame("").T
    index: Any = ratios.index
    return ratios.unstack().reindex(index=index.droplevel(-1).unique(), columns=index.unique(-1))
