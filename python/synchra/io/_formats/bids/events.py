"""``events.tsv`` as annotations."""

from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

from ...._errors import ReadError, warn
from ..._annotations.meaning import for_channels, is_join, listed_channels, says_bad
from ..._recording import Annotation
from .files import number, read_rows

# The columns that may name an event. After BIDS's own come those of EEGLAB and of HED.
_NAMES = ("trial_type", "value", "eventtype", "event_type", "type")


def read_events(table: Path) -> list[Annotation]:
    """Return an annotation for each row, named by its first column that names it."""
    events, rows = [], read_rows(table, "onset")
    if untimed := sum(not row["onset"] for row in rows):
        warn(f"{table.name}: {untimed} event(s) without an onset are ignored")
    for row in filter(lambda row: row["onset"], rows):
        onset, duration = (
            number(table, row.get(key) or "0", "times must be seconds")
            for key in ("onset", "duration")
        )
        first, *others = list(dict.fromkeys(filter(None, map(row.get, _NAMES)))) or ["event"]
        if duration < 0 and says_bad(first):
            raise ReadError(f"{table}: the span at {onset:g} s ends before it starts")
        channels = listed_channels(_channels(row))
        # EEGLAB writes its boundaries as a value, whatever the trial type.
        for text in (first, *(x for x in others if is_join(x) or x.startswith("BAD"))):
            events += for_channels(Annotation(onset, duration, text), channels)
    return events


def _channels(row: dict[str, str]) -> str:
    return row.get("channel") or row.get("channels") or row.get("ch_names") or ""


def merged(
    own: Sequence[Annotation], listed: Sequence[Annotation], sfreq: float
) -> tuple[Annotation, ...]:
    """Return the events of the recording and of its table; one that is in both counts once.

    Formats round times to a sample or a millisecond, and some give every marker a length.
    """
    slack = 1 / sfreq + 1e-3
    by_text: dict[str, list[Annotation]] = {}
    for event in sorted(listed):
        by_text.setdefault(event.description, []).append(event)

    def is_listed(event: Annotation) -> bool:
        same = by_text.get(event.description, [])
        at = bisect_left(same, event.onset - slack, key=lambda x: x.onset)
        near = same[at : at + 2]
        return any(
            x.onset <= event.onset + slack and x.duration >= event.duration - slack for x in near
        )

    return tuple(sorted([*(x for x in own if not is_listed(x)), *listed], key=lambda x: x.onset))
