"""The other formats that MNE reads: what each needs, and the files that belong to it."""

import io
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._errors import ReadError
from ..._types import FloatArray
from .._annotations.meaning import join_samples, join_times
from .._contents import Contents, Load
from .._recording import Annotation, Segment
from .companions import beside, require
from .mne_files import loading_through, named_for_mne, open_with_mne
from .mne_objects import MNE_LOCK
from .signatures import suffix_of

_EXIMIA_FRAME_BYTES = 128


def open_blackrock(path: Path) -> Contents:
    """Open a Blackrock NSx file."""
    return open_with_mne(path, "Blackrock", mne.io.read_raw_nsx, named_for_mne(path, ".ns3"))


def open_by_suffix(path: Path) -> Contents:
    """Open a format whose suffix is all that MNE needs."""
    return open_with_mne(path, "CTF, KIT or MEF", mne.io.read_raw)


def open_curry(path: Path) -> Contents:
    """Open Curry 7 by its ``.dap`` file, or a later one by its ``.cdt`` file."""
    require(path, "curryreader", "vendors")
    if (suffix := suffix_of(path)) == ".cdt":
        others = beside(path, *(f".cdt.{x}" for x in ("dpa", "dpo", "cef", "ceo", "hpi")))
    else:
        others = beside(path, ".dat", ".rs3", ".cef", ".ceo")
    return open_with_mne(path, "Curry", mne.io.read_raw_curry, named_for_mne(path, suffix, others))


def open_egi(path: Path) -> Contents:
    """Open an MFF folder or a simple binary file."""
    read = partial(mne.io.read_raw_egi, events_as_annotations=True)
    if path.is_dir():
        require(path, "defusedxml.ElementTree", "vendors")
        require(path, "mffpy", "vendors")
    files = named_for_mne(path, suffix_of(path))
    contents = open_with_mne(path, "EGI", partial(_quietly, read), files, _quietly)
    annotations = sorted([*contents.annotations, *_padding(contents)], key=lambda x: x.onset)
    # Its trigger channels repeat its annotations.
    return replace(contents, annotations=tuple(annotations), triggers=lambda: ())


def _padding(contents: Contents) -> Iterator[Annotation]:
    """Yield the zeros that may pad an EGI recording before a pause, and at its end."""
    picks = [i for i, x in enumerate(contents.channels) if x.type != "stim"]
    (segment,), load = contents.view(picks, [1.0] * len(picks))
    sfreq = contents.channels[0].sfreq
    skips = [x.onset for x in contents.annotations if x.description == "BAD_ACQ_SKIP"]
    for end in [*join_samples(skips, segment, sfreq), segment.stop]:
        live = np.asarray(load(max(end - round(sfreq), 0), end).any(axis=0))
        if live.any() and (count := int(live[::-1].argmax())):
            yield Annotation((end - count) / sfreq, count / sfreq, "BAD_padding")


def _quietly(function: Callable[..., Any], *args: Any) -> Any:
    """Keep mffpy from printing a remark each time that it opens a continuous file."""
    with MNE_LOCK, redirect_stdout(io.StringIO()):
        return function(*args)


def open_eximia(path: Path) -> Contents:
    """Open a Nexstim file, which is 64 channels of bare samples."""
    if path.stat().st_size % _EXIMIA_FRAME_BYTES:
        raise ReadError(f"{path} is cut short, or is no eXimia file: it ends within a sample")
    return open_with_mne(path, "eXimia", mne.io.read_raw_eximia)


def open_gdf(path: Path) -> Contents:
    """Open a GDF file. Its event 0x7FFE starts a new segment."""
    contents = open_with_mne(path, "GDF", mne.io.read_raw_gdf, named_for_mne(path, ".gdf"))
    starts = [x.onset for x in contents.annotations if x.description == "32766"]
    joins = [Annotation(onset, 0.0, "boundary") for onset in starts if onset > 0]
    annotations = sorted([*contents.annotations, *joins], key=lambda x: x.onset)
    return replace(contents, annotations=tuple(annotations))


def open_nedf(path: Path) -> Contents:
    """Open a Neuroelectrics file."""
    require(path, "defusedxml.ElementTree", "vendors")
    return open_with_mne(path, "NEDF", mne.io.read_raw_nedf, through=_from_chunk_start)


def _from_chunk_start(load: Load, start: int, stop: int) -> FloatArray:
    """NEDF stores five samples together, and MNE fails on a stretch that begins among them."""
    return np.ascontiguousarray(load(start - start % 5, stop)[:, start % 5 :])


def open_nicolet(path: Path) -> Contents:
    """Open a ``.data`` file with its ``.head`` file."""
    if not (header := beside(path, ".head")):
        raise ReadError(f"{path} cannot be read without its Nicolet header {path.stem}.head")
    read = partial(mne.io.read_raw_nicolet, ch_type="eeg")
    return open_with_mne(path, "Nicolet", read, named_for_mne(path, ".data", header))


def open_persyst(path: Path) -> Contents:
    """Open a ``.lay`` file."""
    files = {path.name: path}
    if path.suffix != ".lay":
        files = named_for_mne(path, ".lay") | {x.name: x for x in beside(path, ".dat").values()}
    return open_with_mne(path, "Persyst", mne.io.read_raw_persyst, files)


def open_nihon_kohden(path: Path) -> Contents:
    """Open an ``.eeg`` file with its electrodes, its date and its log."""
    files = named_for_mne(path, ".EEG", beside(path, ".21E", ".PNT", ".LOG"))
    contents = open_with_mne(path, "Nihon Kohden", mne.io.read_raw_nihon, files)
    # MNE guesses types from single letters, so that FZ, CZ and PZ would be no EEG.
    channels = [
        x._replace(type=None, excluded=None) if x.label.endswith("Z") and x.label != "Z" else x
        for x in contents.channels
    ]
    whole = Segment(0, 2**53, 0.0)
    joins = join_samples(join_times(contents.annotations), whole, channels[0].sfreq)

    def by_blocks(load: Load, start: int, stop: int) -> FloatArray:
        """Ask for each block of a paused recording alone: MNE misreads a stretch of two."""
        edges = [start, *(x for x in joins if start < x < stop), stop]
        return np.hstack([load(a, b) for a, b in pairwise(edges)])

    return loading_through(replace(contents, channels=channels), by_blocks)
