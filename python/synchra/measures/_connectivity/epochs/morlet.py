"""Sums of cross-spectra at each time, from Morlet wavelets."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .... import _checks, _core
from ...._errors import warn
from ...._types import Bands, FloatArray, IntArray
from ..._bands import check_bands, check_frequencies
from ..._pairs import check_pairs
from .sums import GRANGER, METHODS, MOST_SUMS, EpochSums, slope_ranges

DEFAULT_CYCLES = 7.0
_FREQUENCIES = np.array([4.0, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40])
#: An epoch should hold this many SD of a wavelet.
_LEAST_DEVIATIONS = 6


def wavelet_frequencies(frequencies: ArrayLike | None, sfreq: float) -> FloatArray:
    """Return the checked frequencies, or the default ones below the Nyquist frequency."""
    if frequencies is None and sfreq / 2 > _FREQUENCIES[0]:
        return _FREQUENCIES[sfreq / 2 > _FREQUENCIES]
    checked = check_frequencies("frequencies", _FREQUENCIES if frequencies is None else frequencies)
    if checked[-1] > sfreq / 2:
        raise ValueError(
            f"frequencies must end at or below the Nyquist frequency, {sfreq / 2:g} Hz, "
            f"got {checked[-1]:g}"
        )
    return checked


class MorletSums(EpochSums[_core.MorletConnectivity]):
    """Gives (n_pairs, n_bands, n_times) for each method; without pairs, two axes of channels."""

    def __init__(
        self,
        sfreq: float,
        *,
        methods: str | Iterable[str],
        bands: Bands | None = None,
        frequencies: ArrayLike | None = None,
        n_cycles: ArrayLike = DEFAULT_CYCLES,
        decim: int | None = None,
        pairs: ArrayLike | None = None,
        n_jobs: int = 1,
    ) -> None:
        super().__init__(sfreq, methods, [x for x in METHODS if x not in GRANGER], n_jobs)
        given = wavelet_frequencies(frequencies, self.sfreq)
        cycles = _checks.signal("n_cycles", np.atleast_1d(n_cycles))
        if cycles.shape not in ((1,), given.shape) or not ((cycles >= 1) & (cycles < 1e6)).all():
            raise ValueError(
                f"n_cycles must be a number of at least 1, or one for each of the {len(given)} "
                f"frequencies, got {n_cycles!r}"
            )
        self._bands = None if bands is None else check_bands(bands, self.sfreq)
        used = np.ones(len(given), bool)
        if self._bands:
            used = np.any([(given >= a) & (given <= b) for a, b in self._bands.values()], axis=0)
        self._frequencies, self._cycles = given[used], np.broadcast_to(cycles, given.shape)[used]
        self._ranges = {x: self._ranges_of(x) for x in {*self.methods, "cohy_real", "imcoh"}}
        self._decim = 1 if decim is None else _checks.integer("decim", decim)
        self._given_pairs = pairs

    def _ranges_of(self, method: str) -> list[tuple[int, int]]:
        known = self._frequencies
        if self._bands is None and method == "psi":
            raise ValueError("psi needs bands, since it is a slope over their frequencies")
        if self._bands is None:
            return [(k, k + 1) for k in range(len(known))]
        if method == "psi":
            return slope_ranges(self._bands, known)
        for name, (low, high) in self._bands.items():
            if not ((known >= low) & (known <= high)).any():
                raise ValueError(f"bands[{name!r}], {low:g} to {high:g} Hz, holds no frequency")
        edges = self._bands.values()
        return [(int(known.searchsorted(a)), int(known.searchsorted(b, "right"))) for a, b in edges]

    def _start(
        self, epochs: FloatArray, methods: list[_core.Connectivity]
    ) -> _core.MorletConnectivity:
        _, n_channels, n_times = epochs.shape
        self._pairs: IntArray = check_pairs(self._given_pairs, n_channels)
        n_values = len(self._pairs) * (n_times / self._decim + 16) * len(self._frequencies)
        n_each = min(MOST_SUMS, 4 * len(methods)) + 3 * len(methods)
        _checks.fits_in_memory(
            f"wavelet sums for {len(self._pairs):,} pairs (a larger decim takes less)",
            8 * n_values * n_each,
        )
        self._warn_of_edges(epochs)
        wavelets = list(zip(self._frequencies / self.sfreq, self._cycles, strict=True))
        return _core.MorletConnectivity(
            n_channels, n_times, wavelets, self._decim, self._pairs, methods
        )

    def _warn_of_edges(self, epochs: FloatArray) -> None:
        spans = _LEAST_DEVIATIONS * self._cycles / (2 * np.pi * self._frequencies)
        if spans.max() > (seconds := epochs.shape[-1] / self.sfreq):
            warn(
                f"spectral_connectivity: the wavelet of {self._frequencies[spans.argmax()]:g} Hz "
                f"lasts {spans.max():.2g} s, longer than an epoch of {seconds:g} s, so its values "
                "say little about time or frequency; use fewer n_cycles or longer epochs"
            )
        with np.errstate(invalid="ignore", over="ignore"):
            swing = np.ptp(some := epochs[:8], axis=-1)
            offset = (np.abs(some.mean(axis=-1)) > swing / 2) & (swing > 0)
        if 2 * offset.sum() > offset.size:
            warn(
                "spectral_connectivity: the epochs have an offset, which the wavelets see as a "
                "step at both ends in all channels; subtract each epoch's mean first"
            )

    def _values(self, sums: _core.MorletConnectivity, method: str) -> FloatArray:
        ranges = self._ranges[method]
        flat = sums.result(getattr(_core.Connectivity, method), ranges, self.n_threads)
        values = np.reshape(flat, (len(self._pairs), len(ranges), -1))
        return values if self._given_pairs is not None else self._as_matrix(sums, method, values)

    def _as_matrix(
        self, sums: _core.MorletConnectivity, method: str, values: FloatArray
    ) -> FloatArray:
        usable = np.array(sums.usable_epochs()) >= 2
        (first, second), every = self._pairs.T, np.arange(len(usable))
        matrix = np.empty((len(usable), len(usable), *values.shape[1:]))
        own = {"coh": 1, "cohy_real": 1, "plv": 1, "ppc": 1, "dpli": 0.5}.get(method, 0)
        matrix[every, every] = np.where(usable, own, np.nan)[:, None, None]
        matrix[first, second] = values
        signed = method in ("imcoh", "psi", "dpli")
        matrix[second, first] = np.subtract(2 * own, values, out=values) if signed else values
        return matrix
