"""Find the recordings in a folder."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._errors import ReadError, collect_warnings, warn
from .._messages import listing
from .._results import RECORD_NAME
from .._types import StrPath
from ._formats.bids import DESCRIPTION, RECORDING_NAME
from ._formats.choose import (
    EDF_SUFFIXES,
    FOLDER_SUFFIXES,
    HEADER_SUFFIXES,
    MNE_FORMATS,
    as_path,
    main_file,
    suffix_of,
)
from ._formats.edf.header import read_header
from ._formats.wfdb.header import read_wfdb_header

_NOT_RECORDINGS = re.compile(
    # MNE's other products, later parts of a split file, and the tables of BIDS
    r"[-_](ave|cov|fwd|inv|trans|ica|eve|annot|src|bem|sol|proj|fiducials|head|dig)\.fif(\.gz)?$"
    r"|_split-(?!0*1_)\d+_.*\.fif$"
    r"|(^|_)(channels|events|electrodes|scans|sessions|participants|physio|stim|beh)\.tsv$",
    re.IGNORECASE,
)
# A file that is part of another recording if that one exists: FIF's overflow, and the records
# that I-CARE keeps beside each hour of EEG.
_PARTS = ((r"-\d+\.fif$", ".fif"), (r"_(ECG|REF|OTHER)\.hea$", "_EEG.hea"))


def find_recordings(folder: StrPath) -> list[Path]:
    """Return one path for each recording in a folder and below it, sorted.

    Left out are companion files, EDF files of annotations alone, text that is not a table of
    samples, hidden files, and folders of Synchra's results. In a BIDS data set only the
    subjects' EEG counts. A damaged recording is listed, so that reading it reports the damage.

    Examples
    --------
    >>> import pathlib, tempfile, numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(pathlib.Path(folder, "rest.npy"), np.zeros((2, 100)))
    ...     [path.name for path in find_recordings(folder)]
    ['rest.npy']
    """
    folder = as_path(folder)
    if not folder.exists():
        raise FileNotFoundError(f"there is no folder {folder}")
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, not a folder")
    if suffix_of(folder) in FOLDER_SUFFIXES:
        return [folder]
    return sorted(_walk(folder, set(), in_bids=False))


def _walk(folder: Path, seen: set[Path], *, in_bids: bool) -> Iterator[Path]:
    seen.add(folder.resolve())
    entries = [x for x in sorted(folder.iterdir()) if not x.name.startswith((".", "~$"))]
    if (folder / DESCRIPTION).exists() and any(x.name.startswith("sub-") for x in entries):
        entries, in_bids = [x for x in entries if x.name.startswith("sub-")], True
    files = [x for x in entries if not x.is_dir() or suffix_of(x) in FOLDER_SUFFIXES]
    if in_bids:
        named = [x for x in files if RECORDING_NAME.fullmatch(x.name)]
        yield from _recordings([x for x in named if "_ieeg." not in x.name])
    else:
        yield from _recordings(files)
    for child in sorted(set(entries) - set(files)):
        try:
            if child.resolve() not in seen and not _holds_results(child):
                yield from _walk(child, seen, in_bids=in_bids)
        except PermissionError:
            warn(f"{child} is not searched for recordings: permission denied")


def _holds_results(folder: Path) -> bool:
    return folder.name.endswith("_synchra") or (folder / RECORD_NAME).exists()


def _recordings(files: list[Path]) -> list[Path]:
    """Return those of one folder's files that stand for a recording."""
    names = {file.name for file in files}
    parts = {
        name
        for name in names
        for pattern, whole in _PARTS
        if re.search(pattern, name) and re.sub(pattern, whole, name) in names
    }
    with collect_warnings():  # Each file gives its warnings when it is read.
        for header in (file for file in files if suffix_of(file) == ".hea"):
            with suppress(ReadError, OSError):
                parts.update(f"{name}.hea" for name, _ in read_wfdb_header(header).segments)
        return [file for file in files if file.name not in parts and _is_recording(file)]


def _is_recording(path: Path) -> bool:
    suffix = suffix_of(path)
    if _NOT_RECORDINGS.search(path.name) or suffix == ".mat" or main_file(path) != path:
        return False
    if path.exists() and not (path.is_file() or path.is_dir()):
        return False
    if suffix in EDF_SUFFIXES:
        try:
            return not all(signal.holds_annotations for signal in read_header(path).signals)
        except (ReadError, OSError):
            return True
    if suffix in (*HEADER_SUFFIXES, *MNE_FORMATS, ".npy"):
        return True
    from ._formats.delimited.reader import TEXT_SUFFIXES, looks_like_recording

    return suffix in TEXT_SUFFIXES and path.is_file() and looks_like_recording(path)


def only_recording(path: Path) -> Path:
    """Return the one recording in a folder; for anything else, the path itself."""
    if not path.is_dir() or suffix_of(path) in FOLDER_SUFFIXES:
        return path
    found = find_recordings(path)
    if len(found) != 1:
        names = f" ({listing((x.name for x in found), 3)})" if found else ""
        raise ReadError(f"{path} is a folder of {len(found)} recordings{names}; name one file")
    return found[0]
