"""Measures of weighted, undirected networks."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray, Seed

Negative = Literal["raise", "zero", "absolute"]
#: Of the largest weight. A matrix that was stored as float32 passes.
_MOST_ASYMMETRY = 1e-6


class GraphMeasures(NamedTuple):
    """The result of `graph_measures`: four of shape (..., n_nodes), and two of shape (...)."""

    #: The sum of a node's weights.
    strength: FloatArray
    #: The mean over pairs of its neighbours of the cube root of their triangle's weights.
    clustering: FloatArray
    #: The shortest paths through it, counting both directions; tied paths share.
    betweenness: FloatArray
    #: How well its neighbours reach one another without it.
    local_efficiency: FloatArray
    #: The mean length of the shortest paths.
    path_length: FloatArray
    #: The mean of their inverses.
    global_efficiency: FloatArray


def graph_measures(
    weights: ArrayLike,
    *,
    density: float | None = None,
    binary: bool = False,
    negative: Negative = "raise",
    shuffles: int = 0,
    rng: Seed = 0,
    n_jobs: int = 1,
) -> GraphMeasures:
    """Compute the usual measures of weighted, undirected networks (Rubinov and Sporns 2010).

    An edge of weight w has the length 1 / w, and 0 is no edge. The values are those of the Brain
    Connectivity Toolbox: ``strengths_und``, ``clustering_coef_wu``, ``betweenness_wei``,
    ``efficiency_wei`` and ``charpath``. All but betweenness scale with the weights, so a
    difference in mean connectivity shows in them, unless ``binary`` or ``shuffles`` removes it.

    Parameters
    ----------
    weights : array_like, shape (..., n_nodes, n_nodes)
        Symmetric. The diagonal is ignored.
    density : float, optional
        Keep this share of all pairs: the strongest, and any that equal the weakest of those.
    binary : bool
        Give each edge that is kept the weight 1.
    negative : {"raise", "zero", "absolute"}
        What to do with negative weights.
    shuffles : int
        If above 0, divide each measure by its mean over all nodes of this many shuffled networks.
        Each has the same degrees and weights, with its edges rewired and its weights dealt anew.
    rng : int, numpy.random.Generator or None
        The seed of the shuffles.
    n_jobs : int
        Threads, each taking whole graphs; -1 for all cores.

    Returns
    -------
    GraphMeasures
        With a warning in each case: a node whose weights are all NaN is left out, and is NaN; any
        other NaN makes its graph NaN; a graph that falls apart has a ``path_length`` of NaN.

    Examples
    --------
    >>> chain = graph_measures([[0, 1, 0], [1, 0, 0.5], [0, 0.5, 0]])
    >>> chain.strength, chain.betweenness, float(chain.path_length)
    (array([1. , 1.5, 0.5]), array([0., 2., 0.]), 2.0)
    """
    array = _checked_weights(weights, negative)
    share = 1.0 if density is None else _checks.positive("density", density)
    if share > 1:
        raise ValueError(f"density must be a share of at most 1, such as 0.2, got {density}")
    n_shuffles = _checks.integer("shuffles", shuffles, 0)
    options = share, _checks.flag("binary", binary), n_shuffles, _checks.seed(rng)
    *by_node, length, efficiency = _core.graph_measures(
        _checks.as_batch(array), *options, _checks.jobs(n_jobs)
    )
    result = GraphMeasures(
        *(np.reshape(values, array.shape[:-1]) for values in by_node),
        *(np.reshape(values, array.shape[:-2])[()] for values in (length, efficiency)),
    )
    _warn_of_nan(result, relative=n_shuffles > 0)
    if binary and density is None and (np.triu(array, 1) != 0).sum() == _n_pairs(array) > 0:
        warn("graph_measures: without a density, binary makes every graph complete and alike")
    return result


def _n_pairs(weights: FloatArray) -> int:
    return int(weights.size * (weights.shape[-1] - 1) // (2 * weights.shape[-1]))


def _checked_weights(weights: ArrayLike, negative: Negative) -> FloatArray:
    """Return a copy with a diagonal of zero, NaN for infinity, and nothing negative."""
    _checks.choice("negative", negative, ("raise", "zero", "absolute"))
    array = _checks.signal("weights", weights, min_times=0)
    if array.ndim < 2 or not 2 <= array.shape[-1] == array.shape[-2]:
        raise ValueError(
            f"weights must have shape (..., n_nodes, n_nodes) with at least 2 nodes, got "
            f"{array.shape}; move an axis of bands to the front, as with np.moveaxis(x, -1, 0)"
        )
    _checks.fits_in_memory("the graphs", 4 * array.nbytes + 200 * array.shape[-1] ** 2)
    array = np.where(np.isinf(array), np.nan, array)
    np.einsum("...ii->...i", array)[...] = 0
    if negative != "raise":
        array = np.abs(array) if negative == "absolute" else np.maximum(array, 0)
    elif count := np.count_nonzero(array < 0):
        raise ValueError(
            f"weights must not be negative, and {count:,} are, down to {np.nanmin(array):.3g}; "
            "choose negative='zero' for an estimate that scatters round 0, or "
            "negative='absolute' for a sign that gives a direction"
        )
    _check_symmetry(array)
    return array


def _check_symmetry(array: FloatArray) -> None:
    if (array == (mirror := array.swapaxes(-1, -2))).all():
        return
    largest = np.fmax.reduce(array, axis=(-1, -2), keepdims=True)
    differ = (np.abs(array - mirror) > _MOST_ASYMMETRY * largest) | (
        np.isnan(array) != np.isnan(mirror)
    )
    if differ.any():
        raise ValueError(
            f"weights must be symmetric, and {differ.sum() // 2:,} pairs differ by direction; "
            "add one triangle to its transpose, or average a directed measure with it"
        )


def _warn_of_nan(result: GraphMeasures, *, relative: bool) -> None:
    nodes, n_graphs = np.isnan(result.strength), np.size(result.path_length)
    lost = nodes.all(axis=-1)
    counts = {
        "hold weights that are not finite" + ", or no edge" * relative + ", and give NaN": lost,
        "have nodes without a finite weight, which are left out": nodes.any(axis=-1) & ~lost,
        "fall apart, so that path_length is NaN; global_efficiency does not need all nodes to be "
        "joined": np.isnan(result.path_length) & ~lost,
        "give NaN for a measure that is 0 in all their shuffles": relative
        & (np.isnan(result[1:4]) & ~nodes).any(axis=(0, -1)),
    }
    causes = [f"{x.sum():,} of {n_graphs:,} graphs {why}" for why, x in counts.items() if x.any()]
    if causes:
        warn(f"graph_measures: {'. '.join(causes)}")
