"""Measures that take a pass or two over a series: Hjorth's, line length, crossings and turns."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Block, Measure, Values
from .._series import Measured, as_series, checked_series, columns, one_each, report, several_each

_T = _core.Trait
#: The core's columns for each measure.
_TRAITS = {
    "hjorth": [_T.activity, _T.mobility, _T.complexity],
    "line_length": [_T.line_length],
    "katz_dimension": [_T.katz_dimension],
    "petrosian_dimension": [_T.petrosian_dimension],
    "zero_crossings": [_T.zero_crossings],
}
_HJORTH = ("hjorth_activity", "hjorth_mobility", "hjorth_complexity")


class Hjorth(NamedTuple):
    """The result of `hjorth`, each of shape (...)."""

    #: The variance, in the square of the signal's unit.
    activity: FloatArray
    #: The SD of the differences over that of the signal: for slow signals, radians a sample.
    mobility: FloatArray
    #: The mobility of the differences over that of the signal; 1 for a sine.
    complexity: FloatArray


def hjorth(x: ArrayLike, *, n_jobs: int = 1) -> Hjorth:
    """Compute Hjorth's (1970) activity, mobility and complexity of each series.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least three samples.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    Hjorth
        ``activity``, ``mobility`` and ``complexity``, of shape (...). NaN, with one warning, where
        a series is flat or not finite. ``mobility * sfreq / (2 * pi)`` is about a frequency.

    Examples
    --------
    >>> np.round(hjorth(2 * np.sin(0.1 * np.arange(100_000))), 3)
    array([2. , 0.1, 1. ])
    """
    values = several_each("a Hjorth parameter", *_measure(x, _TRAITS["hjorth"], n_jobs))
    return Hjorth(*(values[..., k][()] for k in range(3)))


def line_length(x: ArrayLike, *, n_jobs: int = 1) -> FloatArray:
    """Compute the mean absolute difference between neighbouring samples (Esteller et al. 2001).

    Parameters
    ----------
    x, n_jobs
        As in `hjorth`.

    Returns
    -------
    ndarray, shape (...)
        In the unit of ``x``. NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(line_length([0, 3, 1, 2]))
    2.0
    """
    return one_each("line length", *_measure(x, _TRAITS["line_length"], n_jobs))


def katz_dimension(x: ArrayLike, *, n_jobs: int = 1) -> FloatArray:
    """Compute Katz's (1988) fractal dimension, ``log(n_times - 1) / log(d / a)``.

    Here d is the greatest distance of a sample from the first, and a is the `line_length`. Both
    are along the amplitude alone, so the unit does not matter.

    Parameters
    ----------
    x, n_jobs
        As in `hjorth`.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(katz_dimension(np.arange(100)))
    1.0
    """
    return one_each("Katz's dimension", *_measure(x, _TRAITS["katz_dimension"], n_jobs))


def petrosian_dimension(x: ArrayLike, *, n_jobs: int = 1) -> FloatArray:
    """Compute Petrosian's (1995) fractal dimension, ``log(n) / log(n**2 / (n + 0.4 * turns))``.

    A series of n samples turns where it starts or stops falling.

    Parameters
    ----------
    x, n_jobs
        As in `hjorth`.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(petrosian_dimension(np.arange(100)))
    1.0
    """
    measured = _measure(x, _TRAITS["petrosian_dimension"], n_jobs)
    return one_each("Petrosian's dimension", *measured)


def zero_crossings(x: ArrayLike, *, demean: bool = False, n_jobs: int = 1) -> FloatArray:
    """Count how often each series changes its sign. Zero is positive, and -0.0 negative.

    Parameters
    ----------
    x, n_jobs
        As in `hjorth`.
    demean : bool
        Count crossings of the mean. Without this, a series that stays on one side of zero gives a
        warning.

    Returns
    -------
    ndarray of float, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(zero_crossings([1, -2, -1, 3, -4]))
    3.0
    """
    traits = _traits("zero_crossings", {"demean": demean})
    return one_each("the number of zero crossings", *_measure(x, traits, n_jobs))


def _traits(name: str, parameters: Mapping[str, Any]) -> list[_core.Trait]:
    demean = _checks.flag("demean", parameters.get("demean", False))
    return [_T.mean_crossings] if demean else _TRAITS[name]


def _measure(x: ArrayLike, traits: list[_core.Trait], n_jobs: int) -> tuple[Measured, FloatArray]:
    n_threads = _checks.jobs(n_jobs)
    data = checked_series(x, 3)
    return _core.waveform(as_series(data, len(traits)), traits, n_threads), data


def _declare(function: Callable[..., Any], title: str, source: str, **more: Any) -> Measure:
    """Declare a measure that is computed in one pass with the others of this module."""
    name = function.__name__

    def compute(block: Block, **parameters: Any) -> Values:
        asked = {**block.asked, name: parameters}
        traits = [x for other in _TRAITS if other in asked for x in _traits(other, asked[other])]
        key, own = ("waveform", *traits), _traits(name, parameters)
        measured, data = block.shared(key, lambda: _measure(block.windows, traits, block.n_jobs))
        values, remarks = columns(measured, traits.index(own[0]), len(own))
        report(title, remarks)
        by_output = np.reshape(values.T, (len(own), *data.shape[:-1]))
        return dict(zip(more.get("outputs", [name]), by_output, strict=True))

    return Measure(
        function=function, title=title, citations=[source], rows="channel", compute=compute, **more
    )


DECLARED = (
    _declare(
        hjorth,
        "the set of Hjorth parameters",
        "Hjorth B (1970). EEG analysis based on time domain properties. "
        "Electroencephalogr Clin Neurophysiol 29:306.",
        outputs=_HJORTH,
        null="shuffle",
        labels=("Hjorth activity (variance)", "Hjorth mobility (per sample)", "Hjorth complexity"),
    ),
    _declare(
        line_length,
        "line length",
        "Esteller R, Echauz J, Tcheng T, Litt B, Pless B (2001). Line length: an efficient "
        "feature for seizure onset detection. Proc IEEE Eng Med Biol Soc 2:1707.",
        labels=("Line length (per sample)",),
        null="shuffle",
    ),
    _declare(
        katz_dimension,
        "Katz's fractal dimension",
        "Katz MJ (1988). Fractals and the analysis of waveforms. Comput Biol Med 18:145.",
        null="phase",
    ),
    _declare(
        petrosian_dimension,
        "Petrosian's fractal dimension",
        "Petrosian A (1995). Kolmogorov complexity of finite sequences and recognition of "
        "different preictal EEG patterns. Proc IEEE Symp Comput Based Med Syst 8:212.",
        null="phase",
    ),
    _declare(
        zero_crossings,
        "the number of zero crossings",
        "Kedem B (1986). Spectral analysis and discrimination by zero-crossings. "
        "Proc IEEE 74:1477.",
        labels=("Zero crossings in a window",),
        null="shuffle",
    ),
)
