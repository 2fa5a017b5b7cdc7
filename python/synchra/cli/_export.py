"""``synchra export``: a wide table with one header row."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .. import _results
from .._messages import counted
from .._terminal import say
from ._shared import split_list
from ._tables import (
    Inputs,
    Source,
    each_row,
    recorded_warnings,
    table_arguments,
    table_options,
    wide_table,
)

_LONGEST_NAME = 64
_MOST_IN_EXCEL = 16_384
#: Words that SPSS keeps for itself.
_RESERVED = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}


@dataclass(frozen=True, kw_only=True)
class _Options(Inputs):
    rows: str


@click.command("export")
@table_arguments
@click.option(
    "--rows", default="", metavar="COLUMNS", help="Give each of their levels a row, not columns."
)
@table_options
def command(**given: Any) -> None:
    """Write one row a subject and one column a feature, for R, JASP or SPSS.

    Windows are averaged. Each condition gets columns of its own, or rows with --rows. The folder
    holds wide.csv, and columns.csv, which says what each column is. With --out NAME.csv, only the
    wide table is written.

    \b
    synchra export cohort_synchra patients.csv
    synchra export bids_synchra --rows task --average channel
    """  # noqa: D301
    options = _Options(**given)
    single = options.out if options.out and options.out.suffix.lower() == ".csv" else None
    folder = None if single else options.folder("export", ["wide.csv", "columns.csv"])
    with recorded_warnings() as messages:
        source = Source.read(options, None)
        wide, columns = _wide(source, source.columns(options.rows))
    if single:
        _write_file(wide, single, options)
    elif folder:
        folder.inputs += source.found
        parameters = options.parameters(subject=source.subject, rows=split_list(options.rows))
        folder.write(
            {"wide.csv": wide, "columns.csv": columns}, parameters=parameters, warnings=messages
        )
    too_wide = f"; Excel opens {_MOST_IN_EXCEL:,} at most" * (wide.shape[1] > _MOST_IN_EXCEL)
    path = folder.path / "wide.csv" if folder else single
    say(f"Wrote {path}: {counted(len(wide), 'row')}, {counted(wide.shape[1], 'column')}{too_wide}")


def _wide(source: Source, rows: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    index = list(dict.fromkeys([source.subject, *rows]))
    values, features = wide_table(source, index)
    candidates = dict.fromkeys([*source.fields, *source.described, "group"])
    fixed = [
        name
        for name in candidates
        if name in source.table and name not in index and not source.varies_within(name, index)
    ]
    about = each_row(source, values.index, fixed, "first") if fixed else values[[]]
    wide = pd.concat([about.reset_index(), values.reset_index(drop=True)], axis=1)
    labels = [str(name) for name in wide.columns]
    names = _plain_names(labels)
    features.index += len(names) - len(features)
    columns = pd.DataFrame({"column": names, "label": labels}).join(features)
    return wide.set_axis(names, axis=1), columns


def _plain_names(labels: Iterable[str]) -> list[str]:
    """Return names that R and SPSS take as they are, distinct also without letter case."""
    names, taken = [], set(_RESERVED)
    for label in labels:
        text = re.sub(r"(?<![^ ])-(?=\d)", "minus", label.replace("\N{EN DASH}", " "))
        text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        text = re.sub(r"[^A-Za-z0-9.]+", "_", text).strip("_.")
        name = stem = (text if text[:1].isalpha() else f"x{text}")[:_LONGEST_NAME].rstrip("_.")
        n = 1
        while name.lower() in taken:
            n += 1
            name = f"{stem[: _LONGEST_NAME - len(str(n)) - 1]}_{n}"
        taken.add(name.lower())
        names.append(name)
    return names


def _write_file(wide: pd.DataFrame, path: Path, options: _Options) -> None:
    """Write one file. Only its header can show that it is an earlier export."""
    if path.exists():
        header = ",".join(wide.columns).encode()
        start = _results.first_bytes(path, len(header) + 5).removeprefix(b"\xef\xbb\xbf")
        if start.splitlines()[:1] != [header]:
            raise FileExistsError(f"{path} exists and is not this export; choose another --out")
        if not options.overwrite:
            raise FileExistsError(f"{path} exists; replace it with --overwrite")
    _results.write_table(wide, path)
