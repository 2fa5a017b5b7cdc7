"""Settle the sampling rate and the segments of a text recording."""

import math
from pathlib import Path

import numpy as np

from ...._errors import ReadError, warn
from ..._recording import Segment
from ..._text.decode import quote
from ..._text.dialect import seconds_per
from .samples import Samples
from .spool import Spool
from .time_column import AGREE, Break, IrregularError, Timing, find_timing, segments_of

_ASK = "give the sampling rate with --sfreq (sfreq=... in Python)"
_UNITS = (1.0, 1e-3, 1e-6, 1e-9)


def rate_and_segments(
    samples: Samples, stated: float | None, given: float | None, path: Path
) -> tuple[float, tuple[Segment, ...]]:
    """Take the rate from the caller, the header or the time column, which must all agree."""
    known = given or stated
    if given and stated and not math.isclose(given, stated, rel_tol=AGREE):
        if samples.clock is None:
            return stated, (Segment(0, samples.data.n_rows, 0.0),)  # `read` reports the conflict
        warn(f"{path.name} states {stated:g} Hz; {given:g} Hz is used, as asked")
    timing = _timing(samples, known, path)
    if timing and samples.clock:
        rate = _rate(timing, samples, known, path)
        if known and not math.isclose(rate, known, rel_tol=max(AGREE, 2 * timing.doubt)):
            conflict = f"the column {quote(samples.clock.label)} runs at {rate:g} Hz"
            if not (given and stated):
                source = "sfreq is" if given else "the header states"
                advice = "sfreq does not resample" if given else _ASK
                raise ReadError(f"{path}: {source} {known:g} Hz, but {conflict}; {advice}")
        known = known or rate
    if known is None:
        raise ReadError(f"{path} states no sampling rate and has no time column; {_ASK}")
    if samples.counter and not (timing and timing.breaks):
        timing = counted_gaps(samples.counts, samples.counter.label, path) or timing
    return known, segments_of(timing, samples.data.n_rows, known, path)


def _timing(samples: Samples, known: float | None, path: Path) -> Timing | None:
    if samples.clock is None:
        return None
    try:
        return find_timing(lambda a, b: samples.times.columns(a, b)[0], samples.times.n_rows)
    except IrregularError as error:
        problem = f"the column {quote(samples.clock.label)} gives no rate: {error}"
        if known is None:
            raise ReadError(f"{path}: {problem}; sort the rows, or {_ASK}") from None
        warn(f"{path.name}: {problem}; the rows are taken as evenly spaced, in the file's order")
        return None


def _rate(timing: Timing, samples: Samples, known: float | None, path: Path) -> float:
    """Return the time column's rate, finding its unit if the file does not give it."""
    assert samples.clock is not None
    label = samples.clock.label
    unit = 1.0 if samples.is_clock_text else seconds_per(samples.clock.unit) or seconds_per(label)
    if unit:
        return timing.rate(unit)
    counts = math.isclose(timing.period, 1.0, rel_tol=1e-9)
    if known:
        rates = [known] if counts else [timing.rate(unit) for unit in _UNITS]
        return min(rates, key=lambda rate: abs(math.log(rate / known)))
    first = samples.times.columns(0, 1)[0, 0]
    for unit in _UNITS:
        if 5e8 < first * unit < 5e9 and timing.rate(unit) < 1e5:  # Unix time
            return timing.rate(unit)
    if timing.period < 0.5:
        return timing.rate(1.0)
    for unit, name in ((1e-3, "milliseconds"), (1e-6, "microseconds")):
        if not counts and 20 <= timing.rate(unit) <= 10000:
            rate = timing.rate(unit)
            warn(f"{path.name}: {quote(label)} has no unit; taken as {name}, it gives {rate:g} Hz")
            return rate
    raise ReadError(
        f"{path}: the column {quote(label)} steps by {timing.period:g} and has no unit; {_ASK}"
    )


def counted_gaps(counts: Spool, label: str, path: Path) -> Timing | None:
    """Return the gaps that a sample index shows, be it one that wraps round or not."""
    first = counts.columns(0, min(counts.n_rows, 2**16))[0].clip(-1e15, 1e15)
    if len(first) < 3 or not np.isfinite(first).all() or (np.diff(first) == 1).mean() < 0.9:
        return None
    cycle = np.ptp(first) + 1 if (np.diff(first) < 0).any() else np.inf
    breaks = []
    for start in range(0, counts.n_rows - 1, 2**18):
        steps = np.diff(
            counts.columns(start, min(start + 2**18 + 1, counts.n_rows))[0].clip(-1e15, 1e15)
        )
        steps = np.where(steps < 0, steps + cycle, steps)
        rows = np.flatnonzero((steps > 1) & np.isfinite(steps))
        breaks += [Break(start + row + 1, float(steps[row] - 1)) for row in rows.tolist()]
        if len(breaks) > max(3, min(counts.n_rows // 50, 100_000)):
            warn(f"{path.name}: {quote(label)} skips often; the rows are taken as evenly spaced")
            return None
    return Timing(1.0, 0.0, False, breaks) if breaks else None
