"""The figures of the study ``sleep``."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from ... import plot
from ...io import Hypnogram
from .._shared.panels import leave_empty

_UNITS = {
    "pooled": "Pooled epochs, as in the paper: this overstates significance",
    "subjects": "One mean a subject",
}


def night_figures(
    courses: pd.DataFrame, controls: Mapping[str, Hypnogram], example: str, n_smooth: int
) -> dict[str, Figure]:
    """Return the night of one control, and those of the others."""
    names = sorted(controls, key=lambda name: name != example)
    figures = {}
    for file, shown in (("figure3_night", names[:1]), ("figureS1_nights", names[1:])):
        if not shown:
            continue
        figure = figures[file] = Figure((9, 0.6 + 3.4 * len(shown)), layout="constrained")
        for name, ax in zip(shown, figure.subplots(len(shown), squeeze=False).flat, strict=True):
            plot.time_course(courses[courses["subject"] == name], stages=controls[name], ax=ax)
            title = f"Control {name}: broadband, all channels, moving average of {n_smooth} epochs"
            ax.set_title(plot.plain(title), loc="left")
    return figures


def volcano_figure(
    tests: pd.DataFrame, unit: str, stages: Sequence[str], effect: float, alpha: float
) -> Figure:
    """Return a volcano plot for each stage."""
    n_columns, n_rows = min(len(stages), 2), -(-len(stages) // 2)
    figure = Figure((1 + 5 * n_columns, 0.5 + 3.8 * n_rows), layout="constrained")
    for place, stage in enumerate(stages):
        ax = figure.add_subplot(n_rows, n_columns, place + 1)
        rows = tests[tests["stage"] == stage].dropna(subset=["d", "q"])
        if rows.empty:
            leave_empty(ax, "Not tested: too few in a group")
        else:
            plot.volcano(rows, effect=effect, alpha=alpha, ax=ax)
            ax.set_xlim(*(1.3 * x for x in ax.get_xlim()))  # Room for the features' names.
        counts = f" (control n = {rows['n_a'].max():,}, patient n = {rows['n_b'].max():,})"
        ax.set_title(f"{'ABCDEF'[place]}  {stage}{counts if len(rows) else ''}", loc="left")
    figure.suptitle(
        f"{_UNITS[unit]}\nNegative d: patients have lower PC-entropy, so more synchrony"
    )
    return figure
