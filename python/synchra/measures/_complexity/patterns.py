"""Permutation and dispersion entropy."""

import math

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._declaration import Measure, each_window
from .._series import LONGEST, Measured, as_series, one_each
from .graining import UNGRAINED, Graining

_WORK = 64


def permutation_entropy(
    x: ArrayLike,
    *,
    m: int = 3,
    delay: int = 1,
    weighted: bool = False,
    normalize: bool = True,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the permutation entropy of each series (Bandt and Pompe 2002).

    The samples ``x[i], x[i + delay], ...`` of each group of ``m`` are in one of m! orders. This is
    the Shannon entropy of how often each order occurs. On a tie the earlier sample is the lower.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``(m - 1) * delay + 1`` samples, in any unit.
    m : int
        Samples in a group, 2 to 20. A series with fewer groups than orders gives a warning.
    delay : int
        Samples between those of a group.
    weighted : bool
        Count each group by its variance (Fadlallah et al. 2013).
    normalize : bool
        Divide by log2(m!), for a value from 0 to 1. Otherwise it is in bits.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(f"{permutation_entropy([4, 7, 9, 10, 6, 11, 3], m=2, normalize=False):.3f}")
    0.918
    """
    measured = permutation_at(x, UNGRAINED, m, delay, weighted, normalize, n_jobs)
    return one_each("permutation entropy", *measured)


def dispersion_entropy(
    x: ArrayLike,
    *,
    m: int = 3,
    n_classes: int = 6,
    delay: int = 1,
    normalize: bool = True,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the dispersion entropy of each series (Rostaghi and Azami 2016).

    Each sample falls in one of ``n_classes`` that are equally likely under the normal distribution
    with the series' mean and SD. This is the Shannon entropy of the words of ``m`` classes.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``(m - 1) * delay + 1`` samples, in any unit.
    m : int
        Samples in a word. A series with fewer words than ``n_classes ** m`` gives a warning.
    n_classes : int
        From 2 to 1,000. ``n_classes ** m`` may be up to ``2 ** 52``.
    delay : int
        Samples between those of a word.
    normalize : bool
        Divide by ``log2(n_classes ** m)``, for a value from 0 to 1. Otherwise it is in bits.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(50_000)
    >>> dispersion_entropy([noise, np.sin(np.arange(50_000) / 10)]).round(2)
    array([1.  , 0.49])
    """
    measured = dispersion_at(x, UNGRAINED, m, delay, n_classes, normalize, n_jobs)
    return one_each("dispersion entropy", *measured)


def permutation_at(
    x: ArrayLike, graining: Graining, m: int, delay: int, weighted: bool, normal: bool, n_jobs: int
) -> tuple[Measured, FloatArray]:
    """Return `permutation_entropy` at each scale, and the checked series."""
    m, delay = _checks.integer("m", m, 2, 20), _checks.integer("delay", delay, 1, LONGEST)
    weighted, normal = _checks.flag("weighted", weighted), _checks.flag("normalize", normal)
    n_threads = _checks.jobs(n_jobs)
    data = graining.series(x, (m - 1) * delay + 1, n_threads, _WORK)
    _warn_if_short("permutation", math.factorial(m), data, graining, (m - 1) * delay)
    series, options = as_series(data, len(graining.scales)), (m, delay, weighted, normal)
    return _core.permutation_entropy(series, graining.core, *options, n_threads), data


def dispersion_at(
    x: ArrayLike, graining: Graining, m: int, delay: int, n_classes: int, normal: bool, n_jobs: int
) -> tuple[Measured, FloatArray]:
    """Return `dispersion_entropy` at each scale, and the checked series."""
    m, delay = _checks.integer("m", m, 1, 52), _checks.integer("delay", delay, 1, LONGEST)
    n_classes, n_threads = _checks.integer("n_classes", n_classes, 2, 1000), _checks.jobs(n_jobs)
    data = graining.series(x, max((m - 1) * delay + 1, 2), n_threads, _WORK)
    series = as_series(data, len(graining.scales))
    options = (m, delay, n_classes, _checks.flag("normalize", normal))
    measured = _core.dispersion_entropy(series, graining.core, *options, n_threads)
    _warn_if_short("dispersion", n_classes**m, data, graining, (m - 1) * delay)
    return measured, data


def _warn_if_short(
    kind: str, n_kinds: int, data: FloatArray, graining: Graining, overhang: int
) -> None:
    count = data.shape[-1] // graining.largest - overhang
    if count < n_kinds:
        where = f" at scale {graining.largest}" if graining.largest > 1 else ""
        warn(
            f"{kind} entropy is biased low: a series has {count:,} patterns{where}, of "
            f"{n_kinds:,} possible kinds; use longer series, or a lower m"
        )


DECLARED = (
    Measure(
        function=permutation_entropy,
        title="permutation entropy",
        citations=[
            "Bandt C, Pompe B (2002). Permutation entropy: a natural complexity measure for time "
            "series. Phys Rev Lett 88:174102."
        ],
        rows="channel",
        compute=each_window(permutation_entropy),
        null="phase",
    ),
    Measure(
        function=dispersion_entropy,
        title="dispersion entropy",
        citations=[
            "Rostaghi M, Azami H (2016). Dispersion entropy: a measure for time-series analysis. "
            "IEEE Signal Process Lett 23:610."
        ],
        rows="channel",
        compute=each_window(dispersion_entropy),
        null="phase",
    ),
)
