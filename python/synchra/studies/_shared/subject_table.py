"""Join a table that describes subjects to the names of their recordings."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..._messages import listing
from ...io import read_table
from ...stats import join_groups

#: Other usual headings of the two columns of identifiers.
_SYNONYMS = {"subject": ("patient", "participant_id"), "recording": ("file", "filename")}


def read_lower(path: Path) -> pd.DataFrame:
    """Read a table, with its headings in lower case."""
    table = read_table(path).rename(columns=lambda name: str(name).strip().lower())
    if len(twice := table.columns[table.columns.duplicated()]):
        raise ValueError(f"{path} has the column {twice[0]} twice")
    return table


def read_subjects(path: Path) -> pd.DataFrame:
    """Read a table whose identifiers may have other usual headings."""
    table = read_lower(path)
    if not {"recording", *_SYNONYMS["recording"]} & set(table):
        return table  # The first column identifies, and one called patient may hold the group.
    for name, others in _SYNONYMS.items():
        if name not in table and (other := next((x for x in others if x in table), None)):
            table = table.rename(columns={other: name})
    return table


def group_labels(table: pd.DataFrame, column: object, path: Path) -> "pd.Series[Any]":
    """Return the column that the argument ``group_column`` names."""
    if (name := str(column).strip().lower()) not in table:
        raise ValueError(
            f"{path} has no column {column!r}; set group_column to one of {listing(table.columns)}"
        )
    return table[name]


def two_levels(argument: str, cells: "pd.Series[Any]", given: Sequence[Any] | None) -> list[Any]:
    """Return the two values to compare: those ``given``, or the only two in sorted order."""
    held = sorted(cells.dropna().unique().tolist(), key=str)
    asked = held if given is None else list(given) if pd.api.types.is_list_like(given) else [given]
    # The command line makes 1 of the text "01", and a table 1.0 of the number 1.
    numbers = pd.to_numeric(pd.Series(held, dtype=object), errors="coerce").tolist()
    known = dict(zip(numbers, held, strict=True)) | {identifier(x): x for x in held}
    chosen = [known.get(identifier(x), known.get(x)) for x in asked]
    if len(chosen) != 2 or None in chosen or chosen[0] == chosen[1]:
        raise ValueError(
            f"{argument} must name two {cells.name}s of {listing(map(identifier, held))}, "
            f"got {given}"
        )
    return chosen


def describe(names: Iterable[str], table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return a row for each name that the table has, and who is missing from either side.

    The rows have the columns ``recording`` (the name) and ``subject``, then the table's own. The
    identifiers are in the column called subject, or else in the first.
    """
    headings = {str(column).strip().lower(): column for column in table.columns}
    table = table.rename(columns={headings.get("subject", table.columns[0]): "subject"})
    if "recording" in headings:
        table = table.rename(columns={headings["recording"]: "recording"})
    names = list(names)
    rows = join_groups(pd.DataFrame({"recording": names}), table).dropna(subset="subject")
    rows["subject"] = rows["subject"].map(identifier)
    found, listed = set(rows["recording"]), set(rows["subject"])
    left_out = {name: "not in the table" for name in names if name not in found}
    for subject in table["subject"].dropna().map(identifier):
        if subject not in listed:
            left_out[subject] = "in the table, but has no recording"
    return rows, left_out


def identifier(cell: object) -> str:
    """Return a cell as text, a whole number without its decimal point."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
