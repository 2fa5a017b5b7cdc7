"""Read the folder that ``synchra analyze`` or `analyze_cohort` wrote."""

import csv
import json
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._errors import ReadError
from .._paths import as_path
from .._types import StrPath
from .columns import NUMBER_COLUMNS, NUMERIC, TEXT_COLUMNS
from .delimited import unescape_cell
from .record import FORMAT_VERSION, RECORD_NAME, TABLE_NAMES
from .storage import arrow_schema, gather

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_BYTES = 2**22


class Results(NamedTuple):
    """The table of a finished run, and the content of its ``run.json``."""

    table: "pd.DataFrame"
    record: dict[str, Any]


def load_results(folder: StrPath) -> Results:
    """Read the results in an output folder.

    Unlike a plain CSV reader it keeps every digit, keeps a recording called ``007`` or ``NA`` as
    text, and undoes the escaping of labels that a spreadsheet would run.

    Parameters
    ----------
    folder : path
        The output folder of ``synchra analyze`` or `analyze_cohort`.

    Returns
    -------
    table : pandas.DataFrame
        With the columns and dtypes of `analyze`.
    record : dict
        The run record: version, parameters, each recording's channels and input hashes,
        failures and warnings.

    Raises
    ------
    ReadError
        If the run is unfinished, a file is damaged, or a later Synchra wrote a newer format.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np
    >>> from synchra.pipeline import analyze_cohort
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     np.save(folder / "007.npy", np.random.default_rng(0).normal(size=(3, 2000)))
    ...     _ = analyze_cohort(folder / "007.npy", folder / "out", sfreq=200, report=False)
    ...     table, record = load_results(folder / "out")
    >>> table["recording"][0], len(table), record["format_version"]
    ('007', 7, 1)
    """
    folder = as_path(folder)
    record = _read_record(folder)
    path = _table_path(folder, record)
    try:
        numeric = record["table"].get("numeric", NUMERIC)
        as_csv = path.suffix == ".csv"
        table = read_results_csv(path, numeric) if as_csv else _read_parquet(path)
    except (ValueError, AttributeError, TypeError, csv.Error) as error:
        raise ReadError(f"{path} is damaged or was saved by another program: {error}") from None
    if len(table) != (expected := record["table"].get("n_rows")):
        raise ReadError(f"{path} has {len(table)} rows, but the run wrote {expected}")
    return Results(table, record)


def _read_record(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        hint = "; name the folder that holds it" if folder.exists() else ""
        raise FileNotFoundError(f"there is no folder {folder}{hint}")
    if not (path := folder / RECORD_NAME).is_file():
        raise ReadError(f"{folder} holds no finished run: it has no {RECORD_NAME}")
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        newer = record["format_version"] > FORMAT_VERSION
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ReadError(f"{path} is damaged, or is not a run record of Synchra") from None
    if newer:
        raise ReadError(
            f"{folder} has format {record['format_version']}, from Synchra "
            f"{record.get('version')}; this version reads up to format {FORMAT_VERSION}, "
            "so upgrade Synchra"
        )
    if (command := record.get("command")) not in ("analyze", "graph"):
        raise ReadError(f"{folder} holds the results of `synchra {command}`, not of `analyze`")
    return record


def _table_path(folder: Path, record: dict[str, Any]) -> Path:
    table = record.get("table")
    if not isinstance(table, dict) or table.get("file") not in list(TABLE_NAMES.values()):
        raise ReadError(f"{folder / RECORD_NAME} is damaged: it names no table")
    if not (path := folder / str(table["file"])).is_file():
        raise ReadError(f"{folder} has lost its {path.name}")
    return path


def read_results_csv(
    path: Path,
    numeric: Collection[str] = NUMERIC,
    needed: Collection[str] = (*TEXT_COLUMNS, *NUMBER_COLUMNS),
) -> "pd.DataFrame":
    """Read a table that a cohort wrote; raise ValueError if it is any other."""
    import pyarrow.csv as arrow

    with path.open("rb") as file:
        names = next(csv.reader(line.decode("utf-8-sig") for line in file), [])
        header = [unescape_cell(name) for name in names]
        if not set(needed) <= set(header) or len(set(header)) < len(header):
            raise ValueError(f"its columns are {', '.join(header)[:200]}")
        batches = arrow.open_csv(
            file,
            arrow.ReadOptions(column_names=header, use_threads=False, block_size=_BLOCK_BYTES),
            arrow.ParseOptions(newlines_in_values=True),
            arrow.ConvertOptions(
                column_types=arrow_schema(header, numeric),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
        return gather(batches, batches.schema, unescape_cell)


def _read_parquet(path: Path) -> "pd.DataFrame":
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        stored = pq.ParquetFile(file)
        return gather(stored.iter_batches(use_threads=False), stored.schema_arrow)
