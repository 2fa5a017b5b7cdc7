"""What is read from a spectrum: band power, peak and edge frequency, and spectral entropy."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ... import _checks
from ..._errors import warn
from ..._types import Bands, FloatArray
from .._bands import BANDS, check_bands
from .._declaration import Block, Measure, Values
from .._series import two_numbers
from .welch import USUAL_SEGMENTS, WELCH, Bins, Reading, Segments, prepared, segments_for


def band_power(
    x: ArrayLike,
    sfreq: float,
    *,
    bands: Bands | None = None,
    n_fft: int | None = None,
    relative: bool = False,
    total: tuple[float, float] = (0.5, 45.0),
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the power of each series in frequency bands.

    This is `welch_spectrum`, summed over fmin <= f < fmax, times the width of a bin. A sine of
    amplitude a has the power ``a ** 2 / 2``.

    Parameters
    ----------
    x, sfreq, n_fft, n_jobs
        As in `welch_spectrum`.
    bands : dict, optional
        Name to (fmin, fmax) in hertz. By default `BANDS`: delta, theta, alpha, beta and gamma.
    relative : bool
        Divide by the power in ``total``.
    total : (float, float)
        The range that relative power is a share of, whichever bands are asked for.

    Returns
    -------
    ndarray, shape (..., n_bands)
        In the square of the unit of ``x``, or shares. NaN, with one warning, where a series is flat
        or not finite.

    Examples
    --------
    >>> t = np.arange(2500) / 250
    >>> band_power(np.sin(2 * np.pi * 6 * t) + 2 * np.sin(2 * np.pi * 10 * t), 250).round(6)
    array([0. , 0.5, 2. , 0. , 0. ])
    """
    data, segments = prepared(x, sfreq, n_fft)
    return _power(segments, BANDS if bands is None else bands, relative, total).of(data, n_jobs)


