"""From a Recording to MNE's Raw or Epochs."""

from collections import Counter
from datetime import UTC
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._errors import warn
from ._annotations.meaning import OF_CHANNEL, channel_of, is_join, rows_of, says_bad
from ._recording import Recording


def to_mne(recording: Recording) -> Any:
    """Load the samples into a Raw, or into Epochs if the segments are epochs of one length."""
    with mne.use_log_level("error"):
        info = _info(recording)
        if recording.events and len({x.stop - x.start for x in recording.segments}) == 1:
            return _epochs(recording, info)
        return _raw(recording, info)


def _info(recording: Recording) -> Any:
    known = mne.io.get_channel_type_constants()
    types = [x if x in known else "misc" for x in recording.get_channel_types()]
    info = mne.create_info(recording.ch_names, recording.sfreq, types)
    places = {x: recording.positions.get(x, (np.nan,) * 3) for x in recording.ch_names}
    electrodes = {
        name: np.array(places[name])
        for name, kind in zip(places, types, strict=True)
        if name in recording.positions and kind in ("eeg", "seeg", "ecog", "dbs")
    }
    if electrodes:
        montage = mne.channels.make_dig_montage(electrodes, coord_frame="head")
        info.set_montage(montage, on_missing="ignore")
    for entry in info["chs"]:
        entry["loc"][:3] = places[entry["ch_name"]]
    if {"mag", "grad"} & set(types):
        info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    if recording.start_time:
        info.set_meas_date(recording.start_time.replace(tzinfo=UTC))
    return info


def _annotations(recording: Recording, clock: Any) -> Any:
    """Return the annotations with their times passed through ``clock``."""
    rows = []
    for span in recording.annotations:
        channel = channel_of(span) if says_bad(span.description) else ""
        names = [recording.ch_names[i] for i in rows_of(recording, channel)] if channel else []
        if names or not channel:
            text = span.description.partition(OF_CHANNEL)[0] if channel else span.description
            text = f"BAD {text}" if says_bad(text) and text[:3].upper() != "BAD" else text
            # The length of a join is that of what was cut out, if it has one.
            length = 0.0 if is_join(text) and not says_bad(text) else span.duration
            start, stop = clock([span.onset, span.onset + np.nan_to_num(length, posinf=1e9)])
            rows.append((start, stop - start, text, names))
    onsets, durations, texts, channels = zip(*rows, strict=True) if rows else ((),) * 4
    return mne.Annotations(onsets, durations, list(texts), ch_names=list(channels))


def _raw(recording: Recording, info: Any) -> Any:
    """MNE has no gaps: segments follow each other, with its own marks of a join between them."""
    raw = mne.io.RawArray(recording.get_data(), info)
    samples = np.array([x[:2] for x in recording.segments]) / recording.sfreq
    times = samples + np.array([[x.onset] for x in recording.segments]) - samples[:, :1]
    if np.abs(times - samples).max() > 0.5 / recording.sfreq:
        warn(
            f"{recording.name} has gaps, which MNE cannot hold; its stretches and their "
            "annotations are moved up, with a boundary between them"
        )
    marks = _annotations(recording, lambda x: np.interp(x, times.ravel(), samples.ravel()))
    for text in ("BAD boundary", "EDGE boundary"):
        marked = set(np.rint(marks.onset[marks.description == text] * recording.sfreq))
        joins = [x.start / recording.sfreq for x in recording.segments[1:] if x.start not in marked]
        marks.append(joins, [0.0] * len(joins), [text] * len(joins))
    return raw.set_annotations(marks, emit_warning=False)


def _epochs(recording: Recording, info: Any) -> Any:
    count, tmin = len(recording.segments), recording.epoch_tmin or 0.0
    data = recording.get_data().reshape(len(recording.ch_names), count, -1).swapaxes(0, 1)
    names = list(dict.fromkeys(recording.events))
    numbered = all(x.isascii() and x.isdigit() and len(x) < 10 and x[0] != "0" for x in names)
    codes = {name: int(name) if numbered else i + 1 for i, name in enumerate(names)}
    samples = [round((x.onset - tmin) * recording.sfreq) for x in recording.segments]
    if repeated := [sample for sample, n in Counter(samples).items() if n > 1]:
        raise ValueError(
            f"{recording.name} has two epochs at {repeated[0] / recording.sfreq:g} s, "
            "and MNE allows one"
        )
    events = np.column_stack([samples, [0] * count, [codes[x] for x in recording.events]])
    metadata = pd.DataFrame(dict(recording.metadata)) if recording.metadata else None
    epochs = mne.EpochsArray(data, info, events, tmin, codes, metadata=metadata)
    return epochs.set_annotations(_annotations(recording, np.asarray))
