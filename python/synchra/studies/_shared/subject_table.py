"""Join a table that describes subjects to the names of their recordings."""

from collections.abc import Iterable

import pandas as pd

from ...stats import join_groups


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
    rows["subject"] = rows["subject"].map(_identifier)
    found, listed = set(rows["recording"]), set(rows["subject"])
    left_out = {name: "not in the table" for name in names if name not in found}
    for subject in table["subject"].dropna().map(_identifier):
        if subject not in listed:
            left_out[subject] = "in the table, but has no recording"
    return rows, left_out


def _identifier(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
