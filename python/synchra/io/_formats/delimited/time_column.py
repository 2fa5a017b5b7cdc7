"""The sampling rate and the gaps that a column of times shows.

Stamps may be rounded, late, or given in bursts. Take the line ``time - row * period``: jitter
makes it rise and fall back, while a gap makes it rise and stay. So how far it falls measures the
jitter, and a gap is a jump, larger than that, which moves its lower edge.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...._errors import warn
from ...._types import FloatArray
from ..._recording import Segment

#: Rates that differ by less than this share are one rate, seen by two clocks.
AGREE = 0.02
_BLOCK = 2**18
_MOST_BREAKS = 100_000
_USUAL_RATES = [160, 220, 300, 600, 5000, *(x << k for x in (100, 125, 128) for k in range(7))]


class IrregularError(ValueError):
    """The times follow no steady rate."""


class Break(NamedTuple):
    """The first row after a break, and the time lost there; negative if time went back."""

    row: int
    lost: float


@dataclass(frozen=True)
class Timing:
    """What a column shows, in its own unit."""

    period: float
    #: The relative error that ``period`` may have.
    doubt: float
    jittered: bool
    breaks: list[Break]

    def rate(self, seconds: float) -> float:
        """Return the roundest rate in hertz that fits, given the seconds in the column's unit."""
        rate = 1 / (self.period * seconds)
        # Jittered stamps come from the computer's clock, which is not the amplifier's.
        doubt = max(self.doubt, 5e-3) if self.jittered else self.doubt
        usual = min(_USUAL_RATES, key=lambda other: abs(other - rate))
        if abs(usual - rate) <= doubt * rate:
            return float(usual)
        rounded = (round(rate, digits) for digits in range(9))
        return next((x for x in rounded if x and abs(x - rate) <= self.doubt * rate), rate)


def find_timing(load: Callable[[int, int], FloatArray], n_rows: int) -> Timing:
    """Judge the finite times that ``load(start, stop)`` gives, a block at a time."""
    start = load(0, min(n_rows, _BLOCK))
    rough = _rough_period(start)
    timing = _timing(load, n_rows, start, rough)
    if timing.jittered and abs(timing.period / rough - 1) > 1e-3:
        return _timing(load, n_rows, start, timing.period)
    return timing


