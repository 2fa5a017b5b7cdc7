"""Pseudo-hyperbolic distances between channels, and Demirer's index built on them."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._types import FloatArray
from .._declaration import Block, Measure, Values, each_pair
from .._pairs import check_pairs
from .._spectral.fourier import analytic_by_stretch
from .._spoiled import FLAT_OR_NOT_FINITE, warn_of_nan

Distance = Literal["disc", "vector"]
_KINDS = _core.HyperbolicDistance.__members__


@dataclass(frozen=True)
class HyperbolicIndex:
    """The result of `hyperbolic_index`."""

    #: (..., n_channels): the range of each channel's entropy, over its maximum.
    index: FloatArray
    #: (..., n_channels, n_windows), from 0 to 1 / e.
    entropy: FloatArray


def hyperbolic_distance(
    data: ArrayLike,
    *,
    n_window: int,
    n_step: int | None = None,
    distance: Distance = "disc",
    pairs: ArrayLike | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the pseudo-hyperbolic distance between analytic signals, window by window.

    In each window a channel has its complex mean removed and is divided by its norm, so that its
    samples lie in the unit disc.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals.
    n_window, n_step : int
        Window length and step (by default the length), in samples.
    distance : {"disc", "vector"}
        "disc" is the window's mean of ``|z - w| / |1 - conj(w) z|``, from 0 to below 1. "vector"
        is ``norm(z - w) / |1 - <z, w>|``, at least 1, and undefined where z and w coincide.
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
    >>> z = np.exp(2j * np.pi * np.arange(4) / 4)
    >>> hyperbolic_distance([z, -z], n_window=4).round(6)
    array([[0.8]])
    """
    array = _checks.signal("data", data, min_times=2, min_channels=2, allow_complex=True)
    *batch, n_channels, n_times = array.shape
    length, step, n_windows = _checks.windows(n_times, n_window, n_step)
    kind, n_threads = _kind(distance), _checks.jobs(n_jobs)
    checked = check_pairs(pairs, n_channels)
    shape = (*batch, len(checked), n_windows)
    _checks.fits_in_memory("the distances", 8 * math.prod(shape))
    analytic = _checks.as_batch(analytic_by_stretch(array, n_threads))
    values: FloatArray = _core.hyperbolic_distance(analytic, length, step, kind, checked, n_threads)
    cause = FLAT_OR_NOT_FINITE + (", or the two coincide" if distance == "vector" else "")
    warn_of_nan("hyperbolic_distance", values, cause)
    return values.reshape(shape)


def hyperbolic_index(
    data: ArrayLike,
    *,
    n_window: int,
    n_step: int | None = None,
    distance: Distance = "disc",
    n_jobs: int = 1,
) -> HyperbolicIndex:
    """Compute Demirer's pseudo-hyperbolic (NPI) synchronisation index of each channel.

    In a window, r is a channel's mean `hyperbolic_distance` to the others over the largest of
    those distances, and its entropy is e = -r ln r. The index is (max e - min e) / max e over the
    windows. Being a range, it grows with their number: compare equal durations.

    Parameters
    ----------
    data : array_like, shape (..., n_channels, n_times)
        Real band-limited signals, or their analytic signals; at least three channels.
    n_window, n_step : int
        Window length and step (by default the length), in samples.
    distance : {"disc", "vector"}
        See `hyperbolic_distance`.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    HyperbolicIndex
        ``index`` (..., n_channels) and ``entropy`` (..., n_channels, n_windows). Where a channel
        is flat or not finite its entropy is NaN, with a warning, and the others do without it.
        The index needs two windows with an entropy.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(5, 1000))
    >>> result = hyperbolic_index(data, n_window=50)
    >>> result.index.shape, result.entropy.shape
    ((5,), (5, 20))
    """
    entropy = hyperbolic_entropy(
        data, n_window=n_window, n_step=n_step, distance=distance, n_jobs=n_jobs
    )
    high, low = entropy.max(axis=-1), entropy.min(axis=-1)
    if entropy.shape[-1] >= 2 and (high > 0).all():  # Also false for NaN.
        return HyperbolicIndex((high - low) / high, entropy)
    index = index_from_entropy(entropy)
    if np.isnan(entropy).any():
        cause = f"{FLAT_OR_NOT_FINITE}, or fewer than three usable channels differ"
        warn_of_nan("hyperbolic_index (entropy)", entropy, cause)
    else:
        warn_of_nan("hyperbolic_index", index, "it needs at least 2 windows, and entropy above 0")
    return HyperbolicIndex(index, entropy)


