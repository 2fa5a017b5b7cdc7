"""``events.tsv`` as annotations."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from pathlib import Path

from ...._errors import ReadError, warn
from ..._annotations.meaning import (
    OF_CHANNEL,
    channel_of,
    for_channels,
    is_join,
    listed_channels,
    plain_text,
    says_bad,
)
from ..._recording import Annotation
from .files import number, read_rows

# The columns that may name an event. After BIDS's own come those of EEGLAB and of HED.
_NAMES = ("trial_type", "value", "eventtype", "event_type", "type")
_OF_TIME = ("onset", "duration", "sample", "response_time")
_MOST_CATEGORIES = 32


def read_events(table: Path) -> tuple[list[Annotation], list[Annotation]]:
    """Return an annotation for each row, named by its first column that names it.

    The second list has the rows again by their other columns, such as ``condition:easy``.
    """
    rows = read_rows(table, "onset")
    if untimed := sum(not row["onset"] for row in rows):
        warn(f"{table.name}: {untimed} event(s) without an onset are ignored")
    rows = [row for row in rows if row["onset"]]
    events, named = [], []
    for row in rows:
        onset, duration = (
            number(table, row.get(key) or "0", "times must be seconds")
            for key in ("onset", "duration")
        )
        first, *others = list(dict.fromkeys(filter(None, map(row.get, _NAMES)))) or ["event"]
        if duration < 0 and says_bad(first):
            raise ReadError(f"{table}: the span at {onset:g} s ends before it starts")
        named.append(Annotation(onset, duration, first))
        # EEGLAB writes its boundaries as a value, whatever the trial type.
        for text in (first, *(x for x in others if is_join(x) or x.startswith("BAD"))):
            span = Annotation(onset, duration, text)
            events += for_channels(span, listed_channels(_channels(row)))
    return events, _by_other_columns(rows, named)


def _by_other_columns(rows: list[dict[str, str]], named: list[Annotation]) -> list[Annotation]:
    """Offer each column of a few categories that tells apart events of one name."""
    found, names = [], [x.description for x in named]
    for column in (x for x in (rows[0] if rows else ()) if x not in _OF_TIME):
        cells = [row[column] for row in rows]
        values = set(cells) - {""}
        measured = any(re.fullmatch(r"-?\d*\.\d*[1-9]\d*", x) for x in values)
        finer = len(set(zip(names, cells, strict=True))) > len(set(names))
        if finer and len(values) <= _MOST_CATEGORIES and not measured:
            pairs = zip(named, cells, strict=True)
            found += [x._replace(description=f"{column}:{cell}") for x, cell in pairs if cell]
    return found


def _channels(row: dict[str, str]) -> str:
    return row.get("channel") or row.get("channels") or row.get("ch_names") or ""


def merged(
    own: Sequence[Annotation], listed: Sequence[Annotation], sfreq: float
) -> tuple[Annotation, ...]:
    """Return the events of the recording and of its table; one that is in both counts once.

    Formats round times to a sample or a millisecond, and some give every marker a length.
    """
    slack = 1 / sfreq + 1e-3
    is_listed = _held_by(listed, slack)
    kept = [x for x in own if not is_listed(x)]
    # MNE-BIDS leaves the channels of a bad span out of the table, and keeps them in the file.
    confined = (x for x in own if channel_of(x) and says_bad(x.description))
    is_confined = _held_by([_of_all(x) for x in confined], slack)
    general = _held_by([x for x in own if not channel_of(x)], slack)
    kept += [x for x in listed if general(x) or not is_confined(x)]
    return tuple(sorted(kept, key=lambda x: x.onset))


def _of_all(span: Annotation) -> Annotation:
    return span._replace(description=span.description.partition(OF_CHANNEL)[0])


def _held_by(events: Sequence[Annotation], slack: float) -> Callable[[Annotation], bool]:
    """Return a test of whether an event is one of these, or a shorter copy of one."""
    by_text: dict[tuple[str, str], list[Annotation]] = {}
    for event in sorted(events):
        by_text.setdefault((plain_text(event.description), channel_of(event)), []).append(event)

    def holds(event: Annotation) -> bool:
        same = by_text.get((plain_text(event.description), channel_of(event)), [])
        at = bisect_left(same, event.onset - slack, key=lambda x: x.onset)
        near = same[at : at + 2]
        return any(
            x.onset <= event.onset + slack and x.duration >= event.duration - slack for x in near
        )

    return holds
