"""Attach subjects, conditions and a table of groups to a table of results, by identifier."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._errors import warn
from .._results import as_text, list_cells, require
from ._matching import Matcher
from ._names import spelling

_SUBJECT_COLUMNS = ("subject", "participantid", "subjectid", "participant")
#: Columns that BIDS names give. One from a pattern or from the groups takes their place.
_ENTITIES = ("subject", "session", "task", "run", "acquisition")


def join_groups(
    table: pd.DataFrame,
    groups: pd.DataFrame | None = None,
    *,
    on: str | None = None,
    pattern: str | None = None,
) -> pd.DataFrame:
    """Add columns that describe each recording: from its name, from another table, or both.

    Parameters
    ----------
    table : DataFrame
        Results with a ``recording`` or ``subject`` column.
    groups : DataFrame, optional
        One row a recording or a subject. An identifier matches the table's subject, a recording's
        whole name, or whole words in that name (``Subject02`` matches ``a/Subject02_1``). One that
        is written alike wins; else case, punctuation, leading zeros, a file suffix and a subject's
        prefix ``sub-`` do not count. A bare number could be any part of a name, so it needs
        ``pattern``.
    on : str, optional
        The column of ``groups`` with the identifiers: by default the one called recording, else
        subject or participant_id, else the first.
    pattern : str, optional
        What the recordings' names look like, such as ``"{subject}_{condition}"``. Each field
        becomes a column of text, and takes as little as it can; ``*`` skips text. Folders in the
        name count only as far as the pattern has slashes.

    Returns
    -------
    DataFrame
        The rows that found a match, with the new columns; a subject's identifier is in
        ``subject``. What is missing from either table is named in a warning.

    Examples
    --------
    >>> table = pd.DataFrame({"recording": ["S2_rest", "S1_task"], "value": [0.4, 0.5]})
    >>> ages = pd.DataFrame({"Subject": ["S01", "S02"], "age": [21, 34]})
    >>> join_groups(table, ages, pattern="{subject}_{condition}")
      recording  value subject condition  age
    0   S2_rest    0.4     S02      rest   34
    1   S1_task    0.5     S01      task   21
    """
    return _join(table, groups, on, pattern, False)


def join_compactly(
    table: pd.DataFrame, groups: pd.DataFrame | None, on: str | None, pattern: str | None
) -> pd.DataFrame:
    """Do as `join_groups`, with the new columns as categories, which take a byte or two a row."""
    return _join(table, groups, on, pattern, True)


def _join(
    table: pd.DataFrame,
    groups: pd.DataFrame | None,
    on: str | None,
    pattern: str | None,
    compact: bool,
) -> pd.DataFrame:
    require(table)
    if groups is None and pattern is None:
        raise ValueError("pass groups, pattern or both")
    if pattern is not None:
        table = _attach(table, *_fields(table, pattern), compact)
    return table if groups is None else _attach(table, *_groups(table, groups, on), compact)


def _fields(table: pd.DataFrame, pattern: str) -> tuple[str, pd.DataFrame, str]:
    require(table, "recording")
    fields, regex = _compile(pattern)
    names = table["recording"].dropna().unique()
    found = {name: hit.groups() for name in names if (hit := regex.search(as_text(name)))}
    if not found:
        raise ValueError(f"pattern {pattern!r} fits no recording; they are {list_cells(names)}")
    described = pd.DataFrame(list(found.values()), index=list(found), columns=fields)
    return "recording", described, f"do not fit the pattern {pattern!r}"


def _compile(pattern: str) -> tuple[list[str], re.Pattern[str]]:
    if not isinstance(pattern, str):
        raise TypeError(f"pattern must be text, got {pattern!r}")
    parts = re.split(r"\{([^{}]+)\}", pattern)
    fields = parts[1::2]
    if not fields or len(set(fields)) < len(fields):
        raise ValueError(
            "pattern must hold distinct fields in braces, like '{subject}_{condition}', "
            f"got {pattern!r}"
        )
    literals = ["[^/]*".join(map(re.escape, text.split("*"))) for text in parts[::2]]
    return fields, re.compile("(?:^|/)" + "([^/]+?)".join(literals) + "$")


def _groups(
    table: pd.DataFrame, groups: pd.DataFrame, on: str | None
) -> tuple[str, pd.DataFrame, str]:
    require(groups, *([] if on is None else [on]), name="groups")
    named = {spelling(column): column for column in groups.columns[::-1]}
    if subjects := [named[x] for x in _SUBJECT_COLUMNS if x in named]:
        named["subject"] = subjects[0]
    on = on or named.get("recording", named.get("subject", groups.columns[0]))
    groups = _one_row_each(groups, on)
    # Beside a column of subjects, the identifiers are those of recordings.
    per_recording = on == named.get("recording") or named.get("subject", on) != on
    column, rows = _find_rows(table, Matcher(groups, on), per_recording)
    if len(absent := groups[on].drop(index=list(rows.values()))):
        warn(
            f"{len(absent)} of {len(groups)} rows of the groups have no results: "
            f"{list_cells(absent)}"
        )
    described = groups.loc[list(rows.values())].set_axis(list(rows))
    if per_recording or (column == "recording" and "subject" in table):
        described = described.drop(columns=on)
    described = described.rename(columns={named.get("subject") if per_recording else on: "subject"})
    return column, described, "are missing from the groups"


def _find_rows(
    table: pd.DataFrame, matcher: Matcher, per_recording: bool
) -> tuple[str, dict[Any, Any]]:
    """Return the column of the table that the identifiers match, and the matches."""
    order = ["recording", "subject"] if per_recording else ["subject", "recording"]
    columns = [column for column in order if column in table] or ["recording"]
    require(table, *columns)
    identifiers = matcher.identifiers
    for column in columns:
        if rows := matcher.match(table[column].dropna().unique(), column == "recording"):
            return column, rows
    raise ValueError(
        f"no {columns[0]} ({list_cells(table[columns[0]].unique(), 3)}) matches column "
        f"{identifiers.name!r} of the groups ({list_cells(identifiers, 3)}); name the column with "
        "the identifiers (on), or say where they are in a recording's name (pattern)"
    )


def _one_row_each(groups: pd.DataFrame, on: str) -> pd.DataFrame:
    groups = groups.dropna(how="all").map(_tidy_cell).reset_index(drop=True)
    if n_blank := groups[on].isna().sum():
        warn(f"{n_blank} rows of the groups have no {on!r} and are left out")
    groups = groups.dropna(subset=[on])
    keyed = groups.copy()
    keyed[on] = groups[on].map(as_text)
    repeated = keyed.duplicated()
    if (conflict := keyed.duplicated(on) & ~repeated).any():
        raise ValueError(
            f"the groups have different rows for the same {on!r}: "
            f"{list_cells(groups[on][conflict])}"
        )
    if repeated.any():
        warn(
            f"{repeated.sum()} rows of the groups repeat others and are left out: "
            f"{list_cells(groups[on][repeated])}"
        )
    return groups[~repeated]


def _tidy_cell(cell: Any) -> Any:
    """Keep a stray space in a spreadsheet from making a group of its own."""
    return cell.strip() or None if isinstance(cell, str) else cell


def _attach(
    table: pd.DataFrame, column: str, described: pd.DataFrame, cause: str, compact: bool
) -> pd.DataFrame:
    """Add the columns of ``described``, which is indexed by the values of ``column``."""
    if clash := [name for name in described.columns if name in table and name not in _ENTITIES]:
        raise ValueError(f"the table already has a column {list_cells(clash)}; rename the new one")
    codes, names = pd.factorize(table[column])
    row = np.append(described.index.get_indexer(pd.Index(list(names))), -1)[codes]
    if (row < 0).any():
        lost = table[column][row < 0].unique()
        warn(
            f"{len(lost)} of {table[column].nunique(dropna=False)} {column}s {cause} and are left "
            f"out ({(row < 0).sum()} rows): {list_cells(lost)}"
        )
        table, row = table[row >= 0], row[row >= 0]
    joined = table.reset_index(drop=True)
    for name, cells in described.items():
        joined[name] = (cells.astype("category") if compact else cells).array.take(row)
    return joined
