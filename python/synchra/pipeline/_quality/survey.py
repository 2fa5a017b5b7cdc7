"""One pass over the probes, which gathers all that the faults are judged by."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._threads import raise_if_stopped
from ..._types import BoolArray, FloatArray
from ...io import Recording
from .blinks import SLOW_RATE, Blinks, find_blinks
from .probes import load_probes

#: Seconds of a window of the spectrum.
_WINDOW = 2.0
#: Channels are compared in this band, which holds neither drift nor mains hum.
BAND = (1.0, 45.0)
#: Where drift stands in the spectrum, in hertz.
DRIFT_FREQUENCY = 0.2
_MOST_COMPARED = 512


@dataclass(frozen=True, kw_only=True)
class Survey:
    """Figures of each channel. They are NaN for a channel that has no whole window."""

    names: list[str]
    sfreq: float
    seconds: float
    frequencies: FloatArray
    #: (n_channels, n_frequencies), summing to the variance. The first bin holds the drift.
    power: FloatArray
    #: (n_channels, n_windows): the SD in `BAND`, and the highest correlation with another channel.
    amplitudes: FloatArray
    correlations: FloatArray
    #: The sum of the windows' products in `BAND`, scaled alike so that no blink outweighs the rest.
    #: None for one channel, or very many.
    covariance: FloatArray | None
    #: The share of the samples that sit on the lowest or the highest value, and those two values.
    clipped: FloatArray
    rails: FloatArray
    blinks: Blinks
    #: What was looked at.
    recording: Recording
    spans: list[tuple[int, int]]

    @property
    def live(self) -> BoolArray:
        """Which channels have a signal."""
        return np.asarray(self.power.sum(axis=1) > 0)

    @cached_property
    def units(self) -> FloatArray:
        """For each channel the usual SD of its type of sensor, by which types can be compared."""
        types, units = np.array(self.recording.get_channel_types()), np.ones(len(self.names))
        for kind in set(types[self.live]):
            units[types == kind] = np.sqrt(
                np.median(self.power[(types == kind) & self.live, 2:].sum(1))
            )
        return units


def survey(
    recording: Recording, spans: list[tuple[int, int]], rails: "Rails | None" = None
) -> Survey:
    """Look at the probes. ``rails`` are those of the samples as recorded, if these are not."""
    sfreq, n_probe = recording.sfreq, spans[0][1] - spans[0][0]
    spectra, own_rails = _Spectra(sfreq, n_probe, len(recording.ch_names)), Rails()
    slow, step = [], max(1, round(sfreq / SLOW_RATE))
    with np.errstate(all="ignore"):
        for data in load_probes(recording, spans):
            raise_if_stopped()
            if rails is None:
                own_rails.add(data)
            spectra.add(data)
            slow.append(_blocks(data, step) @ np.full(step, 1 / step))
        blinks = find_blinks(np.stack(slow, axis=1), sfreq / step, recording)
        power = spectra.power / spectra.count[:, None]
        power[:, 0] = _drift(np.stack(slow, axis=1), round(sfreq / step))
        clipped, ends = (rails or own_rails).result()
    return Survey(
        names=recording.ch_names,
        sfreq=sfreq,
        seconds=len(spans) * n_probe / sfreq,
        frequencies=np.r_[DRIFT_FREQUENCY, spectra.frequencies[1:]],
        power=power,
        amplitudes=np.hstack(spectra.amplitudes),
        correlations=np.hstack(spectra.correlations),
        covariance=spectra.covariance,
        clipped=clipped,
        rails=ends,
        blinks=blinks,
        recording=recording,
        spans=spans,
    )


def _blocks(data: FloatArray, n: int) -> FloatArray:
    count = data.shape[-1] // n
    return data[..., : count * n].reshape(*data.shape[:-1], count, n)


def _drift(slow: FloatArray, per_second: int) -> FloatArray:
    """Return the variance of each second's median within a probe; medians pass over blinks."""
    if slow.shape[-1] < 3 * max(per_second, 1):
        return np.zeros(len(slow))
    variances = np.median(_blocks(slow, max(per_second, 1)), axis=-1).var(axis=-1)
    return np.asarray(np.nansum(variances, 1) / np.maximum(np.isfinite(variances).sum(1), 1))


