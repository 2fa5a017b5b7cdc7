"""The figures of ``synchra compare``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import collect_warnings
from .._results import FEATURE_COLUMNS, as_text, grouped, varying
from ..plot import box_plot, plain, volcano

_MOST_PANELS = 12
_MOST_BOXES = 40
_LEAST_FOR_VOLCANO = 5


def comparison_figures(
    points: pd.DataFrame, tests: pd.DataFrame, by: str, split: Sequence[str], levels: list[Any]
) -> dict[str, Figure]:
    """Return box plots and, if there are enough tests, volcano plots, by name."""
    # `compare` has already reported what cannot be drawn.
    with collect_warnings():
        figures = {"boxes": _boxes(points, tests, by, split, levels)}
        if tests["q"].count() >= _LEAST_FOR_VOLCANO:
            figures["volcano"] = _volcanoes(tests, split)
    return figures


def _panels(
    tests: pd.DataFrame, keys: list[str], width: float
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Lay out a panel for each level of ``keys``; of too many, those with the smallest p."""
    parts = [part for _, part in grouped(tests, keys)]
    best = np.sort(np.argsort([part["p"].min() for part in parts], kind="stable")[:_MOST_PANELS])
    n_columns = min(len(best), 2 if len(best) % 3 or width > 6 else 3)
    n_rows = -(-len(best) // n_columns)
    figure = Figure((width * n_columns, 4 * n_rows), layout="constrained")
    if len(best) < len(parts):
        figure.suptitle(f"The {len(best)} of {len(parts)} panels with the smallest p")
    return figure, [
        (figure.add_subplot(n_rows, n_columns, place), parts[i])
        for place, i in enumerate(best, start=1)
    ]


def _title(tests: pd.DataFrame, keys: Sequence[str]) -> str:
    cells = tests[list(keys)].iloc[0].dropna()
    return plain(", ".join(f"{column} {as_text(cell)}" for column, cell in cells.items()))


def _boxes(
    points: pd.DataFrame, tests: pd.DataFrame, by: str, split: Sequence[str], levels: list[Any]
) -> Figure:
    features = [c for c in FEATURE_COLUMNS if c in tests and c not in split]
    keys = [*split, *varying(tests, [c for c in ("measure", "region") if c in features])]
    if not varying(tests, [c for c in features if c not in keys]):
        keys = [c for c in keys if c in split or c != "region"]
    most = max(_MOST_BOXES // len(levels), 1)
    n_pairs = len(levels) * (len(levels) - 1) // 2
    n_places = min(max(len(part) for _, part in grouped(tests, keys)) // n_pairs, most)
    figure, panels = _panels(tests, keys, max(2.5 + 0.25 * n_places * len(levels), 5))
    for ax, part in panels:
        title, columns = _title(part, [k for k in keys if k != "measure"]), [*split, *features]
        shown = part.sort_values("p", kind="stable")[columns].drop_duplicates()
        if columns and len(shown) > most:
            title = f"{title}\nthe {most} of {len(shown)} features with the smallest p".strip()
        rows = points.merge(shown[:most], on=columns) if columns else points
        if not rows.empty:
            box_plot(
                rows, by, levels=[x for x in levels if (rows[by] == x).any()], tests=part, ax=ax
            )
        ax.set_title(title, fontsize="medium")
    names = ", ".join(tests["test"].unique())
    figure.supxlabel(f"* q < 0.05    ** q < 0.01    *** q < 0.001    ({names})", fontsize="small")
    return figure


def _volcanoes(tests: pd.DataFrame, split: Sequence[str]) -> Figure:
    figure, panels = _panels(tests, [*split, "a", "b"], 6)
    for ax, part in panels:
        volcano(part, ax=ax).set_title(_title(part, split), fontsize="medium")
    return figure
