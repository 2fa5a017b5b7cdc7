"""The tidy table as Parquet and CSV, written a batch of rows at a time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .columns import NULL_COLUMNS, NUMERIC, Coded, Columns, as_frame
from .delimited import arrow_strings, label_cell, write_csv

if TYPE_CHECKING:
    import pandas as pd

#: Numbers that seldom repeat. Those of the other columns are stored, and formatted, once each.
_MEASURED = ("value", *NULL_COLUMNS)
_CSV_ROWS, _PARQUET_ROWS = 2**16, 2**19
_MOST_THREADS = 8


def numeric_columns(columns: Columns) -> list[str]:
    """Return the names of the columns that hold numbers."""
    return [name for name, column in columns.items() if not isinstance(column, Coded)]


def arrow_schema(columns: Iterable[str], numeric: Collection[str] = NUMERIC) -> Any:
    """Return the types of the stored table: float64, and text as a dictionary."""
    import pyarrow as pa

    text = pa.dictionary(pa.int32(), pa.string())
    return pa.schema([(name, pa.float64() if name in numeric else text) for name in columns])


def to_parquet(columns: Columns) -> bytes:
    """Return one recording's table as a Parquet file. NaN is stored as null."""
    import pyarrow as pa

    schema, sink = arrow_schema(columns, numeric_columns(columns)), pa.BufferOutputStream()
    arrays = [_to_arrow(columns[field.name], field.type) for field in schema]
    with _parquet_writer(sink, schema) as writer:
        table = pa.Table.from_arrays(arrays, schema=schema)
        writer.write_table(table, row_group_size=_PARQUET_ROWS)
    return bytes(sink.getvalue())


def _to_arrow(column: Any, kind: Any) -> Any:
    """Build an array from buffers: `pyarrow.array` imports pandas, which takes 0.3 s."""
    import pyarrow as pa

    coded = isinstance(column, Coded)
    values = column.codes.astype(np.int32) if coded else np.ascontiguousarray(column, np.float64)
    valid = np.packbits(values >= 0 if coded else ~np.isnan(values), bitorder="little")
    buffers = [pa.py_buffer(valid), pa.py_buffer(values)]
    if coded:
        labels = arrow_strings(column.labels)
        return pa.DictionaryArray.from_buffers(kind, len(values), buffers, labels)
    return pa.Array.from_buffers(kind, len(values), buffers)


def read_parquet(path: Path) -> Any:
    """Return a Parquet file as an Arrow table."""
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        return pq.ParquetFile(file).read(use_threads=False)


def gather(
    batches: Iterable[Any], schema: Any, label: Callable[[str], str] = str
) -> "pd.DataFrame":
    """Return Arrow batches as one table with the dtypes of `analyze`, holding no second copy."""
    import pyarrow as pa

    known = {x.name: dict[str, int]() for x in schema if not pa.types.is_floating(x.type)}
    pieces = {name: [np.empty(0, np.int8 if name in known else float)] for name in schema.names}
    for batch in batches:
        for name, column in to_columns(pa.table(batch), label).items():
            pieces[name].append(_recode(column, known[name]) if name in known else column)
    columns: Columns = {}
    for name in schema.names:
        whole = np.concatenate(pieces.pop(name))
        columns[name] = Coded(whole, list(known[name])) if name in known else whole
        pa.default_memory_pool().release_unused()
    return as_frame(columns)


def _recode(column: Coded, known: dict[str, int]) -> Any:
    """Return the codes of a column in ``known``, which gains its new labels."""
    codes = [known.setdefault(label, len(known)) for label in column.labels]
    return np.array([*codes, -1], np.min_scalar_type(-len(known) - 2))[column.codes]


def to_columns(table: Any, label: Callable[[str], str] = str) -> Columns:
    """Return an Arrow table as read-only arrays."""
    import pyarrow as pa

    columns: Columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        whole = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        if pa.types.is_floating(column.type):
            columns[name] = _from_arrow(whole, "f", np.nan)
        else:
            labels = [label(x) for x in whole.dictionary.to_pylist()]
            columns[name] = Coded(_from_arrow(whole.indices, "i", -1), labels)
    return columns


def _from_arrow(array: Any, kind: str, missing: float) -> Any:
    """Read the buffers: `to_numpy` imports pandas, too."""
    dtype, span = f"{kind}{array.type.byte_width}", slice(array.offset, array.offset + len(array))
    valid, data = array.buffers()
    values = np.frombuffer(data or b"", dtype, span.stop)[span]
    if not array.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")[span], values, missing
    )


def join_tables(
    parts: Iterable[Path],
    columns: Sequence[str],
    path: Path,
    n_threads: int,
    *,
    numeric: Collection[str] = NUMERIC,
    labels: Sequence[dict[str, str]] = (),
) -> None:
    """Write Parquet files one after another as one table, Parquet or CSV by the suffix.

    A column that a part lacks holds that part's entry in ``labels``, or else is empty. Numbers
    in a column that is not among ``numeric`` become text.
    """
    schema, as_csv = arrow_schema(columns, numeric), path.suffix == ".csv"
    batches = (
        _conform(batch, schema, labels[i] if labels else {})
        for i, part in enumerate(parts)
        for batch in _batches(part, _CSV_ROWS if as_csv else _PARQUET_ROWS)
    )
    with path.open("wb") as file:
        if as_csv:
            write_csv(file, columns, batches, _csv_cells, min(n_threads, _MOST_THREADS))
            return
        with _parquet_writer(file, schema) as writer:
            for batch in batches:
                writer.write_batch(batch)


def _parquet_writer(sink: Any, schema: Any) -> Any:
    import pyarrow.parquet as pq

    repeating = [name for name in schema.names if name not in _MEASURED]
    return pq.ParquetWriter(sink, schema, use_dictionary=repeating, write_statistics=["recording"])


def _batches(part: Path, n_rows: int) -> Iterator[Any]:
    import pyarrow.parquet as pq

    with part.open("rb") as file:
        yield from pq.ParquetFile(file).iter_batches(n_rows, use_threads=False)


def _conform(batch: Any, schema: Any, labels: dict[str, str]) -> Any:
    """Give a batch the columns of the whole table."""
    import pyarrow as pa

    def column(field: Any) -> Any:
        if field.name in batch.schema.names:
            held = batch[field.name]
            return held if held.type == field.type else held.cast(pa.string()).dictionary_encode()
        if field.name in labels:
            same = Coded(np.zeros(len(batch), np.int32), [labels[field.name]])
            return _to_arrow(same, field.type)
        return pa.nulls(len(batch), field.type)

    return pa.RecordBatch.from_arrays([column(field) for field in schema], schema=schema)


def _csv_cells(batch: Any) -> list[Any]:
    return [_cells(name, batch[name]) for name in batch.schema.names]


def _cells(name: str, column: Any) -> Any:
    """Return a column as text. Floats get the fewest digits that read back the same."""
    import pyarrow as pa

    if name in _MEASURED:
        return column.cast(pa.string())
    if column.null_count == len(column):
        return arrow_strings([""])[0]
    if pa.types.is_floating(column.type):
        coded = column.dictionary_encode()
        return coded.dictionary.cast(pa.string()).take(coded.indices)
    return arrow_strings(map(label_cell, column.dictionary.to_pylist())).take(column.indices)
