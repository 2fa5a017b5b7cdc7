"""The correlation dimension and the largest Lyapunov exponent, from a delay embedding."""

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Measure, each_window
from .._series import LONGEST, as_series, checked_series, one_each, two_numbers


def correlation_dimension(
    x: ArrayLike,
    *,
    m: int = 5,
    delay: int = 1,
    theiler: int | None = None,
    radii: tuple[float, float] = (0.1, 0.5),
    n_radii: int = 20,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the correlation dimension of each series (Grassberger and Procaccia 1983).

    Point i is ``x[i], x[i + delay], ...``, with ``m`` coordinates. C(r) counts the pairs of points
    within the Euclidean distance r. The dimension is the slope of log C over log r, at the radii
    that hold ten pairs or more. Filtered noise has a finite value too, so it is no sign of chaos
    unless surrogates differ.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``(m - 1) * delay + theiler + 6`` samples, in any unit.
    m, delay : int
        Coordinates of a point, and the samples between them.
    theiler : int, optional
        Points at most this many samples apart are no pair (Theiler 1986). By default each series'
        mean period: that of a sine with its Hjorth mobility, and at most a quarter of the points.
    radii : (float, float)
        The least and the greatest radius, in standard deviations of each series.
    n_radii : int
        How many radii, evenly spaced in their logarithm.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat, not finite, or has too few close pairs.

    Examples
    --------
    A sine traces a closed curve:

    >>> print(f"{correlation_dimension(np.sin(np.arange(2000) / 7), delay=5):.1f}")
    1.0
    """
    space, span, apart = _space(m, delay, theiler)
    least, greatest = two_numbers("radii", radii)
    count, n_threads = _checks.integer("n_radii", n_radii, 2, 10_000), _checks.jobs(n_jobs)
    data = checked_series(x, span + apart + 5, n_threads, 48 + 8 * m, set_by="m, delay and theiler")
    series = as_series(data)
    measured = _core.correlation_dimension(series, space, least, greatest, count, n_threads)
    return one_each("the correlation dimension", measured, data)


def lyapunov_exponent(
    x: ArrayLike,
    *,
    m: int = 5,
    delay: int = 1,
    theiler: int | None = None,
    n_steps: int = 20,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the largest Lyapunov exponent of each series (Rosenstein et al. 1993).

    Each point of the delay embedding is followed for ``n_steps``, together with its nearest
    neighbour. The exponent is the slope of the mean logarithm of their distance. Noise gives a
    positive value too, so it is no sign of chaos unless surrogates differ.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``(m - 1) * delay + n_steps + 2 * theiler + 1`` samples.
    m, delay, theiler, n_jobs
        As in `correlation_dimension`. Of neighbours that tie, the earliest is taken.
    n_steps : int
        Samples in the fit, from 2. It should end before the distances level off.

    Returns
    -------
    ndarray, shape (...)
        In nats a sample; times ``sfreq``, a second. NaN, with one warning, where a series is flat,
        not finite, or repeats exactly.

    Examples
    --------
    The logistic map has ln 2:

    >>> x = [0.3]
    >>> for _ in range(3000):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> print(f"{lyapunov_exponent(x, m=2, n_steps=6):.1f}")
    0.7
    """
    space, span, apart = _space(m, delay, theiler)
    steps, n_threads = _checks.integer("n_steps", n_steps, 2, LONGEST), _checks.jobs(n_jobs)
    data = checked_series(
        x, span + steps + 2 * apart, n_threads, 72 + 8 * m, set_by="m, delay, theiler and n_steps"
    )
    measured = _core.lyapunov_exponent(as_series(data), space, steps, n_threads)
    return one_each("the Lyapunov exponent", measured, data)


def _space(m: int, delay: int, theiler: int | None) -> tuple[_core.PhaseSpace, int, int]:
    """Return the embedding, the samples that a point spans, and the least Theiler window."""
    m, delay = _checks.integer("m", m, 1, LONGEST), _checks.integer("delay", delay, 1, LONGEST)
    apart = None if theiler is None else _checks.integer("theiler", theiler, 0, LONGEST)
    return _core.PhaseSpace(m, delay, apart), (m - 1) * delay + 1, 1 if apart is None else apart


DECLARED = (
    Measure(
        function=correlation_dimension,
        title="the correlation dimension",
        citations=[
            "Grassberger P, Procaccia I (1983). Measuring the strangeness of strange attractors. "
            "Physica D 9:189.",
            "Theiler J (1986). Spurious dimension from correlation algorithms applied to limited "
            "time-series data. Phys Rev A 34:2427.",
        ],
        rows="channel",
        compute=each_window(correlation_dimension),
        null="phase",
        unset={"theiler": "a Theiler window of one mean period"},
    ),
    Measure(
        function=lyapunov_exponent,
        title="the largest Lyapunov exponent",
        labels=("Lyapunov exponent (per sample)",),
        citations=[
            "Rosenstein MT, Collins JJ, De Luca CJ (1993). A practical method for calculating "
            "largest Lyapunov exponents from small data sets. Physica D 65:117."
        ],
        rows="channel",
        compute=each_window(lyapunov_exponent),
        null="phase",
        unset={"theiler": "a Theiler window of one mean period"},
    ),
)
