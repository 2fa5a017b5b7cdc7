"""The linear algebra of PLS: one SVD, then batches of resamples as large matrix products."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._threads import ordered_map
from ..._types import BoolArray, FloatArray, IntArray

# A batch's largest array has about this many numbers: few enough for the cache, and enough for
# NumPy to release the GIL around a batch of eigenproblems.
_BATCH_NUMBERS = 2**17
# Relative size below which a difference of two sums is rounding.
_ROUNDING = 1e-12


class Decomposition(NamedTuple):
    """The SVD ``y.T @ x / n = v @ diag(s) @ u.T`` of centred blocks, without its null part."""

    x: FloatArray
    y: FloatArray
    #: Each brain column's SD, relative to the largest: scores are made from unscaled columns.
    spread: FloatArray
    u: FloatArray
    s: FloatArray
    v: FloatArray
    #: ``v`` with the null part.
    full_v: FloatArray


def z_score(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the z-scores of columns that vary, and their SDs."""
    centred = values - values.mean(axis=0)
    peak = np.abs(centred).max(axis=0)
    centred /= peak
    sd = centred.std(axis=0)
    return centred / sd, sd * peak


def factorise(x: FloatArray, y: FloatArray, spread: FloatArray, nothing: str) -> Decomposition:
    """Decompose the products of two blocks; ``nothing`` is the error if they are all zero."""
    u, s, vt = np.linalg.svd(x.T @ y / len(x), full_matrices=False)
    signs = np.sign(vt[np.arange(len(s)), np.abs(vt).argmax(axis=1)])
    rank = int((s > _ROUNDING * max(s[0], 1)).sum())
    if not rank:
        raise ValueError(nothing)
    v = vt.T * signs
    return Decomposition(x, y, spread, (u * signs)[:, :rank], s[:rank], v[:, :rank], v)


