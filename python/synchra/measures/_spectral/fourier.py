"""The analytic signal, and phase-randomised surrogates."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks, _core
from ..._errors import warn
from ..._types import ComplexArray, FloatArray, Seed


def hilbert(x: ArrayLike, *, n_jobs: int = 1) -> ComplexArray:
    """Compute the analytic signal, x + i H(x), as `scipy.signal.hilbert` does.

    H turns every Fourier component by a quarter cycle and drops DC and Nyquist. The signal is
    taken to be periodic, so the first and last cycles are distorted.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals, of any length. Band-pass them first if the phase is to mean anything.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray of complex, shape (..., n_times)
        In the unit of ``x``. Non-finite samples give NaN and a warning, and each finite stretch
        between them is transformed on its own.

    Examples
    --------
    >>> t = np.arange(8) / 8
    >>> np.allclose(hilbert(np.cos(2 * np.pi * t)), np.exp(2j * np.pi * t))
    True
    """
    analytic, n_lost = _transform(_checks.signal("x", x), _checks.jobs(n_jobs))
    _warn_of_gaps("hilbert", n_lost, analytic.size)
    return analytic


def analytic_by_stretch(x: NDArray[Any], n_jobs: int) -> ComplexArray:
    """Return `hilbert` of ``x`` without its warning; complex input is already analytic."""
    array = _checks.signal("x", x, allow_complex=True)
    return array if array.dtype.kind == "c" else _transform(array, _checks.jobs(n_jobs))[0]


def _transform(x: FloatArray, n_threads: int) -> tuple[ComplexArray, int]:
    _checks.fits_in_memory("the analytic signal", 16 * x.size)
    analytic = np.empty(x.shape, np.complex128)
    if not x.size:
        return analytic, 0
    return analytic, _core.hilbert(_checks.as_rows(x), _checks.as_rows(analytic), n_threads)


def _warn_of_gaps(measure: str, n_lost: int, size: int) -> None:
    if n_lost:
        warn(
            f"{measure}: {n_lost:,} of {size:,} samples are not finite and give NaN; "
            "each stretch between them was transformed on its own"
        )


def phase_surrogates(x: ArrayLike, n: int, *, rng: Seed = None, n_jobs: int = 1) -> FloatArray:
    """Draw signals with the power spectrum of ``x`` and random Fourier phases.

    Each series gets its own uniform phases, so whatever the channels had in common is lost. The
    DC and Nyquist coefficients are kept.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real signals.
    n : int
        The number of surrogates. With one seed, a larger ``n`` only appends to them.
    rng : int, numpy.random.Generator or None
        The seed.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (n, ..., n_times)
        In the unit of ``x``. Non-finite samples give NaN and a warning, and each finite stretch
        between them is randomised on its own.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=(3, 100))
    >>> surrogates = phase_surrogates(x, 10, rng=1)
    >>> np.allclose(abs(np.fft.rfft(surrogates)), abs(np.fft.rfft(x)))
    True
    """
    array = _checks.signal("x", x, min_times=3)
    count, n_threads = _checks.integer("n", n), _checks.jobs(n_jobs)
    _checks.fits_in_memory(f"{count:,} surrogates", 8 * count * array.size)
    seed = _checks.seed(rng)
    surrogates = np.empty((count, *array.shape))
    if array.size:
        rows, out = _checks.as_rows(array), _checks.as_rows(surrogates)
        n_lost = _core.phase_surrogates(rows, seed, out, n_threads)
        _warn_of_gaps("phase_surrogates", n_lost, array.size)
    return surrogates
