"""The marks that can be the events of an experiment."""

import re
from collections import defaultdict

import numpy as np

from .._recording import Annotation, Recording
from .meaning import is_join, says_bad

_CODE = re.compile(r"(?:Stimulus/S|Response/R) *\d+|\d+")


def event_markers(recording: Recording, *, every: bool = False) -> list[Annotation]:
    """Return the annotations and triggers in order, each once.

    Unless ``every`` one is wanted, bad spans and joins are left out, and so is a code that never
    comes without a named marker: MNE-BIDS writes each event in both ways.
    """
    triggers = recording.triggers()
    if every:
        return sorted({*recording.annotations, *triggers})
    codes: dict[str, list[Annotation]] = defaultdict(list)
    named = [x for x in recording.annotations if not _CODE.fullmatch(x.description)]
    for mark in {*recording.annotations, *triggers} - set(named):
        codes[mark.description].append(mark)
    found = [x for x in named if not says_bad(x.description) and not is_join(x.description)]
    onsets, slack = np.sort([x.onset for x in named]), 1 / recording.sfreq + 1e-3
    own = np.sort([x.onset for x in recording.annotations])
    for text, marks in codes.items():
        others, times = onsets if _CODE.fullmatch(text) else own, np.array([x[0] for x in marks])
        if (others.searchsorted(times - slack) == others.searchsorted(times + slack)).any():
            found += marks
    return sorted(set(found))
