"""Spectral connectivity across epochs."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ..._types import Bands
from .._declaration import Block, Measure, Values
from .citations import LAGGED, PHASE_LOCKING
from .epochs.fourier import DEFAULT_LAGS, FourierSums
from .epochs.morlet import DEFAULT_CYCLES, MorletSums, wavelet_frequencies
from .epochs.sums import GRANGER

Mode = Literal["fourier", "multitaper", "morlet"]

#: In `analyze`, the values a second that wavelets give by default.
_VALUES_A_SECOND = 20
_BOTH = ("spectral_connectivity", "granger_causality")


def spectral_connectivity(
    epochs: ArrayLike,
    sfreq: float,
    *,
    methods: str | Iterable[str],
    bands: Bands | None = None,
    mode: Mode = "fourier",
    bandwidth: float | None = None,
    frequencies: ArrayLike | None = None,
    n_cycles: ArrayLike = DEFAULT_CYCLES,
    decim: int | None = None,
    n_lags: int = DEFAULT_LAGS,
    fit: tuple[float, float] | None = None,
    n_jobs: int = 1,
) -> dict[str, NDArray[Any]]:
    """Compute connectivity across epochs, as mne-connectivity does with ``faverage=True``.

    With S = X conj(Y) the cross-spectrum of an epoch, I = Im S, U = S / |S| and E the mean over
    n epochs, each method is computed at every frequency fmin <= f <= fmax and then averaged::

        cohy   C = E S / sqrt(E|X|^2 E|Y|^2)        plv    |E U|
        coh    |C|                                  ppc    (n |E U|^2 - 1) / (n - 1)
        imcoh  Im C                                 ciplv  |Im E U| / sqrt(1 - (Re E U)^2)
        cohy_real  Re C                             wpli   |E I| / E|I|
        pli    |E sign I|                           dpli   (1 + E sign I) / 2
        pli2_unbiased   (n pli^2 - 1) / (n - 1)
        wpli2_debiased  ((sum I)^2 - sum I^2) / ((sum |I|)^2 - sum I^2)

    ``psi``, the phase slope index (Nolte et al. 2008), is the sum of ``Im conj(C[k]) C[k + 1]``
    over the frequencies fmin < f < fmax. ``gc`` is the spectral Granger causality (Geweke 1982), in
    nats, of an autoregressive model of each pair. ``gc_tr`` is the same with time reversed: an
    influence is real, and not one of unequal noise, if it is larger in ``gc`` (Haufe et al. 2013).

    Parameters
    ----------
    epochs : array_like, shape (n_epochs, n_channels, n_times)
        Real signals, in any unit; at least two epochs.
    sfreq : float
        The sampling rate in hertz.
    methods : str or list of str
        Any of those above. They share one transform.
    bands : mapping of str to (fmin, fmax)
        In hertz. Wavelets can do without: each frequency is then a band.
    mode : {"fourier", "multitaper", "morlet"}
        One Hann taper; the Slepian tapers with over 90% of their power in the band; or Morlet
        wavelets, which give a value at each time and have no Granger causality. Wavelets take an
        epoch as zero beyond its ends, so subtract its mean first.
    bandwidth : float, optional
        The full bandwidth of the Slepian tapers in hertz. By default 8 / duration.
    frequencies : array_like, optional
        Those of the wavelets. By default 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33 and 40 Hz.
    n_cycles : float or array_like
        For all wavelets, or for each. Its SD in time is n_cycles / (2 pi f).
    decim : int, optional
        Keep the wavelets' values at every ``decim``-th sample. By default all; in `analyze`,
        about 20 a second.
    n_lags : int
        The order of the model for Granger causality.
    fit : (fmin, fmax), optional
        The part of the spectrum that the model describes; by default all. mne-connectivity fits
        just the band, which loses the timing that is finer than 1 / its width.
    n_jobs : int
        Threads; -1 for all cores.

    Returns
    -------
    dict of str to ndarray, shape (n_channels, n_channels, n_bands)
        With wavelets there is a last axis of time. Entry [i, j] has i as the seed: imcoh and psi
        are positive, and dpli above 0.5, when i leads, and gc is from i to j. Only cohy is
        complex. An epoch in which a channel is flat or not finite is left out of that channel's
        pairs, with a warning.

    Examples
    --------
    >>> source = np.random.default_rng(0).normal(size=(30, 503))
    >>> epochs = np.stack([source[:, 3:], source[:, :-3]], axis=1)  # Channel 0 leads.
    >>> result = spectral_connectivity(epochs, 250, methods="imcoh", bands={"beta": (18, 24)})
    >>> result["imcoh"][..., 0].round(1)
    array([[ 0.,  1.],
           [-1.,  0.]])
    """
    shared: dict[str, Any] = {"methods": methods, "bands": bands, "n_jobs": n_jobs}
    sums: FourierSums | MorletSums
    if _checks.choice("mode", mode, ("fourier", "multitaper", "morlet")) == "morlet":
        if bandwidth is not None or fit is not None or n_lags != DEFAULT_LAGS:
            raise ValueError("bandwidth, n_lags and fit have no effect with mode='morlet'")
        sums = MorletSums(sfreq, frequencies=frequencies, n_cycles=n_cycles, decim=decim, **shared)
    else:
        if (
            frequencies is not None
            or decim is not None
            or not np.array_equal(n_cycles, DEFAULT_CYCLES)
        ):
            raise ValueError(f"frequencies, n_cycles and decim need mode='morlet', got {mode!r}")
        sums = FourierSums(sfreq, mode=mode, bandwidth=bandwidth, n_lags=n_lags, fit=fit, **shared)
    sums.add(epochs)
    return sums.result()


class _FourierPool:
    """Connectivity with the windows as epochs."""

    def __init__(self, **parameters: Any) -> None:
        if parameters.get("mode") == "morlet":
            raise ValueError("for wavelets, choose the measure morlet_connectivity")
        self._parameters = parameters
        self._sums: FourierSums | None = None

    def add(self, block: Block) -> None:
        if self._sums is None:
            self._outputs, self._pairs = block.outputs, tuple(np.transpose(block.rows))
            self._sums = self._start(block)
        sums = self._sums
        block.shared(sums, lambda: sums.add(block.windows.swapaxes(0, 1)))

    def _start(self, block: Block) -> FourierSums:
        """Return new sums, or those that serve Granger causality and the other methods at once."""

        def make(outputs: Iterable[str], parameters: Mapping[str, Any]) -> FourierSums:
            shared: dict[str, Any] = {"bands": block.bands, "n_jobs": block.n_jobs}
            return FourierSums(block.sfreq, methods=_methods(outputs), **shared, **parameters)

        if all(name in block.beside for name in _BOTH):
            usual, model = (block.asked[name] for name in _BOTH)
            if all(model[key] == value for key, value in usual.items()):
                outputs = [x for name in _BOTH for x in block.beside[name]]
                return block.shared((_BOTH, *block.bands.items()), lambda: make(outputs, model))
        return make(block.outputs, self._parameters)

    def result(self) -> Values:
        if self._sums is None:
            return {}
        matrices = self._sums.result(_methods(self._outputs)).values()
        return {name: x[self._pairs] for name, x in zip(self._outputs, matrices, strict=True)}


def _methods(outputs: Iterable[str]) -> list[str]:
    return [name.removesuffix("_across_epochs") for name in outputs]


class _MorletPool:
    """The same at each time of the windows, which lose their means."""

    def __init__(self, **parameters: Any) -> None:
        self._parameters = parameters
        self._sums: MorletSums | None = None

    def add(self, block: Block) -> None:
        if self._sums is None:
            methods = [name.removeprefix("morlet_") for name in block.outputs]
            options: dict[str, Any] = {"pairs": block.rows, "n_jobs": block.n_jobs}
            options |= self._parameters | {"decim": _decim(self._parameters, block.sfreq)}
            self._sums = MorletSums(block.sfreq, methods=methods, **options)
        windows = block.windows.swapaxes(0, 1)
        for first in range(0, len(windows), count := max(1, 2**22 // windows[0].size)):
            part = windows[first : first + count]
            self._sums.add(part - part.mean(axis=-1, keepdims=True))

    def result(self) -> Values:
        results = self._sums.result() if self._sums else {}
        return {f"morlet_{method}": values for method, values in results.items()}


def _decim(parameters: Mapping[str, Any], sfreq: float) -> int:
    given = parameters["decim"]
    usual = max(1, round(sfreq / _VALUES_A_SECOND))
    return usual if given is None else _checks.integer("decim", given)


_LABELS = {
    "coh": "Coherence",
    "imcoh": "Imaginary coherence",
    "plv": "PLV",
    "ciplv": "ciPLV",
    "ppc": "PPC",
    "pli": "PLI",
    "wpli": "wPLI",
    "wpli2_debiased": "Debiased squared wPLI",
    "dpli": "Directed PLI",
    "pli2_unbiased": "Unbiased squared PLI",
    "cohy_real": "Real part of coherency",
}
_WAVELET_KEYWORDS, _MODEL_KEYWORDS = ("frequencies", "n_cycles", "decim"), ("n_lags", "fit")
_SHARED: dict[str, Any] = {"function": spectral_connectivity, "rows": "pair", "null": "trials"}

DECLARED = (
    Measure(
        # Plain ``imcoh`` is the estimate within a window.
        outputs=(*("imcoh_across_epochs" if x == "imcoh" else x for x in _LABELS), "psi"),
        labels=(*_LABELS.values(), "Phase slope index"),
        on_request=("dpli", "pli2_unbiased", "cohy_real", "psi"),
        title="spectral connectivity across windows",
        citations=[*PHASE_LOCKING, *LAGGED],
        signal="spectrum",
        pool=_FourierPool,
        hidden=(*_WAVELET_KEYWORDS, *_MODEL_KEYWORDS),
        symmetry={
            "imcoh_across_epochs": "antisymmetric",
            "psi": "antisymmetric",
            "dpli": "complement",
        },
        **_SHARED,
    ),
    Measure(
        name="granger_causality",
        outputs=GRANGER,
        labels=("Granger causality (nats)", "Time-reversed Granger causality (nats)"),
        title="spectral Granger causality",
        citations=[
            "Geweke J (1982). Measurement of linear dependence and feedback between multiple time "
            "series. J Am Stat Assoc 77:304.",
            "Haufe S et al. (2013). A critical assessment of connectivity measures for EEG data: "
            "a simulation study. NeuroImage 64:120.",
        ],
        signal="spectrum",
        pool=_FourierPool,
        window=2.0,
        hidden=_WAVELET_KEYWORDS,
        symmetry=dict.fromkeys(GRANGER, "directed"),
        **_SHARED,
    ),
    Measure(
        name="morlet_connectivity",
        outputs=tuple(f"morlet_{method}" for method in _LABELS),
        labels=tuple(_LABELS.values()),
        on_request=tuple(f"morlet_{x}" for x in _LABELS if x != "wpli2_debiased"),
        title="wavelet connectivity across trials",
        citations=[PHASE_LOCKING[0], LAGGED[1]],
        signal="unfiltered",
        pool=_MorletPool,
        axis="frequency",
        axis_values=lambda given, _, sfreq: wavelet_frequencies(given["frequencies"], sfreq),
        times=lambda given, n_window, sfreq: range(0, n_window, _decim(given, sfreq)),
        hidden=("mode", "bandwidth", *_MODEL_KEYWORDS),
        symmetry={"morlet_imcoh": "antisymmetric", "morlet_dpli": "complement"},
        **_SHARED,
    ),
)
