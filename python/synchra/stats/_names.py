"""When two spellings are one name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from .._errors import warn
from .._results import as_text, list_cells

_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
FILE_SUFFIX = re.compile(
    r"\.(edf|bdf|gdf|vhdr|fif|fif\.gz|set|hea|mat|cnt|csv|tsv|txt|npy|xdf|mff)$", re.I
)


def folded(name: Any) -> str:
    """Return a name without letter case, and with one spelling for each accent."""
    return unicodedata.normalize("NFKC", as_text(name)).casefold()


def spelling(name: Any) -> str:
    """Return a level or a column's name without case, or spaces and dashes between its words."""
    return re.sub(r"(?<=[^\W\d])[\s_-]+(?=\w)|(?<=\d)[\s_-]+(?=[^\W\d])", "", folded(name).strip())


def words(name: Any) -> list[str]:
    """Split an identifier at its punctuation. A plus sign counts, as in ``chb02_16+``."""
    text = unicodedata.normalize("NFKC", as_text(name))
    return re.findall(r"(?:[^\W_]|\+)+", FILE_SUFFIX.sub("", text))


def identifier(name: Any) -> tuple[str, ...]:
    """Return what the spellings of an identifier share: ``sub-01``, ``Sub1`` and ``sub_001``."""
    runs = re.findall(r"\d+|[^\d ]+", folded(" ".join(words(name))))
    return tuple(re.sub(r"^0+(?=\d)", "", run) for run in runs)


def find_name(typed: str, held: Iterable[Any]) -> list[Any]:
    """Return the name that is written as ``typed``, or else all its other spellings."""
    names = list(held)
    exact = [name for name in names if as_text(name) == typed]
    return exact or [name for name in names if spelling(name) == spelling(typed)]


def one_spelling(
    table: pd.DataFrame, column: str, subject: str, chosen: Collection[Any] = ()
) -> pd.DataFrame:
    """Merge the levels that differ only in spelling, with a warning.

    Levels stay apart if several of them are ``chosen``, or if one subject has several.
    """
    cells, alike = table[column], defaultdict(list)
    for level in cells.unique() if cells.dtype.kind == "O" else ():
        if isinstance(level, str):
            alike[spelling(level)].append(level)
    for levels in (x for x in alike.values() if len(x) > 1):
        held = cells.isin(levels).to_numpy()
        owners = table.loc[held, list(dict.fromkeys([subject, column]))].drop_duplicates()
        named = [level for level in levels if level in chosen]
        if len(named) > 1 or owners[subject].duplicated().any():
            continue
        kept = named[0] if named else owners[column].astype(object).value_counts().index[0]
        others = owners[owners[column] != kept]
        warn(
            f"column {column!r}: {list_cells(map(repr, others[column]))} "
            f"(in {list_cells(others[subject])}) is taken for {kept!r}"
        )
        cells = cells.mask(held, kept)
        table = table.assign(**{column: cells})
    return table


def one_channel_name(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Give a channel one name where recordings differ, as in T3 and T7, with a warning."""
    owner = next((x for x in ("recording", "subject") if x in table), None)
    alike = defaultdict(list)
    for name in dict.fromkeys(x for column in columns for x in table[column].unique()):
        if owner and isinstance(name, str):
            alike[re.sub(r"\bt[3-6]\b", lambda x: _RENAMED[x[0]], name.lower())].append(name)
    renamed: dict[str, str] = {}
    for names in (x for x in alike.values() if len(x) > 1):
        held = [table[columns].eq(name).any(axis=1) for name in names]
        if (
            not pd.concat(table.loc[x, str(owner)].drop_duplicates() for x in held)
            .duplicated()
            .any()
        ):
            renamed |= dict.fromkeys(names[1:], names[0])
    if not renamed:
        return table
    warn(f"channels are taken for one: {list_cells(f'{k} for {x}' for k, x in renamed.items())}")
    return table.assign(**{x: table[x].map(lambda name: renamed.get(name, name)) for x in columns})