class _Spectra:
    """Sums over Hann windows."""

    def __init__(self, sfreq: float, n_probe: int, n_channels: int) -> None:
        self._n = n = min(max(round(_WINDOW * sfreq), 16), n_probe)
        self.frequencies = np.fft.rfftfreq(n, 1 / sfreq)
        taper = np.hanning(n + 2)[1:-1]
        self._taper = taper * np.sqrt(2 / (n * taper @ taper))
        self._band = slice(*self.frequencies.searchsorted([BAND[0] - 1e-9, BAND[1] + 1e-9]))
        self.power = np.zeros((n_channels, len(self.frequencies)))
        self.count = np.zeros(n_channels)
        self.amplitudes: list[FloatArray] = []
        self.correlations: list[FloatArray] = []
        compared = 1 < n_channels <= _MOST_COMPARED
        self.covariance = np.zeros((n_channels, n_channels)) if compared else None

    def add(self, data: FloatArray) -> None:
        windows = _blocks(data, self._n)
        means = windows.mean(axis=-1)
        windows = windows - means[..., None]
        windows *= self._taper
        live = np.isfinite(means)
        windows[~live] = 0
        parts = np.fft.rfft(windows).view(np.float64)
        squares = np.einsum("cwf,cwf->cf", parts, parts)
        self.power += squares[:, ::2] + squares[:, 1::2]
        self.count += live.sum(axis=1)
        inside = parts[..., 2 * self._band.start : 2 * self._band.stop].swapaxes(0, 1)
        sd = np.sqrt(np.einsum("wcf,wcf->wc", inside, inside))
        self.amplitudes.append(np.where(live, sd.T, np.nan))
        best: Any = np.nan
        if self.covariance is not None:
            products = inside @ inside.swapaxes(1, 2)
            self.covariance += np.tensordot(
                np.nan_to_num(1 / (sd**2).sum(1), posinf=0), products, 1
            )
            products /= sd[:, :, None] * sd[:, None, :]
            products[:, range(len(data)), range(len(data))] = np.nan
            best = np.fmax.reduce(np.abs(products), axis=-1).T
        self.correlations.append(np.where(live, best, np.nan))


class Rails:
    """Counts the samples that rest on a channel's lowest or highest value, three in a row."""

    def __init__(self, probes: Iterable[FloatArray] = ()) -> None:
        self._ends: list[FloatArray] = []
        self._counts: list[FloatArray] = []
        self._size = 0
        for data in probes:
            self.add(data)

    def add(self, data: FloatArray) -> None:
        """Take a probe."""
        ends = np.stack([np.fmin.reduce(data, axis=1), np.fmax.reduce(data, axis=1)])
        counts = np.zeros(ends.shape)
        for side, end in enumerate(ends):
            on = data == end[:, None]
            if np.count_nonzero(on) >= len(data) + 2 or not np.isfinite(end).all():
                runs = on[:, 2:] & on[:, 1:-1] & on[:, :-2]
                for row in np.flatnonzero(runs.any(axis=1)):
                    counts[side, row] = np.count_nonzero(on[row])
        self._ends.append(ends)
        self._counts.append(counts)
        self._size += data.shape[1]

    def result(self) -> tuple[FloatArray, FloatArray]:
        """Return each channel's share of such samples, and the two values; NaN for one not hit."""
        ends = np.array(self._ends)
        rails = np.stack([np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])])
        counts = (np.array(self._counts) * (ends == rails)).sum(axis=0)
        return counts.sum(axis=0) / self._size, np.where(counts > 0, rails, np.nan).T
