"""How the amplitude of fast signals follows the phase of slow ones, once both are filtered."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks, _core
from ..._types import FloatArray, Seed
from .._bands import windows_or_whole
from .._spectral.fourier import analytic_by_stretch
from .._spoiled import FLAT_OR_NOT_FINITE, warn_of_nan

#: A surrogate is rotated by at least this share of the window, in either direction.
_LEAST_SHIFT = 0.1
NO_COUPLING = f"{FLAT_OR_NOT_FINITE}, or a bin of phase is empty"


class Coupling(NamedTuple):
    """Phase-amplitude coupling. The last four are None without surrogates."""

    #: Tort's modulation index, from 0 to 1.
    tort: FloatArray
    #: The mean vector length, in the unit of the signal unless it is normalised.
    mvl: FloatArray
    #: The slow phase at which the amplitude is largest, in radians: 0 at the peak.
    phase: FloatArray
    #: How many SD each lies above the mean of its surrogates.
    tort_z: FloatArray | None = None
    mvl_z: FloatArray | None = None
    #: (1 + the surrogates that reach it) / (1 + all surrogates), not corrected for many tests.
    tort_p: FloatArray | None = None
    mvl_p: FloatArray | None = None


def modulation_indices(
    slow: ArrayLike,
    fast: ArrayLike,
    *,
    bins: int = 18,
    normalize: bool = False,
    surrogates: int = 0,
    rng: Seed = 0,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> Coupling:
    """Compute phase-amplitude coupling of signals that you have filtered yourself.

    With a the amplitude of a fast signal, and P its means in N equal bins of a slow signal's phase,
    scaled to a sum of 1 (Tort et al. 2010, Canolty et al. 2006)::

        tort = 1 + sum(P ln P) / ln N          mvl = |mean(a exp(i phase))|

    These are tensorpac's values for one series at a time. The two signals may come from different
    channels.

    Parameters
    ----------
    slow, fast : array_like, shapes (..., n_slow, n_times) and (..., n_fast, n_times)
        Real band-limited signals, or their analytic signals.
    bins : int
        N, from 2 to 360.
    normalize : bool
        Divide ``mvl`` by the mean amplitude, so that it has no unit and lies between 0 and 1.
    surrogates : int
        0, or how often to rotate the amplitude against the phase, by 10% to 90% of the window.
        That keeps both signals' own rhythm. It cannot undo coupling to a strictly periodic one.
    rng : int, numpy.random.Generator or None
        The seed of the rotations, which are the same for every series and window.
    n_window, n_step : int, optional
        Window length (by default the whole signal) and step (by default the length), in samples.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    Coupling
        Each field is (..., n_slow, n_fast, n_windows), without the last axis for the whole signal.
        NaN, with a warning, where a signal is flat or not finite.

    Examples
    --------
    >>> phase = 2 * np.pi * 7 * np.arange(5000) / 500
    >>> fast = (1 + np.cos(phase - 1.0)) * np.cos(10 * phase)
    >>> coupling = modulation_indices([np.cos(phase)], [fast])
    >>> coupling.tort.round(2), coupling.mvl.round(2), coupling.phase.round(2)
    (array([[0.1]]), array([[0.5]]), array([[1.]]))
    """
    phases = _checks.signal("slow", slow, min_times=2, min_channels=1, allow_complex=True)
    sizes = _checks.signal("fast", fast, min_times=2, min_channels=1, allow_complex=True)
    if (phases.shape[:-2], phases.shape[-1]) != (sizes.shape[:-2], sizes.shape[-1]):
        raise ValueError(
            "slow and fast must have the same shape but for the last axis but one, "
            f"got {phases.shape} and {sizes.shape}"
        )
    plan = Plan(phases.shape[-1], (n_window, n_step), (bins, normalize, surrogates, rng), n_jobs)
    return plan.finish("modulation_indices", plan.measure(phases, sizes))


class Plan:
    """The checked options that the functions of coupling share."""

    def __init__(
        self, n_times: int, windows: tuple[Any, Any], options: tuple[Any, ...], n_jobs: object
    ) -> None:
        bins, normalize, surrogates, rng = options
        self.length, self.step, self.n_windows = windows_or_whole(n_times, *windows, 2)
        self.n_threads, self._whole = _checks.jobs(n_jobs), windows[0] is None
        self._bins = _checks.integer("bins", bins, 2, _core.MOST_COUPLING_BINS)
        self._normalize = _checks.flag("normalize", normalize)
        if (count := _checks.integer("surrogates", surrogates, 0)) == 1:
            raise ValueError("surrogates must be 0, or at least 2 to have an SD, got 1")
        shares = np.random.default_rng(_checks.seed(rng)).uniform(size=count)
        shares = _LEAST_SHIFT + (1 - 2 * _LEAST_SHIFT) * shares
        self.shifts: list[int] = [0, *(shares * self.length).astype(int).tolist()]

    def measure(self, slow: NDArray[Any], fast: NDArray[Any]) -> FloatArray:
        """Return the fields of `Coupling`, as (fields, ..., n_slow, n_fast, n_windows)."""
        shape = (*slow.shape[:-1], fast.shape[-2], len(self.shifts), self.n_windows)
        _checks.fits_in_memory("the coupling", 64 * math.prod(shape))
        first, second = (
            _checks.as_batch(analytic_by_stretch(x, self.n_threads)) for x in (slow, fast)
        )
        results = _core.phase_amplitude_coupling(
            first, second, self.length, self.step, self._bins, self.shifts, self.n_threads
        )
        tort, vector, amplitude = (np.moveaxis(np.reshape(x, shape), -2, 0) for x in results)
        both = tort, np.abs(vector) / (amplitude if self._normalize else 1)
        fields = [both[0][0], both[1][0], np.angle(vector[0])]
        if len(self.shifts) > 1:
            with np.errstate(invalid="ignore", divide="ignore"):
                fields += [(x[0] - x[1:].mean(0)) / x[1:].std(0, ddof=1) for x in both]
            fields += [np.where(np.isnan(x[0]), np.nan, (x >= x[0]).mean(0)) for x in both]
        return np.stack(fields)

    def finish(self, name: str, fields: FloatArray, cause: str = NO_COUPLING) -> Coupling:
        """Warn of NaN, and drop the axis of windows if none were asked for."""
        warn_of_nan(name, fields[0], cause)
        return Coupling(*(fields[..., 0] if self._whole else fields))
