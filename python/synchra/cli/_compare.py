"""``synchra compare``: test groups or conditions in a table of results."""

from dataclasses import dataclass
from typing import Any

import click
import pandas as pd
from click.core import ParameterSource

from .. import _report, _results, stats
from .._errors import collect_warnings, warn
from .._results import list_cells
from .._terminal import say
from ._shared import jobs_option, split_list
from ._tables import (
    Inputs,
    Source,
    levels_option,
    recorded_warnings,
    report_option,
    seed_option,
    table_arguments,
    table_options,
)

_FILES = ("tests.csv", "subject_means.csv")
_MOST_PRINTED, _MOST_CLUSTERS = 20, 8
_LEAST_SUBJECTS = 3


@dataclass(frozen=True, kw_only=True)
class _Options(Inputs):
    by: str | None
    levels: str | None
    split: str
    covariates: str
    interaction: str | None
    omnibus: bool
    correlate: str | None
    test: str
    paired: bool | None
    unit: str
    correction: str
    n_perm: int
    threshold: float
    cluster_size: str
    family: str
    confidence: float
    seed: int
    jobs: int
    report: bool


@click.command("compare")
@table_arguments
@click.option("--by", metavar="COLUMN", help="The column that holds the group or condition.")
@levels_option
@click.option("--split", default="", metavar="COLUMNS", help="Test their levels separately.")
@click.option("--covariates", default="", metavar="COLUMNS", help="Allow for these, such as age.")
@click.option(
    "--interaction", metavar="COLUMN", help="Test whether the effect of --by differs by this."
)
@click.option("--omnibus", is_flag=True, help="One test of all levels, not one for each two.")
@click.option(
    "--correlate", metavar="COLUMN", help="Correlate with this score; with --by, the change."
)
@click.option(
    "--test",
    type=click.Choice(["rank", "t", "ks", "chi2"]),
    default="rank",
    show_default=True,
    help="rank is Wilcoxon, Mann-Whitney or Spearman; t is paired t, Welch's or Pearson.",
)
@click.option(
    "--paired/--unpaired", default=None, help="[default: paired if a subject has both levels]"
)
@click.option(
    "--unit",
    type=click.Choice(["subject", "trial", "window"]),
    default="subject",
    show_default=True,
    help="Test subjects' means, trials' means, or all windows, which overstates significance.",
)
@click.option(
    "--correction",
    type=click.Choice(["fdr", "max", "cluster"]),
    default="fdr",
    show_default=True,
    help="For multiple tests: false discovery rate, or permutations of the maximum or of clusters.",
)
@click.option("--n-perm", default=5000, show_default=True, help="Permutations.")
@click.option(
    "--threshold", default=0.05, show_default=True, help="The p under which a test joins a cluster."
)
@click.option(
    "--cluster-size",
    type=click.Choice(["mass", "extent"]),
    default="mass",
    show_default=True,
    help="The sum of a cluster's statistics, or its number of tests.",
)
@click.option(
    "--family",
    default="",
    metavar="COLUMNS",
    help="Correct for multiple tests within their levels.  [default: over all tests]",
)
@click.option("--confidence", default=0.95, show_default=True, help="Coverage of the intervals.")
@seed_option
@jobs_option
@report_option
@table_options
def command(**given: Any) -> None:
    """Test every measure for a difference between groups or conditions.

    RESULTS is a table from `synchra analyze`, or the folder that holds it. GROUPS is a table
    (CSV, XLSX or Parquet) with one row a subject or a recording; the participants.tsv of a BIDS
    data set is found without it.

    \b
    synchra compare cohort_synchra patients.csv --by diagnosis --covariates age
    synchra compare cohort_synchra --pattern '{subject}_{condition}' --correction cluster
    synchra compare bids_synchra --by task --interaction group
    synchra compare nights_synchra --by stage --levels W,N2,REM --omnibus
    """  # noqa: D301
    options = _Options(**given)
    folder = options.folder("compare", [*_FILES, *[_results.REPORT_NAME] * options.report])
    with recorded_warnings() as messages:
        named = [options.by, options.interaction, options.correlate]
        needed = [*filter(None, named), *split_list(f"{options.split},{options.covariates}")]
        source = Source.read(options, needed)
        design = _design(source, options)
        tests = _test(source, design, options)
        means, points = _means(source, design)
    source.table = source.table[:0].copy()  # The figures need its memory more.
    folder.inputs += source.found
    parameters = options.parameters(**design)
    outcome = _report.Outcome(options.name, tests, points, parameters, source.positions(), messages)
    files: dict[str, Any] = {"tests.csv": tests, "subject_means.csv": means}
    if "cluster" in tests:
        files["clusters.csv"] = outcome.clusters
    files |= _report.comparison_files(outcome) if options.report else {}
    folder.write(files, parameters=parameters, warnings=messages)
    _show(outcome)
    say(f"Wrote {folder.path}" + f"; open {folder.path / _results.REPORT_NAME}" * options.report)


