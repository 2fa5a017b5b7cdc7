"""Spectral connectivity across epochs."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ..._errors import warn
from ..._types import Bands, FloatArray
from .._bands import LEAST_WINDOW, band_bins, check_bands
from .._declaration import Block, Measure, Values
from .lag import LAGGED

Mode = Literal["fourier", "multitaper"]

#: The names that ``methods`` takes.
METHODS = tuple(_core.Connectivity.__members__)

_MOST_SUMS = 10
_DEFAULT_HALF_BANDWIDTH = 4.0
_LEAST_CONCENTRATION = 0.9
#: In samples, over all the tapers of a set.
_MOST_KEPT_TAPERS = 2**19


def spectral_connectivity(
    epochs: ArrayLike,
    sfreq: float,
    *,
    methods: str | Iterable[str],
    bands: Bands,
    mode: Mode = "fourier",
    bandwidth: float | None = None,
    n_jobs: int = 1,
) -> dict[str, FloatArray]:
    """Compute connectivity across epochs, as mne-connectivity does with ``faverage=True``.

    With S = X conj(Y) the cross-spectrum of an epoch, I = Im S, U = S / |S| and E the mean over
    n epochs, each method is computed at every bin fmin <= f <= fmax and then averaged::

        coh    |E S| / sqrt(E|X|^2 E|Y|^2)          ppc    (n |E U|^2 - 1) / (n - 1)
        imcoh  E I / sqrt(E|X|^2 E|Y|^2)            pli    |E sign I|
        plv    |E U|                                wpli   |E I| / E|I|
        ciplv  |Im E U| / sqrt(1 - (Re E U)^2)
        wpli2_debiased  ((sum I)^2 - sum I^2) / ((sum |I|)^2 - sum I^2)

    Parameters
    ----------
    epochs : array_like, shape (n_epochs, n_channels, n_times)
        Real signals, in any unit; at least two epochs.
    sfreq : float
        The sampling rate in hertz.
    methods : str or list of str
        Any of the eight above.
    bands : mapping of str to (fmin, fmax)
        In hertz, both edges included.
    mode : {"fourier", "multitaper"}
        One Hann taper, or the Slepian tapers with over 90% of their power in the band.
    bandwidth : float, optional
        The full bandwidth of the Slepian tapers in hertz. By default 8 / duration.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    dict of str to ndarray, shape (n_channels, n_channels, n_bands)
        Entry [i, j] has i as the seed: imcoh is positive when i leads. An epoch in which a channel
        is flat or not finite is left out of that channel's pairs, with a warning.

    Examples
    --------
    >>> source = np.random.default_rng(0).normal(size=(30, 503))
    >>> epochs = np.stack([source[:, 3:], source[:, :-3]], axis=1)  # Channel 0 leads.
    >>> result = spectral_connectivity(epochs, 250, methods="imcoh", bands={"beta": (18, 24)})
    >>> result["imcoh"][..., 0].round(1)
    array([[ 0.,  1.],
           [-1.,  0.]])
    """
    accumulator = ConnectivityAccumulator(
        sfreq, methods=methods, bands=bands, mode=mode, bandwidth=bandwidth, n_jobs=n_jobs
    )
    accumulator.add(epochs)
    return accumulator.result()


class ConnectivityAccumulator:
    """`spectral_connectivity` over epochs that arrive in batches, from one thread at a time.

    Its memory does not grow with the epochs, and the result does not depend on the batches.
    """

    def __init__(
        self,
        sfreq: float,
        *,
        methods: str | Iterable[str],
        bands: Bands,
        mode: Mode = "fourier",
        bandwidth: float | None = None,
        n_jobs: int = 1,
    ) -> None:
        self.n_epochs = 0
        self._sfreq = _checks.positive("sfreq", sfreq)
        self._methods = _check_methods(methods)
        self._bands = check_bands(bands, self._sfreq)
        self._mode = _checks.choice("mode", mode, ("fourier", "multitaper"))
        if bandwidth is not None and mode != "multitaper":
            raise ValueError(f"bandwidth needs mode='multitaper', got mode={mode!r}")
        self._bandwidth = None if bandwidth is None else _checks.positive("bandwidth", bandwidth)
        self._n_threads = _checks.jobs(n_jobs)
        self._sums: _core.SpectralConnectivity | None = None

    def add(self, epochs: ArrayLike) -> None:
        """Add (n_epochs, n_channels, n_times); the first batch fixes the last two."""
        array = _checks.signal("epochs", epochs, min_times=LEAST_WINDOW)
        if array.ndim != 3 or array.shape[1] < 2:
            raise ValueError(
                "epochs must have shape (n_epochs, n_channels, n_times) with at least 2 epochs "
                f"and 2 channels, got {array.shape}"
            )
        if self._sums is None:
            self._sums = self._start(*array.shape[1:])
        self._sums.add(array, self._n_threads)
        self.n_epochs += len(array)

    def result(self) -> dict[str, FloatArray]:
        """Return {method: (n_channels, n_channels, n_bands)} for the epochs so far."""
        if self._sums is None or self.n_epochs < 2:
            raise ValueError(
                f"epochs must hold at least 2 epochs, got {self.n_epochs}: in a single one every "
                "pair is perfectly coherent (phase_lag works on single windows)"
            )
        left_out = self.n_epochs - np.array(self._sums.usable_epochs())
        n_channels = len(left_out)
        if left_out.any():
            warn(
                f"spectral_connectivity: {np.count_nonzero(left_out)} of {n_channels} channels are "
                f"flat or not finite in up to {left_out.max():,} of {self.n_epochs:,} epochs, "
                "which are left out of their pairs; a pair with fewer than 2 epochs is NaN"
            )
        return {
            name: self._sums.result(method, self._n_threads).reshape(n_channels, n_channels, -1)
            for name, method in self._methods.items()
        }

    def _start(self, n_channels: int, n_times: int) -> _core.SpectralConnectivity:
        # NumPy's frequencies, rounding and all, put a bin on the side of an edge where MNE has it.
        frequencies = np.fft.rfftfreq(n_times, 1 / self._sfreq).astype(np.float64, copy=False)
        bins = band_bins(self._bands, frequencies, include_fmax=True)
        n_bins = min(len(frequencies), sum(stop - first for first, stop in bins))
        per_entry = _MOST_SUMS * (n_bins + 8) / 2 + len(self._methods) * len(bins)
        _checks.fits_in_memory(
            f"the sums for {n_channels:,} channels and {n_bins:,} frequencies",
            8 * n_channels**2 * per_entry,
        )
        if self._mode == "fourier":
            tapers = np.hanning(n_times)[np.newaxis]
        else:
            tapers = _slepian_tapers(n_times, self._sfreq, self._bandwidth)
        return _core.SpectralConnectivity(n_channels, tapers, bins, list(self._methods.values()))


def _check_methods(methods: object) -> dict[str, _core.Connectivity]:
    names = [methods] if isinstance(methods, str) else methods
    if not isinstance(names, Iterable):
        raise TypeError(f"methods must be a name or a list of names, got {methods!r}")
    chosen = {
        _checks.choice("methods", name, METHODS): getattr(_core.Connectivity, name)
        for name in names
    }
    if not chosen:
        raise ValueError(f"methods must hold at least one of {', '.join(METHODS)}, got none")
    return chosen


def _slepian_tapers(n_times: int, sfreq: float, bandwidth: float | None) -> FloatArray:
    """Return the well-concentrated tapers, each times the root of its concentration."""
    half = _DEFAULT_HALF_BANDWIDTH if bandwidth is None else bandwidth * n_times / (2 * sfreq)
    if not 0.5 <= half < n_times / 2:
        raise ValueError(
            f"bandwidth must be at least {sfreq / n_times:g} Hz and below {sfreq:g} Hz for epochs "
            f"of {n_times} samples, got {2 * half * sfreq / n_times:g}"
        )
    _checks.fits_in_memory("the tapers", 64 * int(2 * half) * n_times)
    compute = _recent_tapers if half * n_times <= _MOST_KEPT_TAPERS / 2 else _weighted_tapers
    return compute(n_times, half)


def _weighted_tapers(n_times: int, half: float) -> FloatArray:
    from scipy.signal.windows import dpss

    tapers, concentration = dpss(n_times, half, int(2 * half), sym=False, return_ratios=True)
    kept = (concentration > _LEAST_CONCENTRATION) | (concentration == concentration.max())
    weighted: FloatArray = tapers[kept] * np.sqrt(concentration[kept, np.newaxis])
    return weighted


# A cohort asks for the same tapers in every recording. The core copies them.
_recent_tapers = lru_cache(maxsize=4)(_weighted_tapers)


class ConnectivityPool:
    """Connectivity with the windows as epochs."""

    def __init__(self, **parameters: Any) -> None:
        self._parameters = parameters
        self._sums: ConnectivityAccumulator | None = None

    def add(self, block: Block) -> None:
        """Take more windows."""
        if self._sums is None:
            self._methods = {name: CONNECTIVITY_OUTPUTS[name] for name in block.outputs}
            self._pairs = tuple(np.transpose(block.rows))
            self._sums = ConnectivityAccumulator(
                block.sfreq,
                methods=self._methods.values(),
                bands=block.bands,
                n_jobs=block.n_jobs,
                **self._parameters,
            )
        self._sums.add(block.windows.swapaxes(0, 1))

    def result(self) -> Values:
        """Return (n_pairs, n_bands) for each method."""
        if self._sums is None:
            return {}
        matrices = self._sums.result()
        return {name: matrices[method][self._pairs] for name, method in self._methods.items()}


#: Name in the table to method. Plain ``imcoh`` is the estimate within a window.
CONNECTIVITY_OUTPUTS = {"imcoh_across_epochs" if x == "imcoh" else x: x for x in METHODS}
_PHASE_LOCKING = [
    "Lachaux JP et al. (1999). Measuring phase synchrony in brain signals. Hum Brain Mapp 8:194.",
    "Stam CJ, Nolte G, Daffertshofer A (2007). Phase lag index: assessment of functional "
    "connectivity from multi channel EEG and MEG with diminished bias from common sources. "
    "Hum Brain Mapp 28:1178.",
    "Bruña R, Maestú F, Pereda E (2018). Phase locking value revisited: teaching new tricks to an "
    "old dog. J Neural Eng 15:056011.",
]


DECLARED = (
    Measure(
        function=spectral_connectivity,
        outputs=tuple(CONNECTIVITY_OUTPUTS),
        labels=(
            "Coherence",
            "Imaginary coherence",
            "PLV",
            "ciPLV",
            "PPC",
            "PLI",
            "wPLI",
            "Debiased squared wPLI",
        ),
        title="spectral connectivity across windows",
        citations=[*_PHASE_LOCKING, *LAGGED],
        rows="pair",
        signal="spectrum",
        pool=ConnectivityPool,
        symmetry={"imcoh_across_epochs": "antisymmetric"},
        null="trials",
    ),
)
