"""Tass's entropy index of phase synchronisation."""

import math
from typing import Literal

from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import FloatArray
from .._declaration import Measure, each_pair
from .._pairs import check_pairs
from .._spectral.fourier import analytic_by_stretch
from .._spoiled import warn_of_nan


def tass_index(
    data: ArrayLike,
    *,
    n_window: int,
    n_step: int | None = None,
    bins: int | Literal["tass"] = 100,
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute how narrowly the phase difference of two channels is spread (Tass et al. 1998).

    In each window the differences are counted in N bins, one of them centred on their circular
    mean. With H the entropy of those counts, the index is (ln N - H) / ln N: 1 for a constant
    lag, 0 for a uniform spread.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals.
    n_window, n_step : int
        Window length L and step (by default the length), in samples.
    bins : int or "tass"
        N, or Tass's rule exp(0.626 + 0.4 ln(L - 1)), rounded. With L < N the index cannot fall
        below 1 - ln L / ln N, and there is a warning.
    pairs : array_like, shape (n_pairs, 2), optional
        Channel indices. By default every i < j in row order.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    ndarray, shape (..., n_pairs, n_windows)
        NaN, with a warning, where either channel is flat or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * 10 * np.arange(1000) / 250
    >>> tass_index(np.cos([phase, phase - 2.0]), n_window=500)
    array([[1., 1.]])
    """
    array = _checks.signal("data", data, min_times=2, min_channels=2, allow_complex=True)
    *batch, n_channels, n_times = array.shape
    length, step, n_windows = _checks.windows(n_times, n_window, n_step)
    n_bins, n_threads = _count_bins(bins, length), _checks.jobs(n_jobs)
    checked = check_pairs(pairs, n_channels)
    shape = (*batch, len(checked), n_windows)
    _checks.fits_in_memory("the Tass indices", 8 * math.prod(shape))
    if length < n_bins:
        warn(
            f"tass_index: a window of {length} samples cannot fill {n_bins} bins, so the index "
            f"cannot fall below {1 - math.log(length, n_bins):.2f}; use n_window of at least "
            f"{n_bins}, fewer bins or bins='tass'"
        )
    analytic = _checks.as_batch(analytic_by_stretch(array, n_threads))
    index: FloatArray = _core.tass_index(analytic, length, step, n_bins, checked, n_threads)
    warn_of_nan("tass_index", index, "a channel is flat, zero or not finite there")
    return index.reshape(shape)


def _count_bins(bins: object, n_window: int) -> int:
    if not isinstance(bins, str):
        return _checks.integer("bins", bins, 2, _core.MOST_TASS_BINS)
    if bins != "tass":
        raise ValueError(f"bins must be an integer or 'tass', got {bins!r}")
    return round(math.exp(0.626 + 0.4 * math.log(n_window - 1)))


DECLARED = (
    Measure(
        function=tass_index,
        title="the Tass phase synchronisation index",
        citations=[
            "Tass P et al. (1998). Detection of n:m phase locking from noisy data: application "
            "to magnetoencephalography. Phys Rev Lett 81:3291."
        ],
        rows="pair",
        signal="analytic",
        compute=each_pair(tass_index),
        null="phase",
    ),
)
