"""``synchra graph``: measures of the networks in a table of pairwise results."""

from pathlib import Path
from typing import Any

import click

from .. import _results, stats
from .._messages import counted, listing
from .._terminal import say
from ._shared import jobs_option, overwrite_option, split_list
from ._tables import read_results, recorded_warnings, results_file

_TABLE = _results.TABLE_NAMES["csv"]
#: What the statistics read from the record of the analysis.
_INHERITED = ("recordings", "participants")


def _shares(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    items = split_list(text or "")
    try:
        return [float(x.removesuffix("%")) / (100 if x.endswith("%") else 1) for x in items] or None
    except ValueError:
        raise click.BadParameter(f"give shares such as 0.1,0.2 or 20%, got {text!r}") from None


@click.command("graph")
@click.argument("results", type=click.Path(exists=True, path_type=Path))
@click.option("--measures", metavar="A,B", help="The pairwise measures to use.  [default: all]")
@click.option(
    "--density",
    metavar="A,B",
    callback=_shares,
    help="Keep these shares of the strongest pairs, as in 0.1,0.2.  [default: all pairs]",
)
@click.option("--binary", is_flag=True, help="Give each pair that is kept the weight 1.")
@click.option(
    "--negative",
    type=click.Choice(["zero", "absolute", "raise"]),
    help="What to do with negative weights.  [default: zero, with a warning]",
)
@click.option(
    "--shuffles", default=0, metavar="N", help="Give values relative to N shuffled networks."
)
@click.option("--seed", default=0, show_default=True, help="Of the shuffles.")
@click.option(
    "--nodes/--no-nodes", default=True, help="Give rows for each channel too.  [default: yes]"
)
@click.option("--each-window", is_flag=True, help="Make a graph of each window, not of their mean.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder to write to.  [default: NAME_graph]",
)
@overwrite_option
@jobs_option
def command(results: Path, out: Path | None, overwrite: bool, jobs: int, **given: Any) -> None:
    """Turn pairwise results into strength, clustering, betweenness, efficiency and path length.

    RESULTS is a table from `synchra analyze`, or the folder that holds it. There is one graph for
    each recording, band, region and condition. `synchra compare` tests the new folder.

    \b
    synchra graph cohort_synchra
    synchra graph cohort_synchra --measures wpli --density 0.2,0.3 --shuffles 20
    """  # noqa: D301
    source = results_file(results)
    out = out or Path(f"{results.resolve().name if results.is_dir() else results.stem}_graph")
    folder = _results.OutputFolder(out, "graph", [_TABLE], overwrite=overwrite, inputs=[source])
    options = {k: x for k, x in given.items() if k not in ("measures", "seed")}
    measures = given["measures"] and split_list(given["measures"])
    with recorded_warnings() as messages:
        table, record = read_results(source)
        graphs = stats.graph_table(table, measures, rng=given["seed"], n_jobs=jobs, **options)
    numeric = graphs.select_dtypes("number").columns.tolist()
    folder.write(
        {_TABLE: graphs},
        table={"file": _TABLE, "n_rows": len(graphs), "numeric": numeric},
        parameters=given,
        warnings=messages,
        **{key: record[key] for key in _INHERITED if key in record},
    )
    say(f"Measures: {listing(graphs['measure'].unique(), 12)}")
    say(f"Wrote {folder.path / _TABLE}: {counted(len(graphs), 'row')}")
