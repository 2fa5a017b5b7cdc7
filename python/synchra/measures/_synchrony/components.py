"""Entropy of the principal components of a set of channels."""

from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._declaration import Block, Measure, Values

Matrix = Literal["covariance", "correlation"]


def pc_entropy(
    data: ArrayLike,
    *,
    n_window: int | None = None,
    n_step: int | None = None,
    normalize: bool = True,
    matrix: Matrix = "covariance",
    n_jobs: int = 1,
) -> FloatArray:
    """Return PC-entropy: 0 if all channels move together, 1 if they are unrelated and equal.

    With p the eigenvalues of the channels' covariance over their sum, H = -sum(p ln p) / ln M
    (Diambra et al. 2026). M counts the usable channels: one that is constant or not finite in a
    window is left out of it, with a warning, and fewer than two give NaN.

    A duplicated channel or an average reference lowers the ceiling to ln(M - 1) / ln M. Under
    about 500 samples a window, the estimate is biased downwards.

    Parameters
    ----------
    data : array, shape (..., n_channels, n_times)
        In any one unit.
    n_window : int, optional
        Samples in a window. By default the whole signal is one window.
    n_step : int, optional
        Samples from one window to the next, down to 1. Default: ``n_window``.
    normalize : bool
        If false, return -sum(p log2 p), in bits.
    matrix : {"covariance", "correlation"}
        The correlation gives every channel the same weight.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    array, shape (..., n_windows), or (...) without ``n_window``

    Examples
    --------
    >>> float(pc_entropy([[1, -1, 1, -1], [1, 1, -1, -1]]).round(12))
    1.0
    """
    entropy = by_region(data, (), n_window, n_step, normalize, matrix, n_jobs)[0]
    return entropy[..., 0, 0][()] if n_window is None else entropy[..., 0, :]


def pc_eigenvalues(
    data: ArrayLike,
    *,
    n_window: int | None = None,
    n_step: int | None = None,
    matrix: Matrix = "covariance",
    n_jobs: int = 1,
) -> FloatArray:
    """Return the eigenvalues behind `pc_entropy`, which describes the arguments.

    They are those of the sample covariance (ddof 1, in the data's unit squared) or correlation,
    largest first, then one NaN for each channel that was left out. Each is exact to about 1e-15
    of their sum.

    Returns
    -------
    array, shape (..., n_channels, n_windows), or (..., n_channels) without ``n_window``

    Examples
    --------
    >>> pc_eigenvalues([[3, -3, 3, -3], [0, 0, 3, 3]]).round(9).tolist()
    [12.0, 3.0]
    """
    entropy, values = by_region(data, (), n_window, n_step, True, matrix, n_jobs, eigenvalues=True)
    values = values.reshape(*entropy.shape[:-2], entropy.shape[-1], values.shape[-1])
    return values[..., 0, :] if n_window is None else values.swapaxes(-1, -2)


def by_region(
    data: ArrayLike,
    regions: Sequence[Sequence[int]],
    n_window: int | None,
    n_step: int | None,
    normalize: bool,
    matrix: Matrix,
    n_jobs: int,
    *,
    eigenvalues: bool = False,
) -> tuple[FloatArray, FloatArray]:
    """Return the entropy as (..., n_regions, n_windows), and the eigenvalues if asked for."""
    x = _checks.signal("data", data, min_times=2, min_channels=2)
    if n_window is None and n_step is not None:
        raise ValueError(f"n_step needs n_window, got n_step={n_step!r} alone")
    n_times = x.shape[-1]
    length, step, count = _checks.windows(
        n_times, n_times if n_window is None else n_window, n_step
    )
    correlation = _checks.choice("matrix", matrix, ("covariance", "correlation")) == "correlation"
    batch, n_regions, jobs = _checks.as_batch(x), len(regions) or 1, _checks.jobs(n_jobs)
    n_items, n_channels = batch.shape[:2]
    n_values = n_items * n_regions * count * (1 + eigenvalues * n_channels)
    _checks.fits_in_memory("the result", 8 * n_values)
    _checks.fits_in_memory(
        f"the covariances of data with shape {x.shape} (time is the last axis)",
        80 * n_channels**2 * min(jobs, n_items * count),
    )
    normalize = _checks.flag("normalize", normalize)
    entropy, values, n_flat, n_non_finite = _core.pc_entropy(
        batch, length, step, normalize, correlation, eigenvalues, regions, jobs
    )
    if n_flat or n_non_finite:
        warn(
            f"PC-entropy left a channel out of a window {n_flat + n_non_finite} times "
            f"({n_flat} flat, {n_non_finite} not finite); it is NaN where fewer than two remain"
        )
    return entropy.reshape(*x.shape[:-2], n_regions, count), values


def _pc_entropy(block: Block, **parameters: Any) -> Values:
    return {"pc_entropy": by_region(block.data, block.rows, **block.sliding, **parameters)[0]}


DECLARED = (
    Measure(
        function=pc_entropy,
        title="PC-entropy",
        labels=("PC-entropy",),
        citations=[
            "Diambra L et al. (2026). A principal component entropy metric for assessing "
            "global synchronicity in EEG signals. Sci Rep 16:8031."
        ],
        rows="region",
        compute=_pc_entropy,
        null="phase",
        unbiased_from=500,
    ),
)
