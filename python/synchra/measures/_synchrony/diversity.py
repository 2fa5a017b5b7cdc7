"""The diversity of all channels' activity together (Schartner et al. 2015)."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray, Seed
from .._bands import LEAST_WINDOW, windows_or_whole
from .._declaration import Block, Measure, Values
from .._spoiled import FLAT_OR_NOT_FINITE, warn_of_nan

_TOLERANCE = 0.8


def multichannel_lempel_ziv(
    data: ArrayLike,
    *,
    normalize: bool = True,
    rng: Seed = 0,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the Lempel-Ziv complexity of all channels together (Schartner et al. 2015).

    In each window a channel has its straight line removed, and is active while its Hilbert
    amplitude is above its mean. These bits are read time by time, all channels at each, and the
    words of their Lempel-Ziv-Welch dictionary are counted. That is Schartner's count, not the 1976
    one of `lempel_ziv`, and it depends on the order of the channels.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    normalize : bool
        Divide by the count for the same bits in random order.
    rng : int, numpy.random.Generator or None
        The seed of that order, which is the same for every window.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_windows), or (...) for the whole signal
        If normalised, from 0 to about 1. NaN, with a warning, where any channel is flat or not
        finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(8, 2500))
    >>> multichannel_lempel_ziv([noise, noise[[0] * 8]]).round(1)
    array([1. , 0.4])
    """
    options = _core.Diversity.lempel_ziv, normalize, rng, _TOLERANCE
    return _diversity("multichannel_lempel_ziv", data, (n_window, n_step), options, n_jobs)


def coalition_entropy(
    data: ArrayLike,
    *,
    kind: Literal["amplitude", "synchrony"] = "amplitude",
    tolerance: float = _TOLERANCE,
    normalize: bool = True,
    rng: Seed = 0,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute how varied the sets of active or of synchronous channels are (Schartner et al. 2015).

    In each window a channel has its straight line removed and is Hilbert-transformed. For
    ``"amplitude"`` (ACE) the coalition at a time is the set of channels whose amplitude is above
    its mean. For ``"synchrony"`` (SCE) it is the set that is in phase with one channel, and the
    result is the mean over channels. The entropy of the coalitions over time cannot pass
    log2(n_window), which many channels soon reach: compare equal windows and channels.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    kind : {"amplitude", "synchrony"}
    tolerance : float
        Channels are in phase while they differ by less than this many radians.
    normalize : bool
        Divide by the entropy with each channel's activity in random order (ACE), or by that of
        random bits (SCE). Otherwise the result is in bits.
    rng : int, numpy.random.Generator or None
        The seed of those, which are the same for every window.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_windows), or (...) for the whole signal
        If normalised, from 0 to about 1. NaN, with a warning, where any channel is flat or not
        finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(4, 2500))
    >>> coalition_entropy([noise, noise[[0] * 4]]).round(2)
    array([1.  , 0.25])
    """
    measure = getattr(_core.Diversity, _checks.choice("kind", kind, ("amplitude", "synchrony")))
    if _checks.positive("tolerance", tolerance) != _TOLERANCE and kind != "synchrony":
        raise ValueError(f"tolerance needs kind='synchrony', got kind={kind!r}")
    options = measure, normalize, rng, tolerance
    return _diversity("coalition_entropy", data, (n_window, n_step), options, n_jobs)


def _diversity(
    name: str,
    data: ArrayLike,
    windows: tuple[object, object],
    options: tuple[_core.Diversity, object, Seed, float],
    n_jobs: object,
) -> FloatArray:
    array = _checks.signal("data", data, min_times=LEAST_WINDOW, min_channels=2)
    length, step, n_windows = windows_or_whole(array.shape[-1], *windows, LEAST_WINDOW)
    (measure, normalize, rng, tolerance), n_threads = options, _checks.jobs(n_jobs)
    shape = (*array.shape[:-2], *(() if windows[0] is None else (n_windows,)))
    held = 40 * array.shape[-2] * length * min(n_threads, math.prod(shape))
    _checks.fits_in_memory(name, 8 * math.prod(shape) + held)
    rest = _checks.flag("normalize", normalize), _checks.seed(rng), tolerance, n_threads
    values = _core.signal_diversity(_checks.as_batch(array), length, step, measure, *rest)
    warn_of_nan(name, values, f"{FLAT_OR_NOT_FINITE}, or no amplitude varies")
    return np.reshape(values, shape)[()]


def _by_region(function: Any, block: Block, rng: object, **parameters: Any) -> FloatArray:
    """Only a whole number as the seed shuffles every chunk of a recording alike."""
    options = {"rng": _checks.integer("rng", rng, 0), **parameters, **block.sliding}
    return np.stack([function(block.data[rows], **options) for rows in block.rows])


def _lempel_ziv(block: Block, **parameters: Any) -> Values:
    return {block.outputs[0]: _by_region(multichannel_lempel_ziv, block, **parameters)}


def _coalitions(block: Block, tolerance: float, **parameters: Any) -> Values:
    own: dict[str, Any] = {"ace": {}, "sce": {"kind": "synchrony", "tolerance": tolerance}}
    return {x: _by_region(coalition_entropy, block, **own[x], **parameters) for x in block.outputs}


_SCHARTNER = [
    "Schartner M et al. (2015). Complexity of multi-dimensional spontaneous EEG decreases during "
    "propofol induced general anaesthesia. PLoS One 10:e0133532."
]

DECLARED = (
    Measure(
        function=multichannel_lempel_ziv,
        title="multichannel Lempel-Ziv complexity",
        labels=("Multichannel Lempel-Ziv complexity",),
        citations=_SCHARTNER,
        rows="region",
        compute=_lempel_ziv,
        null="phase",
    ),
    Measure(
        function=coalition_entropy,
        outputs=("ace", "sce"),
        labels=("Amplitude coalition entropy", "Synchrony coalition entropy"),
        title="coalition entropy",
        citations=_SCHARTNER,
        rows="region",
        compute=_coalitions,
        hidden=("kind",),
        null="phase",
    ),
)
