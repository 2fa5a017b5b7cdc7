"""Annotations that the caller gives, in whatever form, added to a recording."""

import math
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..._errors import warn
from ..._messages import counted
from .._annotations.meaning import interpreted, is_join, says_bad
from .._recording import Annotation, Recording
from .spans import is_mne, mne_spans, read_annotations


def as_annotations(given: Iterable[Any]) -> tuple[Annotation, ...]:
    """Return checked annotations from (onset, duration, description) triples."""
    spans = []
    for item in given:
        try:
            onset, duration, description = item
            span = Annotation(float(onset), float(duration), description)
        except (TypeError, ValueError):
            span = None
        if span is None or not isinstance(span.description, str):
            raise TypeError(
                f"annotations must be (onset, duration, description) each, got {item!r:.80}"
            )
        if not math.isfinite(span.onset) or not span.duration >= 0:
            raise ValueError(
                f"annotations must have a finite onset and a duration of 0 or more, got {item!r}"
            )
        spans.append(span._replace(description=str(span.description)))
    return tuple(spans)


def add_annotations(recording: Recording, given: Any) -> Recording:
    """Return the recording with more annotations, which mean what the file's own would.

    ``given`` is None, a path, `mne.Annotations` or (onset, duration, description) triples. Joins
    split the segments, and a path is added to ``files``.
    """
    if given is None:
        return recording
    files = recording.files
    if isinstance(given, str | PathLike):
        files = (*files, Path(given))
        given = read_annotations(given, start_time=recording.start_time, recording=recording.name)
    elif is_mne(given):
        given = mne_spans(given, recording.start_time, "the MNE annotations")
    elif not isinstance(given, Iterable):
        raise TypeError(
            "annotations must be a path, mne.Annotations or a list of "
            f"(onset, duration, description), got {given!r:.80}"
        )
    added = as_annotations(given)
    _warn_of_outside(recording, added)
    return interpreted(
        replace(recording, annotations=(*recording.annotations, *added), files=files)
    )


def _warn_of_outside(recording: Recording, added: tuple[Annotation, ...]) -> None:
    """Spans past the end hint at another recording's file, or at samples taken for seconds."""
    end = recording.duration
    late = [x for x in added if x.onset > end and (says_bad(x[2]) or is_join(x[2]))]
    if late and not recording.events:
        warn(
            f"{recording.name} ends at {end:g} s, before {counted(len(late), 'span')} marked bad, "
            f"the first at {min(late).onset:g} s; check that the annotations are this "
            "recording's, in seconds"
        )
