"""The tidy table as Parquet and CSV, written a batch of rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from .._threads import ordered_map
from .columns import NULL_COLUMNS, NUMERIC, Coded, Columns, as_frame
from .output import escape_cell

if TYPE_CHECKING:
    import pandas as pd

#: Numbers that seldom repeat. Those of the other columns are stored, and formatted, once each.
_MEASURED = ("value", *NULL_COLUMNS)
_CSV_ROWS, _PARQUET_ROWS = 2**16, 2**19
_MOST_THREADS = 8


def arrow_schema(columns: Iterable[str]) -> Any:
    """Return the types of the stored table: float64, and text as a dictionary."""
    import pyarrow as pa

    text = pa.dictionary(pa.int32(), pa.string())
    return pa.schema([(name, pa.float64() if name in NUMERIC else text) for name in columns])


def to_parquet(columns: Columns) -> bytes:
    """Return one recording's table as a Parquet file. NaN is stored as null."""
    import pyarrow as pa

    schema, sink = arrow_schema(columns), pa.BufferOutputStream()
    arrays = [_to_arrow(columns[field.name], field.type) for field in schema]
    with _parquet_writer(sink, schema) as writer:
        table = pa.Table.from_arrays(arrays, schema=schema)
        writer.write_table(table, row_group_size=_PARQUET_ROWS)
    return bytes(sink.getvalue())


def _to_arrow(column: Any, kind: Any) -> Any:
    """Build an array from buffers: `pyarrow.array` imports pandas, which takes 0.3 s."""
    import pyarrow as pa

    coded = isinstance(column, Coded)
    values = column.codes.astype(np.int32) if coded else np.ascontiguousarray(column)
    valid = np.packbits(values >= 0 if coded else ~np.isnan(values), bitorder="little")
    buffers = [pa.py_buffer(valid), pa.py_buffer(values)]
    if coded:
        return pa.DictionaryArray.from_buffers(kind, len(values), buffers, _strings(column.labels))
    return pa.Array.from_buffers(kind, len(values), buffers)


def _strings(texts: Iterable[str]) -> Any:
    import pyarrow as pa

    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def read_parquet(path: Path) -> Any:
    """Return a Parquet file as an Arrow table."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        return pq.ParquetFile(file).read(use_threads=False)


def to_frame(table: Any, label: Callable[[str], str] = str) -> "pd.DataFrame":
    """Return an Arrow table with the dtypes of `analyze`, passing its text through ``label``."""
    return as_frame(to_columns(table, label), copy=True)


def to_columns(table: Any, label: Callable[[str], str] = str) -> Columns:
    """Return an Arrow table as read-only arrays."""
    columns: Columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name in NUMERIC:
            columns[name] = column.to_numpy()
            continue
        coded = column.combine_chunks()
        labels = [label(x) for x in coded.dictionary.to_pylist()]
        columns[name] = Coded(coded.indices.fill_null(-1).to_numpy(), labels)
    return columns


def join_tables(parts: Iterable[Path], columns: Sequence[str], path: Path, n_threads: int) -> None:
    """Write Parquet files one after another as one table, Parquet or CSV by the suffix."""
    schema = arrow_schema(columns)
    with path.open("wb") as file:
        if path.suffix == ".csv":
            _write_csv(file, _batches(parts, schema, _CSV_ROWS), columns, n_threads)
            return
        with _parquet_writer(file, schema) as writer:
            for batch in _batches(parts, schema, _PARQUET_ROWS):
                writer.write_batch(batch)


def _parquet_writer(sink: Any, schema: Any) -> Any:
    import pyarrow.parquet as pq

    repeating = [name for name in schema.names if name not in _MEASURED]
    return pq.ParquetWriter(sink, schema, use_dictionary=repeating, write_statistics=["recording"])


def _batches(parts: Iterable[Path], schema: Any, n_rows: int) -> Iterator[Any]:
    """Yield the rows in order, with a column that a part lacks left empty."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    for part in parts:
        with part.open("rb") as file:
            for batch in pq.ParquetFile(file).iter_batches(n_rows, use_threads=False):
                held, empty = batch.schema.names, partial(pa.nulls, len(batch))
                arrays = [batch[x.name] if x.name in held else empty(x.type) for x in schema]
                yield pa.RecordBatch.from_arrays(arrays, schema=schema)


def _write_csv(
    file: IO[bytes], batches: Iterable[Any], columns: Sequence[str], n_threads: int
) -> None:
    file.write(f"{','.join(columns)}\n".encode())
    for lines in ordered_map(_csv_lines, batches, min(n_threads, _MOST_THREADS)):
        file.write(lines)


def _csv_lines(batch: Any) -> Any:
    """Return the bytes of a batch's rows. Floats get the fewest digits that read back the same."""
    import pyarrow.compute as pc

    cells = [_cells(name, batch[name]) for name in batch.schema.names]
    join = partial(pc.binary_join_element_wise, null_handling="replace")
    newline, nothing, comma = _strings(["\n", "", ","])
    cells[-1] = join(cells[-1], newline, nothing)
    _, offsets, text = join(*cells, comma).buffers()
    return text[: np.frombuffer(offsets, np.int32)[len(batch)]]


def _cells(name: str, column: Any) -> Any:
    import pyarrow as pa

    if name in _MEASURED:
        return column.cast(pa.string())
    if column.null_count == len(column):
        return _strings([""])[0]
    if name in NUMERIC:
        coded = column.dictionary_encode()
        return coded.dictionary.cast(pa.string()).take(coded.indices)
    labels = [_quoted(escape_cell(label)) for label in column.dictionary.to_pylist()]
    return _strings(labels).take(column.indices)


def _quoted(text: str) -> str:
    """Quote also what a spreadsheet in another locale takes for a separator."""
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
