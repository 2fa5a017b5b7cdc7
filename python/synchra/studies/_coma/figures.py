"""The figures of the study ``coma``."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import plot
from ..._types import FloatArray
from .._shared.panels import leave_empty, recolor
from .tests import GROUPS, by_group

_SHORT_NAMES = {
    "chi-square": "\N{GREEK SMALL LETTER CHI}\N{SUPERSCRIPT TWO}",
    "kolmogorov-smirnov": "KS",
}
_RANGE_BINS = 20


def coma_figures(
    tables: Mapping[str, pd.DataFrame],
    example: str,
    hour: int,
    edges: FloatArray,
    ranges: Mapping[str, tuple[float, float]],
) -> dict[str, Figure]:
    """Return the paper's four panels, and the comparison with one value a patient."""
    figure, tests = Figure((11, 7.5), layout="constrained"), tables["tests"]
    axes = figure.subplot_mosaic("AB;CD")
    if tables["time_course"]["value"].notna().any():
        plot.time_course(tables["time_course"], time_unit="h", ax=axes["A"])
        axes["A"].set_xlabel("Time since return of circulation (h)")
    else:
        leave_empty(axes["A"], "No signal")
    axes["A"].set_title(f"A  {example}", loc="left")
    windows = tables["windows"]
    _histograms(axes["B"], windows, edges)
    axes["B"].set_title(f"B  Windows of hour {hour}{_p(tests, 'all', 'window')}", loc="left")
    for letter, (name, (low, high)) in zip("CD", ranges.items(), strict=True):
        inside = windows[windows["value"].between(low, high)]
        _histograms(axes[letter], inside, np.linspace(low, high, _RANGE_BINS + 1), "Windows")
        title = f"{letter}  From {low:g} to {high:g}{_p(tests, name, 'window')}"
        axes[letter].set_title(title, loc="left")
    figure.suptitle("Pooled windows, as in the paper: this overstates significance")
    return {
        "figure5_pooled": figure,
        "figure5_patients": _patients(tables["patients"], tests, hour),
    }


def _patients(patients: pd.DataFrame, tests: pd.DataFrame, hour: int) -> Figure:
    figure = Figure((9, 4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[2, 1])
    _histograms(left, patients, np.linspace(0, 1, _RANGE_BINS + 1), "Patients")
    plot.box_plot(patients, "group", ax=right).set(xlabel="Outcome", ylabel="PC-entropy")
    figure.suptitle(f"One mean a patient, hour {hour}{_p(tests, 'all', 'patient')}")
    return figure


def _histograms(ax: Axes, table: pd.DataFrame, edges: FloatArray, counted: str = "") -> None:
    """Draw the groups that have values, each in its own colour even if the other has none.

    ``counted`` labels the counts; without it each histogram is a density.
    """
    samples = {group: values for group, values in by_group(table).items() if len(values)}
    if not samples:
        leave_empty(ax, "No windows")
        return
    plot.histograms(samples, bins=edges, density=not counted, xlabel="PC-entropy", ax=ax)
    ax.set_ylabel(counted or ax.get_ylabel())
    if GROUPS[0] not in samples:
        recolor(ax, plot.COLORS[1])
    ax.legend(title="Outcome", fontsize="small", edgecolor="none")


def _p(tests: pd.DataFrame, name: str, unit: str) -> str:
    rows = tests[(tests["range"] == name) & (tests["unit"] == unit)].dropna(subset="p")
    found = [
        f"{_SHORT_NAMES[test]} " + ("p < 0.001" if p < 0.001 else f"p = {p:.2g}")
        for test, p in zip(rows["test"], rows["p"], strict=True)
    ]
    return f" ({', '.join(found) or 'not tested'})"
