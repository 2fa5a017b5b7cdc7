"""Apply the files beside a BIDS recording: channel types, bad channels, positions and events."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...._errors import ReadError, warn
from ...._messages import listing
from ..._annotations.meaning import is_join
from ..._channels.labels import parse_label, parse_labels
from ..._channels.montage import find_channel
from ..._contents import MAX_CHANNELS, Channel, Contents, Load, as_position
from ..._recording import Segment
from ..._text.decode import quote, tidy
from .electrodes import read_electrodes
from .events import merged, read_events
from .files import read_json, read_rows
from .layout import RECORDING_NAME, sidecars

_STATUSES = ("good", "bad", "")
_MOST_EPOCHS = 10**6
#: BIDS's types in MNE's words. Like MNE, axial gradiometers count as "mag", being in tesla.
_TYPES = {
    **{x: x.lower() for x in ("EEG", "SEEG", "ECOG", "DBS", "EOG", "ECG", "EMG", "RESP", "GSR")},
    **dict.fromkeys(("VEOG", "HEOG"), "eog"),
    **dict.fromkeys(("MEGMAG", "MEGGRADAXIAL"), "mag"),
    **dict.fromkeys(("MEGREFMAG", "MEGREFGRADAXIAL", "MEGREFGRADPLANAR"), "ref_meg"),
    "MEGGRADPLANAR": "grad",
    "TRIG": "stim",
}


def with_sidecars(contents: Contents, path: Path) -> Contents:
    """Apply the data set's tables, if the file is named as BIDS names recordings."""
    if not (named := RECORDING_NAME.fullmatch(path.name)):
        return contents
    if not 0 < len(contents.channels) <= MAX_CHANNELS:
        return contents  # which `read` refuses
    channels, files = list(contents.channels), []
    for table in sidecars(path, "channels.tsv")[:1]:
        channels = _marked(channels, table)
        files.append(table)
    if not any(channel.position for channel in channels):  # The file's own are in its frame.
        points, sources = read_electrodes(path)
        for name, index in zip(points, _indices(list(points), channels), strict=True):
            if index is not None:
                channels[index] = channels[index]._replace(position=as_position(points[name]))
        files += sources
    contents = replace(contents, channels=channels, files=(*contents.files, *files))
    for table in sidecars(path, "events.tsv")[:1]:
        contents = _with_events(contents, table)
    return _with_breaks(contents, sidecars(path, f"{named[2].lower()}.json"))


def _with_events(contents: Contents, table: Path) -> Contents:
    events, by_column = read_events(table)
    sfreq = max(x.sfreq for x in contents.channels) or 1
    return replace(
        contents,
        annotations=merged(contents.annotations, events, sfreq),
        triggers=lambda: tuple(sorted([*contents.triggers(), *by_column])),
        files=(*contents.files, table),
    )


def _indices(wanted: Sequence[str], channels: Sequence[Channel]) -> list[int | None]:
    """Find a table's channels. It says O1 where the header adds a reference and we say O1-A2."""
    names = [channel.label for channel in channels]
    labels, firsts = parse_labels(names), [name.rpartition("-")[0] for name in names]
    found: list[int | None] = []
    for i, name in enumerate(wanted):
        # Of channels that share a label, the table's order tells which one is meant.
        if i < len(names) and (name == names[i] or parse_label(name) == labels[i]):
            found.append(i)
        elif (index := find_channel(name, names, labels)) is not None:
            found.append(index)
        else:
            found.append(firsts.index(name) if firsts.count(name) == 1 else None)
    return found


def _marked(channels: list[Channel], table: Path) -> list[Channel]:
    rows, unmatched = read_rows(table, "name"), []
    if len(rows) > MAX_CHANNELS:
        raise ReadError(f"{table} lists {len(rows):,} channels; the limit is {MAX_CHANNELS:,}")
    for row, index in zip(rows, _indices([x["name"] for x in rows], channels), strict=True):
        if index is not None:
            channels[index] = _described(channels[index], row, table)
        elif _described(Channel("", 1.0), row, table).excluded:
            unmatched.append(row["name"])
    if unmatched:
        warn(
            f"{table.name} rules out {len(unmatched)} channel(s) that the recording does not "
            f"have: {listing(unmatched)}"
        )
    return channels


def _described(channel: Channel, row: dict[str, str], table: Path) -> Channel:
    status, kind = row.get("status", "").lower(), row.get("type", "").upper()
    if status not in _STATUSES:
        raise ReadError(
            f"{table}: the status of {row['name']} must be good, bad or n/a, got {quote(status)}"
        )
    excluded = channel.excluded
    if status == "bad":
        why = row.get("status_description")
        excluded = f"marked bad in {table.name}" + (f": {why}" if why else "")
    elif kind not in ("EEG", "") and not channel.bad:
        excluded = f"of type {kind} in {table.name}"
    # EEG is what is written where nothing is known, so the recording's other type holds.
    keep = not kind or (kind == "EEG" and (channel.type or (channel.excluded and not channel.bad)))
    return channel._replace(
        excluded=excluded, type=channel.type if keep else _TYPES.get(kind, "misc")
    )


def _with_breaks(contents: Contents, descriptions: list[Path]) -> Contents:
    """Follow ``RecordingType``, where the recording's own format cannot mark its breaks."""
    stated = {key: x for file in descriptions[::-1] for key, x in read_json(file).items()}
    kind, length = _recording_type(stated, descriptions), stated.get("EpochLength")
    contents = replace(contents, files=(*contents.files, *descriptions))
    if kind == "continuous" or contents.events:
        return contents
    if any(is_join(x.description) for x in contents.annotations if x.onset > 0):
        return contents

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        segments, load = contents.view(picks, scales)
        if len(segments) != 1:
            return segments, load
        sfreq, n_times = contents.channels[picks[0]].sfreq, segments[0].stop
        if kind == "epoched" and (n := _epoch_samples(length, sfreq, n_times)):
            return tuple(Segment(i, i + n, i / sfreq) for i in range(0, n_times, n)), load
        warn(
            f"{descriptions[0].name} calls the recording {kind}, and nothing shows where its "
            "breaks are; windows may span them. Mark each as 'boundary' in events.tsv"
        )
        return segments, load

    return replace(contents, view=view)


def _recording_type(stated: dict[str, Any], descriptions: list[Path]) -> str:
    kind = tidy(str(stated.get("RecordingType") or "")).lower()
    if kind not in ("epoched", "discontinuous", "continuous", "n/a", ""):
        warn(
            f"{descriptions[0].name}: the RecordingType {quote(kind)} is none of continuous, "
            "epoched and discontinuous, and is taken as continuous"
        )
    return kind if kind in ("epoched", "discontinuous") else "continuous"


def _epoch_samples(length: object, sfreq: float, n_times: int) -> int | None:
    """Return the samples of an epoch. MNE's and EEGLAB's length runs from first to last sample."""
    if not isinstance(length, int | float) or not 0 < length <= n_times / sfreq:
        return None
    fitting = (n for n in (round(length * sfreq), round(length * sfreq) + 1) if n > 1)
    return next((n for n in fitting if n_times % n == 0 and n_times <= n * _MOST_EPOCHS), None)
