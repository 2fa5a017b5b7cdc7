"""Neuroscan's continuous files, through MNE (paulbourke.net/dataformats/eeg).

Their header does not say whether a sample has 16 or 32 bits, and often gives no sample count.
"""

import inspect
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._errors import ReadError, warn
from .._contents import MAX_CHANNELS, Contents
from .._recording import Annotation
from .mne_files import open_with_mne
from .signatures import first_bytes, suffix_of

_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
#: The upper half of an event's fourth byte, after a DC correction and after a pause.
_BREAKS = (11, 14)
#: From this size on, the header cannot hold the place of the events.
_HUGE = 2 * 10**9


class _Layout(NamedTuple):
    n_channels: int
    sfreq: int
    #: The samples of a channel by the header, which may be 0 or wrong.
    stated: int
    #: The bytes at which the samples begin and end.
    start: int
    end: int


def open_neuroscan(path: Path) -> Contents:
    """Open a ``.cnt`` file."""
    if suffix_of(path) in (".eeg", ".avg"):
        raise ReadError(f"{path} holds Neuroscan epochs or averages; give the continuous .cnt file")
    layout = _read_layout(path)
    width = _sample_bytes(path, layout)
    held = (layout.end - layout.start) // (width * layout.n_channels)
    options: dict[str, Any] = {"data_format": f"int{8 * width}"}
    if "recompute_n_samples" in inspect.signature(mne.io.read_raw_cnt).parameters:
        options["recompute_n_samples"] = layout.end < _HUGE and not 0 < layout.stated <= held

    def read(file: Path) -> Any:
        raw = mne.io.read_raw_cnt(file, **options)
        if held - raw.n_times > layout.sfreq:
            warn(
                f"{path.name} has room for {held:,} samples; the header's {raw.n_times:,} are used"
            )
        return raw

    contents = open_with_mne(path, "Neuroscan", read)
    # Its coordinates place the traces on a screen, and are no positions on the head.
    channels = [x._replace(type=None, position=None) for x in contents.channels]
    annotations = sorted([*contents.annotations, *_joins(path, layout, width)], key=lambda x: x[0])
    return replace(contents, channels=channels, annotations=tuple(annotations))


def _read_layout(path: Path) -> _Layout:
    setup, size = first_bytes(path, _SETUP_BYTES), path.stat().st_size
    if len(setup) < _SETUP_BYTES:
        raise ReadError(f"{path} is cut short: it ends within its Neuroscan header")
    n_channels, sfreq = struct.unpack_from("<H4xH", setup, 370)
    stated, events = struct.unpack_from("<i18xI", setup, 864)
    start = _SETUP_BYTES + _CHANNEL_BYTES * n_channels
    if not 0 < n_channels <= MAX_CHANNELS or not sfreq or (size < _HUGE and events <= start):
        raise ReadError(
            f"{path} holds no continuous samples: its header gives {n_channels} channels at "
            f"{sfreq} Hz that end at byte {events:,}"
        )
    if size < _HUGE and events + 9 > size:
        raise ReadError(f"{path} is cut short: it has {size:,} of more than {events:,} bytes")
    return _Layout(n_channels, sfreq, stated, start, events if size < _HUGE else size)


def _sample_bytes(path: Path, layout: _Layout) -> int:
    """Take the width from the sizes if they tell, and else from the samples.

    Read as 32 bits, true 32-bit EEG seldom steps by 2^15 or more. Pairs of 16-bit samples do
    whenever the second of them changes.
    """
    n, size = layout.n_channels, layout.end - layout.start
    if size in (2 * n * layout.stated, 4 * n * layout.stated):
        return size // (n * layout.stated)
    if layout.end < _HUGE and size % (4 * n) == 2 * n:
        return 2
    frames = size // (4 * n)
    count = min(frames, 256)
    firsts = np.unique(np.linspace(0, frames - count, 16).astype(int)).tolist()
    parts = (np.fromfile(path, "<i4", count * n, offset=layout.start + 4 * n * x) for x in firsts)
    steps = np.concatenate([np.diff(x.reshape(-1, n).astype(float), axis=0) for x in parts])
    small = np.mean(np.abs(steps[steps != 0]) < 2**15) if steps.any() else 0.7
    if 0.55 < small < 0.85:
        raise ReadError(
            f"{path} does not show whether its samples have 16 or 32 bits; open it with "
            "mne.io.read_raw_cnt(data_format=...) and pass the Raw, or export it as EDF+"
        )
    return 4 if small > 0.7 else 2


def _joins(path: Path, layout: _Layout, width: int) -> list[Annotation]:
    """Return the breaks among the events, which MNE takes for stimuli of code 0."""
    frame = width * layout.n_channels
    with path.open("rb") as file:
        file.seek(layout.end if layout.end < _HUGE else layout.start + frame * layout.stated)
        kind, size = struct.unpack("<BI4x", file.read(9).ljust(9, b"\0"))
        table = file.read(min(size, 2**26))
    step, joins = _EVENT_BYTES.get(kind, 8), []
    for at in range(0, len(table) - step + 1, step):
        flags, offset = struct.unpack_from("<3xBI", table, at)
        if flags >> 4 in _BREAKS:
            sample = offset if kind == 3 else (offset - layout.start) // frame
            joins.append(Annotation(sample / layout.sfreq, 0.0, "boundary"))
    return joins
