"""Pictures by channel, pair, scale or frequency."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..._types import FloatArray
from ...io import electrode_positions
from ...measures import Measure
from ..digest import MOST_CONDITIONS, Digest
from ..grouping import Key, Means
from ..svg.axes import Axes
from ..svg.colors import BAR, Colors, heat_map, scalp_map
from ..svg.scales import Scale
from ..svg.sheet import WIDTH, Picture, Sheet
from .shared import first, palette, titles

#: By band and condition: the places, and the mean at each.
Profiles: TypeAlias = dict[Key, tuple[list[Key], FloatArray]]

_MOST_PANELS = 15
_MIRRORED = {"antisymmetric": (0, -1), "complement": (1, -1), "directed": (np.nan, 0)}


def by_place(
    digest: Digest, output: str, measure: Measure, label: str, positions: Mapping[str, Any]
) -> Picture:
    """Draw maps, matrices or curves, for each band and condition."""
    profiles, sheet = _profiles(digest), Sheet()
    over = "windows, then recordings" if digest.cohort else "windows"
    if digest.place in ("scale", "frequency"):
        coupled = digest.place == "frequency" and len({band for band, _ in profiles}) > 1
        (_comodulograms if coupled else _curves)(sheet, profiles, str(digest.place), label)
        return sheet.picture(f"Mean over channels and {over}.")
    profiles, note = first(profiles, _MOST_PANELS)
    if digest.place == "channel2":
        _matrices(sheet, profiles, label, measure.symmetry.get(output))
        return sheet.picture(f"Mean over {over}; a row is a pair's first channel.{note}")
    names = list(dict.fromkeys(name for places, _ in profiles.values() for (name,) in places))
    found = zip(names, electrode_positions(names, positions), strict=True)
    if len(sites := {name: xy for name, xy in found if np.isfinite(xy).all()}) < 3:
        _dots(sheet, profiles, label)
        return sheet.picture(f"Mean over {over}; too few channels have a position for a map.{note}")
    _maps(sheet, profiles, label, sites)
    note += " A bipolar channel lies between its electrodes." * any("-" in x for x in sites)
    if n_off := len(names) - len(sites):
        note += f" Channels without a position, not drawn: {n_off}."
    return sheet.picture(f"Mean over {over}.{note}")


def _profiles(digest: Digest) -> Profiles:
    means = digest.profile
    if len(digest.conditions) > MOST_CONDITIONS:
        means = Means()
        means.add(((band, None, *rest), x[1]) for (band, _, *rest), x in digest.profile.items())
    bands, conditions = [band for band, _ in digest.lines], [None, *digest.conditions]
    parts = means.split(2)
    order = sorted(parts, key=lambda key: (bands.index(key[0]), conditions.index(key[1])))
    return {key: parts[key][:2] for key in order}


def _band_colors(values: Mapping[Key, FloatArray], label: str) -> dict[Key, Colors]:
    """Give the conditions of a band one scale, so that they can be compared."""
    return {
        key: Colors.of(np.hstack([x.ravel() for k, x in values.items() if k[0] == key[0]]), label)
        for key in values
    }


def _maps(sheet: Sheet, profiles: Profiles, label: str, sites: dict[str, FloatArray]) -> None:
    placed = {
        key: {name: x for (name,), x in zip(places, values, strict=True) if name in sites}
        for key, (places, values) in profiles.items()
    }
    values = {key: np.array([*own.values()]) for key, own in placed.items() if own}
    colors, n_conditions = _band_colors(values, label), len({x for _, x in values})
    boxes = sheet.panels(titles(values), WIDTH // (2.9 if n_conditions in (2, 4) else 3), 215)
    for key, box in zip(values, boxes, strict=True):
        names = list(placed[key])
        xy = np.array([sites[name] for name in names])
        scalp_map(sheet, box.inset(0, 0, BAR, 0), xy, values[key], names, colors[key])
        colors[key].bar(sheet, box)


def _dots(sheet: Sheet, profiles: Profiles, label: str) -> None:
    boxes = sheet.panels(titles(profiles), WIDTH // 2, 270)
    for (places, values), box in zip(profiles.values(), boxes, strict=True):
        along = Scale.of_names([name for (name,) in places], "Channel")
        axes = Axes(sheet, box, along, Scale.round(values, label))
        axes.dots(np.arange(len(values)), values, palette([0])[0])


def _matrices(sheet: Sheet, profiles: Profiles, label: str, symmetry: str | None) -> None:
    names = list(dict.fromkeys(x for pairs, _ in profiles.values() for pair in pairs for x in pair))
    index, matrices = {name: i for i, name in enumerate(names)}, {}
    offset, sign = _MIRRORED.get(symmetry or "", (0, 1))
    for key, (pairs, values) in profiles.items():
        rows, columns = np.array([[index[x] for x in pair] for pair in pairs]).T
        matrices[key] = np.full((len(names), len(names)), np.nan)
        matrices[key][columns, rows] = offset + sign * values
        matrices[key][rows, columns] = values
    colors = _band_colors(matrices, label)
    for key, box in zip(matrices, sheet.panels(titles(matrices), WIDTH // 2, 340), strict=True):
        axes = Axes(
            sheet, box.inset(0, 0, BAR, 0), Scale.of_names(names), Scale.of_names(names[::-1])
        )
        heat_map(sheet, axes.box, matrices[key], colors[key])
        colors[key].bar(sheet, box)


def _curves(sheet: Sheet, profiles: Profiles, place: str, label: str) -> None:
    lines = [np.array(sorted(zip(np.ravel(x), y, strict=True))).T for x, y in profiles.values()]
    colors, (at, values) = palette(titles(profiles)), np.hstack(lines)
    sheet.legend(colors if len(colors) > 1 else {})
    (box,) = sheet.panels([""], 620, 290)
    spectrum = place == "frequency"
    along = Scale.round(at, "Frequency (Hz)" if spectrum else "Scale", margin=0.02)
    wide = bool(spectrum and values.min() > 0 and values.max() > 30 * values.min())
    axes = Axes(sheet, box, along, Scale.round(values, label, log=wide), whole=not spectrum)
    for (x, y), color in zip(lines, colors.values(), strict=True):
        axes.line(x, y, color)


def _comodulograms(sheet: Sheet, profiles: Profiles, place: str, label: str) -> None:
    bands, conditions = (list(dict.fromkeys(x)) for x in zip(*profiles, strict=True))
    rows = np.unique(np.concatenate([np.ravel(places) for places, _ in profiles.values()]))
    cells = np.full((len(conditions), len(rows), len(bands)), np.nan)
    for (band, condition), (places, values) in profiles.items():
        at = rows.searchsorted(np.ravel(places))
        cells[conditions.index(condition), at, bands.index(band)] = values
    colors = Colors.of(cells, label)
    along = Scale.of_names(bands, "Band of the phase")
    up = Scale.of_names([f"{x:.3g}" for x in rows], f"Amplitude's {place} (Hz)")
    for own, box in zip(
        cells, sheet.panels(list(map(str, conditions)), WIDTH // 2, 280), strict=True
    ):
        heat_map(sheet, Axes(sheet, box.inset(0, 0, BAR, 0), along, up).box, own[::-1], colors)
        colors.bar(sheet, box)
