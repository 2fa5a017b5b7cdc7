"""`read`: from a file or an MNE object to a Recording of the chosen channels."""

import math
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._errors import ReadError, collect_warnings, warn
from .._messages import counted, listing
from .._paths import as_path
from .._types import FloatArray, StrPath
from ._annotations.meaning import interpreted
from ._channels.labels import parse_label
from ._channels.montage import check_names
from ._channels.placing import with_montage, without_wrong_positions
from ._channels.select import Pick, Selector
from ._channels.units import scales, warn_of_mixed_units
from ._channels.verdicts import SENSORS
from ._contents import MAX_CHANNELS, Contents, as_position, from_recording, unique
from ._find import only_recording
from ._formats.array import from_array
from ._formats.choose import open_file
from ._formats.mne_objects import from_epochs, from_raw
from ._recording import Position, Recording

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.channels import DigMontage
    from mne.io import BaseRaw


def read(
    path: "StrPath | Recording | BaseRaw | BaseEpochs | NDArray[Any]",
    *,
    sfreq: float | None = None,
    channels: Sequence[str] | str | None = None,
    montage: Literal["bipolar"] | None = None,
    exclude: Sequence[str] | None = None,
    positions: "StrPath | DigMontage | Mapping[str, ArrayLike] | None" = None,
    ch_names: Sequence[str] | None = None,
    signal: str | None = None,
) -> Recording:
    """Open a recording without loading its samples.

    Parameters
    ----------
    path : path, Recording, mne.io.Raw, mne.Epochs or array
        A file in one of the formats of the manual, told by its first bytes. Each epoch
        becomes a segment. A Recording that `read` returned keeps its channels unless others
        among them are asked for. An array is (n_channels, n_times) or
        (n_epochs, n_channels, n_times), and needs ``sfreq``.
    sfreq : float, optional
        The sampling rate in hertz, for a file that does not state it. Nothing is resampled.
    channels : list of str, "all" or a type, optional
        The channels to use, in this order and in any spelling. A pair such as ``"Fp1-F7"`` is
        derived if the file has both electrodes against one reference. ``"all"`` takes every
        channel at the main rate. ``"eeg"``, ``"meg"``, ``"mag"``, ``"grad"``, ``"seeg"``,
        ``"ecog"`` and ``"dbs"`` take those of that type that are not marked bad; the default
        is ``"eeg"``. Channels in different units come with a warning.
    montage : "bipolar", optional
        Derive the longitudinal bipolar montage from the chosen channels.
    exclude : list of str, optional
        Channels to leave out, with every pair that holds one.
    positions : str, path, mne.channels.DigMontage or dict, optional
        Where the electrodes are, in place of what the file says: one of MNE's montages, such as
        ``"biosemi128"``, a montage file, or channel name to (x, y, z) in metres in MNE's head
        frame. A warning names the channels that it lacks.
    ch_names : list of str, optional
        The labels of an array's channels; by default ``Ch1``, ``Ch2`` and so on.
    signal : str, optional
        The name of the XDF stream or MATLAB variable to read, in a file that holds several.

    Returns
    -------
    Recording
        ``get_data()`` gives (n_channels, n_times), in volts where the unit is known;
        ``left_out`` gives the reason for each channel that is not used.

    Raises
    ------
    ReadError
        If the file is damaged, in no known format, or without scalp EEG.

    Examples
    --------
    >>> import mne
    >>> info = mne.create_info(["EEG FP1-REF", "EEG F7-REF", "EKG"], 100.0, "eeg")
    >>> raw = mne.io.RawArray(np.ones((3, 500)), info, verbose=False)
    >>> recording = read(raw)
    >>> recording.ch_names, recording.left_out
    (['Fp1', 'F7'], {'EKG': 'ECG'})
    >>> read(raw, channels=["Fp1-F7"]).get_data().shape
    (1, 500)
    >>> cap = read(np.ones((3, 500)), sfreq=100, ch_names=["A1", "A2", "A3"], channels="all",
    ...            exclude=["A2"], positions="biosemi128")
    >>> list(cap.positions)
    ['A1', 'A3']
    """
    sfreq = None if sfreq is None else _checks.positive("sfreq", sfreq)
    _checks.choice("montage", montage, (None, "bipolar"))
    wanted = None if channels is None else check_names("channels", channels)
    if wanted == []:
        raise ValueError("channels must name at least one channel, got none")
    excluded = [] if exclude is None else check_names("exclude", exclude)
    was_read = isinstance(path, Recording) and bool(path.labels)
    wanted = ["all"] if was_read and wanted is None else wanted
    if ch_names is not None and not isinstance(path, np.ndarray):
        raise TypeError("ch_names is for an array; choose a file's channels with channels")
    if signal is not None and not (isinstance(signal, str) and isinstance(path, str | PathLike)):
        raise TypeError(f"signal must be a name within an XDF or MATLAB file, got {signal!r}")
    unchanged = was_read and (wanted, montage, excluded) == (["all"], None, [])
    with collect_warnings() as notes:
        if isinstance(path, Recording) and unchanged and positions is None:
            recording = path
        else:
            contents = _placed(_open(path, sfreq, ch_names, signal), positions, trusted=was_read)
            recording = _choose(Selector(contents, excluded), wanted, montage)
            recording = _inherit(recording, path) if isinstance(path, Recording) else recording
        recording = interpreted(_at_rate(recording, sfreq))
        if positions is not None:
            _warn_of_unplaced(recording)
    for note in notes:
        warn(note)
    merged = tuple(dict.fromkeys([*recording.notes, *notes]))
    return replace(recording, notes=merged) if notes else recording