def _design(source: Source, options: _Options) -> dict[str, Any]:
    """Return the columns that the options name, and what was chosen for the user."""
    score = options.correlate and source.column(options.correlate)
    by = source.by(options.by) if options.by or not score else None
    design: dict[str, Any] = {
        "by": by,
        "levels": source.choose_levels(by, options.levels) if by else options.levels,
        "subject": source.subject,
        "split": source.columns(options.split),
        "covariates": source.columns(options.covariates),
        "interaction": options.interaction and source.column(options.interaction),
        "correlate": score,
        "average": source.average,
    }
    source.as_numbers([*design["covariates"], *filter(None, [score])])
    design["unit"] = _unit(source, by, options) if by and not score else options.unit
    apart = [source.subject, *filter(None, [by, design["interaction"]]), *design["split"]]
    mixed = source.conditions(apart) if design["unit"] == "subject" else []
    design["averaged"] = mixed + ["recording"] * source.has_repeats([*apart, *mixed])
    return design


def _unit(source: Source, by: str, options: _Options) -> str:
    """Return the unit. Unless one is named, that of an experiment on one or two is the trial."""
    table, origin = source.table, click.get_current_context().get_parameter_source("unit")
    if origin is not ParameterSource.DEFAULT or options.paired or "trial" not in table:
        return options.unit
    n_subjects = table[source.subject].nunique()
    if n_subjects >= _LEAST_SUBJECTS or table["trial"].isna().all():
        return options.unit
    return "trial" if source.varies_within(by, [source.subject]) else options.unit


def _test(source: Source, design: dict[str, Any], options: _Options) -> pd.DataFrame:
    shared = {k: design[k] for k in ("by", "levels", "subject", "split", "covariates", "average")}
    shared |= {
        k: getattr(options, k) for k in ("n_perm", "threshold", "cluster_size", "confidence")
    }
    shared |= {"rng": options.seed, "n_jobs": options.jobs, "positions": source.positions()}
    shared["correction"] = None if options.correction == "fdr" else options.correction
    own = ("a", "b", "group_a", "group_b")
    shared["family"] = [x if x in own else source.column(x) for x in split_list(options.family)]
    if design["correlate"]:
        shared["method"] = _correlation_method(options)
        tests = stats.correlate(source.table, design["correlate"], **shared)
    else:
        shared |= {name: getattr(options, name) for name in ("test", "paired", "omnibus")}
        shared |= {name: design[name] for name in ("unit", "interaction")}
        tests = stats.compare(source.table, **shared)
    if tests["p"].isna().all():
        trials = "; for the trials of one subject, add --unit trial" * ("trial" in source.table)
        raise ValueError(
            f"no test has a result: each needs two subjects a group, and values that vary{trials}"
        )
    if options.correction == "fdr" and options.n_perm != 5000:
        warn("--n-perm has no effect without --correction max or cluster")
    return tests


def _correlation_method(options: _Options) -> str:
    others = {
        "--interaction": options.interaction,
        "--omnibus": options.omnibus,
        "--unpaired": options.paired is False,
        f"--unit {options.unit}": options.unit != "subject",
        f"--test {options.test}": options.test not in ("rank", "t"),
    }
    if clash := [name for name, given in others.items() if given]:
        raise click.UsageError(f"--correlate cannot be combined with {list_cells(clash)}")
    return "spearman" if options.test == "rank" else "pearson"


def _means(source: Source, design: dict[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the subjects' means, and the values that were tested."""
    table, roles = source.table, [design[name] for name in ("by", "interaction")]
    apart = [*design["split"], *filter(None, roles)]
    with collect_warnings():  # The test has reported the rows that are left out.
        for column in apart:
            table = stats.one_spelling(table, column, source.subject)
        variables = [*design["covariates"], *filter(None, [design["correlate"]])]
        needed = [source.subject, *apart, *variables]
        kept = [*needed, *source.average, *stats.telling_columns(table)]
        rows = _results.usable_rows(table, "value", needed, kept)
        options: dict[str, Any] = {"subject": source.subject, "average": source.average}
        means = points = stats.subject_means(rows, apart, **options)
        if design["unit"] == "trial":
            trials = [x for x in ("recording", "trial") if x in rows]
            points = stats.subject_means(rows, [*apart, *trials], **options)
    if score := design["correlate"]:
        keys = [source.subject, *apart]
        scores = rows.groupby(keys, observed=True)[score].mean()
        means = points = means.join(scores, on=keys)
    return means, rows if design["unit"] == "window" else points


def _show(outcome: "_report.Outcome") -> None:
    say(
        outcome.best(_MOST_PRINTED if "cluster" not in outcome.tests else _MOST_CLUSTERS).to_string(
            index=False
        )
    )
    if "cluster" in outcome.tests and len(outcome.clusters):
        say(f"\n{outcome.best_clusters(_MOST_CLUSTERS).to_string(index=False)}\n")
    for column in outcome.design["averaged"]:
        say(f"Averaged within subjects: each {column}. Keep them apart with --split or --pattern.")
    if outcome.design["unit"] == "trial":
        say("Trials were tested, not subjects.")
    say(outcome.summary)
