"""The figures of the study ``rps``."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ... import plot
from ...io import electrode_positions
from .windows import DOMAINS, Design

_COLORS = dict(zip(DOMAINS, plot.COLORS, strict=False))
_OFFSET = "Start of the target, from seizure onset (s)"


def draw(tables: Mapping[str, pd.DataFrame], design: Design) -> dict[str, Figure]:
    """Return the figures by file name."""
    across, within = DOMAINS
    course, aucs = tables["time_course"], tables["aucs"]
    duration = tables["seizures"].set_index("seizure")["duration"][course["seizure"].iloc[0]]
    peaks = tables["table5_peaks"].set_index("domain")["offset"]
    return {
        "figure1_channels": _channels(design),
        "figure2_imcoh": _time_course(course, "imcoh", duration),
        "figure3_dwpli": _time_course(course, "dwpli", duration),
        "figure4_control": _control(tables["rps"]),
        f"figure5_{across}": _patients(aucs, across),
        f"figure6_{within}": _patients(aucs, within),
        "figure7_duration": _correlations(tables["patients"], tables["correlations"]),
        "figure8_importance": _importance(tables["importance"], across, peaks[across]),
        "figure9_importance": _importance(tables["importance"], within, peaks[within]),
        "appendix_lengths": _lengths(tables["lengths"]),
    }


def _channels(design: Design) -> Figure:
    figure = Figure((9, 4.8), layout="constrained")
    places = dict(zip(design.channels, electrode_positions(design.channels), strict=True))
    for ax, (domain, pairs) in zip(figure.subplots(1, 2), design.pairs.items(), strict=True):
        ax.add_patch(Circle((0, 0), 1, fill=False))
        ax.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], color="black", linewidth=1)
        for first, second in pairs:
            ax.plot(*np.transpose([places[first], places[second]]), "o-", color=_COLORS[domain])
        for name, (x, y) in places.items():
            if np.isfinite(x):
                box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
                ax.text(x, y + 0.045, plot.plain(name), ha="center", fontsize="x-small", bbox=box)
        ax.set(aspect="equal", title=f"{domain.capitalize()} pairs")
        ax.set_axis_off()
    return figure


def _time_course(course: pd.DataFrame, measure: str, duration: float) -> Figure:
    rows = course[(course["measure"] == measure) & (course["domain"] == DOMAINS[0])]
    bands = rows["band"].unique()
    figure = Figure((9, 1 + 1.9 * len(bands)), layout="constrained")
    panels = figure.subplots(len(bands), sharex=True)
    for ax, band in zip(panels, bands, strict=True):
        part = rows[rows["band"] == band]
        plot.time_course(part, spans=[(0, duration)], span_label="Seizure", time_unit="s", ax=ax)
        ax.set_title(plot.plain(band), loc="left", fontsize="medium")
        ax.set_xlabel("Time from seizure onset (s)" if ax is panels[-1] else "")
        figure.supylabel(ax.get_ylabel(), fontsize="medium")
        ax.set_ylabel("")
        if legend := ax.get_legend():
            legend.remove()
    panels[0].legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, fontsize="small", frameon=False
    )
    figure.suptitle(plot.plain(f"{rows['seizure'].iloc[0]}, {DOMAINS[0]} pairs"))
    return figure


def _chance(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.axhline(0.5, color="grey", linestyle="--", linewidth=0.8)
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(-0.02, 1.04))
    ax.spines[["top", "right"]].set_visible(False)


def _means(ax: Axes, rows: pd.DataFrame, x: str, label: str) -> None:
    color = _COLORS[rows["domain"].iloc[0]]
    ax.fill_between(rows[x], rows["ci_low"], rows["ci_high"], color=color, alpha=0.15, linewidth=0)
    ax.vlines(rows[x], rows["ci_low"], rows["ci_high"], color=color, alpha=0.5, linewidth=0.8)
    ax.plot(rows[x], rows["rps"], "o-", color=color, markersize=4, label=label)


def _control(curve: pd.DataFrame) -> Figure:
    figure = Figure((11, 4.2), layout="constrained")
    parts = [rows for _, rows in curve.groupby("control")][::-1]
    widths = [1, 2][: len(parts)]
    panels = figure.subplots(1, len(parts), sharey=True, squeeze=False, width_ratios=widths)[0]
    for ax, part in zip(panels, parts, strict=True):
        for domain, rows in part.groupby("domain"):
            _means(ax, rows, "offset", str(domain))
        _chance(ax, _OFFSET, "RPS (mean AUC, 95% interval)" if ax is panels[0] else "")
        ax.set_title("Controls" if part["control"].all() else "Around onset")
    panels[-1].legend(loc="lower right", frameon=False)
    return figure


def _patients(aucs: pd.DataFrame, domain: str) -> Figure:
    rows = aucs[aucs["domain"] == domain].assign(held_out="patients")
    figure = Figure((max(6, 2 + 0.42 * rows["offset"].nunique()), 4.4), layout="constrained")
    ax = plot.box_plot(rows, "held_out", x="offset", value="auc", ax=figure.subplots())
    means = rows.groupby("offset")["auc"].mean()
    ax.plot(means.to_numpy(), "D", color=plot.COLORS[3], markersize=4, label="RPS (mean)")
    labels = [f"{x:g}".replace("-", "\N{MINUS SIGN}") for x in means.index]
    ax.set_xticks(range(len(means)), labels, rotation=0, ha="center")
    _chance(ax, _OFFSET, "AUC of each held-out patient")
    ax.set_title(f"{domain.capitalize()} features")
    ax.legend(loc="lower right", frameon=False)
    return figure


def _correlations(patients: pd.DataFrame, correlations: pd.DataFrame) -> Figure:
    figure = Figure((13, 4.2), layout="constrained")
    labels = {"duration": "Mean seizure duration (s)"} | {x: f"Peak AUC, {x}" for x in DOMAINS}
    for ax, x, y in zip(figure.subplots(1, 3), correlations["x"], correlations["y"], strict=True):
        plot.scatter_fit(patients[x], patients[y], xlabel=labels[x], ylabel=labels[y], ax=ax)
        if legend := ax.get_legend():  # Its marker would pass for a patient.
            ax.set_title(legend.get_texts()[0].get_text(), fontsize="medium")
            legend.remove()
    return figure


def _importance(importance: pd.DataFrame, domain: str, offset: float) -> Figure:
    figure = Figure((7.5, 5.5), layout="constrained")
    rows = importance[importance["offset"] == offset]
    tables = {x: rows[rows["domain"] == x] for x in DOMAINS}
    ax = plot.importance(tables, rank_by=domain, ax=figure.subplots())
    ax.set_title(f"The leading {domain} features at their peak, {offset:g} s from onset")
    return figure


def _lengths(lengths: pd.DataFrame) -> Figure:
    figure = Figure((7, 4.2), layout="constrained")
    ax = figure.subplots()
    for domain, rows in lengths.groupby("domain"):
        _means(ax, rows, "length", f"{domain}, from {rows['offset'].iloc[0]:g} s")
    _chance(ax, "Length of the target (s)", "RPS (mean AUC, 95% interval)")
    ax.legend(loc="lower right", frameon=False)
    return figure
