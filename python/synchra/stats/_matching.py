"""Find the row of a table of groups that a recording's or a subject's name stands for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from .._errors import warn
from .._results import as_text, list_cells
from ._names import FILE_SUFFIX, identifier, words

_PREFIXES = ("sub", "subj", "subject")


def _written(name: Any) -> str:
    return FILE_SUFFIX.sub("", as_text(name).replace("\\", "/"))


def _unprefixed(name: Any) -> tuple[str, ...]:
    """BIDS writes a subject as ``sub-01`` in one place and as ``01`` in another."""
    key = identifier(name)
    return key[1:] if len(key) > 1 and key[0] in _PREFIXES else key


class Matcher:
    """Matches names with identifiers: as written if it can, else by their usual spellings."""

    def __init__(self, groups: pd.DataFrame, on: str) -> None:
        self.identifiers = identifiers = groups[on]
        self._described = groups.drop(columns=on)
        self._rows: dict[Callable[[Any], Hashable], dict[Hashable, list[Any]]] = {}
        for form in (as_text, _written, identifier, _unprefixed):
            self._rows[form] = defaultdict(list)
            for row, name in identifiers.items():
                self._rows[form][form(name)].append(row)

    def match(self, names: Iterable[Any], recordings: bool) -> dict[Any, Any]:
        """Map each name that has one to the label of its row."""
        found = {
            x: hit
            for x in names
            if (hit := self._whole(x, recordings) or (recordings and self._part(x)))
        }
        spellings = defaultdict(set)
        for text, row in found.values():
            spellings[row].add(text)
        if merged := [" and ".join(sorted(x)) for x in spellings.values() if len(x) > 1]:
            warn(
                f"these spellings are taken for one {self.identifiers.name!r} each: "
                f"{list_cells(merged)}"
            )
        return {name: row for name, (_, row) in found.items()}

    def _whole(self, name: Any, recording: bool) -> tuple[str, Any] | None:
        texts = as_text(name), PurePosixPath(as_text(name)).name
        for form in self._rows:
            for text in texts if form is not _unprefixed or not recording else ():
                if rows := self._rows[form].get(form(text)):
                    return _written(text), self._only(rows)
        return None

    def _part(self, name: Any) -> tuple[str, Any] | None:
        """Find whole words in a name, but for bare numbers and words inside a longer match."""
        parts, known = words(name), self._rows[identifier]
        spans = {
            (i, j): text
            for j in range(len(parts) + 1)
            for i in range(j)
            if identifier(text := " ".join(parts[i:j])) in known
            and not "".join(parts[i:j]).isdigit()
        }
        hits = {}
        for (i, j), text in spans.items():
            if sum(k <= i and j <= m for k, m in spans) == 1:
                rows = known[identifier(text)]
                exact = [x for x in rows if words(self.identifiers.at[x]) == parts[i:j]]
                hits[self._only(exact or rows)] = text
        if len(hits) > 1:
            raise ValueError(
                f"recording {name} matches several rows of the groups "
                f"({list_cells(self.identifiers.loc[list(hits)])}); say with a pattern "
                "which part of the name is the subject"
            )
        return next(((text, row) for row, text in hits.items()), None)

    def _only(self, rows: list[Any]) -> Any:
        if len(rows) > 1 and len(self._described.loc[rows].drop_duplicates()) > 1:
            raise ValueError(
                f"the groups have different rows for the same {self.identifiers.name!r}: "
                f"{list_cells(self.identifiers.loc[rows])}"
            )
        return rows[0]
