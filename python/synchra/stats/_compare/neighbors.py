"""Which features can be in one cluster."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import collect_warnings, warn
from ..._messages import counted
from ..._results import list_cells, row_codes
from ..._types import IntArray
from .._features import pair_ends

AXES = ("scale", "frequency", "time")
_NONE = np.empty((0, 2), dtype=np.int64)


def feature_graph(
    features: pd.DataFrame, neighbors: Mapping[Any, Iterable[Any]] | None, positions: Any
) -> tuple[IntArray, IntArray]:
    """Return the (n, 2) edges between features, and for each feature the two hubs that it joins.

    Neighbours differ in one thing: a step along an axis, a channel for one next to it, or one
    channel of a pair.
    """
    axes = [x for x in AXES if x in features and features[x].dtype.kind in "iuf"]
    edges, hubs = [_NONE, *(_along(features, axis) for axis in axes)], _NONE
    if "channel" in features:
        single = features["channel"].notna().to_numpy()
        if "channel2" in features:
            single, hubs = single & features["channel2"].isna().to_numpy(), _hubs(features)
        if single.any():
            alone = len(hubs) + sum(map(len, edges)) == 0
            edges.append(_across(features, np.flatnonzero(single), neighbors, positions, alone))
    if not len(joined := np.concatenate(edges)) and not len(hubs) and len(features) > 1:
        warn("no two features are neighbours, so each cluster is one test; use correction 'max'")
    return joined, hubs


def _others(features: pd.DataFrame, *columns: str) -> IntArray:
    return row_codes(features, [x for x in features.columns if x not in columns])


def _along(features: pd.DataFrame, axis: str) -> IntArray:
    places, series = features[axis].to_numpy(dtype=float), _others(features, axis)
    order = np.lexsort((places, series))
    order = order[~np.isnan(places[order])]
    same = np.diff(series[order]) == 0
    return np.column_stack([order[:-1][same], order[1:][same]])


def _hubs(features: pd.DataFrame) -> IntArray:
    ends = pair_ends(features)
    hubs = pd.factorize(
        (_others(features, "channel", "channel2") * (ends.max() + 2) + ends).ravel()
    )
    return np.where(ends.min(axis=0) >= 0, hubs[0].reshape(2, -1), -1).T


def _across(
    features: pd.DataFrame, single: IntArray, neighbors: Any, positions: Any, alone: bool
) -> IntArray:
    channel, held = pd.factorize(features["channel"].take(single))
    names = held.tolist()
    if neighbors is None:
        neighbors = _from_positions(names, positions, alone)
    elif not isinstance(neighbors, Mapping):
        raise TypeError(
            f"neighbors must map each channel to those next to it, got {neighbors!r:.60}"
        )
    elif lost := [x for x in names if x not in neighbors and not _listed(x, neighbors)]:
        warn(
            f"neighbors lacks {counted(len(lost), 'channel')}, so they stand alone: "
            f"{list_cells(lost)}"
        )
    place = {name: i for i, name in enumerate(names)}
    links = [(place[x], place[y]) for x in names for y in neighbors.get(x, ()) if y in place]
    near = np.zeros((len(names), len(names)), dtype=bool)
    near[tuple(np.reshape(links, (-1, 2)).astype(int).T)] = True
    maps = pd.factorize(_others(features, "channel")[single])[0]
    grid = np.full((maps.max() + 1, len(names)), -1)
    grid[maps, channel] = single
    edges = grid[:, np.argwhere(np.triu(near | near.T, 1))].reshape(-1, 2)
    return np.asarray(edges[edges.min(axis=1) >= 0])


def _listed(name: Any, neighbors: Mapping[Any, Iterable[Any]]) -> bool:
    return any(name in list(others) for others in neighbors.values())


def _from_positions(names: list[Any], positions: Any, alone: bool) -> dict[Any, list[Any]]:
    from ...io import channel_neighbors

    texts = {str(name): name for name in names}
    with collect_warnings() as messages:
        found = channel_neighbors(list(texts), positions)
    remedy = "give their positions or neighbors, or use correction 'max'"
    if messages and alone and not any(found.values()):
        raise ValueError(f"clusters need neighbours, and there are {messages[0]}; {remedy}")
    for message in messages:
        warn(f"{message}; {remedy}")
    return {texts[name]: [texts[x] for x in near] for name, near in found.items()}
