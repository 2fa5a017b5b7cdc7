"""The figures of the study ``complexity-pls``."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ... import plot
from ...stats import PLSResult
from .tables import mean_curves, median_split

_ENTROPY, _POWER = "multiscale_entropy", "spectral_power"
_TITLES = {_ENTROPY: "Multiscale entropy", _POWER: "Spectral power"}
#: File name to measure and latent variables.
_FIGURES = {
    "figure2_mse_lv1": (_ENTROPY, [0]),
    "figure3_mse_lv2": (_ENTROPY, [1]),
    "figure4_power": (_POWER, [0, 1, 2]),
}


def draw(
    tables: Mapping[str, pd.DataFrame],
    brains: Mapping[str, pd.DataFrame],
    fits: Mapping[str, PLSResult],
) -> dict[str, Figure]:
    """Return the figures by file name, but for those of latent variables that do not exist."""
    figures = {}
    if "medication" in tables:
        figures["figure1_medication"] = _medication(tables["medication"])
    for name, (measure, wanted) in _FIGURES.items():
        if lvs := [lv for lv in wanted if lv < len(fits[measure].p_values)]:
            figures[name] = _latent_variables(measure, brains[measure], fits[measure], lvs)
    return figures


def _medication(counts: pd.DataFrame) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, (group, rows) in zip(panels, counts.groupby("group"), strict=True):
        # From the third on, the uses are the paper's indicators of comorbidity.
        for part, color, label in ((rows[:2], 0, "_"), (rows[2:], 2, "Indicates comorbidity")):
            bars = ax.barh(part["medication"], part["n"], color=plot.COLORS[color], label=label)
            ax.bar_label(bars, padding=2, fontsize="small")
        ax.set(xlabel="Subjects", title=f"{str(group).capitalize()} (n = {rows['n'].sum()})")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Medication")
    panels[0].invert_yaxis()
    figure.legend(handles=[bars], loc="outside upper right", fontsize="small", frameon=False)
    return figure


def _latent_variables(
    measure: str, brain: pd.DataFrame, fit: PLSResult, lvs: Sequence[int]
) -> Figure:
    height = max(4.4, 1 + 0.17 * len(fit.behaviors))
    figure = Figure((15, height * len(lvs)), layout="constrained")
    rows = figure.subplots(len(lvs), 3, squeeze=False, width_ratios=[1, 1.3, 1])
    for (bars, ratios, curves), lv in zip(rows, lvs, strict=True):
        plot.pls_correlations(fit, lv=lv, ax=bars)
        if len(fit.behaviors) < 3:  # A lone bar would fill the panel.
            bars.set_ylim(len(fit.behaviors) + 1, -2)
        plot.bootstrap_ratios(pd.Series(fit.bootstrap_ratios[:, lv], brain.columns), ax=ratios)
        halves = median_split(mean_curves(brain), fit, lv)
        if measure == _ENTROPY:
            plot.mse_curves(halves, ax=curves)
            ratios.set_xlabel(curves.get_xlabel())
        else:
            plot.curves(halves, xlabel="Frequency (Hz)", ylabel="Share of power", ax=curves)
            curves.set_yscale("log")
        bars.set_title("Clinical variables, with 95% intervals", fontsize="medium")
        curves.set_title("Median split, mean of channels", fontsize="medium")
        ratios.set_title(
            f"{_TITLES[measure]}, LV {lv + 1}: p = {fit.p_values[lv]:.2g}, "
            f"{fit.explained[lv]:.1%} of covariance",
            fontsize="medium",
            weight="bold",
        )
    return figure
