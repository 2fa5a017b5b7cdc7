"""EDF, EDF+ and BDF: channels at their own rates, annotations, and gaps between records."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...._errors import ReadError, warn
from ...._types import FloatArray, StrPath
from ..._contents import Channel, Contents, Load
from ..._recording import Annotation, Segment
from ..trigger_channels import read_triggers
from .biosemi import amplifier_states, is_status
from .header import Header, decode, read_header
from .samples import SampleReader

MAX_ANNOTATION_BYTES = 2**26

# A time-stamped annotation list: onset, optional duration, and texts that each end in byte 20.
_SECONDS = rb"\d{1,12}(?:\.\d*)?"
_LIST = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14(.*)" % (_SECONDS, _SECONDS), re.DOTALL)
_STAMP = re.compile(rb"([+-]%b)\x14\x14" % _SECONDS)
#: Writers round time stamps, to a millisecond at worst.
_STAMP_TOLERANCE = 1.001e-3


class _Timeline(NamedTuple):
    annotations: tuple[Annotation, ...]
    start_time: datetime | None
    #: Seconds from the first record to each; NaN where a record has no time stamp.
    onsets: FloatArray


def open_edf(path: Path) -> Contents:
    """Open a file; of its records only the annotation bytes are read."""
    header = read_header(path)
    stored = [i for i, signal in enumerate(header.signals) if not signal.holds_annotations]
    if not stored:
        raise ReadError(
            f"{path} holds annotations and no signal; open the recording that it belongs to, "
            "or read it with read_hypnogram or read_annotations"
        )
    timeline = _read_timeline(header)
    annotations = [*timeline.annotations, *amplifier_states(header)]
    seconds = Fraction(str(header.record_seconds))
    channels = [
        Channel(signal.label, float(signal.n_samples / seconds), signal.unit, broken=signal.broken)
        for signal in (header.signals[i] for i in stored)
    ]
    runs = _runs(header, timeline.onsets, max(channel.sfreq for channel in channels))

    def view(
        picks: Sequence[int], scales: Sequence[float], header: Header = header
    ) -> tuple[tuple[Segment, ...], Load]:
        n = header.signals[stored[picks[0]]].n_samples
        segments = tuple(Segment(first * n, last * n, onset) for first, last, onset in runs)
        return segments, SampleReader(header, [stored[i] for i in picks], scales)

    bits = (x._replace(shift=0.0, gain=1.0) if is_status(header, x) else x for x in header.signals)
    codes = partial(view, header=replace(header, signals=tuple(bits)))
    return Contents(
        name=path.stem,
        channels=channels,
        view=view,
        annotations=tuple(sorted(annotations, key=lambda x: x.onset)),
        triggers=partial(read_triggers, channels, codes, path.stem),
        files=(path,),
        start_time=timeline.start_time,
    )


def read_edf_annotations(path: StrPath) -> tuple[tuple[Annotation, ...], datetime | None]:
    """Return the annotations of an EDF+ file, with or without signals, and when it starts."""
    timeline = _read_timeline(read_header(Path(path)))
    return timeline.annotations, timeline.start_time


def _annotation_bytes(header: Header) -> Iterator[bytes]:
    """Yield what the annotation signals hold in each record."""
    spans = [
        (signal.position, signal.n_samples * header.sample_bytes)
        for signal in header.signals
        if signal.holds_annotations
    ]
    if (total := sum(size for _, size in spans)) > MAX_ANNOTATION_BYTES:
        raise ReadError(
            f"{header.path} claims {total:,} bytes of annotations in a record, "
            f"and the limit is {MAX_ANNOTATION_BYTES:,}"
        )
    end = header.header_bytes + header.n_records * header.record_bytes
    with FileIO(header.path) as file:
        for start in range(header.header_bytes, end, header.record_bytes) if spans else ():
            yield b"\0".join([_read_at(file, start + at, size).rstrip(b"\0") for at, size in spans])


def _read_at(file: FileIO, position: int, size: int) -> bytes:
    if hasattr(os, "pread"):  # One system call in place of two, for each record of a night.
        return os.pread(file.fileno(), size, position)
    file.seek(position)
    return file.read(size)


def _read_timeline(header: Header) -> _Timeline:
    stamps, annotations, damaged = [], [], 0
    for raw in _annotation_bytes(header):
        stamp = _STAMP.match(raw)
        stamps.append(float(stamp[1]) if stamp else np.nan)
        if stamp and stamp.end() == len(raw):
            continue
        if stamp and (rest := _LIST.match(raw, stamp.end())) and rest[3][:1].strip(b"\0"):
            raw = raw[stamp.end() :]  # Some writers omit the zero byte that ends the time stamp.
        for entry in filter(None, raw.split(b"\0")):
            if found := _LIST.fullmatch(entry):
                onset, duration = float(found[1]), float(found[2] or 0)
                texts = (decode(text).strip() for text in found[3].split(b"\x14"))
                annotations += [Annotation(onset, duration, text) for text in texts if text]
            else:
                damaged += 1
    if damaged:
        warn(f"{header.path.name}: {damaged} damaged annotation(s) are ignored")
    # Onsets count from the header's whole second, and the first record may start after it.
    first = stamps[0] if stamps and abs(stamps[0]) < 1e9 else 0.0
    annotations.sort(key=lambda annotation: annotation.onset)
    return _Timeline(
        tuple(x._replace(onset=round(x.onset - first, 9)) for x in annotations),
        header.start_time and header.start_time + timedelta(seconds=first),
        np.array(stamps) - first,
    )


def _runs(header: Header, onsets: FloatArray, sfreq: float) -> list[tuple[int, int, float]]:
    """Return first record, end record and onset of each stretch without a gap."""
    tolerance = min(max(0.5 / max(sfreq, 1), _STAMP_TOLERANCE), header.record_seconds / 2)
    gaps = np.diff(onsets) - header.record_seconds
    if not onsets.size or np.isnan(onsets).any() or (gaps < -tolerance).any():
        if header.discontinuous:
            raise ReadError(
                f"{header.path} is marked as having gaps (EDF+D), but the time stamps of its "
                "records are missing or overlap, so its times are unknown"
            )
        return [(0, header.n_records, 0.0)]
    starts = [0, *(np.flatnonzero(gaps > tolerance) + 1).tolist()]
    if len(starts) > 1 and not header.discontinuous:
        warn(
            f"{header.path.name} is marked as continuous, but its time stamps show "
            f"{len(starts) - 1} gap(s); the time stamps are used"
        )
    ends = [*starts[1:], header.n_records]
    return [(a, b, round(float(onsets[a]), 9)) for a, b in zip(starts, ends, strict=True)]
