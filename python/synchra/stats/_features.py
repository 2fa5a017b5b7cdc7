"""Which rows of a tidy table are one feature."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._results import feature_columns, first_rows, row_codes
from .._types import FloatArray, IntArray
from ._names import one_channel_name

#: Symmetries under which the order of a pair's channels sets the direction of an effect.
SIGNED = ("antisymmetric", "complement")


class Features(NamedTuple):
    """The features of a table's rows."""

    #: One row a feature.
    table: pd.DataFrame
    #: Each row's feature, and its value with the pair in that feature's order.
    codes: IntArray
    values: FloatArray
    #: The pairwise measures whose symmetry is one of `SIGNED`.
    signed: list[Any]


def telling_columns(table: pd.DataFrame) -> list[str]:
    """Return the columns that tell features and trials apart; a large table can shed the rest."""
    timed = ["time", "start", "trial"] if "time" in table else ["trial"]
    return [*feature_columns(table), *(x for x in ("recording", *timed) if x in table)]


def with_feature_keys(
    table: pd.DataFrame, without: Iterable[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the table and its feature columns.

    ``time`` is one of them for a measure with a time axis, and for windows in epochs that begin
    before their event. Other windows are repeats of one feature, so their time is blanked.
    """
    skip = set(without)
    keys = feature_columns(table, without=skip)
    table = one_channel_name(table, [x for x in keys if x in ("channel", "channel2")])
    if "time" in skip or not {"time", "start"} <= set(table) or table["time"].dtype.kind != "f":
        return table, keys
    times = table["time"]
    if "trial" in table:
        windows = table["trial"].notna()
        if not times[windows].min() < 0 or times[windows].nunique() < 2:
            times = times.mask(windows)
    if times.nunique() < 2:
        return table, keys
    return table.assign(time=times), [*keys, "time"]


def symmetry_of(measure: Any, values: "pd.Series[float]") -> str | None:
    """Say how a measure's value from b to a follows from that from a to b; None if unknown."""
    from ..measures import described_measure

    declared = described_measure(name := str(measure))
    if name in declared.symmetry:
        return declared.symmetry[name]
    if name.endswith("imcoh") and (values < 0).any():  # It has a sign on request only.
        return "antisymmetric"
    return "symmetric" if declared.rows == "pair" else None


def reversed_values(values: FloatArray, symmetry: str | None) -> FloatArray:
    """Return the values from b to a, given those from a to b."""
    return (
        {"antisymmetric": 0, "complement": 1}[symmetry] - values if symmetry in SIGNED else values
    )


def find_features(rows: pd.DataFrame, keys: list[str], value: str) -> Features:
    """Find the features. A pair is one feature in either order, unless it is directed."""
    codes, values = row_codes(rows, keys), rows[value].to_numpy()
    table = rows[keys].take(first_rows(codes)).reset_index(drop=True)
    if not {"measure", "channel", "channel2"} <= set(keys):
        return Features(table, codes, values, [])
    kinds = {
        name: symmetry_of(
            name, rows[value][rows["measure"] == name] if "imcoh" in str(name) else rows[value]
        )
        for name in table["measure"][table["channel2"].notna()].dropna().unique()
    }
    signed = [name for name, kind in kinds.items() if kind in SIGNED]
    undirected = [name for name, kind in kinds.items() if kind not in (None, "directed")]
    merged = _either_order(table, table["measure"].isin(undirected).to_numpy())
    if len(first := first_rows(merged)) == len(table):
        return Features(table, codes, values, signed)
    turned, values = first[merged] != np.arange(len(table)), values.copy()
    for name in signed:
        at = (turned & (table["measure"] == name).to_numpy())[codes]
        values[at] = reversed_values(values[at], kinds[name])
    return Features(table.take(first).reset_index(drop=True), merged[codes], values, signed)


def pair_ends(table: pd.DataFrame) -> IntArray:
    """Return (2, n_rows) numbers for ``channel`` and ``channel2``; -1 where there is none."""
    names = np.concatenate([table[c].to_numpy(dtype=object) for c in ("channel", "channel2")])
    return np.asarray(pd.factorize(names)[0].reshape(2, -1))


def _either_order(table: pd.DataFrame, undirected: Any) -> IntArray:
    ends = pair_ends(table)
    ends = np.where(undirected, np.sort(ends, axis=0), ends)
    return row_codes(table.assign(channel=ends[0], channel2=ends[1]), table.columns)


def means_by(keys: IntArray, values: FloatArray, size: int) -> FloatArray:
    """Return the mean at each key below ``size``, or NaN."""
    counts = np.bincount(keys, minlength=size)
    with np.errstate(invalid="ignore"):
        means = np.bincount(keys, values, size) / counts
        if counts.max() > 2:  # A second pass takes out the rounding of long sums.
            means += np.bincount(keys, values - means[keys], size) / counts
    return means
