"""Results joined with their groups, and the columns and levels that the user means."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from ... import _results, io, stats
from ..._errors import warn
from ..._results import as_text, list_cells, require, row_codes
from .._shared import split_list
from .files import read_results, results_file
from .inputs import Inputs

#: Columns that say under which condition a value was measured.
CONDITIONS = ("condition", "stage", "event", "task", "session")


@dataclass
class Source:
    """The joined and filtered table."""

    table: pd.DataFrame
    record: dict[str, Any]
    subject: str = ""
    #: The columns that came from the pattern, and those from tables of groups.
    fields: list[str] = field(default_factory=list)
    described: list[str] = field(default_factory=list)
    average: list[str] = field(default_factory=list)
    #: A table of participants that was found, not given.
    found: list[Path] = field(default_factory=list)

    @classmethod
    def read(cls, inputs: Inputs, needed: Iterable[str] | None) -> "Source":
        """Read the tables; participants.tsv too, if a column is ``needed``, or all (None) are."""
        source = cls(*read_results(results_file(inputs.results)))
        for name in ("scale", "frequency"):  # An empty column of floats is 8 bytes a row.
            if name in source.table and source.table[name].isna().all():
                codes = np.full(len(source.table), -1, np.int8)
                source.table[name] = pd.Categorical.from_codes(codes, pd.RangeIndex(0))
        if inputs.pattern:
            source.fields = source._join(None, None, inputs.pattern)
        if inputs.groups:
            source.described = source._join(io.read_table(inputs.groups), inputs.on, None)
        filters = [_parse_filter(text) for text in inputs.where]
        if needed is None or not all(map(source._find, [*needed, *(x for x, _ in filters)])):
            source._join_participants()
        source.subject = _results.subject_column(
            source.table, inputs.subject and source.column(inputs.subject)
        )
        for typed, texts in filters:
            column = source.column(typed)
            cells = source._cells(column, texts)
            source.table = source.table[source.table[column].isin(cells)]
        source.average = source.columns(inputs.average)
        return source

    def _join(self, groups: pd.DataFrame | None, on: str | None, pattern: str | None) -> list[str]:
        before = [*self.table, "subject"]
        if groups is not None and on:
            on = next(iter(stats.find_name(on, groups.columns)), on)
        self.table = stats.join_compactly(self.table, groups, on, pattern)
        return [column for column in self.table.columns if column not in before]

    def _join_participants(self) -> None:
        if not isinstance(name := self.record.get("participants"), str):
            return
        if not (path := Path(name)).is_file():
            warn(f"{path} is no longer there; give the table of participants as GROUPS")
            return
        people = io.read_table(path)
        if new := [column for column in people.columns[1:] if column not in self.table]:
            self.described += self._join(people[[people.columns[0], *new]], None, None)
            self.found.append(path)

    def _find(self, typed: str) -> list[str]:
        found = stats.find_name(typed, self.table.columns)
        return found or ["event"] * (typed.lower() == "condition" and "event" in self.table)

    def column(self, typed: str) -> str:
        """Return the column that the user means: as written, or in another spelling."""
        if len(found := self._find(typed)) > 1:
            raise ValueError(f"{typed!r} could be any of the columns {list_cells(found)}")
        require(self.table, *(found or [typed]))
        return found[0]

    def columns(self, typed: str | None) -> list[str]:
        """Return the columns in a comma list, or the one whose name is all of it."""
        whole = typed in self.table
        return [self.column(x) for x in ([str(typed)] if whole else split_list(typed or ""))]

    def as_numbers(self, columns: Iterable[str]) -> None:
        """Turn columns of numbers back from categories."""
        for name in columns:
            if isinstance(kind := self.table[name].dtype, pd.CategoricalDtype):
                codes = kind.categories.astype(str).str.match(r"0\d").any()  # Such as site 01.
                with suppress(TypeError):
                    if not codes:
                        self.table = self.table.assign(**{name: _results.numbers(self.table[name])})

    def by(self, typed: str | None) -> str:
        """Return the column to compare; by default the only one that could be meant."""
        if typed is not None:
            return self.column(typed)
        known = [c for c in ("group", *CONDITIONS[:3]) if c in self.table]
        candidates = (
            [*self.fields, *self.described] or known or _results.varying(self.table, CONDITIONS)
        )
        if len(candidates) != 1:
            hint = (
                f"one of {list_cells(candidates, 30)}" if candidates else "from GROUPS or --pattern"
            )
            raise click.UsageError(f"name the column to compare with --by: {hint}")
        return candidates[0]

    def _cells(self, column: str, texts: Sequence[str]) -> list[Any]:
        """Return the values of a column that were typed as ``texts``."""
        self.table = stats.one_spelling(self.table, column, self.subject, texts)
        held = self.table[column].dropna().unique().tolist()
        found = [stats.find_name(text, held) for text in texts]
        if unknown := [text for text, cells in zip(texts, found, strict=True) if len(cells) != 1]:
            raise ValueError(
                f"column {column!r} has no {list_cells(unknown)}; it has {list_cells(held, 20)}"
            )
        return [cells[0] for cells in found]

    def choose_levels(self, by: str, text: str | None) -> list[Any]:
        """Keep the rows of the chosen levels, under their new names. Those of one name merge."""
        typed = [[part.strip() for part in x.partition("=")] for x in split_list(text or "")]
        cells = self._cells(by, [old for old, _, _ in typed]) or _results.levels_of(self.table[by])
        names = [new or as_text(x) for (_, _, new), x in zip(typed, cells, strict=False)] or cells
        levels = list(dict.fromkeys(names))
        place = {cell: levels.index(name) for cell, name in zip(cells, names, strict=True)}
        found, held = pd.factorize(self.table[by])
        codes = np.array([*(place.get(x, -2) for x in held), -1], dtype=np.int32)[found]
        if (codes == -2).any():
            self.table, codes = self.table[codes > -2], codes[codes > -2]
        self.table = self.table.assign(**{by: pd.Categorical.from_codes(codes, pd.Index(levels))})
        return levels

    def varies_within(self, column: str, apart: Sequence[str]) -> bool:
        """Tell whether a column has several values among rows that agree in ``apart``."""
        codes = pd.factorize(self.table[column])[0]
        units, codes = row_codes(self.table, apart)[codes >= 0], codes[codes >= 0]
        last = np.zeros(units.max(initial=0) + 1, dtype=codes.dtype)
        last[units] = codes
        return bool((codes != last[units]).any())

    def conditions(self, apart: Sequence[str]) -> list[str]:
        """Return the conditions that vary among rows which agree in ``apart``."""
        found: list[str] = []
        for name in dict.fromkeys([*CONDITIONS, *self.fields]):
            skipped = name not in self.table or name in (*apart, *self.average, "run")
            if not skipped and self.varies_within(name, [*apart, *found]):
                found.append(name)
        return found

    def has_repeats(self, apart: Sequence[str]) -> bool:
        """Tell whether rows that agree in ``apart`` are of recordings that nothing tells apart."""
        if "recording" not in self.table or "recording" in (*apart, *self.average):
            return False
        runs = [x for x in ("run", *self.average) if x in self.table]
        return self.varies_within("recording", [*apart, *runs])

    def positions(self) -> dict[str, Any] | None:
        """Return the channels' mean positions over the recordings, if the files gave any."""
        points: dict[str, list[Any]] = {}
        for facts in self.record.get("recordings", ()):
            for name, point in (facts.get("positions") or {}).items():
                points.setdefault(name, []).append(point)
        return {name: np.mean(x, axis=0) for name, x in points.items()} or None


def _parse_filter(text: str) -> tuple[str, list[str]]:
    column, equals, cells = text.partition("=")
    if not equals or not split_list(cells):
        raise click.UsageError(f"--where takes COLUMN=A,B, got {text!r}")
    return column.strip(), split_list(cells)
