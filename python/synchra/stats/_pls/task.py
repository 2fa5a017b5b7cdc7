"""Mean-centred partial least squares."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._types import FloatArray, Seed
from .._matrices import as_matrix, check_confidence, complete_rows, one_blas_thread, usable_columns
from .draws import draw_bootstraps, draw_permutations
from .layout import Layout, find_layout, restore
from .resampling import deviations, drawn_patterns, factorise, resample, z_score

#: For each way of centring, what a permutation may exchange.
_EXCHANGED = {"grand": ("groups", "conditions"), "group": ("conditions",), "condition": ("groups",)}


@dataclass(frozen=True, eq=False)
class TaskPLSResult:
    """The latent variables (LVs) of `task_pls`, strongest first, on the last axis.

    Attributes
    ----------
    singular_values, explained, p_values : ndarray, shape (n_lvs,)
    saliences, standard_errors, bootstrap_ratios : ndarray, shape (n_features, n_lvs)
        As in `PLSResult`.
    design_saliences : ndarray, shape (n_cells, n_lvs)
        The contrast of the cells: unit length, and signed so that the largest entry is positive.
    cell_scores, ci_low, ci_high : ndarray, shape (n_cells, n_lvs)
        Each cell's centred mean brain score, and its percentile interval.
    brain_scores : ndarray, shape (n_rows, n_lvs)
        The centred, and perhaps scaled, brain times its saliences.
    subjects : list
        The index labels, or numbers, of the rows that were used.
    cells : list of str
        The names of the cells, such as ``"patients, rest"``.
    """

    singular_values: FloatArray
    explained: FloatArray
    p_values: FloatArray
    saliences: FloatArray
    standard_errors: FloatArray
    bootstrap_ratios: FloatArray
    design_saliences: FloatArray
    cell_scores: FloatArray
    ci_low: FloatArray
    ci_high: FloatArray
    brain_scores: FloatArray
    subjects: list[Any]
    cells: list[str]


def task_pls(
    brain: ArrayLike,
    groups: Any = None,
    conditions: Any = None,
    subjects: Any = None,
    *,
    center: Literal["grand", "group", "condition"] = "grand",
    scale: bool = False,
    n_perm: int = 1000,
    n_boot: int = 500,
    rng: Seed = None,
    confidence: float = 0.95,
    n_jobs: int = 1,
) -> TaskPLSResult:
    """Find the brain patterns that best tell groups and conditions apart.

    Takes the SVD of the centred means of the cells, one for each condition of each group
    (McIntosh and Lobaugh 2004). A permutation exchanges subjects between groups, and conditions
    within a subject; a later latent variable is tested with the earlier ones projected out. The
    bootstrap resamples subjects within their group.

    Parameters
    ----------
    brain : array_like, shape (n_rows, n_features)
        A row is one subject in one condition. Constant or empty columns, and then subjects with
        a missing value or condition, are left out with a warning.
    groups, conditions, subjects : array_like, shape (n_rows,), or str, optional
        Each row's labels, or the name of a level of ``brain``'s index. A Series is joined by its
        index, which may hold the subjects. The subjects are by default the first level of the
        index, if it repeats; else each condition lists them in one order.
    center : {"grand", "group", "condition"}
        Remove the mean of all cells; or each group's, which leaves the conditions and the
        interaction; or each condition's, which leaves the groups and the interaction.
    scale : bool
        Z-score the features first, as those with different units need.
    n_perm, n_boot, rng, confidence, n_jobs
        As in `behavioral_pls`.

    Examples
    --------
    >>> conditions = np.repeat(["rest", "task"], 20)
    >>> brain = np.random.default_rng(0).normal(size=(40, 30)) + (conditions == "task")[:, None]
    >>> result = task_pls(brain, conditions=conditions, n_perm=99, rng=0)
    >>> result.cells, result.p_values.tolist()
    (['rest', 'task'], [0.01])
    """
    exchange = _EXCHANGED[_checks.choice("center", center, _EXCHANGED)]
    confidence, n_threads = check_confidence(confidence), _checks.jobs(n_jobs)
    x = as_matrix("brain", brain)
    layout, rows = find_layout(x.rows, complete_rows([x], x.rows), groups, conditions, subjects)
    keep, design = usable_columns(x, rows), _design(layout, center)
    z, sd = z_score(x.values[np.ix_(rows, keep)])
    sd = np.ones(len(sd)) if _checks.flag("scale", scale) else sd
    unit, (perm_rng, boot_rng) = sd.max(), np.random.default_rng(rng).spawn(2)
    with one_blas_thread():
        fit = factorise(
            z * (sd / unit), design * len(z), sd / unit, "the cells' means do not differ"
        )

        def bootstrap(counts: FloatArray) -> tuple[FloatArray, ...]:
            means = (design.T * counts[:, None]) @ fit.x
            return *deviations(fit, drawn_patterns(fit, means)), means @ fit.u

        n_perm, orders = draw_permutations(None, n_perm, layout, exchange, perm_rng)
        counts, _ = draw_bootstraps(
            None, n_boot, layout, lambda c: c[:, :0] > 0, x.columns[:0], boot_rng
        )
        larger, errors, intervals = resample(
            fit,
            orders,
            counts,
            bootstrap,
            procrustes=False,
            confidence=confidence,
            n_threads=n_threads,
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = fit.u * fit.s / errors
    return TaskPLSResult(
        singular_values=fit.s * unit,
        explained=fit.s**2 / (fit.s**2).sum(),
        p_values=(larger + 1) / (n_perm + 1 if n_perm else np.nan),
        saliences=restore(fit.u, keep),
        standard_errors=restore(errors * unit, keep),
        bootstrap_ratios=restore(ratios, keep),
        design_saliences=fit.v,
        cell_scores=fit.v * fit.s * unit,
        ci_low=intervals[0] * unit,
        ci_high=intervals[1] * unit,
        brain_scores=fit.x @ fit.u * unit,
        subjects=x.rows[rows].tolist(),
        cells=layout.names,
    )


def _design(layout: Layout, center: str) -> FloatArray:
    """Return the (n_rows, n_cells) weights that give the centred means of the cells."""
    n_cells = len(layout.names)
    means = (np.eye(n_cells) / np.bincount(layout.cell))[layout.cell]
    means = means.reshape(len(means), -1, layout.rows.shape[1])
    over = {"grand": (1, 2), "group": (2,), "condition": (1,)}[center]
    if all(means.shape[axis] == 1 for axis in over):
        needed = " or ".join(_EXCHANGED[center])
        raise ValueError(f"center={center!r} needs at least two {needed}, got one")
    return np.asarray(means - means.mean(axis=over, keepdims=True)).reshape(len(means), n_cells)
