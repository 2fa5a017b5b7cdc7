"""Pairs of channels: the ``pairs`` argument, and results by pair as matrices."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._types import FloatArray, IntArray


def check_pairs(pairs: ArrayLike | None, n_channels: int, *, directed: bool = False) -> IntArray:
    """Return (n_pairs, 2) channel indices; None is every i < j, or i != j, in row order."""
    if pairs is None:
        _checks.fits_in_memory(f"the pairs of {n_channels:,} channels", 32 * n_channels**2)
        if directed:
            return np.argwhere(~np.eye(n_channels, dtype=bool)).astype(np.int64, copy=False)
        return np.stack(np.triu_indices(n_channels, 1), axis=1).astype(np.int64, copy=False)
    array = _as_index_pairs(pairs)
    outside = ((array < 0) | (array >= n_channels)).any(axis=1)
    if outside.any():
        raise ValueError(
            f"pairs must hold channel indices from 0 to {n_channels - 1}, "
            f"got {tuple(array[outside][0].tolist())}"
        )
    same = array[:, 0] == array[:, 1]
    if same.any():
        raise ValueError(
            f"pairs must join two different channels, got {tuple(array[same][0].tolist())}"
        )
    return array.astype(np.int64)


def _as_index_pairs(pairs: ArrayLike) -> NDArray[Any]:
    wanted = "pairs must be a list of (i, j) with at least one entry"
    try:
        array = np.asarray(pairs)
    except ValueError:
        raise ValueError(f"{wanted}, got entries of different lengths") from None
    if array.ndim != 2 or array.shape[1] != 2 or not array.size:
        raise ValueError(f"{wanted}, got {type(pairs).__name__} of shape {array.shape}")
    if array.dtype.kind not in "iu":
        raise TypeError(f"pairs must hold integer channel indices, got dtype {array.dtype}")
    return array


def pairs_to_matrix(
    values: ArrayLike,
    *,
    axis: int = 0,
    pairs: ArrayLike | None = None,
    n_channels: int | None = None,
    antisymmetric: bool = False,
    directed: bool = False,
    fill: float = math.nan,
) -> FloatArray:
    """Spread an axis of pairs into two axes of channels.

    Parameters
    ----------
    values : array_like
        A result by pair, such as that of `tass_index` or `phase_lag`.
    axis : int
        The axis of the pairs: the first, unless the input had batch axes.
    pairs : array_like, shape (n_pairs, 2), optional
        The pairs that the measure was given. By default every i < j in row order.
    n_channels : int, optional
        The size of the matrix. By default the least that holds the pairs.
    antisymmetric : bool
        Mirror with the opposite sign, as signed imaginary coherence needs.
    directed : bool
        Do not mirror: a pair (i, j) fills row i only, as `transfer_entropy` needs. The default
        pairs are then every i != j in row order.
    fill : float
        For the diagonal, and for pairs that were not measured. networkx takes 0 for no edge.

    Returns
    -------
    ndarray
        ``values`` with (n_channels, n_channels) in place of ``axis``.

    Examples
    --------
    >>> pairs_to_matrix([0.1, 0.2, 0.3])
    array([[nan, 0.1, 0.2],
           [0.1, nan, 0.3],
           [0.2, 0.3, nan]])
    """
    array = _checks.signal("values", values, min_times=0)
    axis = _checks.integer("axis", axis, -array.ndim, array.ndim - 1) % array.ndim
    sign = -1.0 if _checks.flag("antisymmetric", antisymmetric) else 1.0
    by_pair = np.moveaxis(array, axis, 0)
    if _checks.flag("directed", directed) and antisymmetric:
        raise ValueError("a result is either antisymmetric or directed, got both")
    if n_channels is not None:
        size = _checks.integer("n_channels", n_channels, 2)
    elif pairs is not None:
        size = int(_as_index_pairs(pairs).max()) + 1
    else:
        size = max(2, (1 + math.isqrt(1 + (4 if directed else 8) * len(by_pair))) // 2)
    first, second = check_pairs(pairs, size, directed=directed).T
    if len(first) != len(by_pair):
        raise ValueError(
            f"values must have one entry a pair on axis {axis} ({len(first)} for {size} channels), "
            f"got shape {array.shape}; check axis, pairs and directed"
        )
    _checks.fits_in_memory("the matrices", 8 * size**2 * math.prod(by_pair.shape[1:]))
    matrix = np.full((size, size, *by_pair.shape[1:]), fill, np.float64)
    if not directed:
        matrix[second, first] = sign * by_pair
    matrix[first, second] = by_pair
    return np.moveaxis(matrix, (0, 1), (axis, axis + 1))
