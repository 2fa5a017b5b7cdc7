"""The report's pictures, as small embedded PNG files."""

import base64
import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from PIL import Image

from ..io import electrode_positions
from ..plot import (
    COLORS,
    capitalized,
    connectivity_matrix,
    curves,
    finish,
    legend_label,
    plain,
    scalp_map,
    time_course,
)
from .digest import MOST_COURSES, Course, Digest

_WIDTH, _DPI = 9.0, 110
_MOST_PANELS = 6
_LEFT, _BOTTOM = 1.0, 0.5


class Margins(NamedTuple):
    """Inches around a panel, for its ticks and labels."""

    left: float
    right: float
    bottom: float


class Picture(NamedTuple):
    """An image as a data URI, with what it shows."""

    source: str
    caption: str


def pictures(digest: Digest, label: str) -> Iterator[Picture]:
    """Draw whatever suits this output: overview, time courses, and maps, matrices or curves."""
    summary = digest.summary
    if not summary["count"].any():
        return
    if digest.n_recordings > 1 and digest.place != "frequency":
        yield _overview(summary, label)
    for course in digest.courses[: 1 if digest.n_recordings > MOST_COURSES else None]:
        if course.rows["value"].notna().any():
            yield _course(course, digest.place, label)
    if digest.place is not None:
        over = "windows, then recordings" if digest.n_recordings > 1 else "windows"
        draw = {"channel": _maps, "channel2": _matrices}.get(digest.place, _curves)
        yield draw(digest.profile, label, over)


