"""The checked roles of a table's columns, and the rows and cells that they select."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import warn
from ..._results import levels_of, list_cells, numbers, require, usable_rows
from ..._types import BoolArray
from .._features import Features, find_features, telling_columns, with_feature_keys
from .._names import identifier, one_spelling
from .cells import Cells, make_cells
from .design import Contrast, Factor

_MOST_LEVELS = 20


@dataclass(frozen=True, kw_only=True)
class Question:
    """What is asked of a table."""

    subject: str
    value: str
    #: The columns that are compared, each with the levels that the user chose.
    factors: Mapping[str, Sequence[Any] | None]
    split: list[str]
    covariates: list[str]
    average: list[str]
    score: str | None = None
    unit: str = "subject"

    @property
    def variables(self) -> list[str]:
        """The score and the covariates."""
        return [*([self.score] if self.score else []), *self.covariates]

    @property
    def units(self) -> list[str]:
        """The columns that identify what is counted."""
        return (
            [self.subject] if self.unit != "trial" else list(dict.fromkeys([self.subject, "trial"]))
        )

    def select(self, table: pd.DataFrame) -> "Selection":
        """Check the table, and keep the usable rows of the chosen levels."""
        self._check_roles(table)
        table = table.copy(deep=False)
        table.attrs = {}  # pandas would copy the run record at every step.
        for column in [*self.factors, *self.split, *self.covariates]:
            table = one_spelling(table, column, self.subject, self.factors.get(column) or ())
        levels = {name: _check_levels(table[name], given) for name, given in self.factors.items()}
        for name, chosen in levels.items():
            if not (wanted := table[name].isin(chosen) | table[name].isna()).all():
                table = table[wanted]
        roles = [*self.factors, *self.units, *self.split, *self.variables]
        rows = usable_rows(table, self.value, roles, [*roles, *telling_columns(table)])
        rows, keys = with_feature_keys(rows, without=[*roles, self.value, *self.average])
        if self.score:
            rows = rows.assign(**{self.score: numbers(rows[self.score])})
        return Selection(self, rows, find_features(rows, [*self.split, *keys], self.value), levels)

    def _check_roles(self, table: pd.DataFrame) -> None:
        columns = [*self.factors, self.value, *self.split, *self.variables, *self.average]
        require(table, *columns, *self.units)
        if twice := [column for column in columns if columns.count(column) > 1]:
            raise ValueError(f"a column can have only one role in a test, got {twice[0]!r} twice")
        if self.unit == "subject" and self.subject in columns:
            raise ValueError(
                f"column {self.subject!r} identifies the subjects, so each of its levels is a "
                "group of one; name another subject column, or test windows (unit 'window')"
            )


def _check_levels(column: "pd.Series[Any]", given: Sequence[Any] | None) -> list[Any]:
    levels = levels_of(column, given)
    if len(levels) < 2:
        raise ValueError(
            f"column {column.name!r} must have at least two levels to compare, "
            f"got {list_cells(levels) or 'none'}"
        )
    if len(levels) > _MOST_LEVELS:
        raise ValueError(
            f"column {column.name!r} must have at most {_MOST_LEVELS} levels to compare, got "
            f"{len(levels)} ({list_cells(levels)}); choose some, or correlate with a score"
        )
    return levels


@dataclass(frozen=True)
class Selection:
    """The rows that answer a question."""

    question: Question
    rows: pd.DataFrame
    features: Features
    levels: Mapping[str, list[Any]]

    @property
    def blocks(self) -> str | None:
        """The column of subjects, if the trials of several are pooled."""
        subject = self.question.subject
        pooled = self.question.unit == "trial" and subject not in [
            *self.levels,
            *self.question.split,
        ]
        return subject if pooled and self.rows[subject].nunique() > 1 else None

    @property
    def covariates(self) -> list[str]:
        """Those of the question, and the subject of pooled trials."""
        return list(
            dict.fromkeys([*([self.blocks] if self.blocks else []), *self.question.covariates])
        )

    @property
    def signless(self) -> BoolArray:
        """For each feature, whether the order of its channels sets its sign."""
        table, signed = self.features.table, self.features.signed
        return table["measure"].isin(signed).to_numpy() if signed else np.zeros(len(table), bool)

    def cells(self) -> Cells:
        """Average each subject's or trial's rows."""
        asked, rows = self.question, self.rows
        units = asked.units + ["recording"] * (asked.unit == "trial" and "recording" in rows)
        if self.blocks:
            rows = rows.assign(**{self.blocks: rows[self.blocks].astype("category")})
        variables = list(dict.fromkeys([*asked.variables, *self.covariates]))
        return make_cells(
            rows, self.features, list(dict.fromkeys(units)), self.levels, asked.split, variables
        )

    def factors(
        self, cells: Cells, name: str, paired: bool | None, whole: bool
    ) -> Iterator[Factor]:
        """Yield all levels of a column at once, or else each with each later one."""
        levels = self.levels[name]
        for codes in combinations(range(len(levels)), len(levels) if whole else 2):
            within = _is_within(cells, name, codes, paired, self.question.subject)
            yield Factor(name, codes, tuple(levels[i] for i in codes), within)


def _is_within(
    cells: Cells, name: str, codes: Sequence[int], paired: bool | None, subject: str
) -> bool:
    held = np.zeros((len(cells.names), len(codes)), dtype=bool)
    for i, code in enumerate(codes):
        held[cells.unit[cells.level[name] == code], i] = True
    in_both = cells.names[held.sum(axis=1) > 1]
    if paired and in_both.empty:
        raise ValueError(
            f"a paired test needs subjects with both levels of {name!r}, and no "
            f"{subject!r} has both; is that the column that identifies a subject?"
        )
    if paired is False and len(in_both):
        warn(
            f"{len(in_both)} subjects are in both groups of an unpaired test, which takes "
            f"them for different people: {list_cells(in_both)}"
        )
    if paired is None and in_both.empty:
        names = cells.names[held.sum(axis=1) > 0].unique()
        if len(alike := names[names.map(lambda x: " ".join(identifier(x))).duplicated(keep=False)]):
            warn(f"the test is unpaired, and takes these for different people: {list_cells(alike)}")
    return not in_both.empty if paired is None else paired


def warn_of_unpartnered(contrasts: Sequence[Contrast]) -> None:
    """Name the subjects who have a feature at some levels within subjects, but not at all."""
    lacking: set[Any] = set()
    columns: dict[str, None] = {}
    for contrast in (x for x in contrasts if x.at.shape[1] > 1):
        held = contrast.held()
        if (alone := (held.any(axis=-1) & ~held.all(axis=-1)).any(axis=0)).any():
            lacking.update(contrast.cells.names[contrast.unit[alone]])
            columns |= dict.fromkeys(repr(x.name) for x in contrast.factors if x.within)
    if lacking:
        warn(
            f"{len(lacking)} subjects lack a level of {' or '.join(columns)} and are left out "
            f"of the paired tests that need it: {list_cells(sorted(lacking, key=str))}"
        )
