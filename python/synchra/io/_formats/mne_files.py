"""Files that MNE reads."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._errors import warn
from ..._types import FloatArray
from .._contents import Contents, Load
from .._recording import Segment
from .companions import Staged, as_read_error
from .mne_objects import MNE_LOCK, from_epochs, from_raw

# MNE's warnings that do not bear on the samples, or that we give in our own words.
_IRRELEVANT = re.compile(
    r"naming conventions|filter|(high|low)-?pass|coordinate|position|fiducial|head radius"
    r"|montage|MarkerFile|preload|boundary|names are not unique|data types of",
    re.IGNORECASE,
)


def open_with_mne(path: Path, kind: str, staged: Staged, name: str) -> Contents:
    """Open ``path``, which is called ``name`` in the staged folder."""
    with MNE_LOCK, as_read_error(path, kind), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        contents = _open(staged.folder / name)
    for warning in caught:
        message = " ".join(str(warning.message).split())
        if warning.category is RuntimeWarning and not _IRRELEVANT.search(message):
            warn(f"{path.name}: {message}")
    cut = [x.duration for x in contents.annotations if x.description == "boundary"]
    warn_of_unrecorded(path, sum(filter(math.isfinite, cut)))

    def view(picks: Sequence[int], scales: Sequence[float]) -> tuple[tuple[Segment, ...], Load]:
        segments, load = contents.view(picks, scales)

        def guarded(start: int, stop: int, _alive: Staged = staged) -> FloatArray:
            with as_read_error(path, kind):
                return load(start, stop)

        if end := segments[-1].stop:
            guarded(end - 1, end)  # A file that is cut short fails now, not hours into a run.
        return segments, guarded

    others = [file for file in contents.files if not file.samefile(path)]
    files = [file.resolve() if staged.folder != path.parent.absolute() else file for file in others]
    return replace(
        contents,
        name=Path(re.sub(r"(?i)\.gz$", "", path.name)).stem,
        view=view,
        files=(path, *files) if path.is_file() else tuple(files),
    )


def warn_of_unrecorded(path: Path, seconds: float) -> None:
    """Say that times are those of the file's own events, and so fall behind the clock."""
    if seconds >= 0.5:
        warn(
            f"{path.name} lacks {seconds:.6g} s where it was paused or cut; times count recorded "
            "samples only, so a hypnogram or annotations by the clock will not line up"
        )


def _open(path: Path) -> Contents:
    import mne

    name = path.name.lower()
    if re.search(r"[-_]epo\.fif(\.gz)?$", name):
        return from_epochs(mne.read_epochs(path, preload=False, verbose="warning"))
    read: Any = mne.io.read_raw_egi if name.endswith(".raw") else mne.io.read_raw
    try:
        raw = read(path, verbose="warning")
    except TypeError as error:
        if name.endswith(".set") and "trials" in str(error):
            return from_epochs(mne.read_epochs_eeglab(path, verbose="warning"))
        raise
    if name.endswith(".set"):  # Where the types of events are numbers, -99 is a boundary.
        numbered = {"-99", "-99.0"}.intersection(raw.annotations.description)
        raw.annotations.rename(dict.fromkeys(numbered, "boundary"), verbose="error")
    return from_raw(raw)
