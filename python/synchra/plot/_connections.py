"""Connections between channels, on the head and on a circle."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, FancyArrowPatch
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._results import list_cells
from .._types import FloatArray, IntArray
from ._maps import Limits, _add_colorbar, _colors
from ._style import axes, floats, plain

_MOST_NAMED = 70
_NODE = "#444444"


class _Edges(NamedTuple):
    """Connections to draw, the weakest first."""

    #: (n_edges, 2): from and to.
    ends: IntArray
    values: FloatArray
    #: How far each value is from no connection.
    sizes: FloatArray
    directed: bool


def connections(
    matrix: ArrayLike,
    ch_names: Sequence[str] | None = None,
    *,
    strongest: int | None = 40,
    directed: bool | None = None,
    positions: ArrayLike | Mapping[str, ArrayLike] | None = None,
    label: str | None = "Connectivity",
    limits: Limits = None,
    names: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the strongest connections on a head seen from above, nose up.

    A symmetric matrix gives lines. Any other gives arrows from row to column; of a signed measure
    (imaginary coherence, phase slope, dPLI) only the arrow from the leading channel is drawn.
    Entries that are NaN or zero are not drawn, so a matrix can be masked by a test.

    Parameters
    ----------
    matrix : DataFrame or array_like, shape (n_channels, n_channels)
        Such as one from `synchra.stats.pair_matrix`.
    ch_names : sequence of str, optional
        Needed for an array. Of a DataFrame, the channels to draw.
    strongest : int or None
        How many connections to draw, by absolute value; None for all.
    directed : bool, optional
        Arrows, or lines for the upper triangle. By default arrows unless the matrix is symmetric.
    positions, label, limits, names
        As in `scalp_map`. Channels without a position are left out with a warning.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> matrix = [[0, 0.2, 0.7], [0.2, 0, 0.4], [0.7, 0.4, 0]]
    >>> ax = connections(matrix, ["Fz", "C3", "C4"], strongest=2, ax=Figure().subplots())
    >>> len(ax.collections[0].get_segments())
    2
    """
    labels, values = _square(matrix, ch_names)
    xy = _positions(labels, positions)
    placed = ~np.isnan(xy).any(axis=1)
    if not placed.any():
        raise ValueError(f"no channel has a known position: {list_cells(labels)}; give positions")
    if not placed.all():
        lost = list_cells(np.array(labels)[~placed].tolist())
        warn(
            f"{(~placed).sum()} of {len(xy)} channels have no known position "
            f"and are left off the head: {lost}"
        )
    labels, xy = np.array(labels)[placed].tolist(), xy[placed]
    edges, ax = _edges(values[np.ix_(placed, placed)], strongest, directed), axes(ax)
    start, stop = xy[edges.ends.T]
    # A slight bend keeps a long connection from hiding those in line with it.
    bends = (start + stop) / 2 + 0.12 * (stop - start)[:, ::-1] * [1, -1]
    _draw(ax, edges, np.stack([start, bends, stop], axis=1), label, limits)
    ax.add_patch(Circle((0, 0), 1, fill=False, linewidth=1.2))
    ax.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], color="black", linewidth=1.2)
    ax.scatter(xy[:, 0], xy[:, 1], s=12, color=_NODE, zorder=3)
    if len(labels) <= _MOST_NAMED if names is None else names:
        size = "x-small" if len(labels) <= 32 else "xx-small"
        for name, (x, y) in zip(labels, xy, strict=True):
            ax.text(x, y + 0.04, plain(name), ha="center", fontsize=size, zorder=4)
    edge = max(1.0, 1.05 * np.hypot(*xy.T).max()) + 0.03
    ax.set(xlim=(-edge, edge), ylim=(-edge, max(edge, 1.15)), aspect="equal")
    ax.set_axis_off()
    return ax


