"""EEGLAB's data sets, through MNE."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from ..._contents import Contents
from ..companions import beside, locate
from ..mne_files import named_for_mne, open_with_mne, warn_of_unrecorded
from .variables import check_file, read_variables

# Where the types of events are numbers, -99 is a boundary.
_NUMBERED = ("-99", "-99.0")


def open_eeglab(path: Path) -> Contents:
    """Open continuous or epoched data, with its samples inside or in an ``.fdt`` file."""
    check_file(path)
    renamed = not path.name.endswith(".set")
    files = named_for_mne(path, ".set", beside(path, ".fdt") if renamed else {})
    contents = open_with_mne(path, "EEGLAB", lambda staged: _read(staged, path), files)
    if contents.events and (data := _data_file(path)):  # MNE names it for continuous data only.
        return replace(contents, files=tuple(dict.fromkeys([*contents.files, data])))
    return contents


def _read(staged: Path, path: Path) -> Any:
    try:
        raw = mne.io.read_raw_eeglab(staged)
    except TypeError as error:
        if "trials" in str(error):
            return mne.read_epochs_eeglab(staged)
        raise
    kinds = set(raw.annotations.description)
    if kinds & {"boundary", *_NUMBERED}:
        # A boundary lasts as long as what was cut out, and the Raw's own end with its samples.
        events = mne.read_annotations(staged)
        cut = [x["duration"] for x in events if x["description"] in ("boundary", *_NUMBERED)]
        warn_of_unrecorded(path, sum(filter(math.isfinite, cut)))
    raw.annotations.rename(dict.fromkeys(kinds & set(_NUMBERED), "boundary"), verbose="error")
    return raw


def _data_file(path: Path) -> Path | None:
    """Return the file that a data set names, or else the one with its own name, as MNE does."""
    fields = read_variables(path, ["EEG", "data"])
    name = fields.get("EEG", fields).get("data")
    if not isinstance(name, str):
        return None
    return locate(path.parent, name) or beside(path, ".fdt").get(".fdt")
