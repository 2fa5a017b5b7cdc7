"""MNE's Raw and Epochs objects as contents."""

import threading
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._types import FloatArray
from .._annotations.meaning import from_mne
from .._contents import Channel, Contents, Load, as_position
from .._recording import Segment
from .trigger_channels import read_triggers

#: MNE's readers keep state, and its log level is global.
MNE_LOCK = threading.RLock()

_PLACED = ("eeg", "csd", "mag", "grad", "seeg", "ecog", "dbs")


def from_raw(raw: Any) -> Contents:
    """Wrap a Raw, which is neither loaded, copied nor changed."""
    sfreq, n_times, names = float(raw.info["sfreq"]), int(raw.n_times), list(raw.ch_names)
    segments = (Segment(0, n_times, 0.0),)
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
    name, channels = files[0].stem if files else "raw", _channels(raw.info)
    return Contents(
        name=name,
        channels=channels,
        view=view,
        annotations=from_mne(raw.annotations, -raw.first_time),
        triggers=partial(read_triggers, channels, view, name),
        files=tuple(file for file in dict.fromkeys(files) if file.is_file()),
        start_time=_start_time(raw.info, raw.first_time),
    )


def from_epochs(epochs: Any) -> Contents:
    """Wrap Epochs, one segment each, on the clock of their events."""
    if not epochs.preload:  # Which epochs are rejected is not known until they are read.
        epochs = epochs.copy()
        epochs.drop_bad(verbose="error")
    if not len(epochs):
        raise ValueError("the Epochs object is empty: every epoch was dropped")
    n, names, count = len(epochs.times), list(epochs.ch_names), len(epochs)
    onsets = _epoch_onsets(epochs)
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
        annotations=from_mne(epochs.annotations, 0.0) if epochs.annotations else (),
        files=(Path(file),) if file and Path(file).is_file() else (),
        start_time=_start_time(epochs.info, 0.0),
        events=tuple(str(event_names.get(code, code)) for code in epochs.events[:, 2]),
        epoch_tmin=float(epochs.times[0]),
        metadata=_metadata(epochs.metadata),
    )


def _metadata(table: Any) -> dict[str, tuple[Any, ...]]:
    return {} if table is None else {str(name): tuple(x.tolist()) for name, x in table.items()}


def _epoch_onsets(epochs: Any) -> FloatArray:
    """Return when each epoch's first sample was recorded."""
    n, sfreq = len(epochs.times), epochs.info["sfreq"]
    if len(epochs) > 1 and np.array_equal(epochs.events[:, 0], epochs.selection):
        # An EpochsArray without events merely numbers its epochs, so lay them end to end.
        return np.asarray(epochs.selection * n / sfreq)
    # Events keep counting samples of the original recording after decimation or resampling.
    event_rate = float(np.ravel(getattr(epochs, "_raw_sfreq", sfreq))[0])
    # shift_time renames the times and leaves the events, so ask for the times as they were cut.
    cut = getattr(epochs, "_raw_times", epochs.times)
    first = cut[0] if epochs.preload and len(cut) == n else epochs.times[0]
    return np.asarray(epochs.events[:, 0] / event_rate + first)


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
        label, position = str(entry["ch_name"]), as_position(entry["loc"][:3])
        if position and kind in ("mag", "grad") and info["dev_head_t"]:
            position = as_position(info["dev_head_t"]["trans"][:3] @ [*position, 1])
        position = position if kind in _PLACED else None
        excluded = None if kind in ("eeg", "csd") else f"of type {kind}"
        # MNE's readers say "eeg" or "misc" of whatever they know nothing about.
        stated = None if kind == "misc" or (kind == "eeg" and not position) else str(kind)
        excluded = "marked bad" if label in bads else excluded
        channels.append(
            Channel(label, float(info["sfreq"]), None, excluded, None, stated, position)
        )
    return channels


def _start_time(info: Any, first_time: float) -> datetime | None:
    """Return the start without a time zone: MNE labels a file's local clock time as UTC."""
    start: datetime | None = info["meas_date"]
    return start and start.replace(tzinfo=None) + timedelta(seconds=float(first_time))