def hyperbolic_entropy(
    data: ArrayLike,
    *,
    n_window: int,
    n_step: int | None = None,
    distance: Distance = "disc",
    n_jobs: int = 1,
) -> FloatArray:
    """Return the ``entropy`` of `hyperbolic_index` alone, and give no warning."""
    array = _checks.signal("data", data, min_times=2, min_channels=3, allow_complex=True)
    length, step, n_windows = _checks.windows(array.shape[-1], n_window, n_step)
    kind, n_threads = _kind(distance), _checks.jobs(n_jobs)
    shape = (*array.shape[:-1], n_windows)
    _checks.fits_in_memory("the entropies", 8 * math.prod(shape))
    _checks.fits_in_memory(f"the pairs of {shape[-2]:,} channels", 48 * shape[-2] ** 2)
    analytic = _checks.as_batch(analytic_by_stretch(array, n_threads))
    entropy: FloatArray = _core.hyperbolic_entropy(analytic, length, step, kind, n_threads)
    return entropy.reshape(shape)


def index_from_entropy(entropy: FloatArray) -> FloatArray:
    """Return (max - min) / max over the last axis, skipping NaN; NaN for under two values."""
    high = np.fmax.reduce(entropy, axis=-1, initial=-np.inf)
    low = np.fmin.reduce(entropy, axis=-1, initial=np.inf)
    defined = (np.count_nonzero(~np.isnan(entropy), axis=-1) >= 2) & (high > 0)
    index: FloatArray = np.full(np.shape(high), np.nan)
    np.divide(high - low, high, out=index, where=defined)
    return index


def _kind(distance: str) -> _core.HyperbolicDistance:
    return _KINDS[_checks.choice("distance", distance, _KINDS)]


class HyperbolicPool:
    """Keeps the least and the greatest entropy of each channel, which is all the index needs."""

    def __init__(self, **parameters: Any) -> None:
        self._parameters = parameters
        self._extremes: list[FloatArray] = []

    def entropy(self, block: Block) -> FloatArray:
        """Return (n_channels, n_windows)."""
        return hyperbolic_entropy(block.data, **block.sliding, **self._parameters)

    def add(self, block: Block) -> None:
        """Take more windows."""
        ordered = np.sort(np.column_stack([*self._extremes, self.entropy(block)]))
        count = np.isfinite(ordered).sum(axis=1)
        greatest = ordered[np.arange(len(ordered)), count - 1]
        self._extremes = [ordered[:, 0], np.where(count > 1, greatest, np.nan)]

    def result(self) -> Values:
        """Return (n_channels,)."""
        return {"hyperbolic_index": index_from_entropy(np.column_stack(self._extremes))}


def _hyperbolic_entropy(block: Block, **parameters: Any) -> Values:
    return {"hyperbolic_entropy": HyperbolicPool(**parameters).entropy(block)}


_HYPERBOLIC: dict[str, Any] = {
    "citations": [
        "Demirer RM. A new novel synchronization index of brain networks in hyperbolic EEG "
        "dynamics."
    ],
    "signal": "analytic",
    "default_bands": {"20-50": (20.0, 50.0)},
    "filter": {"method": "fir", "order": 200},
    "window_periods": 2.0,
    "null": "phase",
}

DECLARED = (
    Measure(
        function=hyperbolic_index,
        title="the pseudo-hyperbolic synchronisation index",
        rows="member",
        pool=HyperbolicPool,
        **_HYPERBOLIC,
    ),
    Measure(
        function=hyperbolic_index,
        name="hyperbolic_entropy",
        title="the entropy of the mean pseudo-hyperbolic distance",
        rows="member",
        compute=_hyperbolic_entropy,
        **_HYPERBOLIC,
    ),
    Measure(
        function=hyperbolic_distance,
        title="the pseudo-hyperbolic distance",
        rows="pair",
        compute=each_pair(hyperbolic_distance),
        **_HYPERBOLIC,
    ),
)
