"""Pictures along time, or along the recordings of a cohort."""

from collections.abc import Sequence

import numpy as np

from ..._results import GAP_STEPS
from ..._types import FloatArray
from ..digest import Course, Digest
from ..svg.axes import Axes
from ..svg.scales import Scale
from ..svg.sheet import WIDTH, Box, Picture, Sheet
from .shared import GREY, PLUS_MINUS, first, palette

_MOST_PANELS = 6
_UNITS = (("h", 3600, 2 * 3600), ("min", 60, 15 * 60), ("s", 1, -np.inf))
STAGES = ("N4", "N3", "N2", "N1", "REM", "W")
RECORDINGS = "Recording, numbered as in the list below"


def overview(digest: Digest, label: str) -> Picture:
    """Draw each recording's median."""
    sheet, colors = Sheet(), palette(band for band, _ in digest.lines)
    sheet.legend(colors if len(colors) > 1 else {})
    regions, note = first(dict.fromkeys(region for _, region in digest.lines), _MOST_PANELS)
    for region, box in zip(regions, sheet.panels(list(regions), WIDTH, 220), strict=True):
        points = {
            band: np.array([(x.number, x.median) for x in lines]).T
            for (band, own), lines in digest.lines.items()
            if own == region
        }
        numbers, medians = zip(*points.values(), strict=True)
        along = Scale(0.5, np.hstack(numbers).max() + 0.5, RECORDINGS)
        axes = Axes(sheet, box, along, Scale.of_lines(medians, label), whole=True)
        for band, (x, y) in points.items():
            axes.dots(x, y, colors[band], 6 if len(x) < 200 else 3)
    return sheet.picture(f"The median of each recording.{note}")


def course(one: Course, place: str | None, label: str) -> Picture:
    """Draw one recording over time, with its stages or conditions underneath."""
    regions, note = first(one.lines, _MOST_PANELS)
    lines = [x for bands in regions.values() for x in bands.values()]
    times = np.concatenate([x[0] for x in lines] + [[x for span in one.spans for x in span[:2]]])
    unit, seconds = next((name, size) for name, size, least in _UNITS if times.max() > least)
    along = Scale.round(times / seconds, f"Time ({unit})", margin=0.01)
    sheet, colors = Sheet(), palette(band for bands in regions.values() for band in bands)
    nulled = any(len(x) > 2 and np.isfinite(x[2]).any() for x in lines)
    null = {f"surrogates, mean {PLUS_MINUS} 2 SD": GREY} if nulled else {}
    sheet.legend((colors if len(colors) > 1 else {}) | null)
    for bands, box in zip(regions.values(), sheet.panels(list(regions), WIDTH, 220), strict=True):
        _lines(
            sheet, box, along, label, {colors[k]: _with_gaps(x) for k, x in bands.items()}, seconds
        )
    if one.spans:
        _strip(sheet, along, one.spans, seconds)
    over = {"channel": ["channels"], "channel2": ["pairs"]}.get(place or "", [])
    over += [f"up to {one.windows_per_point} windows a point"] * (one.windows_per_point > 1)
    mean = f", mean over {' and '.join(over)}" if over else ""
    return sheet.picture(f"{one.recording} over time{mean}.{note}")


def _with_gaps(columns: FloatArray) -> FloatArray:
    if not len(steps := np.diff(columns[0])):
        return columns
    gaps = steps > GAP_STEPS * np.sort(steps)[(len(steps) - 1) // 2]
    return np.insert(columns, np.flatnonzero(gaps) + 1, np.nan, axis=1)


def _lines(
    sheet: Sheet, box: Box, along: Scale, label: str, lines: dict[str, FloatArray], seconds: float
) -> None:
    nulls = [x for x in lines.values() if len(x) > 2]
    shown = [x[1] for x in lines.values()] + [x[2] + k * x[3] for x in nulls for k in (-2, 2)]
    axes = Axes(sheet, box, along, Scale.of_lines(shown, label))
    for times, _, mean, sd in nulls:
        axes.band(times / seconds, mean, 2 * sd, GREY, 0.5)
    for color, (times, values, *_) in lines.items():
        axes.line(times / seconds, values, color)


def _strip(
    sheet: Sheet, along: Scale, spans: Sequence[tuple[float, float, str]], seconds: float
) -> None:
    held = dict.fromkeys(name for _, _, name in spans)
    names = [x for x in STAGES if x in held] + sorted(held.keys() - set(STAGES), reverse=True)
    rows = {name: i for i, name in enumerate(names[:12])}
    (box,) = sheet.panels([""], WIDTH, 56 + 12 * len(rows))
    axes = Axes(sheet, box, along, Scale.of_names([x if len(x) < 8 else x[:6] + "." for x in rows]))
    for name, row in rows.items():
        start, stop = np.array([x[:2] for x in spans if x[2] == name]).T / seconds
        breaks = np.flatnonzero(start[1:] > stop[:-1] + 1e-9)
        ends = np.c_[start[[0, *breaks + 1]], stop[[*breaks, -1]], np.full(len(breaks) + 1, np.nan)]
        axes.line(ends.ravel(), row, "#333", 5)
