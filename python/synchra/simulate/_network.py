"""Check weight and delay matrices, and put them in the compressed rows that the core takes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._types import FloatArray, IntArray


class Rows(NamedTuple):
    """Node ``i`` receives the connections from ``starts[i]`` up to ``starts[i + 1]``."""

    starts: IntArray
    sources: NDArray[np.int32]
    weights: FloatArray
    #: (n_networks, n_connections): each distinct set once. No columns if there are no delays.
    delays: FloatArray


def finite(name: str, values: ArrayLike, *, least: float = -np.inf) -> FloatArray:
    """Return ``values``, of any shape, as float64 that is finite and at least ``least``."""
    array = _checks._numeric(name, values, allow_complex=False).astype(np.float64, copy=False)
    bad = ~np.isfinite(array) | (array < least)
    if bad.any():
        bound = f" and at least {least:g}" if np.isfinite(least) else ""
        count = f" ({bad.sum()} of {array.size} values)" if array.ndim else ""
        raise ValueError(f"{name} must be finite{bound}, got {array[bad][0]:g}{count}")
    return array


def check_square(name: str, shape: tuple[int, ...], n_nodes: int | None = None) -> None:
    """Refuse anything but (n_nodes, n_nodes), or any square shape if that is not given."""
    if n_nodes is not None and shape != (n_nodes, n_nodes):
        raise ValueError(f"{name} must have the shape of weights, {(n_nodes,) * 2}, got {shape}")
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise ValueError(f"{name} must be a square matrix (n_nodes, n_nodes), got shape {shape}")


def compress(weights: Any, delays: Any) -> tuple[Rows, IntArray]:
    """Return the connections of non-zero weight, and the row of delays for each matrix of them.

    Either matrix may be dense or SciPy sparse.
    """
    weights = _matrix("weights", weights)
    check_square("weights", weights.shape)
    n_nodes = weights.shape[0]
    if isinstance(weights, np.ndarray):
        connected = weights != 0
        _checks.fits_in_memory("the connections", 48 * int(np.count_nonzero(connected)))
        targets, sources = connected.nonzero()
        values = weights[connected]
    else:
        weights.eliminate_zeros()
        listed = weights.tocoo()
        targets, sources, values = listed.row, listed.col, listed.data
    starts = np.searchsorted(targets, np.arange(n_nodes + 1))
    lags, choices = _lags(delays, targets, sources, n_nodes)
    return Rows(starts, sources.astype(np.int32), values, lags), choices


def _lags(
    delays: Any, targets: IntArray, sources: IntArray, n_nodes: int
) -> tuple[FloatArray, IntArray]:
    only = np.zeros((), np.int64)
    if delays is None:
        return np.empty((1, 0)), only
    delays = _matrix("delays", delays, least=0)
    if delays.ndim == 0:
        return np.full((1, len(sources)), delays), only
    if delays.ndim <= 2:
        check_square("delays", delays.shape, n_nodes)
        return (delays[targets, sources] if len(sources) else np.empty(0))[None], only
    if delays.shape[-2:] != (n_nodes, n_nodes) or not delays.size:
        raise ValueError(
            f"delays must have shape (..., {n_nodes}, {n_nodes}), a matrix a run, "
            f"got {delays.shape}"
        )
    each = _checks.as_rows(delays[..., targets, sources])
    known: dict[bytes, int] = {}
    choices = np.array([known.setdefault(row.tobytes(), len(known)) for row in each])
    return each[np.unique(choices, return_index=True)[1]], choices.reshape(delays.shape[:-2])


def _matrix(name: str, matrix: Any, least: float = -np.inf) -> Any:
    if not hasattr(matrix, "tocsr"):
        return finite(name, matrix, least=least)
    from scipy.sparse import csr_array

    matrix = csr_array(matrix, copy=True)
    matrix.sum_duplicates()
    matrix.data = finite(name, matrix.data, least=least)
    return matrix
