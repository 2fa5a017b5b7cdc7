"""Whether a checkpoint of the first release, which names no revision, holds today's values.

Since then the meaning of breaks, bad spans and hypnograms has changed, which can touch any window,
so a recording that has one is computed again. A change to how samples or channels are read, or to
a measure, touches every window: computing the last one again shows it.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import _results, io
from ..._results import Coded, Columns
from .._engine.run import run
from .._engine.settings import Settings

_FACTS = ("sfreq", "duration", "channels", "regions")


class Ending(NamedTuple):
    """The end of a stored table, from the last window in which every measure has a value."""

    facts: dict[str, Any]
    start: float
    rows: Columns


def stored_ending(entry: Mapping[str, Any], table_path: Path) -> Ending | None:
    """Return what `still_holds` compares; None if spans were masked, or no value is finite."""
    if any(" marked " in message for message in entry["facts"]["warnings"]):
        return None
    table = _results.to_columns(_results.read_parquet(table_path))
    measures, finite = table["measure"].codes, np.isfinite(table["value"])
    starts = [table["start"][finite & (measures == code)] for code in np.unique(measures)]
    if not all(map(len, starts)):
        return None
    start = float(min(x.max() for x in starts))
    return Ending({key: entry["facts"][key] for key in _FACTS}, start, _rows_from(table, start))


def still_holds(ending: Ending, recording: "io.Recording", settings: Settings, name: str) -> bool:
    """Tell whether the stored table is the one that these settings give today."""
    marked = any(io.says_bad(x.description) for x in recording.annotations)
    if marked or len(recording.segments) > 1 or settings.hypnogram or settings.annotations:
        return False
    try:
        today = run(recording, replace(settings, tmin=ending.start, quality=False), name=name)
    except ValueError:
        return False
    rows = _rows_from(today.columns, ending.start)
    return (
        ending.facts == {key: today.facts[key] for key in _FACTS}
        and rows.keys() == ending.rows.keys()
        and all(_same(column, ending.rows[key]) for key, column in rows.items())
    )


def _rows_from(table: Columns, start: float) -> Columns:
    kept = table["start"] >= start
    return {
        name: np.array([*x.labels, ""])[x.codes[kept]] if isinstance(x, Coded) else x[kept]
        for name, x in table.items()
    }


def _same(a: Any, b: Any) -> bool:
    if a.shape != b.shape or a.dtype.kind != "f" or b.dtype.kind != "f":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True)
