"""The signal itself: each channel's spectrum and amplitude, and a little trace."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._types import FloatArray
from ...plot import COLORS
from ..svg.axes import Axes
from ..svg.scales import Scale
from ..svg.sheet import WIDTH, Box, Picture, Sheet
from .shared import GREY, palette
from .time import RECORDINGS

Facts = Mapping[str, Any]

_MARKED = COLORS[3]
_MOST_COLOURED, _MOST_SPECTRA = 7, 80
#: Traces lie this many usual amplitudes apart.
_SPACING = 8
_UNITS = {"mag": (1e15, "fT"), "grad": (1e13, "fT/cm")}


def unit_of(facts: Facts) -> tuple[float, str]:
    """Return the factor and the name of the unit in which to show a recording."""
    if "laplacian" in facts["preprocessing"]:
        return 1e3, "mV/m\N{SUPERSCRIPT TWO}"
    if (facts["quality"]["amplitude"] or 0) > 0.01:  # No brain gives that in volts.
        return 1.0, "file units"
    return _UNITS.get(facts.get("ch_type", ""), (1e6, "\N{MICRO SIGN}V"))


def _unpacked(packed: Facts) -> FloatArray:
    array = np.frombuffer(base64.b64decode(packed["base64"]), packed["dtype"])
    return array.reshape(packed["shape"]).astype(float)


def _decibels(facts: Facts) -> tuple[FloatArray, FloatArray]:
    frequencies, levels = (_unpacked(facts["preview"][x]) for x in ("frequencies", "decibels"))
    return frequencies, levels + 20 * np.log10(unit_of(facts)[0])


def _faulty(facts: Facts) -> list[str]:
    """Return the channels with a fault, those that have it for themselves first."""
    faults = facts["quality"]["faults"]
    own = [name for kind in ("noisy", "bridged", "clipping") for name in faults.get(kind, ())]
    return list(dict.fromkeys([*own, *(x[0] for x in faults.values() if x)]))


def _spectra(
    sheet: Sheet,
    box: Box,
    lines: Mapping[str, tuple[FloatArray, FloatArray]],
    marked: dict[str, str],
) -> None:
    frequencies, levels = (np.concatenate(x) for x in zip(*lines.values(), strict=True))
    known = levels[np.isfinite(levels)]
    # The stop band of a filter must not squeeze the rest.
    height = Scale.round(np.maximum(known, known.max(initial=-999) - 90), "Power (dB)")
    axes = Axes(sheet, box, Scale.round(frequencies, "Frequency (Hz)", margin=0.01), height)
    others = [name for name in lines if name not in marked]
    for name in others[:: max(1, -(-len(others) // _MOST_SPECTRA))]:
        axes.line(*lines[name], GREY, 0.7, opacity=0.7)
    for name in marked.keys() & lines.keys():
        axes.line(*lines[name], marked[name])


def spectra_and_amplitudes(facts: Facts) -> Picture:
    """Draw each channel's spectrum and amplitude."""
    names, (factor, unit), sheet = facts["channels"], unit_of(facts), Sheet()
    sheet.legend(marked := palette(_faulty(facts)[:_MOST_COLOURED]))
    left, right = sheet.panels(["Spectrum", "Amplitude from 1 to 45 Hz"], WIDTH // 2, 270)
    frequencies, levels = _decibels(facts)
    _spectra(sheet, left, {k: (frequencies, x) for k, x in zip(names, levels, strict=True)}, marked)
    sizes = factor * _unpacked(facts["preview"]["amplitude"])
    axes = Axes(sheet, right, Scale.of_names(names), Scale.round([0, *sizes], f"SD ({unit})"))
    axes.dots(np.arange(len(names)), sizes, GREY)
    for name, color in marked.items():
        axes.dots(names.index(name), sizes[names.index(name)], color, 8)
    named = " Channels that a warning names first are coloured." * bool(marked)
    seconds = facts["quality"]["seconds"]
    return sheet.picture(f"Each channel, in {seconds:.4g} s spread over the recording.{named}")


def trace(facts: Facts) -> Picture:
    """Draw a few seconds of each channel."""
    preview, (factor, unit), sheet = facts["preview"], unit_of(facts), Sheet()
    names, samples = (
        [facts["channels"][row] for row in preview["rows"]],
        _unpacked(preview["trace"]),
    )
    (box,) = sheet.panels([""], WIDTH, 70 + len(names) * (20 if len(names) < 33 else 12))
    up = Scale(-1.5, len(names) + 0.5, names=names[::-1])
    ends = preview["onset"], preview["onset"] + preview["seconds"]
    axes = Axes(sheet, box, Scale(*ends, "Time (s)"), up)
    times, faulty = np.linspace(*ends, samples.shape[1]), _faulty(facts)
    for row, (name, values) in enumerate(zip(names[::-1], samples[::-1], strict=True)):
        axes.line(times, row + values / _SPACING, _MARKED if name in faulty else "#222", 0.7)
    some = f", {len(names)} of the channels" * (len(names) < len(facts["channels"]))
    noisy = "noisy" in facts["quality"]["faults"]
    where = "Where the noisy channels are largest" if noisy else "From the middle of the recording"
    apart = float(f"{_SPACING * factor * preview['unit']:.2g}")
    return sheet.picture(f"{where}{some}. Traces lie {apart:g} {unit} apart.")


def cohort(recordings: Sequence[Facts], standing_out: Sequence[str]) -> Picture:
    """Draw each recording's typical spectrum and amplitude."""
    sheet, lines = Sheet(), {}
    sheet.legend(marked := palette(standing_out[:_MOST_COLOURED]))
    left, right = sheet.panels(["Spectrum", "Amplitude from 1 to 45 Hz"], WIDTH // 2, 270)
    for facts in (x for x in recordings if "preview" in x):
        frequencies, levels = _decibels(facts)
        if len(live := levels[np.isfinite(levels).all(axis=1)]):
            lines[facts["name"]] = frequencies, np.median(live, axis=0)
    if lines:
        _spectra(sheet, left, lines, marked)
    checked = {i: x for i, x in enumerate(recordings, 1) if x.get("quality", {}).get("amplitude")}
    sizes = {i: unit_of(x)[0] * x["quality"]["amplitude"] for i, x in checked.items()}
    units = ", ".join(dict.fromkeys(unit_of(x)[1] for x in checked.values()))
    height = Scale.round(list(sizes.values()), f"SD ({units})", log=True)
    axes = Axes(sheet, right, Scale(0.5, len(recordings) + 0.5, RECORDINGS), height, whole=True)
    axes.dots(list(sizes), list(sizes.values()), GREY, 6 if len(sizes) < 200 else 3)
    for i in (i for i, x in checked.items() if x["name"] in marked):
        axes.dots(i, sizes[i], marked[checked[i]["name"]], 8)
    some = f" Spectra of {len(lines)} of them." * (len(lines) < len(recordings))
    return sheet.picture(f"The median over the channels of each recording.{some}")
