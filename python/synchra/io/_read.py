"""`read`: from a file or an MNE object to a Recording of the chosen channels."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Literal

import numpy as np

from .. import _checks
from .._errors import ReadError, collect_warnings, warn
from .._types import FloatArray, StrPath
from ._channels.montage import check_names
from ._channels.select import Pick, Selector
from ._channels.units import scales
from ._contents import MAX_CHANNELS, Contents, from_recording, unique
from ._find import only_recording
from ._formats.choose import as_path, open_file
from ._formats.mne_objects import from_epochs, from_raw
from ._recording import Recording

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw


def read(
    path: "StrPath | Recording | BaseRaw | BaseEpochs",
    *,
    sfreq: float | None = None,
    channels: Sequence[str] | Literal["all"] | None = None,
    montage: Literal["bipolar"] | None = None,
) -> Recording:
    """Open a recording without loading its samples.

    Parameters
    ----------
    path : path, Recording, mne.io.Raw or mne.Epochs
        An EDF, BDF, WFDB or ``.npy`` file, a text table, or a file that MNE reads. Each epoch
        becomes a segment. A Recording that `read` returned keeps its channels unless others
        among them are asked for.
    sfreq : float, optional
        The sampling rate in hertz, for a file that does not state it. Nothing is resampled.
    channels : list of str or "all", optional
        The channels to use, in this order and in any spelling. A pair such as ``"Fp1-F7"`` is
        derived if the file has both electrodes against one reference. ``"all"`` takes every
        channel at the main rate. By default, the scalp channels that are not marked bad.
    montage : "bipolar", optional
        Derive the longitudinal bipolar montage from the chosen channels.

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
    """
    sfreq = None if sfreq is None else _checks.positive("sfreq", sfreq)
    _checks.choice("montage", montage, (None, "bipolar"))
    wanted = None if channels is None else check_names("channels", channels)
    if wanted == []:
        raise ValueError("channels must name at least one channel, got none")
    if isinstance(path, Recording) and path.labels and wanted is None:
        wanted = ["all"]
    if isinstance(path, Recording) and path.labels and (wanted, montage) == (["all"], None):
        return _at_rate(path, sfreq)
    with collect_warnings() as notes:
        recording = _at_rate(_choose(_open(path, sfreq), wanted, montage), sfreq)
    for note in notes:
        warn(note)
    if isinstance(path, Recording):
        recording = _inherit(recording, path)
    return replace(recording, notes=tuple(dict.fromkeys([*recording.notes, *notes])))


def _open(source: object, sfreq: float | None) -> Contents:
    if isinstance(source, Recording):
        return from_recording(source)
    if isinstance(source, str | PathLike):
        return open_file(only_recording(as_path(source)), sfreq)
    if mne := sys.modules.get("mne"):
        if isinstance(source, mne.io.BaseRaw):
            return from_raw(source)
        if isinstance(source, mne.BaseEpochs):
            return from_epochs(source)
    hint = "; wrap it in mne.io.RawArray" if isinstance(source, np.ndarray) else ""
    raise TypeError(
        "path must be a path, a Recording, or an MNE Raw or Epochs, "
        f"got {type(source).__name__}{hint}"
    )


def _at_rate(recording: Recording, sfreq: float | None) -> Recording:
    if sfreq is not None and not math.isclose(sfreq, recording.sfreq, rel_tol=1e-4):
        raise ValueError(
            f"sfreq is {sfreq:g} Hz, but {recording.name} states {recording.sfreq:g} Hz; "
            "sfreq is for files that state no rate, and does not resample"
        )
    return recording


def _choose(contents: Contents, wanted: list[str] | None, montage: str | None) -> Recording:
    if not 0 < len(contents.channels) <= MAX_CHANNELS:
        raise ReadError(
            f"{contents.name} must have 1 to {MAX_CHANNELS} channels, got {len(contents.channels)}"
        )
    selector = Selector(contents)
    if wanted is None:
        picks = selector.scalp()
    else:
        picks = selector.everything() if wanted == ["all"] else selector.named(wanted)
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
    return Recording(
        name=contents.name,
        ch_names=[selector.names[i] for i in rows],
        labels=tuple(contents.channels[i].label for i in rows),
        sfreq=sfreq,
        segments=segments,
        load=load,
        annotations=contents.annotations,
        left_out={**contents.left_out, **left_out},
        files=contents.files,
        start_time=contents.start_time,
        events=contents.events,
    )


def _derived(source: Recording, picks: list[Pick]) -> Recording:
    def load(start: int, stop: int) -> FloatArray:
        recorded = source.load(start, stop)
        out = np.empty((len(picks), stop - start))
        with np.errstate(invalid="ignore", over="ignore"):
            for row, (_, (first, *second)) in zip(out, picks, strict=True):
                np.subtract(recorded[first], recorded[second[0]] if second else 0.0, out=row)
        return out

    return replace(
        source,
        ch_names=unique(pick.name for pick in picks),
        labels=tuple(" - ".join(source.labels[i] for i in pick.rows) for pick in picks),
        load=load,
        source=source,
        source_rows=tuple(pick.rows for pick in picks),
    )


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
