"""``synchra pls``: the patterns of features that go with behaviour, or with the design."""

from dataclasses import dataclass
from typing import Any, Literal

import click
import numpy as np
import pandas as pd

from .. import _report, _results, stats
from .._terminal import say
from ._shared import jobs_option, split_list
from ._tables import (
    Inputs,
    Source,
    each_row,
    levels_option,
    recorded_warnings,
    report_option,
    seed_option,
    table_arguments,
    table_options,
    wide_table,
)

_FILES = ("latent_variables.csv", "saliences.csv", "design.csv", "scores.csv")
_MOST_PRINTED = 10


@dataclass(frozen=True, kw_only=True)
class _Options(Inputs):
    behavior: str
    by: str
    levels: str | None
    center: Literal["grand", "group", "condition"]
    n_perm: int
    n_boot: int
    confidence: float
    seed: int
    jobs: int
    report: bool


@click.command("pls")
@table_arguments
@click.option("--behavior", default="", metavar="COLUMNS", help="The scores to relate to.")
@click.option("--by", default="", metavar="COLUMNS", help="A group, a condition, or one of each.")
@levels_option
@click.option(
    "--center",
    type=click.Choice(["grand", "group", "condition"]),
    default="grand",
    show_default=True,
    help="Without --behavior: the means that are removed.",
)
@click.option("--n-perm", default=1000, show_default=True, help="Permutations.")
@click.option("--n-boot", default=500, show_default=True, help="Bootstrap draws.")
@click.option("--confidence", default=0.95, show_default=True, help="Coverage of the intervals.")
@seed_option
@jobs_option
@report_option
@table_options
def command(**given: Any) -> None:
    """Find the patterns of features that go with behaviour, or that tell conditions apart.

    RESULTS and GROUPS are as for `synchra compare`. With --behavior this is behavioural partial
    least squares, within each level of --by; without, mean-centred PLS. Features are z-scored.
    A condition that is not in --by gives features of its own.

    \b
    synchra pls cohort_synchra scores.csv --behavior age,memory
    synchra pls bids_synchra --by task,group
    """  # noqa: D301
    options = _Options(**given)
    folder = options.folder("pls", [*_FILES, *[_results.REPORT_NAME] * options.report])
    with recorded_warnings() as messages:
        source = Source.read(options, split_list(f"{options.behavior},{options.by}"))
        behavior = source.columns(options.behavior)
        roles = _roles(source, options, bool(behavior))
        brain, features = wide_table(source, [source.subject, *roles.values()])
        result = _fit(source, brain, behavior, roles, options)
    folder.inputs += source.found
    parameters = options.parameters(behavior=behavior, subject=source.subject, **roles)
    tables = _tables(result, brain, features)
    files: dict[str, Any] = dict(zip(_FILES, tables, strict=True))
    if options.report:
        files |= _report.pls_files(options.name, tables, parameters, source.positions(), messages)
    folder.write(files, parameters=parameters, warnings=messages)
    say(tables[0][:_MOST_PRINTED].to_string(index=False, float_format="{:.3g}".format))
    say(f"Wrote {folder.path}")


def _roles(source: Source, options: _Options, behavioural: bool) -> dict[str, str]:
    """Tell the column of groups from that of conditions, which varies within subjects."""
    columns = source.columns(options.by) or ([] if behavioural else [source.by(None)])
    if options.levels and not columns:
        raise click.UsageError("--levels are those of the first column of --by, and there is none")
    if behavioural and options.center != "grand":
        raise click.UsageError("--center has no effect with --behavior")
    roles: dict[str, str] = {}
    for i, column in enumerate(columns):
        source.choose_levels(column, None if i else options.levels)
        role = "conditions" if source.varies_within(column, [source.subject]) else "groups"
        if roles.setdefault(role, column) != column:
            raise click.UsageError(
                f"--by takes a group and a condition, but {roles[role]!r} and {column!r} "
                f"are both {role}"
            )
    return roles


def _fit(
    source: Source,
    brain: pd.DataFrame,
    behavior: list[str],
    roles: dict[str, str],
    options: _Options,
) -> Any:
    shared = {name: getattr(options, name) for name in ("n_perm", "n_boot", "confidence")}
    shared |= {"rng": options.seed, "n_jobs": options.jobs}
    for role, column in roles.items():
        cells = pd.Categorical(
            brain.index.get_level_values(column), source.table[column].cat.categories
        )
        if all(_results.as_text(level).isdigit() for level in cells.categories):
            cells = cells.rename_categories({x: f"{column} {x}" for x in cells.categories})
        shared |= {role: cells, "subjects": source.subject}
    if not behavior:
        return stats.task_pls(brain, center=options.center, scale=True, **shared)
    numbers = {name: _results.numbers(source.table[name]) for name in behavior}
    source.table = source.table.assign(**numbers)
    scaled = (brain - brain.mean()) / brain.std().mask(stats.is_constant(brain.to_numpy()), np.inf)
    return stats.behavioral_pls(scaled, each_row(source, brain.index, behavior, "mean"), **shared)


def _tables(result: Any, brain: pd.DataFrame, features: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the tables of `_FILES`; all but the first have a row for each item and LV."""
    lvs = np.arange(1, len(result.p_values) + 1)

    def long(items: pd.DataFrame, **columns: Any) -> pd.DataFrame:
        repeated = items.take(np.tile(np.arange(len(items)), len(lvs))).reset_index(drop=True)
        repeated.insert(0, "lv", lvs.repeat(len(items)))
        return repeated.assign(**{name: x.T.ravel() for name, x in columns.items()})

    ends = {"ci_low": result.ci_low, "ci_high": result.ci_high}
    if isinstance(result, stats.PLSResult):
        items = pd.DataFrame({"behavior": result.behaviors})
        design = long(items, salience=result.behavior_saliences, r=result.correlations, **ends)
    else:
        items = pd.DataFrame({"cell": result.cells})
        design = long(items, salience=result.design_saliences, score=result.cell_scores, **ends)
    summary = {"singular_value": result.singular_values, "explained": result.explained}
    return [
        pd.DataFrame({"lv": lvs, **summary, "p": result.p_values}),
        long(features, salience=result.saliences, bootstrap_ratio=result.bootstrap_ratios),
        design,
        long(brain.loc[result.subjects].index.to_frame(), brain_score=result.brain_scores),
    ]
