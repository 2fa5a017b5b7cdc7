"""From the checkpoints to the table, the report and the run record."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import _results
from ..._errors import collect_warnings
from ..._results import REPORT_NAME, all_columns, join_tables, read_parquet, to_columns
from .checkpoints import Checkpoints, writing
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
    output: _results.OutputFolder,
    files: Sequence[str],
    checkpoints: Checkpoints,
    entries: Mapping[str, dict[str, Any]],
    content: Mapping[str, Any],
    n_threads: int,
) -> dict[str, Any]:
    """Write the table, which is the first of ``files``, the report and the record; return that."""
    parts = [checkpoints.table_path(name) for name in entries]
    columns, numeric = _columns(list(entries.values()))
    labels = [entry.get("labels", {}) for entry in entries.values()]
    n_rows = sum(entry["n_rows"] for entry in entries.values())
    table = {"file": files[0], "n_rows": n_rows, "numeric": numeric}
    record = _results.new_record("analyze", table=table, **_with_recordings(content, entries))
    with writing(output.path), output.staging() as stage:
        join_tables(parts, columns, stage / files[0], n_threads, numeric=numeric, labels=labels)
        if REPORT_NAME in files:
            record["warnings"] += _write_report(stage / REPORT_NAME, record, parts)
        del record["command"]
        for facts in record["recordings"]:
            facts.pop("preview", None)  # It serves the report alone.
        return output.finish(**record)


def _columns(entries: Sequence[Mapping[str, Any]]) -> tuple[list[str], list[str]]:
    """Return the table's columns, and those that hold numbers in every recording that has them."""
    names, text = [], set[str]()
    for entry in entries:
        labels = entry.get("labels", {}).keys() - set(entry["columns"])
        names.append([*entry["columns"], *labels])
        text |= set(names[-1]) - set(entry.get("numeric", _results.NUMERIC))
    columns = all_columns(names)
    return columns, [name for name in columns if name not in text]


def _with_recordings(
    content: Mapping[str, Any], entries: Mapping[str, dict[str, Any]]
) -> dict[str, Any]:
    alone = len(entries) + len(content["failed"]) == 1
    messages = [
        message if alone else f"{name}: {message}"
        for name, entry in entries.items()
        for message in entry["facts"]["warnings"]
    ]
    unlike = layout_warnings([x["facts"] for x in entries.values()], content["parameters"])
    return {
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
