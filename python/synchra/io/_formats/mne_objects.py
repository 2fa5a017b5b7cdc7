"""MNE's Raw and Epochs objects as contents."""

import math
import threading
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..._types import FloatArray
from .._contents import Channel, Contents, Load
from .._recording import Annotation, Segment

#: MNE's readers keep state, and its log level is global.
MNE_LOCK = threading.RLock()

# How MNE and EEGLAB mark a place where two stretches were joined.
_JOINS = ("edge", "edge boundary", "bad boundary", "boundary")


def from_raw(raw: Any) -> Contents:
    """Wrap a Raw, which is neither loaded, copied nor changed."""
    sfreq, n_times, names = float(raw.info["sfreq"]), int(raw.n_times), list(raw.ch_names)
    annotations = _annotations(raw.annotations, raw.first_time)
    # EEGLAB's marks lie halfway between two samples, and the others on the later one.
    joins = {math.ceil(x.onset * sfreq - 0.25) for x in annotations if _is_join(x.description)}
    edges = [0, *sorted(join for join in joins if 0 < join < n_times), n_times]
    segments = tuple(Segment(start, stop, start / sfreq) for start, stop in pairwise(edges))
    first_samp = raw.first_samp

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            if start == stop:
                return np.empty((len(picks), 0))
            now = (raw.ch_names, raw.n_times, raw.first_samp, raw.info["sfreq"])
            _check_unchanged(now == (names, n_times, first_samp, sfreq))
            with MNE_LOCK:
                data = _real(raw.get_data(list(picks), start, stop, verbose="error"))
            return data if set(scales) == {1.0} else data * np.array(scales)[:, None]

        return segments, load

    files = tuple(Path(name) for name in raw.filenames if name is not None)
    return Contents(
        name=files[0].stem if files else "raw",
        channels=_channels(raw.info),
        view=view,
        annotations=annotations,
        files=tuple(file for file in dict.fromkeys(files) if file.is_file()),
        start_time=_start_time(raw.info, raw.first_time),
    )


def from_epochs(epochs: Any) -> Contents:
    """Wrap Epochs, one segment each, on the clock of their events."""
    if not epochs.preload:  # Which epochs are rejected is not known until they are read.
        epochs = epochs.copy().drop_bad(verbose="error")
    if not len(epochs):
        raise ValueError("the Epochs object is empty: every epoch was dropped")
    n, names, count = len(epochs.times), list(epochs.ch_names), len(epochs)
    # Events keep counting samples of the original recording after decimation or resampling.
    event_rate = float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])
    onsets = epochs.events[:, 0] / event_rate + epochs.times[0]
    if count > 1 and np.array_equal(epochs.events[:, 0], epochs.selection):
        # An EpochsArray without events merely numbers its epochs, so lay them end to end.
        onsets = epochs.selection * n / epochs.info["sfreq"]
    segments = tuple(Segment(i * n, (i + 1) * n, round(float(t), 9)) for i, t in enumerate(onsets))

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            if start == stop:
                return np.empty((len(picks), 0))
            _check_unchanged((epochs.ch_names, len(epochs.times), len(epochs)) == (names, n, count))
            first, last = start // n, -(-stop // n)
            with MNE_LOCK:
                data = epochs.get_data(list(picks), item=slice(first, last), verbose="error")
            return _real(np.hstack(data)[:, start - first * n : stop - first * n])

        return segments, load

    event_names = {code: name for name, code in epochs.event_id.items()}
    file = getattr(epochs, "filename", None)
    return Contents(
        name=Path(file).stem if file else "epochs",
        channels=_channels(epochs.info),
        view=view,
        annotations=_annotations(epochs.annotations or (), 0.0),
        files=(Path(file),) if file and Path(file).is_file() else (),
        start_time=_start_time(epochs.info, 0.0),
        events=tuple(str(event_names.get(code, code)) for code in epochs.events[:, 2]),
    )


def _is_join(description: str) -> bool:
    return description.lower() in _JOINS or description.lower().partition("/")[0] == "new segment"


def _check_unchanged(unchanged: bool) -> None:
    if not unchanged:
        raise ValueError("the MNE object has changed shape since it was read; read it again")


def _real(data: Any) -> FloatArray:
    if np.iscomplexobj(data):
        raise TypeError("the MNE object must hold real samples, got complex ones")
    return np.require(data, np.float64, ["C", "W", "O"])


def _channels(info: Any) -> list[Channel]:
    channels, bads = [], set(info["bads"])
    for entry, kind in zip(info["chs"], info.get_channel_types(), strict=True):
        label, position = str(entry["ch_name"]), entry["loc"][:3]
        excluded = None if kind in ("eeg", "csd") else f"of type {kind}"
        placed = not excluded and bool(np.isfinite(position).all() and position.any())
        excluded = "marked bad" if label in bads else excluded
        channels.append(Channel(label, float(info["sfreq"]), excluded=excluded, placed=placed))
    return channels


def _annotations(annotations: Any, first_time: float) -> tuple[Annotation, ...]:
    return tuple(
        Annotation(float(x["onset"] - first_time), float(x["duration"]), str(x["description"]))
        for x in annotations
    )


def _start_time(info: Any, first_time: float) -> datetime | None:
    """Return the start without a time zone: MNE labels a file's local clock time as UTC."""
    start: datetime | None = info["meas_date"]
    return start and start.replace(tzinfo=None) + timedelta(seconds=float(first_time))
