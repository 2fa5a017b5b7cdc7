"""Marked spans from files that lie beside a recording."""

import csv
import re
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._errors import ReadError, warn
from ..._results import unescape_cell
from ..._types import FloatArray, StrPath
from .._annotations.meaning import for_channels, from_mne, listed_channels
from .._recording import Annotation
from .._text.decode import (
    check_file,
    clock_seconds,
    quote,
    read_lines,
    tidy,
)
from .._text.dialect import Dialect, find_column, seconds_per, split_rows, split_unit
from .._text.tables import read_cells
from .seizure_lists import listed_seizures, read_wfdb_marks
from .sleep_xml import is_xml, read_scoring
from .times import between, durations_of, iso_date, on_their_days, onsets_of, shift_to

if TYPE_CHECKING:
    from .._text.cells import Cells

__all__ = ["read_annotations"]

_ONSET = (
    r"(recording )?onset( time)?",
    r"(epoch ?)?(start|begin)( ?time)?|from|tmin",
    r"time( ?stamp)?|clock( time)?",
    r"elapsed( time)?|t|secs?|seconds|minutes|hours",
)
_LENGTH = "duration|length|dur"
_END = r"(end|stop)( ?time)?|offset|to|tmax"
_TEXT = ("description", "trial type", r"(annotation|label|event|stage)s?", "type|name|text|value")
_CHANNELS = r"ch names|channels?"
_UNIT_LAST = re.compile(r"(.+?)(?:[_ ]|[_ ]in[_ ]|(?<=[a-z])(?=[A-Z]))([A-Za-z]+)")


def read_annotations(
    path: StrPath, *, start_time: datetime | None = None, recording: StrPath | None = None
) -> tuple[Annotation, ...]:
    """Read marked spans, such as ``BAD`` stretches or seizures.

    Parameters
    ----------
    path : path-like
        A table (text or ``.xlsx``) with an onset, a duration or an end, and a description, as
        BIDS and MNE write them; EDF+; MNE's ``-annot.fif``; a RemLogic export; NSRR or Profusion
        XML; a CHB-MIT ``.seizures`` file or summary; or a Siena seizure list. In a table without
        descriptions every span is ``BAD``. A column ``channel`` confines a bad span to those
        that it names.
    start_time : datetime, optional
        When the recording starts (``Recording.start_time``). It places dates and clock times,
        and an EDF+ file that starts at another time.
    recording : str, optional
        The name of the recording, for a summary or seizure list that covers several.

    Returns
    -------
    tuple of Annotation
        In order of onset, which is in seconds from the recording's first sample.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bad.csv")
    ...     _ = path.write_text("start,end\\n12,14.5\\n")
    ...     read_annotations(path)
    (Annotation(onset=12.0, duration=2.5, description='BAD'),)
    """  # noqa: D301
    if not isinstance(start_time, datetime | None):
        raise TypeError(f"start_time must be a datetime or None, got {start_time!r}")
    path = Path(path)
    if is_edf(path):
        spans = edf_spans(path, start_time)
    elif path.suffix.lower() == ".seizures":
        spans = read_wfdb_marks(path)
    elif is_xml(path):
        stages, events, _ = read_scoring(path, start_time)
        spans = [*stages, *events]
    elif path.name.lower().endswith((".fif", ".fif.gz")):
        spans = _fif_spans(path, start_time)
    else:
        spans = _text_spans(path, start_time, recording)
    return tuple(sorted(spans, key=lambda span: span.onset))


def _text_spans(path: Path, start: datetime | None, recording: StrPath | None) -> list[Annotation]:
    if path.suffix.lower() != ".xlsx":
        lines = read_lines(path)
        if lines[:1] == ["# MNE-Annotations"] and all(x[:1] in "#" for x in lines):
            return []
        spans = listed_seizures(lines, recording, path)
        if spans is not None or (spans := remlogic_spans(lines, start, path)) is not None:
            return spans
    dialect, cells = read_cells(path)
    if (spans := table_spans(dialect, cells, start, path)) is None:
        raise ReadError(
            f"{path} is not a table of annotations: it needs the columns onset, duration and "
            f"description, and has {quote(', '.join(filter(None, dialect.names)) or 'no names')}"
        )
    if (at := find_column(dialect.names, _CHANNELS)) is None:
        return spans
    rows = zip(spans, map(listed_channels, cells[at].to_pylist()), strict=True)
    return [x for span, channels in rows for x in for_channels(span, channels)]


def _fif_spans(path: Path, start: datetime | None) -> list[Annotation]:
    import mne

    try:
        with mne.use_log_level("error"):
            annotations = mne.read_annotations(path)
    except Exception as error:  # MNE's parser raises whatever it trips over.
        raise ReadError(f"{path} holds no annotations that MNE reads: {error}") from None
    return mne_spans(annotations, start, path.name)


def is_edf(path: Path) -> bool:
    """Tell whether a file is, or by its name should be, EDF or BDF."""
    check_file(path)
    with path.open("rb") as file:
        head = file.read(256)
    return path.suffix.lower() in (".edf", ".bdf") or head[192:196] in (b"EDF+", b"BDF+")


def edf_spans(path: Path, start: datetime | None) -> list[Annotation]:
    """Return the annotations of an EDF+ file, timed from ``start``."""
    from .._formats.edf.reader import read_edf_annotations

    spans, own = read_edf_annotations(path)
    shift = shift_to(own, start, path.name) if own and start else 0.0
    return [span._replace(onset=span.onset + shift) for span in spans]


def is_mne(given: object) -> bool:
    """Tell whether an object is `mne.Annotations`, without importing MNE."""
    return "mne" in sys.modules and isinstance(given, sys.modules["mne"].Annotations)


