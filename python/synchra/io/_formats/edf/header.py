"""The header of an EDF, EDF+ or BDF file (Kemp et al. 1992; Kemp and Olivan 2003)."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...._errors import ReadError, warn
from ..._contents import MAX_CHANNELS, UNKNOWN_DATE

_BLOCK = 256
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_ANNOTATION_LABELS = ("edf annotations", "bdf annotations")
_RECORD_SECONDS = (1e-7, 1e8)
_LARGEST_VALUE = 1e30


class Signal(NamedTuple):
    """One signal; its physical value is ``(digital + shift) * gain``."""

    label: str
    unit: str
    #: Samples in a record, and the byte of the record at which they begin.
    n_samples: int
    position: int
    shift: float
    gain: float
    broken: str | None

    @property
    def holds_annotations(self) -> bool:
        """Whether its bytes are text and not samples."""
        return self.label.lower() in _ANNOTATION_LABELS


@dataclass(frozen=True)
class Header:
    """The layout of a file, checked against its size."""

    path: Path
    signals: tuple[Signal, ...]
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    n_records: int
    record_seconds: float
    discontinuous: bool
    start_time: datetime | None


def decode(raw: bytes) -> str:
    """Decode text that should be ASCII or UTF-8 but is often Latin-1."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _text(raw: bytes) -> str:
    return decode(raw.partition(b"\0")[0]).strip()


def _number(raw: bytes) -> float:
    """Return a field's value, or NaN. Some writers use a decimal comma."""
    try:
        value = float(_text(raw).replace(",", ".").replace("_", " "))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST_VALUE else math.nan


def _count(path: Path, what: str, raw: bytes, least: int) -> int:
    value = _number(raw)
    if not (value >= least and value.is_integer()):
        raise ReadError(f"{path} has a damaged header: {what} is {_text(raw)!r}")
    return int(value)


def read_header(path: Path) -> Header:
    """Parse the header, and count the whole records that the file holds."""
    with path.open("rb") as file:
        main = file.read(_BLOCK)
        sample_bytes = _sample_bytes(path, main)
        signals = _read_signals(path, file, main, sample_bytes)
        size = file.seek(0, 2)
    record_bytes = sample_bytes * sum(signal.n_samples for signal in signals)
    if not record_bytes:
        raise ReadError(f"{path} has a damaged header: no signal has any samples")
    header_bytes = _header_bytes(path, main[184:192], len(signals), size, record_bytes)
    seconds = _number(main[244:252])
    has_samples = not all(signal.holds_annotations for signal in signals)
    if has_samples and not _RECORD_SECONDS[0] <= seconds <= _RECORD_SECONDS[1]:
        raise ReadError(
            f"{path} has a damaged header: a record lasts {_text(main[244:252])!r} seconds, "
            "so the sampling rate is unknown"
        )
    return Header(
        path=path.absolute(),
        signals=signals,
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        n_records=_count_records(path, main[236:244], size - header_bytes, record_bytes),
        record_seconds=seconds,
        discontinuous=main[192:197].upper() in (b"EDF+D", b"BDF+D"),
        start_time=_start_time(main),
    )


def _sample_bytes(path: Path, main: bytes) -> int:
    """Tell EDF from BDF by the version field, whatever the file is called."""
    if main[1:8] != b"BIOSEMI" and _text(main[:8]) != "0":
        raise ReadError(f"{path} is not an EDF or BDF file: it begins with {main[:8]!r}")
    if len(main) < _BLOCK:
        raise ReadError(f"{path} is cut short: it ends after {len(main)} bytes, within the header")
    return 3 if main[1:8] == b"BIOSEMI" else 2


def _read_signals(path: Path, file: BinaryIO, main: bytes, sample_bytes: int) -> tuple[Signal, ...]:
    n = _count(path, "the number of signals", main[252:256], 1)
    if n > MAX_CHANNELS:
        raise ReadError(f"{path} claims {n} signals, and the limit is {MAX_CHANNELS}")
    raw = file.read(n * _BLOCK)
    if len(raw) < n * _BLOCK:
        raise ReadError(f"{path} is cut short: it ends within the header of its {n} signals")
    fields = BytesIO(raw)
    columns = [[fields.read(width) for _ in range(n)] for width in _SIGNAL_FIELDS]
    signals, position = [], 0
    for label, _, unit, *limits, _, samples, _ in zip(*columns, strict=True):
        count = _count(path, f"the number of samples of {_text(label)!r}", samples, 0)
        shift, gain, broken = _calibration(*map(_number, limits))
        broken = broken if count else "has no samples"
        signals.append(Signal(_text(label), _text(unit), count, position, shift, gain, broken))
        position += count * sample_bytes
    return tuple(signals)


def _calibration(
    low: float, high: float, digital_low: float, digital_high: float
) -> tuple[float, float, str | None]:
    """Return shift, gain and what is wrong. A negative gain is an inverting amplifier."""
    if not abs(digital_high - digital_low) >= 1:
        return 0.0, 1.0, "has no digital range"
    if not abs(high - low) > 1 / _LARGEST_VALUE:
        return 0.0, 1.0, "has no physical range"
    gain = (high - low) / (digital_high - digital_low)
    return high / gain - digital_high, gain, None


def _header_bytes(path: Path, field: bytes, n_signals: int, size: int, record_bytes: int) -> int:
    """Return where the records begin. If two fields disagree, the file's size has to decide."""
    computed, stated = _BLOCK * (n_signals + 1), _number(field)
    if stated == computed:
        return computed
    candidates = [computed, int(stated)] if computed < stated < size else [computed]
    fitting = [start for start in candidates if (size - start) % record_bytes == 0]
    problem = (
        f"it gives its size as {_text(field)!r}, but {n_signals} signals take {computed} bytes"
    )
    if len(fitting) != 1:
        raise ReadError(f"{path} has a damaged header: {problem}")
    warn(f"{path.name} has an odd header: {problem}; {fitting[0]} fits the file and is used")
    return fitting[0]


def _count_records(path: Path, field: bytes, data_bytes: int, record_bytes: int) -> int:
    whole, spare = divmod(data_bytes, record_bytes)
    stated = _number(field)
    if not whole:
        raise ReadError(
            f"{path} holds no whole record: its header claims {record_bytes:,} bytes for one, "
            f"and {data_bytes:,} follow"
        )
    if stated > whole:
        warn(
            f"{path.name} is cut short: its header claims {stated:.0f} records; "
            f"the {whole} whole ones are used"
        )
    elif stated != whole:
        claim = f"claims {stated:g} records" if stated > 0 else "gives no record count"
        warn(f"{path.name}: the header {claim}; the {whole} whole ones in the file are used")
    elif spare:
        warn(f"{path.name}: {spare} bytes after the last record are ignored")
    return whole


def _start_time(main: bytes) -> datetime | None:
    """Return the local start. A zeroed date does not cost the time of day."""
    date, clock = ([int(x) for x in re.findall(rb"\d+", main[i : i + 8])] for i in (168, 176))
    try:
        hour, minute, second = clock
        start = datetime.combine(UNKNOWN_DATE, time(hour, minute, second))
    except ValueError:
        return None
    full_year = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", main[88:168])
    try:
        day, month, year = [*date, 0] if len(date) == 2 and full_year else date
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        return start.replace(year=year, month=month, day=day) if 1800 < year < 3000 else start
    except ValueError:
        return start
