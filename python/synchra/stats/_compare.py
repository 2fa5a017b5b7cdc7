"""Compare groups or conditions in every feature of a tidy table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from .. import _checks
from .._errors import warn
from .._results import (
    ColumnNames,
    as_columns,
    as_text,
    feature_columns,
    feature_name,
    grouped,
    levels_of,
    list_cells,
    require,
    subject_column,
    usable_rows,
)
from .._types import FloatArray
from ._matrices import check_confidence
from ._samples import Test, benjamini_hochberg, check_test, run_test, why_untested

_MOST_LEVELS = 20


def subject_means(
    table: pd.DataFrame, by: ColumnNames = (), *, subject: str | None = None, value: str = "value"
) -> pd.DataFrame:
    """Average each subject's windows, for every feature and every level of the columns ``by``.

    ``subject`` names the column that identifies a subject: by default ``subject`` if there is
    one, else ``recording``. Values that are not finite are left out with a warning.

    Examples
    --------
    >>> table = pd.DataFrame({"recording": ["a", "a", "b"], "value": [1.0, 2.0, 5.0]})
    >>> subject_means(table)
      recording  value
    0         a    1.5
    1         b    5.0
    """
    needed = as_columns([subject_column(table, subject), *as_columns(by)])
    require(table, *needed, value)
    keys = [*needed, *feature_columns(table, without=needed)]
    return _means(usable_rows(table, value, needed), keys, value)


def _means(rows: pd.DataFrame, keys: list[str], value: str) -> pd.DataFrame:
    return rows.groupby(keys, observed=True, dropna=False, sort=False)[value].mean().reset_index()


def compare(
    table: pd.DataFrame,
    by: str,
    *,
    levels: Sequence[Any] | None = None,
    split: ColumnNames = (),
    subject: str | None = None,
    paired: bool | None = None,
    test: Test = "rank",
    unit: Literal["subject", "window"] = "subject",
    family: ColumnNames = (),
    value: str = "value",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Test every feature of a table for a difference between groups or conditions.

    A feature is one combination of measure, band, region, channel, channel2, scale and frequency.

    Parameters
    ----------
    table : DataFrame
        From `synchra.analyze` and `join_groups`, or any table with one value a row.
    by : str
        The column that holds the group or condition.
    levels : sequence, optional
        The values of ``by`` to compare, each with each later one. By default all, in category
        or sorted order, but for the stages MT and unscored.
    split : str or sequence of str
        Columns whose levels are tested separately.
    subject : str, optional
        The column that identifies a subject: by default ``subject``, else ``recording``.
    paired : bool, optional
        By default two levels are paired if a subject has both. Subjects who lack one are then
        left out of that test, with a warning.
    test : {"rank", "t", "ks", "chi2"}
        See `compare_samples`.
    unit : {"subject", "window"}
        Test each subject's mean, or pool all rows, unpaired. Windows of one subject are not
        independent, so pooling overstates significance.
    family : str or sequence of str
        Correct for multiple tests separately within each level of these columns. By default
        all tests are one family.
    value : str
        The column that is tested.
    confidence : float
        Coverage of the intervals.

    Returns
    -------
    DataFrame
        One row a test: the ``split`` and feature columns, the levels ``a`` and ``b``, the fields
        of `Comparison` (b against a), and the Benjamini-Hochberg ``q``.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {
    ...         "subject": list("abcdef") * 2,
    ...         "condition": ["rest"] * 6 + ["task"] * 6,
    ...         "value": [1, 2, 3, 4, 5, 6, 2, 4, 6, 8, 10, 12],
    ...     }
    ... )
    >>> compare(table, "condition")[["a", "b", "test", "difference", "q"]]
          a     b      test  difference        q
    0  rest  task  wilcoxon         3.5  0.03125
    """
    subject, split = subject_column(table, subject), as_columns(split)
    paired = _check_design(paired, test, unit)
    _check_roles(table, [by, value, *split], subject if unit == "subject" else None)
    design = _Design(by, subject, value, paired, unit, test, check_confidence(confidence))
    keys = [*split, *feature_columns(table, without=[by, subject, value, *split])]
    for column in as_columns(family):
        _checks.choice("family", column, [*keys, "a", "b"])
    levels = _check_levels(table[by], levels)
    rows = table[table[by].isin(levels) | table[by].isna()]
    rows = usable_rows(rows, value, [by, subject, *split])
    if unit == "subject":
        rows = _means(rows, [*keys, by, subject], value)
    tests = pd.DataFrame(design.run(rows, keys, levels))
    design.report(len(tests))
    tests["q"] = np.nan
    for _, members in grouped(tests, as_columns(family)):
        tests.loc[members.index, "q"] = benjamini_hochberg(members["p"])
    return tests


