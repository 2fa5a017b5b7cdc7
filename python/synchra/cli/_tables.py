"""What ``compare``, ``classify``, ``pls`` and ``export`` share: results with their groups."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np
import pandas as pd

from .. import _results, io, stats
from .._errors import collect_warnings, warn
from .._results import as_text, first_rows, list_cells, require, row_codes
from ._shared import overwrite_option, split_list

Command = TypeVar("Command", bound=Callable[..., Any])

#: Columns that say under which condition a value was measured.
CONDITIONS = ("condition", "stage", "event", "task", "session")
_LARGE_BYTES = 2**25
_EXISTING = click.Path(exists=True, path_type=Path)
_OPTIONS = (
    click.option(
        "--pattern",
        metavar="TEXT",
        help="Read columns from recording names: '{subject}_{condition}'.",
    ),
    click.option("--on", metavar="COLUMN", help="The column of GROUPS that holds the identifiers."),
    click.option(
        "--subject",
        metavar="COLUMN",
        help="The column that identifies a subject.  [default: subject, else recording]",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=A,B",
        help="Keep only these rows; may be repeated.",
    ),
    click.option(
        "--average",
        default="",
        metavar="COLUMNS",
        help="Average over these: channel, time, a condition.",
    ),
    click.option(
        "--out",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="The folder to write to.  [default: NAME_COMMAND]",
    ),
    overwrite_option,
)
levels_option = click.option(
    "--levels",
    metavar="A,B",
    help="The values of --by to use, in order; 1=rest,2=task renames them.  [default: all]",
)
seed_option = click.option("--seed", default=0, show_default=True, help="Of the permutations.")
report_option = click.option(
    "--report/--no-report", default=True, help="Write report.html and the figures.  [default: yes]"
)


def table_arguments(command: Command) -> Command:
    """Add RESULTS and GROUPS."""
    groups = click.argument("groups", required=False, type=_EXISTING)
    return click.argument("results", type=_EXISTING)(groups(command))


def table_options(command: Command) -> Command:
    """Add the options of `Inputs`."""
    for option in _OPTIONS[::-1]:
        command = option(command)
    return command


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What the user typed. A command adds its own options."""

    results: Path
    groups: Path | None
    pattern: str | None
    on: str | None
    subject: str | None
    where: tuple[str, ...]
    average: str
    out: Path | None
    overwrite: bool

    @property
    def name(self) -> str:
        """What the results are called."""
        return self.results.resolve().name if self.results.is_dir() else self.results.stem

    def folder(self, command: str, names: Iterable[str]) -> _results.OutputFolder:
        """Return the folder to write to, or refuse it."""
        inputs = [results_file(self.results), *filter(None, [self.groups])]
        path = self.out or f"{self.name}_{command}"
        return _results.OutputFolder(path, command, names, overwrite=self.overwrite, inputs=inputs)

    def parameters(self, **used: Any) -> dict[str, Any]:
        """Return the options for the run record, with the choices made for the user."""
        own = {
            k: x
            for k, x in vars(self).items()
            if k not in ("results", "groups", "out", "overwrite")
        }
        return own | used


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Gather the warnings for the run record, and show each once at the end."""
    messages: list[str] = []
    try:
        with collect_warnings() as messages:
            yield messages
    finally:
        for message in messages:
            warn(message)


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

    def wide(self, index: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return a row for each level of ``index`` and a column a feature, and those features.

        A condition that is not in ``index`` makes features of its own.
        """
        spread = self.conditions(index)
        for name in spread:
            self.choose_levels(name, None)
        if self.has_repeats([*index, *spread]):
            warn(
                "the recordings of a subject are averaged; if they are conditions, name them with "
                "--pattern, and if not, say so with --average recording"
            )
        means = stats.subject_means(
            self.table, [*index[1:], *spread], subject=index[0], average=self.average
        )
        keys = [*means.columns[len(index) + len(spread) : -1], *spread]
        row, column = row_codes(means, index), row_codes(means, keys)
        values = np.full((row.max() + 1, column.max() + 1), np.nan)
        values[row, column] = means["value"]
        features = means[keys].take(first_rows(column)).reset_index(drop=True)
        same = row_codes(features, [x for x in keys if x not in spread])
        order = np.lexsort([*(features[x].cat.codes.to_numpy() for x in spread[::-1]), same])
        features = features.take(order).reset_index(drop=True)
        rows = means[list(index)].take(first_rows(row)).astype(object)
        names = _feature_names(features)
        return pd.DataFrame(values[:, order], rows.set_index(list(index)).index, names), features

    def each_row(self, index: "pd.Index[Any]", columns: Sequence[str], how: str) -> pd.DataFrame:
        """Return the ``"first"`` or ``"mean"`` of columns for each row of `wide`."""
        grouped = self.table.groupby(list(index.names), observed=True, sort=False)
        return grouped[list(columns)].agg(how).reindex(index)


