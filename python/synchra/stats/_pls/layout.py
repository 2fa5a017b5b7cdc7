"""Which row is which subject, in which group and condition."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._results import as_text, first_rows, levels_of, list_cells, row_codes
from ..._types import BoolArray, FloatArray, IntArray
from .._batches import groups_of
from .._matrices import refuse_duplicates
from .._names import one_spelling

LEAST_SUBJECTS = 3


@dataclass(frozen=True)
class Layout:
    """A complete design. A cell is one condition of one group."""

    #: (n_subjects, n_conditions) numbers of rows, and each subject's group.
    rows: IntArray
    group: IntArray
    #: The name of each cell, conditions fastest.
    names: list[str]

    @classmethod
    def single(cls, n: int) -> "Layout":
        """Return the layout of one group in one condition."""
        return cls(np.arange(n)[:, None], np.zeros(n, dtype=np.int64), [""])

    @cached_property
    def cell(self) -> IntArray:
        """Each row's cell."""
        cell, n_conditions = np.empty(self.rows.size, dtype=np.int64), self.rows.shape[1]
        cell[self.rows] = self.group[:, None] * n_conditions + np.arange(n_conditions)
        return cell

    @cached_property
    def members(self) -> list[IntArray]:
        """Each cell's rows."""
        return groups_of(self.cell)

    def orders(self, n: int, exchange: tuple[str, ...], rng: Any) -> IntArray:
        """Permute "subjects" in their group or across "groups", and a subject's "conditions"."""
        subjects = np.tile(np.arange(len(self.rows)), (n, 1))
        if len(self.names) == 1:
            return np.asarray(rng.permuted(subjects, axis=1, out=subjects))
        if "groups" in exchange:
            subjects = rng.permuted(subjects, axis=1)
        for at in groups_of(self.group) if "subjects" in exchange else ():
            subjects[:, at] = rng.permuted(subjects[:, at], axis=1)
        drawn = self.rows[subjects]
        return self._placed(rng.permuted(drawn, axis=2) if "conditions" in exchange else drawn)

    def n_orders(self, exchange: tuple[str, ...]) -> int:
        """Count the distinct results of `orders`."""
        n, n_conditions = self.rows.shape
        within = math.prod(math.factorial(size) for size in np.bincount(self.group))
        ways = {
            "subjects": within,
            "groups": math.factorial(n) // within,
            "conditions": math.factorial(n_conditions) ** n,
        }
        return math.prod(ways[name] for name in exchange)

    def resamples(self, n: int, rng: Any) -> IntArray:
        """Draw subjects with replacement within their group, each with all conditions."""
        subjects = np.empty((n, len(self.rows)), dtype=np.int64)
        for at in groups_of(self.group):
            subjects[:, at] = at[rng.integers(len(at), size=(n, len(at)))]
        return self._placed(self.rows[subjects])

    def _placed(self, drawn: IntArray) -> IntArray:
        return drawn.reshape(len(drawn), self.rows.size).take(np.argsort(self.rows, None), axis=1)


def for_rows(name: str, given: Any, index: "pd.Index[Any]") -> Any:
    """Return an entry for each row: from a level of the index, by identifier, or by position."""
    if isinstance(given, str):
        if given not in index.names:
            raise ValueError(f"{name} must name a level of brain's index, got {given!r}")
        return pd.Series(index.get_level_values(given))
    if isinstance(given, pd.Series | pd.DataFrame) and not _by_position(given.index, index):
        refuse_duplicates(name, given.index)
        keys = index if given.index.nlevels == index.nlevels else index.get_level_values(0)
        if not keys.isin(given.index).any():
            raise ValueError(
                f"rows are joined by their index, and no identifier is shared: brain has "
                f"{list_cells(keys, 3)}; {name} has {list_cells(given.index, 3)}"
            )
        return given.reindex(keys)
    if len(given) != len(index):
        raise ValueError(f"{name} must have {len(index)} rows as brain has, got {len(given)}")
    return given


