"""Which markers make a condition, and the trials that they mark."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, NamedTuple

from ... import _checks
from ..._messages import listing
from ...io import Annotation, Recording, event_markers


@dataclass(frozen=True)
class Events:
    """The conditions of an experiment, as the markers in a recording give them.

    Parameters
    ----------
    names : list of str or dict, optional
        The markers to use, each a condition; a number is a trigger code. To rename or merge
        them, give ``{"left": "T1", "right": ["T2", "T3"]}`` or ``["left=T1", "right=T2+T3"]``.
        ``"auditory"`` also finds ``auditory/left``. Default: every marker.
    tmin, tmax : float, optional
        Take an epoch of these seconds from each marker. Without them, a trial is a block of the
        marker's own duration, or the whole epoch of MNE Epochs.

    Examples
    --------
    >>> Events(["T1", "T2"], tmin=-1, tmax=4)
    Events(names=('T1', 'T2'), tmin=-1.0, tmax=4.0)
    """

    names: Sequence[str | int] | Mapping[str, Any] | None = None
    tmin: float | None = None
    tmax: float | None = None

    def __post_init__(self) -> None:
        names: Any = self.names
        if isinstance(names, Mapping):
            names = {
                _texts([k])[0]: _texts([x] if isinstance(x, str) else x) for k, x in names.items()
            }
        elif names is not None:
            names = _texts(names.split(",") if isinstance(names, str) else names)
        if names is not None and not names:
            raise ValueError("events must name at least one marker, got none")
        object.__setattr__(self, "names", names)
        if self.tmin is None and self.tmax is None:
            return
        if self.tmax is None:
            raise ValueError("events has a tmin but no tmax; an epoch needs its end")
        low = _checks.number("tmin of events", 0.0 if self.tmin is None else self.tmin)
        high = _checks.number("tmax of events", self.tmax)
        if low >= high:
            raise ValueError(f"an epoch must start before it ends, got {low:g} to {high:g} s")
        object.__setattr__(self, "tmin", low)
        object.__setattr__(self, "tmax", high)


def _texts(names: Any) -> tuple[str, ...]:
    items = list(names) if isinstance(names, Iterable) else [names]
    if not all(isinstance(x, str | Integral) and not isinstance(x, bool) for x in items):
        raise TypeError(f"events must be names of markers or trigger codes, got {names!r}")
    if not (texts := tuple(dict.fromkeys(filter(None, (str(x).strip() for x in items))))):
        raise ValueError("events must name at least one marker, got none")
    return texts


def as_events(given: Any) -> Events | None:
    """Return the argument ``events`` of `analyze` in its one form."""
    if given is None or isinstance(given, bool | Events):
        return Events() if given is True else given or None
    if not isinstance(given, Mapping):
        return Events(given)
    keys = [item.name for item in fields(Events)]
    if not given.keys() & set(keys):
        return Events(given)
    for key in given:
        _checks.choice("a key of events", key, keys)
    return Events(**given)


class Trial(NamedTuple):
    """One marker of a condition."""

    number: int
    condition: str
    onset: float
    duration: float


def conditions_of(events: Events, held: Sequence[str], source: str) -> dict[str, str]:
    """Return the condition of each chosen marker among those ``held``, in the order asked for."""
    kinds = Counter(held)
    if events.names is None:
        return {kind: kind for kind in sorted(kinds)}
    found: dict[str, str] = {}
    for condition, markers in _wanted(events, kinds).items():
        for marker in markers:
            if not (matches := _matches(marker, kinds)):
                has = listing((f"{kind} ({n})" for kind, n in sorted(kinds.items())), 20)
                raise ValueError(f"{source} has no marker {marker!r}; it has {has or 'none'}")
            for kind in matches:
                if found.setdefault(kind, condition) != condition:
                    raise ValueError(
                        f"the marker {kind!r} belongs to both {found[kind]!r} and {condition!r}"
                    )
    return found


def _wanted(events: Events, kinds: Mapping[str, int]) -> Mapping[str, Sequence[str]]:
    if isinstance(events.names, Mapping):
        return events.names
    wanted: dict[str, list[str]] = {}
    for name in map(str, events.names or ()):
        condition, renamed, markers = (name, "", "") if name in kinds else name.partition("=")
        parts = [markers] if markers in kinds else markers.split("+")
        wanted.setdefault(condition.strip(), []).extend(parts if renamed else [name])
    return wanted


def _matches(marker: str, kinds: Iterable[str]) -> list[str]:
    """Match exactly; or else without case and spaces; or else by the parts between slashes."""

    def tags(text: str) -> list[str]:
        return re.sub(r"\s", "", text).casefold().split("/")

    own = tags(marker)
    return (
        [kind for kind in kinds if kind == marker]
        or [kind for kind in kinds if tags(kind) == own]
        or [kind for kind in kinds if set(own) <= set(tags(kind))]
    )


def find_trials(recording: Recording, events: Events) -> tuple[list[Trial], list[str]]:
    """Return the trials of a recording or of its epochs in order, and the conditions."""
    if recording.events:
        early, sfreq = recording.epoch_tmin or 0.0, recording.sfreq
        marks = [
            Annotation(onset - early, (stop - start) / sfreq, name)
            for (start, stop, onset), name in zip(recording.segments, recording.events, strict=True)
        ]
    else:
        marks = event_markers(recording, every=bool(events.names))
    found = conditions_of(events, [x.description for x in marks], recording.name)
    if not found:
        raise ValueError(f"{recording.name} has no markers; --annotations can add those of a file")
    chosen = [(i, x) for i, x in enumerate(marks) if x.description in found]
    trials = [
        Trial(place if recording.events else number, found[x.description], x.onset, x.duration)
        for number, (place, x) in enumerate(chosen)
    ]
    if not recording.events:  # A marker that both an annotation and a trigger give counts once.
        longest = sorted(trials, key=lambda x: x.duration)
        once = {(round(x.onset * recording.sfreq), x.condition): x for x in longest}
        trials = [x._replace(number=i) for i, x in enumerate(sorted(once.values()))]
    return trials, list(dict.fromkeys(found.values()))