def _check_roles(table: pd.DataFrame, columns: list[str], subject: str | None) -> None:
    require(table, *columns)
    if twice := [column for column in columns if columns.count(column) > 1]:
        raise ValueError(f"by, value and split must be different columns, got {twice[0]!r} twice")
    if subject in columns:
        raise ValueError(
            f"column {subject!r} identifies the subjects, so each of its levels is a group of one; "
            "name another subject column, or test windows (unit 'window')"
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
            f"{len(levels)} ({list_cells(levels)}); choose some, or bin a continuous column first"
        )
    return levels


def _check_design(paired: bool | None, test: str, unit: str) -> bool | None:
    if paired is not None:
        paired = _checks.flag("paired", paired)
    check_test(test, bool(paired))
    if _checks.choice("unit", unit, ("subject", "window")) == "subject":
        return paired
    if paired:
        raise ValueError("paired=True needs unit='subject', got unit='window'")
    return False


@dataclass
class _Design:
    """Runs the tests and remembers what it had to leave out."""

    by: str
    subject: str
    value: str
    paired: bool | None
    unit: str
    test: str
    confidence: float
    unpartnered: set[Any] = field(default_factory=set)
    untested: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def run(self, rows: pd.DataFrame, keys: list[str], levels: list[Any]) -> Iterator[Any]:
        """Yield one row of the result for each feature and pair of levels."""
        codes, names = pd.factorize(rows[self.subject])
        level = pd.Index(levels).get_indexer(pd.Index(rows[self.by].astype(object)))
        values = rows[self.value].to_numpy()
        pairs = {
            (i, j): self._is_paired(names[np.intersect1d(codes[level == i], codes[level == j])])
            for i, j in combinations(range(len(levels)), 2)
        }
        for key, part in grouped(rows[keys].reset_index(drop=True), keys):
            at = part.index.to_numpy()
            for (i, j), paired in pairs.items():
                in_a, in_b = at[level[at] == i], at[level[at] == j]
                a, b = values[in_a], values[in_b]
                if paired:
                    a, b = self._partners(a, b, codes[in_a], codes[in_b], names)
                result = run_test(a, b, paired, self.test, self.confidence)
                if np.isnan(result.p):
                    name = (
                        f"{feature_name(keys, key)} {as_text(levels[i])} (n = {result.n_a}) "
                        f"against {as_text(levels[j])} (n = {result.n_b})"
                    )
                    self.untested[why_untested(result)].append(name.strip())
                cells = dict(zip(keys, key, strict=True))
                yield {**cells, "a": levels[i], "b": levels[j], **vars(result)}

    def _is_paired(self, in_both: "pd.Index[Any]") -> bool:
        paired = len(in_both) > 0 if self.paired is None else self.paired
        check_test(self.test, paired)
        if self.paired and in_both.empty:
            raise ValueError(
                f"a paired test needs subjects with both levels of {self.by!r}, and no "
                f"{self.subject!r} has both; is that the column that identifies a subject?"
            )
        if not paired and len(in_both) and self.unit == "subject":
            warn(
                f"{len(in_both)} subjects are in both groups of an unpaired test, which takes "
                f"them for different people: {list_cells(in_both)}"
            )
        return paired

    def _partners(
        self, a: FloatArray, b: FloatArray, who_a: Any, who_b: Any, names: "pd.Index[Any]"
    ) -> tuple[FloatArray, FloatArray]:
        _, from_a, from_b = np.intersect1d(who_a, who_b, assume_unique=True, return_indices=True)
        if len(alone := np.setxor1d(who_a, who_b, assume_unique=True)):
            self.unpartnered.update(names[alone])
        return a[from_a], b[from_b]

    def report(self, n_tests: int) -> None:
        """Warn once of each cause for leaving something out."""
        if self.unpartnered:
            warn(
                f"{len(self.unpartnered)} subjects lack a level of {self.by!r} and are left out "
                f"of the paired tests that need it: {list_cells(sorted(self.unpartnered, key=str))}"
            )
        for cause, names in self.untested.items():
            warn(f"{len(names)} of {n_tests} tests are NaN because {cause}: {list_cells(names, 3)}")
