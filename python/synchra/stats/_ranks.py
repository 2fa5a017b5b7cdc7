"""Rank tests along the last axis, for many samples of one size at once.

They choose between the exact and the normal distribution as SciPy does. Values that differ by
rounding alone are ties, so that no result depends on the unit.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from .._types import FloatArray, IntArray
from ._matrices import ROUNDING

_MOST_EXACT_PAIRS, _MOST_EXACT_TIED = 50, 13
_MOST_IN_SMALLER, _MOST_IN_LARGER = 8, 200


def rounding(*samples: FloatArray) -> FloatArray:
    """Return how far apart two values computed from these may be, and still count as equal."""
    return np.asarray(ROUNDING * np.max([np.abs(x).max(-1, keepdims=True) for x in samples], 0))


def midranks(values: FloatArray, margin: FloatArray | None = None) -> FloatArray:
    """Return ranks from 1; values within ``margin`` of the next share their mean rank."""
    margin = rounding(values) if margin is None else margin
    order, n = np.argsort(values, axis=-1), values.shape[-1]
    steps = np.diff(np.take_along_axis(values, order, -1), prepend=-np.inf, append=np.inf) > margin
    place = np.arange(1.0, n + 1)
    first = np.maximum.accumulate(np.where(steps[..., :-1], place, 0), axis=-1)
    last = np.minimum.accumulate(np.where(steps[..., 1:], place, n)[..., ::-1], axis=-1)
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last[..., ::-1]) / 2, -1)
    return ranks


def signed_ranks(differences: FloatArray, margin: FloatArray) -> FloatArray:
    """Return the ranks of the magnitudes with their signs. Zeros stay zero, and take no rank."""
    zero = np.abs(differences) <= margin
    ranks = midranks(np.where(zero, -1 - 2 * margin, np.abs(differences)), margin)
    return np.where(zero, 0, (ranks - zero.sum(-1, keepdims=True)) * np.sign(differences))


def wilcoxon(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the smaller rank sum, p and the rank-biserial correlation of (n_tests, n) pairs."""
    signed, n = signed_ranks(b - a, rounding(a, b)), a.shape[-1]
    total, excess, squares = np.abs(signed).sum(-1), signed.sum(-1), np.vecdot(signed, signed)
    smaller = (total - np.abs(excess)) / 2
    p = 2 * special.ndtr(-np.abs(excess) / np.sqrt(squares))
    if n <= _MOST_EXACT_PAIRS:
        plain = squares == n * (n + 1) * (2 * n + 1) / 6
        p[plain] = 2 * _sums_up_to(tuple(range(1, n + 1)))[smaller[plain].astype(int)]
        for i in np.flatnonzero(~plain) if n <= _MOST_EXACT_TIED else ():
            doubled = sorted((2 * np.abs(signed[i])).astype(int).tolist())
            p[i] = 2 * _sums_up_to(tuple(doubled))[int(2 * smaller[i])]
    return smaller, np.minimum(p, 1), excess / total


@lru_cache(2**13)
def _sums_up_to(ranks: tuple[int, ...]) -> FloatArray:
    """Return the share of the subsets of ``ranks`` whose sum is at most 0, 1, 2, ..."""
    counts = np.zeros(sum(ranks) + 1)
    counts[0] = 1
    for rank in ranks:
        counts[rank:] += counts[: len(counts) - rank]
    return np.asarray(np.cumsum(counts) / 2 ** len(ranks))


def mann_whitney(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return U of ``b``, p and the rank-biserial correlation."""
    n_a, n_b = a.shape[-1], b.shape[-1]
    n = n_a + n_b
    centred = midranks(np.hstack([a, b])) - (n + 1) / 2
    excess, squares = centred[:, n_a:].sum(-1), np.vecdot(centred, centred)
    p = 2 * special.ndtr((0.5 - np.abs(excess)) / np.sqrt(n_a * n_b / (n * (n - 1)) * squares))
    if min(n_a, n_b) <= _MOST_IN_SMALLER and max(n_a, n_b) <= _MOST_IN_LARGER:
        plain = squares == (n**3 - n) / 12
        counts = np.cumsum(_u_counts(*sorted((n_a, n_b))))
        p[plain] = 2 * counts[(n_a * n_b / 2 - np.abs(excess[plain])).astype(int)] / counts[-1]
    return excess + n_a * n_b / 2, np.minimum(p, 1), 2 * excess / (n_a * n_b)


@lru_cache(256)
def _u_counts(m: int, n: int) -> IntArray:
    """Count the orders with each U: the coefficients of the product of (1 - x^(n+i))/(1 - x^i)."""
    counts = np.zeros(m * n + 1, dtype=np.int64)
    counts[0] = 1
    for i in range(1, m + 1):
        counts[n + i :] -= counts[: -(n + i)]
        for start in range(i):
            counts[start::i] = np.cumsum(counts[start::i])
    return counts
