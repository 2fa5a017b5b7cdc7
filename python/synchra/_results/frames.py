"""What the statistics and the plots need to know about a tidy table."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_complex_dtype, is_numeric_dtype

from .._errors import warn
from .._messages import listing
from .._types import FloatArray, IntArray
from .columns import FEATURE_COLUMNS

#: One column's name, or several.
ColumnNames: TypeAlias = str | Sequence[str]

_UNITS = {"scale": "scale {}", "frequency": "{} Hz", "time": "{} s"}
_NOT_STAGES = ("MT", "unscored")


def list_cells(items: Iterable[Any], most: int = 6) -> str:
    """Name the first few distinct items, for a message."""
    return listing(dict.fromkeys(map(as_text, items)), most)


def as_text(value: Any) -> str:
    """Return a cell or a column label as text; a whole number has no decimal point."""
    if isinstance(value, tuple):
        return " ".join(as_text(item) for item in value if not pd.isna(item))
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    return str(value)


def feature_name(columns: Sequence[str], key: Sequence[Any]) -> str:
    """Return a short name such as ``"alpha Fp1-Fp2"`` for the cells ``key`` of ``columns``."""
    name = ""
    for column, cell in zip(columns, key, strict=True):
        if pd.isna(cell):
            continue
        text = f"{cell:.4g}" if isinstance(cell, float) else as_text(cell)
        joint = "\N{EN DASH}" if column == "channel2" and name else " "
        name += joint + (text if isinstance(cell, str) else _UNITS.get(column, "{}").format(text))
    return name.strip()


def require(table: object, *columns: str, name: str = "table") -> None:
    """Check that ``table`` is a DataFrame that has rows and ``columns``."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"{name} must be a pandas DataFrame, got {type(table).__name__}")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()]
        raise ValueError(f"{name} has more than one column named {list_cells(twice)}")
    for column in columns:
        if column not in table.columns:
            raise ValueError(
                f"{name} has no column {column!r}; it has {list_cells(table.columns, 30)}"
            )
    if table.empty:
        raise ValueError(f"{name} has no rows")


def as_columns(columns: ColumnNames | None) -> list[str]:
    """Return one name, several or none as a list without repeats."""
    return [columns] if isinstance(columns, str) else list(dict.fromkeys(columns or ()))


def numbers(column: "pd.Series[Any]") -> FloatArray:
    """Return a column as floats, with NaN for what is missing."""
    if is_complex_dtype(column):
        raise TypeError(f"column {as_text(column.name)!r} must hold real numbers, got complex")
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, held = pd.factorize(column)
        return np.append(numbers(pd.Series(list(held), name=column.name)), np.nan)[codes]
    if not is_numeric_dtype(column):
        parsed = pd.to_numeric(column.astype(object), errors="coerce")
        if len(text := column[parsed.isna() & column.notna()]):
            raise TypeError(
                f"column {as_text(column.name)!r} must hold numbers, got {list_cells(text, 3)}"
            )
        column = parsed
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def feature_columns(table: pd.DataFrame, without: Iterable[str] = ()) -> list[str]:
    """Return the feature columns that hold anything."""
    skip = set(without)
    return [c for c in FEATURE_COLUMNS if c in table and c not in skip and table[c].notna().any()]