def _batches(draws: NDArray[Any], numbers_each: int) -> Iterator[NDArray[Any]]:
    size = max(_BATCH_NUMBERS // numbers_each, 4)
    return (draws[i : i + size] for i in range(0, len(draws), size))


def aligned(fit: Decomposition, cross: FloatArray) -> FloatArray:
    """Return each draw's behaviour saliences after Procrustes rotation onto the original ones.

    Only needed with more behaviours than features. Otherwise both sets are complete orthonormal
    bases, the rotation maps one exactly onto the other, and the answer is ``fit.v`` with no SVD.
    """
    v = np.linalg.svd(cross, full_matrices=False)[0]
    left, _, right = np.linalg.svd(v.mT @ fit.full_v)
    return np.asarray(v @ (left @ right)[..., : len(fit.s)])


def _narrow(block: FloatArray) -> FloatArray:
    """Replace a block wider than tall by a square one with the same products of rows."""
    n, p = block.shape
    return np.asarray(np.linalg.qr(block.T, mode="r")).T if p > n else block


def _scores_first(block: FloatArray, saliences: FloatArray) -> FloatArray:
    """Return the block in coordinates whose first columns are its scores on the saliences."""
    scores = block @ saliences
    if scores.shape == block.shape:
        return scores
    return np.hstack([scores, _narrow(block - scores @ saliences.T)])


def _reach_in_turn(crosses: Iterable[FloatArray], observed: FloatArray) -> IntArray:
    """Count, for each k, the draws whose ``cross[k:, k:]`` has a squared norm of ``observed[k]``.

    The norm is the largest singular value. Two cheap bounds settle most draws without it. The
    matrices are small, so the draws go on the last axis.
    """
    wide = (x if x.shape[1] <= x.shape[2] else x.mT for x in crosses)
    parts = [((x @ x.mT).T.copy(), x[..., : len(observed)].T.copy()) for x in wide]
    gram, columns = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
    counts, gaps = np.zeros(len(observed), dtype=np.int64), []
    for k, limit in enumerate(np.maximum(observed, 0)):
        rows = np.einsum("ijb,ijb->ib", gram, gram)
        reached = rows.max(axis=0) >= limit**2
        unsure = gram.compress(~reached & (rows.sum(axis=0) >= limit**2), axis=-1)
        counts[k] = reached.sum()
        gaps.append(limit * np.eye(len(gram))[..., None] - unsure)
        gram = gram[1:, 1:] - columns[k, k + 1 :, None] * columns[k, k + 1 :]
    counts += np.array([np.count_nonzero(~_definite(x)) for x in gaps])
    return counts


def _definite(matrices: FloatArray) -> BoolArray:
    """Tell which of (n, n, count) symmetric matrices are positive definite, by elimination."""
    definite: BoolArray = matrices[0, 0] > 0
    while len(matrices) > 1 and definite.any():
        factors = matrices[0, 1:] / np.where(definite, matrices[0, 0], np.inf)
        matrices = matrices[1:, 1:] - matrices[1:, :1] * factors
        definite &= matrices[0, 0] > 0
    return definite


def _permutation_tasks(
    fit: Decomposition, orders: Callable[[], IntArray], procrustes: bool
) -> Iterator[Callable[[], IntArray]]:
    """Yield tasks that each count the permutations of a batch that reach each singular value.

    Without rotation, each latent variable is tested as the first of what is left when the
    earlier ones are projected out of both blocks.
    """
    (n, p), q = fit.x.shape, fit.y.shape[1]
    square_v = q <= p
    if procrustes:
        x, y = (_narrow(fit.x), fit.y @ fit.v) if square_v else (fit.x, fit.y)
    else:
        x, y = _scores_first(fit.x, fit.u), _scores_first(fit.y, fit.v)
    x, y = x / n, np.ascontiguousarray(y.T)
    observed = fit.s**2 - _ROUNDING * fit.s[0] * fit.s

    def product(batch: IntArray) -> FloatArray:
        cross = (y.take(batch, axis=1).reshape(-1, n) @ x).reshape(len(y), len(batch), -1)
        return np.asarray(cross.swapaxes(0, 1))

    def count(batch: IntArray) -> IntArray:
        if not procrustes:
            return _reach_in_turn(map(product, _batches(batch, q * n)), observed)
        cross = product(batch)
        rotated = cross if square_v else aligned(fit, cross).mT @ cross
        return np.asarray((np.vecdot(rotated, rotated) >= observed).sum(axis=0))

    for batch in _batches(orders(), q * (n if procrustes else max(2 * q, n // 8))):
        yield partial(count, batch)


def inverse_sd(mean: FloatArray, mean_square: FloatArray) -> FloatArray:
    """Return 1 / SD, and 0 for a constant, whose correlations thereby count as 0."""
    variance = mean_square - mean**2
    return 1 / np.sqrt(np.where(variance > _ROUNDING * mean_square, variance, np.inf))


def constant_in_draws(y: FloatArray, counts: FloatArray) -> BoolArray:
    """Return, for each draw and column, whether the drawn values are all the same."""
    return np.asarray(inverse_sd(counts @ y / len(y), counts @ y**2 / len(y)) == 0)


class Bootstrap:
    """Resamples by weighting the subjects, so that the brain block is never copied."""

    def __init__(self, fit: Decomposition) -> None:
        self.fit = fit
        self.x_squared = fit.x**2
        self.unscaled = np.ascontiguousarray((fit.x * fit.spread).T)
        self.y = np.ascontiguousarray(fit.y.T)

    def __call__(self, counts: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the patterns' summed deviation and squared deviation, and the correlations."""
        fit, (n_draws, n), k = self.fit, counts.shape, len(self.fit.s)
        weights = counts / n
        mean = weights @ fit.y
        y = self.y - mean[:, :, None]
        y *= inverse_sd(mean, weights @ fit.y**2)[:, :, None]
        y *= weights[:, None, :]
        scale = inverse_sd(weights @ fit.x, weights @ self.x_squared)[:, None, :]
        v = fit.v if len(self.y) <= len(self.unscaled) else aligned(fit, y @ fit.x * scale)
        patterns = ((v.mT @ y).reshape(-1, n) @ fit.x).reshape(n_draws, k, -1)
        patterns *= scale
        scores = (patterns.reshape(n_draws * k, -1) @ self.unscaled).reshape(n_draws, k, n)
        moments = ((s @ weights[:, :, None]).mT for s in (scores, scores**2))
        correlations = y @ scores.mT * inverse_sd(*moments)
        return *deviations(fit, patterns), correlations


def deviations(fit: Decomposition, patterns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sum how far (n_draws, n_lvs, n_features) patterns are from the original, and the squares."""
    patterns -= np.ascontiguousarray((fit.u * fit.s).T)
    return patterns.sum(axis=0), np.einsum("bkp,bkp->kp", patterns, patterns)


def drawn_patterns(fit: Decomposition, cross: FloatArray) -> FloatArray:
    """Return the brain patterns of each draw's product of the blocks, aligned with the original."""
    v = fit.v if cross.shape[1] <= cross.shape[2] else aligned(fit, cross)
    return np.asarray(v.mT @ cross)


def _summarise(
    fit: Decomposition, batches: Iterable[tuple[FloatArray, ...]], n_draws: int, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """Return the SE of ``u * s``, and the (2, n_behaviors, n_lvs) ends of the intervals."""
    if not n_draws:
        return np.full(fit.u.shape, np.nan), np.full((2, *fit.v.shape), np.nan)
    total, squares = np.zeros((2, *fit.u.T.shape))
    correlations = []
    for deviation, squared, drawn in batches:
        total += deviation
        squares += squared
        correlations.append(drawn)
    # As in the MATLAB toolbox, the original sample counts as one more draw.
    variance = np.maximum(squares - total**2 / (n_draws + 1), 0) / n_draws
    tails = [0.5 - confidence / 2, 0.5 + confidence / 2]
    ends = np.quantile(np.concatenate(correlations), tails, axis=0, method="hazen")
    return np.sqrt(variance).T, ends


def resample(
    fit: Decomposition,
    orders: Callable[[], IntArray],
    counts: FloatArray,
    bootstrap: Callable[[FloatArray], tuple[FloatArray, ...]],
    *,
    procrustes: bool,
    confidence: float,
    n_threads: int,
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return how many permutations reach each singular value, the SE, and the intervals.

    Both kinds of batch share one queue. So the threads are busy with one kind while this one draws
    the permutations, and with the other while it sums up the bootstrap.
    """
    draws = [partial(bootstrap, x) for x in _batches(counts, fit.y.shape[1] * max(fit.x.shape))]
    tasks: Iterable[Callable[[], Any]] = chain(draws, _permutation_tasks(fit, orders, procrustes))
    with closing(ordered_map(lambda task: task(), tasks, n_threads, spare=2 * n_threads)) as done:
        errors, intervals = _summarise(fit, islice(done, len(draws)), len(counts), confidence)
        return sum(done, np.zeros(len(fit.s), dtype=np.int64)), errors, intervals
