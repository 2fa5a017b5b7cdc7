"""Pairwise results of a tidy table as matrices, and as measures of their graphs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._errors import collect_warnings, warn
from .._results import (
    NULL_COLUMNS,
    ColumnNames,
    as_columns,
    first_rows,
    grouped,
    list_cells,
    numbers,
    require,
    row_codes,
    usable_rows,
    varying,
)
from .._types import FloatArray, IntArray, Seed
from ._features import SIGNED, reversed_values, symmetry_of

#: Measures that fall as channels come closer.
_DISTANCES = ("hyperbolic_distance",)
_REPLACED = ("measure", "channel", "channel2")
_WINDOW_COLUMNS = ("start", "stop", "trial", "time")


def pair_matrix(
    table: pd.DataFrame,
    measure: str | None = None,
    *,
    band: str | None = None,
    region: str | None = None,
    frequency: float | None = None,
    signed: bool | None = None,
    fill: float = math.nan,
) -> pd.DataFrame:
    """Return a pairwise measure as a channel-by-channel matrix, averaged over all its rows.

    An entry is from its row to its column: a signed measure changes its sign with the order of the
    channels, dPLI becomes 1 - dPLI, and a directed one has a value for each order.

    Parameters
    ----------
    table : DataFrame
        From `analyze`. Select the recordings, conditions or times first.
    measure, band, region, frequency : optional
        Needed where the table holds several.
    signed : bool, optional
        Make the matrix antisymmetric, or symmetric, whatever the measure.
    fill : float
        For the diagonal, and for pairs without a value. With 0, ``networkx.from_pandas_adjacency``
        takes the matrix as it is.

    Examples
    --------
    >>> table = pd.DataFrame({"channel": "Fz", "channel2": "Cz", "value": [0.2, 0.4]})
    >>> pair_matrix(table).round(2)
         Fz   Cz
    Fz  NaN  0.3
    Cz  0.3  NaN
    """
    rows = _pairwise(table)
    wanted = {"measure": measure, "band": band, "region": region, "frequency": frequency}
    for column, cell in (wanted | {"scale": None}).items():
        rows = _only(rows, column, cell)
    names, rows = _channels(rows)[0], usable_rows(rows, "value", [])
    symmetry = _symmetry(rows)
    if signed is not None:
        symmetry = "antisymmetric" if _checks.flag("signed", signed) else "symmetric"
    found, matrices, _ = _mean_matrices(rows, np.zeros(len(rows), np.int64), symmetry)
    matrix = pd.DataFrame(matrices[0], index=found, columns=found)
    return matrix.reindex(index=names, columns=names).fillna(fill)


def _pairwise(table: pd.DataFrame) -> pd.DataFrame:
    require(table, "channel", "channel2", "value")
    rows = table.dropna(subset=["channel", "channel2"])
    if rows.empty:
        raise ValueError("table holds no pairwise measure: 'channel2' is empty")
    return rows


def _only(rows: pd.DataFrame, column: str, cell: object) -> pd.DataFrame:
    if cell is None and not varying(rows, [column]):
        return rows
    require(rows, column)
    held = rows[column].dropna().unique().tolist()
    return rows[rows[column] == _checks.choice(column, cell, held)]


def _symmetry(rows: pd.DataFrame) -> str | None:
    return symmetry_of(rows["measure"].iloc[0], rows["value"]) if "measure" in rows else None


def _channels(rows: pd.DataFrame) -> tuple["pd.Index[Any]", IntArray]:
    """Return the channels in order of appearance, and the (2, n_rows) ends of the pairs."""
    pairs = row_codes(rows, ["channel", "channel2"])
    distinct = rows[["channel", "channel2"]].take(first_rows(pairs)).to_numpy(dtype=object)
    codes, names = pd.factorize(distinct.ravel())
    return pd.Index(names), codes.reshape(-1, 2)[pairs].T


def _mean_matrices(
    rows: pd.DataFrame, graphs: IntArray, symmetry: str | None
) -> tuple["pd.Index[Any]", FloatArray, Any]:
    """Return the channels, a matrix for each graph, and which channels each has rows of."""
    (names, (first, second)), values = _channels(rows), numbers(rows["value"])
    shape = (int(graphs.max()) + 1, len(names), len(names))
    _checks.fits_in_memory(f"{shape[0]:,} matrices", 48 * math.prod(shape))
    present = np.zeros(shape[:2], bool)
    present[graphs, first] = present[graphs, second] = True
    known = np.isfinite(values)
    at = np.ravel_multi_index((graphs, first, second), shape)[known]
    total, count = (
        np.bincount(at, x, math.prod(shape)).reshape(shape) for x in (values[known], None)
    )
    with np.errstate(invalid="ignore"):
        if symmetry == "directed":
            return names, total / count, present
        back = count * reversed_values(total / np.maximum(count, 1), symmetry)
        means = (total + back.swapaxes(1, 2)) / (count + count.swapaxes(1, 2))
    return names, means, present


class _Graphs(NamedTuple):
    """The graphs of one measure in one region."""

    measure: str
    #: The table's columns, with a row for each graph.
    labels: pd.DataFrame
    names: "pd.Index[Any]"
    weights: FloatArray
    present: Any


def graph_table(
    table: pd.DataFrame,
    measures: str | Sequence[str] | None = None,
    *,
    density: float | Sequence[float] | None = None,
    binary: bool = False,
    negative: Literal["raise", "zero", "absolute"] | None = None,
    shuffles: int = 0,
    rng: Seed = 0,
    nodes: bool = True,
    each_window: bool = False,
    by: ColumnNames | None = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Return the `graph_measures` of each pairwise result, as a table that `compare` can test.

    The windows are averaged into one matrix for each recording, band, region and condition. The
    weight of a signed measure is its distance from no lag, that of a directed one the mean of both
    directions, and that of a distance its inverse.

    Parameters
    ----------
    table : DataFrame
        From `analyze` or `load_results`, with all pairs of its channels.
    measures : str or list of str, optional
        By default every pairwise one.
    density : float or list of float, optional
        The shares of the strongest pairs to keep, each of which gets its own rows.
    negative : {"raise", "zero", "absolute"}, optional
        By default negative weights become 0, with a warning.
    binary, shuffles, rng, n_jobs
        As in `graph_measures`.
    nodes : bool
        If false, give only the rows of the whole network.
    each_window : bool
        Make a graph of each window.
    by : str or list of str, optional
        Columns of numbers that also tell graphs apart. Every column of text does.

    Returns
    -------
    DataFrame
        With the table's columns. ``measure`` is, for wPLI, ``strength_of_wpli``, and the same for
        ``clustering``, ``betweenness`` and ``local_efficiency``, each with a ``channel``; without
        one, their means (``mean_strength_of_wpli``), ``path_length_of_wpli`` and
        ``global_efficiency_of_wpli``. The options show in the name, as in
        ``relative_binary_path_length_of_wpli_at_0.2``.

    Examples
    --------
    >>> pairs = {"channel": ["Fz", "Fz", "Cz"], "channel2": ["Cz", "Pz", "Pz"]}
    >>> table = pd.DataFrame({"measure": "wpli", **pairs, "value": [1.0, 0, 0.5]})
    >>> float(graph_table(table).set_index("measure")["value"]["path_length_of_wpli"])
    2.0
    """
    rows = _pairwise(table)
    require(rows, "measure", *as_columns(by))
    if measures is not None:
        held = rows["measure"].dropna().unique().tolist()
        rows = rows[rows["measure"].isin(_checks.names("measures", measures, held))]
    options: dict[str, Any] = {"binary": binary, "negative": negative or "zero", "n_jobs": n_jobs}
    options |= {"shuffles": shuffles, "rng": _checks.seed(rng)}
    windows = _WINDOW_COLUMNS * _checks.flag("each_window", each_window)
    densities = list(dict.fromkeys(np.ravel(np.array(density, object))))
    if not densities:
        raise ValueError("density must hold at least one share, got none")
    parts: list[pd.DataFrame] = []
    for _, part in grouped(rows, [x for x in ("measure", "region") if x in rows]):
        graphs = _graphs(part, [*as_columns(by), *windows], warn_of_negative=negative is None)
        for share in densities:
            parts += _measure(graphs, share, options, _checks.flag("nodes", nodes))
    result = pd.concat(parts, ignore_index=True)
    columns = [x for x in table.columns if x in result]
    text = [x for x in columns if isinstance(table[x].dtype, pd.CategoricalDtype)]
    kinds = {x: pd.CategoricalDtype(result[x].dropna().unique().tolist()) for x in text}
    return result[columns].astype(kinds | {x: table[x].dtype for x in text if x not in _REPLACED})


