"""``synchra classify``: tell two groups or conditions apart, one held-out subject at a time."""

from dataclasses import dataclass
from typing import Any

import click
import pandas as pd

from .. import _report, _results, stats
from .._messages import counted
from .._terminal import say
from ._shared import jobs_option, progress_bar
from ._tables import (
    Inputs,
    Source,
    levels_option,
    recorded_warnings,
    report_option,
    seed_option,
    table_arguments,
    table_options,
    wide_table,
)

_FILES = ("summary.csv", "scores.csv", "folds.csv")


@dataclass(frozen=True, kw_only=True)
class _Options(Inputs):
    by: str | None
    levels: str | None
    unit: str
    model: str
    n_select: int | None
    n_perm: int
    seed: int
    jobs: int
    report: bool


@click.command("classify")
@table_arguments
@click.option("--by", metavar="COLUMN", help="The column with the two classes.")
@levels_option
@click.option(
    "--unit",
    type=click.Choice(["subject", "trial", "window"]),
    default="subject",
    show_default=True,
    help="What is classified. Whole subjects are held out in any case.",
)
@click.option(
    "--model",
    type=click.Choice(["logistic", "svm", "mlp"]),
    default="logistic",
    show_default=True,
    help="Logistic regression, a support vector machine or a small network.",
)
@click.option("--n-select", type=int, metavar="N", help="Keep the N best features of each fold.")
@click.option(
    "--n-perm", default=200, show_default=True, help="Permutations for the AUC's p; 0 for none."
)
@seed_option
@jobs_option
@report_option
@table_options
def command(**given: Any) -> None:
    """Tell two groups or conditions apart, testing on one held-out subject at a time.

    RESULTS and GROUPS are as for `synchra compare`. The second level is the positive class. Any
    other condition gives features of its own.

    \b
    synchra classify cohort_synchra patients.csv --by diagnosis --levels control,patient
    synchra classify bids_synchra --by task --where band=alpha
    """  # noqa: D301
    options = _Options(**given)
    folder = options.folder("classify", [*_FILES, *[_results.REPORT_NAME] * options.report])
    with recorded_warnings() as messages:
        source = Source.read(options, filter(None, [options.by]))
        by = source.by(options.by)
        if len(levels := source.choose_levels(by, options.levels)) != 2:
            held = _results.list_cells(levels)
            raise ValueError(
                f"column {by!r} must have two levels, got {held}; choose with --levels"
            )
        result, summary = _classify(source, by, levels, options)
    folder.inputs += source.found
    parameters = options.parameters(by=by, levels=levels, subject=source.subject)
    scores = result.scores.drop(columns="subject").reset_index()
    files = dict(zip(_FILES, (summary, scores, result.folds), strict=True))
    if options.report:
        files |= _report.classification_files(options.name, result, parameters, messages)
    folder.write(files, parameters=parameters, warnings=messages)
    p = f", p = {result.p:.3g} ({counted(options.n_perm, 'permutation')})" * bool(options.n_perm)
    say(
        f"{by} {levels[1]} against {levels[0]}: AUC {result.auc:.3f}{p}; balanced accuracy "
        f"{result.balanced_accuracy:.3f}\n{counted(len(result.folds), 'subject')}, "
        f"{counted(len(scores), 'row')}, {counted(result.selected.shape[1], 'feature')}\n"
        f"Wrote {folder.path}"
    )


def _classify(
    source: Source, by: str, levels: list[Any], options: _Options
) -> "tuple[stats.Classification, pd.DataFrame]":
    rows = {"subject": [], "trial": ["recording", "trial"], "window": ["recording", "start"]}
    _results.require(source.table, *rows[options.unit])
    if by == source.subject:
        raise ValueError(f"column {by!r} identifies the subjects, so it cannot be the class")
    features, _ = wide_table(source, list(dict.fromkeys([source.subject, by, *rows[options.unit]])))
    subjects, labels = (features.index.get_level_values(i).to_numpy() for i in (0, 1))
    with progress_bar("Permutations") as progress:
        result = stats.classify(
            features,
            labels,
            subjects,
            model=options.model,
            n_select=options.n_select,
            positive=levels[1],
            n_perm=options.n_perm,
            rng=options.seed,
            n_jobs=options.jobs,
            progress=progress,
        )
    summary = {"negative": levels[0], "positive": levels[1], "n_subjects": len(result.folds)}
    summary |= {"n_rows": len(result.scores), "n_features": result.selected.shape[1]}
    summary |= {x: getattr(result, x) for x in ("auc", "p", "mean_auc", "balanced_accuracy")}
    return result, pd.DataFrame([summary])
