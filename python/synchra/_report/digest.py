"""What the report keeps of each recording's table: little, whatever its length."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._results import Columns
from .._types import FloatArray
from ..measures import described_measure
from .grouping import Key, Means, filled, groups, means, take

#: Time courses are drawn for a cohort of up to this many recordings; of a larger one, the first.
MOST_COURSES = 4
MOST_POINTS = 480
MOST_CONDITIONS = 8
_LINE = ["band", "region"]
_PLACES = ("scale", "frequency", "channel2", "channel")


class Line(NamedTuple):
    """The values of one recording in one band and region."""

    number: int
    recording: str
    median: float
    least: float
    most: float
    n_finite: int
    size: int


@dataclass
class Course:
    """One measure of one recording over time, averaged over channels or pairs."""

    recording: str
    #: Region to band to columns: time, value, and the null's mean and SD if there are any.
    lines: dict[str, dict[str, FloatArray]]
    windows_per_point: int
    #: The start, the stop and the name of each stage or trial.
    spans: list[tuple[float, float, str]]


@dataclass
class Digest:
    """One output of a measure, over all recordings."""

    #: Whether there are several recordings. Else the unit of a condition's mean is a trial.
    cohort: bool
    #: Whether the measure gives one value for all windows of a condition.
    pooled: bool
    #: By band and region.
    lines: dict[Key, list[Line]] = field(default_factory=dict)
    courses: list[Course] = field(default_factory=list)
    #: The column that ``profile`` runs along: scale, frequency, channel2 (pairs) or channel.
    place: str | None = None
    #: The column of the conditions, event or stage; and their names, if there are several.
    condition: str | None = None
    conditions: dict[str, None] = field(default_factory=dict)
    #: What one value of ``units`` is the mean of: a recording, a trial or a window.
    unit: str = "recording"
    #: By band, condition and place.
    profile: Means = field(default_factory=Means)
    #: By band, region and condition: each unit's mean.
    units: dict[Key, dict[Any, float]] = field(default_factory=dict)
    #: By band, region, condition, frequency and time from the event.
    evoked: Means = field(default_factory=Means)

    def add(self, number: int, rows: Columns) -> None:
        """Take the rows of the recording with this number."""
        first = not self.lines
        self._add_lines(number, rows)
        if first:
            self.place = next((x for x in _PLACES if filled(rows, x)), None)
            self.condition = next((x for x in ("event", "stage") if filled(rows, x)), None)
        if self.place:
            places = ["channel", "channel2"] if self.place == "channel2" else [self.place]
            self.profile.add(means(rows, ["band", self.condition, *places]))
        if self.condition and filled(rows, self.condition):
            self._add_conditions(number, rows)
        if filled(rows, "time") and np.ptp(rows["time"]):
            self._add_evoked(rows)
        drawn = len(self.courses) <= MOST_COURSES and self.place not in ("scale", "frequency")
        if drawn and np.ptp(rows["start"]) and not self.pooled:
            self.courses.append(_course(rows, self.condition))

    def _add_lines(self, number: int, rows: Columns) -> None:
        name, values = rows["recording"].labels[0], rows["value"]
        codes, keys = groups(rows, _LINE)
        for code, key in enumerate(keys):
            own = values[codes == code]
            kept = own[np.isfinite(own)]
            spread = (np.median(kept), kept.min(), kept.max()) if len(kept) else (np.nan,) * 3
            median, least, most = map(float, spread)
            line = Line(number, name, median, least, most, len(kept), len(own))
            self.lines.setdefault(key, []).append(line)

    def _add_conditions(self, number: int, rows: Columns) -> None:
        if not self.cohort:
            self.unit = "trial" if filled(rows, "trial") else "window"
        within = {"trial": "trial", "window": "start"}.get(self.unit)
        for (*key, unit), mean in means(rows, [*_LINE, self.condition, within]).items():
            if key[-1] is not None:
                self.units.setdefault(tuple(key), {})[unit if within else number] = mean
                self.conditions[key[-1]] = None

    def _add_evoked(self, rows: Columns) -> None:
        keys = [*_LINE, self.condition, "frequency", "time"]
        if filled(rows, "trial"):  # A window counts at its middle.
            rows = rows | {"time": (rows["time"] + (rows["stop"] - rows["start"]) / 2).round(6)}
        each = means(rows, [*keys, None if self.cohort else "trial"])
        self.evoked.add((key[:-1], mean) for key, mean in each.items())


def _course(rows: Columns, condition: str | None) -> Course:
    starts = np.unique(rows["start"])
    per_point = -(-len(starts) // MOST_POINTS)
    # Points span equal times, not equal numbers of windows, so that none bridges a long gap.
    width = per_point * float(np.median(np.diff(starts)))
    point = np.floor((rows["start"] - starts[0]) / width + 1e-6) if per_point > 1 else rows["start"]
    rows = rows | {"point": point, "middle": (rows["start"] + rows["stop"]) / 2}
    names = ["middle", "value", *(x for x in ("null_mean", "null_sd") if x in rows)]
    columns = [means(rows, [*_LINE, "point"], name) for name in names]
    lines: dict[str, dict[str, Any]] = {}
    for key in sorted(columns[0], key=lambda key: key[2]):
        row = [column.get(key, np.nan) for column in columns]
        lines.setdefault(key[1], {}).setdefault(key[0], []).append(row)
    arrays = {region: {k: np.array(x).T for k, x in own.items()} for region, own in lines.items()}
    spans = groups(rows, ["start", "stop", condition])[1] if condition else []
    return Course(rows["recording"].labels[0], arrays, per_point, sorted(x for x in spans if x[2]))


def digest_tables(
    tables: Iterable[Columns], order: Sequence[str], *, cohort: bool
) -> dict[str, Digest]:
    """Go through one table a recording, and return a digest for each value of ``measure``.

    Conditions come in the ``order`` given, and then by name.
    """
    digests: dict[str, Digest] = {}
    for number, table in enumerate(tables, 1):
        codes, outputs = groups(table, ["measure"])
        for code, (output,) in enumerate(outputs):
            rows = table if len(outputs) == 1 else take(table, codes == code)
            if output not in digests:
                digests[output] = Digest(cohort, bool(described_measure(output).pool))
            digests[output].add(number, rows)
    for digest in digests.values():
        named = [x for x in order if x in digest.conditions]
        digest.conditions = dict.fromkeys([*named, *sorted(digest.conditions)])
    return digests
