"""Imaginary coherence and the debiased weighted phase lag index of single windows."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import Bands, FloatArray
from .._bands import LEAST_WINDOW, band_bins, check_bands, fft_frequencies
from .._declaration import Block, Measure, Values
from .._pairs import check_pairs
from .._spoiled import warn_of_nan
from .citations import LAGGED


class PhaseLag(NamedTuple):
    """The result of `phase_lag`; each field is (..., n_pairs, n_bands, n_windows)."""

    #: Imaginary coherence, from 0 (or -1, if signed) to 1.
    imcoh: FloatArray
    #: Debiased weighted phase lag index, from -1 to 1.
    dwpli: FloatArray


def phase_lag(
    data: ArrayLike,
    sfreq: float,
    *,
    bands: Bands,
    n_window: int,
    n_step: int | None = None,
    pairs: ArrayLike | None = None,
    signed: bool = False,
    per_bin: bool = False,
    n_jobs: int = 1,
) -> PhaseLag:
    """Compute lagged synchrony in each window, with a band's FFT bins as the observations.

    A window has its mean removed and is tapered with a symmetric Hann window. With
    S = X conj(Y) and I = Im S at the bins fmin <= f < fmax (Entropy 28(6):599, 2026)::

        imcoh = |sum I| / sqrt(sum |X|^2 sum |Y|^2)
        dwpli = ((sum I)^2 - sum I^2) / ((sum |I|)^2 - sum I^2)

    The taper correlates neighbouring bins, so this dwpli is biased upward, the more the fewer
    bins a band has: white noise gives 0.13 in the alpha band of 2 s windows. The method
    ``wpli2_debiased`` of `spectral_connectivity` is the unbiased estimate across epochs.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real signals, in any unit.
    sfreq : float
        The sampling rate in hertz.
    bands : mapping of str to (fmin, fmax)
        In hertz. Each needs one bin for imcoh and two for dwpli.
    n_window, n_step : int
        Window length and step (by default the length), in samples.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    signed : bool
        Keep the sign of imcoh: positive when the first channel of a pair leads.
    per_bin : bool
        Make imcoh the mean over bins of ``|I| / |S|`` (of ``I / |S|`` if signed).
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    PhaseLag
        ``imcoh`` and ``dwpli``, each (..., n_pairs, n_bands, n_windows). NaN, with a warning,
        where either channel is flat or not finite. A scaled copy of a channel gives exactly 0.

    Examples
    --------
    >>> phase = 2 * np.pi * 10 * np.arange(1250) / 250
    >>> lag = phase_lag([np.cos(phase), np.sin(phase)], 250, bands={"alpha": (8, 13)}, n_window=625)
    >>> lag.imcoh.round(3), lag.dwpli.round(3)
    (array([[[1., 1.]]]), array([[[1., 1.]]]))
    """
    array = _checks.signal("data", data, min_times=LEAST_WINDOW, min_channels=2)
    *batch, n_channels, n_times = array.shape
    sfreq = _checks.positive("sfreq", sfreq)
    length, step, n_windows = _checks.windows(n_times, n_window, n_step, LEAST_WINDOW)
    bins = band_bins(check_bands(bands, sfreq), fft_frequencies(length, sfreq))
    checked = check_pairs(pairs, n_channels)
    options = _checks.flag("signed", signed), _checks.flag("per_bin", per_bin)
    shape = (*batch, len(checked), len(bins), n_windows)
    _checks.fits_in_memory("imcoh and dwpli", 16 * math.prod(shape))
    imcoh, dwpli = _core.phase_lag(
        _checks.as_batch(array), length, step, bins, checked, *options, _checks.jobs(n_jobs)
    )
    narrow = [name for name, (a, b) in zip(bands, bins, strict=True) if b - max(a, 1) < 2]
    if narrow:
        warn(
            f"phase_lag: dwpli is NaN in {', '.join(narrow)}, because it needs at least 2 FFT bins "
            f"above 0 Hz and they are {sfreq / length:g} Hz apart; use a longer window"
        )
    warn_of_nan("phase_lag", imcoh)
    return PhaseLag(np.reshape(imcoh, shape), np.reshape(dwpli, shape))


def _phase_lag(block: Block, **parameters: Any) -> Values:
    arguments = {"bands": block.bands, "pairs": block.rows, **block.sliding, **parameters}
    return phase_lag(block.data, block.sfreq, **arguments)._asdict()


DECLARED = (
    Measure(
        function=phase_lag,
        outputs=("imcoh", "dwpli"),
        labels=("Imaginary coherence", "Within-window dwPLI (biased upward)"),
        title="phase-lag connectivity within windows",
        citations=LAGGED,
        rows="pair",
        signal="spectrum",
        compute=_phase_lag,
        null="phase",
    ),
)