def _open(
    source: object, sfreq: float | None, ch_names: Sequence[str] | None, signal: str | None
) -> Contents:
    if isinstance(source, Recording):
        return from_recording(source)
    if isinstance(source, str | PathLike):
        return open_file(only_recording(as_path(source)), sfreq, signal)
    if isinstance(source, np.ndarray) and sfreq is not None:
        return from_array(source, sfreq, ch_names)
    if mne := sys.modules.get("mne"):
        if isinstance(source, mne.io.BaseRaw):
            return from_raw(source)
        if isinstance(source, mne.BaseEpochs):
            return from_epochs(source)
    hint = " without sfreq" if isinstance(source, np.ndarray) else ""
    raise TypeError(
        "path must be a path, a Recording, an array with sfreq, or an MNE Raw or Epochs, "
        f"got {type(source).__name__}{hint}"
    )


def _placed(contents: Contents, positions: object, *, trusted: bool) -> Contents:
    if not 0 < len(contents.channels) <= MAX_CHANNELS:
        raise ReadError(
            f"{contents.name} must have 1 to {MAX_CHANNELS} channels, got {len(contents.channels)}"
        )
    if positions is not None:
        return with_montage(contents, positions)
    return contents if trusted else without_wrong_positions(contents)


def _warn_of_unplaced(recording: Recording) -> None:
    electrodes = recording.source or recording
    typed = zip(electrodes.ch_names, electrodes.get_channel_types(), strict=True)
    lacking = [x for x, kind in typed if x not in electrodes.positions and kind in SENSORS]
    if lacking:
        warn(
            f"{recording.name}: the montage lacks {counted(len(lacking), 'channel')}, placed "
            f"by name or not at all: {listing(lacking)}"
        )


def _at_rate(recording: Recording, sfreq: float | None) -> Recording:
    if sfreq is not None and not math.isclose(sfreq, recording.sfreq, rel_tol=1e-4):
        raise ValueError(
            f"sfreq is {sfreq:g} Hz, but {recording.name} states {recording.sfreq:g} Hz; "
            "sfreq is for files that state no rate, and does not resample"
        )
    return recording


