"""Line up matrices with one row an observation, and find the rows and columns that are usable."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from .. import _checks
from .._errors import warn
from .._results import list_cells, numbers
from .._types import BoolArray, FloatArray

# Averages of one constant differ by rounding; a rank test would read an order into that.
ROUNDING = 64 * np.finfo(np.float64).eps


class Matrix(NamedTuple):
    """Numbers with the labels of their rows and columns, and the argument they came from."""

    name: str
    values: FloatArray
    rows: "pd.Index[Any]"
    columns: "pd.Index[Any]"


def check_confidence(confidence: object) -> float:
    """Return ``confidence`` as a float strictly between 0 and 1."""
    value = _checks.number("confidence", confidence)
    if not 0 < value < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, got {confidence}")
    return value


def is_constant(values: FloatArray) -> BoolArray:
    """Return whether finite values agree along the first axis, but for rounding."""
    high, low = values.max(axis=0), values.min(axis=0)
    return np.asarray(high - low <= ROUNDING * np.maximum(np.abs(high), np.abs(low)))


def moments(values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the mean, sample SD and count of the finite values along the first axis."""
    finite = np.isfinite(values)
    n = finite.sum(axis=0, dtype=np.float64)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = values.sum(axis=0, where=finite) / n
        sd = np.sqrt(((values - mean) ** 2).sum(axis=0, where=finite) / np.maximum(n - 1, 0))
    return mean, sd, n


def one_blas_thread() -> Any:
    """Return a context in which BLAS starts no threads of its own."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def align(arguments: Mapping[str, Any]) -> list[Any]:
    """Join pandas arguments by their index, in the first one's order. Arrays stay as they are."""
    indexes = {
        name: item.index
        for name, item in arguments.items()
        if isinstance(item, pd.DataFrame | pd.Series)
    }
    first = next(iter(indexes.values()), None)
    if first is None or all(index.equals(first) for index in indexes.values()):
        return list(arguments.values())
    if len(indexes) < len(arguments):
        raise ValueError(
            f"{list_cells(indexes)} have different indexes, so the rows of the plain array cannot "
            "be matched; pass all as pandas objects, or all as arrays"
        )
    if all(index.equals(pd.RangeIndex(len(index))) for index in indexes.values()):
        sizes = ", ".join(f"{name} has {len(index)}" for name, index in indexes.items())
        raise ValueError(f"rows without identifiers must be equally many, but {sizes}")
    shared = _shared_rows(indexes)
    return [item.loc[shared] for item in arguments.values()]


def _shared_rows(indexes: "Mapping[str, pd.Index[Any]]") -> "pd.Index[Any]":
    shared = next(iter(indexes.values()))
    for name, index in indexes.items():
        refuse_duplicates(name, index)
        shared = shared[shared.isin(index)]
    if shared.empty:
        held = "; ".join(f"{name} has {list_cells(index, 3)}" for name, index in indexes.items())
        raise ValueError(f"rows are joined by their index, and no identifier is shared: {held}")
    for name, index in indexes.items():
        if len(extra := index[~index.isin(shared)]):
            others = " or ".join(other for other in indexes if other != name)
            warn(
                f"{len(extra)} of {len(index)} rows of {name} are missing from {others} "
                f"and are left out: {list_cells(extra)}"
            )
    return shared


def refuse_duplicates(name: str, index: "pd.Index[Any]") -> None:
    """Raise if an identifier has two rows."""
    if index.has_duplicates:
        raise ValueError(
            f"{name} has more than one row for {list_cells(index[index.duplicated()])}"
        )


def as_matrix(name: str, data: Any) -> Matrix:
    """Return a DataFrame, a Series or an array of one or two axes as a labelled matrix."""
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        if data.empty:
            raise ValueError(f"{name} must have rows and columns, got shape {data.shape}")
        plain = all(isinstance(t, np.dtype) and t.kind in "biuf" for t in set(data.dtypes))
        values = (
            data.to_numpy(float) if plain else np.stack([numbers(c) for _, c in data.items()], 1)
        )
        return Matrix(name, values, data.index, data.columns)
    values = _checks.signal(name, data)
    if values.ndim > 2 or not len(values):
        raise ValueError(f"{name} must have shape (n_rows, n_columns), got {values.shape}")
    values = values.reshape(len(values), -1)
    return Matrix(name, values, pd.RangeIndex(len(values)), pd.RangeIndex(values.shape[1]))


def complete_rows(matrices: Sequence[Matrix], names: Any) -> BoolArray:
    """Return the rows that are finite in every column that holds anything; report the others."""
    keep = np.ones(len(names), dtype=bool)
    for matrix in matrices:
        finite = np.isfinite(matrix.values)
        holes = ~finite & finite.any(axis=0)
        if (bad := np.asarray(holes.any(axis=1))).any():
            warn(
                f"{bad.sum()} of {len(bad)} rows are left out ({list_cells(names[bad])}): "
                f"{matrix.name} is missing or infinite in column "
                f"{list_cells(matrix.columns[np.asarray(holes.any(axis=0))])}"
            )
        keep &= ~bad
    return keep


def usable_columns(matrix: Matrix, rows: BoolArray) -> BoolArray:
    """Return the columns that are finite and vary over ``rows``; report the others."""
    values = matrix.values[rows]
    with np.errstate(invalid="ignore"):
        keep: BoolArray = np.isfinite(values).all(axis=0) & ~is_constant(values)
    if not keep.any():
        raise ValueError(
            f"every column of {matrix.name} is constant or empty: {list_cells(matrix.columns)}"
        )
    if not keep.all():
        warn(
            f"{(~keep).sum()} of {len(keep)} columns of {matrix.name} are constant or empty "
            f"and are left out: {list_cells(matrix.columns[~keep])}"
        )
    return keep
