"""Find and read a table of results."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import _results, io
from ..._results import require

_LARGE_BYTES = 2**25


def results_file(results: Path) -> Path:
    """Return the table in a folder of results, or the file that was named."""
    if not results.is_dir():
        return results
    held = [path for end in ("csv", "parquet") if (path := results / f"results.{end}").is_file()]
    if len(held) != 1:
        raise ValueError(
            f"{results} must hold one of results.csv and results.parquet, and holds "
            f"{'both' if held else 'neither'}; name a table from `synchra analyze`"
        )
    return held[0]


def read_results(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table, and the record of the run that wrote it if that lies beside it."""
    record, table = _results.read_json(path.with_name(_results.RECORD_NAME)), None
    if not isinstance(written := record.get("table"), dict) or written.get("file") != path.name:
        record = {}
        if path.suffix == ".csv" and path.stat().st_size > _LARGE_BYTES:
            with suppress(ValueError):  # Plain CSV is read in a fraction of the memory.
                table = _results.read_results_csv(path, needed=["value"])
    table = io.read_table(path) if table is None else table
    require(table, "value", name=str(path))
    for name in table.select_dtypes("category") if path.suffix == ".csv" else ():
        table[name] = _sorted_categories(table[name])
    return _in_order_of_events(table, record), record


def _sorted_categories(column: "pd.Series[Any]") -> "pd.Series[Any]":
    levels = column.cat.categories
    numeric = pd.to_numeric(levels.to_series(), errors="coerce")
    order = np.argsort((numeric if numeric.notna().all() else levels).to_numpy())
    return column.cat.reorder_categories(levels[order])


def _in_order_of_events(table: pd.DataFrame, record: dict[str, Any]) -> pd.DataFrame:
    """Put the conditions in the order in which the analysis named them."""
    names = (record.get("parameters", {}).get("events") or {}).get("names") or ()
    if not names or "event" not in table:
        return table
    events = table["event"].astype("category")
    held = events.cat.categories.tolist()
    named = [x for name in names if (x := name.partition("=")[0].strip()) in held]
    return table.assign(event=events.cat.reorder_categories(list(dict.fromkeys([*named, *held]))))
