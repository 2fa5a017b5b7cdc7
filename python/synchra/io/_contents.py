"""What each format's reader hands over: every channel in a file, before any is chosen."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple, TypeAlias

from .._types import FloatArray
from ._recording import Annotation, Recording, Segment

MAX_CHANNELS = 4096
#: Stands in where a file gives the time of day alone, as it does in anonymised EDF+.
UNKNOWN_DATE = date(1985, 1, 1)

Load: TypeAlias = Callable[[int, int], FloatArray]


class Channel(NamedTuple):
    """One stored channel."""

    label: str
    sfreq: float
    #: The unit as written, or None if the reader has converted it or the format has none.
    unit: str | None = None
    #: Why the file itself rules it out as scalp EEG. It can still be asked for by name.
    excluded: str | None = None
    #: Why its samples cannot be decoded.
    broken: str | None = None
    #: The file types it as EEG and gives it a position, whatever its label.
    placed: bool = False


@dataclass(frozen=True, kw_only=True)
class Contents:
    """An opened file."""

    name: str
    channels: Sequence[Channel]
    #: Takes indices of channels of one rate and a factor for each; returns segments and a loader.
    view: Callable[[Sequence[int], Sequence[float]], tuple[tuple[Segment, ...], Load]]
    annotations: tuple[Annotation, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    start_time: datetime | None = None
    events: tuple[str, ...] = ()


def from_recording(recording: Recording) -> Contents:
    """Offer the channels of a Recording for a new choice."""

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        return recording.segments, lambda start, stop: recording.load(start, stop)[list(picks)]

    return Contents(
        name=recording.name,
        channels=[Channel(label, recording.sfreq) for label in recording.ch_names],
        view=view,
        annotations=recording.annotations,
        left_out=recording.left_out,
        files=recording.files,
        start_time=recording.start_time,
        events=recording.events,
    )


def unique(names: Iterable[str]) -> list[str]:
    """Return the names with ``#2``, ``#3`` and so on after those that repeat."""
    counts: Counter[str] = Counter()
    taken: dict[str, None] = {}
    for name in names:
        candidate = name
        while candidate in taken:
            counts[name] += 1
            candidate = f"{name}#{counts[name] + 1}"
        taken[candidate] = None
    return list(taken)