def _choose(selector: Selector, wanted: list[str] | None, montage: str | None) -> Recording:
    picks = selector.choose(wanted)
    if montage:
        picks = selector.bipolar(picks)
    rows = list(dict.fromkeys(row for pick in picks for row in pick.rows))
    recorded = _recorded(selector, rows)
    if all(len(pick.rows) == 1 for pick in picks):
        return recorded
    return _derived(recorded, [Pick(name, tuple(map(rows.index, used))) for name, used in picks])


def _recorded(selector: Selector, rows: list[int]) -> Recording:
    """Return the given stored channels as a Recording."""
    contents = selector.contents
    segments, load = contents.view(rows, scales(contents, selector.labels, rows))
    if not 0 < (sfreq := contents.channels[rows[0]].sfreq) < math.inf:
        raise ReadError(f"{contents.name} gives a sampling rate of {sfreq:g} Hz")
    if not segments or not segments[-1].stop:
        raise ReadError(f"{contents.name} holds no samples")
    left_out = {selector.written[i]: reason for i, reason in sorted(selector.reasons.items())}
    channels = {selector.names[i]: contents.channels[i] for i in rows}
    types = {selector.names[i]: selector.verdicts[i].type for i in rows}
    warn_of_mixed_units(contents.name, types.values())
    ch_type = Counter(types.values()).most_common(1)[0][0]
    return Recording(
        name=contents.name,
        ch_names=list(channels),
        labels=tuple(channel.label for channel in channels.values()),
        sfreq=sfreq,
        segments=segments,
        load=load,
        annotations=contents.annotations,
        left_out={**contents.left_out, **left_out},
        files=contents.files,
        start_time=contents.start_time,
        events=contents.events,
        positions={name: x.position for name, x in channels.items() if x.position},
        ch_type=ch_type,
        other_types={name: kind for name, kind in types.items() if kind != ch_type},
        epoch_tmin=contents.epoch_tmin,
        metadata=contents.metadata,
        triggers=contents.triggers,
    )


def _derived(source: Recording, picks: list[Pick]) -> Recording:
    def load(start: int, stop: int) -> FloatArray:
        recorded = source.load(start, stop)
        out = np.empty((len(picks), stop - start))
        with np.errstate(invalid="ignore", over="ignore"):
            for row, (_, (first, *second)) in zip(out, picks, strict=True):
                np.subtract(recorded[first], recorded[second[0]] if second else 0.0, out=row)
        return out

    names = unique(pick.name for pick in picks)
    parts = {
        x: [source.ch_names[i] for i in pick.rows] for x, pick in zip(names, picks, strict=True)
    }
    others = source.other_types
    return replace(
        source,
        ch_names=names,
        positions={x: at for x, used in parts.items() if (at := _midpoint(source, used))},
        other_types={x: others[used[0]] for x, used in parts.items() if used[0] in others},
        labels=tuple(" - ".join(source.labels[i] for i in pick.rows) for pick in picks),
        load=load,
        source=source,
        source_rows=tuple(pick.rows for pick in picks),
    )


def _midpoint(source: Recording, names: list[str]) -> Position | None:
    """Return where a pair lies: between its electrodes, or at the one that is on the scalp."""
    names = [name for name in names if parse_label(name).on_scalp] or names
    if not all(name in source.positions for name in names):
        return None
    return as_position(np.mean([source.positions[name] for name in names], axis=0))


def _inherit(recording: Recording, parent: Recording) -> Recording:
    """Point a choice among a Recording's channels back at the file's labels and electrodes."""
    recording = replace(recording, notes=parent.notes)
    if not parent.labels:
        return recording
    stored = [parent.ch_names.index(name) for name in (recording.source or recording).labels]
    rows = recording.source_rows or [(i,) for i in range(len(stored))]
    used = [[stored[i] for i in row] for row in rows]
    labels = tuple(" - ".join(parent.labels[i] for i in row) for row in used)
    if parent.source is None:
        return replace(recording, labels=labels)
    source_rows = tuple(tuple(j for i in row for j in parent.source_rows[i]) for row in used)
    return replace(recording, labels=labels, source=parent.source, source_rows=source_rows)
