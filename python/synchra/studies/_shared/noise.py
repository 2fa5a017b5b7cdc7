"""Noise of a chosen spectrum or degree of synchrony, from which simulated cohorts are made."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._types import BoolArray, FloatArray

MICROVOLT = 1e-6
#: Frequencies in hertz to amplitudes, for all rows or for each.
Spectrum = Callable[[FloatArray], FloatArray]


def mixed_noise(
    share: ArrayLike, n_times: int, sfreq: float, rng: np.random.Generator
) -> FloatArray:
    """Return blocks of ``n_times`` samples end to end, as (n_channels, n_blocks * n_times) volts.

    ``share`` has the shape (n_channels, n_blocks, 1 or n_frequencies): the part of a channel's
    power that comes from one source common to all. The rest is the channel's own, so that the
    spectrum is the same whatever the share, and PC-entropy falls as it rises.
    """
    from scipy.fft import irfft

    common = np.asarray(share, dtype=np.float32).clip(0, 0.99)
    frequencies = np.fft.rfftfreq(n_times, 1 / sfreq)
    power = 1 / (2 + frequencies) + 0.15 * np.exp(-((frequencies - 10) ** 2) / 2)
    amplitude = (10 * MICROVOLT * n_times * np.sqrt(power / power.sum())).astype(np.float32)
    shape = (len(common) + 1, common.shape[1], 2 * len(frequencies))
    sources = rng.standard_normal(shape, dtype=np.float32).view(np.complex64)
    spectra = (np.sqrt(common) * sources[0] + np.sqrt(1 - common) * sources[1:]) * amplitude
    return np.asarray(irfft(spectra, n_times), dtype=np.float64).reshape(len(common), -1)


def in_band(n_times: int, sfreq: float, fmin: float, fmax: float) -> BoolArray:
    """Return which frequencies of a block of `mixed_noise` lie in a band."""
    frequencies = np.fft.rfftfreq(n_times, 1 / sfreq)
    return (fmin <= frequencies) & (frequencies < fmax)


def shaped_noise(
    rng: np.random.Generator, n_rows: int, n_times: int, sfreq: float, spectrum: Spectrum
) -> FloatArray:
    """Return independent rows of Gaussian noise with this amplitude spectrum and unit SD."""
    amplitudes = spectrum(np.asarray(np.fft.rfftfreq(n_times, 1 / sfreq), dtype=np.float64))
    white = rng.standard_normal((n_rows, n_times // 2 + 1, 2)).view(np.complex128)[..., 0]
    noise = np.fft.irfft(white * amplitudes, n_times)
    return np.asarray(noise / noise.std(axis=1, keepdims=True))


def background(frequencies: FloatArray) -> FloatArray:
    """Return a spectrum that falls as resting EEG's does, with an alpha peak."""
    return (1 + frequencies) ** -0.8 + 0.25 * np.exp(-0.5 * (frequencies - 10) ** 2)
