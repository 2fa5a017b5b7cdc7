"""Lempel-Ziv complexity."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Measure, each_window
from .._series import as_series, one_each

_NAMED = {"median": _core.Threshold.median, "mean": _core.Threshold.mean}


def lempel_ziv(
    x: ArrayLike,
    *,
    threshold: Literal["median", "mean"] | float = "median",
    normalize: bool = True,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the Lempel-Ziv (1976) complexity of each series.

    The series becomes the bits ``x > threshold``. They are cut into c phrases, each the shortest
    string that does not also start at an earlier place. An unfinished last phrase counts.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least two samples. Booleans are parsed as they are.
    threshold : {"median", "mean"} or float
        That of each series, or a level in the unit of ``x``. Not used for booleans.
    normalize : bool
        Return ``c * log2(n_times) / n_times``, which is near 1 for random bits, instead of c.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray of float, shape (...)
        NaN, with one warning, where a real series is flat or not finite.

    Examples
    --------
    >>> bits = [digit == "1" for digit in "1001111011000010"]
    >>> print(lempel_ziv(bits, normalize=False), lempel_ziv(bits))
    6.0 1.5
    """
    rule, level = _threshold(threshold)
    normalized = _checks.flag("normalize", normalize)
    n_threads = _checks.jobs(n_jobs)
    data = _checks.signal("x", x, min_times=2)
    if np.asarray(x).dtype == np.bool_:
        rule = _core.Threshold.binary
    measured = _core.lempel_ziv(as_series(data), rule, level, normalized, n_threads)
    return one_each("Lempel-Ziv complexity", measured, data)


def _threshold(threshold: object) -> tuple[_core.Threshold, float]:
    if not isinstance(threshold, str):
        return _core.Threshold.level, _checks.number("threshold", threshold)
    if threshold not in _NAMED:
        raise ValueError(f"threshold must be 'median', 'mean' or a number, got {threshold!r}")
    return _NAMED[threshold], 0.0


DECLARED = (
    Measure(
        function=lempel_ziv,
        title="Lempel-Ziv complexity",
        labels=("Lempel-Ziv complexity",),
        citations=[
            "Lempel A, Ziv J (1976). On the complexity of finite sequences. "
            "IEEE Trans Inf Theory 22:75."
        ],
        rows="channel",
        compute=each_window(lempel_ziv),
        null="phase",
    ),
)