def _timing(
    load: Callable[[int, int], FloatArray], n_rows: int, start: FloatArray, period: float
) -> Timing:
    reach = max(2, min(len(start) // 4, 1024))
    jitter = _jitter(start - period * np.arange(len(start)), reach)
    grain = _grain(start, period)
    least = max(period / 2, 2.5 * jitter, 1.01 * grain)
    breaks: list[Break] = []
    for first in range(0, n_rows, _BLOCK):
        low, high = max(first - reach, 0), min(first + _BLOCK + reach, n_rows)
        found = _breaks(load(low, high), period, least, reach if jitter > period / 4 else 2)
        breaks += [Break(low + i, x) for i, x in found if first <= low + i < first + _BLOCK]
        if len(breaks) > min(_MOST_BREAKS, max(3, n_rows // 10)):
            raise IrregularError("its steps are too uneven for one sampling rate")
    edges = [0, *(row for row, _ in breaks), n_rows]
    fitted = _fit(load, edges, period)
    longest = max(b - a for a, b in pairwise(edges))
    doubt = max(1.5 * max(jitter, grain) / (longest * period), 1e-9)
    return Timing(fitted, min(doubt, 0.02), jitter > period / 4, breaks)


def _rough_period(times: FloatArray) -> float:
    steps = np.diff(times)
    usual = float(np.median(steps)) if len(steps) else 0.0
    near = np.abs(steps - usual) < 0.3 * usual
    steady = usual > 1e-30 and near.mean() > 0.9 and (np.abs(steps) < 0.5 * usual).mean() < 1e-3
    # Packets that are stamped as they are unpacked step evenly too, but fill little of the time.
    pauses = steps[steps > 2 * usual]
    packets = len(pauses) > max(4, len(steps) / 512) and np.median(pauses) * len(pauses) > (
        20 * usual * len(steps)
    )
    if steady and not packets:
        return float(steps[near].mean())
    lag = max(1, min(len(times) // 4, 1024))
    period = float(np.median(times[lag:] - times[:-lag])) / lag if len(steps) else 0.0
    if not 1e-30 < period < 1e30:
        raise IrregularError("its times do not increase")
    return period


def _jitter(offsets: FloatArray, reach: int) -> float:
    """Return how far the offsets usually fall within ``reach`` rows."""
    steps = np.diff(offsets)
    period_like = np.abs(steps) < 50 * np.quantile(np.abs(steps), 0.9)
    # A clock that starts again falls too, but once, and by far more than any burst.
    level = np.cumsum(np.where(period_like | (steps > 0), steps, 0.0))
    reach = min(reach, len(level))
    windows = level[: len(level) // reach * reach].reshape(-1, reach)
    return float(np.median((np.maximum.accumulate(windows, axis=1) - windows).max(axis=1)))


def _grain(times: FloatArray, period: float) -> float:
    """Return the size of the jumps that recur because the stamps are rounded, or zero."""
    steps = np.diff(times)
    for grain in 10.0 ** np.arange(3, -7, -1):
        if (np.abs(steps / grain - np.round(steps / grain)) < 1e-2).all() and steps.max() > grain:
            often = (np.abs(steps - period - grain) < grain / 2).mean() > 0.01
            return float(grain) if often else 0.0
    return 0.0


def _breaks(times: FloatArray, period: float, least: float, reach: int) -> Iterator[Break]:
    offsets = times - period * np.arange(len(times))
    jumps = np.diff(offsets)
    rows = np.flatnonzero((jumps > least) | (jumps < -period - least)) + 1
    if len(rows) > max(8, len(times) // 4):
        raise IrregularError("its steps are too uneven for one sampling rate")
    for row in rows.tolist():
        jump = float(jumps[row - 1])
        moved = float(offsets[row : row + reach].min() - offsets[max(row - reach, 0) : row].min())
        if jump > 0 and moved > least:
            yield Break(row, min(jump, moved))
        elif jump < 0 and moved < -least:
            yield Break(row, jump)


def _fit(load: Callable[[int, int], FloatArray], edges: list[int], period: float) -> float:
    """Return the least-squares period, with an intercept for each unbroken stretch."""
    covariance = variance = 0.0
    for start, stop in pairwise(edges):
        origin, count = load(start, start + 1)[0], stop - start
        for first in range(start, stop, _BLOCK):
            times = load(first, min(first + _BLOCK, stop)) - origin
            rows = np.arange(len(times)) + (first - start - (count - 1) / 2)
            covariance += float(rows @ (times - period * (rows + (count - 1) / 2)))
        variance += count * (count**2 - 1) / 12
    fitted = period + covariance / variance if variance else period
    if not period / 2 < fitted < period * 2:
        raise IrregularError("its steps are too uneven for one sampling rate")
    return fitted


def segments_of(
    timing: Timing | None, n_rows: int, sfreq: float, path: Path
) -> tuple[Segment, ...]:
    """Return the stretches between the breaks, and warn of these."""
    if timing is None or not timing.breaks:
        return (Segment(0, n_rows, 0.0),)
    lost = np.array([0.0, *(x.lost / timing.period for x in timing.breaks)])
    missed = np.cumsum(np.round(lost.clip(0)))
    if gaps := int((lost > 0).sum()):
        warn(f"{path.name} has {gaps} gap(s), {missed[-1] / sfreq:g} s in all; no window spans one")
    if restarts := int((lost < 0).sum()):
        warn(
            f"{path.name}: the time goes back {restarts} time(s); the stretches are put end to "
            "end, and no window spans two"
        )
    edges = [0, *(x.row for x in timing.breaks), n_rows]
    return tuple(
        Segment(start, stop, float(start + before) / sfreq)
        for (start, stop), before in zip(pairwise(edges), missed, strict=True)
    )
