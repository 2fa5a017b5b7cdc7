"""The table of a sweep: the truth and each estimate against the coupling."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from .. import _checks
from .._results import feature_name, grouped, require, varying
from ..stats import mean_interval
from ._style import finish, legend_label, next_style, plain, value_label

_TRUTH = {
    "order": "Order parameter",
    "metastability": "Metastability",
    "locked_frequency": "Frequency (Hz)",
}
_AXES = {
    "coupling": "Coupling k (rad/s)",
    "speed": "Conduction speed (m/s)",
    "delay": "Mean delay (s)",
    **{name: f"True {label[0].lower()}{label[1:]}" for name, label in _TRUTH.items()},
}
_COLUMNS, _MOST_PANELS = 3, 90


def sweep(
    table: pd.DataFrame, *, x: str | None = None, figure: Figure | SubFigure | None = None
) -> Figure | SubFigure:
    """Draw the result of `synchra.simulate.sweep`: the truth in a row, then a panel a measure.

    A line is the mean over seeds, and its band the 95% interval. A measure with scales or
    frequencies is averaged over them; pick rows of the table to see one.

    Parameters
    ----------
    table : pandas.DataFrame
    x : {"coupling", "speed", "delay", "order", "metastability", "locked_frequency"}, optional
        The horizontal axis: by default the coupling, or the delay if only that varies.
    figure : matplotlib.figure.Figure, optional
        An empty figure to draw on; by default a new one of pyplot.

    Examples
    --------
    >>> from synchra import simulate
    >>> table = simulate.sweep(coupling=[0, 0.2], duration=1, transient=1, measures=[])
    >>> len(sweep(table, figure=Figure()).axes)
    3
    """
    require(table, *_AXES, "seed")
    x = x or ("delay" if varying(table, ["coupling", "delay"]) == ["delay"] else "coupling")
    _checks.choice("x", x, _AXES)
    runs = table.drop_duplicates(["coupling", "delay", "seed"])
    panels = [(runs, name, "Truth", label) for name, label in _TRUTH.items()]
    keys = [name for name in ("measure", "band", "region") if name in table]
    for key, rows in grouped(table, keys) if "value" in table else ():
        panels.append((rows, "value", feature_name(keys, key), value_label(rows, "value")))
    if len(panels) > _MOST_PANELS:
        raise ValueError(f"table needs {len(panels)} panels, over {_MOST_PANELS}; pick some rows")
    n_rows = -(-len(panels) // _COLUMNS)
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained")
    if isinstance(figure, Figure):
        figure.set_layout_engine("constrained")
        figure.set_size_inches(3.5 * _COLUMNS, 0.8 + 2.6 * n_rows)
    for i, (rows, column, title, label) in enumerate(panels):
        ax = figure.add_subplot(n_rows, _COLUMNS, i + 1)
        _draw(ax, rows, x, column)
        ax.set_title(plain(title), fontsize="medium", loc="left")
        finish(ax, _AXES[x], label, legend=None)
    lines, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(lines, names, loc="outside lower center", ncols=_COLUMNS, edgecolor="none")
    figure.suptitle("Simulated Kuramoto network: mean and 95% interval over seeds")
    return figure


def _draw(ax: Axes, rows: pd.DataFrame, x: str, column: str) -> None:
    along, across = ("delay", "coupling") if x in ("speed", "delay") else ("coupling", "delay")
    for _, line in rows.groupby(across):
        means = line.groupby([along, "seed"])[list({x, column} - {along})].mean()
        values = means[column].unstack(along)
        at = values.columns if x == along else means[x].groupby(along).mean()
        mean, low, high = mean_interval(values.to_numpy())
        style = next_style(ax)
        ax.fill_between(np.asarray(at), low, high, color=style["color"], alpha=0.2, linewidth=0)
        ax.plot(at, mean, marker=".", label=legend_label(_name(line.iloc[0], across)), **style)


def _name(row: Any, across: str) -> str:
    if across == "coupling":
        return f"k = {row['coupling']:g}"
    if not row["delay"]:
        return "No delay"
    speed = f"{row['speed']:.3g} m/s, " if np.isfinite(row["speed"]) else ""
    return f"{speed}mean delay {1e3 * row['delay']:.3g} ms"