def _feature_names(features: pd.DataFrame) -> list[str]:
    keys = [x for x in features if x == "measure" or x in _results.varying(features, [str(x)])]
    cells = features[keys].to_numpy(dtype=object)
    return [_results.feature_name(list(map(str, keys)), row.tolist()) or "value" for row in cells]


def _parse_filter(text: str) -> tuple[str, list[str]]:
    column, equals, cells = text.partition("=")
    if not equals or not split_list(cells):
        raise click.UsageError(f"--where takes COLUMN=A,B, got {text!r}")
    return column.strip(), split_list(cells)


def results_file(results: Path) -> Path:
    """Return the table in a folder of results, or the file that was named."""
    if not results.is_dir():
        return results
    held = [path for end in ("csv", "parquet") if (path := results / f"results.{end}").is_file()]
    if len(held) != 1:
        raise ValueError(
            f"{results} must hold one of results.csv and results.parquet, and holds "
            f"{'both' if held else 'neither'}; name a table from `synchra analyze`"
        )
    return held[0]


def read_results(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table, and the record of the run that wrote it if that lies beside it."""
    record, table = _results.read_json(path.with_name(_results.RECORD_NAME)), None
    if not isinstance(written := record.get("table"), dict) or written.get("file") != path.name:
        record = {}
        if path.suffix == ".csv" and path.stat().st_size > _LARGE_BYTES:
            with suppress(ValueError):  # A copy of results.csv is read in as little memory.
                table = _results.read_results_csv(path)
    table = io.read_table(path) if table is None else table
    require(table, "value", name=str(path))
    for name in table.select_dtypes("category") if path.suffix == ".csv" else ():
        table[name] = _sorted_categories(table[name])
    empty = [x for x in ("scale", "frequency") if x in table and table[x].isna().all()]
    blank = pd.Categorical.from_codes(np.full(len(table), -1, np.int8), pd.Index([]))
    for name in empty:
        table[name] = blank
    return _in_order_of_events(table, record), record


def _sorted_categories(column: "pd.Series[Any]") -> "pd.Series[Any]":
    levels = column.cat.categories
    numeric = pd.to_numeric(levels.to_series(), errors="coerce")
    order = np.argsort((numeric if numeric.notna().all() else levels).to_numpy())
    return column.cat.reorder_categories(levels[order])


def _in_order_of_events(table: pd.DataFrame, record: dict[str, Any]) -> pd.DataFrame:
    """Put the conditions in the order in which the analysis named them."""
    names = (record.get("parameters", {}).get("events") or {}).get("names") or ()
    if not names or "event" not in table:
        return table
    events = table["event"].astype("category")
    held = events.cat.categories.tolist()
    named = [x for name in names if (x := name.partition("=")[0].strip()) in held]
    return table.assign(event=events.cat.reorder_categories(list(dict.fromkeys([*named, *held]))))
