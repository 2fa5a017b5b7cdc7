"""Multiscale entropy."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray, IntArray
from .._declaration import Measure, each_window
from .sample import Algorithm, embeddable, matching_options
from .series import as_series, report

_METHODS = _core.MultiscaleMethod.__members__


def multiscale_entropy(
    x: ArrayLike,
    *,
    scales: int | Sequence[int] | IntArray = 20,
    m: int = 2,
    r: float = 0.2,
    method: Literal["coarse", "composite", "refined_composite"] = "coarse",
    tolerance: float | None = None,
    per_scale_tolerance: bool = False,
    delay: int = 1,
    ddof: int = 0,
    strict: bool = False,
    algorithm: Algorithm = "auto",
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the sample entropy of each series at several time scales (Costa et al. 2002).

    At scale s the series is replaced by the means of non-overlapping blocks of s samples.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, in any unit. The largest scale must leave ``m * delay + 2`` blocks.
    scales : int or sequence of int
        A count n, for the scales 1 to n, or the scales themselves, in samples.
    m : int
        Template length.
    r : float
        Tolerance in standard deviations of the original series, the same at every scale.
    method : {"coarse", "composite", "refined_composite"}
        "coarse" starts the blocks at the first sample. The others use all s offsets, each with
        ``(n_times - s + 1) // s`` blocks: "composite" averages their entropies, and
        "refined_composite" sums their counts before taking the logarithm.
    tolerance : float, optional
        Tolerance in the unit of ``x``. If given, ``r`` is not used.
    per_scale_tolerance : bool
        Take the standard deviation from each series of means instead.
    delay, ddof, strict, algorithm, n_jobs
        As in `sample_entropy`; ``delay`` counts blocks.

    Returns
    -------
    ndarray, shape (..., n_scales)
        In nats; inf and NaN as in `sample_entropy`, with one warning.

    Examples
    --------
    Averaging makes simulated white noise more regular:

    >>> noise = np.random.default_rng(0).standard_normal(20_000)
    >>> multiscale_entropy(noise, scales=[1, 4, 9]).round(1)
    array([2.2, 1.5, 1.1])
    """
    options = matching_options(m, r, tolerance, delay, ddof, strict, algorithm)
    graining = _METHODS[_checks.choice("method", method, _METHODS)]
    per_scale = _checks.flag("per_scale_tolerance", per_scale_tolerance)
    n_threads = _checks.jobs(n_jobs)
    data = embeddable(x, options, n_threads)
    chosen, largest = _scales(scales)
    n_blocks = options.m * options.delay + 2
    least = largest * n_blocks + (0 if method == "coarse" else largest - 1)
    if data.shape[-1] < least:
        raise ValueError(
            f"x must have at least {least} samples on its last axis for scales up to {largest}, "
            f"got shape {data.shape}"
        )
    values, remarks = _core.multiscale_entropy(
        as_series(data, len(chosen)), chosen, options, graining, per_scale, n_threads
    )
    report("multiscale entropy", remarks)
    return np.reshape(values, (*data.shape[:-1], len(chosen)))


def _scales(scales: object) -> tuple[Sequence[int], int]:
    """Return the scales that a count or a sequence stands for, and the largest."""
    if isinstance(scales, np.ndarray):
        scales = scales.tolist()
    if isinstance(scales, str | bytes) or not isinstance(scales, Iterable):
        count = _checks.integer("scales", scales)
        return range(1, count + 1), count
    chosen = [_checks.integer("each of scales", scale) for scale in scales]
    if not chosen:
        raise ValueError(f"scales must hold at least one scale, got {scales!r}")
    return chosen, max(chosen)


DECLARED = (
    Measure(
        function=multiscale_entropy,
        title="multiscale entropy",
        labels=("Sample entropy (nats)",),
        citations=[
            "Costa M, Goldberger AL, Peng CK (2002). Multiscale entropy analysis of complex "
            "physiologic time series. Phys Rev Lett 89:068102."
        ],
        rows="channel",
        compute=each_window(multiscale_entropy),
        axis="scale",
        axis_values=lambda parameters, *_: _scales(parameters["scales"])[0],
    ),
)
