"""What each column of a text recording holds, by its name or else by its values."""

import re
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...._types import FloatArray
from ..._channels.labels import Kind, parse_label
from ..._channels.units import rules_out_eeg, volts_per
from ..._text.cells import Cells, is_missing, matches, to_numbers
from ..._text.decode import parse_number
from ..._text.dialect import Dialect, split_unit

CLOCK = r"\d{1,3}:\d\d:\d\d(?:[.,:]\d{1,9})?"
#: Minutes and seconds; without the fraction they could be hours and minutes.
MINUTES = r"\d\d?:\d\d[.,]\d{1,9}"
DATE_AND_CLOCK = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T]" + CLOCK + r"(?: ?Z| ?[+-]\d\d:?\d\d)?"
ANY_CLOCK = rf"{MINUTES}|(?:\d+ days? )?{CLOCK}|{DATE_AND_CLOCK}|\[{CLOCK}(?: [\d/]+)?\]"


class Role(Enum):
    """What a column is; the value is the reason for leaving it out."""

    SIGNAL = ""
    TIME = "a time column"
    INDEX = "a sample index"
    MARKER = "a marker column"
    SENSOR = "an auxiliary sensor"
    STATE = "the state of the device"
    POWER = "a band power"
    TEXT = "text"
    EMPTY = "an empty column"


# Each pattern is matched against the lower-case name, with one space between its words.
_NAMES = {
    Role.TIME: r"(.* )?(time ?stamps?|times?|datetime|clock)( .*)?|t|ts|s|ms|secs?|seconds?|elapsed"
    r"|milliseconds?|millis|micros|latency|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|시간",
    Role.INDEX: r"(.* )?(index|idx|counter)|unnamed 0|#|n|i|no|nr|id|row|line|count"
    r"|(samples?|frames?|points?|packets?|packages?)( (num|number|no|nr|id|count))?",
    Role.MARKER: r"(.* )?(markers?|marks?|triggers?|trig|events?|stim|stimulus|annotations?)( .*)?"
    r"|sti \d+|(labels?|class|target|condition|status|stage|epoch|trial|block)( id| \d+)?"
    r"|comments?|notes?|elements|eye detection|eye state|y",
    Role.SENSOR: r"(.* )?(acc|accel|accelerometer|gyro|gyroscope|mag|aux|analog|digital|ppg)( .*)?"
    r"|(acc|accel|gyro|gyr|mag)[xyz]|mot .*|other( \d+)?|temperature",
    Role.STATE: r"(.* )?(battery|quality|impedance|hsi|cq|eq|interpolated|validation)( .*)?"
    r"|not used|head band on|subject( id)?|participant( id)?|session|run|age|sampling rate|sfreq",
    Role.POWER: r"(pow .*|(delta|theta|alpha|beta|gamma)( .*)?)",
}
_RATE = re.compile(
    r"(?:sampl\w{1,4}[ _]?(?:rate|freq\w{0,6})|\bsampling(?=:)"
    r"|\bs?freq\b|\bsrate|\bfs\b|^\W{0,3}rate|abtastrate)"
    r"\W{0,3}(?P<before>k?hz)?[^\w.]{1,5}(?:eeg_)?(?P<rate>\d{1,7}(?:[.,]\d{1,12})?(?:e[+-]?\d)?)"
    r"(?![\d]) ?(?P<after>khz)?|^time:(?P<openvibe>\d{1,6})hz",
    re.IGNORECASE,
)
_CHANNEL = re.compile(r"(?i)(e[ex]g[ _.-]?)?(ch|chan|channel|e[ex]g|electrode)[ _.-]?\d+")
_MUSE = {"timestamp", "tp9", "af7", "af8", "tp10"}
_THOUSANDS = "[+-]?[0-9]{1,3}(?:[., '\xa0\u202f][0-9]{3})+(?:[.,][0-9]+)?"
_LEAST_ROWS = 32


@dataclass(frozen=True)
class Column:
    """One column of a text recording."""

    index: int
    label: str
    role: Role
    unit: str
    #: Whether the role comes from the name, and not from the values.
    named: bool


class Device(NamedTuple):
    """What is known of a device's columns. Its EEG is in microvolts, and no other column is EEG."""

    names: tuple[str, ...]
    roles: dict[int, Role]


def stated_rate(dialect: Dialect) -> float | None:
    """Return the rate in hertz that the lines above the data state."""
    for line in dialect.preamble:
        if match := _RATE.search(line[:2000]):
            text = match["rate"] or match["openvibe"]
            kilo = "khz" in f"{match['before']}{match['after']}".lower()
            if re.fullmatch(r"[1-9][.,]\d{3}", text) and not kilo:
                return None  # a thousand, or one
            rate = parse_number(text.partition(dialect.separator)[0])
            if rate and rate > 1e-3:
                return rate * 1000 if kilo else rate
    return None


