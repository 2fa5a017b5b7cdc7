"""BrainVision's marker file, rewritten so that MNE sees every break in the recording."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ...._errors import ReadError
from ..._annotations.meaning import OF_CHANNEL, says_bad
from ..._recording import Annotation
from ..._text.decode import quote, tidy
from ..mne_files import warn_of_unrecorded

_NEW_SEGMENT = "New Segment"
_MARKER = re.compile(r"([^,]*),([^,]*),\s*(\d{1,15})\s*,([^,]*)(?:,([^,]*)(?:,([^,]*).*)?)?")


def rewrite_markers(header: Path, text: str, interval: float, breaks: range) -> bytes:
    """Return a marker file for MNE, with a new segment at each of ``breaks`` too.

    MNE drops the first marker of a new segment wherever it lies, and takes the first date for
    that of sample 0. So such a marker comes first, and no other keeps its date.
    """
    lines, dates = [], {}
    for line in re.findall(r"(?im)^[ \t]*Mk\d+[ \t]*=(.*)", text):
        if not (marker := _MARKER.fullmatch(line.strip())):
            raise ReadError(f"{header} has a damaged marker: {quote(line)}")
        kind, description, position, length, channel, date = marker.groups("")
        kind = _NEW_SEGMENT if tidy(kind).strip('"').title() == _NEW_SEGMENT else kind
        if says_bad(kind) and re.fullmatch(r"\s*[1-9]\d{0,3}\s*", channel):
            description += f"{OF_CHANNEL}{int(channel)}"
        if kind == _NEW_SEGMENT:
            dates[max(int(position) - 1, 0)] = date.strip()
        if kind != _NEW_SEGMENT or int(position) > 1:
            lines.append(f"{kind},{description},{position},{length.strip()},0")
    _warn_of_pauses(header, dates, interval)
    lines += [f"{_NEW_SEGMENT},,{sample + 1},1,0" for sample in breaks if sample not in dates]
    lines.insert(0, f"{_NEW_SEGMENT},,1,1,0,{dates.get(0, '')}")
    head = "BrainVision Data Exchange Marker File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
    body = "".join(f"Mk{i + 1}={line}\n" for i, line in enumerate(lines))
    return f"{head}[Marker Infos]\n{body}".encode()


def for_their_channels(spans: Sequence[Annotation], labels: list[str]) -> tuple[Annotation, ...]:
    """Put a label for the number of the channel that a bad interval is confined to."""
    names = {str(i + 1): label for i, label in enumerate(labels)}
    parts = (x.description.rpartition(OF_CHANNEL) for x in spans)
    return tuple(
        x._replace(description=text + mark + names.get(number, number)) if says_bad(text) else x
        for x, (text, mark, number) in zip(spans, parts, strict=True)
    )


def _warn_of_pauses(header: Path, dates: dict[int, str], interval: float) -> None:
    """Compare the clock times of the segments with the samples between them."""
    with suppress(ValueError):
        (first, start), *_, (last, end) = [
            (sample, datetime.strptime(date, "%Y%m%d%H%M%S%f"))
            for sample, date in sorted(dates.items())
            if date
        ]
        warn_of_unrecorded(header, (end - start).total_seconds() - (last - first) * interval / 1e6)
