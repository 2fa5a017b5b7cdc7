"""The figures of the study ``hyperbolic``."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import plot
from ...io import electrode_positions
from ...stats import Classification
from .._shared.panels import recolor

_INDEX = "Hyperbolic index"


def draw(
    tables: Mapping[str, pd.DataFrame], models: Mapping[str, Classification], levels: list[Any]
) -> dict[str, Figure]:
    """Return the figures by file name."""
    index, tests = tables["index"], tables["table1_tests"]
    best = tests.sort_values("p", kind="stable")["channel"].tolist()[:2]
    values = {
        level: index[index["group"] == level].pivot_table("value", "subject", "channel")
        for level in levels
    }
    return {
        "table1_electrodes": _electrodes(index, tests, levels),
        "figure3_logistic": _classifier(models["logistic"], "Logistic regression", levels),
        "figure4_svm": _classifier(models["svm"], "Support vector machine", levels),
        "figure5_6_histograms": _histograms(tables["entropy"], values, best[0]),
        "figure7_8_qq": _quantiles(values, best),
    }


def _electrodes(index: pd.DataFrame, tests: pd.DataFrame, levels: list[Any]) -> Figure:
    figure = Figure((14, 4.4), layout="constrained")
    boxes, head = figure.subplots(1, 2, width_ratios=[2.6, 1])
    plot.box_plot(index, "group", x="channel", levels=levels, tests=tests, ax=boxes)
    boxes.set(ylabel=_INDEX, title="Welch's t test: * q < 0.05, ** q < 0.01, *** q < 0.001")
    t = tests.set_index("channel")["statistic"]
    if np.isfinite(electrode_positions(list(t.index)).sum(axis=1) + t).sum() < 3:
        head.remove()
        return figure
    reach = t.abs().max()
    plot.scalp_map(t, label="t", limits=(-reach, reach), ax=head)
    head.set_title(plot.plain(f"{levels[1]} \N{MINUS SIGN} {levels[0]}"))
    return figure


def _classifier(model: Classification, title: str, levels: list[Any]) -> Figure:
    figure = Figure((8.5, 4.4), layout="constrained")
    curve, boxes = figure.subplots(1, 2)
    plot.roc(model, ax=curve).set_title(plot.plain(f"Positive: {levels[1]}"), fontsize="medium")
    scores = model.scores.assign(group=[levels[int(x)] for x in model.scores["positive"]])
    plot.box_plot(scores, "group", levels=levels, value="score", ax=boxes)
    boxes.axhline(0, color="black", linestyle="--", linewidth=0.8)
    boxes.set_ylabel("Held-out decision value")
    boxes.set_title(f"Balanced accuracy {model.balanced_accuracy:.2f}", fontsize="medium")
    figure.suptitle(f"{title}, each subject held out in turn")
    return figure


def _histograms(entropy: pd.DataFrame, values: Mapping[Any, pd.DataFrame], channel: str) -> Figure:
    figure = Figure((12, 4), layout="constrained")
    *singles, both = figure.subplots(1, 3)
    singles[1].sharey(singles[0])
    entropy = entropy.dropna(subset="value")
    bins = np.histogram_bin_edges(entropy["value"], 40)
    xlabel = f"Entropy of a window at {channel} (nats)"
    for ax, (level, group) in zip(singles, values.items(), strict=True):
        rows = entropy[entropy["group"] == level]
        subject = rows["subject"].iloc[0]
        plot.histograms(rows["value"], bins=bins, density=False, xlabel=xlabel, ax=ax)
        title = f"{subject}, the median of {level}\nindex {group[channel][subject]:.2f}"
        ax.set_title(plot.plain(title), fontsize="medium")
        ax.set_ylabel("Windows")
    recolor(singles[1], plot.COLORS[1])
    singles[0].autoscale(axis="y")
    samples = {level: group[channel] for level, group in values.items()}
    plot.histograms(samples, bins=12, density=False, xlabel=f"{_INDEX} at {channel}", ax=both)
    both.set(ylabel="Subjects", ylim=(0, 1.25 * both.get_ylim()[1]))  # Room for the legend.
    both.set_title("All subjects", fontsize="medium")
    return figure


def _quantiles(values: Mapping[Any, pd.DataFrame], channels: list[str]) -> Figure:
    figure = Figure((9, 7.5), layout="constrained")
    columns = figure.subplots(2, 2, sharey=True).T
    first, second = channels
    for (normal, paired), (level, group) in zip(columns, values.items(), strict=True):
        plot.qq(group[first], ax=normal).set_title(plot.plain(f"{level} (n = {len(group)})"))
        paired.plot(np.sort(group[second]), np.sort(group[first]), "o", color=plot.COLORS[0], ms=3)
        paired.axline((group[second].median(),) * 2, slope=1, color="grey", ls="--", label="Equal")
        paired.set_xlabel(plot.plain(f"Quantile of the index at {second}"))
        paired.spines[["top", "right"]].set_visible(False)
        paired.legend(frameon=False, fontsize="small")
        for ax in (normal, paired):
            ax.set_ylabel(plot.plain(f"Quantile of the index at {first}"))
    return figure
