"""How fluctuations grow with the time scale: DFA, the Hurst exponent and Higuchi's dimension."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray, IntArray
from .._declaration import Block, Measure, Values, each_window
from .._series import LONGEST, as_series, checked_series, one_each

#: Up to eight series lie side by side.
_WORK = 64
#: A filter of B hertz correlates the envelope over about 1 / B seconds. Boxes start at this many.
_FILTER_TIMES = 10


def detrended_fluctuation(
    x: ArrayLike,
    *,
    boxes: Sequence[int] | IntArray | None = None,
    overlap: bool = False,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the exponent of detrended fluctuation analysis, DFA (Peng et al. 1994).

    The running sum of the series is cut into boxes, and each loses its least-squares line. F is
    the root mean square of what is left. The exponent is the slope of log F over the log length of
    the boxes: 0.5 for white noise, 1 for pink and 1.5 for brown.

    In `analyze`, ``boxes`` are in seconds, and DFA of a band is that of its amplitude envelope.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, in any unit.
    boxes : sequence of int, optional
        Two or more lengths, of 3 to ``n_times`` samples. By default ``floor(4 * 1.2 ** i)`` up to a
        tenth of the series, which needs 58 samples. The result depends on them: report them.
    overlap : bool
        Start a box every half length.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> detrended_fluctuation([noise, noise.cumsum()]).round(1)
    array([0.5, 1.5])
    """
    lengths, overlap = _lengths(boxes), _checks.flag("overlap", overlap)
    n_threads = _checks.jobs(n_jobs)
    data = checked_series(x, max(lengths, default=58), n_threads, _WORK, set_by="choice of boxes")
    measured = _core.detrended_fluctuation(as_series(data), lengths, overlap, n_threads)
    return one_each("the DFA exponent", measured, data)


