"""``synchra compare``: test groups or conditions in a table of results."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from .. import _results, io, stats
from .._errors import collect_warnings, warn
from ._shared import overwrite_option, split_list

if TYPE_CHECKING:
    import pandas as pd

_FILES = ("tests.csv", "subject_means.csv", "boxes.png", "volcano.png")
_MOST_PRINTED = 20


@dataclass(frozen=True)
class _Options:
    by: str | None
    levels: str | None
    pattern: str | None
    on: str | None
    subject: str | None
    split: str
    where: tuple[str, ...]
    test: Literal["rank", "t", "ks", "chi2"]
    paired: bool | None
    unit: Literal["subject", "window"]
    family: str
    confidence: float


@click.command("compare")
@click.argument("results", type=click.Path(exists=True, path_type=Path))
@click.argument("groups", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--by", metavar="COLUMN", help="The column that holds the group or condition.")
@click.option(
    "--levels",
    metavar="A,B",
    help="The values to compare, in order; 1=rest,2=task renames them.  [default: all]",
)
@click.option(
    "--pattern", metavar="TEXT", help="Read columns from recording names: '{subject}_{condition}'."
)
@click.option("--on", metavar="COLUMN", help="The column of GROUPS that holds the identifiers.")
@click.option(
    "--subject",
    metavar="COLUMN",
    help="The column that identifies a subject.  [default: subject, else recording]",
)
@click.option("--split", default="", metavar="COLUMNS", help="Test their levels separately.")
@click.option(
    "--where", multiple=True, metavar="COLUMN=A,B", help="Keep only these rows; may be repeated."
)
@click.option(
    "--test",
    type=click.Choice(["rank", "t", "ks", "chi2"]),
    default="rank",
    show_default=True,
    help="rank is Wilcoxon if paired, else Mann-Whitney; t is paired, else Welch's.",
)
@click.option(
    "--paired/--unpaired", default=None, help="[default: paired if a subject has both levels]"
)
@click.option(
    "--unit",
    type=click.Choice(["subject", "window"]),
    default="subject",
    show_default=True,
    help="Test subjects' means, or pool all windows, which overstates significance.",
)
@click.option(
    "--family",
    default="",
    metavar="COLUMNS",
    help="Correct for multiple tests within their levels.  [default: over all tests]",
)
@click.option("--confidence", default=0.95, show_default=True, help="Coverage of the intervals.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to write to.  [default: NAME_compare]",
)
@overwrite_option
def command(
    results: Path, groups: Path | None, out: Path | None, overwrite: bool, **given: Any
) -> None:
    """Test every measure for a difference between groups or conditions.

    RESULTS is a table from `synchra analyze`, or the folder that holds it. GROUPS is a table
    (CSV, XLSX or Parquet) with one row a subject or a recording.

    \b
    synchra compare cohort_synchra patients.csv --by diagnosis
    synchra compare cohort_synchra --pattern '{subject}_{condition}' --by condition
    synchra compare nights_synchra --by stage --levels W,N2,REM
    """  # noqa: D301
    options, source = _Options(**given), _results_file(results)
    out = out or Path(f"{(results.resolve().name if results.is_dir() else results.stem)}_compare")
    _check_out(out, overwrite)
    messages: list[str] = []
    try:
        with collect_warnings() as messages:
            tests, used = _run(source, groups, options, out)
    finally:
        for message in messages:
            warn(message)
    inputs = [_results.describe_file(path) for path in (source, groups) if path]
    parameters = vars(options) | used
    _results.write_record(out, "compare", parameters=parameters, inputs=inputs, warnings=messages)
    _print_tests(tests)
    click.echo(f"Wrote {out}")


def _results_file(results: Path) -> Path:
    if not results.is_dir():
        return results
    held = [path for end in ("csv", "parquet") if (path := results / f"results.{end}").is_file()]
    if len(held) != 1:
        raise ValueError(
            f"{results} must hold one of results.csv and results.parquet, and holds "
            f"{'both' if held else 'neither'}; name a table from `synchra analyze`"
        )
    return held[0]


def _check_out(out: Path, overwrite: bool) -> None:
    """Refuse also with ``overwrite`` to replace the run record of another command."""
    try:
        owner = json.loads((out / _results.RECORD_NAME).read_bytes())["command"]
    except (OSError, ValueError, KeyError, TypeError):
        owner = "compare"
    if owner != "compare":
        raise FileExistsError(f"{out} holds the results of `synchra {owner}`; choose another --out")
    _results.check_folder(out, _FILES, overwrite=overwrite)


def _run(
    source: Path, groups: Path | None, options: _Options, out: Path
) -> "tuple[pd.DataFrame, dict[str, Any]]":
    """Write the tables and figures; return the tests, and the choices made for the user."""
    from .._report import comparison_figures
    from .._results import subject_column, usable_rows

    table, by = _read(source, groups, options)
    table, levels = _with_levels(table, by, options.levels)
    subject, split = subject_column(table, options.subject), split_list(options.split)
    design = {name: getattr(options, name) for name in ("test", "paired", "unit", "confidence")}
    family = split_list(options.family)
    tests = stats.compare(
        table, by, levels=levels, subject=subject, split=split, family=family, **design
    )
    if tests["p"].isna().all():
        raise ValueError(
            "no test has a result: each needs two subjects a group, and values that vary"
        )
    with collect_warnings():  # `compare` has reported the rows that are left out.
        rows = usable_rows(table, "value", [by, subject, *split])
        means = stats.subject_means(rows, [*split, by], subject=subject)
    points = means if options.unit == "subject" else rows
    figures = comparison_figures(points, tests, by, split, levels)
    out.mkdir(parents=True, exist_ok=True)
    for name in (_results.RECORD_NAME, *_FILES):
        (out / name).unlink(missing_ok=True)
    _results.write_table(tests, out / "tests.csv")
    _results.write_table(means, out / "subject_means.csv")
    for name, figure in figures.items():
        with _results.atomic(out / f"{name}.png") as partial:
            figure.savefig(partial, dpi=150)
    return tests, {"by": by, "levels": levels, "subject": subject}


def _read(source: Path, groups: Path | None, options: _Options) -> "tuple[pd.DataFrame, str]":
    """Return the joined and filtered table, and the column to compare."""
    from .._results import list_cells, require

    table = io.read_table(source)
    require(table, "value", name=str(source))
    candidates = [c for c in ("group", "condition", "stage", "event") if c in table]
    if groups or options.pattern:
        described, before = io.read_table(groups) if groups else None, [*table, "subject"]
        table = stats.join_groups(table, described, on=options.on, pattern=options.pattern)
        candidates = [column for column in table.columns if column not in before] or candidates
    for condition in options.where:
        column, equals, cells = condition.partition("=")
        if not equals or not split_list(cells):
            raise click.UsageError(f"--where takes COLUMN=A,B, got {condition!r}")
        require(table, column.strip())
        table = table[table[column.strip()].isin(_cells(table, column.strip(), split_list(cells)))]
    if options.by is None and len(candidates) != 1:
        hint = f"one of {list_cells(candidates, 30)}" if candidates else "from GROUPS or --pattern"
        raise click.UsageError(f"name the column to compare with --by: {hint}")
    by = options.by or str(candidates[0])
    require(table, by)
    return table, by


def _cells(table: "pd.DataFrame", column: str, texts: Iterable[str]) -> list[Any]:
    """Return the values of a column that were typed as ``texts``."""
    from .._results import as_text, list_cells

    held = {as_text(cell): cell for cell in table[column].dropna().drop_duplicates()}
    if unknown := [text for text in texts if text not in held]:
        raise ValueError(
            f"column {column!r} has no {list_cells(unknown)}; it has {list_cells(held, 20)}"
        )
    return [held[text] for text in texts]


def _with_levels(
    table: "pd.DataFrame", by: str, text: str | None
) -> "tuple[pd.DataFrame, list[Any]]":
    """Keep the rows of the chosen levels, under their new names. Levels of one name are merged."""
    from .._results import levels_of

    if text is None:
        levels = names = levels_of(table[by])
    else:
        typed = [item.partition("=") for item in split_list(text)]
        levels = _cells(table, by, [old.strip() for old, _, _ in typed])
        names = [new.strip() or old.strip() for old, _, new in typed]
    rows = table[table[by].isin(levels) | table[by].isna()]
    renamed = rows[by].astype(object).map(dict(zip(levels, names, strict=True)))
    return rows.assign(**{by: renamed}), list(dict.fromkeys(names))


def _test_text(test: str) -> str:
    return f"{test}, {'paired by subject' if test in ('wilcoxon', 'paired-t') else 'unpaired'}"


def _print_tests(tests: "pd.DataFrame") -> None:
    from .._results import as_text, varying

    keys = varying(tests, tests.columns[: list(tests.columns).index("a")])
    best = tests.sort_values("p", kind="stable")[:_MOST_PRINTED]
    shown = best[[*keys, "a", "b", "n_a", "n_b"]].astype(object)
    shown = shown.map(as_text, na_action="ignore").where(shown.notna(), "")
    for column in ("mean_a", "mean_b", "d", "p", "q"):
        shown[column] = best[column].map("{:.3g}".format)
    click.echo(shown.to_string(index=False))
    rest = f"; the {len(best)} smallest p are shown" if len(best) < len(tests) else ""
    click.echo(
        f"{(tests['q'] < 0.05).sum()} of {tests['p'].count()} tests "
        f"({'; '.join(map(_test_text, tests['test'].unique()))}) have q < 0.05{rest}."
    )
