"""The windows around each seizure, their features, and the samples drawn from them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._types import BoolArray, IntArray
from .._shared.meter import Meter
from .layout import Seizure

DOMAINS = ("interhemispheric", "intrahemispheric")
#: Seconds that the time courses show before and after a seizure.
MARGIN = 100.0

_STATISTICS = ("mean", "sd", "max")
_LEVELS = ("patient", "seizure", "window", "target")


@dataclass(frozen=True)
class Design:
    """What is measured. Times are in windows from onset: window 0 starts at the onset."""

    #: Seconds.
    window: float
    #: Domain to pairs of channels.
    pairs: Mapping[str, Sequence[tuple[str, str]]]
    bands: Any
    baseline: range
    #: Every window that a target or the baseline can hold.
    reach: range
    #: The baseline windows that a seizure needs.
    n_least: int

    @property
    def channels(self) -> list[str]:
        """The channels of all pairs."""
        return list(dict.fromkeys(x for own in self.pairs.values() for pair in own for x in pair))

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `analyze`."""
        pairs = [pair for own in self.pairs.values() for pair in own]
        return {
            "measures": ["phase_lag"],
            "bands": self.bands,
            "pairs": pairs,
            "window": self.window,
        }


class Course(NamedTuple):
    """The measurements around one seizure."""

    seizure: Seizure
    #: The rows of `analyze`, with the domain, and times from onset.
    table: pd.DataFrame
    #: Usable windows by (domain, feature).
    features: pd.DataFrame
    files: tuple[Path, ...]


def within(windows: ArrayLike, span: range) -> BoolArray:
    """Tell which windows lie in a span, which may be far longer than any recording."""
    return (np.asarray(windows) >= span.start) & (np.asarray(windows) < span.stop)


def check_seizure(seizure: Seizure, design: Design, meter: Meter) -> None:
    """Refuse a seizure whose file cannot hold it and its baseline."""
    if seizure.onset >= (length := meter.check(seizure.path).duration):
        raise ValueError(f"the seizure at {seizure.onset:g} s is past the file's {length:g} s")
    earliest, baseline = math.ceil(-seizure.onset / design.window), design.baseline
    if (room := len(range(max(earliest, baseline.start), baseline.stop))) < design.n_least:
        raise ValueError(
            f"the seizure is too near the start of its file, at {seizure.onset:g} s: "
            f"{room} baseline windows fit, and {design.n_least} are needed; set a later baseline"
        )


def measure_seizure(seizure: Seizure, design: Design, meter: Meter) -> Course:
    """Measure the windows around a seizure; refuse it if too few of them can be its baseline."""
    window, baseline = design.window, design.baseline
    earliest = math.ceil(-seizure.onset / window)
    first = max(earliest, min(design.reach.start, math.floor(-MARGIN / window)))
    result = meter.measure(
        seizure.path,
        tmin=max(seizure.onset + first * window, 0),
        tmax=seizure.onset + max(design.reach.stop * window, seizure.duration + MARGIN),
    )
    table = _from_onset(result.table, seizure.onset, design)
    features = _features(table, window)
    features = features[~_in_other_seizure(features.index.to_numpy(), seizure, window)]
    if (room := within(features.index, baseline).sum()) < design.n_least:
        raise ValueError(
            f"{room} baseline windows are free of other seizures and of lost samples, "
            f"and {design.n_least} are needed"
        )
    return Course(seizure, table, features, result.files)


def _from_onset(table: pd.DataFrame, onset: float, design: Design) -> pd.DataFrame:
    domains = {frozenset(pair): name for name, own in design.pairs.items() for pair in own}
    pairs = zip(table["channel"], table["channel2"], strict=True)
    return table[["measure", "band", "channel", "channel2", "value"]].assign(
        domain=[domains[frozenset(pair)] for pair in pairs],
        start=table["start"] - onset,
        stop=table["stop"] - onset,
    )


def _features(table: pd.DataFrame, window: float) -> pd.DataFrame:
    """Return the mean, SD and maximum over pairs, for the windows in which no pair is lost."""
    rows = table.assign(window=np.rint(table["start"] / window).astype(int))
    rows = rows[~rows["window"].isin(rows["window"][rows["value"].isna()])]
    keys = ["domain", "band", "measure"]
    values = rows.groupby([*keys, "window"], observed=True)["value"]
    summary = pd.concat([values.mean(), values.std(ddof=0), values.max()], axis=1, keys=_STATISTICS)
    wide: Any = summary.unstack(keys)
    names = [(domain, f"{band} {name} {x}") for x, domain, band, name in wide.columns]
    columns = pd.MultiIndex.from_tuples(names, names=["domain", "feature"])
    return pd.DataFrame(wide.to_numpy(), wide.index, columns).sort_index(axis=1)


def _in_other_seizure(windows: IntArray, seizure: Seizure, window: float) -> BoolArray:
    starts = seizure.onset + windows[:, None] * window
    onsets, ends = np.reshape(seizure.others, (-1, 2)).T
    return np.asarray(((starts < ends) & (starts + window > onsets)).any(axis=1))


def draw_sample(
    courses: Mapping[str, Course], target: range, baseline: range, seed: int
) -> pd.DataFrame:
    """Return each seizure's usable target windows, and as many others drawn from its baseline.

    The rows are indexed by patient, seizure, window and target. A seizure without a usable target
    window, or with too few baseline windows beside them, is absent.
    """
    rng = np.random.default_rng([seed, target.start % 2**32, len(target)])
    rows, labels = [], []
    for name, course in courses.items():
        windows = course.features.index.to_numpy()
        inside = within(windows, target)
        chosen, free = np.flatnonzero(inside), np.flatnonzero(within(windows, baseline) & ~inside)
        if 0 < len(chosen) <= len(free):
            at = np.r_[chosen, rng.choice(free, len(chosen), replace=False)]
            rows += list(course.features.to_numpy()[at])
            labels += [(course.seizure.patient, name, windows[i], inside[i]) for i in at]
    columns = next(iter(courses.values())).features.columns
    index = pd.MultiIndex.from_tuples(labels, names=_LEVELS)
    return pd.DataFrame(np.reshape(rows, (len(index), len(columns))), index, columns)
