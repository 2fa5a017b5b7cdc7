"""What each format's reader hands over: every channel in a file, before any is chosen."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from .._types import FloatArray
from ._recording import Annotation, Position, Recording, Segment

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
    #: The type that the file states, in MNE's words; None if it states none, or just a default.
    type: str | None = None
    position: Position | None = None

    @property
    def bad(self) -> bool:
        """Whether the file marks it as bad."""
        return (self.excluded or "").startswith("marked bad")


def as_position(values: Iterable[float]) -> Position | None:
    """Return three coordinates, or None for what files write where they have none."""
    x, y, z = map(float, values)
    return (x, y, z) if 0 < math.hypot(x, y, z) < math.inf else None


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
    epoch_tmin: float | None = None
    metadata: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    triggers: Callable[[], tuple[Annotation, ...]] = tuple


def from_recording(recording: Recording) -> Contents:
    """Offer the channels of a Recording for a new choice."""

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        return recording.segments, lambda start, stop: recording.load(start, stop)[list(picks)]

    def channel(name: str, kind: str) -> Channel:
        position = recording.positions.get(name)
        stated = None if kind == "eeg" and position is None else kind
        at = None if position is None else as_position(position)
        return Channel(name, recording.sfreq, type=stated, position=at)

    return Contents(
        name=recording.name,
        channels=list(map(channel, recording.ch_names, recording.get_channel_types())),
        view=view,
        annotations=recording.annotations,
        left_out=recording.left_out,
        files=recording.files,
        start_time=recording.start_time,
        events=recording.events,
        epoch_tmin=recording.epoch_tmin,
        metadata=recording.metadata,
        triggers=recording.triggers,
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
