"""Turn a tidy table into matrices, and smooth it in time."""

from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._results import (
    FEATURE_COLUMNS,
    GAP_STEPS,
    ColumnNames,
    as_columns,
    first_rows,
    list_cells,
    numbers,
    require,
    row_codes,
    subject_column,
    usable_rows,
    varying,
)
from .._types import BoolArray, FloatArray
from ._features import find_features, means_by, telling_columns, with_feature_keys

_COURSE_COLUMNS = ("subject", "recording", "trial", *FEATURE_COLUMNS)


def subject_means(
    table: pd.DataFrame,
    by: ColumnNames = (),
    *,
    subject: str | None = None,
    value: str = "value",
    average: ColumnNames = (),
) -> pd.DataFrame:
    """Average each subject's windows, for every feature and every level of the columns ``by``.

    ``subject`` names the column that identifies a subject: by default ``subject`` if there is
    one, else ``recording``. ``average`` names feature columns to average over too. Values that
    are not finite are left out with a warning.

    Examples
    --------
    >>> table = pd.DataFrame({"recording": ["a", "a", "b"], "value": [1.0, 2.0, 5.0]})
    >>> subject_means(table)
      recording  value
    0         a    1.5
    1         b    5.0
    """
    needed = as_columns([subject_column(table, subject), *as_columns(by)])
    require(table, *needed, value, *as_columns(average))
    rows, keys = with_feature_keys(
        usable_rows(table, value, needed, [*needed, *telling_columns(table)]),
        [*needed, value, *as_columns(average)],
    )
    features = find_features(rows, keys, value)
    cases = row_codes(rows, needed)
    codes = pd.factorize(cases * len(features.table) + features.codes)[0]
    first = first_rows(codes)
    parts = rows[needed].take(first), features.table.take(features.codes[first])
    means = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return means.assign(**{value: means_by(codes, features.values, len(first))})


def feature_matrix(
    table: pd.DataFrame,
    *,
    index: ColumnNames | None = None,
    value: str = "value",
    average: ColumnNames = (),
) -> pd.DataFrame:
    """Return one row a subject and one column a feature, averaged over windows.

    This is the input of `behavioral_pls` and `classify`. ``index`` names the columns that make
    a row: by default ``subject``, else ``recording``; ``["recording", "start"]`` keeps the
    windows apart. The columns are labelled by the feature columns that vary. Both axes keep the
    table's order, and a feature that a subject lacks is NaN. ``average`` names feature columns
    to average over too.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"recording": list("aabb"), "channel": ["Fz", "Cz"] * 2, "value": [1.0, 2, 3, 4]}
    ... )
    >>> feature_matrix(table).loc["b"].to_dict()
    {'Fz': 3.0, 'Cz': 4.0}
    """
    keys = as_columns(index) or [subject_column(table, None)]
    means = subject_means(table, keys[1:], subject=keys[0], value=value, average=average)
    features = list(means.columns[len(keys) : -1])
    features = varying(table, features) or features[:1]
    rows = _labels(table.dropna(subset=keys), keys).unique()
    if not features:
        return means[[value]].set_axis(_labels(means, keys)).reindex(rows)
    # A feature without a usable value keeps its column.
    skipped = [*keys, value, *as_columns(average)]
    every, names = with_feature_keys(table.assign(**{value: numbers(table[value])}), skipped)
    columns = _labels(find_features(every, names, value).table, features).unique()
    columns = columns.append(_labels(means, features).unique()).unique()
    matrix = np.full((len(rows), len(columns)), np.nan)
    at = rows.get_indexer(_labels(means, keys)), columns.get_indexer(_labels(means, features))
    matrix[at] = means[value]
    return pd.DataFrame(matrix, index=rows, columns=columns)


def _labels(table: pd.DataFrame, columns: list[str]) -> pd.Index:
    plain = table[columns].astype({c: object for c in columns if table[c].dtype == "category"})
    return pd.MultiIndex.from_frame(plain) if len(columns) > 1 else pd.Index(plain[columns[0]])


def moving_average(table: pd.DataFrame, n_windows: int, *, value: str = "value") -> pd.DataFrame:
    """Return the table with each time course smoothed by a centred mean of ``n_windows`` windows.

    A time course is one feature of one recording, or of one trial, ordered by ``start``. The mean
    never reaches across a gap: a value that is not finite, which stays as it is, or a pause of
    more than 1.5 usual steps. Near a gap or an end it takes the windows that there are. An even
    ``n_windows`` takes one more window before than after.

    Examples
    --------
    >>> table = pd.DataFrame({"start": [0, 10, 20, 90, 100], "value": [1.0, 2, 6, 20, 30]})
    >>> moving_average(table, 3)["value"].tolist()
    [1.5, 3.0, 4.0, 25.0, 25.0]
    """
    require(table, "start", value)
    n_windows = min(_checks.integer("n_windows", n_windows), 2 * len(table))
    keys: list[Any] = [np.zeros(len(table)), *varying(table, _COURSE_COLUMNS)]
    course = table.groupby(keys, observed=True, dropna=False, sort=False).ngroup().to_numpy()
    start = numbers(table["start"])
    order = np.lexsort((start, course))
    values = numbers(table[value])[order]
    finite = np.isfinite(values)
    breaks = _gaps(table.iloc[order], start[order], np.diff(course[order]) != 0)
    run = np.concatenate([[0], np.cumsum(breaks | ~finite[1:] | ~finite[:-1])])
    rolling = pd.Series(values).groupby(run).rolling(n_windows, center=True, min_periods=1)
    smooth = np.empty(len(table))
    smooth[order] = np.where(finite, rolling.mean().to_numpy(), values)
    return table.assign(**{value: smooth})


def _gaps(rows: pd.DataFrame, start: FloatArray, new_course: BoolArray) -> BoolArray:
    """Return whether each window but the first is cut off from the one before it."""
    steps = np.where(new_course, np.nan, np.diff(start))
    if (twice := steps == 0).any():
        where = f" of {list_cells(rows['recording'][1:][twice])}" if "recording" in rows else ""
        raise ValueError(
            f"{twice.sum()} windows{where} start at the same time as another of the same feature"
        )
    usual = pd.Series(steps).groupby(np.cumsum(new_course)).transform("quantile", 0.5, "lower")
    gaps: BoolArray = ~(steps <= GAP_STEPS * usual.to_numpy())
    return gaps
