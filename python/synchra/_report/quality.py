"""The report's section on the signal, and the recordings of a cohort that stand out."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._messages import listing
from .pictures.signal import Facts, cohort, spectra_and_amplitudes, trace

#: A recording stands out by this robust z-score of a figure's logarithm, and by this factor.
_Z, _FACTOR = 3.5, 1.5
_FEWEST = 6
_MOST_SHOWN = 3
_FIGURES = {"amplitude": "amplitude", "noise": "share of high frequencies"}
_FAULTS = {"noisy": "noise", "bridged": "a bridge", "hum": "mains hum"}


def quality_section(recordings: Sequence[Facts]) -> dict[str, Any] | None:
    """Return the pictures of the signal; None if it was not checked."""
    if not any("quality" in x for x in recordings):
        return None
    several = len(recordings) > 1
    outliers = standing_out(recordings) if several else {}
    by_name = {x["name"]: x for x in recordings if "preview" in x}
    shown = [name for name in outliers if name in by_name][:_MOST_SHOWN] or list(by_name)[:1]
    return {
        "cohort": cohort(recordings, list(outliers)) if several else None,
        "outliers": outliers,
        "closer": {x: [spectra_and_amplitudes(by_name[x]), trace(by_name[x])] for x in shown},
    }


def standing_out(recordings: Sequence[Facts]) -> dict[str, list[str]]:
    """Return the reasons for each recording that has any, the most unusual recording first."""
    checked = {x["name"]: x["quality"] for x in recordings if "quality" in x}
    reasons = {
        name: [f"{_FAULTS.get(k, k)} in {listing(x, 3)}" for k, x in own["faults"].items()]
        for name, own in checked.items()
    }
    kinds = [kind for own in checked.values() for kind in own["faults"]]
    rarity = {kind: 1 - kinds.count(kind) / (len(checked) + 1) for kind in set(kinds)}
    scores = {name: sum(map(rarity.__getitem__, own["faults"])) for name, own in checked.items()}
    for figure, words in _FIGURES.items():
        for name, factor in _unusual(
            {k: x[figure] for k, x in checked.items() if x[figure]}
        ).items():
            reasons[name].insert(0, f"{words} {factor:.2g} times the usual")
            scores[name] += abs(np.log2(factor))
    return {
        x: reasons[x] for x in sorted(scores, key=scores.__getitem__, reverse=True) if scores[x]
    }


def _unusual(figures: dict[str, float]) -> dict[str, float]:
    """Return those that lie far from the median, as multiples of it."""
    if len(figures) < _FEWEST:
        return {}
    away = np.log(list(figures.values()))
    away -= np.median(away)
    limit = max(_Z * 1.4826 * np.median(np.abs(away)), np.log(_FACTOR))
    return {k: float(np.exp(x)) for k, x in zip(figures, away, strict=True) if abs(x) > limit}
