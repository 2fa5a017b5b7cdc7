"""Behavioural partial least squares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import warn
from .._results import as_text, list_cells
from .._types import BoolArray, FloatArray, IntArray, Seed
from ._matrices import (
    Matrix,
    align,
    as_matrix,
    check_confidence,
    complete_rows,
    one_blas_thread,
    refuse_duplicates,
    usable_columns,
)
from ._resampling import Decomposition, constant_in_draws, decompose, resample

_LEAST_SUBJECTS = 3
_MOST_REDRAWS = 1000


@dataclass(frozen=True, eq=False)
class PLSResult:
    """The latent variables (LVs) of `behavioral_pls`, strongest first, on the last axis.

    A column that was left out keeps its row here, filled with NaN.

    Attributes
    ----------
    singular_values, explained, p_values : ndarray, shape (n_lvs,)
        ``explained`` is the share of the squared singular values.
    saliences, standard_errors, bootstrap_ratios : ndarray, shape (n_features, n_lvs)
        The unit-length brain patterns; the bootstrap SE of salience times singular value; and
        that product over its SE, by convention reliable from 2 up.
    behavior_saliences : ndarray, shape (n_behaviors, n_lvs)
        Unit length, and signed so that the largest entry is positive.
    correlations, ci_low, ci_high : ndarray, shape (n_behaviors, n_lvs)
        Each behaviour's correlation with the brain scores, and its percentile interval.
    brain_scores, behavior_scores : ndarray, shape (n_subjects, n_lvs)
        ``brain @ saliences``, and the z-scored behaviour times its saliences.
    subjects : list
        The index labels, or row numbers, of the subjects that were used.
    behaviors : list of str
        The names of the behaviour columns.
    n_redrawn : int
        Bootstrap draws that were replaced because a behaviour was constant in them.
    """

    singular_values: FloatArray
    explained: FloatArray
    p_values: FloatArray
    saliences: FloatArray
    standard_errors: FloatArray
    bootstrap_ratios: FloatArray
    behavior_saliences: FloatArray
    correlations: FloatArray
    ci_low: FloatArray
    ci_high: FloatArray
    brain_scores: FloatArray
    behavior_scores: FloatArray
    subjects: list[Any]
    behaviors: list[str]
    n_redrawn: int


def behavioral_pls(
    brain: ArrayLike,
    behavior: ArrayLike,
    *,
    n_perm: int = 1000,
    n_boot: int = 500,
    rng: Seed = None,
    procrustes: bool = False,
    confidence: float = 0.95,
    permutations: ArrayLike | None = None,
    bootstraps: ArrayLike | None = None,
    n_jobs: int = 1,
) -> PLSResult:
    """Find the brain patterns that covary most with behaviour (McIntosh and Lobaugh 2004).

    Takes the SVD of the behaviour-by-brain correlation matrix. Permuting the rows of
    ``behavior`` gives each latent variable ``p = (count + 1) / (n_perm + 1)``; a later one is
    tested with the earlier ones projected out of both blocks. Resampling subjects, with
    Procrustes alignment, gives bootstrap ratios and intervals.

    Parameters
    ----------
    brain : array_like, shape (n_subjects, n_features)
    behavior : array_like, shape (n_subjects, n_behaviors)
        Two DataFrames are joined by their index. Constant or empty columns, and then subjects
        with a missing value, are left out with a warning.
    n_perm, n_boot : int
        Number of permutations and of bootstrap draws; 0 leaves their results NaN.
    rng : int or Generator, optional
    procrustes : bool
        Rotate each permutation onto the original solution, as the MATLAB toolbox's rotated test
        does. The first latent variable is then significant far too often.
    confidence : float
        Coverage of the intervals.
    permutations, bootstraps : array_like of int, shape (n_draws, n_subjects), optional
        Row numbers, from 0, to use instead of random ones.
    n_jobs : int
        Threads; -1 for all cores. The result does not depend on it.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> behavior = rng.normal(size=(40, 2))
    >>> brain = rng.normal(size=(40, 30)) + behavior[:, :1]
    >>> result = behavioral_pls(brain, behavior, n_perm=99, n_boot=100, rng=0)
    >>> float(result.p_values[0]), result.bootstrap_ratios.shape
    (0.01, (30, 2))
    """
    procrustes, n_threads = _checks.flag("procrustes", procrustes), _checks.jobs(n_jobs)
    confidence = check_confidence(confidence)
    x, y, rows = _inputs(brain, behavior)
    keep_x, keep_y = usable_columns(x, rows), usable_columns(y, rows)
    perm_rng, boot_rng = np.random.default_rng(rng).spawn(2)
    with one_blas_thread():
        fit = decompose(x.values[np.ix_(rows, keep_x)], y.values[np.ix_(rows, keep_y)])
        n_perm, orders = _permutations(permutations, n_perm, len(fit.y), perm_rng)
        counts, n_redrawn = _bootstraps(bootstraps, n_boot, fit, y.columns[keep_y], boot_rng)
        larger, errors, intervals = resample(
            fit, orders, counts, procrustes=procrustes, confidence=confidence, n_threads=n_threads
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = fit.u * fit.s / errors
    return PLSResult(
        singular_values=fit.s,
        explained=fit.s**2 / (fit.s**2).sum(),
        p_values=(larger + 1) / (n_perm + 1 if n_perm else np.nan),
        saliences=_restore(fit.u, keep_x),
        standard_errors=_restore(errors, keep_x),
        bootstrap_ratios=_restore(ratios, keep_x),
        behavior_saliences=_restore(fit.v, keep_y),
        correlations=_restore(fit.correlations, keep_y),
        ci_low=_restore(intervals[0], keep_y),
        ci_high=_restore(intervals[1], keep_y),
        brain_scores=x.values[np.ix_(rows, keep_x)] @ fit.u,
        behavior_scores=fit.y @ fit.v,
        subjects=x.rows[rows].tolist(),
        behaviors=[as_text(name) for name in y.columns],
        n_redrawn=n_redrawn,
    )


def _inputs(brain: Any, behavior: Any) -> tuple[Matrix, Matrix, BoolArray]:
    brain, behavior = align({"brain": brain, "behavior": behavior})
    x, y = as_matrix("brain", brain), as_matrix("behavior", behavior)
    if len(x.rows) != len(y.rows):
        raise ValueError(
            "brain and behavior must have one row a subject, "
            f"got shapes {x.values.shape} and {y.values.shape}"
        )
    if isinstance(brain, np.ndarray | list | tuple):
        x = x._replace(rows=y.rows)
    refuse_duplicates("brain", x.rows)
    rows = complete_rows([x, y], x.rows)
    if rows.sum() < _LEAST_SUBJECTS:
        raise ValueError(
            f"PLS needs at least {_LEAST_SUBJECTS} subjects with complete rows, got {rows.sum()}"
        )
    return x, y, rows


def _restore(values: FloatArray, kept: BoolArray) -> FloatArray:
    full = np.full((len(kept), values.shape[1]), np.nan)
    full[kept] = values
    return full


def _indices(name: str, given: ArrayLike, n: int) -> IntArray:
    indices = np.asarray(given)
    if indices.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, got dtype {indices.dtype}")
    if indices.ndim != 2 or indices.shape[1] != n or not indices.size:
        raise ValueError(f"{name} must have shape (n_draws, {n}), got {indices.shape}")
    if indices.min() < 0 or indices.max() >= n:
        raise ValueError(
            f"{name} must hold row numbers from 0 to {n - 1}, "
            f"got {indices.min()} to {indices.max()}"
        )
    return indices.astype(np.int64)


def _permutations(
    given: ArrayLike | None, n_perm: int, n: int, rng: Any
) -> tuple[int, Callable[[], IntArray]]:
    """Return how many there are, and a function that gives them."""

    def draw() -> IntArray:
        drawn = np.tile(np.arange(n), (n_perm, 1))
        rng.permuted(drawn, axis=1, out=drawn)
        return drawn

    if given is None:
        n_perm = _checks.integer("n_perm", n_perm, 0)
        _checks.fits_in_memory(f"{n_perm} permutations", 8.0 * n_perm * n)
        return n_perm, draw
    orders = _indices("permutations", given, n)
    if (bad := (np.sort(orders) != np.arange(n)).any(axis=1)).any():
        raise ValueError(
            f"permutations must hold each subject once a row; row {bad.argmax()} does not"
        )
    return len(orders), lambda: orders


def _bootstraps(
    given: ArrayLike | None, n_boot: int, fit: Decomposition, names: Any, rng: Any
) -> tuple[FloatArray, int]:
    """Return how often each draw holds each subject, and how many draws were replaced."""
    n = len(fit.y)
    if given is not None:
        counts = _counts(_indices("bootstraps", given, n))
        if (constant := constant_in_draws(fit.y, counts)).any():
            raise ValueError(
                f"behavior column {list_cells(names[constant.any(axis=0)])} is constant in "
                f"{constant.any(axis=1).sum()} rows of bootstraps"
            )
        return counts, 0
    n_boot = _checks.integer("n_boot", n_boot, 0)
    _checks.fits_in_memory(f"{n_boot} bootstrap draws", 8.0 * n_boot * (3 * n + 2 * fit.v.size))
    counts, pending = np.empty((n_boot, n)), np.arange(n_boot)
    n_redrawn, rare = 0, np.zeros(len(names), dtype=bool)
    for _ in range(_MOST_REDRAWS):
        counts[pending] = _counts(rng.integers(n, size=(len(pending), n)))
        constant = constant_in_draws(fit.y, counts[pending])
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
