"""WFDB headers, as header(5) defines them.

The wfdb package takes whatever start of a line makes sense, so that a rate of ``3.6e2`` is 3.6 to
it and a gain of ``1,5`` is 1. It is therefore never shown a user's header.
"""

import math
import re
from datetime import date, datetime, time
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ...._errors import ReadError
from ..._contents import MAX_CHANNELS, UNKNOWN_DATE
from ..._text.decode import check_file, quote
from ..companions import MAX_HEADER_BYTES
from ..edf.header import decode

#: The format of a signal that has no samples.
NULL_FORMAT = 0

_LONGEST_LINE = 1000
_MOST_SKEW = 2**16
_DEFAULT_SFREQ = 250.0
_DEFAULT_GAIN = 200.0

_FLOAT = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_INT = r"[-+]?\d{1,18}"
_RECORD = re.compile(
    r"[-.\w]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<sfreq>{_FLOAT})(?:/{_FLOAT}(?:\({_FLOAT}\))?)?"
    r"(?:\s+(?P<frames>\d+)(?:\s+(?P<time>[\d:.]+)(?:\s+(?P<date>[\d/]+))?)?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>[^\s\0]+)\s+(?P<format>\d+)"
    r"(?:x(?P<per_frame>[1-9]\d*))?(?::(?P<skew>\d+))?(?:\+(?P<offset>\d+))?"
    rf"(?:\s+(?P<gain>{_FLOAT})(?:\((?P<baseline>{_INT})\))?(?:/(?P<unit>\S*))?"
    rf"(?:\s+{_INT}(?:\s+(?P<zero>{_INT})(?:\s+(?P<initial>{_INT})"
    rf"(?:\s+{_INT}(?:\s+{_INT}(?:\s+(?P<label>\S.*))?)?)?)?)?)?)?"
)
_SEGMENT = re.compile(r"(?P<name>~|[-.\w]+)\s+(?P<frames>\d{1,12})")
_TIME = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d*))?")


class Signal(NamedTuple):
    """A signal's line, with the defaults filled in."""

    file: str
    format: int
    per_frame: int
    #: Frames at the start of the file that precede the record.
    skew: int
    offset: int
    gain: float
    calibrated: bool
    baseline: int
    unit: str
    #: What the differences of format 8 start from.
    initial: int
    label: str


class Header(NamedTuple):
    """A header, which describes either signals or segments."""

    path: Path
    #: Frames a second. A signal at a higher rate has several samples in each frame.
    sfreq: float
    #: Zero if not stated.
    n_frames: int
    start_time: datetime | None
    signals: list[Signal]
    #: The name and the frames of each.
    segments: list[tuple[str, int]]


def read_wfdb_header(path: Path) -> Header:
    """Return a header if every line of it is well formed."""
    check_file(path, MAX_HEADER_BYTES)
    text = decode(path.read_bytes()).lstrip("\ufeff").rstrip("\x1a")
    first, *lines = [x for x in map(str.strip, text.splitlines()) if x and x[0] != "#"] or [""]
    record = _match(_RECORD, first)
    if not record:
        raise ReadError(f"{path} is not a WFDB header: it begins with {quote(first)}")
    if not 0 < int(record["signals"]) <= MAX_CHANNELS:
        raise ReadError(f"{path} must have 1 to {MAX_CHANNELS} signals, got {record['signals']}")
    if not 1e-9 < (sfreq := float(record["sfreq"] or _DEFAULT_SFREQ)) < 1e9:
        raise ReadError(f"{path} gives a sampling rate of {sfreq} Hz")
    header = Header(path, sfreq, int(record["frames"] or 0), _start_time(path, record), [], [])
    if record["segments"]:
        return header._replace(segments=_segments(header, lines, int(record["segments"])))
    return header._replace(signals=_signals(path, lines, int(record["signals"])))


def _match(pattern: re.Pattern[str], line: str) -> re.Match[str] | None:
    return pattern.fullmatch(line) if len(line) <= _LONGEST_LINE else None


def _first_lines(
    path: Path, lines: list[str], count: int, pattern: re.Pattern[str], what: str
) -> list[re.Match[str]]:
    found = []
    for line in lines[:count]:
        if not (match := _match(pattern, line)):
            raise ReadError(f"{path} has a damaged line: {line[:100]!r}")
        found.append(match)
    if not found or len(found) < count:
        raise ReadError(f"{path} claims {count} {what} and describes {len(lines)}")
    return found


def _start_time(path: Path, record: re.Match[str]) -> datetime | None:
    """Return the start; zeros stand for a date, or a date and a time, that nobody recorded."""
    if not record["time"]:
        return None
    try:
        if not (clock := _TIME.fullmatch(record["time"])):
            raise ValueError
        hour, minute, second = (int(x or 0) for x in clock.groups()[:3])
        at = time(hour, minute, second, int((clock[4] or "")[:6].ljust(6, "0")))
        day, month, year = map(int, (record["date"] or "0/0/0").split("/"))
        if day or month or year:
            return datetime.combine(date(year, month, day), at)
    except (ValueError, OverflowError):
        written = " ".join(filter(None, (record["time"], record["date"])))
        raise ReadError(f"{path} starts at an impossible time, {quote(written)}") from None
    return None if record["date"] and at == time() else datetime.combine(UNKNOWN_DATE, at)


def _segments(header: Header, lines: list[str], count: int) -> list[tuple[str, int]]:
    found = _first_lines(header.path, lines, count, _SEGMENT, "segments")
    segments = [(line["name"], int(line["frames"])) for line in found]
    if header.n_frames not in (0, total := sum(n for _, n in segments)):
        raise ReadError(
            f"{header.path} claims {header.n_frames} samples, and its segments have {total}"
        )
    return segments


def _signals(path: Path, lines: list[str], count: int) -> list[Signal]:
    signals = [_signal(path, x) for x in _first_lines(path, lines, count, _SIGNAL, "signals")]
    stored = [x for x in signals if x.format != NULL_FORMAT]
    files = {x.file for x in stored}
    # Further lines are to be passed over, but one more signal in a file changes its layout.
    if any(line.split()[0] in files for line in lines[count:]):
        raise ReadError(f"{path} claims {count} signals and describes {len(lines)}")
    if len(list(groupby(x.file for x in stored))) > len(files):
        raise ReadError(f"{path}: the signals of a file must be on consecutive lines")
    if len({(x.file, x.format, x.offset) for x in stored}) > len(files):
        raise ReadError(f"{path}: the signals of a file must have one format and offset")
    return signals


def _signal(path: Path, line: re.Match[str]) -> Signal:
    if line["file"] == "-" or re.search(r"[/\\]", line["file"]):
        where = "the standard input" if line["file"] == "-" else "another folder"
        raise ReadError(
            f"{path} takes samples from {where} ({quote(line['file'])}); only files beside the "
            "header are read"
        )
    if not math.isfinite(gain := float(line["gain"] or 0)):
        raise ReadError(f"{path} gives a gain that is not finite")
    if (skew := int(line["skew"] or 0)) > _MOST_SKEW:
        raise ReadError(f"{path} gives a skew of more than {_MOST_SKEW:,} frames")
    return Signal(
        file=line["file"],
        format=int(line["format"]),
        per_frame=int(line["per_frame"] or 1),
        skew=skew,
        offset=int(line["offset"] or 0),
        gain=gain or _DEFAULT_GAIN,
        calibrated=gain != 0,
        baseline=int(line["baseline"] or line["zero"] or 0),
        unit=line["unit"] or "mV",
        initial=int(line["initial"] or line["zero"] or 0),
        label=line["label"] or "",
    )
