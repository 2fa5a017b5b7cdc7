"""Fuzzy entropy."""

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Measure, each_window
from .._series import LONGEST, Measured, as_series, one_each
from .graining import UNGRAINED, Graining


def fuzzy_entropy(
    x: ArrayLike,
    *,
    m: int = 2,
    r: float = 0.2,
    exponent: float = 1,
    tolerance: float | None = None,
    delay: int = 1,
    ddof: int = 0,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute fuzzy entropy, ``-ln(A / B)``, of each series (Chen et al. 2007).

    The templates are those of `sample_entropy`, each less its own mean. Two at Chebyshev distance
    d are similar by ``exp(-(d / tolerance) ** exponent)``. B sums that over the pairs of length
    ``m``, and A over those of length ``m + 1``.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``m * delay + 2`` samples, in any unit.
    m : int
        Template length, from 1.
    r, tolerance, delay, ddof
        As in `sample_entropy`, but the tolerance must be above 0.
    exponent : float
        How sharply similarity falls. With 1 and ``m <= 2`` the time grows about as the length;
        otherwise as its square.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        In nats. NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(5000)
    >>> fuzzy_entropy([noise, np.sin(np.arange(5000) / 10)]).round(1)
    array([1.6, 0.2])
    """
    measured = fuzzy_at(x, UNGRAINED, m, r, exponent, tolerance, delay, ddof, n_jobs)
    return one_each("fuzzy entropy", *measured)


def fuzzy_at(
    x: ArrayLike,
    graining: Graining,
    m: int,
    r: float,
    exponent: float,
    tolerance: float | None,
    delay: int,
    ddof: int,
    n_jobs: int,
) -> tuple[Measured, FloatArray]:
    """Return `fuzzy_entropy` at each scale, and the checked series."""
    m, delay = _checks.integer("m", m, 1, LONGEST), _checks.integer("delay", delay, 1, LONGEST)
    r, exponent = _checks.positive("r", r), _checks.positive("exponent", exponent)
    tolerance = None if tolerance is None else _checks.positive("tolerance", tolerance)
    ddof, n_threads = _checks.integer("ddof", ddof, 0, 1), _checks.jobs(n_jobs)
    data = graining.series(x, m * delay + 2, n_threads, 90 + 8 * m)
    series = as_series(data, len(graining.scales))
    options = (m, r, tolerance, delay, ddof, exponent)
    return _core.fuzzy_entropy(series, graining.core, *options, n_threads), data


DECLARED = (
    Measure(
        function=fuzzy_entropy,
        title="fuzzy entropy",
        labels=("Fuzzy entropy (nats)",),
        citations=[
            "Chen W, Wang Z, Xie H, Yu W (2007). Characterization of surface EMG signal based on "
            "fuzzy entropy. IEEE Trans Neural Syst Rehabil Eng 15:266."
        ],
        rows="channel",
        compute=each_window(fuzzy_entropy),
        null="phase",
    ),
)
