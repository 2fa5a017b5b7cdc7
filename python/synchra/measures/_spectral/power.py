"""The relative power spectrum."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._bands import LEAST_WINDOW, fft_frequencies, windows_or_whole
from .._declaration import Block, Measure, Values

_SPECTRA_AT_ONCE = 2**21


class SpectralPower(NamedTuple):
    """The result of `spectral_power`."""

    #: (n_frequencies,), in hertz.
    frequencies: FloatArray
    #: (..., n_frequencies), or (..., n_frequencies, n_windows); it sums to 1 over frequencies.
    power: FloatArray


def spectral_power(
    x: ArrayLike,
    sfreq: float,
    *,
    n_window: int | None = None,
    n_step: int | None = None,
    fmin: float = 0.0,
    fmax: float | None = None,
    demean: Literal["signal", "window"] = "signal",
    average: bool = True,
    n_jobs: int = 1,
) -> SpectralPower:
    """Compute the relative power spectrum (Shen, McFadden and McIntosh 2021).

    Each window is tapered with a symmetric Hann window. Its one-sided power at each frequency is
    divided by its total from ``fmin`` to ``fmax``, and these shares are averaged over windows.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, in any unit.
    sfreq : float
        The sampling rate in hertz.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    fmin, fmax : float
        The frequencies to keep, both included. By default 0 to Nyquist.
    demean : {"signal", "window"}
        Remove the mean of the whole signal, as z-scoring a recording does, or each window's own.
        With "signal", slow drift shows in the lowest two bins.
    average : bool
        False keeps the windows, on a last axis.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    SpectralPower
        ``frequencies`` in hertz, and ``power`` of shape (..., n_frequencies). A flat or
        non-finite window is left out of the mean (or is NaN), with a warning.

    Examples
    --------
    >>> x = np.sin(2 * np.pi * 10 * np.arange(1000) / 250)
    >>> frequencies, power = spectral_power(x, 250, n_window=250)
    >>> float(frequencies[power.argmax()]), round(float(power.sum()), 12)
    (10.0, 1.0)
    """
    array = _checks.signal("x", x, min_times=LEAST_WINDOW)
    *batch, n_times = array.shape
    length, step, n_windows = windows_or_whole(n_times, n_window, n_step, LEAST_WINDOW)
    frequencies, first, stop = _kept_bins(length, _checks.positive("sfreq", sfreq), fmin, fmax)
    by_window = _checks.choice("demean", demean, ("signal", "window")) == "window"
    average = _checks.flag("average", average)
    shape = (*batch, *(() if average else (n_windows,)), stop - first)
    _checks.fits_in_memory("the spectra", 8 * math.prod(shape))
    power, n_spoiled = _core.spectral_power(
        _checks.as_rows(array), length, step, first, stop, by_window, average, _checks.jobs(n_jobs)
    )
    if n_spoiled:
        warn(
            f"spectral_power: {n_spoiled:,} of {math.prod(batch) * n_windows:,} windows are flat "
            f"or not finite, and {'were left out of the mean' if average else 'give NaN'}"
        )
    power = power.reshape(shape)
    return SpectralPower(frequencies[first:stop], power if average else power.swapaxes(-1, -2))


def _kept_bins(
    n_window: int, sfreq: float, fmin: object, fmax: object
) -> tuple[FloatArray, int, int]:
    """Return all frequencies of the FFT, and the range of those from fmin to fmax."""
    frequencies = fft_frequencies(n_window, sfreq)
    low = _checks.number("fmin", fmin, least=0)
    high = math.inf if fmax is None else _checks.number("fmax", fmax, least=low)
    if fmax is not None and high > sfreq / 2:
        raise ValueError(
            f"fmax must be at most the Nyquist frequency, {sfreq / 2:g} Hz, got {high:g}"
        )
    first, stop = frequencies.searchsorted(low), frequencies.searchsorted(high, side="right")
    if first >= stop:
        raise ValueError(
            f"fmin to fmax must hold an FFT bin, got {fmin} to {fmax}: the bins are "
            f"{frequencies[1]:g} Hz apart and end at {frequencies[-1]:g} Hz"
        )
    return frequencies, int(first), int(stop)


class PowerPool:
    """The mean relative spectrum of the windows that hold a signal, each less its own mean."""

    def __init__(self, **parameters: Any) -> None:
        self._parameters: dict[str, Any] = parameters | {"demean": "window", "average": False}
        self._total: Any = 0.0
        self._count: Any = 0

    def add(self, block: Block) -> None:
        """Take more windows."""
        windows = block.windows
        batch = max(1, _SPECTRA_AT_ONCE // (len(windows) * block.n_window))
        for first in range(0, windows.shape[1], batch):
            part = windows[:, first : first + batch]
            power = spectral_power(part, block.sfreq, n_jobs=block.n_jobs, **self._parameters).power
            power = power.reshape(*part.shape[:2], -1)
            self._total += np.nansum(power, axis=1)
            self._count += np.isfinite(power).sum(axis=1)

    def result(self) -> Values:
        """Return (n_channels, n_frequencies)."""
        return {"spectral_power": self._total / np.where(self._count, self._count, np.nan)}


def _frequencies(parameters: Mapping[str, Any], n_window: int, sfreq: float) -> FloatArray:
    return spectral_power(np.arange(n_window), sfreq, **parameters).frequencies


DECLARED = (
    Measure(
        function=spectral_power,
        title="relative spectral power",
        citations=[
            "Shen K, McFadden A, McIntosh AR (2021). Signal complexity indicators of health "
            "status in clinical EEG. Sci Rep 11:20192."
        ],
        rows="channel",
        signal="unfiltered",
        pool=PowerPool,
        hidden=("demean", "average"),
        axis="frequency",
        axis_values=_frequencies,
    ),
)
