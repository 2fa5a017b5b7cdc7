"""The one writer of CSV: UTF-8, every digit of a number, and labels that stay text."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import IO, TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._threads import ordered_map
from .._types import StrPath
from .files import atomic

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

# A spreadsheet runs a cell that starts with one of these as a formula. The apostrophe is the
# escape, and is escaped itself so that reading can undo it.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
#: What a spreadsheet in some locale takes for a separator.
_SEPARATORS = ',;"\t\r\n'
_BATCH_CELLS = 2**20


def escape_cell(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def unescape_cell(value: Any) -> Any:
    """Undo `escape_cell`."""
    escaped = isinstance(value, str) and value[:1] == "'" and value[1:].startswith(_FORMULA_STARTS)
    return value[1:] if escaped else value


def label_cell(value: Any) -> str:
    """Return a label as it stands in the file."""
    text = str(escape_cell(value))
    if any(mark in text for mark in _SEPARATORS):
        return '"' + text.replace('"', '""') + '"'
    return text


def arrow_strings(texts: Iterable[str]) -> Any:
    """Build an array from buffers: `pyarrow.array` imports pandas, which takes 0.3 s."""
    import pyarrow as pa

    encoded = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def write_csv(
    file: IO[bytes],
    names: Sequence[Any],
    batches: Iterable[T],
    cells: Callable[[T], list[Any]],
    n_threads: int = 1,
) -> None:
    """Write a header and batches of rows. ``cells`` gives a batch's columns as Arrow strings."""
    file.write(f"{','.join(map(label_cell, names))}\n".encode(errors="backslashreplace"))
    for lines in ordered_map(lambda batch: _lines(cells(batch)), batches, n_threads):
        file.write(lines)


def _lines(cells: list[Any]) -> Any:
    import pyarrow.compute as pc

    join = partial(pc.binary_join_element_wise, null_handling="replace")
    newline, nothing, comma, quotes = arrow_strings(["\n", "", ",", '""'])
    if len(cells) == 1:  # A blank line is no row.
        cells = [cells[0].fill_null(quotes)]
    lines = join(*cells[:-1], join(cells[-1], newline, nothing), comma)
    _, offsets, text = lines.buffers()
    return text[: np.frombuffer(offsets, np.int32)[len(lines)]]


def write_table(table: "pd.DataFrame", path: StrPath) -> None:
    """Write Parquet or CSV, by the suffix, and atomically. No index is written."""
    with atomic(path) as unfinished:
        if unfinished.suffix == ".parquet":
            table.to_parquet(unfinished, index=False)
            return
        n_rows = _BATCH_CELLS // max(table.shape[1], 1) + 1
        starts = range(0, len(table) if table.shape[1] else 0, n_rows)
        with unfinished.open("wb") as file:
            batches = (table.iloc[start : start + n_rows] for start in starts)
            write_csv(file, list(table.columns), batches, _frame_cells)


def _frame_cells(rows: "pd.DataFrame") -> list[Any]:
    """Format each distinct value of a column once."""
    import pandas as pd
    import pyarrow as pa

    columns = []
    for _, column in rows.items():
        if column.dtype == object:  # To pandas, 1, 1.0 and True are one value.
            codes, distinct = pd.factorize(column.map(label_cell, na_action="ignore"))
            texts = list(distinct)
        else:
            codes, distinct = pd.factorize(column)
            numeric = pd.api.types.is_numeric_dtype(column)
            texts = list(map(str, distinct.array) if numeric else map(label_cell, distinct))
        blank = np.array([not text for text in texts] + [True])
        columns.append(arrow_strings(texts).take(pa.array(codes, mask=blank[codes])))
    return columns
