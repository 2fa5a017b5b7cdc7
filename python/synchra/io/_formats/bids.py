"""What a BIDS data set says about a recording: channel types, bad channels and events."""

import csv
import math
import re
from dataclasses import replace
from pathlib import Path

from ..._errors import ReadError, warn
from ..._messages import listing
from .._channels.labels import parse_label, parse_labels
from .._channels.montage import find_channel
from .._contents import Channel, Contents
from .._recording import Annotation
from .._text.decode import LARGEST_LIST, check_file, lines_of, open_text, quote, tidy

DESCRIPTION = "dataset_description.json"
RECORDING_NAME = re.compile(r"sub-[^_]+(_[^_-]+-[^_]+)*_(eeg|ieeg|meg)\..+", re.IGNORECASE)

_STATUSES = ("good", "bad", "")


def with_sidecars(contents: Contents, path: Path) -> Contents:
    """Apply ``channels.tsv`` and ``events.tsv``, if the file is named as BIDS names recordings."""
    if not RECORDING_NAME.fullmatch(path.name):
        return contents
    if table := _sidecar(path, "channels"):
        channels = _marked(list(contents.channels), table)
        contents = replace(contents, channels=channels, files=(*contents.files, table))
    if table := _sidecar(path, "events"):
        known = {(round(x.onset, 3), x.duration, x.description) for x in contents.annotations}
        new = [x for x in _events(table) if (round(x.onset, 3), *x[1:]) not in known]
        annotations = tuple(sorted([*contents.annotations, *new], key=lambda x: x.onset))
        contents = replace(contents, annotations=annotations, files=(*contents.files, table))
    return contents


def _sidecar(path: Path, kind: str) -> Path | None:
    """Return the nearest table whose entities are all among the recording's."""
    entities = set(path.name.split("_")[:-1])
    for folder in path.absolute().parents[:4]:  # eeg, session, subject, root
        tables = [x for x in sorted(folder.glob(f"*{kind}.tsv")) if x.stem.split("_")[-1] == kind]
        if tables := [x for x in tables if entities.issuperset(x.name.split("_")[:-1])]:
            return max(tables, key=lambda table: table.name.count("_"))
        if not re.fullmatch(r"i?eeg|meg|(sub|ses)-.+", folder.name):
            break
    return None


def _rows(path: Path, required: str) -> list[dict[str, str]]:
    """Read a BIDS table; ``n/a`` becomes empty."""
    check_file(path, LARGEST_LIST)
    with open_text(path) as stream:
        lines = [line for line in lines_of(stream, path) if tidy(line)]
    try:
        cells = list(csv.reader(lines, delimiter="\t", strict=True))
    except csv.Error as error:
        raise ReadError(f"{path} is not a BIDS table: {error}") from None
    rows = [["" if x.lower() in ("n/a", "nan") else x for x in map(tidy, row)] for row in cells]
    names = [name.lower().replace(" ", "_") for name in rows[0]] if rows else []
    if required not in names:
        raise ReadError(
            f"{path} must be tab-separated, with the column {required!r} in its first line; "
            f"that line is {quote(''.join(lines[:1]))}"
        )
    for row in rows:
        if any(row[len(names) :]):
            raise ReadError(
                f"{path} has a row with more cells than columns: {quote(' '.join(row))}"
            )
    return [dict(zip(names, [*row, *[""] * len(names)], strict=False)) for row in rows[1:]]


def _marked(channels: list[Channel], table: Path) -> list[Channel]:
    names = [channel.label for channel in channels]
    labels, unmatched = parse_labels(names), []
    for position, row in enumerate(_rows(table, "name")):
        if not (reason := _exclusion(row, table)):
            continue
        # Of channels that share a label, the table's order tells which one is meant.
        in_place = position < len(names) and parse_label(row["name"]) == labels[position]
        index = position if in_place else find_channel(row["name"], names, labels)
        if index is None:
            unmatched.append(row["name"])
        else:
            channels[index] = channels[index]._replace(excluded=reason)
    if unmatched:
        warn(
            f"{table.name} rules out {len(unmatched)} channel(s) that the recording does not "
            f"have: {listing(unmatched)}"
        )
    return channels


def _exclusion(row: dict[str, str], table: Path) -> str | None:
    status, kind = row.get("status", "").lower(), row.get("type", "").upper()
    if status not in _STATUSES:
        raise ReadError(
            f"{table}: the status of {row['name']} must be good, bad or n/a, got {quote(status)}"
        )
    if status == "bad":
        why = row.get("status_description")
        return f"marked bad in {table.name}" + (f": {why}" if why else "")
    return None if kind in ("EEG", "") else f"of type {kind} in {table.name}"


def _events(table: Path) -> list[Annotation]:
    events, rows = [], _rows(table, "onset")
    if untimed := sum(not row["onset"] for row in rows):
        warn(f"{table.name}: {untimed} event(s) without an onset are ignored")
    for row in rows:
        if row["onset"]:
            onset, duration = (
                _seconds(table, row.get(key) or "0") for key in ("onset", "duration")
            )
            text = row.get("trial_type") or row.get("value") or row.get("eventtype") or "event"
            events.append(Annotation(onset, duration, text))
    return events


def _seconds(table: Path, text: str) -> float:
    try:
        if math.isfinite(seconds := float(text)):
            return seconds
    except ValueError:
        pass
    raise ReadError(f"{table}: times must be seconds with a decimal point, got {quote(text)}")