def _by_position(own: "pd.Index[Any]", index: "pd.Index[Any]") -> bool:
    return own.equals(index) or (len(own) == len(index) and index.equals(pd.RangeIndex(len(index))))


def find_layout(
    index: "pd.Index[Any]", usable: BoolArray, groups: Any, conditions: Any, subjects: Any
) -> tuple[Layout, BoolArray]:
    """Return the layout of the subjects who have every condition, and their rows."""
    given = {"group": groups, "condition": conditions, "subject": subjects}
    design = pd.DataFrame({"group": "", "condition": ""}, index=range(len(index)))
    for name, entries in given.items():
        if entries is not None:
            design[name] = pd.Series(for_rows(f"{name}s", entries, index)).array
    if subjects is None:
        design["subject"] = _subjects(design, index, conditions is not None)
    for name in ("group", "condition"):
        design = one_spelling(design, name, "subject")
    if (unknown := design.isna().any(axis=1).to_numpy()).any():
        warn(
            f"{unknown.sum()} rows have no group, condition or subject and are left out: "
            f"{list_cells(index[unknown])}"
        )
    levels = [levels_of(design.loc[~unknown, name]) for name in ("group", "condition")]
    kept = _complete(
        design[usable & ~unknown & design["condition"].isin(levels[1])], len(levels[1])
    )
    return _arrange(kept, *levels), np.asarray(design.index.isin(kept.index))


def _subjects(design: pd.DataFrame, index: "pd.Index[Any]", repeated: bool) -> Any:
    """Take the subjects from the index; else each condition lists them in one order."""
    names = index.get_level_values(0)
    if not repeated or names.has_duplicates:
        return names if repeated else index.to_flat_index()
    cells = design.groupby(["group", "condition"], observed=True, dropna=False)
    if (cells.size().groupby(level=0, observed=True).nunique() > 1).any():
        raise ValueError("the conditions of a group have unequal numbers of rows; pass subjects")
    if names.dtype.kind not in "iu":
        warn("no subject is named twice, so the conditions are paired by order; pass subjects")
    return row_codes(design.assign(place=cells.cumcount()), ["group", "place"])


def _complete(design: pd.DataFrame, n_conditions: int) -> pd.DataFrame:
    if (twice := design.duplicated()).any():
        raise ValueError(
            f"subject {list_cells(design['subject'][twice])} has more than one row in a "
            "condition; average them, or name the conditions"
        )
    people = design.drop_duplicates(["group", "subject"])["subject"]
    if people.duplicated().any():
        warn(
            "subjects who are in several groups are taken for different people: "
            f"{list_cells(people[people.duplicated()])}"
        )
    unit = row_codes(design, ["group", "subject"])
    if not (whole := np.bincount(unit)[unit] == n_conditions).all():
        lacking = design["subject"][~whole].unique()
        warn(f"{len(lacking)} subjects lack a condition and are left out: {list_cells(lacking)}")
    return design.iloc[np.flatnonzero(whole)]


def _arrange(design: pd.DataFrame, groups: list[Any], conditions: list[Any]) -> Layout:
    unit = row_codes(design, ["group", "subject"])
    group = pd.Index(groups).get_indexer(design["group"].astype(object))[first_rows(unit)]
    for name, size in zip(groups, np.bincount(group, minlength=len(groups)), strict=True):
        if size < LEAST_SUBJECTS:
            where = f" in group {as_text(name)}" * (len(groups) > 1)
            raise ValueError(
                f"PLS needs at least {LEAST_SUBJECTS} subjects with complete rows in every "
                f"condition, got {size}{where}"
            )
    rows = np.empty((len(group), len(conditions)), dtype=np.int64)
    place = pd.Index(conditions).get_indexer(design["condition"].astype(object))
    rows[unit, place] = np.arange(len(design))
    names = [", ".join(filter(None, map(as_text, cell))) for cell in product(groups, conditions)]
    return Layout(rows, group, names)


def restore(values: FloatArray, kept: BoolArray) -> FloatArray:
    """Put a row of NaN back for each column that was left out."""
    full = np.full((len(kept), values.shape[1]), np.nan)
    full[kept] = values
    return full
