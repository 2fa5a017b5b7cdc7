"""The permutations and bootstrap draws of PLS."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._errors import warn
from ..._results import list_cells
from ..._types import BoolArray, FloatArray, IntArray
from .layout import Layout

_MOST_REDRAWS = 1000


def _indices(name: str, given: ArrayLike, layout: Layout) -> IntArray:
    indices, n = np.asarray(given), len(layout.cell)
    if indices.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, got dtype {indices.dtype}")
    if indices.ndim != 2 or indices.shape[1] != n or not indices.size:
        raise ValueError(f"{name} must have shape (n_draws, {n}), got {indices.shape}")
    if indices.min() < 0 or indices.max() >= n:
        raise ValueError(
            f"{name} must hold row numbers from 0 to {n - 1}, "
            f"got {indices.min()} to {indices.max()}"
        )
    if (layout.cell[indices] != layout.cell).any():
        raise ValueError(f"{name} must replace each row by one of the same group and condition")
    return indices.astype(np.int64)


def draw_permutations(
    given: ArrayLike | None, n_perm: int, layout: Layout, exchange: tuple[str, ...], rng: Any
) -> tuple[int, Callable[[], IntArray]]:
    """Return how many there are, and a function that gives them."""
    n = len(layout.cell)
    if given is None:
        n_perm = _checks.integer("n_perm", n_perm, 0)
        _checks.fits_in_memory(f"{n_perm} permutations", 24.0 * n_perm * n)
        if (n_ways := layout.n_orders(exchange)) < n_perm:
            warn(
                f"{len(layout.rows)} subjects can be rearranged in only {n_ways:,} ways, fewer "
                f"than the {n_perm:,} permutations asked for"
            )
        return n_perm, lambda: layout.orders(n_perm, exchange, rng)
    orders = _indices("permutations", given, layout)
    if (bad := (np.sort(orders) != np.arange(n)).any(axis=1)).any():
        raise ValueError(
            f"permutations must hold each subject once a row; row {bad.argmax()} does not"
        )
    return len(orders), lambda: orders


def draw_bootstraps(
    given: ArrayLike | None,
    n_boot: int,
    layout: Layout,
    constant_in: Callable[[FloatArray], BoolArray],
    names: Any,
    rng: Any,
) -> tuple[FloatArray, int]:
    """Return how often each draw holds each row, and how many draws were replaced.

    ``constant_in`` tells, from those counts, which of the behaviours ``names`` do not vary.
    """
    n = len(layout.cell)
    if given is not None:
        counts = _counts(_indices("bootstraps", given, layout))
        if (constant := constant_in(counts)).any():
            raise ValueError(
                f"behavior column {list_cells(names[constant.any(axis=0)])} is constant in "
                f"{constant.any(axis=1).sum()} rows of bootstraps"
            )
        return counts, 0
    n_boot = _checks.integer("n_boot", n_boot, 0)
    _checks.fits_in_memory(
        f"{n_boot} bootstrap draws",
        8.0 * n_boot * (3 * n + 2 * (len(names) * len(layout.names)) ** 2),
    )
    counts, pending = np.empty((n_boot, n)), np.arange(n_boot)
    n_redrawn, rare = 0, np.zeros(len(names), dtype=bool)
    for _ in range(_MOST_REDRAWS):
        counts[pending] = _counts(layout.resamples(len(pending), rng))
        constant = constant_in(counts[pending])
        pending, rare = pending[constant.any(axis=1)], rare | constant.any(axis=0)
        n_redrawn += len(pending)
        if not len(pending):
            break
    cause = f"behavior column {list_cells(names[rare])} was constant in"
    if len(pending):
        raise ValueError(f"{cause} nearly every bootstrap draw; leave out the rarest columns")
    if n_redrawn > n_boot:
        warn(f"{cause} most bootstrap draws ({n_redrawn} redrawn), so intervals are too narrow")
    return counts, n_redrawn


def _counts(indices: IntArray) -> FloatArray:
    cells = indices + indices.shape[1] * np.arange(len(indices))[:, None]
    return np.bincount(cells.ravel(), minlength=indices.size).reshape(indices.shape).astype(float)