def _picture(figure: Figure, caption: str) -> Picture:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    file = io.BytesIO()
    Image.fromarray(pixels[..., :3]).quantize(256, Image.Quantize.MEDIANCUT).save(file, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    return Picture(source, caption)


def _panels(
    rows: pd.DataFrame,
    by: str,
    size: tuple[float, float],
    most_columns: int,
    margins: Margins | None = None,
) -> tuple[Figure, list[tuple[Any, pd.DataFrame]], str]:
    """Return a figure, an axes for each value of ``by`` with its rows, and a note if any is cut.

    Fixed ``margins`` halve the time to draw. Without them, room is made for labels of any length.
    """
    groups = list(rows.groupby(by, observed=True, sort=False))
    note = f" The first {_MOST_PANELS} of {len(groups)} {by}s." * (len(groups) > _MOST_PANELS)
    groups = groups[:_MOST_PANELS]
    n_columns = min(len(groups), most_columns)
    n_rows = -(-len(groups) // n_columns)
    top = 0.4 if len(groups) > 1 else 0.15
    width, height = size[0], size[1] + top
    layout: Any = "none" if margins else "constrained"
    figure = Figure((width * n_columns, height * n_rows), _DPI, layout=layout)
    panels = []
    for i, (name, part) in enumerate(groups):
        ax = figure.add_subplot(n_rows, n_columns, i + 1)
        if margins:
            left, right, bottom = margins
            corner = (i % n_columns * width + left, (n_rows - 1 - i // n_columns) * height + bottom)
            box = Bbox.from_bounds(*corner, width - left - right, height - bottom - top)
            ax.set_position(Bbox(box.get_points() / figure.get_size_inches()))
        if len(groups) > 1:
            ax.set_title(plain(name), fontsize="medium", fontweight="bold", y=1.0)
        panels.append((ax, part))
    return figure, panels, note


def _overview(summary: pd.DataFrame, label: str) -> Picture:
    n_bands = summary["band"].nunique()
    margins = Margins(_LEFT, 1.5 if n_bands > 1 else 0.15, _BOTTOM)
    figure, panels, note = _panels(summary, "region", (_WIDTH, 2.3), 1, margins)
    for ax, rows in panels:
        for i, (band, part) in enumerate(rows.groupby("band", sort=False)):
            style = {"color": COLORS[i % len(COLORS)], "markersize": 4 if len(part) < 200 else 2}
            ax.plot(part["number"], part["median"], "o", label=legend_label(band), **style)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.margins(x=0.01)
        finish(ax, "Recording, numbered as in the list below", label, legend=None)
        if n_bands > 1:
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    return _picture(figure, f"The median of each recording.{note}")


def _course(course: Course, place: str | None, label: str) -> Picture:
    height = 2.3 + (course.stages is not None) + 0.5 * (course.rows["band"].nunique() > 1)
    margins = Margins(_LEFT, 0.15 if course.stages is None else 0.45, _BOTTOM)
    figure, panels, note = _panels(course.rows, "region", (_WIDTH, height), 1, margins)
    for ax, rows in panels:
        time_course(rows, stages=course.stages, ax=ax).set_ylabel(plain(label))
    over = {"channel": ["channels"], "channel2": ["pairs"]}.get(place or "", [])
    over += [f"up to {course.windows_per_point} windows a point"] * (course.windows_per_point > 1)
    mean = f", mean over {' and '.join(over)}" if over else ""
    return _picture(figure, f"{course.recording} over time{mean}.{note}")


def _maps(profile: pd.DataFrame, label: str, over: str) -> Picture:
    names = list(profile["channel"].unique())
    placed = np.isfinite(electrode_positions(names)).all(axis=1)
    if placed.sum() < 3:
        return _dots(profile, label, over)
    short = max(map(len, np.array(names)[placed])) <= 5  # Bipolar names would overlap.
    figure, panels, note = _panels(profile, "band", (3.75, 2.65), 3, Margins(0.1, 1.25, 0.05))
    for ax, rows in panels:
        values = rows.set_index("channel")["value"]
        if len(values := values[values.index.isin(np.array(names)[placed])]):
            scalp_map(values, label=label, names=None if short else False, ax=ax)
    off = f" Channels without a position, not drawn: {(~placed).sum()}." * (not placed.all())
    pairs = " A bipolar channel lies between its electrodes." * (not short)
    return _picture(figure, f"Mean over {over}.{note}{pairs}{off}")


def _dots(profile: pd.DataFrame, label: str, over: str) -> Picture:
    figure, panels, note = _panels(profile, "band", (4.5, 2.8), 2)
    for ax, rows in panels:
        ax.plot(range(len(rows)), rows["value"], "o", color=COLORS[0], markersize=4)
        shown = range(0, len(rows), -(-len(rows) // 20))
        ax.set_xticks(shown, [plain(rows["channel"].iloc[i])[:20] for i in shown], rotation=90)
        finish(ax, "Channel", label)
    return _picture(figure, f"Mean over {over}; too few labels give a position for a map.{note}")


def _matrices(profile: pd.DataFrame, label: str, over: str) -> Picture:
    names = list(pd.unique(profile[["channel", "channel2"]].to_numpy().ravel()))
    room = 0.45 + 0.075 * min(max(map(len, names)), 30)
    size, margins = (room + 4.1, room + 2.8), Margins(room, 1.3, room)
    figure, panels, note = _panels(profile, "band", size, 2, margins)
    for ax, rows in panels:
        matrix = rows.pivot(index="channel", columns="channel2", values="value")
        connectivity_matrix(matrix.reindex(index=names, columns=names), label=label, ax=ax)
    return _picture(figure, f"Mean over {over}; a row is a pair's first channel.{note}")


def _curves(profile: pd.DataFrame, label: str, over: str) -> Picture:
    axis = "scale" if "scale" in profile else "frequency"
    figure = Figure((6, 3), _DPI, layout="constrained")
    ax = figure.add_subplot()
    for band, rows in profile.sort_values(axis, kind="stable").groupby("band", sort=False):
        values = {band: rows["value"].to_numpy()}
        curves(values, x=rows[axis], error=None, xlabel=capitalized(axis), ylabel=label, ax=ax)
    if axis == "frequency":
        ax.set_yscale("log")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return _picture(figure, f"Mean over channels and {over}.")
