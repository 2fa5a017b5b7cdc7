"""Behavioural partial least squares."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._errors import warn
from ..._results import as_text, list_cells
from ..._types import BoolArray, FloatArray, Seed
from .._matrices import (
    Matrix,
    align,
    as_matrix,
    check_confidence,
    complete_rows,
    is_constant,
    one_blas_thread,
    refuse_duplicates,
    usable_columns,
)
from .draws import draw_bootstraps, draw_permutations
from .layout import LEAST_SUBJECTS, Layout, find_layout, for_rows, restore
from .resampling import (
    Bootstrap,
    Decomposition,
    constant_in_draws,
    deviations,
    drawn_patterns,
    factorise,
    inverse_sd,
    resample,
    z_score,
)

_LEAST_FOR_INTERVALS = 100


@dataclass(frozen=True, eq=False)
class PLSResult:
    """The latent variables (LVs) of `behavioral_pls`, strongest first, on the last axis.

    A column that was left out keeps its row here, filled with NaN. With groups or conditions,
    each behaviour counts once for each cell, and a subject once for each condition.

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
        The names of the behaviour columns, as ``"patients, rest: age"`` if there are cells.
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
    groups: Any = None,
    conditions: Any = None,
    *,
    subjects: Any = None,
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

    With groups or conditions, the correlations are taken within each cell and stacked. Subjects
    are then permuted and resampled within their group, with all their conditions.

    Parameters
    ----------
    brain : array_like, shape (n_subjects, n_features)
    behavior : array_like, shape (n_subjects, n_behaviors)
        Two DataFrames are joined by their index. Constant or empty columns, and then subjects
        with a missing value, are left out with a warning.
    groups, conditions, subjects : array_like, shape (n_rows,), or str, optional
        As in `task_pls`. A row is then a subject in one condition; ``behavior`` may have one row
        a subject all the same, if it is a DataFrame with the subjects as its index.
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
    x, y, rows, layout = _design(brain, behavior, groups, conditions, subjects)
    keep_x, keep_y = usable_columns(x, rows), usable_columns(y, rows)
    brain, names = x.values[np.ix_(rows, keep_x)], y.columns[keep_y]
    perm_rng, boot_rng = np.random.default_rng(rng).spawn(2)
    with one_blas_thread():
        blocks = _Blocks(brain, y.values[np.ix_(rows, keep_y)], names, layout)
        fit = blocks.fit
        n_perm, orders = draw_permutations(permutations, n_perm, layout, ("subjects",), perm_rng)
        counts, n_redrawn = draw_bootstraps(
            bootstraps, n_boot, layout, blocks.constant_in, names, boot_rng
        )
        bootstrap = blocks.bootstrap if len(layout.names) > 1 else Bootstrap(fit)
        larger, errors, intervals = resample(
            fit,
            orders,
            counts,
            bootstrap,
            procrustes=procrustes,
            confidence=confidence,
            n_threads=n_threads,
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = fit.u * fit.s / errors
    correlations = blocks.correlations()
    if len(counts) >= _LEAST_FOR_INTERVALS:
        _warn_of_overfitting(correlations[:, 0], intervals[0][:, 0], fit.x.shape)
    stacked = partial(restore, kept=np.tile(keep_y, len(layout.names)))
    cells = [f"{name}: " if len(layout.names) > 1 else "" for name in layout.names]
    return PLSResult(
        singular_values=fit.s,
        explained=fit.s**2 / (fit.s**2).sum(),
        p_values=(larger + 1) / (n_perm + 1 if n_perm else np.nan),
        saliences=restore(fit.u, keep_x),
        standard_errors=restore(errors, keep_x),
        bootstrap_ratios=restore(ratios, keep_x),
        behavior_saliences=stacked(fit.v),
        correlations=stacked(correlations),
        ci_low=stacked(intervals[0].clip(-1, 1)),
        ci_high=stacked(intervals[1].clip(-1, 1)),
        brain_scores=brain @ fit.u,
        behavior_scores=fit.y @ fit.v * (np.bincount(layout.cell)[layout.cell, None] / len(brain)),
        subjects=x.rows[rows].tolist(),
        behaviors=[cell + as_text(name) for cell in cells for name in y.columns],
        n_redrawn=n_redrawn,
    )


def _warn_of_overfitting(correlations: FloatArray, low: FloatArray, shape: tuple[int, ...]) -> None:
    """Warn if the draws, which each fit a pattern of their own, overshoot the data themselves."""
    if 0 < correlations.max() < low[correlations.argmax()]:
        warn(
            f"the interval of the first latent variable's correlation ({correlations.max():.2f}) "
            f"lies above it: {shape[1]:,} features fit {shape[0]} rows by chance, which inflates "
            "both. Judge by the p value, not by the intervals"
        )


class _Blocks:
    """Both blocks as z-scores within each cell, and their decomposition.

    The behaviours get columns of their own for each cell, so one product stacks all correlations.
    """

    def __init__(self, brain: FloatArray, behavior: FloatArray, names: Any, layout: Layout) -> None:
        self.members, (n, q) = layout.members, behavior.shape
        self.y, x = np.empty(behavior.shape), np.zeros(brain.shape)
        wide = np.zeros((n, len(self.members), q))
        whole, sd = z_score(brain)
        for cell, at in enumerate(self.members):
            if (flat := is_constant(behavior[at])).any():
                raise ValueError(
                    f"behavior column {list_cells(names[flat])} is constant in {layout.names[cell]}"
                )
            varies = ~is_constant(brain[at])
            x[np.ix_(at, varies)] = z_score(brain[np.ix_(at, varies)])[0]
            self.y[at] = z_score(behavior[at])[0]
            wide[at, cell] = self.y[at] * (n / len(at))
        nothing = "every correlation between brain and behavior is zero"
        self.fit: Decomposition = factorise(x, wide.reshape(n, -1), sd / sd.max(), nothing)
        self.unscaled = whole * self.fit.spread

    def constant_in(self, counts: FloatArray) -> BoolArray:
        """Return, for each draw and behaviour, whether it is constant in a cell."""
        flat = [constant_in_draws(self.y[at], counts[:, at]) for at in self.members]
        return np.asarray(np.any(flat, axis=0))

    def correlations(self) -> FloatArray:
        """Return those of the behaviours with the brain scores."""
        scores = (self.unscaled @ self.fit.u)[None]
        return np.asarray(self._correlate(np.ones((1, len(self.y))), scores)[0])

    def bootstrap(self, counts: FloatArray) -> tuple[FloatArray, ...]:
        """Do as `Bootstrap` does, cell by cell."""
        patterns = drawn_patterns(self.fit, self._correlate(counts, self.fit.x))
        correlations = self._correlate(counts, self.unscaled @ patterns.mT)
        return *deviations(self.fit, patterns), correlations

    def _correlate(self, counts: FloatArray, columns: FloatArray) -> FloatArray:
        """Return each draw's stacked correlations with columns, shared or of that draw."""
        stacked = []
        for at in self.members:
            weights, x, y = counts[:, None, at] / len(at), columns[..., at, :], self.y[at]
            mean = weights @ y
            scaled = ((y - mean) * inverse_sd(mean, weights @ y**2)).mT * weights
            stacked.append(scaled @ x * inverse_sd(weights @ x, weights @ x**2))
        return np.concatenate(stacked, axis=1)


def _design(
    brain: Any, behavior: Any, groups: Any, conditions: Any, subjects: Any
) -> tuple[Matrix, Matrix, BoolArray, Layout]:
    if groups is None and conditions is None and subjects is None:
        x, y, rows = _inputs(brain, behavior)
        return x, y, rows, Layout.single(int(rows.sum()))
    x = as_matrix("brain", brain)
    y = as_matrix("behavior", for_rows("behavior", behavior, x.rows))
    layout, rows = find_layout(x.rows, complete_rows([x, y], x.rows), groups, conditions, subjects)
    return x, y, rows, layout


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
    if rows.sum() < LEAST_SUBJECTS:
        raise ValueError(
            f"PLS needs at least {LEAST_SUBJECTS} subjects with complete rows, got {rows.sum()}"
        )
    return x, y, rows
