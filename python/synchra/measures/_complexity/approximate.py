"""Approximate entropy."""

from typing import Literal

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Measure
from .._series import LONGEST, as_series, checked_series, columns, one_each
from .sample import matching_options, on_shared_sort, work_of

_METRICS = _core.Metric.__members__


def approximate_entropy(
    x: ArrayLike,
    *,
    m: int = 2,
    r: float = 0.2,
    tolerance: float | None = None,
    delay: int = 1,
    ddof: int = 0,
    metric: Literal["chebyshev", "euclidean", "manhattan"] = "chebyshev",
    n_jobs: int = 1,
) -> FloatArray:
    """Compute approximate entropy, ``phi(m) - phi(m + 1)``, of each series (Pincus 1991).

    ``phi(m)`` is the mean, over all templates of m samples, of the logarithm of the share of
    templates within the tolerance. Each matches itself, so the value is always finite, but it is
    biased low in short series; `sample_entropy` is not.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``m * delay + 1`` samples, in any unit.
    m : int
        Template length, from 1.
    r, tolerance, delay, ddof, n_jobs
        As in `sample_entropy`.
    metric : {"chebyshev", "euclidean", "manhattan"}
        The distance between templates. The last two take longer.

    Returns
    -------
    ndarray, shape (...)
        In nats. NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(f"{approximate_entropy([85, 80, 89] * 17, tolerance=3):.7f}")
    -0.0000110
    """
    length = _checks.integer("m", m, 1, LONGEST)
    options = matching_options(length, r, tolerance, delay, ddof, False, "auto")
    distance = _METRICS[_checks.choice("metric", metric, _METRICS)]
    n_threads = _checks.jobs(n_jobs)
    data = checked_series(
        x, length * options.delay + 1, n_threads, work_of(length), set_by="m and delay"
    )
    measured = _core.approximate_entropy(as_series(data), options, distance, False, n_threads)
    return one_each("approximate entropy", measured, data)


def sample_entropy_in_metric(
    x: ArrayLike, m: int, tolerance: float | None, metric: str
) -> FloatArray:
    """Return `sample_entropy` with one of the distances of `approximate_entropy`."""
    options = matching_options(m, 0.2, tolerance, 1, 0, False, "auto")
    data = checked_series(x, m + 2)
    both = _core.approximate_entropy(as_series(data, 2), options, _METRICS[metric], True, 1)
    return one_each("sample entropy", columns(both, 1), data)


DECLARED = (
    Measure(
        function=approximate_entropy,
        title="approximate entropy",
        labels=("Approximate entropy (nats)",),
        citations=[
            "Pincus SM (1991). Approximate entropy as a measure of system complexity. "
            "Proc Natl Acad Sci USA 88:2297."
        ],
        rows="channel",
        compute=on_shared_sort(approximate_entropy, 0),
        null="phase",
    ),
)
