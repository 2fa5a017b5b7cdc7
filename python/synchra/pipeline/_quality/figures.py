"""The check's figures: by channel, for the run record, and as the report's preview."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .faults import Fault, Quality
from .survey import Survey

#: The preview: seconds of trace, its samples, its channels, and the points of a spectrum.
_TRACE, _TRACE_POINTS, _MOST_TRACES, _SPECTRUM_POINTS = 5.0, 500, 64, 160


def by_channel(quality: Quality, faults: Sequence[Fault]) -> dict[str, list[Any]]:
    """Return the columns of `signal_quality`."""
    found, channels = quality.survey, quality.channels
    twins = {a: found.names[b] for pair in channels.bridges for a, b in (pair, pair[::-1])}
    figures = {
        "amplitude": channels.amplitude,
        "deviation": channels.deviation,
        "correlation": channels.correlation,
        "noise": channels.noise,
        **{kind: quality.share(part) for kind, part in quality.parts.items()},
        "clipped": found.clipped,
    }
    if not found.blinks.rows:
        figures["blinks"] = np.full(len(found.names), np.nan)
    rows = range(len(found.names))
    return {
        "channel": list(found.names),
        **{name: np.where(found.live, x, np.nan).tolist() for name, x in figures.items()},
        "bridged_with": [twins.get(row, "") for row in rows],
        "faults": [
            ", ".join(x.kind for x in faults if row in x.rows) if found.live[row] else "flat"
            for row in rows
        ],
    }


def as_facts(quality: Quality, faults: Sequence[Fault]) -> dict[str, Any]:
    """Return what the run record keeps: each fault's channels, and typical and worst figures."""
    columns = by_channel(quality, faults)

    def over_channels(reduce: Any, name: str) -> float | None:
        known = [x for x in columns[name] if math.isfinite(x)]
        return float(f"{reduce(known):.3g}") if known else None

    return {
        "seconds": quality.survey.seconds,
        "faults": {x.kind: [columns["channel"][row] for row in x.rows] for x in faults},
        **{name: over_channels(np.median, name) for name in ("amplitude", "noise")},
        **{name: over_channels(max, name) for name in ("hum", "drift", "blinks")},
    }


def preview(quality: Quality) -> dict[str, Any]:
    """Return each channel's amplitude, spectrum and a little trace, in a few kilobytes."""
    found = quality.survey
    step = -(-(len(found.frequencies) - 1) // _SPECTRUM_POINTS)
    edges = np.arange(1, len(found.frequencies), step)
    density = np.maximum.reduceat(found.power, edges, axis=1) / found.frequencies[1]
    with np.errstate(all="ignore"):
        decibels = 10 * np.log10(density)
    return {
        "amplitude": _packed(quality.channels.amplitude, np.float32),
        "frequencies": _packed(
            found.frequencies[edges] + (step - 1) / 2 * found.frequencies[1], np.float32
        ),
        "decibels": _packed(decibels, np.float16),
        **_trace(found, quality),
    }


def _trace(found: Survey, quality: Quality) -> dict[str, Any]:
    """Keep each stretch's lowest and highest sample, so that hum shows as a thick line."""
    start, n = _telling_stretch(found, list(quality.channels.bad))
    spread = np.unique(np.linspace(0, len(found.names) - 1, _MOST_TRACES).round().astype(int))
    rows = sorted({*spread.tolist(), *list(quality.channels.bad)[:16]})
    data = found.recording.load(start, start + n)[rows]
    if (step := 2 * n // _TRACE_POINTS) > 2:
        edges = np.arange(0, n, step)
        ends = [f.reduceat(data, edges, axis=1) for f in (np.minimum, np.maximum)]
        data = np.stack(ends, axis=-1).reshape(len(rows), -1)
    known = np.isfinite(data)
    data = data - data.sum(1, where=known, keepdims=True) / np.maximum(
        known.sum(1, keepdims=True), 1
    )
    unit = float(np.median(found.units))
    with np.errstate(all="ignore"):
        trace = _packed(data / found.units[rows, None], np.float16)
    segment = next(x for x in found.recording.segments if x.stop > start)
    times = {
        "onset": segment.onset + (start - segment.start) / found.sfreq,
        "seconds": n / found.sfreq,
    }
    return {"trace": trace, "rows": rows, "unit": unit, **times}


def _telling_stretch(found: Survey, bad: list[int]) -> tuple[int, int]:
    """Return the start and length of where the bad channels are largest, or of the middle."""
    sizes = np.nan_to_num(found.amplitudes).reshape(len(found.names), len(found.spans), -1)
    usable = np.flatnonzero(sizes.any(axis=0))
    chosen = usable[len(usable) // 2] if len(usable) else 0
    probe, window = divmod(int(sizes[bad].sum(axis=0).argmax() if bad else chosen), sizes.shape[-1])
    start, stop = found.spans[probe]
    n = min(round(_TRACE * found.sfreq), stop - start)
    return min(start + window * (stop - start) // sizes.shape[-1], stop - n), n


def _packed(values: Any, dtype: Any) -> dict[str, Any]:
    array = np.asarray(values).astype(np.dtype(dtype).newbyteorder("<"))
    text = base64.b64encode(array.tobytes()).decode()
    return {"dtype": array.dtype.str, "shape": array.shape, "base64": text}
