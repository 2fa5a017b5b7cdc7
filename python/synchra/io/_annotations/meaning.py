"""What an annotation means: the one place that knows joins and bad spans, whoever wrote them.

A bad span of one channel is written as EDF+ writes it, ``BAD_pop@@C3``, so that it stays a plain
(onset, duration, description) wherever it is stored.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ..._errors import warn
from ..._messages import listing
from .._channels.montage import named_rows
from .._recording import Annotation, Recording, Segment

OF_CHANNEL = "@@"

# BrainVision puts a marker's type before its text, and MNE exports any text as a comment.
_MARKER_TYPE = re.compile(r"^\s*(?:(?:comment|userdefined)\s*/\s*)*")
_JOIN = re.compile(r"edge|(?:(?:edge|bad)[ _-])?boundary|(?:new segment|dc correction)(?:/.*)?")


@lru_cache(maxsize=4096)
def plain_text(description: str) -> str:
    """Return a description in lower case, without its marker's type and its channel."""
    return _MARKER_TYPE.sub("", description.partition(OF_CHANNEL)[0].lower()).strip()


def is_join(description: str) -> bool:
    """Tell whether a text is how MNE, EEGLAB or BrainVision marks a break in the signal."""
    return _JOIN.fullmatch(plain_text(description)) is not None


def says_bad(description: str) -> bool:
    """Tell whether a text begins with BAD, in any case."""
    return plain_text(description).startswith("bad")


def is_bad(span: Annotation, sfreq: float) -> bool:
    """Tell whether an annotation masks samples. One without a length masks the sample it is at.

    MNE's ``BAD boundary`` is a join alone, also where a format has given it a sample's length.
    """
    if not says_bad(span.description):
        return False
    return span.duration * sfreq > 1.5 or not is_join(span.description)


def for_channels(span: Annotation, channels: Iterable[str]) -> list[Annotation]:
    """Return a bad span once for each channel that it is confined to; any other as it is."""
    names = [name for name in channels if name]
    if not names or not says_bad(span.description) or OF_CHANNEL in span.description:
        return [span]
    return [span._replace(description=f"{span.description}{OF_CHANNEL}{x}") for x in names]


def listed_channels(cell: str) -> list[str]:
    """Return the channels in a table's cell, as MNE, MNE-BIDS or a person writes them."""
    names = (x.strip() for x in re.findall(r"[^,;:\[\]()'\"]+", cell))
    names = (x.replace("{COLON}", ":") for x in names)
    return [x for x in names if x.lower() not in ("", "all", "n/a", "na", "nan", "none", "-", ".")]


def from_mne(annotations: Any, shift: float) -> tuple[Annotation, ...]:
    """Return `mne.Annotations` as ours, ``shift`` seconds later."""
    columns = (annotations.onset + shift, annotations.duration, annotations.description)
    return tuple(
        span
        for onset, duration, text, channels in zip(*columns, annotations.ch_names, strict=True)
        for span in for_channels(Annotation(float(onset), float(duration), str(text)), channels)
    )


def channel_of(span: Annotation) -> str:
    """Return the channel that an annotation is confined to, or nothing if it is about all."""
    return span.description.partition(OF_CHANNEL)[2].strip()


def rows_of(recording: Recording, channel: str) -> list[int]:
    """Return the channels of a recording that are, or are made of, the one named."""
    names, source = recording.ch_names, recording.source
    if source is not None:
        recorded = set(rows_of(source, channel))
        derived = [i for i, used in enumerate(recording.source_rows) if recorded & set(used)]
        return derived or [i for i, name in enumerate(names) if name == channel]
    if exact := [i for i, label in enumerate(recording.labels) if label == channel]:
        return exact
    return named_rows(channel, names)


def join_samples(times: Sequence[float], segment: Segment, sfreq: float) -> list[int]:
    """Return the first sample after each of the joins, in order of time, inside a segment."""
    start, stop, onset = segment
    first, last = (bisect_left(times, x) for x in (onset, onset + (stop - start) / sfreq))
    # EEGLAB's marks lie halfway between two samples, and the others on the later one.
    samples = {start + math.ceil((time - onset) * sfreq - 0.25) for time in times[first:last]}
    return sorted(sample for sample in samples if start < sample < stop)


def join_times(annotations: Iterable[Annotation]) -> list[float]:
    """Return when each join is, in order."""
    return sorted(x.onset for x in annotations if is_join(x.description))


def interpreted(recording: Recording) -> Recording:
    """Return the recording split at every join, with each bad span's channel checked.

    Epochs are not split: a join inside one is masked like a bad sample.
    """
    annotations = _with_known_channels(recording)
    segments, joins = recording.segments, join_times(annotations)
    if joins and not recording.events:
        segments = tuple(
            Segment(a, b, x.onset + (a - x.start) / recording.sfreq)
            for x in segments
            for a, b in pairwise([x.start, *join_samples(joins, x, recording.sfreq), x.stop])
        )
    if (annotations, segments) == (tuple(recording.annotations), recording.segments):
        return recording
    source = recording.source and replace(recording.source, segments=segments)
    return replace(recording, annotations=annotations, segments=segments, source=source)


def _with_known_channels(recording: Recording) -> tuple[Annotation, ...]:
    """Let a bad span of a channel that the file does not have mask them all, with a warning."""
    spans = tuple(recording.annotations)
    named = {channel_of(x) for x in spans if OF_CHANNEL in x.description and says_bad(x[2])}
    others = list(recording.left_out)
    unknown = {x for x in named if x and not rows_of(recording, x) and not named_rows(x, others)}
    if not unknown:
        return spans
    warn(
        f"{recording.name} has no channel {listing(sorted(unknown))}; "
        "the spans marked bad there are left out of every channel"
    )
    return tuple(
        x._replace(description=x.description.replace(OF_CHANNEL, " in "))
        if channel_of(x) in unknown and says_bad(x.description)
        else x
        for x in spans
    )
