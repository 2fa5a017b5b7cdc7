"""The summaries of the CHB-MIT Scalp EEG Database."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..._errors import ReadError
from ..._types import StrPath
from .._recording import Annotation
from .._text.decode import DAY, clock_seconds, fields, parse_number, quote, read_lines

__all__ = ["ChbmitFile", "read_chbmit_summary"]


@dataclass(frozen=True)
class ChbmitFile:
    """What a CHB-MIT summary says of one recording.

    Attributes
    ----------
    name : str
        The file's name, such as ``chb02_16+.edf``.
    sfreq : float or None
        The sampling rate in hertz.
    channels : tuple of str
        The labels in force for this file, as written: repeats and dummies included.
    clock_start : float or None
        The time of day at which it starts, in seconds. Summaries give no dates.
    duration : float or None
        Its length in seconds. Like ``clock_start``, None where no times are given (chb24).
    seizures : tuple of Annotation
        In seconds from the start of this file.
    """

    name: str
    sfreq: float | None
    channels: tuple[str, ...]
    clock_start: float | None
    duration: float | None
    seizures: tuple[Annotation, ...]


def read_chbmit_summary(path: StrPath) -> tuple[ChbmitFile, ...]:
    """Read a ``chbNN-summary.txt`` of the CHB-MIT database (Shoeb 2009).

    Returns
    -------
    tuple of ChbmitFile
        In the summary's order, each with ``name``, ``sfreq``, ``channels``, ``clock_start``,
        ``duration`` and ``seizures``.

    Raises
    ------
    ReadError
        If a file's seizures are not as many as the summary states, or one ends before it starts.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> lines = ["File Name: chb01_03.edf", "Number of Seizures in File: 1",
    ...          "Seizure Start Time: 2996 seconds", "Seizure End Time: 3036 seconds"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "chb01-summary.txt")
    ...     _ = path.write_text("\\n".join(lines))
    ...     read_chbmit_summary(path)[0].seizures
    (Annotation(onset=2996.0, duration=40.0, description='seizure'),)
    """  # noqa: D301
    path = Path(path)
    return parse_summary(read_lines(path), path)


def parse_summary(lines: list[str], path: Path) -> tuple[ChbmitFile, ...]:
    """Return the files that the lines of a summary describe."""
    sfreq: float | None = None
    channels: list[str] = []
    labels: tuple[str, ...] = ()
    blocks: list[tuple[str, float | None, tuple[str, ...], list[tuple[str, str]]]] = []
    for key, value in fields(lines):
        if key == "data sampling rate":
            sfreq = _amount(value, "hz", path)
        elif re.fullmatch(r"channel \d+", key):
            channels.append(value)
        elif key == "file name":
            labels, channels = tuple(channels) or labels, []
            blocks.append((value, sfreq, labels, []))
        elif blocks:
            blocks[-1][-1].append((key, value))
        elif key.startswith(("seizure", "number of seizures")):
            raise ReadError(f"{path}: a seizure is listed before any line 'File Name:'")
    if not blocks:
        raise ReadError(f"{path} is not a CHB-MIT summary: no line starts with 'File Name:'")
    return tuple(
        ChbmitFile(name, rate, labels, *_times(dict(own), path), _seizures(name, own, path))
        for name, rate, labels, own in blocks
    )


def _amount(text: str, unit: str, path: Path) -> float:
    value = parse_number(text.lower().removesuffix(unit))
    if value is None or value < 0:
        raise ReadError(f"{path}: expected a number of {unit}, got {quote(text)}")
    return value


def _times(own: dict[str, str], path: Path) -> tuple[float | None, float | None]:
    written = [own.get(f"file {end} time") for end in ("start", "end")]
    if None in written:
        return None, None
    start, stop = (clock_seconds(text or "") for text in written)
    if start is None or stop is None:
        raise ReadError(f"{path}: expected hh:mm:ss, got {quote(' and '.join(map(str, written)))}")
    return start % DAY, (stop - start) % DAY


def _seizures(name: str, own: list[tuple[str, str]], path: Path) -> tuple[Annotation, ...]:
    starts, ends = (
        [_amount(x, "seconds", path) for key, x in own if re.fullmatch(pattern, key)]
        for pattern in (r"seizure ?\d* start time", r"seizure ?\d* end time")
    )
    stated = [value for key, value in own if key == "number of seizures in file"]
    if len(stated) != 1 or not parse_number(stated[0]) == len(starts) == len(ends):
        raise ReadError(
            f"{path}: {quote(name)} has {len(starts)} seizure start(s) and {len(ends)} end(s), "
            f"and its 'Number of Seizures in File' is {quote(', '.join(stated) or 'missing')}"
        )
    if any(end < start for start, end in zip(starts, ends, strict=True)):
        raise ReadError(f"{path}: a seizure of {quote(name)} ends before it starts")
    return tuple(Annotation(a, b - a, "seizure") for a, b in zip(starts, ends, strict=True))
