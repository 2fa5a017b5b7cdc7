"""Mend what the quality check finds."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import warn
from ..._messages import listing
from ..._types import FloatArray
from ...io import Recording, match_channels, read
from .._quality.check import assess
from .._quality.faults import CLIPPED, Quality, Reach
from .spatial import can_interpolate, interpolated
from .steps import Preprocessing

#: Every recording gets this filter, drifting or not, so that a cohort stays comparable.
HIGHPASS = 1.0
#: A channel that is clipped for more than this share of the time is a bad one.
_MOST_CLIPPED = 0.01
#: Hum and blinks are sought where they weigh most.
_FAST, _SLOW = (Reach(30.0),), (Reach(0.5, 4.0),)
#: The largest share of channels that cleaning may replace.
_MOST_BAD = 1 / 3


def dead_rows(recording: Recording) -> list[int]:
    """Return the channels that have no signal in any probe."""
    quality = assess(recording)
    return [] if quality is None else np.flatnonzero(~quality.survey.live).tolist()


def mend_channels(
    recording: Recording, steps: Preprocessing
) -> tuple[Recording, Preprocessing, dict[str, Any]]:
    """Mend bad channels; return the steps with the filters that cleaning adds, and a report."""
    rows = match_channels(recording.ch_names, list(steps.interpolate or ()))
    bad, report = dict.fromkeys(rows, "asked for"), dict[str, Any]()
    if not steps.clean:
        recording = interpolated(recording, rows, dead_rows(recording))
        return recording, steps, {"interpolate": _by_name(recording, bad)}
    if (quality := assess(recording)) is None:
        raise ValueError(f"{recording.name} holds no unbroken stretch long enough to clean")
    bad = _bad_channels(quality) | bad
    if len(bad) > _MOST_BAD * len(recording.ch_names):
        raise ValueError(
            f"cleaning would leave too little of {recording.name}: {len(bad)} of "
            f"{len(recording.ch_names)} channels are bad "
            f"({listing(f'{k}: {x}' for k, x in _by_name(recording, bad).items())})"
        )
    clipped = [x for x in np.flatnonzero(quality.survey.clipped > CLIPPED).tolist() if x not in bad]
    named = _by_name(recording, bad)
    if bad and (rows or can_interpolate(recording)):
        recording, report["interpolate"] = interpolated(recording, sorted(bad)), named
    if clipped:
        recording = _without_rails(recording, clipped, quality.survey.rails)
        report["masked_clipping"] = [recording.ch_names[row] for row in clipped]
    if bad and "interpolate" not in report:
        recording, report["dropped"] = _without(recording, named), named
        warn(f"{recording.name}: {listing(named)} cannot be interpolated, and is left out as bad")
    return recording, _with_filters(steps, quality), report


def mend_what_is_left(
    recording: Recording, rebuilt: dict[str, str]
) -> tuple[Recording, dict[str, Any]]:
    """Rebuild the noisy or bridged channels that blinks or worse channels had hidden."""
    if not can_interpolate(recording) or (quality := assess(recording)) is None:
        return recording, {}
    before = {recording.ch_names.index(name): why for name, why in rebuilt.items()}
    twins = [pair[1] for pair in quality.channels.bridges if not before.keys() & set(pair)]
    bad = dict.fromkeys(twins, "bridged") | dict.fromkeys(quality.channels.bad, "noisy") | before
    if bad == before or len(bad) > _MOST_BAD * len(recording.ch_names):
        return recording, {}
    return interpolated(recording, sorted(bad)), {"interpolate": _by_name(recording, bad)}


def _bad_channels(quality: Quality) -> dict[int, str]:
    found = quality.survey
    return {
        **{row: "bridged" for pair in quality.channels.bridges for row in pair[1:]},
        **dict.fromkeys(quality.channels.bad, "noisy"),
        **dict.fromkeys(np.flatnonzero(found.clipped > _MOST_CLIPPED).tolist(), "clipped"),
        **dict.fromkeys(np.flatnonzero(~found.live).tolist(), "flat"),
    }


def _by_name(recording: Recording, reasons: dict[int, str]) -> dict[str, str]:
    return {recording.ch_names[row]: reasons[row] for row in sorted(reasons)}


def _with_filters(steps: Preprocessing, quality: Quality) -> Preprocessing:
    """Add the high-pass, and a notch at each line of hum; a low-pass for one at Nyquist."""
    lines, top = quality.hum_frequencies(_FAST), quality.survey.sfreq / 2 - 1
    lowpass = steps.lowpass or (0.8 * top if lines and lines[-1] > top else None)
    notch = sorted({*np.atleast_1d(steps.notch or []).tolist(), *(x for x in lines if x <= top)})
    highpass = steps.highpass or (HIGHPASS if (lowpass or np.inf) > HIGHPASS else None)
    return replace(steps, highpass=highpass, lowpass=lowpass, notch=notch or None)


def _without_rails(recording: Recording, rows: list[int], rails: FloatArray) -> Recording:
    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        for row in rows:
            data[row, np.isin(data[row], rails[row])] = np.nan
        return data

    return replace(recording, load=load)


def _without(recording: Recording, bad: dict[str, str]) -> Recording:
    kept = read(recording, channels=[name for name in recording.ch_names if name not in bad])
    return replace(kept, left_out={**recording.left_out, **bad})


def has_blinks(recording: Recording) -> bool:
    """Tell whether the check would name blinks in the delta band."""
    quality = assess(recording)
    return quality is not None and any(fault.kind == "blinks" for fault in quality.faults(_SLOW))
