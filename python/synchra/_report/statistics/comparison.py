"""The report of ``synchra compare``."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._results import as_text, varying
from ...plot import box_plot, plain, scatter_fit, value_label, volcano
from .maps import Effects, best_parts, wrapped
from .methods import methods
from .outcome import ALPHA, AXES, Outcome
from .page import Section, page_files, panels

_MOST_LISTED, _MOST_PANELS, _MOST_SCATTERS = 20, 15, 6
#: Boxes in a panel, without and with lines between paired values.
_MOST_BOXES = (12, 8)
_LEAST_FOR_VOLCANO = 5
_EFFECTS = {"d": "Cohen's d", "r": "r", "eta_squared": "Partial eta squared"}
_CLUSTER_CAUTION = (
    "A significant cluster shows that there is an effect, not that each of its members has one, "
    "or exactly where it ends."
)


def comparison_files(outcome: Outcome) -> dict[str, Any]:
    """Return a writer for report.html and for each figure, by the name of its file."""
    tests, design = outcome.tests, outcome.design
    facts = {
        "Subjects": outcome.points[design["subject"]].nunique(),
        "Tests": f"{tests['p'].count():,}",
        "Correction": design["correction"],
        f"{outcome.corrected} < {ALPHA}": f"{(tests[outcome.corrected] < ALPHA).sum():,}",
    }
    return page_files(
        outcome.title, outcome.name, facts, sections(outcome), methods(outcome), outcome.warnings
    )


def sections(outcome: Outcome) -> Iterator[Section]:
    """Yield the figures and tables."""
    tests, ranked = outcome.tests, outcome.ranked
    tests = tests.assign(rank=pd.Series(np.arange(len(ranked)), ranked.index))
    label = _EFFECTS[outcome.effect]
    if outcome.levels and not varying(tests, outcome.levels):
        label += f", {outcome.contrast(tests.iloc[0].to_dict())}"
    yield from Effects(
        table=tests.assign(effect=tests[outcome.effect], marked=tests[outcome.corrected] < ALPHA),
        keys=[*outcome.keys, *outcome.levels],
        name=outcome.label,
        label=label,
        marked=f"{outcome.corrected} < {ALPHA}",
        signed=outcome.effect != "eta_squared",
        positions=outcome.positions,
    ).sections()
    if "cluster" in tests and len(outcome.clusters):
        caption = f"{outcome.summary} All are in clusters.csv. {_CLUSTER_CAUTION}"
        yield Section("Clusters", outcome.best_clusters(_MOST_LISTED // 2), caption)
    tested = tests.dropna(subset="p")
    yield _scatters(outcome, tested) if outcome.design["correlate"] else _boxes(outcome, tested)
    if outcome.effect == "d" and outcome.corrected == "q" and len(tested) >= _LEAST_FOR_VOLCANO:
        yield _volcanoes(outcome, tests)
    caption = f"{outcome.summary} All are in tests.csv."
    best = outcome.best(_MOST_LISTED)
    if "group_a" in best and not varying(tests, outcome.levels):
        best, caption = best.drop(columns=outcome.levels), f"{label}. {caption}"
    yield Section("The most significant tests", best, caption)


def _points_of(points: pd.DataFrame, tests: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return the values behind some tests, in the tests' order."""
    if not (keys := [x for x in keys if x in points]):
        return points
    for key in keys:
        held = points[key].isin(tests[key].dropna().unique())
        points = points[held | points[key].isna() & bool(tests[key].isna().any())]
    as_objects = dict.fromkeys(keys, object)
    return tests[keys].drop_duplicates().astype(as_objects).merge(points.astype(as_objects))


