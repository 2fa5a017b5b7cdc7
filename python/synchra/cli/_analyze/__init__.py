"""``synchra analyze``: from recordings to a table, a run record and a report."""

from typing import Any

import click
from click.core import ParameterSource

from .._shared import progress_bar
from .config import read_config, to_keywords
from .options import AnalyzeCommand, with_options
from .summary import show_result


@click.command(cls=AnalyzeCommand)
@click.argument("paths", nargs=-1, required=True, metavar="FILE|FOLDER...")
@with_options
@click.pass_context
def command(context: click.Context, /, paths: tuple[str, ...], **options: Any) -> None:
    """Measure synchrony and complexity in recordings, or in folders of them.

    Writes results.csv, run.json and report.html. A bad file is named and skipped, and the exit
    status is then 1. The same command resumes an unfinished run and retries what failed.
    """
    from ...pipeline import run_cohort

    keywords: dict[str, Any] = {"n_jobs": -1} | _keywords(context, options)
    with progress_bar("Analysing") as progress:
        result = run_cohort(paths, progress=progress, **keywords)
    show_result(result)
    if result.failed:
        total = len(result.failed) + len(result.record["recordings"])
        raise click.ClickException(
            f"{len(result.failed)} of {total} recordings failed; the same command retries them"
        )


def _keywords(context: click.Context, options: dict[str, Any]) -> dict[str, Any]:
    path = options.pop("config")
    given = {
        name: value
        for name, value in options.items()
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
    config = read_config(path, sorted(options.keys() - {"settings"})) if path else {}
    return to_keywords(config, given)
