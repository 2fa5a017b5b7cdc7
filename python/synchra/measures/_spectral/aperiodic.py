"""The aperiodic part of a spectrum, and the peaks above it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._declaration import Block, Measure, Values
from .._series import LONGEST, as_series, report, two_numbers
from .features import frequency_reach
from .welch import USUAL_SEGMENTS, WELCH, Reading, segments_for

_LEAST_BINS = 5
#: EEG falls with an exponent of up to about 4; the edge of a low-pass filter, with more than this.
_CLIFF = 10
_LABELS = {
    "aperiodic_exponent": "Aperiodic exponent",
    "aperiodic_offset": "Offset (log10 power)",
    "aperiodic_error": "Fit error (log10 power)",
    "aperiodic_r_squared": "R squared",
    "aperiodic_knee": "Aperiodic knee",
    "fitted_peak_frequency": "Highest peak (Hz)",
    "fitted_peak_height": "Peak height (log10 power)",
    "fitted_peak_width": "Peak width (Hz)",
}


class AperiodicFit(NamedTuple):
    """The result of `aperiodic_fit`. All but ``peaks`` have the shape (...)."""

    #: In log10 power: the aperiodic part at 1 Hz, if there is no knee.
    offset: FloatArray
    #: Power falls as ``1 / f ** exponent``.
    exponent: FloatArray
    #: 0 unless it is fitted. The bend lies at ``knee ** (1 / exponent)`` hertz.
    knee: FloatArray
    #: The mean absolute difference between the spectrum and the whole model, in log10 power.
    error: FloatArray
    #: Their squared correlation.
    r_squared: FloatArray
    #: (..., most peaks, 3), by rising frequency and then NaN: the frequency in hertz, the height
    #: above the aperiodic part in log10 power, and the width (two standard deviations) in hertz.
    peaks: FloatArray


def aperiodic_fit(
    frequencies: ArrayLike,
    power: ArrayLike,
    *,
    fmin: float = 1.0,
    fmax: float | None = 40.0,
    knee: bool = False,
    peak_width: tuple[float, float] = (0.5, 12.0),
    max_peaks: int | None = None,
    min_peak_height: float = 0.0,
    peak_threshold: float = 2.0,
    n_jobs: int = 1,
) -> AperiodicFit:
    """Split each spectrum into an aperiodic part and peaks (Donoghue et al. 2020).

    The model of log10 power is ``offset - log10(knee + f ** exponent)`` plus Gaussians. This is
    the method of specparam (FOOOF). `analyze` fits the `welch_spectrum` of each window.

    Parameters
    ----------
    frequencies : array_like, shape (n_frequencies,)
        Rising, in hertz.
    power : array_like, shape (..., n_frequencies)
        Power, not its logarithm, in any unit.
    fmin, fmax : float
        The range to fit, both included, with five frequencies or more. 0 Hz is never used. Keep it
        clear of mains hum and of the edges of any filter. ``fmax=None`` goes to the end.
    knee : bool
        Fit the knee too, for a spectrum that bends within the range.
    peak_width : (float, float)
        The limits of a peak's width, in hertz.
    max_peaks : int, optional
        The most peaks to look for.
    min_peak_height, peak_threshold : float
        A peak must rise by more than the first in log10 power, and by more than the second in
        standard deviations of what is left of the spectrum.
    n_jobs : int
        Threads, each taking whole spectra; -1 for all cores.

    Returns
    -------
    AperiodicFit
        ``offset``, ``exponent``, ``knee``, ``error``, ``r_squared`` and ``peaks``. NaN, with one
        warning, where a spectrum is not finite and positive, or its fit does not converge.

    Examples
    --------
    >>> f = np.arange(1, 40, 0.25)
    >>> fit = aperiodic_fit(f, 10 ** (0.8 * np.exp(-((f - 10) ** 2) / 2)) / f**1.5)
    >>> print(fit.exponent.round(1), fit.peaks[np.argmax(fit.peaks[:, 1])].round(1))
    1.5 [10.   0.8  2. ]
    """
    options = _options(knee, peak_width, max_peaks, min_peak_height, peak_threshold)
    f, spectra = _checks.signal("frequencies", frequencies), _checks.signal("power", power)
    if f.shape != spectra.shape[-1:]:
        raise ValueError(
            f"frequencies must have shape ({spectra.shape[-1]},), to match the last axis of "
            f"power, got {f.shape}"
        )
    kept = _range(f, fmin, fmax)
    table, remarks = _core.aperiodic_fit(
        as_series(spectra[..., kept], 50), f[kept].tolist(), options, _checks.jobs(n_jobs)
    )
    report("the aperiodic fit", remarks)
    _warn_of_a_cliff(f[kept], spectra[..., kept])
    shape = spectra.shape[:-1]
    peaks = table[:, 5:].reshape(*shape, (table.shape[1] - 5) // 3, 3)
    offset, exponent, bend, error, r_squared = (x.reshape(shape)[()] for x in table.T[:5].copy())
    return AperiodicFit(offset, exponent, bend, error, r_squared, peaks)


def _options(
    knee: object, peak_width: object, max_peaks: object, height: object, threshold: object
) -> _core.AperiodicOptions:
    return _core.AperiodicOptions(
        _checks.flag("knee", knee),
        *two_numbers("peak_width", peak_width, least=1e-9),
        LONGEST if max_peaks is None else _checks.integer("max_peaks", max_peaks, 0),
        _checks.number("min_peak_height", height, least=0),
        _checks.number("peak_threshold", threshold, least=0),
    )


def _range(f: FloatArray, fmin: object, fmax: object) -> slice:
    if not (np.isfinite(f).all() and (f[1:] > f[:-1]).all()):
        raise ValueError(f"frequencies must be finite and rise, got {f}")
    low = _checks.number("fmin", fmin, least=0)
    high = math.inf if fmax is None else _checks.number("fmax", fmax, least=low)
    first = max(f.searchsorted(low), f.searchsorted(0, "right"))
    stop = f.searchsorted(high, "right")
    if stop - first < _LEAST_BINS:
        raise ValueError(
            f"fmin to fmax must hold at least {_LEAST_BINS} frequencies above 0, got "
            f"{max(stop - first, 0)} from {fmin} to {fmax}"
        )
    return slice(first, stop)


def _warn_of_a_cliff(f: FloatArray, power: FloatArray) -> None:
    below = min(int(f.searchsorted(0.75 * f[-1])), len(f) - 2)
    least = power[..., below] * (f[below] / f[-1]) ** _CLIFF
    if f[-1] >= 2 * f[0] and 2 * np.count_nonzero(power[..., -1] < least) > least.size:
        warn(
            f"the aperiodic exponent is too high: from {f[below]:g} to {f[-1]:g} Hz the power "
            "falls as at the edge of a low-pass filter; set fmax below that edge"
        )


def _fit_of(block: Block, n_fft: object, **parameters: Any) -> Values:
    if "aperiodic_knee" in block.outputs and not parameters["knee"]:
        raise ValueError("aperiodic_knee needs the parameter knee=True")
    segments = segments_for(block.n_window, block.sfreq, n_fft)
    bins = segments.between(parameters["fmin"], parameters["fmax"], _LEAST_BINS, closed=True)
    # The fit says which spectra are missing.
    reading = Reading("the spectrum", segments, bins, lambda x: (x.density(bins)[0], None))
    power = reading.of_block(block).swapaxes(1, 2)
    frequencies = segments.frequencies[slice(*bins)]
    fit = aperiodic_fit(frequencies, power, n_jobs=block.n_jobs, **parameters)
    peaks = np.concatenate([np.full((*power.shape[:2], 1, 3), np.nan), fit.peaks], axis=2)
    highest = np.nan_to_num(peaks[..., 1:2], nan=-1).argmax(axis=2, keepdims=True)
    peak = np.moveaxis(np.take_along_axis(peaks, highest, axis=2)[:, :, 0], -1, 0)
    wanted = any(name.startswith("fitted_peak") for name in block.outputs)
    if wanted and (np.isnan(peak[0]) & np.isfinite(fit.exponent)).any():
        warn("the fitted peak is NaN where none stands out of the spectrum")
    values = (fit.exponent, fit.offset, fit.error, fit.r_squared, fit.knee, *peak)
    return dict(zip(_LABELS, values, strict=True))


DECLARED = (
    Measure(
        function=aperiodic_fit,
        title="the aperiodic fit",
        outputs=tuple(_LABELS),
        on_request=tuple(_LABELS)[3:],
        labels=tuple(_LABELS.values()),
        citations=[
            "Donoghue T et al. (2020). Parameterizing neural power spectra into periodic and "
            "aperiodic components. Nat Neurosci 23:1655.",
            WELCH,
        ],
        rows="channel",
        signal="unfiltered",
        compute=_fit_of,
        null="shuffle",
        added={"n_fft": None},
        unset=USUAL_SEGMENTS,
        reach=frequency_reach,
    ),
)