def connection_circle(
    matrix: ArrayLike,
    ch_names: Sequence[str] | None = None,
    *,
    strongest: int | None = 40,
    directed: bool | None = None,
    label: str | None = "Connectivity",
    limits: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the strongest connections between channels that stand on a circle.

    If all channels have a known position, the front is at the top and the left on the left.
    Otherwise they go clockwise in their own order. The arguments are those of `connections`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> matrix = [[0, 0.2, 0.7], [0.2, 0, 0.4], [0.7, 0.4, 0]]
    >>> ax = connection_circle(matrix, ["C3", "C4", "O2"], ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['C3', 'C4', 'O2']
    """
    labels, values = _square(matrix, ch_names)
    edges, ax = _edges(values, strongest, directed), axes(ax)
    degrees = 90 - 360 * (_places_on_circle(labels) + 0.5) / len(labels)
    xy = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    start, stop = xy[edges.ends.T]
    _draw(ax, edges, np.stack([start, (start + stop) / 5, stop], axis=1), label, limits)
    ax.scatter(xy[:, 0], xy[:, 1], s=12, color=_NODE, zorder=3)
    style: dict[str, Any] = {"va": "center", "rotation_mode": "anchor"}
    style["fontsize"] = float(np.clip(450 / len(labels), 3, 9))
    for name, (x, y), angle in zip(labels, 1.05 * xy, degrees, strict=True):
        side, turn = ("left", angle) if x >= 0 else ("right", angle + 180)
        ax.text(x, y, plain(name), ha=side, rotation=turn, **style)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
    return ax


def _square(matrix: Any, ch_names: Sequence[str] | None) -> tuple[list[str], FloatArray]:
    if isinstance(matrix, pd.DataFrame):
        ch_names = list(matrix.index if ch_names is None else ch_names)
        if unknown := [c for c in ch_names if c not in matrix.index or c not in matrix.columns]:
            raise ValueError(f"matrix has no row and column for {list_cells(unknown)}")
        matrix = matrix.loc[ch_names, ch_names]
    values = floats("matrix", matrix, [2])
    labels = [str(name) for name in (range(len(values)) if ch_names is None else ch_names)]
    if values.shape != (len(labels), len(labels)):
        raise ValueError(
            f"matrix must be square with one row for each of {len(labels)} channels, "
            f"got shape {values.shape}"
        )
    return labels, values


def _positions(
    labels: list[str], positions: ArrayLike | Mapping[str, ArrayLike] | None
) -> FloatArray:
    from ..io import electrode_positions

    if positions is None or isinstance(positions, Mapping):
        positions = electrode_positions(labels, positions)
    xy = floats("positions", positions, [2])
    if xy.shape != (len(labels), 2):
        raise ValueError(f"positions must have shape ({len(labels)}, 2), got {xy.shape}")
    return xy


def _places_on_circle(labels: list[str]) -> IntArray:
    """Return each channel's place, clockwise: the right from front to back, then up the left."""
    x, y = _positions(labels, None).T
    if np.isnan(x).any():
        return np.arange(len(labels))
    right = x > 0
    midline = np.flatnonzero(np.abs(x) < 0.03)
    right[midline[np.argsort(y[midline])]] = np.arange(len(midline)) % 2 == 0
    return np.lexsort((np.where(right, -y, y), ~right)).argsort()


def _edges(values: FloatArray, strongest: int | None, directed: bool | None) -> _Edges:
    values = np.where(np.eye(len(values), dtype=bool), np.nan, values)
    both = ~np.isnan(values + values.T)
    there, back = values[both], values.T[both]
    margin = 1e-9 * np.abs(there).max(initial=0)
    symmetric = (both == ~np.isnan(values)).all() and (np.abs(there - back) <= margin).all()
    directed = not symmetric if directed is None else _checks.flag("directed", directed)
    sizes = np.abs(values) if directed else np.triu(np.abs(values))
    for neutral in (0.0, 0.5):
        if directed and both.any() and (np.abs(there + back - 2 * neutral) <= margin).all():
            sizes = values - neutral
    ends = np.argwhere(sizes > 0)
    ends = ends[np.argsort(sizes[tuple(ends.T)], kind="stable")]
    if strongest is not None:
        ends = ends[-_checks.integer("strongest", strongest) :]
    return _Edges(ends, values[tuple(ends.T)], sizes[tuple(ends.T)], directed)


def _draw(ax: Axes, edges: _Edges, controls: FloatArray, label: str | None, limits: Limits) -> None:
    """Draw a quadratic Bezier curve for each edge, from (n_edges, 3, 2) control points."""
    colors = _colors(edges.values, limits)
    scale = ScalarMappable(Normalize(colors["vmin"], colors["vmax"]), colors["cmap"])
    if len(edges.values):
        _add_colorbar(ax, scale, label)
    t = np.linspace(0, 1, 33)[:, np.newaxis]
    curves = np.hstack([(1 - t) ** 2, 2 * t * (1 - t), t**2]) @ controls
    rgba = np.reshape(scale.to_rgba(edges.values), (-1, 4))
    widths = 0.6 + 1.6 * edges.sizes / edges.sizes.max(initial=np.finfo(float).tiny)
    ax.add_collection(LineCollection(list(curves), colors=rgba, linewidths=widths, zorder=2))
    if edges.directed:
        head: dict[str, Any] = {
            "arrowstyle": "-|>",
            "mutation_scale": 13,
            "shrinkA": 0,
            "zorder": 2,
        }
        for curve, color in zip(curves, rgba, strict=True):
            ax.add_patch(FancyArrowPatch(curve[24], curve[27], color=color, shrinkB=0, **head))
