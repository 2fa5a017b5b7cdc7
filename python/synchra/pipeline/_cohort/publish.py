"""From the checkpoints to the table, the report and the run record."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import _results
from ..._errors import collect_warnings
from ..._results import REPORT_NAME, all_columns, join_tables, read_parquet, to_columns
from .folder import Checkpoints, withdraw_results, writing
from .layouts import layout_warnings


class SummaryRow(NamedTuple):
    """One measure in one band."""

    measure: str
    band: str
    median: float
    low: float
    high: float
    n_missing: int


def publish(
    path: Path,
    checkpoints: Checkpoints,
    entries: Mapping[str, dict[str, Any]],
    content: Mapping[str, Any],
    report: bool,
    n_threads: int,
) -> dict[str, Any]:
    """Write the table to ``path``, and the report and record beside it; return the record.

    Earlier results stay until the new table is whole, and never stand beside it.
    """
    folder, parts = path.parent, [checkpoints.table_path(name) for name in entries]
    with writing(folder), _results.atomic(path) as partial:
        join_tables(parts, all_columns(x["columns"] for x in entries.values()), partial, n_threads)
        withdraw_results(folder)
    record = _record(path, entries, content)
    if report:
        record["warnings"] += _write_report(folder / REPORT_NAME, record, parts)
    with writing(folder):
        _results.write_record(folder, **record)
    return record


def _record(
    path: Path, entries: Mapping[str, dict[str, Any]], content: Mapping[str, Any]
) -> dict[str, Any]:
    alone = len(entries) + len(content["failed"]) == 1
    messages = [
        message if alone else f"{name}: {message}"
        for name, entry in entries.items()
        for message in entry["facts"]["warnings"]
    ]
    unlike = layout_warnings([x["facts"] for x in entries.values()], content["parameters"])
    return {
        "format_version": _results.FORMAT_VERSION,
        "command": "analyze",
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **_results.build_info(),
        "table": {"file": path.name, "n_rows": sum(x["n_rows"] for x in entries.values())},
        **content,
        "warnings": [*content["warnings"], *unlike, *messages],
        "recordings": [
            {"name": name, **x["facts"], "inputs": x["inputs"]} for name, x in entries.items()
        ],
    }


def _write_report(path: Path, record: dict[str, Any], parts: Iterable[Path]) -> list[str]:
    """Return the warnings. Whatever goes wrong with a picture, the table must not be lost."""
    with collect_warnings() as messages:
        try:
            from ..._report import write_report

            write_report(path, record, (to_columns(read_parquet(part)) for part in parts))
        except Exception as error:
            path.unlink(missing_ok=True)
            messages.append(f"{path.name} was not written ({type(error).__name__}: {error})")
    return messages


def summarise(entries: Sequence[dict[str, Any]]) -> list[SummaryRow]:
    """Return the median and range of the recordings' medians, or of one recording's values."""
    groups: dict[tuple[str, str], list[list[Any]]] = {}
    for entry in entries:
        for measure, band, *figures in entry["summary"]:
            groups.setdefault((measure, band), []).append(figures)
    rows = []
    for key, group in groups.items():
        missing, median, low, high = np.array(group, dtype=float).T
        median = median[np.isfinite(median)] if np.isfinite(median).any() else median
        ends = (low[0], high[0]) if len(entries) == 1 else (median.min(), median.max())
        rows.append(SummaryRow(*key, float(np.median(median)), *ends, int(missing.sum())))
    return rows
