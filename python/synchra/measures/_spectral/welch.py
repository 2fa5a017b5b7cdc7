"""Welch's spectrum, and how the measures that are read from it share it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import Bands, FloatArray
from .._bands import LEAST_WINDOW, band_bins, fft_frequencies
from .._declaration import Block
from .._series import LONGEST, Measured, as_series, checked_series, several_each

WELCH = (
    "Welch PD (1967). The use of fast Fourier transform for the estimation of power spectra. "
    "IEEE Trans Audio Electroacoust 15:70."
)
USUAL_SEGMENTS = {"n_fft": "from half-overlapping Hann-tapered segments of up to 2 s"}
_DEFAULT_SECONDS = 2
_SHARED_VALUES = 2**24

Bins: TypeAlias = tuple[int, int]


class Spectrum(NamedTuple):
    """The result of `welch_spectrum`."""

    #: (n_frequencies,), in hertz.
    frequencies: FloatArray
    #: (..., n_frequencies), in the square of the signal's unit a hertz.
    power: FloatArray


class Segments(NamedTuple):
    """How a series is cut and tapered."""

    sfreq: float
    n_fft: int
    tapered: bool = True

    @property
    def frequencies(self) -> FloatArray:
        """Those of all bins."""
        return fft_frequencies(self.n_fft, self.sfreq)

    def bins(self, bands: Bands) -> list[Bins]:
        """Return the bins with fmin <= f < fmax of each checked band."""
        try:
            return band_bins(bands, self.frequencies)
        except ValueError as error:
            raise ValueError(f"{error}, with n_fft as long (it is {self.n_fft} samples)") from None

    def between(self, fmin: object, fmax: object, least: int, *, closed: bool = False) -> Bins:
        """Return ``least`` bins or more from ``fmin`` to ``fmax``, which counts if ``closed``."""
        low = _checks.number("fmin", fmin, least=0)
        high = math.inf if fmax is None else _checks.number("fmax", fmax, least=low)
        frequencies = self.frequencies
        first = int(frequencies.searchsorted(low))
        stop = int(frequencies.searchsorted(high, "right" if closed else "left"))
        if stop - first < least:
            raise ValueError(
                f"fmin to fmax must hold at least {least} bins, got {fmin} to {fmax}: with "
                f"n_fft={self.n_fft} they are {frequencies[1]:g} Hz apart and end at "
                f"{frequencies[-1]:g} Hz"
            )
        return first, stop

    def spectra(self, data: FloatArray, bins: Bins, n_threads: int) -> _core.Spectra:
        """Return these bins of the spectrum of each checked series."""
        series = as_series(data, 2 * (bins[1] - bins[0]))
        return _core.Spectra(series, self.sfreq, self.n_fft, self.tapered, bins, n_threads)


class Reading(NamedTuple):
    """A measure of the spectrum with its arguments checked: the bins it needs, and its values."""

    title: str
    segments: Segments
    bins: Bins
    read: Callable[[_core.Spectra], Measured]

    def of(self, data: FloatArray, n_jobs: int) -> FloatArray:
        """Return (..., n_values) for checked series."""
        spectra = self.segments.spectra(data, self.bins, _checks.jobs(n_jobs))
        return several_each(self.title, self.read(spectra), data)

    def of_block(self, block: Block) -> FloatArray:
        """Return (n_channels, n_values, n_windows), from spectra that other measures use too."""
        windows, n_bins = block.windows, self.segments.n_fft // 2 + 1
        most = max(1, _SHARED_VALUES // (len(windows) * n_bins))
        if windows.shape[1] > most:  # So many overlap that their spectra are not kept.
            parts = [windows[:, i : i + most] for i in range(0, windows.shape[1], most)]
            return np.concatenate([self.of(x, block.n_jobs) for x in parts], 1).swapaxes(1, 2)
        spectra = block.shared(
            self.segments, lambda: self.segments.spectra(windows, (0, n_bins), block.n_jobs)
        )
        return several_each(self.title, self.read(spectra), windows).swapaxes(1, 2)


def segments_for(n_times: int, sfreq: object, n_fft: object) -> Segments:
    """Check ``sfreq`` and ``n_fft`` for series of this length."""
    rate = _checks.positive("sfreq", sfreq)
    usual = min(max(round(_DEFAULT_SECONDS * rate), LEAST_WINDOW), max(n_times, LEAST_WINDOW))
    length = usual if n_fft is None else _checks.integer("n_fft", n_fft, LEAST_WINDOW, LONGEST)
    if length > n_times:
        raise ValueError(
            f"a series or window must have at least n_fft={length} samples, got {n_times}"
        )
    return Segments(rate, length)


def prepared(x: ArrayLike, sfreq: object, n_fft: object) -> tuple[FloatArray, Segments]:
    """Return the checked series and their segments."""
    data = checked_series(x, LEAST_WINDOW)
    return data, segments_for(data.shape[-1], sfreq, n_fft)


def welch_spectrum(
    x: ArrayLike, sfreq: float, *, n_fft: int | None = None, n_jobs: int = 1
) -> Spectrum:
    """Compute the power spectral density of each series (Welch 1967).

    Segments overlap by half. Each loses its mean and is tapered with a periodic Hann window, and
    their one-sided spectra are averaged, as by ``scipy.signal.welch(x, sfreq, nperseg=n_fft)``.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals of at least four samples.
    sfreq : float
        The sampling rate in hertz.
    n_fft : int, optional
        Samples in a segment; the bins are ``sfreq / n_fft`` hertz apart. By default two seconds,
        or the whole series if that is shorter.
    n_jobs : int
        Threads, each taking whole series; -1 for all cores.

    Returns
    -------
    Spectrum
        ``frequencies`` in hertz, and ``power`` of shape (..., n_frequencies), in the square of the
        unit of ``x`` a hertz. NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> frequencies, power = welch_spectrum(np.sin(2 * np.pi * 10 * np.arange(1000) / 250), 250)
    >>> float(frequencies[power.argmax()]), round(float(power.sum() * frequencies[1]), 9)
    (10.0, 0.5)
    """
    data, segments = prepared(x, sfreq, n_fft)
    bins = (0, segments.n_fft // 2 + 1)
    reading = Reading("the spectrum", segments, bins, lambda spectra: spectra.density(bins))
    return Spectrum(segments.frequencies, reading.of(data, n_jobs))
