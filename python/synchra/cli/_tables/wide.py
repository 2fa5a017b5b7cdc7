"""One row a subject, and one column a feature."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import _results, stats
from ..._errors import warn
from ..._results import first_rows, row_codes
from .source import Source


def wide_table(source: Source, index: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each level of ``index`` and a column a feature, and those features.

    A condition that is not in ``index`` makes features of its own.
    """
    spread = source.conditions(index)
    for name in spread:
        source.choose_levels(name, None)
    if source.has_repeats([*index, *spread]):
        warn(
            "the recordings of a subject are averaged; if they are conditions, name them with "
            "--pattern, and if not, say so with --average recording"
        )
    means = stats.subject_means(
        source.table, [*index[1:], *spread], subject=index[0], average=source.average
    )
    keys = [*means.columns[len(index) + len(spread) : -1], *spread]
    row, column = row_codes(means, index), row_codes(means, keys)
    values = np.full((row.max() + 1, column.max() + 1), np.nan)
    values[row, column] = means["value"]
    features = means[keys].take(first_rows(column)).reset_index(drop=True)
    same = row_codes(features, [x for x in keys if x not in spread])
    order = np.lexsort([*(features[x].cat.codes.to_numpy() for x in spread[::-1]), same])
    features = features.take(order).reset_index(drop=True)
    rows = means[list(index)].take(first_rows(row)).astype(object)
    names = _feature_names(features)
    return pd.DataFrame(values[:, order], rows.set_index(list(index)).index, names), features


def each_row(
    source: Source, index: "pd.Index[Any]", columns: Sequence[str], how: str
) -> pd.DataFrame:
    """Return the ``"first"`` or ``"mean"`` of columns for each row of `wide_table`."""
    grouped = source.table.groupby(list(index.names), observed=True, sort=False)
    return grouped[list(columns)].agg(how).reindex(index)


def _feature_names(features: pd.DataFrame) -> list[str]:
    keys = [x for x in features if x == "measure" or x in _results.varying(features, [str(x)])]
    cells = features[keys].to_numpy(dtype=object)
    return [_results.feature_name(list(map(str, keys)), row.tolist()) or "value" for row in cells]
