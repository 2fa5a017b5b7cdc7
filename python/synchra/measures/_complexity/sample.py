"""Sample entropy, and the counts behind it."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray, IntArray
from .._declaration import Block, Compute, Measure, Values, each_window
from .._series import LONGEST, Measured, as_series, checked_series, columns, one_each, shaped

Algorithm: TypeAlias = Literal["auto", "direct", "bitset", "grid", "kdtree"]

_ALGORITHMS = _core.MatchAlgorithm.__members__


class SampleEntropyCounts(NamedTuple):
    """Unordered pairs of matching templates, as 64-bit integers of shape (...)."""

    #: Pairs that match at length m + 1.
    a: IntArray
    #: Pairs that match at length m.
    b: IntArray


def matching_options(
    m: int, r: float, tolerance: float | None, delay: int, ddof: int, strict: bool, algorithm: str
) -> _core.SampleEntropyOptions:
    """Check the arguments that say when two templates match."""
    try:
        return _checked_before(m, r, tolerance, delay, ddof, strict, algorithm)
    except TypeError:  # It may only be that one cannot be a key.
        pass
    return _checked(m, r, tolerance, delay, ddof, strict, algorithm)


def _checked(
    m: int, r: float, tolerance: float | None, delay: int, ddof: int, strict: bool, algorithm: str
) -> _core.SampleEntropyOptions:
    return _core.SampleEntropyOptions(
        m=_checks.integer("m", m, 0, LONGEST),
        r=_checks.number("r", r, least=0),
        tolerance=None if tolerance is None else _checks.number("tolerance", tolerance, least=0),
        delay=_checks.integer("delay", delay, 1, LONGEST),
        ddof=_checks.integer("ddof", ddof, 0, 1),
        strict=_checks.flag("strict", strict),
        algorithm=_ALGORITHMS[_checks.choice("algorithm", algorithm, _ALGORITHMS)],
    )


# The checks take longer than a short series does.
_checked_before = lru_cache(maxsize=32, typed=True)(_checked)


def work_of(m: int) -> int:
    """Return the bytes that matching takes for each sample."""
    return 64 + 13 * m


def embeddable(x: ArrayLike, options: _core.SampleEntropyOptions, n_threads: int) -> FloatArray:
    """Check that each series holds two templates, and that their ranks fit in memory."""
    m = options.m
    return checked_series(x, m * options.delay + 2, n_threads, work_of(m), set_by="m and delay")


def sample_entropy(
    x: ArrayLike,
    *,
    m: int = 2,
    r: float = 0.2,
    tolerance: float | None = None,
    delay: int = 1,
    ddof: int = 0,
    strict: bool = False,
    algorithm: Algorithm = "auto",
    n_jobs: int = 1,
) -> FloatArray:
    """Compute sample entropy, ``-ln(A / B)``, of each series (Richman and Moorman 2000).

    A template is ``x[i], x[i + delay], ...``, for each of the first ``n_times - m * delay``
    values of i. Two different templates match if ``abs(difference) <= tolerance`` at every
    point. B pairs match at length ``m``, and A pairs at length ``m + 1``.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``m * delay + 2`` samples, in any unit.
    m : int
        Template length, from 0.
    r : float
        Tolerance in standard deviations of each series.
    tolerance : float, optional
        Tolerance in the unit of ``x``. If given, ``r`` is not used.
    delay : int
        Samples between the points of a template.
    ddof : {0, 1}
        The variance is divided by ``n_times - ddof``.
    strict : bool
        Match with ``<`` instead of ``<=``.
    algorithm : {"auto", "direct", "bitset", "grid", "kdtree"}
        How pairs are counted. It changes the time, never the result. "grid" needs ``m <= 2``.
    n_jobs : int
        Threads; -1 for all cores. With fewer series than threads, they share each one of 20,000
        samples or more.

    Returns
    -------
    ndarray, shape (...)
        In nats. With one warning, it is inf where A is 0, and NaN where B is 0 or the series is
        flat or not finite.

    See Also
    --------
    sample_entropy_counts : A and B.

    Examples
    --------
    >>> x = [0, 1, 0, 1, 0, 1, 1, 0, 1, 0]
    >>> print(f"{sample_entropy(x, tolerance=0.5):.4f}")
    0.4055
    """
    options = matching_options(m, r, tolerance, delay, ddof, strict, algorithm)
    n_threads = _checks.jobs(n_jobs)
    data = embeddable(x, options, n_threads)
    measured = _core.sample_entropy(as_series(data), options, n_threads)
    return one_each("sample entropy", measured, data)


def sample_entropy_counts(
    x: ArrayLike,
    *,
    m: int = 2,
    r: float = 0.2,
    tolerance: float | None = None,
    delay: int = 1,
    ddof: int = 0,
    strict: bool = False,
    algorithm: Algorithm = "auto",
    n_jobs: int = 1,
) -> SampleEntropyCounts:
    """Count the matching pairs A and B of `sample_entropy`, which describes the arguments.

    Returns
    -------
    SampleEntropyCounts
        ``a`` and ``b``, of shape (...), exactly as comparing every pair would give them, also
        for a flat series. Both are 0 for a series that is not finite. Either case gives one
        warning, since neither has a sample entropy.

    Examples
    --------
    >>> a, b = sample_entropy_counts([0, 1, 0, 1, 0, 1, 1, 0, 1, 0], tolerance=0.5)
    >>> print(a, b)
    6 9
    """
    options = matching_options(m, r, tolerance, delay, ddof, strict, algorithm)
    n_threads = _checks.jobs(n_jobs)
    data = embeddable(x, options, n_threads)
    a, b, remarks = _core.sample_entropy_counts(as_series(data, 2), options, n_threads)
    if remarks.any():
        n_flat = np.count_nonzero(remarks == _core.Remark.flat.value)
        warn(
            f"of {remarks.size} series, {np.count_nonzero(remarks) - n_flat} have NaN or infinite "
            f"samples (counts set to 0) and {n_flat} are flat; these have no sample entropy"
        )
    return SampleEntropyCounts(shaped(a, data), shaped(b, data))


def on_shared_sort(function: Callable[..., FloatArray], column: int) -> Compute:
    """Adapt approximate (0) or sample entropy (1), which sort once if both match alike."""
    alone, name = each_window(function), function.__name__

    def compute(block: Block, **parameters: Any) -> Values:
        sample, other = (block.asked.get(x) for x in ("sample_entropy", "approximate_entropy"))
        if not sample or not other or sample["strict"] or not sample["m"]:
            return alone(block, **parameters)
        if other != {k: sample.get(k, "chebyshev") for k in other}:
            return alone(block, **parameters)
        measured = block.shared("matches", lambda: _both(block, matching_options(**sample)))
        return {name: one_each(name.replace("_", " "), columns(measured, column), block.windows)}

    return compute


def _both(block: Block, options: _core.SampleEntropyOptions) -> Measured:
    series = as_series(embeddable(block.windows, options, block.n_jobs), 2)
    return _core.approximate_entropy(series, options, _core.Metric.chebyshev, True, block.n_jobs)


DECLARED = (
    Measure(
        function=sample_entropy,
        title="sample entropy",
        labels=("Sample entropy (nats)",),
        citations=[
            "Richman JS, Moorman JR (2000). Physiological time-series analysis using approximate "
            "entropy and sample entropy. Am J Physiol Heart Circ Physiol 278:H2039."
        ],
        rows="channel",
        compute=on_shared_sort(sample_entropy, 1),
        null="phase",
    ),
)