def varying(table: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    """Return those of ``columns`` that are in the table and hold more than one value."""
    return [c for c in columns if c in table and table[c].nunique(dropna=False) > 1]


def subject_column(table: pd.DataFrame, subject: str | None) -> str:
    """Return the column that identifies a subject."""
    require(table)
    if subject is None and "subject" not in table and "recording" not in table:
        raise ValueError(
            "table has no column 'subject' or 'recording'; name the one that identifies "
            f"a subject, out of {list_cells(table.columns, 30)}"
        )
    subject = subject or ("subject" if "subject" in table else "recording")
    require(table, subject)
    return subject


def levels_of(column: "pd.Series[Any]", levels: Sequence[Any] | None = None) -> list[Any]:
    """Return the checked ``levels``, or else the column's in category or sorted order."""
    held = column.dropna().drop_duplicates()
    try:
        present = held.sort_values().tolist()
    except TypeError:
        present = sorted(held, key=str)
    if levels is None:
        return [x for x in present if column.name != "stage" or x not in _NOT_STAGES]
    if isinstance(levels, str) or len(set(levels)) < len(levels):
        raise ValueError(f"levels must be a list of distinct values, got {levels!r}")
    for level in levels:
        if level not in present:
            raise ValueError(
                f"column {column.name!r} has no level {level!r}; it has "
                f"{list_cells(map(repr, present), 12)}"
            )
    return list(levels)


def grouped(
    table: pd.DataFrame, columns: Sequence[str]
) -> Iterator[tuple[tuple[Any, ...], pd.DataFrame]]:
    """Yield (cells, rows) in order of first appearance; a missing cell is a value like others."""
    if not columns:
        yield (), table
        return
    table = table.copy(deep=False)
    table.attrs = {}  # pandas would copy the run record into every part.
    yield from table.groupby(list(columns), observed=True, dropna=False, sort=False)


def row_codes(table: pd.DataFrame, columns: Iterable[str]) -> IntArray:
    """Return a number from 0 for each distinct row of ``columns``, in order of appearance."""
    return np.asarray(pd.factorize(_row_keys(table, columns))[0], dtype=np.int64)


def first_rows(codes: IntArray) -> IntArray:
    """Return where each number of `row_codes` first appears."""
    highest = np.maximum.accumulate(codes)
    return np.searchsorted(highest, np.arange(highest[-1] + 1 if len(codes) else 0))


def _row_keys(table: pd.DataFrame, columns: Iterable[str]) -> IntArray:
    """Return a number for each distinct row, holding one column's codes at a time."""
    keys, n_keys = np.zeros(len(table), dtype=np.int64), 1
    for name in columns:
        column = table[name].array
        if isinstance(column, pd.Categorical):
            codes, n_codes = column.codes, len(column.categories) + 1
        else:
            codes, distinct = column.factorize()
            n_codes = len(distinct) + 1
        if n_keys * n_codes > 2**62:
            keys, n_keys = pd.factorize(keys)[0].astype(np.int64), len(keys)
        keys *= n_codes
        keys += codes
        n_keys *= n_codes
    return keys


def usable_rows(
    table: pd.DataFrame, value: str, needed: Sequence[str], columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Return the rows with a finite value and no gap in ``needed``; report the others.

    With ``columns``, only those and ``value`` are returned.
    """
    table = _without_repeats(table, value)
    who = next((c for c in ("recording", "subject") if c in table), None)
    values = numbers(table[value])
    keep = np.ones(len(table), dtype=bool)
    causes = {f"have no {column!r}": table[column].isna().to_numpy() for column in needed}
    causes[f"have a {value!r} that is missing or infinite"] = ~np.isfinite(values)
    for cause, hit in causes.items():
        if not (bad := hit & keep).any():
            continue
        keep &= ~bad
        if not keep.any():
            raise ValueError(f"no row is usable: {bad.sum()} of {len(table)} rows {cause}")
        names = f" (in {list_cells(table[who][bad].unique())})" if who else ""
        warn(f"{bad.sum()} of {len(table)} rows {cause} and are left out{names}")
    table = table if columns is None else table[as_columns([*columns, value])]
    table = table if table[value].dtype == np.float64 else table.assign(**{value: values})
    return table.copy(deep=False) if keep.all() else table[keep]


def _without_repeats(table: pd.DataFrame, value: str) -> pd.DataFrame:
    """Count a recording that is in the table twice only once."""
    if "recording" not in table or "start" not in table:
        return table
    keys = [c for c in table.columns if c not in (value, "null_mean", "null_sd")]
    usual = _row_keys(
        table, [c for c in keys if c in ("recording", "start", "time", *FEATURE_COLUMNS)]
    )
    usual.sort()
    if (usual[1:] != usual[:-1]).all():
        return table
    repeated = pd.Index(_row_keys(table, keys)).duplicated()
    if not repeated.any():
        return table
    if (conflict := repeated & ~pd.Index(_row_keys(table, [*keys, value])).duplicated()).any():
        raise ValueError(
            f"{conflict.sum()} rows give a second, different value for the same window and "
            f"feature of {list_cells(table['recording'][conflict].unique())}; "
            "give each recording its own name"
        )
    names = list_cells(table["recording"][repeated].unique())
    warn(f"{repeated.sum()} rows repeat other rows and are left out (in {names})")
    return table[~repeated]
