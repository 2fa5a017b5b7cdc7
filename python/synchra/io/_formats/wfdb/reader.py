"""WFDB records of one or more segments, including those whose samples are in a MATLAB file."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from ...._errors import ReadError, warn
from ...._messages import listing
from ...._types import FloatArray
from ..._contents import Channel, Contents, Load
from ..._recording import Segment
from ..companions import as_read_error, locate, missing_companion
from .header import NULL_FORMAT, Header, read_wfdb_header
from .samples import SignalFile, frames_held


def open_wfdb(path: Path) -> Contents:
    """Open a record by its ``.hea`` file."""
    header = read_wfdb_header(path)
    with as_read_error(path, "a WFDB record"):
        return _open_segments(header) if header.segments else _Record(header).contents()


def _companion(header: Path, name: str) -> Path:
    if found := locate(header.parent, name):
        return found
    raise missing_companion(header, name)


def _channels(header: Header) -> list[Channel]:
    """Return the signals as channels. The unit "nu" says that there is none."""
    channels = [
        Channel(
            x.label or f"Ch{i + 1}",
            header.sfreq * x.per_frame,
            None if x.unit.lower() == "nu" else x.unit,
            broken="it has no samples (format 0)" if x.format == NULL_FORMAT else None,
        )
        for i, x in enumerate(header.signals)
    ]
    pairs = zip(channels, header.signals, strict=True)
    if loose := [x.label for x, signal in pairs if not signal.calibrated and not x.broken]:
        warn(
            f"{header.path.name}: {len(loose)} signal(s) are uncalibrated ({listing(loose)}); "
            "WFDB's default of 200 steps a unit is taken"
        )
    return channels


def _count_frames(header: Header, held: float) -> int:
    count = min(held, header.n_frames or math.inf)
    if not 0 < count < math.inf:
        raise ReadError(f"{header.path}: its signal files hold no whole sample")
    if held < header.n_frames:
        warn(
            f"{header.path.name} is cut short: its header claims {header.n_frames} samples; "
            f"the {held} whole ones are used"
        )
    return int(count)


class _Record:
    """A record of one segment."""

    def __init__(self, header: Header) -> None:
        self.header = header
        if not header.signals:
            raise ReadError(f"{header.path} must describe signals, but lists segments")
        stored = {i: x for i, x in enumerate(header.signals) if x.format != NULL_FORMAT}
        groups = {
            name: (_companion(header.path, name), list(signals))
            for name, signals in groupby(stored.values(), lambda x: x.file)
        }
        self.paths = (header.path, *(path for path, _ in groups.values()))
        self.channels = _channels(header)
        held = min((frames_held(*group) for group in groups.values()), default=math.inf)
        self.n_frames = _count_frames(header, held)
        files = [SignalFile(*group, self.n_frames) for group in groups.values()]
        places = [(file, k) for file in files for k in range(len(file.signals))]
        #: The file of each signal that has one, and its position there.
        self.places = dict(zip(stored, places, strict=True))

    def contents(self) -> Contents:
        return Contents(
            name=self.header.path.stem,
            channels=self.channels,
            view=self.view,
            files=self.paths,
            start_time=self.header.start_time,
        )

    def view(
        self, picks: Sequence[int], scales: Sequence[float]
    ) -> tuple[tuple[Segment, ...], Load]:
        runs = [
            (file, [k for _, k in run])
            for file, run in groupby((self.places[i] for i in picks), lambda place: place[0])
        ]

        def load(start: int, stop: int) -> FloatArray:
            out, row = np.empty((len(picks), stop - start)), 0
            for file, positions in runs:
                rows = slice(row, row := row + len(positions))
                file.read(positions, scales[rows], start, out[rows])
            return out

        n_times = self.n_frames * self.header.signals[picks[0]].per_frame
        return (Segment(0, n_times, 0.0),), load


def _open_segments(header: Header) -> Contents:
    """Join a record's segments. What a segment lacks is NaN, as are the empty ones."""
    edges = list(accumulate((n_frames for _, n_frames in header.segments), initial=0))
    parts: list[tuple[int, _Record]] = []
    for (name, n_frames), first in zip(header.segments, edges, strict=False):
        if name != "~" and n_frames:
            part = _Record(read_wfdb_header(_companion(header.path, f"{name}.hea")))
            if (part.n_frames, part.header.sfreq) != (n_frames, header.sfreq):
                raise ReadError(f"{header.path}: {name}.hea has another length or rate")
            parts.append((first, part))
    channels = list(dict.fromkeys(x for _, part in parts for x in part.channels if not x.broken))
    if len({x.label for x in channels}) < max([len(channels), *(len(x.places) for _, x in parts)]):
        raise ReadError(
            f"{header.path} repeats a signal's name, or changes its unit or rate between "
            "segments; open the segments one by one"
        )

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        n = round(channels[picks[0]].sfreq / header.sfreq)
        load = _joined([(first * n, x) for first, x in parts], [channels[i] for i in picks], scales)
        return (Segment(0, edges[-1] * n, 0.0),), load

    return Contents(
        name=header.path.stem,
        channels=channels,
        view=view,
        files=(header.path, *dict.fromkeys(path for _, part in parts for path in part.paths)),
        start_time=header.start_time,
    )


def _joined(
    parts: list[tuple[int, _Record]], wanted: list[Channel], scales: Sequence[float]
) -> Load:
    pieces = []
    for first, part in parts:
        if rows := [row for row, channel in enumerate(wanted) if channel in part.channels]:
            picks = [part.channels.index(wanted[row]) for row in rows]
            (segment,), read = part.view(picks, [scales[row] for row in rows])
            pieces.append((first, first + segment.stop, rows, read))

    def load(start: int, stop: int) -> FloatArray:
        out = np.full((len(wanted), stop - start), np.nan)
        for first, last, rows, read in pieces:
            if (a := max(start, first)) < (b := min(stop, last)):
                out[rows, a - start : b - start] = read(a - first, b - first)
        return out

    return load