def hurst_exponent(
    x: ArrayLike,
    *,
    boxes: Sequence[int] | IntArray | None = None,
    corrected: bool = True,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the Hurst (1951) exponent of each series from its rescaled range.

    In each box, R is the range of the running sum of deviations from the box's mean, and S their
    standard deviation. The exponent is the slope of log mean(R / S) over the log length of the
    boxes: 0.5 for white noise. It levels off near 1, where `detrended_fluctuation` goes on.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, in any unit.
    boxes : sequence of int, optional
        Two or more lengths, of 3 to ``n_times`` samples. By default up to 15, from
        ``n_times ** (3 / 8)`` to nearly ``n_times ** (5 / 8)``, which needs 16 samples.
    corrected : bool
        Divide R / S by that of white noise (Anis and Lloyd 1976), and add 0.5 to the slope.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> print(f"{hurst_exponent(np.random.default_rng(0).standard_normal(100_000)):.1f}")
    0.5
    """
    lengths, corrected = _lengths(boxes), _checks.flag("corrected", corrected)
    n_threads = _checks.jobs(n_jobs)
    data = checked_series(x, max(lengths, default=16), n_threads, _WORK, set_by="choice of boxes")
    measured = _core.hurst_exponent(as_series(data), lengths, corrected, n_threads)
    return one_each("the Hurst exponent", measured, data)


def higuchi_dimension(x: ArrayLike, *, kmax: int = 10, n_jobs: int = 1) -> FloatArray:
    """Compute Higuchi's (1988) fractal dimension of each series.

    L(k) is the mean length of the k curves through every k-th sample, scaled to the whole series
    and divided by k. The dimension is the slope of log L over -log k: 1 for a smooth curve, 1.5 for
    brown noise and 2 for white.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least ``2 * kmax`` samples, in any unit.
    kmax : int
        The greatest k, from 2.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat, not finite, or repeats within ``kmax``.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(10_000)
    >>> higuchi_dimension([noise, noise.cumsum()]).round(1)
    array([2. , 1.5])
    """
    kmax, n_threads = _checks.integer("kmax", kmax, 2, LONGEST // 2), _checks.jobs(n_jobs)
    data = checked_series(x, 2 * kmax, set_by="kmax")
    measured = _core.higuchi_dimension(as_series(data), kmax, n_threads)
    return one_each("Higuchi's dimension", measured, data)


def _listed(boxes: Any) -> list[Any]:
    boxes = boxes.tolist() if isinstance(boxes, np.ndarray) else boxes
    if isinstance(boxes, str | bytes) or not isinstance(boxes, Iterable):
        raise TypeError(f"boxes must be a list of lengths, got {boxes!r}")
    return list(boxes)


def _lengths(boxes: object) -> list[int]:
    """Return distinct, rising lengths; none for the default."""
    if boxes is None:
        return []
    lengths = sorted({_checks.integer("each of boxes", x, 3, LONGEST) for x in _listed(boxes)})
    if len(lengths) < 2:
        raise ValueError(f"boxes must hold at least 2 different lengths, got {boxes!r}")
    return lengths


def _fluctuation_of(block: Block, boxes: object, overlap: bool) -> Values:
    """Take ``boxes`` in seconds; for an envelope, by default those that its filter leaves free."""
    window, lengths = block.n_window / block.sfreq, None
    if boxes is None and block.band:
        boxes = _envelope_boxes(*block.band, window)
    if boxes is not None:
        seconds = [_checks.positive("each of boxes", x) for x in _listed(boxes)]
        lengths = [round(min(x, 2 * window) * block.sfreq) for x in seconds]
        if not all(3 <= n <= block.n_window for n in lengths):
            raise ValueError(
                f"boxes are in seconds here, and must be from {3 / block.sfreq:g} s (3 samples) to "
                f"the window's {window:g} s, got {boxes!r}"
            )
    values = detrended_fluctuation(
        block.windows, boxes=lengths, overlap=overlap, n_jobs=block.n_jobs
    )
    return {"detrended_fluctuation": values}


def _envelope_boxes(fmin: float, fmax: float, window: float) -> list[float]:
    shortest, longest = _FILTER_TIMES / (fmax - fmin), window / 10
    if longest < 2 * shortest * (1 - 1e-9):
        raise ValueError(
            f"DFA of the envelope of {fmin:g} to {fmax:g} Hz needs a window of at least "
            f"{math.ceil(20 * shortest)} s, got {window:g} s: in boxes under {shortest:.3g} s it "
            "would measure the filter. Or give boxes, in seconds"
        )
    count = 1 + math.ceil(10 * math.log10(longest / shortest))
    return [float(x) for x in np.geomspace(shortest, longest, count)]


DECLARED = (
    Measure(
        function=detrended_fluctuation,
        title="the exponent of detrended fluctuation analysis",
        labels=("DFA exponent",),
        citations=[
            "Peng CK, Buldyrev SV, Havlin S, Simons M, Stanley HE, Goldberger AL (1994). Mosaic "
            "organization of DNA nucleotides. Phys Rev E 49:1685.",
            "Hardstone R et al. (2012). Detrended fluctuation analysis: a scale-free view on "
            "neuronal oscillations. Front Physiol 3:450.",
        ],
        rows="channel",
        signal="envelope",
        compute=_fluctuation_of,
        null="shuffle",
        window=60.0,
        unset={
            "boxes": "boxes from 4 samples, or for a band from 10 s over its width in hertz, to a "
            "tenth of the window"
        },
    ),
    Measure(
        function=hurst_exponent,
        title="the Hurst exponent",
        citations=[
            "Hurst HE (1951). Long-term storage capacity of reservoirs. Trans Am Soc Civ Eng "
            "116:770.",
            "Anis AA, Lloyd EH (1976). The expected value of the adjusted rescaled Hurst range of "
            "independent normal summands. Biometrika 63:111.",
        ],
        rows="channel",
        compute=each_window(hurst_exponent),
        null="shuffle",
    ),
    Measure(
        function=higuchi_dimension,
        title="Higuchi's fractal dimension",
        citations=[
            "Higuchi T (1988). Approach to an irregular time series on the basis of the fractal "
            "theory. Physica D 31:277."
        ],
        rows="channel",
        compute=each_window(higuchi_dimension),
        null="phase",
    ),
)