def _graphs(rows: pd.DataFrame, apart: list[str], *, warn_of_negative: bool) -> _Graphs:
    from ..measures import described_measure

    name, symmetry = str(rows["measure"].iloc[0]), _symmetry(rows)
    others = [x for x in rows.columns if x not in (*_REPLACED, "value", *NULL_COLUMNS)]
    apart = ["scale", "frequency", *apart, *["time"] * bool(described_measure(name).times)]
    graphs = row_codes(rows, [x for x in others if x in apart or rows[x].dtype.kind not in "iuf"])
    names, weights, present = _mean_matrices(rows, graphs, symmetry)
    if symmetry in SIGNED:
        weights = np.abs(weights if symmetry == "antisymmetric" else 2 * weights - 1)
    elif symmetry == "directed":
        warn(f"the graphs of {name} have no direction: a weight is the mean of both")
        weights = (weights + weights.swapaxes(1, 2)) / 2
    elif name in _DISTANCES:
        weights = 1 / np.where(weights > 0, weights, np.nan)
    if warn_of_negative and (count := np.count_nonzero(weights < 0)):
        share = count / np.count_nonzero(np.isfinite(weights))
        warn(f"{count // 2:,} weights of {name} ({share:.0%}) are negative and count as no edge")
    result = _Graphs(name, _graph_labels(rows[others], graphs), names, weights, present)
    _check_nodes(result)
    return result


