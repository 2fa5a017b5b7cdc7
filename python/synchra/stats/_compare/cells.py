"""From the rows of a table to one mean for each feature, subject and level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import _checks
from ..._results import first_rows, list_cells, numbers, row_codes
from ..._types import FloatArray, IntArray
from .._features import Features, means_by


class Variable(NamedTuple):
    """A covariate or a score: (n_splits, n_cells) numbers, or codes of categories."""

    name: str
    values: FloatArray
    categorical: bool


@dataclass(frozen=True)
class Cells:
    """Means by feature and cell. A cell is one subject, or trial, at one level of each factor."""

    features: pd.DataFrame
    #: (n_features, n_cells), NaN where there is no value.
    values: FloatArray
    #: Each cell's place in ``names``, and in the levels of each factor.
    unit: IntArray
    names: "pd.Index[Any]"
    level: Mapping[str, IntArray]
    #: Each feature's split.
    split: IntArray
    variables: Mapping[str, Variable]


def level_codes(column: "pd.Series[Any]", levels: Sequence[Any]) -> IntArray:
    """Return each row's place in ``levels``, or -1."""
    codes, held = pd.factorize(column)
    place = {level: i for i, level in enumerate(levels)}
    return np.array([*(place.get(x, -1) for x in held), -1])[codes]


def make_cells(
    rows: pd.DataFrame,
    features: Features,
    units: list[str],
    factors: Mapping[str, Sequence[Any]],
    split: list[str],
    variables: Sequence[str],
) -> Cells:
    """Average the rows. The columns ``units`` identify a subject or a trial."""
    cell = row_codes(rows, [*units, *factors])
    cells = rows[[*units, *factors]].take(first_rows(cell))
    shape = len(features.table), len(cells)
    _checks.fits_in_memory(f"{shape[0]:,} features of {shape[1]:,} cases", 32.0 * np.prod(shape))
    values = means_by(features.codes * shape[1] + cell, features.values, shape[0] * shape[1])
    unit, splits = row_codes(cells, units), row_codes(features.table, split)
    described = {}
    for name in variables:
        keys, size = splits[features.codes] * shape[1] + cell, (splits.max() + 1) * shape[1]
        variable = _variable(rows[name], keys, size, rows[units[0]])
        described[name] = variable._replace(values=variable.values.reshape(-1, shape[1]))
    return Cells(
        features=features.table,
        values=values.reshape(shape),
        unit=unit,
        names=pd.Index(cells[units[0]].take(first_rows(unit))),
        level={name: level_codes(cells[name], levels) for name, levels in factors.items()},
        split=splits,
        variables=described,
    )


def _variable(column: "pd.Series[Any]", keys: IntArray, size: int, who: Any) -> Variable:
    name, categorical = str(column.name), not _holds_numbers(column)
    values = pd.factorize(column)[0].astype(float) if categorical else numbers(column)
    if not np.isfinite(values).all():
        raise ValueError(f"column {name!r} is infinite in {list_cells(who[np.isinf(values)])}")
    if values.min() == values.max():
        raise ValueError(f"column {name!r} does not vary: it is {list_cells(column[:1])} for all")
    means = means_by(keys, values, size)
    if categorical and (mixed := means[keys] != values).any():
        raise ValueError(
            f"column {name!r} has several values for one subject and level "
            f"({list_cells(who[mixed].unique())}); test its levels separately with split"
        )
    return Variable(name, means, categorical)


def _holds_numbers(column: "pd.Series[Any]") -> bool:
    """Tell numbers from categories, and refuse numbers with a word such as "unknown" among them."""
    if column.dtype.kind in "biuf":
        return True
    held = pd.Series(column.unique(), dtype=object)
    words = held[pd.to_numeric(held, errors="coerce").isna()]
    if 0 < len(words) < len(held) / 2:
        raise ValueError(
            f"column {column.name!r} must hold numbers or categories, got {list_cells(words, 3)} "
            "among numbers; leave a missing value empty"
        )
    return column.dtype == object and not any(isinstance(x, str) for x in held) and words.empty
