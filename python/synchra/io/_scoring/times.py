"""Times as tables write them: seconds, clock times and dates."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from ..._errors import ReadError, warn
from .._text.decode import DAY, clock_seconds, parse_number, quote, seconds_after
from .._text.dialect import MISSING

_UNIX_EPOCH = datetime(1970, 1, 1)
_DAYS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y")


def shift_to(own: datetime, start: datetime, name: str) -> float:
    """Return the seconds from ``start`` to ``own``, by the clock alone if the dates are apart."""
    own, start = own.replace(tzinfo=None), start.replace(tzinfo=None)
    shift = (own - start).total_seconds()
    if not -DAY < shift < 30 * DAY:
        shift = seconds_after(start, (own - _UNIX_EPOCH).total_seconds() % DAY)
        warn(
            f"{name} is dated {own}, and the recording {start}; the dates are ignored, "
            f"and it is taken to start {shift:g} s into the recording"
        )
    return shift


def iso_date(text: str) -> datetime | None:
    """Return an ISO date and time, without its zone."""
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None) if text[4:5] == "-" else None
    except ValueError:
        return None


def _seconds(text: str, unit: float, path: Path) -> float:
    """Return a number, a clock time or a date as seconds from its own origin."""
    if (number := parse_number(text)) is not None:
        return number * unit
    if (clock := clock_seconds(text)) is not None:
        return clock
    if moment := iso_date(text):
        return (moment - _UNIX_EPOCH).total_seconds()
    raise ReadError(f"{path}: {quote(text)} is neither seconds, nor hh:mm:ss, nor an ISO date")


def durations_of(texts: list[str], unit: float, path: Path) -> list[float]:
    """Return lengths in seconds; a missing one is 0."""
    return [0.0 if text.lower() in MISSING else _seconds(text, unit, path) for text in texts]


def between(first: str, unit: float, last: str, last_unit: float, path: Path) -> float:
    """Return the seconds from one time to another, which may be past midnight."""
    length = _seconds(last, last_unit, path) - _seconds(first, unit, path)
    return length + DAY if length < -DAY / 2 and clock_seconds(last) is not None else length


def onsets_of(texts: list[str], unit: float, start: datetime | None, path: Path) -> list[float]:
    """Return seconds from the recording's start, from seconds, clock times or dates."""
    if "" in texts:
        raise ReadError(f"{path}: span {texts.index('') + 1} has no onset")
    values = [_seconds(text, unit, path) for text in texts]
    kinds = {(parse_number(x) is not None, iso_date(x) is not None) for x in texts}
    if len(kinds) > 1:
        raise ReadError(f"{path} mixes seconds, clock times and dates in its onsets")
    if not texts or parse_number(texts[0]) is not None:
        return values
    if first := iso_date(texts[0]):
        if first.year == 1970:  # MNE's way to write seconds when there is no date
            return values
        if start is None:
            raise ReadError(f"{path} gives dates, and the recording's start time is not known")
        shift = shift_to(first, start, path.name)
        return [(moment - first).total_seconds() + shift for x in texts if (moment := iso_date(x))]
    for i in range(1, len(values)):  # past midnight
        values[i] += DAY * max(0, round((values[i - 1] - values[i]) / DAY))
    if start is None:
        warn(
            f"{path.name} gives clock times, and the recording's start time is not known; "
            f"it is taken to start at {texts[0]}"
        )
    origin = seconds_after(start, values[0]) if start else 0.0
    if values[0] < abs(origin):
        warn(
            f"{path.name}: {texts[0]} is taken for the time of day, {origin:g} s into the "
            "recording; if it is the time elapsed, write it in seconds"
        )
    return [value - values[0] + origin for value in values]


def on_their_days(onsets: list[float], days: list[str], start: datetime, path: Path) -> list[float]:
    """Move clock times to the dates beside them, read in the order that fits the recording."""
    try:
        assumed = [(start + timedelta(seconds=onset)).date() for onset in onsets]
    except OverflowError:
        return onsets
    fitting = []
    for form in _DAYS:
        read = {text: _day(text, form) for text in set(days)}
        later = [(x - b).days if (x := read[a]) else -1 for a, b in zip(days, assumed, strict=True)]
        fitting += [later] * all(0 <= n <= 30 for n in later)
    if not fitting:
        warn(f"{path.name} is dated {quote(days[0])}, and the recording {start}; dates are ignored")
        return onsets
    return [x + DAY * n for x, n in zip(onsets, min(fitting), strict=True)]


def _day(text: str, form: str) -> date | None:
    with suppress(ValueError):
        return datetime.strptime(re.sub("[./]", "-", text), form).date()
    return None
