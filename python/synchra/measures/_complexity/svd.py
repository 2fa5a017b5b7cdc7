"""SVD entropy."""

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Measure, each_window
from .._series import LONGEST, as_series, checked_series, one_each


def svd_entropy(
    x: ArrayLike,
    *,
    m: int = 3,
    delay: int = 1,
    normalize: bool = True,
    demean: bool = False,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the SVD entropy of each series (Roberts, Penny and Rezek 1999).

    The rows of a matrix are ``x[i], x[i + delay], ...``, ``m`` samples each. This is the Shannon
    entropy of its singular values, as shares of their sum.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``(m - 1) * delay + 1`` samples, in any unit.
    m : int
        Columns, 2 to 1,000.
    delay : int
        Samples between the columns.
    normalize : bool
        Divide by log2(m), for a value from 0 to 1. Otherwise it is in bits.
    demean : bool
        Remove the mean first. An offset lowers the value, so without this a series that never
        crosses zero gives a warning.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    A sine spans two of the four directions, evenly if its period is four samples:

    >>> print(f"{svd_entropy([0, 1, 0, -1] * 100, m=4):.3f}")
    0.500
    """
    m, delay = _checks.integer("m", m, 2, 1000), _checks.integer("delay", delay, 1, LONGEST)
    flags = _checks.flag("normalize", normalize), _checks.flag("demean", demean)
    n_threads = _checks.jobs(n_jobs)
    data = checked_series(x, (m - 1) * delay + 1, set_by="m and delay")
    measured = _core.svd_entropy(as_series(data), m, delay, *flags, n_threads)
    return one_each("SVD entropy", measured, data)


DECLARED = (
    Measure(
        function=svd_entropy,
        title="SVD entropy",
        labels=("SVD entropy",),
        citations=[
            "Roberts SJ, Penny W, Rezek I (1999). Temporal and spatial complexity measures for "
            "electroencephalogram based brain-computer interfacing. Med Biol Eng Comput 37:93."
        ],
        rows="channel",
        compute=each_window(svd_entropy),
        null="shuffle",
    ),
)