def mne_spans(annotations: Any, start: datetime | None, name: str) -> list[Annotation]:
    """Return `mne.Annotations` timed from ``start``; without an origin, as ``set_annotations``."""
    own = annotations.orig_time
    if own and not start:
        warn(f"{name} count from a date, and the recording has none; they count from its start")
    return list(from_mne(annotations, shift_to(own, start, name) if own and start else 0.0))


def remlogic_spans(lines: list[str], start: datetime | None, path: Path) -> list[Annotation] | None:
    """Return the events of a RemLogic export, or None if the lines are not one."""
    header = re.compile(r"time ?\[hh:mm:ss", re.IGNORECASE)
    at = next((i for i, x in enumerate(lines[:500]) if header.search(x)), None)
    if at is None or "event" not in lines[at].lower():
        return None
    separator = max("\t;,", key=lines[at].count)
    try:
        names, *rows = (row.cells for row in split_rows(lines[at:], separator))
    except csv.Error as error:
        raise ReadError(f"{path} is not a table: {error}") from None
    wanted = [find_column(names, name) for name in ("time", "event", "duration")]
    if None in wanted:
        raise ReadError(f"{path}: line {at + 1} must name the columns Time, Event and Duration")
    picked = [i for i in wanted if i is not None]
    rows = [row for row in rows if any(row) and not row[0].startswith("```")]
    if short := next((row for row in rows if len(row) <= max(picked)), None):
        raise ReadError(f"{path}: the row {quote(' '.join(short))} lacks a column")
    times, events, durations = ([row[i] for row in rows] for i in picked)
    onsets = onsets_of(times, 1.0, start, path)
    return _spans(onsets, durations_of(durations, 1.0, path), events, path)


class TimeColumns(NamedTuple):
    """Which column of a table holds what."""

    onset: int | None
    length: int | None
    end: int | None
    text: int | None


def time_columns(names: Sequence[str]) -> TimeColumns:
    """Find the columns by their names."""
    stems = [_name_and_unit(name)[0] for name in names]
    patterns = (_ONSET, [_LENGTH], [_END], _TEXT)
    return TimeColumns(*(find_column(stems, *x) for x in patterns))


def _name_and_unit(name: str) -> tuple[str, str]:
    """Split ``onset (ms)``, ``start_seconds`` or ``DurationMin``; ``minutes`` is both."""
    stem, unit = split_unit(name)
    if not unit and (last := _UNIT_LAST.fullmatch(stem)) and seconds_per(last[2]):
        return last[1], last[2]
    return stem, unit or (stem if seconds_per(stem) else "")


def _column(dialect: Dialect, cells: list["Cells"], i: int, path: Path) -> tuple[list[str], float]:
    """Return a column of times, and the seconds in its unit."""
    unit = dialect.units[i].strip("()[] -") or _name_and_unit(dialect.names[i])[1]
    if unit and not seconds_per(unit) and ":" not in unit:
        raise ReadError(
            f"{path}: times must be in a unit of time, got {quote(unit)} "
            f"in the column {quote(dialect.names[i])}"
        )
    return cells[i].to_pylist(), seconds_per(unit) or 1.0


def column_times(
    dialect: Dialect,
    cells: list["Cells"],
    i: int,
    start: datetime | None,
    path: Path,
    *,
    clock: bool,
) -> FloatArray:
    """Return a column in seconds: from ``start`` if it is read off the ``clock``, or lengths."""
    texts, unit = _column(dialect, cells, i, path)
    return np.array(
        onsets_of(texts, unit, start, path) if clock else durations_of(texts, unit, path)
    )


def table_spans(
    dialect: Dialect,
    cells: list["Cells"],
    start: datetime | None,
    path: Path,
    *,
    text_column: int | None = None,
) -> list[Annotation] | None:
    """Return one span a row, or None if the table has no column of onsets."""

    def column(i: int) -> tuple[list[str], float]:
        return _column(dialect, cells, i, path)

    onset, length, end, text = time_columns(dialect.names)
    text = text if text_column is None else text_column
    if onset is None or (length, end, text) == (None, None, None):
        return None
    onsets = onsets_of(*column(onset), start, path)
    day = find_column(dialect.names, "date|day")
    if start and day is not None and onsets and clock_seconds(column(onset)[0][0]) is not None:
        onsets = on_their_days(onsets, cells[day].to_pylist(), start, path)
    durations = [0.0] * len(onsets)
    if length is not None:
        durations = durations_of(*column(length), path)
    elif end is not None:
        (firsts, unit), (lasts, end_unit) = column(onset), column(end)
        durations = [
            between(a, unit, b, end_unit, path) for a, b in zip(firsts, lasts, strict=True)
        ]
    shift = _stated_origin(dialect.preamble, start, path)
    texts = ["BAD"] * len(onsets) if text is None else cells[text].to_pylist()
    return _spans([x + shift for x in onsets], durations, texts, path)


def _spans(
    onsets: list[float], durations: list[float], texts: list[str], path: Path
) -> list[Annotation]:
    if backwards := [onset for onset, x in zip(onsets, durations, strict=True) if x < 0]:
        raise ReadError(f"{path}: the span at {backwards[0]:g} s ends before it starts")
    described = (unescape_cell(tidy(text)) for text in texts)
    return [Annotation(*span) for span in zip(onsets, durations, described, strict=True)]


def _stated_origin(preamble: Sequence[str], start: datetime | None, path: Path) -> float:
    """Return the seconds from ``start`` to the origin that MNE's text format states."""
    stated = (
        iso_date(x.partition(":")[2].strip()) for x in preamble if x.startswith("# orig_time")
    )
    origin = next(stated, None)
    return shift_to(origin, start, path.name) if origin and start else 0.0
