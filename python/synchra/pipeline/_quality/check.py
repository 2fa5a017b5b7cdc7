"""The check of a recording."""

from collections.abc import Collection

import numpy as np

from ...io import Recording
from .faults import Quality
from .probes import load_probes, probe_spans
from .survey import Rails, survey


def assess(
    recording: Recording,
    span: tuple[float | None, float | None] = (None, None),
    recorded: Recording | None = None,
    mended: Collection[str] = (),
) -> Quality | None:
    """Judge the signal between two times; None if it is too short to tell.

    Clipping is judged on the ``recorded`` samples if given, but not in ``mended`` channels.
    """
    if not (spans := probe_spans(recording, *span)):
        return None
    rails = None
    if recorded is not None and set(recording.ch_names) <= set(recorded.ch_names):
        rows = [recorded.ch_names.index(name) for name in recording.ch_names]
        kept = np.where([[name in mended] for name in recording.ch_names], np.nan, 1.0)
        if before := probe_spans(recorded, *span):
            rails = Rails(kept * data[rows] for data in load_probes(recorded, before))
    return Quality(survey(recording, spans, rails))
