"""Means by group of a table's columns, without pandas, which is slow to load."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._results import Coded, Columns
from .._types import FloatArray, IntArray

#: A cell of each grouping column; None for an empty one.
Key: TypeAlias = tuple[Any, ...]


def filled(rows: Columns, name: str) -> bool:
    """Tell whether the table has such a column with something in it."""
    column = rows.get(name, [np.nan])
    return bool(column.codes[0] >= 0 if isinstance(column, Coded) else np.isfinite(column[0]))


def take(table: Columns, rows: NDArray[Any]) -> Columns:
    """Return some rows."""
    return {
        name: Coded(x.codes[rows], x.labels) if isinstance(x, Coded) else x[rows]
        for name, x in table.items()
    }


def _factor(rows: Columns, name: str | None) -> tuple[Any, list[Any]]:
    """Return a code for each row, or one for all, and what the codes stand for."""
    if name is None or not filled(rows, name):
        return 0, [None]
    if isinstance(column := rows[name], Coded):
        return column.codes.astype(np.int64) + 1, [None, *column.labels]
    distinct = np.unique(column)
    return distinct.searchsorted(column), distinct.tolist()


def groups(rows: Columns, names: Sequence[str | None]) -> tuple[IntArray, list[Key]]:
    """Return each row's group, and each group's key, in the order in which they come."""
    factors = [_factor(rows, name) for name in names]
    sizes, n_rows = [len(labels) for _, labels in factors], len(rows["value"])
    cells = np.broadcast_to(np.ravel_multi_index([x for x, _ in factors], sizes), n_rows)
    # Equal cells mostly come in runs, and only the first of a run needs sorting.
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    found, first, codes = np.unique(cells[starts], return_index=True, return_inverse=True)
    order = first.argsort()
    places = zip(factors, np.unravel_index(found[order], sizes), strict=True)
    keys = zip(*([labels[i] for i in at.tolist()] for (_, labels), at in places), strict=True)
    return order.argsort()[codes].repeat(np.diff(starts, append=n_rows)), list(keys)


def means(rows: Columns, names: Sequence[str | None], column: str = "value") -> dict[Key, float]:
    """Return the mean of each group that has a finite value."""
    (codes, keys), finite = groups(rows, names), np.isfinite(rows[column])
    counts = np.bincount(codes, finite).tolist()
    sums = np.bincount(codes, np.where(finite, rows[column], 0)).tolist()
    return {key: total / n for key, total, n in zip(keys, sums, counts, strict=True) if n}


class Means(dict[Key, tuple[int, float, float]]):
    """For each key the count, the mean and the summed squared deviations of what was added."""

    def add(self, values: Mapping[Key, float] | Iterable[tuple[Key, float]]) -> None:
        """Take a value for each of some keys."""
        for key, x in values.items() if isinstance(values, Mapping) else values:
            n, before, squares = self.get(key, (0, 0.0, 0.0))
            mean = before + (x - before) / (n + 1)
            self[key] = n + 1, mean, squares + (x - before) * (x - mean)

    def split(self, depth: int) -> dict[Key, tuple[list[Key], FloatArray, FloatArray]]:
        """Group by the first parts of the keys: the rest of each, the means and their errors."""
        parts: dict[Key, dict[Key, Any]] = {}
        for key, moments in self.items():
            parts.setdefault(key[:depth], {})[key[depth:]] = moments
        result = {}
        for key, part in parts.items():
            n, mean, squares = np.array([*part.values()]).T
            result[key] = list(part), mean, np.sqrt(squares / np.where(n > 1, n * (n - 1), np.nan))
        return result