def _boxes(outcome: Outcome, tests: pd.DataFrame) -> Section:
    """Draw an axis for each measure and band, since their values differ in size."""
    design, keys = outcome.design, outcome.keys
    outer = [x for x in keys if x in (*design["split"], "measure", "band") and x not in AXES]
    inner = [x for x in keys if x not in outer]
    parts, note = best_parts(tests, outer, _MOST_PANELS)
    n_boxes = len(design["levels"])
    n_boxes *= outcome.points[design["interaction"]].nunique() if design["interaction"] else 1
    most = max(_MOST_BOXES[outcome.paired] // n_boxes, 1)
    shown = [best_parts(part, inner, most) for part in parts]
    width = max(1.6 + 0.32 * n_boxes * max(len(x) for x, _ in shown), 2.8)
    figure, places = panels(len(parts), int(13 // width) or 1, width, 3.4)
    for ax, (features, _) in zip(places, shown, strict=True):
        _draw_boxes(ax, outcome, pd.concat(features), inner, width)
    if legends := [legend for ax in places if (legend := ax.get_legend())]:
        names = [text.get_text() for text in legends[0].get_texts()]
        figure.legend(
            list(filter(None, legends[0].legend_handles)),
            names,
            loc="outside upper center",
            ncols=6,
            frameon=False,
        )
    for legend in legends:
        legend.remove()
    cut = f" Each panel shows its {most} most significant features." * any(x for _, x in shown)
    stars = f" Stars mark {outcome.corrected} under 0.05, 0.01 and 0.001." * (
        len(outcome.levels) == 2
    )
    caption = (
        f"A point is one {design['unit']}"
        + ", and a line joins the values of one subject" * outcome.paired
        + "; they are not adjusted for the covariates" * bool(design["covariates"])
    )
    return Section("Values", figure, f"{caption}.{stars}{cut}{note}", "boxes")


def _draw_boxes(
    ax: Axes, outcome: Outcome, tests: pd.DataFrame, inner: list[str], width: float
) -> None:
    design, rows = outcome.design, _points_of(outcome.points, tests, outcome.keys)
    x = [c for c in inner if c in ("channel", "channel2", *AXES) or varying(tests, [c])]
    x = [c for c in x if tests[c].notna().any() and c in rows]
    if other := design["interaction"]:
        rows = rows.sort_values(other, kind="stable")
        rows = _points_of(rows.assign(**{other: rows[other].map(as_text)}), tests, outcome.keys)
    box_plot(
        rows,
        design["by"],
        x=[*x, *filter(None, [other])],
        levels=[level for level in design["levels"] if (rows[design["by"]] == level).any()],
        tests=tests if len(outcome.levels) == 2 else None,
        subject=design["subject"] if outcome.paired else None,
        ax=ax,
    )
    named = [c for c in outcome.keys if c not in (*x, "measure") and varying(outcome.tests, [c])]
    ax.set_title(
        plain(wrapped(outcome.label(tests.iloc[0].to_dict(), named), width)), fontsize="medium"
    )
    ax.set_ylabel(wrapped(ax.get_ylabel(), 3))


def _scatters(outcome: Outcome, tests: pd.DataFrame) -> Section:
    design, best = outcome.design, tests.nsmallest(_MOST_SCATTERS, "rank")
    score, by = design["correlate"], design["by"]
    figure, places = panels(len(best), 3, 3.6, 3.3)
    for i, ax in enumerate(places):
        row, rows = (
            best.iloc[i].to_dict(),
            _points_of(outcome.points, best[i : i + 1], outcome.keys),
        )
        label, values = value_label(rows, "value"), rows.set_index(design["subject"])
        x, y, xlabel = values[score], values["value"], score
        if by:
            a, b = (values.loc[values[by] == row[end], [score, "value"]] for end in "ab")
            change = (b - a).dropna()
            moved = bool(change[score].abs().max() > 1e-9 * b[score].abs().max())
            x, y = change[score] if moved else b[score][change.index], change["value"]
            xlabel, label = "Change in " * moved + score, f"{label}, {outcome.contrast(row)}"
        scatter_fit(x.to_numpy(), y.to_numpy(), xlabel=xlabel, ylabel=wrapped(label, 3), ax=ax)
        if legend := ax.get_legend():
            legend.remove()
        name = outcome.label(row, [c for c in varying(tests, outcome.keys) if c != "measure"])
        figures = f"r = {row['r']:.2f}, {outcome.corrected} = {row[outcome.corrected]:.2g}"
        ax.set_title(plain(f"{wrapped(name, 3.6)}\n{figures}".strip()), fontsize="medium")
    adjusted = " Only r is adjusted for the covariates." * bool(design["covariates"])
    caption = f"The strongest correlations, which chance inflates. A point is a subject.{adjusted}"
    return Section("Values", figure, caption, "scatter")


def _volcanoes(outcome: Outcome, tests: pd.DataFrame) -> Section:
    split = [x for x in outcome.design["split"] if x not in AXES]
    parts, note = best_parts(tests, [*split, *outcome.levels], 6)
    figure, places = panels(len(parts), 2, 6, 4)
    for ax, part in zip(places, parts, strict=True):
        named = [*split, *outcome.levels[2:]]
        volcano(part, ax=ax).set_title(
            plain(outcome.label(part.iloc[0].to_dict(), named)), fontsize="medium"
        )
    return Section("All tests", figure, f"Each test's effect against its q.{note}", "volcano")
