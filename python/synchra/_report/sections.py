"""The report's section on each measure: its figures in a table, and its pictures."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..measures import LABELS, described_measure
from .digest import MOST_CONDITIONS, MOST_COURSES, Digest
from .pictures import conditions, places, time
from .svg.sheet import Picture


def section(output: str, digest: Digest, positions: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the template shows of one output."""
    measure = described_measure(output)
    label = LABELS.get(output) or _capitalized(output.replace("_", " "))
    title = _capitalized(measure.title.removeprefix("the "))
    spectrum = digest.place == "frequency"  # Its median says nothing.
    return {
        "name": output,
        "title": title + f": {label}" * (len(measure.outputs) > 1 and label != title),
        "lines": [] if spectrum else list(_lines(digest)),
        "conditions": list(digest.conditions) if _has_conditions(digest) else [],
        "signed": measure.symmetry.get(output) in ("antisymmetric", "complement"),
        "by_condition": _by_condition(digest),
        "unit": digest.unit if digest.cohort or not digest.pooled else None,
        "pictures": list(_pictures(output, digest, label, positions)),
    }


def _capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _has_conditions(digest: Digest) -> bool:
    few = 1 < len(digest.conditions) <= MOST_CONDITIONS
    return few and digest.place not in ("scale", "frequency")


def _pictures(
    output: str, digest: Digest, label: str, positions: Mapping[str, Any]
) -> Iterator[Picture]:
    if not any(line.n_finite for lines in digest.lines.values() for line in lines):
        return
    if _has_conditions(digest) and (digest.cohort or not digest.pooled):
        yield conditions.side_by_side(digest, label)
    if digest.evoked and digest.place == "frequency":
        yield conditions.time_frequency(digest, label)
    elif digest.evoked and digest.place != "scale":
        yield conditions.round_the_event(digest, label)
    if digest.cohort and digest.place != "frequency":
        yield time.overview(digest, label)
    for course in digest.courses[: 1 if len(digest.courses) > MOST_COURSES else None]:
        if any(np.isfinite(x[1]).any() for own in course.lines.values() for x in own.values()):
            yield time.course(course, digest.place, label)
    if digest.profile:
        yield places.by_place(digest, output, described_measure(output), label, positions)


def _lines(digest: Digest) -> Iterator[dict[str, Any]]:
    """Describe each band and region: over its values, or in a cohort over the recordings."""
    for (band, region), lines in digest.lines.items():
        ordered = sorted((x for x in lines if x.n_finite), key=lambda x: x.median) or lines[:1]
        lowest, highest = ordered[0], ordered[-1]
        yield {
            "band": band,
            "region": region,
            "median": np.median([x.median for x in ordered]),
            "low": lowest.median if digest.cohort else lowest.least,
            "high": highest.median if digest.cohort else highest.most,
            "lowest": lowest.recording * bool(lowest.n_finite),
            "highest": highest.recording * bool(highest.n_finite),
            "size": sum(x.size for x in lines),
            "missing": sum(x.size - x.n_finite for x in lines),
        }


def _by_condition(digest: Digest) -> dict[Any, dict[str, dict[str, float]]]:
    """Return, by band and region and then by condition, the mean, SD and count of the units."""
    found: dict[Any, dict[str, dict[str, float]]] = {}
    for (*line, condition), units in digest.units.items():
        values = np.array([*units.values()])
        sd = values.std(ddof=1) if len(values) > 1 else np.nan
        found.setdefault(tuple(line), {})[condition] = {
            "mean": values.mean(),
            "sd": sd,
            "n": len(values),
        }
    return found
