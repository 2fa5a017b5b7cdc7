"""One stream of an XDF file as a recording, and its marker streams as annotations."""

import io
import logging
import math
import re
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...._errors import ReadError, warn
from ...._messages import counted, listing
from ...._types import FloatArray
from ..._contents import Channel, Contents, Load, as_position, unique
from ..._recording import Annotation, Segment
from ..._text.decode import parse_number
from ..companions import as_read_error, require
from ..signatures import suffix_of
from .chunks import Stream, only, read_streams
from .clock import Clock

_MARKERS = re.compile(r"marker|event|stim|trig", re.IGNORECASE)
_TYPES = {x: x for x in ("eeg", "eog", "ecg", "emg", "seeg", "ecog")} | {"ekg": "ecg"}
_MOST_MARKERS = 10**6
# pyxdf reads through one global buffer.
_LOCK = threading.Lock()


def open_xdf(path: Path, sfreq: float | None, signal: str | None) -> Contents:
    """Load the stream that ``signal`` names, or else the EEG."""
    require(path, "pyxdf", "xdf")
    content, streams = read_streams(path)
    for stream, name in zip(streams, unique(x.name for x in streams), strict=True):
        stream.name = name
    main = _choose(streams, signal, path)
    markers = [x for x in streams if x is not main and x.n_samples and _holds_markers(x)]
    loaded = _load(path, only(content, [main, *markers]))
    samples, times = loaded[main.number]
    clock = Clock.of(times, main.sfreq, sfreq, path)

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            values = samples[start:stop, list(picks)].T
            with np.errstate(invalid="ignore"):
                return np.ascontiguousarray(values * np.array(scales)[:, None], dtype=float)

        return clock.segments, load

    annotations = [x for m in markers for x in _annotations(m, *loaded[m.number], clock, path)]
    return Contents(
        name=path.name[: len(path.name) - len(suffix_of(path))],
        channels=_channels(main, clock.sfreq, path),
        view=view,
        annotations=tuple(sorted(annotations, key=lambda x: x.onset)),
        left_out={x.name: _reason(x) for x in streams if x is not main and x not in markers},
        files=(path,),
    )


def _holds_markers(stream: Stream) -> bool:
    return not stream.width or _MARKERS.search(stream.type) is not None


def _reason(stream: Stream) -> str:
    return f"another stream, of type {stream.type}" if stream.n_samples else "an empty stream"


def _choose(streams: list[Stream], signal: str | None, path: Path) -> Stream:
    regular = [x for x in streams if x.width and x.sfreq and x.n_samples]
    shown = listing(f"{x.name} ({x.type}, {counted(x.n_channels, 'channel')})" for x in regular)
    if not regular:
        others = listing(x.name for x in streams) or "none"
        raise ReadError(f"{path} has no stream of samples at a steady rate; its streams: {others}")
    if signal is not None:
        if not (named := [x for x in regular if x.name == signal]):
            raise ReadError(f"{path} has no stream of samples called {signal!r}; it has {shown}")
        return named[0]
    likely = [x for x in regular if re.search(r"(?i)e[ex]g", x.type)]
    likely = likely or [x for x in regular if not _holds_markers(x)] or regular
    if len(likely) > 1:
        raise ReadError(
            f"{path} has several streams that may be the EEG: {shown}; "
            "name one with --signal (signal= in Python)"
        )
    if not re.search(r"(?i)e[ex]g", likely[0].type):
        warn(f"{path.name} has no stream of type EEG; {shown} is used")
    return likely[0]


def _load(path: Path, content: bytes) -> dict[int, tuple[Any, FloatArray]]:
    """Return each stream's values, and its times on the clock of the recording computer."""
    logger = logging.getLogger("pyxdf.pyxdf")
    with _LOCK, as_read_error(path, "XDF"), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        was, logger.disabled = logger.disabled, True
        try:
            load_xdf = require(path, "pyxdf", "xdf").load_xdf
            streams, _ = load_xdf(io.BytesIO(content), dejitter_timestamps=False)
        finally:
            logger.disabled = was
    return {x["info"]["stream_id"]: (x["time_series"], x["time_stamps"]) for x in streams}


def _channels(stream: Stream, sfreq: float, path: Path) -> list[Channel]:
    entries = stream.info.findall("desc/channels/channel")
    if len(entries) != stream.n_channels:
        if entries:
            warn(
                f"{path.name} describes {len(entries)} of {counted(stream.n_channels, 'channel')}; "
                "the descriptions are not used"
            )
        entries = [Element("channel")] * stream.n_channels
    return [_channel(entry, f"Ch{i + 1}", sfreq) for i, entry in enumerate(entries)]


def _channel(entry: Element, number: str, sfreq: float) -> Channel:
    label, name, kind, unit = (
        entry.findtext(x, "").strip() for x in ("label", "name", "type", "unit")
    )
    stated = "stim" if _MARKERS.search(kind) else _TYPES.get(kind.lower(), "misc")
    unknown = kind.lower() in ("", "exg", "data", "unknown")
    millimetres = [parse_number(entry.findtext(f"location/{axis}", "")) for axis in "XYZ"]
    return Channel(
        label or name or number,
        sfreq,
        unit or None,
        type=None if unknown else stated,
        position=as_position(math.nan if x is None else x / 1000 for x in millimetres),
    )


def _annotations(
    stream: Stream, values: Any, times: FloatArray, clock: Clock, path: Path
) -> list[Annotation]:
    """Return a stream's markers. One of numbers at a steady rate marks where they change."""
    rows = np.flatnonzero(np.isfinite(times))
    if stream.width and stream.sfreq:
        values = np.nan_to_num(values)
        changed = np.append(True, (values[1:] != values[:-1]).any(axis=1))
        rows = np.flatnonzero(np.isfinite(times) & changed & values.any(axis=1))
    if len(rows) > _MOST_MARKERS:
        warn(f"{path.name}: {stream.name} has more than {_MOST_MARKERS:,} markers, and is not used")
        return []
    texts = ("/".join(filter(None, map(_text, values[row]))) for row in rows.tolist())
    pairs = zip(clock.onsets(times[rows]).tolist(), texts, strict=True)
    return [Annotation(round(onset, 9), 0.0, text) for onset, text in pairs if text]


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else str(value).removesuffix(".0")