def peak_frequency(
    x: ArrayLike,
    sfreq: float,
    *,
    fmin: float = 0.5,
    fmax: float | None = 45.0,
    n_fft: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Find the frequency of the highest peak of `welch_spectrum`, with fmin <= f < fmax.

    A peak is a bin above both its neighbours, and not the one next to 0 Hz, so the slope of the
    background is never taken for one. Noise has peaks too: `aperiodic_fit` tells whether one
    stands out. In `analyze` the range is each band, by default alpha.

    Parameters
    ----------
    x, sfreq, n_fft, n_jobs
        As in `welch_spectrum`. A longer ``n_fft`` gives finer steps.
    fmin, fmax : float
        In hertz. ``fmax=None`` goes up to Nyquist.

    Returns
    -------
    ndarray, shape (...)
        In hertz. NaN, with one warning, where a series is flat, not finite, or has no peak there.

    Examples
    --------
    >>> print(peak_frequency(np.sin(2 * np.pi * 10.5 * np.arange(2500) / 250), 250))
    10.5
    """
    data, segments = prepared(x, sfreq, n_fft)
    return _peaks(segments, [segments.between(fmin, fmax, 1)]).of(data, n_jobs)[..., 0][()]


def spectral_edge(
    x: ArrayLike,
    sfreq: float,
    *,
    share: float = 0.95,
    fmin: float = 0.5,
    fmax: float | None = 45.0,
    n_fft: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Find the first bin of `welch_spectrum` up to which lies ``share`` of the power.

    Parameters
    ----------
    x, sfreq, n_fft, n_jobs
        As in `welch_spectrum`.
    share : float
        Above 0 and at most 1; 0.5 gives the median frequency.
    fmin, fmax : float
        Only the power with fmin <= f < fmax counts. ``fmax=None`` goes up to Nyquist.

    Returns
    -------
    ndarray, shape (...)
        In hertz. NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).standard_normal(100_000)
    >>> print(spectral_edge(noise, 100, share=0.51, fmin=10, fmax=30))
    20.0
    """
    data, segments = prepared(x, sfreq, n_fft)
    return _edge(segments, share, fmin, fmax).of(data, n_jobs)[..., 0][()]


def spectral_entropy(
    x: ArrayLike,
    sfreq: float,
    *,
    normalize: bool = True,
    fmin: float = 0.0,
    fmax: float | None = None,
    n_fft: int | None = None,
    n_jobs: int = 1,
) -> FloatArray:
    """Compute the Shannon entropy of each bin's share of the power (Inouye et al. 1991).

    Parameters
    ----------
    x, sfreq, n_jobs
        As in `welch_spectrum`.
    normalize : bool
        Divide by log2 of the number of bins, for a value from 0 to 1. Otherwise it is in bits.
    fmin, fmax : float
        Use the bins with fmin <= f < fmax. By default all, from 0 to Nyquist.
    n_fft : int, optional
        Use `welch_spectrum` with segments of this length. By default the spectrum is the
        periodogram of the whole series less its mean, without a taper.

    Returns
    -------
    ndarray, shape (...)
        NaN, with one warning, where a series is flat or not finite.

    Examples
    --------
    Two equal sines carry one bit:

    >>> t = np.arange(1000) / 250
    >>> x = np.sin(2 * np.pi * 6 * t) + np.sin(2 * np.pi * 10 * t)
    >>> print(f"{spectral_entropy(x, 250, normalize=False):.3f}")
    1.000
    """
    data, segments = prepared(x, sfreq, n_fft)
    whole = data.shape[-1] if n_fft is None else None
    return _entropy(segments, whole, normalize, fmin, fmax).of(data, n_jobs)[..., 0][()]


def _span(ranges: list[Bins]) -> Bins:
    return min(x[0] for x in ranges), max(x[1] for x in ranges)


def _power(segments: Segments, bands: object, relative: object, total: object) -> Reading:
    checked = check_bands(bands, segments.sfreq)
    ranges, (low, high), whole = segments.bins(checked), two_numbers("total", total), None
    if _checks.flag("relative", relative):
        whole = segments.bins({"total": (low, high)})[0]
        for name, band in zip(checked, ranges, strict=True):
            if _span([band, whole]) != whole:
                warn(
                    f"relative power is over that from {low:g} to {high:g} Hz, and the band {name} "
                    "reaches outside; widen total to make it a share"
                )
    bins = _span([*ranges, whole or ranges[0]])
    return Reading("band power", segments, bins, lambda x: x.band_power(ranges, whole))


def _peaks(segments: Segments, ranges: list[Bins]) -> Reading:
    first, stop = _span(ranges)
    bins = max(first - 1, 0), min(stop + 1, segments.n_fft // 2 + 1)
    return Reading("the peak frequency", segments, bins, lambda x: x.peak_frequency(ranges))


def _edge(segments: Segments, share: object, fmin: object, fmax: object) -> Reading:
    bins, part = segments.between(fmin, fmax, 1), _checks.positive("share", share)
    if part > 1:
        raise ValueError(f"share must be at most 1, as in 0.95, got {share}")
    return Reading("the spectral edge", segments, bins, lambda x: x.edge(bins, part))


def _entropy(
    segments: Segments, whole: int | None, normalize: object, fmin: object, fmax: object
) -> Reading:
    segments = Segments(segments.sfreq, whole, tapered=False) if whole else segments
    bins, normal = segments.between(fmin, fmax, 2), _checks.flag("normalize", normalize)
    return Reading("spectral entropy", segments, bins, lambda x: x.entropy(bins, normal))


def _power_of(block: Block, n_fft: object, relative: object, total: object) -> Values:
    segments = segments_for(block.n_window, block.sfreq, n_fft)
    kinds = {"band_power": relative, "relative_band_power": True}
    return {
        name: _power(segments, block.bands, kinds[name], total).of_block(block)
        for name in block.outputs
    }


def _peaks_of(block: Block, n_fft: object) -> Values:
    segments = segments_for(block.n_window, block.sfreq, n_fft)
    return {"peak_frequency": _peaks(segments, segments.bins(block.bands)).of_block(block)}


def _edge_of(block: Block, n_fft: object, **parameters: Any) -> Values:
    segments = segments_for(block.n_window, block.sfreq, n_fft)
    return {"spectral_edge": _edge(segments, **parameters).of_block(block)}


def _entropy_of(block: Block, n_fft: object, **parameters: Any) -> Values:
    segments = segments_for(block.n_window, block.sfreq, n_fft)
    whole = block.n_window if n_fft is None else None
    return {"spectral_entropy": _entropy(segments, whole, **parameters).of_block(block)}


def frequency_reach(parameters: Mapping[str, Any]) -> tuple[float, float | None]:
    """Return the `Measure.reach` of a measure that has ``fmin`` and ``fmax``."""
    return parameters["fmin"], parameters["fmax"]


DECLARED = (
    Measure(
        function=band_power,
        title="band power",
        outputs=("band_power", "relative_band_power"),
        on_request=("relative_band_power",),
        citations=[WELCH],
        unset=USUAL_SEGMENTS,
        rows="channel",
        signal="spectrum",
        compute=_power_of,
        null="shuffle",
    ),
    Measure(
        function=peak_frequency,
        title="the frequency of the highest spectral peak",
        labels=("Peak frequency (Hz)",),
        citations=[WELCH],
        unset=USUAL_SEGMENTS,
        rows="channel",
        signal="spectrum",
        compute=_peaks_of,
        null="shuffle",
        default_bands={"alpha": BANDS["alpha"]},
        hidden=("fmin", "fmax"),
    ),
    Measure(
        function=spectral_edge,
        title="the spectral edge frequency",
        labels=("Spectral edge (Hz)",),
        citations=[WELCH],
        unset=USUAL_SEGMENTS,
        rows="channel",
        signal="unfiltered",
        compute=_edge_of,
        null="shuffle",
        reach=frequency_reach,
    ),
    Measure(
        function=spectral_entropy,
        title="spectral entropy",
        citations=[
            "Inouye T et al. (1991). Quantification of EEG irregularity by use of the entropy of "
            "the power spectrum. Electroencephalogr Clin Neurophysiol 79:204."
        ],
        rows="channel",
        signal="unfiltered",
        compute=_entropy_of,
        null="shuffle",
        unset={"n_fft": "from the periodogram"},
        reach=frequency_reach,
    ),
)
