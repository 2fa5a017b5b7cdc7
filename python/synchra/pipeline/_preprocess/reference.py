"""Change the reference."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import warn
from ..._types import FloatArray
from ...io import Recording, find_channel, parse_labels
from .channels import LeftOut

_PROBES = 32
_PROBE_LENGTH = 512


def to_channels(
    recording: Recording, names: list[str], left_out: LeftOut
) -> tuple[Recording, dict[str, Any]]:
    """Subtract the mean of the named channels, which may be among those left out."""
    _check_montage(recording, least=1)
    labels = parse_labels(recording.ch_names)
    found = {name: find_channel(name, recording.ch_names, labels) for name in names}
    rows = list(dict.fromkeys(row for row in found.values() if row is not None))
    outside = [name for name, row in found.items() if row is None]
    try:
        others = left_out.open(outside, same_rate=True) if outside else None
    except ValueError as error:
        raise ValueError(f"reference must be 'average' or channels that exist: {error}") from None
    # A lone reference would be zero throughout.
    gone = rows if len(rows) == 1 and others is None else []
    kept = [i for i in range(len(labels)) if i not in gone]
    if not kept:
        raise ValueError(f"reference needs another channel in {recording.name} than {names[0]}")

    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        parts = [data[rows], *([others.load(start, stop)] if others else [])]
        with np.errstate(invalid="ignore"):
            return np.asarray(data[kept] - np.concatenate(parts).mean(axis=0))

    used = [*(recording.ch_names[i] for i in rows), *(others.ch_names if others else [])]
    result = replace(
        recording,
        ch_names=[recording.ch_names[i] for i in kept],
        labels=tuple(x for i, x in enumerate(recording.labels) if i not in gone),
        left_out={**recording.left_out, **{recording.ch_names[i]: "the reference" for i in gone}},
        load=load,
    )
    return result, {"to": used}


def to_average(recording: Recording) -> tuple[Recording, dict[str, Any]]:
    """Subtract the mean of the channels that have a sample at each time."""
    _check_montage(recording, least=2)
    if len(recording.ch_names) == 2:
        warn(f"{recording.name}: an average reference makes two channels mirror each other")
    offsets = _offsets(recording)

    def load(start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        with np.errstate(invalid="ignore"):
            mean = data.mean(axis=0)
        if (partly := ~np.isfinite(mean)).any():
            # Without its offset, a channel that drops out makes no step in the others.
            rest = data[:, partly] - offsets
            live = np.isfinite(rest)
            count = np.where(live.sum(axis=0) > 1, live.sum(axis=0), np.nan)
            mean[partly] = rest.sum(axis=0, where=live) / count
        data -= mean
        return data

    return replace(recording, load=load), {"to": "average", "of": list(recording.ch_names)}


def _offsets(recording: Recording) -> FloatArray:
    """Return each channel's usual level above the mean of all levels, as a column."""
    last = max(recording.n_times - _PROBE_LENGTH, 0)
    starts = np.unique(np.linspace(0, last, _PROBES).astype(int)).tolist()
    probes = np.hstack(
        [recording.load(i, min(i + _PROBE_LENGTH, recording.n_times)) for i in starts]
    )
    live = np.isfinite(probes)
    seen = live.any(axis=1)
    offsets = np.zeros((len(probes), 1))
    if seen.any():
        levels = np.array([np.median(probes[i, live[i]]) for i in np.flatnonzero(seen)])
        offsets[seen, 0] = levels - levels.mean()
    return offsets


def _check_montage(recording: Recording, least: int) -> None:
    if len(recording.ch_names) < least:
        raise ValueError(f"reference='average' needs two channels, and {recording.name} has one")
    references = {x.electrodes[1:]: x.name for x in parse_labels(recording.ch_names)}
    if len(references) > 1:
        first, second, *_ = references.values()
        raise ValueError(
            f"reference needs channels that share one reference, and {recording.name} has "
            f"{first} and {second}; a bipolar montage cannot be re-referenced"
        )
