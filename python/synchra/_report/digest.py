"""What the report keeps of each recording's table: little, whatever its length."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._results import Coded, Columns, as_frame
from ..io import Hypnogram

#: Time courses are drawn for a cohort of up to this many recordings; of a larger one, the first.
MOST_COURSES = 4
MOST_POINTS = 480
_LINE = ["band", "region"]
_PLACES = ("scale", "frequency", "channel2", "channel")


@dataclass
class Course:
    """One measure of one recording over time, averaged over channels or pairs."""

    recording: str
    rows: pd.DataFrame
    windows_per_point: int
    stages: Hypnogram | None


@dataclass
class Digest:
    """One output of a measure, over all recordings."""

    n_recordings: int = 0
    courses: list[Course] = field(default_factory=list)
    #: The column that ``profile`` runs along: scale, frequency, channel2 (pairs) or channel.
    place: str | None = None
    _lines: list[tuple[Any, ...]] = field(default_factory=list)
    _means: dict[tuple[Any, ...], tuple[float, int]] = field(default_factory=dict)

    def add(self, number: int, rows: Columns) -> None:
        """Take the rows of the recording with this number."""
        self.n_recordings += 1
        name, values = rows["recording"].labels[0], rows["value"]
        finite = np.isfinite(values)
        codes, lines = _groups(rows, _LINE)
        for code, line in enumerate(lines):
            kept = values[finite & (codes == code)]
            spread = (np.median(kept), kept.min(), kept.max()) if len(kept) else (np.nan,) * 3
            self._lines.append((number, name, *line, *spread, len(kept), (codes == code).sum()))
        if self.n_recordings == 1:
            self.place = next((x for x in _PLACES if _is_filled(rows[x])), None)
        if self.place:
            codes, places = _groups(rows, self._keys)
            counts = np.bincount(codes, finite)
            sums = np.bincount(codes, np.where(finite, values, 0))
            for i in np.flatnonzero(counts):
                total, n = self._means.get(places[i], (0.0, 0))
                self._means[places[i]] = total + sums[i] / counts[i], n + 1
        drawn = self.n_recordings <= MOST_COURSES and self.place not in ("scale", "frequency")
        if drawn and np.ptp(rows["start"]):
            frame = as_frame(rows | {"value": np.where(finite, values, np.nan)})
            self.courses.append(_course(name, frame))

    @property
    def _keys(self) -> list[str]:
        return ["band", *(["channel"] if self.place == "channel2" else []), str(self.place)]

    @property
    def profile(self) -> pd.DataFrame:
        """By band and place, the mean over recordings of each one's mean."""
        rows = [(*key, total / n) for key, (total, n) in self._means.items()]
        return pd.DataFrame(rows, columns=[*self._keys, "value"])

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each recording, band and region."""
        columns = ["number", "recording", *_LINE, "median", "min", "max", "count", "size"]
        return pd.DataFrame(self._lines, columns=columns)


def _is_filled(column: Any) -> bool:
    return bool(column.codes[0] >= 0 if isinstance(column, Coded) else np.isfinite(column[0]))


def _groups(rows: Columns, keys: list[str]) -> tuple[NDArray[Any], list[tuple[Any, ...]]]:
    """Return each row's group and each group's key, at a tenth of the cost of a `groupby`."""
    factors = [x if isinstance(x := rows[key], Coded) else pd.factorize(x) for key in keys]
    sizes = [len(labels) for _, labels in factors]
    codes, found = pd.factorize(np.ravel_multi_index([codes for codes, _ in factors], sizes))
    positions = zip(factors, np.unravel_index(found, sizes), strict=True)
    return codes, list(zip(*(np.asarray(x[1])[at].tolist() for x, at in positions), strict=True))


def _take(table: Columns, rows: NDArray[Any]) -> Columns:
    return {
        name: Coded(x.codes[rows], x.labels) if isinstance(x, Coded) else x[rows]
        for name, x in table.items()
    }


def _course(name: str, rows: pd.DataFrame) -> Course:
    starts = np.unique(rows["start"])
    per_point = -(-len(starts) // MOST_POINTS)
    # Points span equal times, not equal numbers of windows, so that none bridges a long gap.
    width = per_point * float(np.median(np.diff(starts)))
    point = np.floor((rows["start"] - starts[0]) / width + 1e-6)
    columns = [x for x in ("start", "stop", "value", "null_mean", "null_sd") if x in rows]
    keys = [*(rows[x] for x in _LINE), (point if per_point > 1 else rows["start"]).rename("point")]
    means = rows.groupby(keys, observed=True, sort=False)[columns].mean().reset_index()
    return Course(name, means, per_point, _stages(rows))


def _stages(rows: pd.DataFrame) -> Hypnogram | None:
    if "stage" not in rows or rows["stage"].isna().all():
        return None
    first = rows.drop_duplicates("start").sort_values("start")
    epoch = min(np.diff(first["start"]).min(), first["stop"].iloc[0] - first["start"].iloc[0])
    return Hypnogram(first["start"].to_numpy(), tuple(first["stage"]), float(epoch))


def digest_tables(tables: Iterable[Columns]) -> dict[str, Digest]:
    """Go through one table a recording, and return a digest for each value of ``measure``."""
    digests: dict[str, Digest] = defaultdict(Digest)
    for number, table in enumerate(tables, 1):
        codes, outputs = _groups(table, ["measure"])
        for code, (output,) in enumerate(outputs):
            digests[output].add(number, table if len(outputs) == 1 else _take(table, codes == code))
    return dict(digests)
