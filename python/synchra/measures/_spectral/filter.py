"""Band-pass filtering."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray

Method = Literal["iir", "fir"]
Phase = Literal["zero", "forward"]


def bandpass(
    x: ArrayLike,
    sfreq: float,
    fmin: float | None,
    fmax: float | None,
    *,
    order: int = 4,
    method: Method = "iir",
    phase: Phase = "zero",
    n_jobs: int = 1,
) -> FloatArray:
    """Filter along the last axis; by default as SciPy's ``sosfiltfilt`` with a Butterworth design.

    Each finite stretch is filtered on its own, so NaN and infinity do not spread: they come back
    as NaN, as does a stretch too short for the filter, with one warning.

    Parameters
    ----------
    x : array, shape (..., n_times)
    sfreq : float
        Sampling rate in hertz.
    fmin, fmax : float or None
        Band edges in hertz. An ``fmin`` of None or 0 gives a low-pass, an ``fmax`` of None a
        high-pass.
    order : int
        As in ``scipy.signal.butter``. An FIR filter has ``order + 1`` taps and needs a far
        higher order, such as 200.
    method : {"iir", "fir"}
        Butterworth, or a Hamming-windowed sinc as from ``scipy.signal.firwin``.
    phase : {"zero", "forward"}
        Forwards and backwards, or causal, starting as if the first sample had lasted for ever.
    n_jobs : int
        Threads, shared among the series; -1 for all cores.

    Returns
    -------
    array of float64, shaped like ``x``

    Examples
    --------
    >>> t = np.arange(5000) / 500
    >>> alpha = np.sin(2 * np.pi * 10 * t)
    >>> y = bandpass(alpha + np.sin(2 * np.pi * 50 * t), 500, 8, 13)
    >>> bool(abs(y - alpha)[1000:-1000].max() < 1e-3)
    True
    """
    design = filter_design(sfreq, fmin, fmax, order, method, phase)
    signal = _checks.signal("x", x, min_times=design.least_length(), set_by="order")
    _checks.fits_in_memory("the result", signal.nbytes)
    out = np.empty(signal.shape)
    lost = _core.bandpass(
        _checks.as_rows(signal), design, _checks.as_rows(out), _checks.jobs(n_jobs)
    )
    if lost:
        warn(
            f"bandpass gave NaN for {lost} samples that were not finite, or lay in a finite "
            f"stretch of under {design.least_length()}; each other stretch was filtered on its own"
        )
    return out


def filter_design(
    sfreq: float, fmin: float | None, fmax: float | None, order: int, method: Method, phase: Phase
) -> _core.FilterDesign:
    """Check the arguments of `bandpass` and return them as the core takes them."""
    design = _core.FilterDesign(
        _checks.positive("sfreq", sfreq),
        0.0 if fmin is None else _checks.number("fmin", fmin, least=0),
        0.0 if fmax is None else _checks.positive("fmax", fmax),
        _checks.integer("order", order),
        _checks.choice("method", method, ("iir", "fir")) == "fir",
        _checks.choice("phase", phase, ("zero", "forward")) == "zero",
    )
    design.least_length()
    return design
