"""Conditions side by side, and the course round the event."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._types import FloatArray
from ..digest import Digest
from ..grouping import Key
from ..svg.axes import Axes
from ..svg.colors import BAR, Colors, heat_map
from ..svg.scales import Scale
from ..svg.sheet import WIDTH, Box, Picture, Sheet
from .shared import GREY, PLUS_MINUS, first, palette, titles

_MOST_PANELS, _MOST_DOTS = 12, 200
_FROM_EVENT = "Time from the event (s)"


def side_by_side(digest: Digest, label: str) -> Picture:
    """Draw each unit's mean in each condition, with the mean of them all."""
    lines: dict[Key, dict[str, Mapping[Any, float]]] = {}
    for (*line, condition), units in digest.units.items():
        lines.setdefault(tuple(line), {})[condition] = units
    lines, note = first(lines, _MOST_PANELS)
    sheet, colors = Sheet(), palette(digest.conditions)
    width = WIDTH // (3 if len(colors) < 5 else 2)
    for own, box in zip(lines.values(), sheet.panels(titles(lines), width, 230), strict=True):
        _dots(sheet, box, [own.get(x, {}) for x in colors], colors, label, digest.cohort)
    joined = ", joined across conditions" * digest.cohort
    return sheet.picture(
        f"A dot is the mean of a {digest.unit}{joined}; black is their mean {PLUS_MINUS} SE.{note}"
    )


def _dots(
    sheet: Sheet,
    box: Box,
    samples: list[Mapping[Any, float]],
    colors: dict[str, str],
    label: str,
    paired: bool,
) -> None:
    everything = [x for sample in samples for x in sample.values()]
    axes = Axes(sheet, box, Scale.of_names(list(colors)), Scale.round(everything, label))
    units = list(dict.fromkeys(unit for sample in samples for unit in sample))
    if paired and len(units) <= _MOST_DOTS:
        paths = [[*(sample.get(unit, np.nan) for sample in samples), np.nan] for unit in units]
        at = np.tile(np.arange(len(samples) + 1), len(units))
        axes.line(at, np.ravel(paths), GREY, 0.6, opacity=0.6)
    for i, (sample, color) in enumerate(zip(samples, colors.values(), strict=True)):
        values = np.array([*sample.values()])
        shown = values[:: max(1, -(-len(values) // _MOST_DOTS))]
        # Steps of the golden ratio spread the dots evenly.
        spread = 0 if paired else 0.4 * ((0.5 + 0.618 * np.arange(len(shown))) % 1 - 0.5)
        axes.dots(i + spread, shown, color, opacity=0.75)
        if len(values) > 1:
            mean, error = values.mean(), values.std(ddof=1) / np.sqrt(len(values))
            axes.line([i - 0.25, i + 0.25], mean, "#000", 2)
            axes.line(i, [mean - error, mean + error], "#000", 2)


def round_the_event(digest: Digest, label: str) -> Picture:
    """Draw the mean of each condition against the time from its marker."""
    curves: dict[Key, dict[Any, FloatArray]] = {}
    for (*line, condition), (places, mean, error) in digest.evoked.split(3).items():
        columns = np.array([[time for _, time in places], mean, error])
        curves.setdefault(tuple(line), {})[condition] = columns[:, columns[0].argsort()]
    curves, note = first(curves, _MOST_PANELS)
    sheet, colors = Sheet(), palette(digest.conditions or [None])
    sheet.legend(colors if digest.conditions else {})
    for own, box in zip(
        curves.values(), sheet.panels(titles(curves), WIDTH // 2, 240), strict=True
    ):
        times, mean, error = np.hstack(list(own.values()))
        height = Scale.round([mean, mean - error, mean + error], label)
        axes = Axes(sheet, box, Scale.round(times, _FROM_EVENT, margin=0.02), height)
        if times.min() < 0 < times.max():
            axes.line(0, [height.low, height.high], GREY, 1, stroke_dasharray="4 3")
        for condition, (x, y, half) in own.items():
            axes.band(x, y, half, colors.get(condition, GREY))
            axes.line(x, y, colors.get(condition, GREY))
    over = f"{PLUS_MINUS} SE over {digest.unit}s" * (digest.cohort or not digest.pooled)
    middle = ", at the middle of each window" * (not digest.pooled)
    return sheet.picture(f"The course round the event: mean {over}".strip() + f"{middle}.{note}")


def time_frequency(digest: Digest, label: str) -> Picture:
    """Draw the mean of each condition by frequency and time."""
    maps, note = first(digest.evoked.split(3), _MOST_PANELS)
    sheet = Sheet()
    colors = Colors.of(np.concatenate([mean for _, mean, _ in maps.values()]), label)
    boxes = sheet.panels(titles(maps), WIDTH // 2, 250)
    for (places, mean, _), box in zip(maps.values(), boxes, strict=True):
        (rows, row), (times, column) = (
            np.unique(x, return_inverse=True) for x in np.array(places).T
        )
        cells = np.full((len(rows), len(times)), np.nan)
        cells[row, column] = mean
        along = Scale.round(times, _FROM_EVENT, margin=0.5 / max(len(times) - 1, 1))
        up = Scale.of_names([f"{x:.3g}" for x in rows], "Frequency (Hz)")
        heat_map(sheet, Axes(sheet, box.inset(0, 0, BAR, 0), along, up).box, cells[::-1], colors)
        colors.bar(sheet, box)
    return sheet.picture(f"By time and frequency, mean over all channels or pairs.{note}")
