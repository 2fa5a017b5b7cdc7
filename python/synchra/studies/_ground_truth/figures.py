"""The scores of all measures on one sheet, and each measure's curves."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..._types import FloatArray
from ...plot import COLORS, plain
from ...stats import mean_interval
from .conditions import CHANGES, SCALP, SOURCES
from .scores import FOLLOWS, MIXING

_PLACES = {SOURCES: ("At the sources", COLORS[1]), SCALP: ("On the scalp", COLORS[0])}
_CURVE_COLUMNS = 7


def labels(rows: pd.DataFrame) -> "pd.Series[str]":
    """Name each row by its measure, and by its band unless that is the whole signal."""
    return rows["measure"] + (" (" + rows["band"] + ")").where(rows["band"] != "broadband", "")


def ranking(scores: pd.DataFrame) -> list[str]:
    """Return the labels by band, and within it those that follow best on the scalp first."""
    rows = scores[scores["score"] == FOLLOWS[SCALP]]
    rows = rows.assign(size=-rows["mean"].abs()).sort_values(["band", "size"], kind="stable")
    return list(labels(rows))


def figure_scores(scores: pd.DataFrame, n_runs: int) -> Figure:
    """Draw a row for each measure."""
    names = ranking(scores)
    parts = {str(x): rows.set_index(labels(rows)).loc[names] for x, rows in scores.groupby("score")}
    figure = Figure(figsize=(12, 2.8 + 0.165 * len(names)), layout="constrained")
    follows, mixing, changes = figure.subplots(1, 3, sharey=True, width_ratios=[3, 2, 5.5])
    for (place, (label, color)), offset in zip(_PLACES.items(), (-0.17, 0.17), strict=True):
        _dots(follows, parts[FOLLOWS[place]], offset, color, (-1.05, 1.05), label)
    _dots(mixing, parts[MIXING], 0, COLORS[3], (-1.05, 1.55))
    _shifts(changes, np.column_stack([parts[name]["mean"] for name in CHANGES]))
    follows.set_title("Follows the true synchrony\n(rank correlation)", fontsize="medium")
    mixing.set_title("False synchrony from the head\n(1: as if fully locked)", fontsize="medium")
    changes.set_title(
        "Moved by something else\n(1: as far as synchrony moves it)", fontsize="medium"
    )
    bands = parts[MIXING]["band"]
    follows.set_yticks(range(len(names)), [plain(x) for x in names], fontsize=8)
    follows.set_ylim(len(names) - 0.5, -0.5)
    for ax in (follows, mixing, changes):
        ax.tick_params(axis="y", length=0)
        for edge in np.flatnonzero(bands.to_numpy()[1:] != bands.to_numpy()[:-1]):
            ax.axhline(edge + 0.5, color="black", linewidth=0.8)
    figure.legend(*follows.get_legend_handles_labels(), loc="lower left", edgecolor="none")
    figure.suptitle(
        f"Each measure against a Kuramoto network: means and 95% intervals of {n_runs} runs"
    )
    return figure


def _dots(
    ax: Axes,
    rows: pd.DataFrame,
    offset: float,
    color: str,
    limits: tuple[float, float],
    label: str = "",
) -> None:
    """Draw means with their intervals. An arrowhead at the edge stands for one beyond it."""
    at, mean = np.arange(len(rows)) + offset, rows["mean"].to_numpy()
    ax.hlines(at, rows["low"], rows["high"], color=color, linewidth=1)
    ax.plot(mean, at, "o", color=color, markersize=3.5, label=label)
    for beyond, edge, marker in zip(
        (mean < limits[0], mean > limits[1]), limits, "<>", strict=True
    ):
        style: dict[str, Any] = {
            "color": color,
            "markersize": 4,
            "clip_on": False,
            "in_layout": False,
        }
        ax.plot(np.full(beyond.sum(), edge), at[beyond], marker, **style)
    for row in range(0, len(rows), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0, linewidth=0)
    ax.axvline(0, color="grey", linewidth=0.6)
    ax.set_xlim(*limits)


def _shifts(ax: Axes, values: FloatArray) -> None:
    ax.imshow(values.clip(0.05, 3), cmap="OrRd", norm=LogNorm(0.05, 3), aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text = "" if np.isnan(value) else f"{value:.{2 if value < 1 else 1 if value < 10 else 0}f}"
        color = "white" if value > 0.8 else "black"
        text = ">99" if value > 99 else text
        ax.text(
            column, row, text, ha="center", va="center", fontsize=7, color=color, in_layout=False
        )
    ax.set_xticks(range(len(CHANGES)), CHANGES, rotation=40, ha="right", rotation_mode="anchor")


def figure_curves(runs: pd.DataFrame, names: list[str]) -> Figure:
    """Draw each measure against the true order parameter."""
    n_columns = min(len(names), _CURVE_COLUMNS)
    n_rows = -(-len(names) // n_columns)
    width, height = max(2.0 * n_columns, 5) + 0.3, 1.5 * n_rows + 1.2
    figure = Figure(figsize=(width, height))
    margins = {"left": 0.6 / width, "right": 1 - 0.1 / width, "bottom": 0.6 / height}
    figure.subplots_adjust(**margins, top=1 - 0.75 / height, wspace=0.35, hspace=0.5)
    order, by_measure = runs.groupby("coupling")["order"].mean(), runs.groupby(labels(runs))
    for i, name in enumerate(names):
        ax, rows = figure.add_subplot(n_rows, n_columns, i + 1), by_measure.get_group(name)
        for place, (label, color) in _PLACES.items():
            grid = rows[rows["condition"] == place].pivot(
                index="seed", columns="coupling", values="value"
            )
            if grid.size:
                mean, low, high = mean_interval(grid.to_numpy())
                ax.fill_between(
                    order[grid.columns], low, high, color=color, alpha=0.25, linewidth=0
                )
                ax.plot(order[grid.columns], mean, ".-", color=color, label=label, linewidth=1)
        ax.set_title(plain(name), fontsize=7, loc="right")
        ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        ax.locator_params(axis="y", nbins=3)
        ax.tick_params(labelsize=7)
        ax.yaxis.get_offset_text().set_fontsize(7)
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="upper center", ncols=2, edgecolor="none"
    )
    figure.supxlabel("True order parameter", fontsize="medium", y=0.1 / height)
    return figure