def _graph_labels(rows: pd.DataFrame, graphs: IntArray) -> pd.DataFrame:
    """Return what all the rows of each graph have in common, and their span of time."""
    labels = rows.take(first_rows(graphs)).reset_index(drop=True)
    for column in (x for x in rows if rows[x].dtype.kind in "iuf"):
        low, high = (rows[column].groupby(graphs).agg(how) for how in ("min", "max"))
        labels[column] = {"start": low, "stop": high}.get(str(column), low.where(low == high))
    return labels


def _check_nodes(graphs: _Graphs) -> None:
    known = np.isfinite(graphs.weights)
    sizes = known.any(axis=2).sum(axis=1)
    if not (whole := (known.sum(axis=(1, 2)) >= sizes * (sizes - 1)) & (sizes > 0)).any():
        raise ValueError(
            f"a graph needs a value for every pair of its channels, and none of {graphs.measure} "
            "has; analyse all pairs, of a region if not of the whole head"
        )
    if (smaller := whole & (sizes < sizes.max())).any():
        who = graphs.labels.get("recording")
        warn(
            f"{smaller.sum():,} of {len(sizes):,} graphs of {graphs.measure} have fewer nodes than "
            f"the largest ({sizes[smaller].min()} against {sizes.max()}), which changes every "
            "graph measure" + (f" (in {list_cells(who[smaller])})" if who is not None else "")
        )


def _measure(
    graphs: _Graphs, density: Any, options: dict[str, Any], nodes: bool
) -> Iterator[pd.DataFrame]:
    from ..measures import graph_measures

    with collect_warnings() as messages:
        result = graph_measures(graphs.weights, density=density, **options)
    source = graphs.measure + ("" if density is None else f"_at_{density:g}")
    for message in messages:
        warn(message.replace("graph_measures", source, 1))
    kind = "relative_" * bool(options["shuffles"]) + "binary_" * options["binary"]
    graph, node = np.nonzero(graphs.present)
    for field, values in result._asdict().items():
        name, labels = f"{kind}{field}_of_{source}", graphs.labels.assign(channel2=None)
        if values.ndim == 2 and nodes:
            channels = graphs.names[node].to_numpy(dtype=object)
            yield labels.take(graph).assign(
                measure=name, channel=channels, value=values[graph, node]
            )
        if values.ndim == 2:
            name, values = f"mean_{name}", pd.DataFrame(values).mean(axis=1).to_numpy()
        # Shuffling keeps the mean strength, and a density sets the mean degree.
        if not (name.startswith("mean_") and field == "strength" and kind):
            yield labels.assign(measure=name, channel=None, value=values)
