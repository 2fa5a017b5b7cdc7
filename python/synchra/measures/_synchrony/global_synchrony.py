"""Synchrony of all channels at once: global field synchronisation and the order parameter."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import Bands, FloatArray
from .._bands import LEAST_WINDOW, band_bins, check_bands, fft_frequencies, windows_or_whole
from .._declaration import Block, Measure, each_region
from .._spectral.fourier import analytic_by_stretch
from .._spoiled import FLAT_OR_NOT_FINITE, warn_of_nan


def global_field_synchronization(
    data: ArrayLike,
    sfreq: float,
    *,
    bands: Bands,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute how nearly all channels are in phase or in antiphase (Koenig et al. 2001).

    At each frequency the Fourier coefficients of the average-referenced channels are points in a
    plane. With l1 and l2 the eigenvalues of their covariance, ``|l1 - l2| / (l1 + l2)`` is 1 when
    they lie on a line. It is averaged over the bins fmin <= f < fmax, without 0 Hz. Each window
    has its mean removed and is tapered with a symmetric Hann window.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals in one unit; at least three channels.
    sfreq : float
        The sampling rate in hertz.
    bands : mapping of str to (fmin, fmax)
        In hertz.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_bands, n_windows), or (..., n_bands) for the whole signal
        NaN, with a warning, where any channel is flat or not finite.

    Examples
    --------
    >>> source = np.random.default_rng(0).normal(size=500)
    >>> data = np.outer([1.0, -2.0, 0.5], source)
    >>> global_field_synchronization(data, 250, bands={"alpha": (8, 13)}).round(6)
    array([1.])
    """
    array = _checks.signal("data", data, min_times=LEAST_WINDOW, min_channels=3)
    sfreq = _checks.positive("sfreq", sfreq)
    length, step, n_windows = windows_or_whole(array.shape[-1], n_window, n_step, LEAST_WINDOW)
    # The coefficients at 0 Hz are real, and so always on a line.
    above_zero = {
        name: (max(fmin, math.ulp(0)), fmax)
        for name, (fmin, fmax) in check_bands(bands, sfreq).items()
    }
    bins = band_bins(above_zero, fft_frequencies(length, sfreq))
    shape = (*array.shape[:-2], len(bins), *(() if n_window is None else (n_windows,)))
    _checks.fits_in_memory("the synchronization", 8 * math.prod(shape))
    values = _core.global_field_synchronization(
        _checks.as_batch(array), length, step, bins, _checks.jobs(n_jobs)
    )
    cause = f"{FLAT_OR_NOT_FINITE}, or all channels are the same"
    warn_of_nan("global_field_synchronization", values, cause)
    return np.reshape(values, shape)


def order_parameter(data: ArrayLike, *, n_jobs: int = 1) -> FloatArray:
    """Compute Kuramoto's order parameter, ``|mean over channels of exp(i phase)|``, at each sample.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals. For phases pass ``exp(1j * phases)``.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_times)
        From 0 to 1. NaN, with a warning, where a channel is zero or not finite, and wherever one
        is flat from one end or gap to the next.

    Examples
    --------
    >>> phase = 2 * np.pi * np.arange(4) / 4
    >>> order_parameter([np.cos(phase), np.sin(phase)]).round(4)
    array([0.7071, 0.7071, 0.7071, 0.7071])
    """
    array = _checks.signal("data", data, min_times=2, min_channels=2, allow_complex=True)
    n_threads = _checks.jobs(n_jobs)
    analytic = _checks.as_batch(analytic_by_stretch(array, n_threads))
    order = _core.order_parameter(analytic, n_threads)
    warn_of_nan("order_parameter", order)
    return np.reshape(order, (*array.shape[:-2], array.shape[-1]))


def metastability(
    data: ArrayLike, *, n_window: int | None = None, n_step: int | None = None, n_jobs: int = 1
) -> FloatArray:
    """Compute the standard deviation in time (ddof 0) of the `order_parameter`.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_windows), or (...) for the whole signal
        From 0 to 0.5. NaN, with a warning, where any channel is flat or not finite.

    Examples
    --------
    >>> t = np.arange(1000) / 250
    >>> round(float(metastability(np.cos(2 * np.pi * np.outer([10, 11], t)))), 3)
    0.308
    """
    array = _checks.signal("data", data, min_times=2, min_channels=2, allow_complex=True)
    length, step, n_windows = windows_or_whole(array.shape[-1], n_window, n_step, 2)
    n_threads = _checks.jobs(n_jobs)
    analytic = _checks.as_batch(analytic_by_stretch(array, n_threads))
    values = _core.metastability(analytic, length, step, n_threads)
    warn_of_nan("metastability", values)
    return np.reshape(values, (*array.shape[:-2], *(() if n_window is None else (n_windows,))))[()]


def _mean_order(block: Block, data: Any) -> FloatArray:
    mean: FloatArray = block.windows_of(order_parameter(data, n_jobs=block.n_jobs)).mean(axis=-1)
    return mean


DECLARED = (
    Measure(
        function=global_field_synchronization,
        title="global field synchronisation",
        citations=[
            "Koenig T et al. (2001). Decreased functional connectivity of EEG theta-frequency "
            "activity in first-episode, neuroleptic-naive patients with schizophrenia: "
            "preliminary results. Schizophr Res 50:55."
        ],
        rows="region",
        null="phase",
        signal="spectrum",
        compute=each_region(
            lambda block, data: global_field_synchronization(
                data, block.sfreq, bands=block.bands, **block.sliding
            )
        ),
    ),
    Measure(
        function=order_parameter,
        title="the mean Kuramoto order parameter",
        citations=["Kuramoto Y (1984). Chemical Oscillations, Waves, and Turbulence. Springer."],
        rows="region",
        null="phase",
        signal="analytic",
        compute=each_region(_mean_order),
    ),
    Measure(
        function=metastability,
        title="metastability",
        citations=[
            "Shanahan M (2010). Metastable chimera states in community-structured oscillator "
            "networks. Chaos 20:013108."
        ],
        rows="region",
        null="phase",
        signal="analytic",
        compute=each_region(lambda block, data: metastability(data, **block.sliding)),
    ),
)
