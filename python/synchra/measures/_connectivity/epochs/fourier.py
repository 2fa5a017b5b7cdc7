"""Sums of cross-spectra from tapered Fourier transforms."""

from collections.abc import Iterable

import numpy as np

from .... import _checks, _core
from ...._errors import warn
from ...._types import Bands, FloatArray
from ..._bands import band_bins, check_bands
from .sums import GRANGER, METHODS, MOST_SUMS, EpochSums, slope_ranges
from .tapers import slepian_tapers

DEFAULT_LAGS = 40
#: The core keeps the spectra of this many large epochs for a model.
_HELD_EPOCHS = 16


class FourierSums(EpochSums[_core.SpectralConnectivity]):
    """Gives (n_channels, n_channels, n_bands) for each method."""

    def __init__(
        self,
        sfreq: float,
        *,
        methods: str | Iterable[str],
        bands: Bands | None,
        mode: str = "fourier",
        bandwidth: float | None = None,
        n_lags: int = DEFAULT_LAGS,
        fit: tuple[float, float] | None = None,
        n_jobs: int = 1,
    ) -> None:
        super().__init__(sfreq, methods, METHODS, n_jobs)
        self._bands = check_bands(bands, self.sfreq)
        self._mode = _checks.choice("mode", mode, ("fourier", "multitaper"))
        if bandwidth is not None and mode != "multitaper":
            raise ValueError(f"bandwidth needs mode='multitaper', got mode={mode!r}")
        self._bandwidth = None if bandwidth is None else _checks.positive("bandwidth", bandwidth)
        self._n_lags = _checks.integer("n_lags", n_lags)
        self._modelled = any(method in GRANGER for method in self.methods)
        if not self._modelled and (fit is not None or n_lags != DEFAULT_LAGS):
            raise ValueError(f"n_lags and fit need the method 'gc' or 'gc_tr', got {self.methods}")
        self._fit = None if fit is None else check_bands({"fit": fit}, self.sfreq)

    def _start(
        self, epochs: FloatArray, methods: list[_core.Connectivity]
    ) -> _core.SpectralConnectivity:
        _, n_channels, n_times = epochs.shape
        # NumPy's frequencies, rounding and all, put a bin on the side of an edge where MNE has it.
        frequencies = np.fft.rfftfreq(n_times, 1 / self.sfreq).astype(np.float64, copy=False)
        self._bins = band_bins(self._bands, frequencies, include_fmax=True)
        slopes = slope_ranges(self._bands, frequencies) if "psi" in self.methods else []
        fit, ranges = self._model_bins(frequencies) if self._modelled else None, self._bins + slopes
        n_bins = min(len(frequencies), sum(stop - first for first, stop in ranges))
        per_entry = MOST_SUMS * (n_bins + 8) / 2 * bool(methods) + len(self.methods) * len(ranges)
        _checks.fits_in_memory(
            f"the sums for {n_channels:,} channels and {n_bins:,} frequencies",
            8 * n_channels**2 * (per_entry + 2 * self._n_lags * self._modelled),
        )
        if self._mode == "fourier":
            tapers = np.hanning(n_times)[np.newaxis]
        else:
            tapers = slepian_tapers(n_times, self.sfreq, self._bandwidth)
        if fit:
            per_epoch = 16 * (1 + len(tapers)) * n_channels * (fit[1] - fit[0] + n_bins)
            _checks.fits_in_memory("the spectra of the model", _HELD_EPOCHS * per_epoch)
        return _core.SpectralConnectivity(n_channels, tapers, ranges, methods, fit, self._n_lags)

    def _model_bins(self, frequencies: FloatArray) -> tuple[int, int]:
        first, stop = 0, len(frequencies)
        if self._fit:
            [(first, stop)] = band_bins(self._fit, frequencies, include_fmax=True)
        if any(low < first or high > stop for low, high in self._bins):
            raise ValueError(f"the bands must lie within fit, got {self._bands} and {self._fit}")
        if self._n_lags >= (most := 2 * (stop - first - 1)):
            raise ValueError(
                f"n_lags must be below {most} for a model of {stop - first} frequencies, got "
                f"{self._n_lags}; use fewer lags, longer epochs or a wider fit"
            )
        return first, stop

    def _values(self, sums: _core.SpectralConnectivity, method: str) -> FloatArray:
        n, n_bands = len(sums.usable_epochs()), len(self._bins)
        if method in GRANGER:
            return self._granger(sums, method).reshape(n, n, n_bands)
        values = sums.result(getattr(_core.Connectivity, method), self.n_threads)
        first = n_bands if method == "psi" else 0
        return np.reshape(values[:, first : first + n_bands], (n, n, n_bands)).copy()

    def _granger(self, sums: _core.SpectralConnectivity, method: str) -> FloatArray:
        values: FloatArray = sums.granger(self._bins, method == "gc_tr", self.n_threads)
        n = len(sums.usable_epochs())
        lost = np.isnan(values[:, 0]).reshape(n, n)[np.triu_indices(n, 1)]
        failed = (lost & (np.array(sums.shared_epochs()) >= 2)).sum()
        if failed:
            warn(
                f"spectral_connectivity: Granger causality is NaN for {failed:,} of "
                f"{n * (n - 1) // 2:,} pairs, whose model is singular: one channel is a copy of "
                "the other, or a filter has emptied much of the spectrum; try fewer n_lags, or a "
                "fit within the pass band"
            )
        return values
