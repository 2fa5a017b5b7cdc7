"""Frequency bands: the defaults, their check, and the FFT bins that they hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks
from .._types import Bands, FloatArray

#: The default bands, in hertz.
BANDS: dict[str, tuple[float, float]] = {
    "delta": (0.5, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
#: The shortest window for a spectrum: below it a Hann taper leaves one sample, or none.
LEAST_WINDOW = 4


def check_bands(bands: object, sfreq: float | None = None) -> dict[str, tuple[float, float]]:
    """Return ``bands`` as {name: (fmin, fmax)} with 0 <= fmin < fmax <= sfreq / 2, in order."""
    if not isinstance(bands, Mapping):
        raise TypeError(
            f"bands must map names to (fmin, fmax), as in {{'alpha': (8, 13)}}, got {bands!r}"
        )
    if not bands:
        raise ValueError("bands must hold at least one band, got none")
    return {name: _check_edges(name, edges, sfreq) for name, edges in bands.items()}


def _check_edges(name: object, edges: Any, sfreq: float | None) -> tuple[float, float]:
    if not isinstance(name, str):
        raise TypeError(f"the names in bands must be strings, got {name!r}")
    label = f"bands[{name!r}]"
    try:
        low, high = edges
    except (TypeError, ValueError):
        raise ValueError(f"{label} must be (fmin, fmax) in hertz, got {edges!r}") from None
    fmin = _checks.number(f"fmin of {label}", low, least=0)
    fmax = _checks.number(f"fmax of {label}", high)
    if fmin >= fmax:
        raise ValueError(f"{label} must have fmin below fmax, got ({fmin:g}, {fmax:g})")
    if sfreq is not None and fmax > sfreq / 2:
        raise ValueError(
            f"{label} must end at or below the Nyquist frequency, {sfreq / 2:g} Hz, got {fmax:g}"
        )
    return fmin, fmax


def check_frequencies(name: str, given: Any) -> FloatArray:
    """Return one frequency or several as a rising array of positive numbers."""
    array = _checks.signal(name, np.atleast_1d(given))
    if array.ndim != 1 or not np.isfinite(array).all() or (np.diff(array, prepend=0) <= 0).any():
        raise ValueError(f"{name} must be a list of rising frequencies above 0 Hz, got {given!r}")
    return array


def fft_frequencies(n_times: int, sfreq: float) -> FloatArray:
    """Return the frequencies of a real FFT, rounded once so that a bin on an edge is on it."""
    return np.arange(n_times // 2 + 1, dtype=np.float64) * sfreq / n_times


def band_bins(
    bands: Bands, frequencies: FloatArray, *, include_fmax: bool = False
) -> list[tuple[int, int]]:
    """Return (first, stop) for each checked band: its bins in an FFT's ``frequencies``."""
    bins = []
    for name, (fmin, fmax) in bands.items():
        first = int(frequencies.searchsorted(fmin))
        stop = int(frequencies.searchsorted(fmax, side="right" if include_fmax else "left"))
        if first >= stop:
            raise ValueError(
                f"bands[{name!r}], {fmin:g} to {fmax:g} Hz, holds no FFT bin: the bins are "
                f"{frequencies[1]:g} Hz apart; widen it, or use a window of at least "
                f"{1 / (fmax - fmin):g} s"
            )
        bins.append((first, stop))
    return bins


def windows_or_whole(
    n_times: int, n_window: object, n_step: object, least: int
) -> tuple[int, int, int]:
    """Return (n_window, n_step, n_windows), with the whole signal for no ``n_window``."""
    if n_window is None and n_step is not None:
        raise ValueError(f"n_step needs n_window, got n_step={n_step!r} alone")
    return _checks.windows(n_times, n_times if n_window is None else n_window, n_step, least)
