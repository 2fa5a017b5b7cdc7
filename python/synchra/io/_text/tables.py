"""Tables of groups, behaviour and results."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks
from ..._errors import ReadError, warn
from ..._results import RECORD_NAME, load_results, read_json, unescape_cell
from ..._types import BoolArray, FloatArray, StrPath
from .decode import check_file, open_text, quote, tidy
from .dialect import Dialect, sniff

if TYPE_CHECKING:
    import pandas as pd

    from .cells import Cells

__all__ = ["read_table"]

# Columns of Synchra's results that are text even where they look like numbers.
_RESULT_LABELS = ("recording", "measure", "band", "region", "channel", "channel2", "stage")
_NO_TEXT = ("", "n/a", "na", "nan", "#n/a", "<na>")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|sd|std):?", re.IGNORECASE)
_GROUPED = r"[+-]?[1-9]\d{0,2}[%s]\d{3}"


def read_table(path: StrPath) -> "pd.DataFrame":
    """Read a table of groups, behaviour or results.

    The encoding, separator and decimal mark are found from the file. Titles, comments, empty
    rows and a row of units are skipped. Floats keep every digit, and a column with leading zeros
    (``0284``) stays text. A column that mixes numbers and words stays text, with a warning.

    Parameters
    ----------
    path : path-like
        Delimited text, ``.xlsx`` (its first sheet with a table) or ``.parquet``.

    Returns
    -------
    pandas.DataFrame
        A column that the file does not name is called ``column 1``, ``column 2`` and so on.

    Raises
    ------
    ReadError
        If the file is not a table; the message names the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "scores.csv")
    ...     _ = path.write_text("Patient;Score\\n0284;1,5\\n0286;2,25\\n")
    ...     read_table(path).to_dict("list")
    {'Patient': ['0284', '0286'], 'Score': [1.5, 2.25]}
    """  # noqa: D301
    path = Path(path)
    if _magic(path) == b"PAR1" or path.suffix.lower() == ".parquet":
        return _read_parquet(path)
    with suppress(ValueError):  # Synchra's own may be large, and its types are known.
        return _read_results(path)
    return _to_frame(*read_cells(path), path)


def _read_results(path: Path) -> "pd.DataFrame":
    """Read the table that the run record beside it describes, if it is as it was written."""
    stated = read_json(path.with_name(RECORD_NAME)).get("table")
    if not isinstance(stated, dict) or stated.get("file") != path.name:
        raise ValueError("no table of results")
    return load_results(path.parent).table


def _magic(path: Path) -> bytes:
    _checks.fits_in_memory(f"the table {path}", 4 * check_file(path))
    with path.open("rb") as file:
        return file.read(4)


def read_cells(path: Path) -> tuple[Dialect, list["Cells"]]:
    """Return the layout of a text table or a workbook, and its columns, still as text."""
    from .cells import Block
    from .workbook import read_sheet

    magic = _magic(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise ReadError(f"{path} is an old or encrypted Excel file; save it as plain .xlsx or CSV")
    if magic == b"PK\x03\x04":
        return read_sheet(path)
    with open_text(path) as stream:
        dialect, start = sniff(stream, path)
        block = Block(start + stream.read(), dialect.n_skipped + 1, dialect, path)
    return dialect, block.columns(pad=True)


def _read_parquet(path: Path) -> "pd.DataFrame":
    import pandas as pd
    import pyarrow as pa

    try:
        return pd.read_parquet(path)
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise ReadError(f"{path} is not a whole Parquet file: {error}") from None


def _to_frame(dialect: Dialect, columns: list["Cells"], path: Path) -> "pd.DataFrame":
    import pandas as pd

    from .cells import is_missing

    kept = [i for i, x in enumerate(columns) if dialect.names[i] or not is_missing(x, [""]).all()]
    names = _distinct([unescape_cell(dialect.names[i]) or f"column {i + 1}" for i in kept], path)
    columns = [columns[i] for i in kept]
    if not columns:
        raise ReadError(f"{path} holds no table")
    marks = _shown_marks(columns) or (",." if dialect.separator == ";" else ".")
    ours = {"recording", "measure", "value"} <= set(names)
    if not ours:
        columns = _without_summary(columns, path)
    typed = {
        name: _text(cells, [""])
        if ours and name in _RESULT_LABELS
        else _typed(cells, name, marks, path)
        for name, cells in zip(names, columns, strict=True)
    }
    return pd.DataFrame(typed, copy=False)


def _distinct(names: list[str], path: Path) -> list[str]:
    seen: Counter[str] = Counter()
    taken, result = set(names), []
    for name in names:
        seen[name] += 1
        new = name
        while seen[name] > 1 and new in taken:
            new = f"{new} ({seen[name]})"
        taken.add(new)
        result.append(new)
    if repeated := [name for name, count in seen.items() if count > 1]:
        warn(f"{path} repeats the column name {quote(repeated[0])}; later ones are numbered")
    return result


def _without_summary(columns: list["Cells"], path: Path) -> list["Cells"]:
    """Drop last rows of totals, which would pass for a subject."""
    labels = columns[0].to_pylist() if len(columns[0]) < 10**6 else []
    count = len(labels)
    while count > 2 and _SUMMARY.fullmatch(labels[count - 1]) and len(labels) - count < 4:
        count -= 1
    # Where such words come earlier too, they are the data.
    if count == len(labels) or any(map(_SUMMARY.fullmatch, labels[:count])):
        return columns
    warn(f"{path}: the rows from {quote(labels[count])} on are taken for a summary and left out")
    return [cells[:count] for cells in columns]


def _text(cells: "Cells", absent: Sequence[str] = _NO_TEXT) -> "pd.Series[Any]":
    import pyarrow as pa

    coded = cells.dictionary_encode()
    distinct = [
        None if cell.lower() in absent else unescape_cell(tidy(cell))
        for cell in coded.dictionary.to_pylist()
    ]
    series: pd.Series[Any] = pa.array(distinct, cells.type).take(coded.indices).to_pandas()
    if series.dtype == object:  # Before pandas 3, Arrow's missing text arrives as None.
        series[series.isna()] = float("nan")
    return series


def _typed(cells: "Cells", name: str, marks: str, path: Path) -> Any:
    """Return a column as integers, floats, booleans or text."""
    from .cells import matches, to_numbers

    values, words = to_numbers(cells)
    if words.any():
        return _worded(cells, values, words, f"{path}: column {name!r}")
    known = values[~np.isnan(values)]
    whole = len(known) and (known == np.floor(known)).all()
    if whole and matches(cells, r"0\d+|\d{19,}").any():
        return _text(cells)
    if len(known) and (doubt := _doubtful_mark(cells, marks)):
        warn(
            f"{path}: column {name!r} is read as text: the mark in {quote(doubt)} may separate "
            "decimals or thousands; save the file without thousands separators"
        )
        return _text(cells)
    if whole and len(known) == len(values) and matches(cells, r"-?\d{1,18}").all():
        return cells.cast("int64").to_numpy().copy()
    return values


def _worded(cells: "Cells", values: FloatArray, words: BoolArray, where: str) -> Any:
    """Return a column that holds words as booleans or as text."""
    import pandas as pd

    from .cells import is_missing

    if np.isnan(values).all() and (words == is_missing(cells, ["true", "false"])).all():
        flags = is_missing(cells, ["true"])
        return flags if words.all() else pd.arrays.BooleanArray(flags, ~words)
    if words.sum() < np.isfinite(values).sum():
        warn(
            f"{where} is read as text: {words.sum()} of its cells, such as "
            f"{quote(cells[int(words.argmax())].as_py())}, are not numbers"
        )
    return _text(cells)


def _shown_marks(columns: list["Cells"]) -> str:
    """Return the marks that a cell shows to be decimal, as ``1,5`` does but not ``1,234``."""
    import pyarrow as pa

    from .cells import matches

    cells = pa.concat_arrays([column[:1000] for column in columns])
    decimal = r"[+-]?\d*[%s]\d+(?:[eE][+-]?\d+)?"
    return "".join(
        x for x in ",." if (matches(cells, decimal % x) & ~matches(cells, _GROUPED % x)).any()
    )


def _doubtful_mark(cells: "Cells", marks: str) -> str | None:
    """Return a cell like ``1,234`` whose mark is not one of the table's decimal ``marks``."""
    from .cells import matches, may_hold

    for mark in (x for x in ",." if x not in marks and may_hold(cells, x)):
        if (grouped := matches(cells, _GROUPED % mark)).any():
            return str(cells[int(grouped.argmax())].as_py())
    return None