def describe_columns(dialect: Dialect, cells: list[Cells], device: Device | None) -> list[Column]:
    """Judge every column by what the device writes there, its name, or else its first rows."""
    names, roles = device or (dialect.names, {})
    usual = "uV" if device else _stated_unit(dialect)
    columns = []
    for i, name in enumerate(names):
        stem, unit = split_unit(name)
        unit = dialect.units[i].strip("()[] -") or unit
        role = roles.get(i) or role_by_name(stem, unit)
        named = role is not None
        stated = len(names) == 1 or bool(volts_per(unit) or _CHANNEL.fullmatch(stem))
        role = role or _role_by_values(cells[i], name, stated=stated)
        role = Role.SENSOR if device and role is Role.SIGNAL and i not in roles else role
        label = stem if stem and volts_per(unit) else name
        columns.append(Column(i, label, role, unit if volts_per(unit) else unit or usual, named))
    return _with_labels(columns)


def _with_labels(columns: list[Column]) -> list[Column]:
    """Give the channels without a name a number, and the other columns their place."""
    result, count = [], 0
    for x in columns:
        count += x.role is Role.SIGNAL
        label = x.label or (f"Ch{count}" if x.role is Role.SIGNAL else f"column {x.index + 1}")
        if x.label or x.role is not Role.EMPTY:
            result.append(Column(x.index, label, x.role, x.unit, x.named))
    return result


def role_by_name(stem: str, unit: str = "") -> Role | None:
    """Return what a column's name and unit show it to be, unless that is a signal."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", stem)
    words = " ".join(re.findall(r"[^\W_]+|#", spaced)).lower()
    role = next((role for role, known in _NAMES.items() if re.fullmatch(known, words)), None)
    if words == "time" and unit == "samples":
        return Role.INDEX
    return role or (Role.SENSOR if rules_out_eeg(unit) else None)


def grouped_number(cells: Cells) -> int | None:
    """Return the row of a number that has thousands separators, if there is one.

    ``1,234`` alone may be a decimal. Among ``987`` and ``1,056`` and no ``1,5`` it is not.
    """
    grouped = matches(cells, _THOUSANDS)
    sure = grouped & to_numbers(cells)[1]
    if sure.any():
        return int(sure.argmax())
    whole = matches(cells, r"[+-]?\d{1,3}")
    if grouped.sum() >= 8 and (grouped | whole).all() and matches(cells, r"[+-]?\d{3}").any():
        return None if matches(cells, r"[+-]?0[.,].*").any() else int(grouped.argmax())
    return None


def _role_by_values(cells: Cells, name: str, *, stated: bool) -> Role:
    values, words = to_numbers(cells)
    finite = values[np.isfinite(values)]
    electrode = parse_label(name[:200]).kind is Kind.SCALP
    if words.sum() > len(finite):
        clock = matches(cells[:8], ANY_CLOCK).all()
        spoilt = electrode or grouped_number(cells) is not None  # to be refused, not left out
        return Role.TIME if clock else Role.SIGNAL if spoilt else Role.TEXT
    if electrode or (stated and len(finite)):
        return Role.SIGNAL
    if not len(finite):
        return Role.EMPTY if is_missing(cells, [""]).all() else Role.SIGNAL
    return _role_by_course(finite, named=bool(name))


def _role_by_course(values: FloatArray, *, named: bool) -> Role:
    """Recognise what no EEG does: count, only ever rise, or hold a few whole values."""
    steps = np.diff(values.clip(-1e30, 1e30))
    whole = bool((values == np.floor(values)).all())
    if len(steps) < (_LEAST_ROWS if named else 4):
        return Role.SIGNAL
    if whole and (steps == 1).mean() > 0.9:
        return Role.INDEX
    few = len(np.unique(values)) <= 16
    if whole and few and len(steps) >= _LEAST_ROWS and 0 < (steps != 0).mean() < 0.1:
        return Role.MARKER
    if (steps >= 0).all() and (steps > 0).mean() > 0.02:
        even = np.ptp(steps) <= 0.6 * steps.max()
        if even or len(steps) > 30 * _LEAST_ROWS:
            return Role.TIME
    return Role.SIGNAL


def _stated_unit(dialect: Dialect) -> str:
    """Return the unit that the preamble states, or that the device is known to write."""
    text = "\n".join(line[:2000] for line in dialect.preamble)
    names = {name.lower().removeprefix("raw_").removesuffix("s") for name in dialect.names}
    if "OpenBCI" in text or names >= _MUSE:
        return "uV"
    match = re.search(r"(?:\bunits?\W{1,4}|\b(?:values|data) in )(\w{1,12})", text, re.IGNORECASE)
    return match[1] if match and volts_per(match[1]) else ""
