"""Phase-amplitude coupling of unfiltered signals, for one pair of bands or for many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ... import _checks
from ..._errors import collect_warnings, warn
from ..._messages import listing
from ..._types import Bands, BoolArray, FloatArray, Seed
from .._bands import check_bands, check_frequencies
from .._declaration import Block, Measure, Values
from .._spectral.filter import bandpass
from .modulation import NO_COUPLING, Coupling, Plan, modulation_indices

Edges = tuple[float, float]

_PHASE_BANDS = {f"{low}-{low + 2}": (float(low), low + 2.0) for low in range(2, 12, 2)}
_LEAST_CYCLES = 5
#: Filtered samples that are held at once.
_MOST_HELD = 2**21
_OVERLAP = "the band of amplitude does not lie above the band of phase"


def phase_amplitude_coupling(
    x: ArrayLike,
    sfreq: float,
    *,
    phase_band: Edges = (4.0, 8.0),
    amplitude_band: Edges = (30.0, 45.0),
    bins: int = 18,
    normalize: bool = False,
    surrogates: int = 0,
    rng: Seed = 0,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> Coupling:
    """Compute how the amplitude of a fast rhythm follows the phase of a slow one in each series.

    Both bands are taken with `bandpass`, and measured as in `modulation_indices`. There is a
    warning if the phase band spans more than an octave, if the amplitude band is narrower than
    twice the slow frequency, so that it cannot hold the modulation, or if a window holds under
    five slow cycles. Sharp waves and artefacts give coupling too, without a second rhythm.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real, unfiltered signals.
    sfreq : float
        The sampling rate in hertz.
    phase_band, amplitude_band : (fmin, fmax)
        In hertz.
    bins, normalize, surrogates, rng, n_window, n_step, n_jobs
        As in `modulation_indices`.

    Returns
    -------
    Coupling
        ``tort``, ``mvl`` and ``phase``; with surrogates, also ``tort_z``, ``mvl_z``, ``tort_p`` and
        ``mvl_p``. Each is (..., n_windows), or (...) for the whole signal. NaN, with a warning,
        where a series is flat or not finite.

    Examples
    --------
    >>> theta = 2 * np.pi * 6 * np.arange(10_000) / 500
    >>> x = np.cos(theta) + 0.2 * (1 + np.cos(theta)) * np.cos(10 * theta)
    >>> round(float(phase_amplitude_coupling(x, 500, amplitude_band=(45, 75)).tort), 1)
    0.1
    """
    array, sfreq = _checks.signal("x", x, min_times=2), _checks.positive("sfreq", sfreq)
    slow, fast = check_bands(
        {"phase_band": phase_band, "amplitude_band": amplitude_band}, sfreq
    ).values()
    plan = Plan(array.shape[-1], (n_window, n_step), (bins, normalize, surrogates, rng), n_jobs)
    fields = _filter_and_measure(array, sfreq, [slow], [fast], plan)
    return plan.finish("phase_amplitude_coupling", fields[..., 0, 0, :])


def comodulogram(
    x: ArrayLike,
    sfreq: float,
    *,
    bands: Bands = _PHASE_BANDS,
    frequencies: ArrayLike | None = None,
    width: float = 24.0,
    bins: int = 18,
    normalize: bool = False,
    surrogates: int = 0,
    rng: Seed = 0,
    n_window: int | None = None,
    n_step: int | None = None,
    n_jobs: int = 1,
) -> Coupling:
    """Compute `phase_amplitude_coupling` for every band of phase with every band of amplitude.

    Parameters
    ----------
    x : array_like, shape (..., n_times)
        Real, unfiltered signals.
    sfreq : float
        The sampling rate in hertz.
    bands : mapping of str to (fmin, fmax)
        The bands of phase, in hertz. By default 2-4, 4-6, 6-8, 8-10 and 10-12 Hz.
    frequencies : array_like, optional
        The centres of the bands of amplitude, in hertz. By default every 5 Hz from 25 to 100, as
        far as they fit below the Nyquist frequency.
    width : float
        The width of those bands in hertz: at least twice the highest frequency of phase.
    bins, normalize, surrogates, rng, n_window, n_step, n_jobs
        As in `modulation_indices`.

    Returns
    -------
    Coupling
        Each field is (..., n_bands, n_frequencies, n_windows), without the last axis for the whole
        signal. NaN, with a warning, where a series is flat or not finite, or two bands overlap.

    Examples
    --------
    >>> theta = 2 * np.pi * 7 * np.arange(10_000) / 500
    >>> noise = np.random.default_rng(0).normal(size=10_000)
    >>> x = noise + np.cos(theta) + 0.5 * (1 + np.cos(theta)) * np.cos(10 * theta)
    >>> tort = comodulogram(x, 500, frequencies=[30, 50, 70, 90]).tort
    >>> np.argwhere(tort == tort.max())  # 6-8 Hz, and 70 Hz.
    array([[2, 2]])
    """
    array, sfreq = _checks.signal("x", x, min_times=2), _checks.positive("sfreq", sfreq)
    slow = list(check_bands(bands, sfreq).values())
    fast = [(f - width / 2, f + width / 2) for f in _centres(frequencies, width, sfreq)]
    plan = Plan(array.shape[-1], (n_window, n_step), (bins, normalize, surrogates, rng), n_jobs)
    fields = _filter_and_measure(array, sfreq, slow, fast, plan)
    overlap = not _apart(slow, fast).all()
    return plan.finish("comodulogram", fields, f"{_OVERLAP}, or " * overlap + NO_COUPLING)


def _centres(frequencies: ArrayLike | None, width: float, sfreq: float) -> FloatArray:
    half = _checks.positive("width", width) / 2
    given = np.arange(25.0, 101, 5) if frequencies is None else frequencies
    centres = check_frequencies("frequencies", given)
    fit = (centres > half) & (centres + half < sfreq / 2)
    if not (fit.any() if frequencies is None else fit.all()):
        raise ValueError(
            f"frequencies must lie above {half:g} and below {sfreq / 2 - half:g} Hz, for bands "
            f"{width:g} Hz wide at {sfreq:g} Hz; got {listing(f'{x:g}' for x in centres[~fit])}"
        )
    return centres[fit]


def _filter_and_measure(
    array: FloatArray, sfreq: float, slow: Sequence[Edges], fast: Sequence[Edges], plan: Plan
) -> FloatArray:
    """Return (fields, ..., n_slow, n_fast, n_windows), filtering a few series at a time."""
    if not (apart := _apart(slow, fast)).any():
        raise ValueError(f"{_OVERLAP}: got {_named(fast)} and {_named(slow)}")
    _warn_of_bands(slow, fast, plan.length / sfreq)
    rows, n_fields = _checks.as_rows(array), 3 if len(plan.shifts) == 1 else 7
    held = apart.size * plan.n_windows * len(plan.shifts) + sum(apart.shape) * rows.shape[1]
    size = n_fields * len(rows) * apart.size * plan.n_windows
    _checks.fits_in_memory("the coupling", 8 * size + 32 * held)
    fields = np.empty((n_fields, len(rows), *apart.shape, plan.n_windows))
    for first in range(0, len(rows), count := max(1, _MOST_HELD // held)):
        part, out = rows[first : first + count], fields[:, first : first + count]
        with collect_warnings():
            signals = (
                np.stack([bandpass(part, sfreq, *x, n_jobs=plan.n_threads) for x in bands], axis=1)
                for bands in (slow, fast)
            )
            out[...] = plan.measure(*signals)
        # A filter makes a flat stretch ring.
        windows = sliding_window_view(part, plan.length, axis=1)[:, :: plan.step]
        flat = windows.min(axis=-1) == windows.max(axis=-1)
        np.copyto(out, np.nan, where=flat[:, None, None] | ~apart[..., None])
    return fields.reshape(n_fields, *array.shape[:-1], *fields.shape[2:])


def _apart(slow: Sequence[Edges], fast: Sequence[Edges]) -> BoolArray:
    return np.less_equal.outer([x[1] for x in slow], [x[0] for x in fast])


def _named(bands: Sequence[Edges]) -> str:
    return listing((f"{low:g}-{high:g}" for low, high in bands), 4) + " Hz"


def _warn_of_bands(slow: Sequence[Edges], fast: Sequence[Edges], seconds: float) -> None:
    width = min(high - low for low, high in fast)
    if wide := [x for x in slow if x[1] > 2 * x[0]]:
        warn(
            f"coupling: a band of phase of more than an octave ({_named(wide)}) has no clear "
            "phase; use a narrower one"
        )
    if quick := [x for x in slow if sum(x) > width * (1 + 1e-9)]:
        warn(
            f"coupling: a band of amplitude {width:g} Hz wide cannot follow {_named(quick)}, so "
            f"the values are too low; make it at least {max(map(sum, quick)):g} Hz wide"
        )
    if few := [x for x in slow if sum(x) / 2 * seconds < _LEAST_CYCLES]:
        warn(
            f"coupling: a window of {seconds:g} s holds under {_LEAST_CYCLES} cycles of "
            f"{_named(few)}, so the values are mostly bias; use a longer one"
        )


def _coupling(block: Block, amplitude_band: object, **parameters: Any) -> Values:
    slow, fast = [block.band or (0, block.sfreq / 2)], list(filter(None, [block.other_band]))
    if block.other is None or not _apart(slow, fast).any():
        warn(f"coupling is NaN for {_named(slow)}, because {_OVERLAP}")
        return {}
    _warn_of_bands(slow, fast, block.n_window / block.sfreq)
    phases, amplitudes = block.data[:, np.newaxis], block.other[:, np.newaxis]
    coupling = modulation_indices(phases, amplitudes, **parameters, **block.sliding)
    return {"pac_tort": coupling.tort, "pac_mvl": coupling.mvl}


def _comodulogram(block: Block, **parameters: Any) -> Values:
    """Filter each window on its own, so that no value depends on where a chunk ends."""
    arguments = {"bands": block.bands, "n_jobs": block.n_jobs, **parameters}
    coupling = comodulogram(block.windows, block.sfreq, **arguments)
    return {f"comodulogram_{x}": np.moveaxis(getattr(coupling, x), 1, -1) for x in ("tort", "mvl")}


_SHARED: dict[str, Any] = {
    "rows": "channel",
    "labels": ("Modulation index", "Mean vector length"),
    "citations": [
        "Tort ABL et al. (2010). Measuring phase-amplitude coupling between neuronal oscillations "
        "of different frequencies. J Neurophysiol 104:1195.",
        "Canolty RT et al. (2006). High gamma power is phase-locked to theta oscillations in "
        "human neocortex. Science 313:1626.",
    ],
}

DECLARED = (
    Measure(
        function=phase_amplitude_coupling,
        outputs=("pac_tort", "pac_mvl"),
        title="phase-amplitude coupling",
        signal="coupling",
        compute=_coupling,
        default_bands={"theta": (4.0, 8.0)},
        hidden=("phase_band", "surrogates", "rng"),
        null="shift",
        **_SHARED,
    ),
    Measure(
        function=comodulogram,
        outputs=("comodulogram_tort", "comodulogram_mvl"),
        on_request=("comodulogram_mvl",),
        title="the comodulogram of phase-amplitude coupling",
        signal="spectrum",
        compute=_comodulogram,
        axis="frequency",
        axis_values=lambda given, _, sfreq: _centres(given["frequencies"], given["width"], sfreq),
        default_bands=_PHASE_BANDS,
        hidden=("surrogates", "rng"),
        null="phase",
        **_SHARED,
    ),
)
