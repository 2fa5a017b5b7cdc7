"""From the values of every run to a few scores for each measure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._types import FloatArray
from ...stats import mean_interval
from .conditions import CHANGES, SCALP, SOURCES

FOLLOWS = {SOURCES: "follows at sources", SCALP: "follows on scalp"}
MIXING = "false synchrony"
#: A measure that follows the sources less well has no value that means "locked".
_LEAST_CORRELATION = 0.7


def score(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each score's mean over the seeds, and its 95% interval."""
    truth = runs.pivot_table("order", "seed", "coupling")
    rows = []
    for (measure, band), own in runs.groupby(["measure", "band"], sort=False):
        grids = {
            str(name): part.pivot(index="seed", columns="coupling", values="value")
            for name, part in own.groupby("condition")
        }
        for name, values in _scores(grids, truth):
            ends = np.array(mean_interval(values))
            ends = ends.clip(-1, 1) if name in FOLLOWS.values() else ends
            rows.append((measure, band, name, *ends.tolist()))
    return pd.DataFrame(rows, columns=["measure", "band", "score", "mean", "low", "high"])


def _scores(
    grids: dict[str, pd.DataFrame], truth: pd.DataFrame
) -> Iterator[tuple[str, FloatArray]]:
    """Yield each score's value for each seed. A grid is seeds by rising couplings."""
    grids = {name: grid.reindex_like(truth) for name, grid in grids.items()}
    nothing = truth * np.nan
    sources, scalp = grids.get(SOURCES, nothing), grids.get(SCALP, nothing)
    follows = _rank_correlation(sources, truth)
    yield FOLLOWS[SOURCES], follows
    yield FOLLOWS[SCALP], _rank_correlation(scalp, truth)
    for place, grid in (("at sources", sources), ("on scalp", scalp)):
        yield f"uncoupled {place}", grid.iloc[:, 0].to_numpy()
        yield f"locked {place}", grid.iloc[:, -1].to_numpy()
    mean, low, high = mean_interval(follows)
    direction = np.sign(mean) if low * high > 0 and abs(mean) >= _LEAST_CORRELATION else np.nan
    yield MIXING, direction * (scalp - sources).iloc[:, 0].to_numpy() / _span(sources)
    for name in CHANGES:
        moved = (grids.get(name, nothing) - scalp).abs().mean(axis=1)
        yield name, moved.to_numpy() / _span(scalp)


def _span(grid: pd.DataFrame) -> float:
    """Return the range of the mean curve: all that synchrony does to the measure."""
    means = grid.mean()
    return float(means.max() - means.min()) or np.nan


def _rank_correlation(grid: pd.DataFrame, truth: pd.DataFrame) -> FloatArray:
    """Return Spearman's coefficient for each seed; 0 where the measure never changes."""
    x, y = (part.rank(axis=1).to_numpy() - (part.shape[1] + 1) / 2 for part in (grid, truth))
    sizes = np.sqrt(np.square(x).sum(axis=1) * np.square(y).sum(axis=1))
    return np.asarray((x * y).sum(axis=1) / np.where(sizes == 0, 1, sizes))
